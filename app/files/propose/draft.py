"""A recipe in the making: a table, what the file says of it, and what has been settled so far."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, cast

import numpy as np

from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.picking import ask, folded
from app.files.profile import dates, numbers
from app.files.profile.blocks import holds_figures, is_figure
from app.files.profile.columns import Cells
from app.files.profile.headers import Header, key, rows_over, signatures, spanning, whole_headers
from app.files.propose import formats
from app.files.propose.evidence import RATE_UNITS, Claim, Statement, decide
from app.files.propose.header import locate, overrides, with_pairs
from app.files.propose.lexicon import LEXICON
from app.files.propose.vendors import Vendor
from app.files.read.locating import IGNORE, header_of
from app.files.read.rows import Field
from app.files.read.table import Kind, Roles, Table
from termcurve import limits
from termcurve.schemas.choices import DateOrder, DecimalMark
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.recipes import Recipe, RecipeCell, RecipeColumn

_MOST_KEYS = 6


def _is_other_table(row: list[Cell]) -> bool:
    """A row of figures with a name. Years or numbers over the columns have none."""
    return (
        holds_figures(row)
        and isinstance(row[0], str)
        and len(set(row)) > 2
        and not is_figure(row[0])
    )


def label_of(text: str | None) -> str | None:
    return text[: limits.MAX_LABEL].replace("\0", " ") if text else None


class Draft(Table):
    """A format that its recipe lacks is inferred when it is first needed, and written in."""

    usual_date_order: DateOrder | None = None
    rate_units: str | None = None  # where the layout has decided for all its columns
    usual_rate_units: Claim | None = None
    publisher = False  # its layout sets aside the columns that it does not use
    told = False  # it was made from a recipe that was given

    def __init__(
        self,
        grid: Grid,
        header: Header,
        options: ReadOptions,
        recipe: Recipe | None = None,
        specs: dict[int, RecipeColumn] | None = None,
    ) -> None:
        recipe = recipe or Recipe.model_construct(columns=[])
        super().__init__(grid, header, options, recipe, specs or {}, LEXICON)
        self.siblings: set[int] = set()  # columns that `table` chooses among
        self.remedies: list[tuple[str, str]] = []  # a parameter's values, to try if the read fails
        self._also_used: set[int] = set()
        self._units = 0 if specs else self._first_active()
        self.layout.columns = {name: self.label(index) for name, index in header.fields.items()}
        self.given_pairs = [
            (name, index)
            for name, source in overrides(options.columns, None)
            if (index := locate(source, header.cells)) is not None
        ]
        header.ignored.update(index for name, index in self.given_pairs if name == IGNORE)

    def _first_active(self) -> int:
        return int(self.active.argmax()) if len(self) else 0

    def start_at(self, index: int) -> None:
        """The rows between the header and this one of the grid are about the columns."""
        self.recipe.first_row = int(self.grid.numbers[index])
        self.skip(self.rows < self.recipe.first_row, "a heading or units")
        self._units = self._first_active()

    def spec(self, field: Field) -> RecipeColumn:
        if (index := self.index(field)) is not None and index not in self.specs:
            self.specs[index] = RecipeColumn(column=self.grid.left + index + 1)
        return super().spec(field)

    def assign(self, index: int, role: str, name: str | None = "", **adds: Any) -> None:
        """`name` is its key in `layout.columns`: its role unless given, and None for none."""
        self.release(index)
        self.specs[index] = self.spec(index).model_copy(update={"role": role, **adds})
        self.header.fields.setdefault(role, index)
        if name is not None:
            self.layout.columns[name or role] = self.label(index)

    def release(self, index: int) -> None:
        """The column has no role after all."""
        for name in [name for name, each in self.header.fields.items() if each == index]:
            del self.header.fields[name]
            self.layout.columns.pop(name, None)
        self.spec(index).role = IGNORE

    def use(self, index: int, name: str) -> None:
        self.use_all([index], name)

    def use_all(self, columns: list[int], name: str) -> None:
        """Notes columns that are read although no field names them."""
        self._also_used.update(columns)
        ends = dict.fromkeys([self.label(columns[0]), self.label(columns[-1])])
        self.layout.columns[name] = " to ".join(ends)

    def used(self) -> set[int]:
        return super().used() | self._also_used

    def others(self) -> list[int]:
        """Columns that have no role, and that nobody has set aside."""
        taken = self.used() | self.header.ignored
        return [index for index in self.grid.used if index not in taken]

    def is_given(self, index: int | None) -> bool:
        """Whether the request names the column."""
        return any(each == index for _, each in self.given_pairs)

    def remedy(self, *pairs: tuple[str, int]) -> None:
        self.remedies.append(("columns", with_pairs(self.options.columns, self.header, *pairs)))

    def adopt(self, vendor: Vendor) -> None:
        self.layout.name, self.usual_date_order = vendor.name, "month_first"
        self.layout.notes += filter(None, [vendor.note])
        self.recipe = self.recipe.model_copy(update=vendor.settles)
        if vendor.rate_units:
            self.usual_rate_units = Claim(vendor.rate_units, "its publisher writes them so")
        for index in self.grid.used:
            role = vendor.roles.get(key(self.header.cells[index]))
            if role == IGNORE and not self.is_given(index):
                self.release(index)
                self.header.ignored.add(index)
            elif role and role != IGNORE:
                self.assign(index, role, None)
        self.publisher = vendor.roles.get("*") == IGNORE

    def cells(self, field: Field) -> Cells:
        """Of the rows from the first of data."""
        column = self.column(field)
        return Cells.of(column.part(slice(self._units, None)) if self._units else column)

    def titles(self) -> list[list[Cell]]:
        return [self.grid.row(index) for index in range(self._top(), max(self.header.index, 0))]

    def _top(self) -> int:
        """A given recipe does not say where its block starts. It is below any other's figures."""
        above = range(self.header.index - self.header.height, -1, -1) if self.recipe.title else ()
        return next((index + 1 for index in above if holds_figures(self.grid.row(index))), 0)

    def heading(self, field: Field) -> list[Statement]:
        """What is said of one column: its header, and any units beneath it."""
        index = self.header.fields[field] if isinstance(field, str) else field
        column = self.grid.columns[index]
        beneath = (column.cell(self.header.index + 1 + row) for row in range(self._units))
        units = (Statement("its units row", text_of(cell)) for cell in beneath if cell)
        return [Statement("the header", text_of(self.header.cells[index])), *units]

    def over(self, index: int) -> str:
        """The cell that spans the column from the row above, if that row is part of the header."""
        above = self.grid.row(self.header.index - 1) if self.header.index > 0 else []
        spans = any(cell is not None for cell in above[1:]) and not holds_figures(above)
        return text_of(spanning(above)[index]) if spans else ""

    def whole_rows(self) -> list[int]:
        """The header's rows, with those that span it from above and the words beneath."""
        if not (rows := self.header.rows()):
            return []
        beneath = range(self.header.index + 1, self.header.index + 1 + min(self._units, 3))
        return [*rows_over(self.grid, rows[0]), *rows, *beneath]

    def join_header(self) -> None:
        """Names the columns without a role by their whole headers."""
        rows = self.whole_rows()
        whole = whole_headers(self.grid, rows)
        for index in self.others():
            self.header.cells[index] = " ".join(whole[index]) or None
        self.recipe.header_rows = self.grid.numbers[rows].tolist()
        self.recipe.first_row = self.recipe.header_rows[-1] + 1

    def statements(self) -> list[Statement]:
        """What is said of the whole table: its titles, back to any other figures, and its sheet."""
        titles = takewhile(lambda row: not _is_other_table(row), reversed(self.titles()))
        texts = (text for row in titles for text in dict.fromkeys(map(text_of, row)) if text)
        said = [Statement("the title", text) for text in texts]
        return said + [Statement("the sheet's name", name) for name in [self.layout.sheet] if name]

    def choose(self, columns: Sequence[int], names: Sequence[str], what: str = "columns") -> int:
        self.siblings.update(columns)
        return columns[self.grid.picker.pick(names, what)]

    def choose_rows(self, columns: list[int]) -> None:
        """Keeps one of the tables that these columns, such as a year or a sex, tell apart."""
        for index in columns:
            column = self.column(index)
            codes, firsts = np.unique(column.codes[self.active], return_index=True)
            labels = (text_of(column.values[code]) for code in codes[np.argsort(firsts)].tolist())
            names = {folded(name): name for name in labels if not numbers.is_no_text(name)}
            if names:
                chosen = list(names.values())[
                    self.grid.picker.pick(list(names.values()), by_trial=False)
                ]
                self.keep_only(index, chosen)
                role = next((n for n, i in self.header.fields.items() if i == index), "key")
                role = role if role == "measure" else "key"
                self.assign(index, role, f"table ({self.label(index)})", keep=label_of(chosen))

    def repeats(self, keys: Sequence[int]) -> int:
        """How many rows are like an earlier one in these columns."""
        rows = self.active & self.filled(keys[0])
        combined = np.zeros(int(rows.sum()), np.int64)
        for column in map(self.column, keys):
            joined = combined * len(column.values) + column.codes[rows]
            combined = np.unique(joined, return_inverse=True)[1]
        return len(combined) - int(combined.max(initial=-1)) - 1

    def tell_apart(self, keys: Sequence[int], values: int, candidates: Iterable[int]) -> None:
        """Where rows share their keys and differ in value, finds the labels of their tables."""
        free = list(candidates)
        for _ in range(_MOST_KEYS):
            if not free or (repeats := self.repeats(keys)) == self.repeats([*keys, values]):
                return
            splitting = [index for index in free if self.repeats([*keys, index]) < repeats]
            splitting = [index for index in splitting if self.repeats([index])]
            # A few repeats are slips, which the reading will name.
            if not splitting or 4 * repeats < self.active.sum():
                return
            free.remove(best := min(splitting, key=lambda index: len(self.column(index).values)))
            self.choose_rows([best])

    def decimal(self, field: Field, kind: Kind) -> DecimalMark:
        spec = self.spec(field)
        spec.decimal = self.options.decimal or spec.decimal
        if not spec.decimal and self.layout.format not in ("json", "xtbml"):
            column, others = self.column(field), map(self.column, self.used())
            spec.decimal = formats.decimal_mark(
                column, self.label(field), kind == "amount", others, self.layout.delimiter
            )
        self.layout.decimal = spec.decimal or self.layout.decimal
        return spec.decimal or "point"

    def to_percent(self, field: Field) -> float:
        if self.index(field) is not None and not (spec := self.spec(field)).units:
            given, stated = self.options.rate_units, RATE_UNITS.claims(self.heading(field))
            # Each layout checks the default against the size of its own numbers.
            units = self.rate_units or decide(
                self, "rate_units", given, stated, self.usual_rate_units, "percent", matters=False
            )
            spec.units = cast(Any, units)
        return super().to_percent(field)

    def order(self, field: Field) -> DateOrder | None:
        spec, written = self.spec(field), self.written(field)
        spec.date_order = self.options.date_order or spec.date_order
        if any(each and each.either_order for each in written):
            spec.date_order = spec.date_order or self.date_order(written, self.label(field))
            self.layout.date_order = spec.date_order
        return spec.date_order

    def date_order(self, written: Iterable[dates.Written | None], label: str) -> DateOrder:
        """The column decides if it can, then the other columns, then the layout."""
        unsure = [each for each in written if each and each.either_order]
        if not unsure:
            return "month_first"
        order = (
            self.options.date_order
            or formats.evident_order(unsure)
            or formats.order_among([self.column(index) for index in self.used()])
            or self.usual_date_order
        )
        if order is None:
            why = "day and month could be either way round"
            raise ask("date_order", ["month_first", "day_first"], why, label)
        self.layout.date_order = order
        return order

    def order_of_headings(self, written: Sequence[dates.Written | None]) -> None:
        if not self.recipe.date_order and any(each and each.either_order for each in written):
            self.recipe.date_order = self.date_order(written, "date")

    def find_date_cell(self) -> None:
        """The date in the titles: the only one, or the only one marked "as of"."""
        found: dict[dates.Written, tuple[bool, RecipeCell]] = {}
        for number, row in zip(
            self.grid.numbers[self._top() :].tolist(), self.titles(), strict=False
        ):
            marked = any("asof" in key(cell) for cell in row)
            for column, written in enumerate(map(dates.within, row), self.grid.left + 1):
                if written and written.day and (marked or written not in found):
                    place = (column, number) if self.grid.across else (number, column)
                    found[written] = marked, RecipeCell(row=place[0], column=place[1])
        chosen = [written for written, (marked, _) in found.items() if marked] or list(found)
        if len(chosen) == 1:
            self.order_of_headings(chosen)
            self.recipe.date_cell = found[chosen[0]][1]

    def title_date(self, today: dt.date) -> dt.date | None:
        self.find_date_cell()
        return self.cell_date(today)

    def to_recipe(self, roles: Roles) -> Recipe:
        """With every format settled."""
        named = {index: name for name, index in self.header.fields.items() if name in roles}
        for index in (listed := sorted({*self.grid.used, *self.used()})):
            spec = self.spec(index)
            spec.role = spec.role if spec.role in roles else named.get(index, IGNORE)
            if (cells := roles.get(spec.role, "text")) == "date":
                self.order(index)
            elif cells != "text":
                self.decimal(index, cells)
                if cells == "rate":
                    self.to_percent(index)
        grid, layout, rows = self.grid, self.layout, self.header.rows()
        labels = [key(cell) for cell in self.header.cells if cell is not None]
        if self.recipe.header_rows:
            rows = grid.numbers.searchsorted(self.recipe.header_rows).tolist()
        elif rows and len(set(labels)) < len(labels):
            rows = [*rows_over(grid, rows[0]), *rows]
        headers = signatures(grid, rows)
        columns = [
            self.specs[index].model_copy(
                update={
                    "header": label_of(
                        headers[index] or text_of(self.header.cells[index]) * (not rows)
                    )
                }
            )
            for index in listed
        ]
        after = grid.numbers[self.header.index] + 1 if rows else grid.numbers[self.header.index + 1]
        is_part = grid.left or grid.last_row or grid.last_column
        where = {
            "layout": layout.name,
            "encoding": layout.encoding,
            "delimiter": layout.delimiter,
            "member": label_of(layout.member),
            "sheet": label_of(layout.sheet),
            "part": grid.number if layout.format in ("html", "xtbml") else None,
            "title": self.recipe.title
            or label_of(dates.masked(layout.table or "") if is_part and not self.told else None),
            "orientation": "across" if grid.across else "down",
            "header_rows": grid.numbers[rows].tolist(),
            "first_row": self.recipe.first_row or int(after),
            "last_row": grid.last_row,
            "first_column": grid.left + 1 if grid.left else None,
            "last_column": grid.last_column,
            "columns": columns,
        }
        return self.recipe.model_copy(update=where)

    def reader(self, recipe: Recipe, *, final: bool = False) -> Table:
        """The same rows, for a reading that has only the recipe to go by."""
        layout = self.layout if final else self.layout.model_copy(deep=True)
        grid = replace(self.grid, layout=layout, warnings=tuple(self.warnings))
        header, specs = header_of(grid, recipe)
        table = Table(grid, header, self.options, recipe, specs, LEXICON)
        table.sheet = self.sheet
        return table
