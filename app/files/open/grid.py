"""A sheet of cells, which costs what its cells cost however far apart they lie."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, count, islice, repeat, zip_longest
from operator import ne
from typing import Any

import numpy as np

from app.bonds.dates import Ints
from app.files import sizes
from app.files.open.columns import Cell, Collector, Column, Remembering
from app.files.picking import Picker
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Layout

# Rows at a time: few enough to be freed before the garbage collector takes them for long-lived.
_BLOCK = 250
_WIDE = 50
_TOP = 140  # rows that headers are looked for in, again and again


@dataclass(frozen=True)
class Grid(Remembering):
    """Rows that hold something. `numbers` are theirs in the source, from 1."""

    layout: Layout
    columns: list[Column]
    numbers: Ints
    widths: Ints  # how many cells each row had, empty ones too
    strict: bool = False  # a request's own JSON, where unknown fields are refused
    warnings: tuple[Coded, ...] = ()
    broken: tuple[int, ...] = ()  # the numbers of lines whose quotes do not close
    preamble: tuple[str, ...] = ()  # what the file says of all its tables
    picker: Picker = field(default_factory=Picker)
    number: int = 1  # among its file's sheets or tables
    # Where it lies in its sheet, if it is a part of one.
    left: int = 0  # columns before it
    last_row: int | None = None
    last_column: int | None = None
    across: bool = False  # its rows are the sheet's columns
    # Copies of a grid share this for as long as they have the same cells.
    _done: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def used(self) -> list[int]:
        """The columns that hold something."""
        return self.once("used", lambda: [i for i, c in enumerate(self.columns) if not c.blank])

    def size(self) -> int:
        return len(self) * len(self.used)

    def row(self, index: int) -> list[Cell]:
        return (
            list(self.once(index, partial(self._row, index))) if index < _TOP else self._row(index)
        )

    def _row(self, index: int) -> list[Cell]:
        cells: list[Cell] = [None] * len(self.columns)
        for each in self.used:
            cells[each] = self.columns[each].cell(index)
        return cells

    def counts(self) -> Ints:
        """How many cells of each row hold something."""
        counts = np.zeros(len(self), np.int64)
        for index in self.used:
            counts += self.columns[index].filled()
        return counts

    def part(self, rows: slice, columns: slice = slice(None)) -> "Grid":
        """Without the rows that hold nothing in these columns."""
        first, end, _ = columns.indices(len(self.columns))
        kept = np.arange(len(self))[rows]
        last_row = int(self.numbers[kept[-1]]) if len(kept) and kept[-1] < len(self) - 1 else None
        part = replace(self, columns=self.columns[columns], left=self.left + first, _done={})
        if len(part.columns) < len(self.columns):
            kept = kept[part.counts()[kept] > 0]
        nothing = Collector.nothing(len(kept))
        return replace(
            part,
            columns=[nothing if each.blank else each.take(kept) for each in part.columns],
            numbers=self.numbers[kept],
            widths=np.clip(self.widths[kept] - first, 0, len(part.columns)),
            _done={},
            last_row=last_row or self.last_row,
            last_column=self.left + end if end < len(self.columns) else self.last_column,
        )

    def turned(self) -> "Grid":
        """Its columns as rows, under the sheet's own numbers for both."""
        top = int(self.numbers[0])
        cells = (
            (self.left + index, int(self.numbers[row]) - top, self.columns[index].cell(row))
            for index in self.used
            for row in np.flatnonzero(self.columns[index].filled()).tolist()
        )
        turned = Grid.scattered(cells, self.layout)
        return replace(
            self,
            columns=turned.columns,
            numbers=turned.numbers,
            widths=turned.widths,
            broken=(),
            left=top - 1,
            last_row=self.last_column,
            last_column=self.last_row,
            across=True,
            _done={},
        )

    @classmethod
    def of(
        cls, rows: Iterable[Sequence[Cell]], layout: Layout, first: int = 1, *, strict: bool = False
    ) -> "Grid":
        seen: dict[int, Collector] = defaultdict(Collector)
        widths: list[int] = []
        source, cells = iter(rows), 0
        while block := list(islice(source, _BLOCK)):
            done = len(widths)
            widths.extend(map(len, block))
            width = max(widths[done:])
            _require_place(len(widths) - 2, width - 1)
            held = width * len(block)
            if width > _WIDE or 10 * block[-1].count("") > 9 * width:
                held = sum(widths[done:]) - sum(row.count("") for row in block)
            sizes.require(cells := cells + held, limits.MAX_CELLS, "cells")
            if 10 * held > width * len(block):
                for index, run in enumerate(zip_longest(*block)):
                    seen[index].add_run(done, run)
                continue
            for number, row in enumerate(block if held else (), done):
                for index in compress(count(), map(ne, row, repeat(""))):
                    seen[index].add(number, row[index])
        columns, kept = _columns(seen, len(widths), max(widths, default=0), every_row=strict)
        return cls(layout, columns, kept + first, np.array(widths, np.int64)[kept], strict)

    @classmethod
    def scattered(cls, cells: Iterable[tuple[int, int, Cell]], layout: Layout) -> "Grid":
        """From each cell's row and column, both from 0."""
        seen: dict[int, Collector] = defaultdict(Collector)
        height = 0
        for row, column, cell in cells:
            _require_place(row - 1, column)
            seen[column].add(row, cell)
            height = max(height, row + 1)
        columns, kept = _columns(seen, height, max(seen, default=-1) + 1)
        return cls(layout, columns, kept + 1, np.full(len(kept), len(columns)))


def _require_place(row: int, column: int) -> None:
    sizes.require(row + 1, limits.MAX_ROWS, "rows")
    sizes.require(column + 1, limits.MAX_COLUMNS, "columns")


def _columns(
    seen: dict[int, Collector], height: int, width: int, *, every_row: bool = False
) -> tuple[list[Column], Ints]:
    """And the rows that are kept."""
    used = np.full(height, every_row)
    for collector in seen.values():
        used[collector.close()] = True
    kept, places = np.flatnonzero(used), np.cumsum(used) - 1
    sizes.require(len(kept) * len(seen), limits.MAX_CELLS + limits.MAX_COLUMNS, "cells")
    nothing = Collector.nothing(len(kept))
    return [
        seen.pop(index).column(places, len(kept)) if index in seen else nothing
        for index in range(width)
    ], kept
