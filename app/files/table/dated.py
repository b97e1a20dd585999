"""Columns of dates, and whether their day or their month comes first."""

import datetime as dt
from collections.abc import Iterable

import numpy as np

from app.bonds.dates import NO_DATE, Ints, join, month_length
from app.errors import invalid
from app.files import dates
from app.files.grid import Cell
from app.files.header import key
from app.files.table.rows import SAMPLED, Field, Rows
from termcurve.limits import FIRST_DATE, LAST_DATE
from termcurve.schemas.files import DateOrder


class DateColumns(Rows):
    def date_order(self, written: Iterable[dates.Written | None], label: str) -> DateOrder:
        """The column decides if it can, then the other columns, then the layout."""
        unsure = [each for each in written if each and each.either_order]
        if not unsure:
            return "month_first"
        order = self.options.date_order or _evident_order(unsure)
        if order is None:
            cells = (c for i in self._used for c in self.column(i).values[:SAMPLED])
            others = map(dates.attempt, (c for c in cells if isinstance(c, str) and len(c) > 5))
            order = _evident_order(filter(None, others)) or self.usual_date_order
        if order is None:
            message = (
                "day and month could be either way round; set date_order=month_first or "
                "date_order=day_first"
            )
            raise invalid(label, message, code="ambiguous_file")
        self.layout.date_order = order
        return order

    def dates(self, field: Field, first_year: Ints | int, *, months: bool = False) -> Ints:
        """Day numbers. A two-digit year falls in the century from `first_year`.

        With `months`, a month alone is allowed, and is its last day.
        """
        cells = self.column(field).values
        attempts = dict(zip(cells, map(dates.attempt, cells), strict=True))
        day_first = self.date_order(attempts.values(), self.label(field)) == "day_first"

        def read(cell: Cell) -> tuple[int, int, int]:
            written = attempts[cell] or dates.parse(cell)
            if written is None:
                return 0, 0, 0
            year, month, day, _ = ordered = written.swapped() if day_first else written
            if not ordered.exists():
                order = f", read {self.layout.date_order}" if written.either_order else ""
                raise ValueError(f"is not a day of the calendar{order}")
            if not day and not months:
                raise ValueError("has no day of the month")
            if year >= 100 and not FIRST_DATE.year <= year <= LAST_DATE.year:
                raise ValueError(f"is outside the years {FIRST_DATE.year} to {LAST_DATE.year}")
            return year, month, day

        year, month, day = self._each(field, read, (0, 0, 0), np.int32).T
        year = np.where(year < 100, first_year + (year - first_year) % 100, year)
        count = 12 * (year - 1970) + month - 1
        self.fault((month > 0) & (day > month_length(count)), field, "is not a day of the calendar")
        return np.where(month > 0, join(count, np.where(day, day, 31)), NO_DATE)

    def title_date(self, today: dt.date) -> dt.date | None:
        """The date in the titles: the only one, or the only one marked "as of"."""
        found: dict[dates.Written, bool] = {}
        for row in self.titles():
            marked = any("asof" in key(cell) for cell in row)
            found |= {
                w: marked or found.get(w, False) for w in map(dates.within, row) if w and w.day
            }
        chosen = [written for written, marked in found.items() if marked] or list(found)
        if len(chosen) != 1:
            return None
        day_first = self.date_order(chosen, "date") == "day_first"
        year, month, day, _ = chosen[0].swapped() if day_first else chosen[0]
        year = year if year >= 100 else today.year + 1 - (today.year + 1 - year) % 100
        try:
            date = dt.date(year, month, day)
        except ValueError:
            return None
        return date if FIRST_DATE <= date <= LAST_DATE else None


def _evident_order(written: Iterable[dates.Written]) -> DateOrder | None:
    votes = sum((each.month > 12) - (each.day > 12) for each in written if each.either_order)
    return None if votes == 0 else "day_first" if votes > 0 else "month_first"
