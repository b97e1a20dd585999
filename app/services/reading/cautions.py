"""The warnings of the fits behind an answer, in their own words."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable

from app.services.notes import from_stored
from app.services.reading.days import Note
from termcurve.schemas.cautions import Coded

Reach = tuple[float, float]  # the shortest and the longest maturity that an answer rests on
EVERYWHERE: Reach = (0.0, math.inf)

_KINDS = 10


def fit_warnings(notes: Iterable[Note], reach: Reach = EVERYWHERE) -> list[Coded]:
    """A warning that many days share, figures aside, is given once, in the last day's words."""
    kinds: dict[tuple[str, str, int], dict[dt.date, Coded]] = defaultdict(dict)
    for curve, date, texts in notes:
        codes: list[str] = []
        for warning in map(from_stored, texts):
            codes.append(warning.code)
            start, end = warning.reach
            if reach[1] > start and (reach[0] < end or end == math.inf):
                kinds[curve, warning.code, codes.count(warning.code)][date] = warning
    warnings = []
    for (curve, _, _), days in list(kinds.items())[:_KINDS]:
        last = max(days)
        others = f", and on {len(days) - 1} more of its days" if len(days) > 1 else ""
        message = f"In the fit of '{curve}' for {last}{others}: {days[last]}"
        warnings.append(days[last].reworded(message))
    return warnings
