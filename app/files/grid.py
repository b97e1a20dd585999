"""A sheet of cells. Columns hold each distinct value once, so that it is parsed once."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.bonds.dates import Ints, Mask
from app.files import limits
from app.files.options import Layout


class Percent(NamedTuple):
    """A spreadsheet's number that is shown as a percentage: 0.0425 for 4.25%."""

    fraction: float


Cell = str | float | dt.date | Percent | None

_BLOCK = 2_000


def tidy(cell: Cell) -> Cell:
    """Text without its padding or a spreadsheet's guards. Nothing is None."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text[:2] == '="' and text[-1] == '"':
        text = text[2:-1].strip()
    elif text[:1] == "'" and text[1:2] in ("=", "+", "-", "@"):
        text = text[1:]
    return text or None


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, Percent):
        return f"{100 * cell.fraction:.12g}%"
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Column:
    values: list[Cell]
    codes: NDArray[np.int32]

    def filled(self) -> Mask:
        return np.array([value is not None for value in self.values])[self.codes]

    def part(self, rows: Ints) -> "Column":
        """These rows, with only the values that they use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[i] for i in np.flatnonzero(used).tolist()]
        return Column(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])


@dataclass(frozen=True)
class Grid:
    """Rows that hold something. `numbers` are theirs in the source, from 1."""

    layout: Layout
    columns: list[Column]
    numbers: Ints
    widths: Ints  # how many cells each row had, empty ones too
    strict: bool = False  # a request's own JSON, where unknown fields are refused

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return [column.values[column.codes[index]] for column in self.columns]

    @classmethod
    def of(
        cls, rows: Iterable[Sequence[Cell]], layout: Layout, first: int = 1, *, strict: bool = False
    ) -> "Grid":
        seen: list[dict[Cell, int]] = []
        parts: list[list[NDArray[np.int32]]] = []
        widths: list[int] = []
        source = iter(rows)
        while block := list(islice(source, _BLOCK)):
            done = len(widths)
            widths.extend(map(len, block))
            width = max(len(seen), *widths[done:])
            limits.require_shape(len(widths) - 1, width)
            while len(seen) < width:
                seen.append(defaultdict(count(1).__next__, {None: 0}))
                parts.append([np.zeros(done, np.int32)])
            for known, part, cells in zip_longest(seen, parts, zip_longest(*block)):
                codes = map(known.__getitem__, cells or [None] * len(block))
                part.append(np.fromiter(codes, np.int32, len(block)))
        columns = []
        while seen:
            columns.append(Column(list(map(tidy, seen.pop(0))), np.concatenate(parts.pop(0))))
        used = np.zeros(len(widths), np.bool_)
        for column in columns:
            used |= column.filled()
        used |= strict
        columns = [Column(column.values, column.codes[used]) for column in columns]
        return cls(layout, columns, np.flatnonzero(used) + first, np.array(widths)[used], strict)
