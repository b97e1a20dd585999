"""The rows under a header, with every fault and skipped row noted."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from operator import eq
from typing import Any

import numpy as np

from app.bonds.dates import Ints, Mask, Texts
from app.errors import Fault, InvalidInput, refuse
from app.files import numbers
from app.files.grid import Cell, Column, Grid, text_of
from app.files.header import Header, key
from termcurve import limits
from termcurve.schemas.files import Account, DateOrder, ReadOptions, Skipped

Field = str | int  # a field's name, or a column's index

_SUMMARIES = {"total", "totals", "subtotal", "grandtotal", "sum", "average", "mean"}
_LISTED = 1000
SAMPLED = 2000


class Rows:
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
            if len(text) > limits.MAX_TEXT or not text.isprintable():
                text = " ".join(text.split())
                if len(text) > limits.MAX_TEXT or any(character < " " for character in text):
                    raise ValueError(
                        f"has control characters, or more than {limits.MAX_TEXT} characters"
                    )
            empty = text in numbers.DASHES or text.lower() in ("", "null", "n/a", "#n/a")
            return "" if empty else convert(text)

        return np.asarray(self._each(field, read, "", object))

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
