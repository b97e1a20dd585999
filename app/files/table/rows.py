"""The rows under a header, with every fault and skipped row noted."""

import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import takewhile
from operator import eq
from typing import Any

import numpy as np

from app.bonds.dates import Ints, Mask, Texts
from app.errors import Fault, InvalidInput, invalid, refuse
from app.files import numbers
from app.files.blocks import holds_figures, is_figure
from app.files.evidence import SCALE, Statement
from app.files.grid import Cell, Column, Grid, text_of
from app.files.header import Header, key, spanning
from app.files.picking import folded
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, DateOrder, ReadOptions, Skipped

Field = str | int  # a field's name, or a column's index

_LISTED = 1000
SAMPLED = 2000


_TOTAL = re.compile(r"^(grand|sub)?totals?|totals?$|^sum$")
_AVERAGE = re.compile(r"^(weighted)?average|^mean$")
_BEARS_ON_MEANING = re.compile(
    r"\b(product|index ratio|inflation|currency|ccy|clean|dirty|compounding|units?|scale|"
    r"put+able|sink\w*|convertible|floating|coupon type|settle\w*)\b"
)
_EDGE_ROWS = 200


def is_total(cell: Cell, *, averages: bool = True, alone: bool = False) -> bool:
    """The one test of a label. With `alone`, "Total Rewards Plan" is a name like any other."""
    label = key(cell) if isinstance(cell, str) else ""
    if alone:
        return bool(_TOTAL.fullmatch(label))
    return bool(_TOTAL.search(label) or (averages and _AVERAGE.search(label)))


def _is_words(cell: Cell) -> bool:
    """Prose or a unit, unlike a figure or a short code such as 10Y."""
    if not isinstance(cell, str):
        return cell is None
    if SCALE.within(cell) or not any(map(str.isdigit, cell)):
        return True
    return len(cell.split()) > 1 and len(cell) > 12 and not is_figure(cell)


def _is_other_table(row: list[Cell]) -> bool:
    """A row of figures with a name. Years or numbers over the columns have none."""
    return (
        holds_figures(row)
        and isinstance(row[0], str)
        and len(set(row)) > 2
        and not is_figure(row[0])
    )


