"""The rows under a header, with every fault and skipped row noted."""

from collections.abc import Callable, Hashable, Iterable
from copy import copy
from functools import partial
from itertools import takewhile
from operator import eq
from typing import Any, Literal, Self

import numpy as np

from app.bonds.dates import Ints, Mask, Texts
from app.errors import Fault, InvalidInput, invalid, refuse
from app.files import sizes
from app.files.open.columns import Cell, Collector, Column, text_of
from app.files.open.grid import Grid
from app.files.open.text import DELIMITERS
from app.files.picking import folded
from app.files.profile import dates, numbers
from app.files.profile.blocks import holds_figures, is_figure
from app.files.profile.headers import Header
from app.files.read.lexicon import Lexicon
from app.files.read.locating import IGNORE
from termcurve import limits
from termcurve.schemas.cautions import Code, Coded
from termcurve.schemas.files import Account, Decision, ReadOptions, Skipped
from termcurve.schemas.recipes import Recipe, RecipeColumn

Field = str | int  # a role, or a column's index
Origin = Literal["parameter", "file", "reference", "inference", "default"]

_EDGE_ROWS = 200
_NO_SPEC = RecipeColumn(column=1)
_TO_COMMAS = str.maketrans(dict.fromkeys(DELIMITERS.values(), ","))


class Blemished(InvalidInput):
    """Most rows are sound, so it is the right kind of table."""


def _is_given(cell: Cell) -> bool:
    return not numbers.is_missing(cell)


def _starts(start: str, cell: Cell) -> bool:
    return text_of(cell).startswith(start)


