"""Maturities as headers and labels write them, and what a known series says of itself."""

import re
from typing import NamedTuple

from app.files.grid import Cell, text_of
from termcurve.schemas.choices import Compounding, PublishedMeasure


class Tenor(NamedTuple):
    years: float
    measure: PublishedMeasure | None = None
    compounding: Compounding | None = None
    monthly: bool = False
    series: bool = False  # one of FRED's, which come a maturity at a time


_PER_YEAR = {"y": 1, "m": 12, "w": 365.25 / 7, "d": 365.25}
_WRITTEN = re.compile(
    r"(\d+(?:[.,]\d+)?(?:e[+-]?\d\d?)?|\.\d+)"
    r"[\s_-]*(y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?)?\.?",
    re.ASCII,
)
_CONSTANT_MATURITY = re.compile(r"(d?)(?:gs|fii)(\d+)(mo?)?", re.ASCII)
_HQM = re.compile(r"hqmcb(?:(\d+)yr?)?(?:(\d+)mt?)?(p?)", re.ASCII)
_FED = re.compile(r"sven(p?)y(\d\d)", re.ASCII)


def parse(cell: Cell) -> Tenor | None:
    text = text_of(cell).lower()[:40]
    if found := _WRITTEN.fullmatch(text):
        return Tenor(float(found[1].replace(",", ".")) / _PER_YEAR[(found[2] or "y")[0]])
    if found := _CONSTANT_MATURITY.fullmatch(text):
        return Tenor(
            int(found[2]) / (12 if found[3] else 1), "par", "semiannual", not found[1], True
        )
    if (found := _HQM.fullmatch(text)) and (found[1] or found[2]):
        years = int(found[1] or 0) + int(found[2] or 0) / 12
        return Tenor(years, "par" if found[3] else "spot", "semiannual", True, True)
    if found := _FED.fullmatch(text):
        return (
            Tenor(int(found[2]), "par", "semiannual")
            if found[1]
            else Tenor(int(found[2]), "spot", "continuous")
        )
    return None
