"""The warnings of the fits behind an answer, in their own words."""

import datetime as dt
import math
import re
from collections.abc import Iterable

from app.services.reading.series import Note

Reach = tuple[float, float]  # the shortest and the longest maturity that an answer rests on
EVERYWHERE: Reach = (0.0, math.inf)

# Stored warnings are text. These are the ones that concern some maturities only.
_BELOW = re.compile(r"turns sharply below its shortest security, ([\d.]+) years")
_PAST = re.compile(r"(?:forward rates\) between|The longest security,) ([\d.]+) ")
_KINDS = 10


def _bears(text: str, reach: Reach) -> bool:
    if below := _BELOW.search(text):
        return reach[0] < float(below[1])
    return not (past := _PAST.search(text)) or reach[1] > float(past[1])


def fit_warnings(notes: Iterable[Note], reach: Reach = EVERYWHERE) -> list[str]:
    """A warning that many days share, figures aside, is given once, in the last day's words."""
    by_text: dict[tuple[str, str], list[Note]] = {}
    for note in notes:
        for text in note.texts:
            by_text.setdefault((note.curve, text), []).append(note)
    kinds: dict[tuple[str, str], dict[dt.date, str]] = {}
    for (curve, text), sharing in by_text.items():
        if _bears(text, reach):
            days = kinds.setdefault((curve, re.sub(r"[\d.,]", "", text)[:40].partition(":")[0]), {})
            days.update((note.date, text) for note in sharing)
    warnings = []
    for (curve, _), days in list(kinds.items())[:_KINDS]:
        last = max(days)
        others = f", and on {len(days) - 1} more of its days" if len(days) > 1 else ""
        warnings.append(f"In the fit of '{curve}' for {last}{others}: {days[last]}")
    return warnings
