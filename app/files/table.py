"""The rows under a header, read column by column, with every fault and skipped row noted."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import islice
from operator import eq
from typing import Any, Literal

import numpy as np

from app.bonds.dates import (
    FIRST_DATE,
    LAST_DATE,
    NO_DATE,
    Floats,
    Ints,
    Mask,
    Texts,
    join,
    month_length,
)
from app.errors import Fault, InvalidInput, invalid, refuse
from app.files import dates, numbers
from app.files.grid import Cell, Column, Grid, text_of
from app.files.header import Header, key
from app.files.options import Account, DateOrder, DecimalMark, ReadOptions, Skipped

Kind = Literal["amount", "price", "rate", "fraction", "plain"]
Field = str | int  # a field's name, or a column's index

_SUMMARIES = {"total", "totals", "subtotal", "grandtotal", "sum", "average", "mean"}
_LISTED = 1000
_SAMPLED = 2000
_MAX_TEXT = 200


class Table:
    """Rows are `active` until they are skipped or found at fault."""

    def __init__(self, grid: Grid, header: Header, options: ReadOptions) -> None:
        self.grid, self.header, self.options, self.layout = grid, header, options, grid.layout
        self._body = body = slice(header.index + 1, None)
        self.rows: Ints = grid.numbers[self._body]
        self.active: Mask = np.ones(len(self.rows), np.bool_)
        self.warnings = list(grid.warnings)
        self.usual_date_order: DateOrder | None = None
        self._faults: list[Fault] = []
        self._faulty: Mask = np.zeros(len(self.rows), np.bool_)
        self._skipped: list[Skipped] = []
        self._used = set(header.fields.values())
        self._part = cache(lambda index: grid.columns[index].part(body))
        self.layout.columns = {name: header.label(index) for name, index in header.fields.items()}
        if header.index >= 0 and grid.numbers[header.index]:
            self.layout.header_row = int(grid.numbers[header.index])
            self._check_shape()

    def _check_shape(self) -> None:
        named = [i for i, cell in enumerate(self.header.cells) if cell is not None]
        repeats = self.active.copy()
        for index in named:
            column = self.grid.columns[index]
            name = column.values[column.codes[self.header.index]]
            repeats &= self.where(index, partial(eq, name))
            if not repeats.any():
                break
        self.skip(repeats, "repeats the header")
        if self.layout.delimiter:
            width = int(self.grid.widths[self.header.index])
            for index in range(width, len(self.grid.columns)):
                message = (
                    "lies beyond the header; a number or a name may hold an unquoted delimiter"
                )
                self.fault(self.filled(index), index, message)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return name in self.header.fields

    def column(self, field: Field) -> Column:
        if isinstance(field, str) and not self.has(field):
            return Column([None], np.zeros(len(self), np.int32))
        return self._part(self.header.fields[field] if isinstance(field, str) else field)

    def label(self, field: Field) -> str:
        return (
            self.layout.columns.get(field, field)
            if isinstance(field, str)
            else self.header.label(field)
        )

    def use(self, index: int, name: str) -> None:
        """Notes a column that is read although no field names it."""
        self._used.add(index)
        self.layout.columns[name] = self.label(index)

    def use_all(self, columns: list[int], name: str) -> None:
        self._used.update(columns)
        ends = dict.fromkeys([self.label(columns[0]), self.label(columns[-1])])
        self.layout.columns[name] = " to ".join(ends)

    def others(self) -> list[int]:
        taken = self._used | self.header.ignored
        return [index for index in range(len(self.grid.columns)) if index not in taken]

    def titles(self) -> list[list[Cell]]:
        return [self.grid.row(index) for index in range(max(self.header.index, 0))]

    def cut_short(self, index: int) -> Mask:
        """Rows of text that end before this column."""
        return (self.grid.widths[self._body] <= index) & (self.layout.delimiter is not None)

    def where(self, field: Field, test: Callable[[Cell], Any], plain: bool | None = None) -> Mask:
        """`plain` is what the test says of bare digits, which saves asking it of a million."""
        column = self.column(field)
        if plain is None:
            return np.array([bool(test(value)) for value in column.values], np.bool_)[column.codes]
        found, others = np.full(len(column.values), plain), np.flatnonzero(np.isnan(column.plain))
        found[others] = [bool(test(column.values[code])) for code in others.tolist()]
        return found[column.codes]

    def filled(self, field: Field) -> Mask:
        return self.where(field, lambda cell: cell is not None)

    def given(self, field: Field) -> Mask:
        """Rows with more than a mark for nothing."""
        return self.where(field, lambda cell: not numbers.is_missing(cell), plain=True)

    def skip(self, rows: Mask, reason: str | Callable[[int], str]) -> None:
        rows = rows & self.active & ~self._faulty
        self.active &= ~rows
        for i in np.flatnonzero(rows)[:_LISTED].tolist():
            text = reason if isinstance(reason, str) else reason(i)
            self._skipped.append(Skipped(row=int(self.rows[i]), reason=text))

    def fault(self, rows: Mask, field: Field, message: str | Callable[[int], str]) -> None:
        rows = rows & self.active
        if not rows.any():
            return
        self._faulty |= rows
        column = self.column(field)
        for i in np.flatnonzero(rows)[
            : _LISTED if len(self._faults) < 10 * _LISTED else 0
        ].tolist():
            shown = text_of(column.values[column.codes[i]])[:60]
            text = message if isinstance(message, str) else message(i)
            text = f"{shown!r} {text}" if shown else text
            self._faults.append(
                Fault(row=int(self.rows[i]), column=self.label(field), message=text)
            )

    def sound(self) -> Mask:
        return self.active & ~self._faulty

    def _each(
        self, field: Field, read: Callable[[Cell], Any], blank: Any, dtype: Any, plain: bool = False
    ) -> Any:
        """Every row's value, from reading each distinct cell once. `plain` takes digits as is."""
        column, problems = self.column(field), {}
        codes: Iterable[int] = range(len(column.values))
        values = np.empty((len(column.values), *np.shape(blank)), dtype)
        if plain:
            values[:], codes = column.plain, np.flatnonzero(np.isnan(column.plain)).tolist()
        for code in codes:
            try:
                values[code] = read(column.values[code])
            except ValueError as error:
                values[code], problems[code] = blank, str(error)
        if problems:
            bad = np.isin(column.codes, list(problems))
            self.fault(bad, field, lambda i: problems[column.codes[i]])
        return values[column.codes]

    def texts(self, field: Field, convert: Callable[[str], str] = str) -> Texts:
        def read(cell: Cell) -> str:
            text = text_of(cell)
            if len(text) > _MAX_TEXT or not text.isprintable():
                text = " ".join(text.split())
                if len(text) > _MAX_TEXT or any(character < " " for character in text):
                    raise ValueError(f"has control characters, or more than {_MAX_TEXT} characters")
            empty = text in numbers.DASHES or text.lower() in ("", "null", "n/a", "#n/a")
            return "" if empty else convert(text)

        return np.asarray(self._each(field, read, "", object))

    def numbers(self, field: Field, kind: Kind, low: float, high: float) -> Floats:
        """NaN where there is none. Rates come in percent, and a dash is an amount of 0."""
        column = self.column(field)
        scale = 100.0 if kind == "rate" and self.options.rate_units == "fraction" else 1.0
        if all(type(cell) is float or cell is None for cell in column.values):
            values = np.array(column.values, float)[column.codes]
            values = values if scale == 1 else (values * scale).round(12)
        else:
            decimal = self._decimal(field, kind)

            def read(cell: Cell) -> float:
                value, percent = numbers.parse(cell, decimal, price=kind == "price")
                if percent and kind in ("amount", "plain"):
                    raise ValueError("is a percentage, which does not belong here")
                if percent:
                    return value / 100 if kind == "fraction" else value
                return value if scale == 1 else round(value * scale, 12)

            values = self._each(field, read, np.nan, float, decimal == "point" and scale == 1)
        outside = (values < low) | (values > high)
        self.fault(outside, field, f"is outside the range {low:g} to {high:g}")
        return np.where(outside, np.nan, values)

    def _votes(self, fields: Iterable[Field]) -> Counter[tuple[DecimalMark, ...]]:
        cells = (c for field in fields for c in self.column(field).values[:_SAMPLED])
        return Counter(tuple(numbers.marks_that_fit(c)) for c in cells if isinstance(c, str))

    def _decimal(self, field: Field, kind: Kind) -> DecimalMark:
        """The column decides if it can, then the rest of the table."""
        if self.options.decimal or self.layout.format in ("json", "xtbml"):
            return self.options.decimal or "point"
        values = self.column(field).values
        marked = (c for c in values if isinstance(c, str) and ("," in c or "." in c))
        sample = list(islice(marked, _SAMPLED))
        votes = Counter(tuple(numbers.marks_that_fit(cell)) for cell in sample)
        if not (votes["point",] or votes["comma",] or votes["point", "comma"]):
            return "point"
        if not (votes["point",] or votes["comma",]):
            unsure = next(cell for cell in sample if len(numbers.marks_that_fit(cell)) == 2)
            if kind != "amount":  # prices and rates have no thousands
                votes = Counter({("comma" if "," in unsure else "point",): 1})
            else:
                votes = self._votes(self._used)
            if votes["point",] == votes["comma",]:
                delimiter = self.layout.delimiter
                if delimiter != "comma" and (delimiter == "semicolon" or "." in unsure):
                    message = (
                        f"'{unsure}' may have a decimal mark or a thousands separator; set "
                        "decimal=point or decimal=comma"
                    )
                    raise invalid(self.label(field), message, code="ambiguous_file")
        self.layout.decimal = "comma" if votes["comma",] > votes["point",] else "point"
        return self.layout.decimal

    def date_order(self, written: Iterable[dates.Written | None], label: str) -> DateOrder:
        """The column decides if it can, then the other columns, then the layout."""
        unsure = [each for each in written if each and each.either_order]
        if not unsure:
            return "month_first"
        order = self.options.date_order or _evident_order(unsure)
        if order is None:
            cells = (c for i in self._used for c in self.column(i).values[:_SAMPLED])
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

    def skip_summaries(self, field: Field) -> None:
        """Rows that have a word such as Total in place of their key."""
        self.skip(self.where(field, lambda cell: key(cell) in _SUMMARIES, plain=False), "a total")

    def finish(self, what: str) -> Account:
        """Refuses the upload if a row is at fault, unless such rows are to be skipped."""
        faults = sorted(self._faults, key=lambda fault: fault.row or 0)
        self.active &= ~self._faulty
        if faults and (self.options.on_error == "refuse" or not self.active.any()):
            raise refuse(faults, total=int(self._faulty.sum()), code="invalid_rows")
        reasons = {f.row or 0: f"{f.column}: {f.message}" for f in reversed(faults)}
        skipped = self._skipped + [Skipped(row=row, reason=text) for row, text in reasons.items()]
        skipped = sorted(skipped, key=lambda each: each.row)[:_LISTED]
        if not self.active.any():
            why = [Fault(row=each.row, message=each.reason) for each in skipped[:100]]
            detail = f"The upload holds no {what}" + (f" ({why[0]})." if why else ".")
            raise InvalidInput(detail, why, code="empty_upload")
        unread = (i for i in range(len(self.grid.columns)) if i not in self._used)
        self.layout.ignored_columns = [self.label(i) for i in unread if self.filled(i).any()]
        count = int((~self.active).sum())
        return Account(
            layout=self.layout, skipped=skipped, skipped_count=count, warnings=self.warnings
        )


def _evident_order(written: Iterable[dates.Written]) -> DateOrder | None:
    votes = sum((each.month > 12) - (each.day > 12) for each in written if each.either_order)
    return None if votes == 0 else "day_first" if votes > 0 else "month_first"
