"""Divides a sheet that holds several tables, or a table and other figures."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.profile import dates, numbers

_MOST_GAPS = 500
_MOST_PARTS = 100
_LOOKED_AT = 5


def is_figure(cell: Cell) -> bool:
    return numbers.looks_numeric(cell) or dates.attempt(cell) is not None


def holds_figures(row: list[Cell]) -> bool:
    """Unlike a title, or a name with its one value."""
    figures = [is_figure(cell) for cell in row if cell is not None]
    return len(figures) > 1 and (figures[0] or sum(figures) > 1)


def has_data(grid: Grid, start: int, end: int) -> bool:
    rows = {*range(start, end)[:_LOOKED_AT], *range(start, end)[-_LOOKED_AT:]}
    return any(holds_figures(grid.row(index)) for index in rows)


def _name(grid: Grid) -> str:
    titles = []
    for index in range(min(len(grid), 100)):
        row = [text_of(cell) for cell in grid.row(index) if cell is not None]
        if holds_figures(grid.row(index)):
            break
        if len(row) == 2 and row[0].lower().startswith("table description"):
            titles = [row[1]]
        titles += row if len(row) == 1 else []
    return (titles[0] if titles else f"rows {grid.numbers[0]} to {grid.numbers[-1]}")[:80]


def _named(part: Grid, preamble: tuple[str, ...], name: str = "") -> Grid:
    layout = part.layout.model_copy(update={"table": name or _name(part)})
    return replace(part, layout=layout, preamble=part.preamble + preamble)


def stacked(grid: Grid) -> list[Grid]:
    """After figures, a block starts at words that follow a blank row, or that stand alone."""
    filled = grid.counts()
    gaps = np.flatnonzero((np.diff(grid.numbers) > 1) | (filled[1:] == 1)) + 1
    starts = [0]
    for index in gaps[:_MOST_GAPS].tolist():
        row = grid.row(index)
        words = isinstance(first := next(c for c in row if c is not None), str) and not is_figure(
            first
        )
        # A header's second row, such as "Years", can follow a row of dates.
        ended = index - starts[-1] > 1 and (
            grid.numbers[index] - grid.numbers[index - 1] > 1 or holds_figures(grid.row(index - 2))
        )
        if (
            words
            and ended
            and not (holds_figures(row) and _is_like(grid, index))
            and has_data(grid, starts[-1], index)
        ):
            starts.append(index)
    if len(starts) == 1:
        return []
    top = next((i for i in range(min(len(grid), 30)) if holds_figures(grid.row(i))), 0)
    preamble = tuple(
        " ".join(text_of(c) for c in grid.row(i) if c is not None) for i in range(top - 1)
    )
    return [_named(grid.part(slice(a, b)), preamble) for a, b in pairwise([*starts, len(grid)])]


def _is_like(grid: Grid, index: int) -> bool:
    """Whether the row goes on from the one above: its figures and words are in the same places."""
    return list(map(is_figure, grid.row(index))) == list(map(is_figure, grid.row(index - 1)))


def side_by_side(grid: Grid) -> list[Grid]:
    """Parts that empty columns keep apart."""
    used = np.array([False, *(not c.blank and c.filled().any() for c in grid.columns), False])
    edges = np.flatnonzero(np.diff(used)).reshape(-1, 2).tolist()
    parts = []
    for start, end in edges[:_MOST_PARTS] if len(edges) > 1 else []:
        part = grid.part(slice(None), slice(start, end))
        name = _name(part)
        parts.append(
            _named(
                part,
                (),
                f"columns {part.left + 1} to {grid.left + end}"
                if name.startswith("rows ")
                else name,
            )
        )
    return parts


def tables(grid: Grid) -> list[Grid]:
    """Its smallest parts that hold figures."""

    def divided() -> list[Grid]:
        parts = (
            part for block in stacked(grid) or [grid] for part in side_by_side(block) or [block]
        )
        return [part for part in parts if has_data(part, 0, len(part))]

    return grid.once("tables", divided)
