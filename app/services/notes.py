"""Warnings as they are stored with a fit or a feed. Formats 0.1 and 0.2 kept only the text."""

import math
import re
from functools import lru_cache
from typing import Any

from termcurve.schemas.cautions import Code, Coded

# What those formats wrote, which can no longer change. Groups give the maturities concerned.
_EARLIER: dict[Code, str] = {
    "suspect_quotes": r"^Suspect quotes, far",
    "unusable_prices": r"^Suspect quotes, whose",
    "poor_fit": r"^The fit is poor",
    "negative_forwards": r"forward rates\) between (?P<past>[\d.]+) ",
    "steep_short_end": r"turns sharply below its shortest security, (?P<below>[\d.]+) years",
    "tail_changed": r"^The longest security, (?P<past>[\d.]+) ",
    "down_weighted": r"^The robust loss",
    "missing_class": r"^No .* is in the fit",
    "missing_terms": r"of the fitted securities have no",
    "missing_spreads": r"bid-ask spread",
    "no_tax_rate": r"do not determine a tax rate",
    "no_standard_errors": r"so no standard errors",
    "mended_cell": r"From its place it was read as",
    "feed_gap": r"^No workbook was found|^An auction was skipped|^The publisher no longer lists",
}


def to_stored(warning: Coded) -> list[Any]:
    return [warning.code, str(warning), warning.field, *map(_finite, warning.reach)]


def _finite(years: float) -> float | None:
    return years if math.isfinite(years) else None


def from_stored(stored: str | list[Any]) -> Coded:
    if isinstance(stored, Coded):
        return stored
    return _from_text(stored) if isinstance(stored, str) else _from_parts(*stored)


# Days share most of their warnings, and so their memory.
@lru_cache(maxsize=20_000)
def _from_parts(
    code: Code, message: str, field: str | None, past: float | None, below: float | None
) -> Coded:
    reach = -math.inf if past is None else past, math.inf if below is None else below
    return Coded(code, message, field, reach)


@lru_cache(maxsize=20_000)
def _from_text(text: str) -> Coded:
    for code, pattern in _EARLIER.items():
        if found := re.search(pattern, text):
            ends = found.groupdict()
            reach = float(ends.get("past", "-inf")), float(ends.get("below", "inf"))
            return Coded(code, text, reach=reach)
    return Coded("other", text)