class Rows:
    """Rows are `active` until they are skipped or found at fault."""

    def __init__(
        self,
        grid: Grid,
        header: Header,
        options: ReadOptions,
        recipe: Recipe,
        specs: dict[int, RecipeColumn],
        lexicon: Lexicon,
    ) -> None:
        self.grid, self.header, self.options, self.layout = grid, header, options, grid.layout
        self.recipe, self.specs, self.lexicon = recipe, specs, lexicon
        self._body = slice(header.index + 1, None)
        self.rows: Ints = grid.numbers[self._body]
        self.active: Mask = np.ones(len(self.rows), np.bool_)
        self.warnings = list(grid.warnings)
        self._faults: list[Fault] = []
        self._faulty: Mask = np.zeros(len(self.rows), np.bool_)
        self._elsewhere: Mask = np.zeros(len(self.rows), np.bool_)  # rows of other tables
        self._skipped: list[Skipped] = []
        self._replaced: dict[int, Column] = {}
        self._sources: dict[int, Ints] = {}  # for a stack of columns, the one behind each row
        self.skip(self.rows < (recipe.first_row or 0), "a heading or units")
        if header.index >= 0 and grid.numbers[header.index]:
            self.layout.header_row = int(grid.numbers[header.index])
            self._skip_edges()
            self._check_shape()
        elif grid.broken:
            self._skip_edges()
        for index, spec in specs.items():
            if spec.keep is not None:
                self.keep_only(index, spec.keep)
            if spec.keep_start is not None:
                self.keep_rows(self.where(index, partial(_starts, spec.keep_start)))

    def _is_words(self, cell: Cell) -> bool:
        """Prose or a unit, unlike a figure or a short code such as 10Y."""
        if not isinstance(cell, str):
            return cell is None
        if not any(map(str.isdigit, cell)) or self.lexicon.is_scale(cell):
            return True
        return len(cell.split()) > 1 and len(cell) > 12 and not is_figure(cell)

    def _skip_edges(self) -> None:
        """Rows of words alone are units under the header, or notes at the foot."""
        start, broken = self._body.start, np.isin(self.rows, self.grid.broken)

        def is_words(index: int) -> bool:
            row = self.grid.row(start + index)
            if broken[index]:
                cells = text_of(row[0]).translate(_TO_COMMAS).split(",")
                return not holds_figures([cell.strip(' "') for cell in cells])
            return not self.active[index] or all(map(self._is_words, row))

        indexes = range(len(self))
        top = list(takewhile(is_words, indexes[:_EDGE_ROWS]))
        foot = list(takewhile(is_words, indexes[::-1][:_EDGE_ROWS]))
        if len(top) < len(self) and any(
            holds_figures(self.grid.row(start + i)) for i in indexes[len(top) :][:5]
        ):
            for rows, reason in ((top, "a heading or units"), (foot, "a note")):
                edge = np.zeros(len(self), np.bool_)
                edge[rows] = True
                self.skip(edge, reason)
        if (rows_left := self.rows[broken & self.active]).size:
            message = "a quoted cell is not closed properly, or is too long"
            raise invalid("file", message, row=int(rows_left[0]), code="unreadable_file")

    def _check_shape(self) -> None:
        repeats = self.active.copy()
        for index, name in enumerate(self.grid.row(self.header.index)):
            if name is not None and repeats.any():
                repeats &= self.where(index, partial(eq, name), None if is_figure(name) else False)
        self.skip(repeats, "repeats the header")
        if not self.layout.delimiter or self.grid.across:
            return
        width, noted = int(self.grid.widths[self.header.index]), np.zeros(len(self), np.bool_)
        message = "lies beyond the header; a number or a name may hold an unquoted delimiter"
        for index in (each for each in self.grid.used if each >= width):
            # A side note is prose, or stands apart. A cell that was pushed along is neither.
            note = self.where(index, lambda c: self._is_words(c) and " " in text_of(c))
            apart = ~self.filled(index - 1) if index > width else False
            noted = noted | note | (apart & self.filled(index))
            self.fault(self.filled(index) & ~noted, index, message)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return name in self.header.fields

    def index(self, field: Field) -> int | None:
        return self.header.fields.get(field) if isinstance(field, str) else field

    def spec(self, field: Field) -> RecipeColumn:
        """What the recipe says of a column."""
        index = self.index(field)
        return self.specs.get(-1 if index is None else index) or _NO_SPEC.model_copy()

    def columns_of(self, *roles: str) -> list[int]:
        named = (self.header.fields[role] for role in roles if self.has(role))
        return sorted({*named, *(i for i, spec in self.specs.items() if spec.role in roles)})

    def used(self) -> set[int]:
        given = (index for index, spec in self.specs.items() if spec.role != IGNORE)
        return {*self.header.fields.values(), *given}

    def present(self) -> list[int]:
        """The columns that hold something."""
        return sorted(self._replaced) or self.grid.used

    def column(self, field: Field) -> Column:
        if (index := self.index(field)) is None:
            return self.grid.once(("absent", len(self)), partial(Collector.nothing, len(self)))
        return self._replaced.get(index) or self.grid.columns[index].part(self._body)

    def label(self, field: Field) -> str:
        if (index := self.index(field)) is None:
            return str(field)
        place = f"{'row' if self.grid.across else 'column'} {self.grid.left + index + 1}"
        return text_of(self.header.cells[index])[:80] or place

    def warn(self, code: Code, message: str, field: str | None = None) -> None:
        self.warnings.append(Coded(code, message, field))

    def record(self, name: str, value: str, source: Origin, why: str) -> None:
        self.layout.decided[name] = Decision(value=value, source=source, evidence=why)

    def keep_only(self, index: int, label: str) -> None:
        """Rows that hold another label belong to another table."""
        wanted = folded(label)
        self.keep_rows(self.where(index, lambda c: c is None or folded(text_of(c)) == wanted))

    def keep_rows(self, rows: Mask) -> None:
        self.active &= rows
        self._elsewhere |= ~rows

    def stacked(self, columns: list[int]) -> Self:
        """Each row once for each of these columns, whose cells all go into the first."""
        other, each = copy(self), np.repeat(np.arange(len(self)), len(columns))
        other.rows, other.active = self.rows[each], self.active[each]
        other._faulty, other._elsewhere = self._faulty[each], self._elsewhere[each]
        parts = [self.column(index) for index in columns]
        starts = np.cumsum([0, *(len(part.values) for part in parts)], dtype=np.int32)
        codes = np.column_stack([part.codes for part in parts]) + starts[:-1]
        others = {*self.grid.used} - {*columns[1:]}
        other._replaced = {index: self.column(index).take(each) for index in others}
        other._replaced[columns[0]] = Column([v for p in parts for v in p.values], codes.ravel())
        other._sources = {columns[0]: np.tile(columns, len(self))}
        return other

    def cut_short(self, index: int) -> Mask:
        """Rows of text that end before this column."""
        return (self.grid.widths[self._body] <= index) & (self.layout.delimiter is not None)

    def where(self, field: Field, test: Callable[[Cell], Any], plain: bool | None = None) -> Mask:
        """`plain` is what the test says of bare digits, which saves asking it of a million."""
        column = self.column(field)
        return _tested(column, test, plain)[column.codes]

    def _where_once(self, field: Field, test: Callable[[Cell], Any], plain: bool | None) -> Mask:
        column = self.column(field)
        return column.once(test, lambda: _tested(column, test, plain))[column.codes]

    def filled(self, field: Field) -> Mask:
        return self.column(field).filled()

    def given(self, field: Field) -> Mask:
        """Rows with more than a mark for nothing."""
        return self._where_once(field, _is_given, True)

    def numeric(self, field: Field) -> Mask:
        return self._where_once(field, numbers.looks_numeric, True)

    def written(self, field: Field) -> list[dates.Written | None]:
        """The date that each distinct cell could be."""
        column = self.column(field)
        return column.once("dates", lambda: list(map(dates.attempt, column.values)))

    def dated(self, field: Field) -> Mask:
        found = np.array([each is not None for each in self.written(field)], np.bool_)
        return found[self.column(field).codes]

    def skip(self, rows: Mask, reason: str | Callable[[int], str]) -> None:
        rows = rows & self.active & ~self._faulty
        self.active &= ~rows
        for i in np.flatnonzero(rows)[: sizes.MOST_LISTED].tolist():
            text = reason if isinstance(reason, str) else reason(i)
            text = f"{text} (it is a column)" if self.grid.across else text
            self._skipped.append(Skipped(row=int(self.rows[i]), reason=text))

    def fault(self, rows: Mask, field: Field, message: str | Callable[[int], str]) -> None:
        rows = rows & self.active
        if not rows.any():
            return
        self._faulty |= rows
        column, index = self.column(field), self.index(field)
        listed = sizes.MOST_LISTED if len(self._faults) < 10 * sizes.MOST_LISTED else 0
        for i in np.flatnonzero(rows)[:listed].tolist():
            shown = text_of(column.cell(i))[:60]
            text = message if isinstance(message, str) else message(i)
            row, source = int(self.rows[i]), self._sources.get(-1 if index is None else index)
            label = self.label(field if source is None else int(source[i]))
            if self.grid.across:
                row, label = self.grid.left + (index or 0) + 1, f"column {row}"
            self._faults.append(
                Fault(row=row, column=label, message=f"{shown!r} {text}" if shown else text)
            )

    def sound(self) -> Mask:
        return self.active & ~self._faulty

    def considered(self) -> Mask:
        """Those that are not skipped, though they may be at fault."""
        return self.active | self._faulty

    def _each(
        self,
        field: Field,
        way: Hashable,
        read: Callable[[Cell], Any],
        blank: Any,
        dtype: Any,
        plain: bool = False,
    ) -> Any:
        """Every row's value, from reading each distinct cell once. `plain` takes digits as is."""
        column = self.column(field)

        def work() -> tuple[Any, dict[int, str]]:
            codes: Iterable[int] = range(len(column.values))
            values, problems = np.empty((len(column.values), *np.shape(blank)), dtype), {}
            if plain:
                values[:], codes = column.plain, np.flatnonzero(np.isnan(column.plain)).tolist()
            for code in codes:
                try:
                    values[code] = read(column.values[code])
                except ValueError as error:
                    values[code], problems[code] = blank, str(error)
            return values, problems

        (values, problems), codes = column.once(way, work), column.codes
        if problems:
            self.fault(np.isin(codes, list(problems)), field, lambda i: problems[codes[i]])
        return values[codes]

    def texts(self, field: Field, convert: Callable[[str], str] = str) -> Texts:
        def read(cell: Cell) -> str:
            text = text_of(cell)
            if len(text) > limits.MAX_TEXT or not text.isprintable():
                text = " ".join(text.split())
                if len(text) > limits.MAX_TEXT or any(character < " " for character in text):
                    raise ValueError(
                        f"has control characters, or more than {limits.MAX_TEXT} characters"
                    )
            return "" if numbers.is_no_text(text) else convert(text)

        return np.asarray(self._each(field, ("text", convert), read, "", object))

    def terms(self, role: str) -> Texts:
        """Our words for a column's own."""
        return self.texts(role, self.lexicon.terms[role])

    def totals(self, keyed: Mask) -> Mask:
        """Rows that are labelled as a total, and lack the key that a row of data has."""
        found = np.zeros(len(self), np.bool_)
        if (self.active & ~keyed).any():
            for index in self.present():
                found |= self._where_once(index, self.lexicon.is_total, False)
        return found & self.active & ~keyed

    def skip_summaries(self, field: Field) -> None:
        """Totals that have their label, or nothing, in place of this key."""
        keyed = self.filled(field) & ~self._where_once(field, self.lexicon.is_total, False)
        self.skip(self.totals(keyed), "a total")

    def finish(self, what: str) -> Account:
        """Refuses the upload if a row is at fault, unless such rows are to be skipped."""
        faults = sorted(dict.fromkeys(self._faults), key=lambda fault: fault.row or 0)
        self.active &= ~self._faulty
        self._faulty &= ~self._elsewhere
        if faults and (self.options.on_error == "refuse" or not self.active.any()):
            error = refuse(faults, total=int(self._faulty.sum()), code="invalid_rows")
            few = self._faulty.sum() <= self.active.sum()
            raise Blemished(error.detail, error.faults, code=error.code) if few else error
        reasons = {f.row or 0: f"{f.column}: {f.message}" for f in reversed(faults)}
        skipped = self._skipped + [Skipped(row=row, reason=text) for row, text in reasons.items()]
        skipped = sorted(skipped, key=lambda each: each.row)[: sizes.MOST_LISTED]
        if not self.active.any():
            why = [Fault(row=each.row, message=each.reason) for each in skipped[:100]]
            detail = f"The upload holds no {what}" + (f" ({why[0]})." if why else ".")
            raise InvalidInput(detail, why, code="empty_upload")
        unread = sorted({*self.grid.used} - self.used())
        self.layout.ignored_columns = [self.label(i) for i in unread if not self.column(i).blank]
        count = int((~self.active & ~self._elsewhere).sum())
        return Account(
            layout=self.layout, skipped=skipped, skipped_count=count, warnings=self.warnings
        )


def _tested(column: Column, test: Callable[[Cell], Any], plain: bool | None) -> Mask:
    """For each distinct value."""
    if plain is None:
        return np.array([bool(test(value)) for value in column.values], np.bool_)
    found, others = np.full(len(column.values), plain), np.flatnonzero(np.isnan(column.plain))
    found[others] = [bool(test(column.values[code])) for code in others.tolist()]
    return found
