"""The warnings of the fits behind an answer, in their own words."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from app.services.reading.series import Note

Reach = tuple[float, float]  # the shortest and the longest maturity that an answer rests on
EVERYWHERE: Reach = (0.0, math.inf)

# Stored warnings are text. These are the ones that concern some maturities only.
_BELOW = re.compile(r"turns sharply below its shortest security, ([\d.]+) years")
_PAST = re.compile(r"(?:forward rates\) between|The longest security,) ([\d.]+) ")
_KINDS = 10


@lru_cache(maxsize=20_000)
def _sorted_out(text: str) -> tuple[str, float, float]:
    """Its kind, which is its start without figures, and the maturities that it concerns."""
    below, past = _BELOW.search(text), _PAST.search(text)
    kind = re.sub(r"[\d.,]", "", text)[:40].partition(":")[0]
    return kind, float(past[1]) if past else -math.inf, float(below[1]) if below else math.inf


def fit_warnings(notes: Iterable[Note], reach: Reach = EVERYWHERE) -> list[str]:
    """A warning that many days share, figures aside, is given once, in the last day's words."""
    kinds: dict[tuple[str, str], dict[dt.date, str]] = defaultdict(dict)
    for curve, date, texts in notes:
        for text in texts:
            kind, start, end = _sorted_out(text)
            if reach[1] > start and (reach[0] < end or end == math.inf):
                kinds[curve, kind][date] = text
    warnings = []
    for (curve, _), days in list(kinds.items())[:_KINDS]:
        last = max(days)
        others = f", and on {len(days) - 1} more of its days" if len(days) > 1 else ""
        warnings.append(f"In the fit of '{curve}' for {last}{others}: {days[last]}")
    return warnings
