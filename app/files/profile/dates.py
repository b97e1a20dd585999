"""One cell's date, as people write it."""

import calendar
import datetime as dt
import re
from typing import NamedTuple

from app.files.open.columns import Cell, Percent, text_of
from app.files.profile.numbers import is_missing

_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], *(["sept"] if number == 9 else []))
}
MASK = "{date}"
# Smaller numbers are far likelier to be years or terms than dates before 1927.
_FIRST_SERIAL = 10_000
_SERIAL_ZERO = dt.date(1899, 12, 30)
_TIME = re.compile(r"[t ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_QUARTER = re.compile(r"([12]\d{3})[ :-]?q([1-4])|q([1-4])[ -]?([12]\d{3})", re.ASCII)
_TOKENS = re.compile(r"[0-9]+|[a-z]+|[^\s,./-]")
_ROMAN = re.compile(r"^([12]\d{3}) (i{1,3}|iv)$")
_IN_TEXT = re.compile(
    r"\d\d_\d\d_\d{4}|\d{4}_\d\d_\d\d|"
    r"\d{4}-\d\d-\d\d|\d{1,2}[/.-]\d{1,2}[/.-](?:\d{4}|\d\d)\b|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
    r"|\d{1,2}[ -][A-Za-z]{3,9}[ -](?:\d{4}|\d\d)\b"
)


class Written(NamedTuple):
    """A year under 100 lacks its century. A day of 0 means a whole month."""

    year: int
    month: int
    day: int
    either_order: bool = False  # month and day are as written, and may be the other way round

    def swapped(self) -> "Written":
        return Written(self.year, self.day, self.month) if self.either_order else self

    def exists(self) -> bool:
        year = self.year + 2000 * (self.year < 100)
        return 1 <= self.month <= 12 and self.day <= calendar.monthrange(year, self.month)[1]


def _from_number(text: str) -> Written:
    number = float(text)
    if len(text) == 8 and text.isdigit():
        return Written(int(text[:4]), int(text[4:6]), int(text[6:]) or 99)
    if len(text) == 6 and text.isdigit() and number > 180000:
        return Written(int(text[:4]), int(text[4:]), 0)
    if not _FIRST_SERIAL <= number <= 128_000:
        raise ValueError("is a number, not a date")
    date = _SERIAL_ZERO + dt.timedelta(int(number))
    return Written(date.year, date.month, date.day)


def parse(cell: Cell) -> Written | None:
    if isinstance(cell, dt.date):
        return Written(cell.year, cell.month, cell.day)
    if is_missing(cell):
        return None
    text = text_of(cell).lower()
    if len(text) > 60 or isinstance(cell, Percent):
        raise ValueError("is not a date")
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return _from_number(text.removesuffix(".0"))
    if quarter := _QUARTER.fullmatch(text):
        return Written(int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]), 0)
    if quarter := _ROMAN.fullmatch(text):
        return Written(int(quarter[1]), 12 if quarter[2] == "iv" else 3 * len(quarter[2]), 0)
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", text)))
    tokens = _TOKENS.findall(re.sub(r"^(\d{4})m(?=\d)", r"\1-", text))
    shape = "".join(
        "M" if token in MONTHS else {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
        if token.isascii() and token.isdigit() else "?"
        for token in tokens
    )  # fmt: skip
    if "?" in shape or text.startswith("-"):
        raise ValueError("is not a date")
    a, b, c = [*(MONTHS.get(token) or int(token) for token in tokens), 0, 0, 0][:3]
    if "Y" in shape and max(a, b, c) < 1000:
        raise ValueError("is not a date")
    match shape:
        case "Ynn" | "YMn":
            return Written(a, b, c or 99)
        case "nnY" | "nnn":
            return Written(c, a or 99, b or 99, either_order=a != b)
        case "MnY" | "Mnn":
            return Written(c, a, b or 99)
        case "nMY" | "nMn":
            return Written(c, b, a or 99)
        case "Yn" | "YM":
            return Written(a, b, 0)
        case "MY" | "Mn" | "nY":
            return Written(b, a, 0)
    raise ValueError("is not a date")


def is_quarter(cell: Cell) -> bool:
    return isinstance(cell, str) and any(
        each.fullmatch(cell.lower()) for each in (_QUARTER, _ROMAN)
    )


def attempt(cell: Cell) -> Written | None:
    if cell is None or (type(cell) is float and cell < _FIRST_SERIAL):
        return None
    try:
        written = parse(cell)
    except ValueError:
        return None
    return written if written and (written.exists() or written.swapped().exists()) else None


def within(cell: Cell) -> Written | None:
    """A date that a title holds."""
    if isinstance(cell, str) and (found := _IN_TEXT.search(cell)):
        return attempt(found[0].replace("_", "-"))
    return attempt(cell) if isinstance(cell, dt.date) else None


def masked(text: str) -> str:
    """The same for texts that differ only in their dates."""
    return MASK if attempt(text) and not text.isdecimal() else _IN_TEXT.sub(MASK, text)


def is_year(cell: Cell) -> bool:
    """An improvement scale's last one runs on: "2035+"."""
    return bool(re.fullmatch(r"(18|19|20|21)\d\d\+?", text_of(cell)))
