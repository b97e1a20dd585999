"""A sheet of cells. Columns hold a repeated value once, so that it is parsed once."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, count, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.bonds.dates import Floats, Ints, Mask
from app.files import sizes
from app.files.picking import Picker
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Layout


class Percent(NamedTuple):
    """A spreadsheet's number that is shown as a percentage: 0.0425 for 4.25%."""

    fraction: float


Cell = str | float | dt.date | Percent | None

# Rows at a time: few enough to be freed before the garbage collector takes them for long-lived.
_BLOCK = 250
# Past this, a column's cells hardly repeat, and remembering them all would only cost memory.
_REMEMBERED = 50_000
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?").fullmatch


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

    @cached_property
    def plain(self) -> Floats:
        """Values that are text of bare digits, such as -12.5, as numbers. Others are NaN."""
        numbers = (float(v) if type(v) is str and _PLAIN(v) else math.nan for v in self.values)
        return np.fromiter(numbers, float, len(self.values))

    def filled(self) -> Mask:
        return np.array([value is not None for value in self.values])[self.codes]

    def part(self, rows: slice) -> "Column":
        """These rows, with only the values that they use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = list(compress(self.values, used))
        return Column(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])


class _Collector:
    """Builds a column from blocks of cells."""

    def __init__(self, empty_rows: int) -> None:
        self._values: list[Cell] = []
        self._codes = [np.zeros(empty_rows, np.int32)]
        self._known: dict[Cell, int] = defaultdict(count(1).__next__, {None: 0})

    def add(self, cells: Sequence[Cell]) -> None:
        self._codes.append(np.fromiter(map(self._known.__getitem__, cells), np.int32, len(cells)))
        if len(self._known) > _REMEMBERED:
            self._forget()

    def _forget(self) -> None:
        self._values.extend(map(tidy, self._known))
        self._known = defaultdict(count(len(self._values)).__next__)

    def column(self) -> Column:
        self._forget()
        return Column(self._values, np.concatenate(self._codes))


@dataclass(frozen=True)
class Grid:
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

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return [column.values[column.codes[index]] for column in self.columns]

    def part(self, rows: slice, columns: slice = slice(None)) -> "Grid":
        kept = [column.part(rows) for column in self.columns[columns]]
        widths = np.clip(self.widths[rows] - (columns.start or 0), 0, len(kept))
        return replace(self, columns=kept, numbers=self.numbers[rows], widths=widths)

    @classmethod
    def of(
        cls, rows: Iterable[Sequence[Cell]], layout: Layout, first: int = 1, *, strict: bool = False
    ) -> "Grid":
        seen: list[_Collector] = []
        widths: list[int] = []
        source = iter(rows)
        while block := list(islice(source, _BLOCK)):
            done = len(widths)
            widths.extend(map(len, block))
            width = max(len(seen), *widths[done:])
            sizes.require_shape(len(widths) - 1, width)
            seen += [_Collector(done) for _ in range(width - len(seen))]
            for collector, cells in zip_longest(seen, zip_longest(*block)):
                collector.add(cells or [None] * len(block))
        columns = [seen.pop(0).column() for _ in range(len(seen))]
        used = np.zeros(len(widths), np.bool_)
        for column in columns:
            used |= column.filled()
        used |= strict
        columns = [Column(column.values, column.codes[used]) for column in columns]
        return cls(layout, columns, np.flatnonzero(used) + first, np.array(widths)[used], strict)
