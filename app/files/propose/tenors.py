"""Maturities as headers and labels write them, and what a known series says of itself."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.files.open.columns import Cell, text_of
from app.files.propose.evidence import Words
from app.files.read.table import PER_YEAR
from termcurve import limits
from termcurve.schemas.choices import Compounding


class Tenor(NamedTuple):
    years: float
    measure: str | None = None
    compounding: Compounding | None = None
    monthly: bool = False
    series: bool = False  # one of FRED's or H.15's, which come a maturity at a time
    real: bool | None = None
    bare: bool = False  # a number without its unit, taken as years
    stem: str = ""  # the rest of a header that is no known series': columns that share it are a set


MEASURES = Words(
    spot=r"\b(spots?|zeros?(?![- ]?(coupon )?(bond )?prices?))\b",
    par=r"\bpar\b|constant[- ]maturity|\bcmt\b",
    forward=r"\b(forwards?|fwds?)\b(?![- ]looking)",
    discount=r"discount (factor|function)s?|zero[- ]?(coupon )?(bond )?prices?|^dfs?$",
    bank_discount=r"bank discount|discount basis",
)
COMPOUNDINGS = Words(
    continuous=r"\bcontinuous",
    semiannual=r"semi[- ]?annual|(bond|coupon)[- ]equivalent|\bbey\b",
    annual=r"(?<!semi)(?<!semi[- ])annual(ly)?[- ](compound|effective)|effective annual|"
    r"compound(ed|ing):? annual",
    other=r"(quarterly|monthly|daily)[- ]compound|compound(ed|ing):? (quarterly|monthly|daily)",
)
REAL = Words(
    true=r"\b(real|tips|trc|inflation[- ](indexed|linked|protected))\b", false=r"\bnominal\b"
)

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d\d?)?|\.\d+)"
_UNIT = r"(y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?)"
_OTHER_UNITS = {
    "y": r"j|jahre?|jaar|ans?|a[nñ]os?|ann[io]|[åa]r|年",
    "m": r"monate?|mois|mes(es|i)?|maanden|ヶ?月",
}
_WRITTEN = re.compile(rf"{_NUMBER}[\s_-]*{_UNIT}?\.?", re.ASCII)
_WITHIN = re.compile(rf"(?<![\w.]){_NUMBER}[ -]?{_UNIT}\b", re.ASCII)
# Beside a maturity, any other word makes the column something else, such as a spread.
_HARMLESS = re.compile(
    r"\b(us|u s|ust|treasury|securities|market|at|on|quoted|investment|basis|rates?|yields?|curve|"
    r"spot|zero|coupon|par|forward|fwd|constant|maturity|cmt|real|tips|nominal|inflation|indexed|"
    r"equivalent|bank|discount|factor|pct|percent)\b|\W"
)
_PER_YEAR = {name[0]: count for name, count in PER_YEAR.items()}
_CONSTANT_MATURITY = re.compile(r"(d?)(gs|fii)(\d+)(mo?)?(?:_\d{8})?", re.ASCII)
_HQM = re.compile(r"hqmcb(?:(\d+)yr?)?(?:(\d+)mt?)?(p?)", re.ASCII)
_FED = re.compile(r"(sven|tips)(py|y|f)(\d\d)", re.ASCII)
_H15 = re.compile(r"(?:h15/h15/)?riflgfc([my])(\d\d)(_xii)?_n\.(\w+)", re.ASCII)
_TREASURY = re.compile(r"([bt])c_(\d+(?:_5)?)(month|year)", re.ASCII)
_BILL = re.compile(r"round_b1_yield_(\d+)wk_2", re.ASCII)


def _series(text: str) -> Tenor | None:
    if found := _CONSTANT_MATURITY.fullmatch(text):
        years = int(found[3]) / (12 if found[4] else 1)
        return Tenor(years, "par", "semiannual", not found[1], True, found[2] == "fii")
    if (found := _HQM.fullmatch(text)) and (found[1] or found[2]):
        years = int(found[1] or 0) + int(found[2] or 0) / 12
        return Tenor(years, "par" if found[3] else "spot", "semiannual", True, True, False)
    if found := _FED.fullmatch(text):
        measure = {"py": "par", "y": "spot", "f": "forward"}[found[2]]
        compounding: Compounding = "semiannual" if measure == "par" else "continuous"
        return Tenor(int(found[3]), measure, compounding, real=found[1] == "tips")
    if found := _H15.fullmatch(text):
        years = int(found[2]) / _PER_YEAR[found[1]]
        return Tenor(years, "par", "semiannual", found[4] == "m", True, bool(found[3]))
    if found := _TREASURY.fullmatch(text):
        years = float(found[2].replace("_", ".")) / _PER_YEAR[found[3][0]]
        return Tenor(years, "par", "semiannual", real=found[1] == "t")
    if found := _BILL.fullmatch(text):
        return Tenor(int(found[1]) / _PER_YEAR["w"], "par", "semiannual", real=False)
    return None


def _described(text: str) -> Tenor | None:
    """Such as "10-year spot rate". A bill's coupon equivalent is the par yield at its maturity."""
    text = text.replace("_", " ")
    found = _WITHIN.search(text)
    if not found or _HARMLESS.sub("", text.replace(found[0], " ", 1)):
        return None
    years = float(found[1].replace(",", ".")) / _PER_YEAR[found[2][0]]
    if "coupon equivalent" in text:
        return Tenor(years, "par", "semiannual", real=False)
    measures, real = MEASURES.within(text), REAL.within(text)
    measure = "forward" if "forward" in measures else next(iter(measures), None)
    return Tenor(years, measure, real=real == ["true"] if real else None)