def _names_another(chosen: str, cell: Cell) -> bool:
    return cell is not None and folded(text_of(cell)) != chosen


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
        self._elsewhere: Mask = np.zeros(len(self.rows), np.bool_)  # rows of other tables
        self._skipped: list[Skipped] = []
        self._used = set(header.fields.values())
        self._units: list[list[Cell]] = []  # the rows between the header and the data
        self._part = cache(lambda index: grid.columns[index].part(body))
        self.layout.columns = {name: header.label(index) for name, index in header.fields.items()}
        if header.index >= 0 and grid.numbers[header.index]:
            self.layout.header_row = int(grid.numbers[header.index])
            self._skip_edges()
            self._check_shape()
        elif grid.broken:
            self._skip_edges()

    def _skip_edges(self) -> None:
        """Rows of words alone are units under the header, or notes at the foot."""
        start, broken = self._body.start, np.isin(self.rows, self.grid.broken)

        def is_words(index: int) -> bool:
            row = self.grid.row(start + index)
            if broken[index]:
                return not holds_figures(
                    [c.strip(' "') for c in re.split("[,;\t|]", text_of(row[0]))]
                )
            return all(map(_is_words, row))

        indexes = range(len(self))
        top = list(takewhile(is_words, indexes[:_EDGE_ROWS]))
        foot = list(takewhile(is_words, indexes[::-1][:_EDGE_ROWS]))
        if len(top) < len(self) and any(
            holds_figures(self.grid.row(start + i)) for i in indexes[len(top) :][:5]
        ):
            for rows, reason in ((top, "a heading or units"), (foot, "a note")):
                self.skip(np.isin(np.arange(len(self)), rows), reason)
            self._units = [self.grid.row(start + index) for index in top]
        if (rows_left := self.rows[broken & self.active]).size:
            message = "a quoted cell is not closed properly, or is too long"
            raise invalid("file", message, row=int(rows_left[0]), code="unreadable_file")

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
            noted = np.zeros(len(self), np.bool_)
            for index in range(width, len(self.grid.columns)):
                message = (
                    "lies beyond the header; a number or a name may hold an unquoted delimiter"
                )
                # A side note is prose, or stands apart. A cell that was pushed along is neither.
                note = self.where(index, lambda c: _is_words(c) and " " in text_of(c))
                apart = ~self.filled(index - 1) if index > width else False
                noted = noted | note | (apart & self.filled(index))
                self.fault(self.filled(index) & ~noted, index, message)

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

    def heading(self, field: Field) -> list[Statement]:
        """What is said of one column: its header, and any units beneath it."""
        index = self.header.fields[field] if isinstance(field, str) else field
        units = (
            Statement("its units row", text_of(row[index])) for row in self._units if row[index]
        )
        return [Statement("the header", text_of(self.header.cells[index])), *units]

    def over(self, index: int) -> str:
        """The cell that spans the column from the row above, if that row is part of the header."""
        above = self.grid.row(self.header.index - 1) if self.header.index > 0 else []
        spans = any(cell is not None for cell in above[1:]) and not holds_figures(above)
        return text_of(spanning(above)[index]) if spans else ""

    def statements(self) -> list[Statement]:
        """What is said of the whole table: its titles, back to any other figures, and its sheet."""
        titles = takewhile(lambda row: not _is_other_table(row), reversed(self.titles()))
        texts = (text for row in titles for text in dict.fromkeys(map(text_of, row)) if text)
        said = [Statement("the title", text) for text in texts]
        return said + [Statement("the sheet's name", name) for name in [self.layout.sheet] if name]

    def choose_rows(self, columns: list[int]) -> None:
        """Keeps one of the tables that these columns, such as a year or a sex, tell apart."""
        for index in columns:
            labels = self.texts(index)
            names = {folded(name): name for name in dict.fromkeys(labels[self.active]) if name}
            if names:
                chosen = list(names)[self.grid.picker.pick(list(names.values()))]
                others = self.where(index, partial(_names_another, chosen))
                self.active &= ~others
                self._elsewhere |= others
                self.use(index, f"table ({self.label(index)})")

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

    def totals(self, keyed: Mask) -> Mask:
        """Rows that are labelled as a total, and lack the key that a row of data has."""
        found = np.zeros(len(self), np.bool_)
        if (self.active & ~keyed).any():
            for index in range(len(self.grid.columns)):
                found |= self.where(index, is_total, plain=False)
        return found & self.active & ~keyed

    def skip_summaries(self, field: Field) -> None:
        """Totals that have their label, or nothing, in place of this key."""
        keyed = self.where(field, lambda cell: cell is not None and not is_total(cell), plain=True)
        self.skip(self.totals(keyed), "a total")

    def _warn_of_unread(self) -> None:
        for index in self.others():
            name = self.label(index)
            if (
                _BEARS_ON_MEANING.search(name.lower().replace("_", " "))
                and (self.given(index) & self.active).any()
            ):
                self.warnings.append(
                    Coded(
                        "unused_column",
                        f"Column '{name}' may change what the numbers mean, and was not read. If "
                        f"it does not, set columns=ignore:{name}.",
                        name,
                    )
                )
        wanted = " / ".join(self.grid.picker.parts)
        if (
            wanted
            and wanted != "1"
            and folded(wanted) not in folded(self.layout.table or self.layout.sheet or "")
        ):
            self.warnings.append(
                Coded(
                    "unused_parameter",
                    f"The file has no table '{wanted}', so its only one was read.",
                    "table",
                )
            )

    def finish(self, what: str) -> Account:
        """Refuses the upload if a row is at fault, unless such rows are to be skipped."""
        faults = sorted(self._faults, key=lambda fault: fault.row or 0)
        self.active &= ~self._faulty
        self._faulty &= ~self._elsewhere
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
        self._warn_of_unread()
        firsts = (next((c for c in row if isinstance(c, str)), "") for row in self.titles()[:3])
        self.layout.titles = [title[:200] for title in firsts if title]
        self.layout.table = " / ".join(self.grid.picker.picked) or self.layout.table
        count = int((~self.active & ~self._elsewhere).sum())
        return Account(
            layout=self.layout, skipped=skipped, skipped_count=count, warnings=self.warnings
        )
