"""Cells, and columns of them. A repeated value is held once, so that it is parsed once."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, compress, count, repeat
from operator import is_not
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.bonds.dates import Floats, Ints, Mask

T = TypeVar("T")


class Percent(NamedTuple):
    """A spreadsheet's number that is shown as a percentage: 0.0425 for 4.25%."""

    fraction: float


Cell = str | float | dt.date | Percent | None
_Codes = NDArray[np.int32]

# Past this, a column's cells hardly repeat, and remembering them all would only cost memory.
_REMEMBERED = 50_000
_SPARSE = 16  # rows to a cell, past which it is cheaper to say where each cell is
_DIGITS = r"-?[0-9]++(?:\.[0-9]++)?+"
_PLAIN = re.compile(_DIGITS).fullmatch
_ALL_PLAIN = re.compile(rf"(?:{_DIGITS}\0)*+").fullmatch
_RUN = 500


def tidy(cell: Cell) -> Cell:
    """Text without its padding or a spreadsheet's guards. Nothing is None."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text[:1] not in "='":
        return text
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


def _plain(cells: list[Any]) -> list[float]:
    with suppress(TypeError, ValueError):  # one match for many, where all are digits
        if _ALL_PLAIN("\0".join(cells) + "\0"):
            return list(map(float, cells))
    return [
        float(cell) if type(cell) is float or (type(cell) is str and _PLAIN(cell)) else math.nan
        for cell in cells
    ]


def _are_something(cells: list[Cell]) -> Mask:
    return np.frombuffer(bytes(map(is_not, cells, repeat(None))), np.bool_)


class Remembering:
    """A file is read once for each recipe that is tried, and the readings share their work."""

    _done: dict[Hashable, Any]

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._done:
            self._done[key] = work()
        return self._done[key]  # type: ignore[no-any-return]


class Column(Remembering):
    def __init__(self, values: list[Cell], codes: _Codes) -> None:
        self.values, self._codes, self._done = values, codes, {}

    @property
    def codes(self) -> _Codes:
        """Each row's place in `values`."""
        return self._codes

    @cached_property
    def plain(self) -> Floats:
        """Values that are numbers, or text of bare digits such as -12.5. Others are NaN."""
        runs = (self.values[at : at + _RUN] for at in range(0, len(self.values), _RUN))
        return np.fromiter(chain.from_iterable(map(_plain, runs)), float, len(self.values))

    @cached_property
    def blank(self) -> bool:
        return all(value is None for value in self.values)

    @cached_property
    def _something(self) -> Mask:
        return _are_something(self.values)

    def cell(self, row: int) -> Cell:
        return self.values[int(self._codes[row])]

    def filled(self) -> Mask:
        return self._something[self.codes]

    def part(self, rows: slice) -> "Column":
        """These rows, with only the values that they use."""
        return self.once((rows.start, rows.stop, rows.step), lambda: self.take(rows))

    def take(self, rows: slice | Ints | Mask) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = list(compress(self.values, used.tolist()))
        return _column(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])


class _Sparse(Column):
    """It keeps only the rows that hold something. The first value is nothing."""

    def __init__(self, values: list[Cell], rows: Ints, codes: _Codes, length: int) -> None:
        super().__init__(values, codes)
        self._rows, self._length = rows, length

    @property
    def codes(self) -> _Codes:
        codes = np.zeros(self._length, np.int32)
        codes[self._rows] = self._codes
        return codes

    def cell(self, row: int) -> Cell:
        row %= self._length
        at = int(self._rows.searchsorted(row))
        return self.values[self._codes[at]] if row in self._rows[at : at + 1] else None


def _column(values: list[Cell], codes: _Codes) -> Column:
    if values and values[0] is None and _SPARSE * np.count_nonzero(codes) < len(codes):
        rows = np.flatnonzero(codes)
        return _Sparse(values, rows, codes[rows], len(codes))
    return Column(values, codes)


class Collector:
    """Builds a column from runs of cells and from single ones, in order of row."""

    def __init__(self) -> None:
        self._values: list[Cell] = []
        self._known: dict[Cell, int] = defaultdict(count(1).__next__, {None: 0})
        self._runs: list[tuple[int, _Codes]] = []
        self._rows: list[int] = []
        self._codes: list[int] = []

    def add_run(self, row: int, cells: Sequence[Cell]) -> None:
        codes = np.fromiter(map(self._known.__getitem__, cells), np.int32, len(cells))
        self._runs.append((row, codes))
        if len(self._known) > _REMEMBERED:
            self._forget()

    def add(self, row: int, cell: Cell) -> None:
        self._rows.append(row)
        self._codes.append(self._known[cell])

    @staticmethod
    def nothing(length: int) -> Column:
        return _column([None], np.zeros(length, np.int32))

    def _forget(self) -> None:
        self._values.extend(map(tidy, self._known))
        self._known = defaultdict(count(len(self._values)).__next__)

    def close(self) -> Ints:
        """The rows that hold something."""
        self._forget()
        rows = [np.arange(row, row + len(codes), dtype=np.int32) for row, codes in self._runs]
        at = np.concatenate([*rows, np.array(self._rows, np.int32)])
        codes = np.concatenate([*(run for _, run in self._runs), np.array(self._codes, np.int32)])
        held = _are_something(self._values)[codes]
        self._runs, self._held = [], (at[held], codes[held])
        return np.asarray(at[held], np.int64)

    def column(self, places: Ints, length: int) -> Column:
        """`places` gives each row's place among the `length` that are kept."""
        codes = np.zeros(length, np.int32)
        codes[places[self._held[0]]] = self._held[1]
        return _column(self._values, codes)
