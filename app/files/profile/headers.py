"""A table's header, which may take several rows and span columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.profile import dates
from app.files.profile.blocks import holds_figures, is_figure

_NOISE = re.compile(r"[\W_]+")
_MOST_ROWS_OVER = 3


def key(cell: Cell) -> str:
    """A header without its case, spacing and punctuation."""
    return "" if cell is None else _NOISE.sub("", text_of(cell)[:200].lower())


@dataclass(frozen=True)
class Header:
    index: int  # of its last row in the grid; -1 where nothing is above the data
    cells: list[Cell]
    fields: dict[str, int]
    ignored: set[int] = field(default_factory=set)
    height: int = 1  # its rows in the grid; 0 if its cells are not the file's own

    def label(self, column: int) -> str:
        return text_of(self.cells[column])[:80] or f"column {column + 1}"

    def names(self) -> set[str]:
        return set(map(key, self.cells))

    def copy(self) -> "Header":
        return replace(
            self, cells=list(self.cells), fields=dict(self.fields), ignored=set(self.ignored)
        )

    def rows(self) -> list[int]:
        return list(range(max(self.index + 1 - self.height, 0), self.index + 1))


def spanning(cells: list[Cell]) -> list[Cell]:
    """Each cell repeated over the empty ones after it, as a merged cell covers them."""
    left: Cell = None
    return [left := left if cell is None else cell for cell in cells]


def whole_headers(grid: Grid, rows: Sequence[int]) -> list[list[str]]:
    """Each column's texts, top first. A cell spans the next columns that have one beneath."""
    return grid.once(("headers", *rows), lambda: _whole_headers(grid, rows))


def _whole_headers(grid: Grid, rows: Sequence[int]) -> list[list[str]]:
    parts: list[list[str]] = [[] for _ in grid.columns]
    for cells in map(grid.row, reversed(rows)):
        spanned = spanning(cells)
        for index in grid.used:
            if text := " ".join(text_of((spanned if parts[index] else cells)[index])[:200].split()):
                parts[index].insert(0, text)
    return parts


def rows_over(grid: Grid, index: int) -> list[int]:
    """The rows just above this one that head its columns, unlike a title or a name's one value."""
    rows: list[int] = []
    first = next((i for i, cell in enumerate(grid.row(index)) if cell is not None), 0)
    first = min([first, *(i for i, c in enumerate(grid.row(min(index + 1, len(grid) - 1))) if c)])
    pair = [index < 2 for index in range(len(grid.columns) - first)]
    for above in range(index - 1, max(index - 1 - _MOST_ROWS_OVER, -1), -1):
        cells = grid.row(above)
        if (
            grid.numbers[above + 1] - grid.numbers[above] > 1
            or all(cell is None for cell in cells[first + 1 :])
            or text_of(cells[first]).endswith(":")
            or (len(grid.used) > 3 and [c is not None for c in cells[first:]] == pair)
            or (holds_figures(cells) and cells[first] is not None and not is_figure(cells[first]))
        ):
            break
        rows.insert(0, above)
    return rows


def date_in(parts: Sequence[str]) -> dates.Written | None:
    """A header's date. Treasury's workbooks put the year above the month."""
    found = (
        *map(dates.attempt, [*parts[-1:], " ".join(parts[-2:])]),
        *map(dates.within, reversed(parts)),
    )
    return next(filter(None, found), None)


def signatures(grid: Grid, rows: Sequence[int]) -> list[str]:
    """Each header as a recipe holds it, which is the same in next month's file."""
    headers = whole_headers(grid, rows)
    return grid.once(("signatures", *rows), lambda: list(map(_signature, headers)))


def _signature(parts: Sequence[str]) -> str:
    if dates.attempt(" ".join(parts[-2:])) and len(parts) > 1:
        parts = [*parts[:-2], dates.MASK]
    return " ".join(map(dates.masked, parts))
