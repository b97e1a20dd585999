"""A table's columns as numbers and dates, in the formats that its recipe gives."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from typing import Literal

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, day_number, join, month_end, month_length
from app.errors import invalid
from app.files.open.columns import Cell
from app.files.open.grid import Grid
from app.files.profile import dates, numbers
from app.files.profile.dates import Written
from app.files.profile.headers import date_in, whole_headers
from app.files.read.rows import Field, Rows
from termcurve.limits import FIRST_DATE, LAST_DATE
from termcurve.schemas.choices import DateOrder, DecimalMark

Kind = Literal["amount", "price", "rate", "fraction", "plain"]
Roles = Mapping[str, Kind | Literal["date", "text"]]  # a kind of file's, and what their cells are

PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
_IN_PERCENT = {"percent": 1.0, "fraction": 100.0, "bp": 0.01}


class Table(Rows):
    """Texts, numbers and dates by role, and the rows that are left."""

    sheet: Grid | None = None  # which it is a part of

    def decimal(self, field: Field, kind: Kind) -> DecimalMark:
        return self.spec(field).decimal or "point"

    def to_percent(self, field: Field) -> float:
        return _IN_PERCENT.get(self.spec(field).units or "", 1.0)

    def order(self, field: Field) -> DateOrder | None:
        return self.spec(field).date_order

    def per_year(self, field: Field) -> float:
        return PER_YEAR.get(self.spec(field).units or "", 1.0)

    def includes(self, field: Field, part: str) -> bool:
        return part in (self.spec(field).includes or ())

    def numbers(self, field: Field, kind: Kind, low: float, high: float) -> Floats:
        """NaN where there is none. Rates come in percent."""
        scale = self.to_percent(field) if kind == "rate" else 1.0
        decimal, paired = self.decimal(field, kind), self.includes(field, "quantity")

        def read(cell: Cell) -> float:
            if paired and isinstance(cell, str):
                cell = cell.rpartition("/")[0].strip() or cell
            value, percent = numbers.parse(cell, decimal, price=kind == "price")
            if percent and kind in ("amount", "plain"):
                raise ValueError("is a percentage, which does not belong here")
            if percent:
                return value / 100 if kind == "fraction" else value
            return value if scale == 1 else round(value * scale, 12)

        way, plain = (kind, scale, decimal, paired), decimal == "point" and scale == 1
        values = self._each(field, way, read, np.nan, float, plain)
        outside = (values < low) | (values > high)
        self.fault(outside, field, f"is outside the range {low:g} to {high:g}")
        return np.where(outside, np.nan, values)

    def dates(self, field: Field, first_year: Ints | int, *, months: bool = False) -> Ints:
        """Day numbers. A two-digit year falls in the century from `first_year`.

        With `months`, a month alone is allowed, and is its last day.
        """
        order = self.order(field)
        attempts = dict(zip(self.column(field).values, self.written(field), strict=True))

        def read(cell: Cell) -> tuple[int, int, int]:
            if (written := attempts[cell] or dates.parse(cell)) is None:
                return 0, 0, 0
            year, month, day, _ = _ordered(written, order)
            if not day and not months:
                raise ValueError("has no day of the month")
            return year, month, day

        year, month, day = self._each(field, (order, months), read, (0, 0, 0), np.int32).T
        year = np.where(year < 100, first_year + (year - first_year) % 100, year)
        count = 12 * (year - 1970) + month - 1
        self.fault((month > 0) & (day > month_length(count)), field, "is not a day of the calendar")
        return np.where(month > 0, join(count, np.where(day, day, 31)), NO_DATE)

    def header_dates(self, columns: list[int]) -> list[Written | None]:
        headers = whole_headers(self.grid, self.header.rows())
        return [
            self.grid.once(("date", *headers[i]), partial(date_in, headers[i])) for i in columns
        ]

    def header_days(self, columns: list[int], today: dt.date) -> Ints:
        """A month is its last day."""
        days = []
        for index, written in zip(columns, self.header_dates(columns), strict=True):
            try:
                days.append(day_number(date_of(written, self.recipe.date_order, today)))
            except ValueError as error:
                raise invalid(self.label(index), str(error)) from None
        return np.array(days, np.int64)

    def cell_date(self, today: dt.date) -> dt.date | None:
        """The date in the recipe's `date_cell`."""
        sheet, place = self.sheet or self.grid, self.recipe.date_cell
        if place is None or place.row not in sheet.numbers:
            return None
        cells = sheet.row(int(sheet.numbers.searchsorted(place.row)))
        written = dates.within([None, *cells, None][min(place.column - sheet.left, len(cells) + 1)])
        try:
            return date_of(written, self.recipe.date_order, today)
        except ValueError:
            return None


def _ordered(written: Written, order: DateOrder | None) -> Written:
    if written.either_order and order is None:
        raise ValueError("could have its day or its month first, and no date_order says")
    ordered = written.swapped() if order == "day_first" else written
    if not ordered.exists():
        raise ValueError(f"is not a day of the calendar{f', read {order}' * written.either_order}")
    if ordered.year >= 100 and not FIRST_DATE.year <= ordered.year <= LAST_DATE.year:
        raise ValueError(f"is outside the years {FIRST_DATE.year} to {LAST_DATE.year}")
    return ordered


def date_of(written: Written | None, order: DateOrder | None, today: dt.date) -> dt.date:
    """Of a title or a header, whose two-digit year is not after next year."""
    if written is None:
        raise ValueError("is not a date")
    year, month, day, _ = _ordered(written, order)
    year = year if year >= 100 else today.year + 1 - (today.year + 1 - year) % 100
    date = dt.date(year, month, day or 1)
    return date if day else month_end(date)
