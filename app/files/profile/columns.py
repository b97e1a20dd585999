"""What a column's cells are, from one look at each distinct value."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from app.bonds.dates import Floats
from app.files.open.columns import Cell, Column, Percent, text_of
from app.files.open.grid import Grid
from app.files.profile import dates, numbers
from termcurve.schemas.choices import DecimalMark

CellKind = Literal["empty", "number", "date", "text"]

_PARSED = 5_000  # distinct values that are more than bare digits
_HEAD = 300
_SEARCHED = 100


def kind_of(cell: Cell) -> CellKind:
    if numbers.is_missing(cell):
        return "empty"
    # 2024-03 and 2024Q1 are dates, but 45000 and 1.2024 are numbers.
    written = not isinstance(cell, str) or not cell.replace(".", "", 1).isdecimal()
    if written and not isinstance(cell, float | Percent) and dates.attempt(cell):
        return "date"
    return "number" if numbers.looks_numeric(cell) else "text"


def _number(cell: Cell, decimal: DecimalMark) -> float:
    try:
        return numbers.parse(cell, decimal, price=True)[0]
    except ValueError:
        return np.nan


def _day(cell: Cell) -> float:
    """Good enough to order dates by."""
    if not (written := dates.attempt(cell)):
        return np.nan
    year, month, day, _ = written if written.exists() else written.swapped()
    return year + (2000 if year < 70 else 1900) * (year < 100) + (month - 1 + day / 32) / 12


@dataclass(frozen=True)
class Cells:
    """Numbers and dates are taken loosely here. Only a reading settles their formats."""

    column: Column

    @classmethod
    def of(cls, column: Column) -> "Cells":
        return column.once("profile", lambda: cls(column))

    @cached_property
    def _kinds(self) -> dict[int, CellKind]:
        codes = np.flatnonzero(np.isnan(self.column.plain))[:_PARSED].tolist()
        return {code: kind_of(self.column.values[code]) for code in codes}

    @cached_property
    def counts(self) -> Counter[CellKind]:
        rows = np.bincount(self.column.codes, minlength=len(self.column.values))
        counts: Counter[CellKind] = Counter(
            {"number": int(rows[~np.isnan(self.column.plain)].sum())}
        )
        for code, kind in self._kinds.items():
            counts[kind] += int(rows[code])
        return counts

    @cached_property
    def kind(self) -> CellKind:
        """That of most of the cells that hold something."""
        kinds: list[CellKind] = ["number", "date", "text"]
        kind = max(kinds, key=self.counts.__getitem__)
        return kind if self.counts[kind] else "empty"

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells that are neither numbers nor dates."""
        return [text_of(self.column.values[c]) for c, kind in self._kinds.items() if kind == "text"]

    @cached_property
    def percent(self) -> bool:
        return any(
            kind == "number" and text_of(self.column.values[code]).endswith("%")
            for code, kind in self._kinds.items()
        )

    @cached_property
    def _values(self) -> Floats:
        values, cells = self.column.plain, self.column.values
        if codes := [code for code, kind in self._kinds.items() if kind == "number"]:
            votes = Counter(tuple(numbers.marks_that_fit(text_of(cells[c]))) for c in codes[:_HEAD])
            decimal: DecimalMark = "comma" if votes["comma",] > votes["point",] else "point"
            values = values.copy()
            values[codes] = [_number(cells[code], decimal) for code in codes]
        return values

    @cached_property
    def distinct(self) -> Floats:
        return self._values[np.isfinite(self._values)]

    @property
    def low(self) -> float:
        return float(self.distinct.min()) if len(self.distinct) else np.nan

    @property
    def high(self) -> float:
        return float(self.distinct.max()) if len(self.distinct) else np.nan

    @property
    def size(self) -> float:
        return float(np.abs(self.distinct).max(initial=0))

    @property
    def whole(self) -> bool:
        return not (self.distinct % 1).any()

    def between(self, low: float, high: float) -> bool:
        return self.kind == "number" and low <= self.low and self.high <= high

    @cached_property
    def head(self) -> Floats:
        """The first rows' numbers, with NaN for other cells."""
        return self._values[self.column.codes[:_HEAD]]

    @cached_property
    def figures(self) -> Floats:
        """Those alone. Dates are in years."""
        head = self.days if self.kind == "date" else self.head
        return head[np.isfinite(head)]

    @cached_property
    def days(self) -> Floats:
        """The first rows' dates in years, serial numbers too."""
        codes, which = np.unique(self.column.codes[:_HEAD], return_inverse=True)
        return np.array([_day(self.column.values[code]) for code in codes], float)[which]

    @property
    def dated(self) -> bool:
        """Dates, even if they are written as 20240328 or 202403."""
        if self.kind != "number":
            return self.kind == "date"
        return self.low > 180_000 and bool(np.isfinite(self.days[np.isfinite(self.head)]).all())

    @property
    def counts_up(self) -> bool:
        """By one at a time, as ages and years do. It may start again."""
        steps = np.diff(self.figures)
        return self.kind == "number" and self.whole and 2 * (steps == 1).sum() > len(steps) > 0

    def describe(self) -> str:
        if self.kind == "number" and len(self.distinct):
            return f"numbers from {self.low:g} to {self.high:g}"
        cells = (cell for cell in self.column.values if kind_of(cell) == self.kind)
        example = text_of(next(cells, None))[:24]
        return "empty" if self.kind == "empty" else f"{self.kind}s such as '{example}'"


def first_data_row(grid: Grid) -> int:
    """The first whose cells are of their columns' kinds, and whose first figure is there."""
    return grid.once("first data row", lambda: _first_data_row(grid))


def _first_data_row(grid: Grid) -> int:
    lower = slice(min(len(grid) // 2, _SEARCHED), 3 * _SEARCHED)
    kinds = {index: Cells.of(grid.columns[index].part(lower)).kind for index in grid.used[:_HEAD]}
    figures = {index: kind for index, kind in kinds.items() if kind in ("number", "date")}
    for row in range(min(len(grid), _SEARCHED) if figures else 0):
        found = [kind_of(grid.columns[index].cell(row)) for index in figures]
        pairs = zip(found, figures.values(), strict=True)
        if found[0] != "empty" and all(own in (kind, "empty") for own, kind in pairs):
            return row
    return min(len(grid), 1)
