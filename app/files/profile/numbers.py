"""One cell's number, as people write it."""

import math
import re

from app.files.open.columns import Cell, Percent
from termcurve.schemas.choices import DecimalMark

DASHES = frozenset({"-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"})
MISSING = DASHES | {"n/a", "na", "n.a.", "n.a", "nd", "null", "none", "nan", ".", "#n/a", "n/a n/a"}
MISSING |= {"not applicable", "not available", ".."}

_MEANT = re.compile(r"[\W_]*+\d[\W\d_eE]*+")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([/.-])\d\d?\1(\d{4}|\d\d)$")
_CURRENCY = re.compile(r"(?:US|[AC])\$|USD|EUR|GBP|CHF|CAD|AUD|JPY|[$€£¥]")
_GROUP_MARKS = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_DIGITS = {
    "point": re.compile(r"(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII),
    "comma": re.compile(r"(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.ASCII),
}
_THIRTY_SECONDS = re.compile(r"(\d{1,3})[-:'](\d\d)(?:(\d)|\s*(\+)|\s+(\d)/([248]))?", re.ASCII)
_FRACTION = re.compile(r"(\d{1,3})\s+(\d{1,3})/(2|4|8|16|32|64|128|256)", re.ASCII)
_VULGAR = str.maketrans(
    {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
)


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell is None
    # Terminals go on to say why: "#N/A Field Not Applicable".
    return (text := bare(cell).lower()) in MISSING or text.startswith("#n/a ")


def looks_numeric(cell: Cell) -> bool:
    """A malformed number counts too, so that it is refused and not skipped."""
    if not isinstance(cell, str):
        return isinstance(cell, float | Percent)
    return bool(_MEANT.fullmatch(bare(cell))) and not _DATE.match(cell)


def bare(text: str) -> str:
    return _CURRENCY.sub("", text).strip()


def _unsigned(text: str) -> tuple[str, bool, bool]:
    """The digits, whether they are negative, and whether a percent sign follows."""
    text = bare(text).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    percent = "%" in text[-2:]
    text = text.replace("%", "", percent).strip()
    if text[:1] == "(" and text[-1:] == ")":
        text, negative = text[1:-1], True
    elif text[:1] in ("-", "+"):
        text, negative = text[1:], text[0] == "-"
    else:
        text, negative = text.removesuffix("-"), text.endswith("-")
    return _GROUP_MARKS.sub("", text.strip()), negative, percent


def marks_that_fit(text: str) -> list[DecimalMark]:
    """Empty where the choice of decimal mark makes no difference."""
    digits = _unsigned(text)[0]
    if "," not in digits and "." not in digits:
        return []
    marks: list[DecimalMark] = ["point", "comma"]
    return [mark for mark in marks if _DIGITS[mark].fullmatch(digits)]


def parse(cell: Cell, decimal: DecimalMark, *, price: bool = False) -> tuple[float, bool]:
    """The number, or NaN for none, and whether it was marked as a percentage."""
    if isinstance(cell, float):
        return cell, False
    if isinstance(cell, Percent):
        return round(100 * cell.fraction, 12), True
    if is_missing(cell):
        return math.nan, False
    if not isinstance(cell, str):
        raise ValueError("is a date, not a number")
    if price and (ticks := _THIRTY_SECONDS.fullmatch(cell.translate(_VULGAR))):
        return _from_32nds(ticks), False
    digits, negative, percent = _unsigned(cell.translate(_VULGAR))
    if fraction := _FRACTION.fullmatch(digits):
        value = int(fraction[1]) + int(fraction[2]) / int(fraction[3])
    elif _DIGITS[decimal].fullmatch(digits):
        group, mark = (",", ".") if decimal == "point" else (".", ",")
        value = float(digits.replace(group, "").replace(mark, "."))
    elif marks_that_fit(cell):
        raise ValueError(f"does not have the decimal {decimal} that was taken for this column")
    else:
        raise ValueError("is not a number")
    return -value if negative else value, percent


def _from_32nds(match: re.Match[str]) -> float:
    whole, ticks, eighths, plus, top, bottom = match.groups()
    part = 0.5 if plus else int(top) / int(bottom) if top else int(eighths or 0) / 8
    if int(ticks) > 31 or part >= 1:
        raise ValueError("is not a price in 32nds, which run from 00 to 31, with eighths to 7")
    return int(whole) + (int(ticks) + part) / 32


def in_32nds(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_THIRTY_SECONDS.fullmatch(cell.translate(_VULGAR)))


def is_no_text(text: str) -> bool:
    """Unlike `is_missing`, it takes NA and None for names."""
    return text in DASHES or text.lower() in ("", "null", "n/a", "#n/a") or text[:5] == "#N/A "