def parse(cell: Cell) -> Tenor | None:
    text = " ".join(text_of(cell)[:200].lower().split())
    if found := _WRITTEN.fullmatch(text[:40]):
        years = float(found[1].replace(",", ".")) / _PER_YEAR[(found[2] or "y")[0]]
        return Tenor(years, bare=not found[2])
    return _series(text) or _described(text)


_EDGE = r"(?![^\W\d_])"  # no letter follows
_YEARS_AND_MONTHS = re.compile(r"(?<![\d.])(\d{1,3})y(\d\d?)m" + _EDGE)
_AFTER = re.compile(rf"(?<!\d)(?<!\d[.,])(?<![ (][.,])(\d+(?:[.,p]\d+)?)[ _-]?{_UNIT}(?![^\W_])")
_BEFORE = re.compile(rf"(?<![^\W_]){_UNIT}[ _]?(\d+(?:\.\d+)?)(?![^\W_])")
_WITHOUT = re.compile(r"([^\W\d_]+(?:[ _.][^\W\d_]+)*)[ _.]?(\d{1,3}(?:\.\d+)?)")
_NOT_A_RATE = re.compile(
    r"spread|change|chg|diff|vol|price|return|premi|error|minus|\bvs\b|slope|duration|"
    r"residual(?! mat)|break.?even|flag|count|volume|average|"
    r"\btp|\dy\d+y|\d ?[ym]? ?(-|to) ?\d+ ?[ym]"
)
_INSTRUMENT = re.compile(r"\b(bills?|notes?|bonds?|t)\b")


def coded(cell: Cell) -> Tenor | None:
    """A maturity within other text: R_10Y, Y10, CMT10, or a long title that has just one."""
    text = " ".join(text_of(cell)[:200].lower().split()) if isinstance(cell, str) else ""
    if not re.search(r"\d", text) or _NOT_A_RATE.search(text.replace("_", " ")):
        return None
    for unit, words in _OTHER_UNITS.items():
        text = re.sub(rf"(?<=\d)[ _-]?({words}){_EDGE}", unit, text)
    text = _YEARS_AND_MONTHS.sub(lambda both: f"{12 * int(both[1]) + int(both[2])}m", text)
    found = [(each[1], each[2]) for each in _AFTER.finditer(text)]
    found = found or [(each[2], each[1]) for each in _BEFORE.finditer(text)]
    years = {float(re.sub("[,p]", ".", number)) / _PER_YEAR[unit[0]] for number, unit in found}
    rest = _BEFORE.sub(" ", _AFTER.sub(" ", text))
    if bare := not years and _WITHOUT.fullmatch(text):
        years, rest = {float(bare[2])}, bare[1]
    if len(years) != 1 or 0 in years:
        return None
    rest = " ".join(re.findall(r"[^\W\d_]+", _INSTRUMENT.sub("", rest.replace("_", " "))))
    measures, real = MEASURES.within(rest), REAL.within(rest)
    measure = "forward" if "forward" in measures else next(iter(measures), None)
    is_real = real == ["true"] if real else None
    return Tenor(years.pop(), measure, real=is_real, bare=bool(bare), stem=rest or "rates")


def in_hundredths(cells: Sequence[Cell]) -> bool:
    """Codes such as 025YR, 100YR and 1000YR, which leave out their decimal point."""
    digits = [
        found[0] for cell in cells if (found := re.search(r"\d+(?= ?y)", text_of(cell).lower()))
    ]
    return (
        len(digits) == len(cells) > 1
        and all(len(each) > 2 and int(each) % 25 == 0 for each in digits)
        and any(each[0] == "0" or int(each) > limits.MAX_YEARS for each in digits)
    )


def of_cell(cell: Cell) -> tuple[float, bool] | None:
    """In a column of maturities: its years, and whether it lacks its unit."""
    tenor = parse(cell) or coded(cell)
    return (tenor.years, tenor.bare) if tenor and not (tenor.bare and tenor.stem) else None
