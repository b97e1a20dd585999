"""Many stored curves of one family evaluated at once, with a row for each.

A curve keeps its numbers as bytes, because joining those is far quicker than building an array.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import PERIODS_PER_YEAR, Curve
from app.curves.svensson import PeriodicSvensson, Svensson
from termcurve.schemas.choices import Compounding

_APART = 1024.0  # more than any maturity, to search all the curves' pieces as one list
_DEGREES = {"integral": 4, "discount": 3, "spot": 3}
_SVENSSONS = ("svensson", *PERIODS_PER_YEAR)  # a periodic one goes by its compounding


@lru_cache(maxsize=64)
def _shared(starts: bytes) -> bytes:
    """Days mostly have the same breaks, and one copy will do."""
    return starts


@dataclass(frozen=True, slots=True)
class Row:
    family: str
    ends: bytes  # the form's end and its rate there, the tail's start and its rate, a scale
    values: bytes
    starts: bytes = b""

    @classmethod
    def of(cls, form: Curve, tail_start: float, tail_rate: float) -> "Row | None":
        if isinstance(form, Svensson | PeriodicSvensson):
            family, formula = (
                ("svensson", form)
                if isinstance(form, Svensson)
                else (form.compounding, form.formula)
            )
            ends = struct.pack("5d", np.inf, 0.0, tail_start, tail_rate, 1.0)
            return cls(family, ends, struct.pack("6d", *vars(formula).values()))
        if (pieces := form.pieces()) is None:
            return None
        last = pieces.breaks[-1:]
        ends = struct.pack(
            "5d", last[0], form.forward(last)[0], tail_start, tail_rate, pieces.scale
        )
        terms = pieces.coefficients[:, : _DEGREES[pieces.family] + 1]
        return cls(pieces.family, ends, terms.tobytes(), _shared(pieces.breaks[:-1].tobytes()))


class Stack(Curve):
    def __init__(self, rows: Sequence[Row]) -> None:
        self._family, self._rows = rows[0].family, rows
        ends = np.frombuffer(b"".join([row.ends for row in rows])).reshape(-1, 5).T[..., None]
        self._form_end, self._form_rate, self._end, self._rate, self._scale = ends
        self._inside = np.minimum(self._form_end, self._end)
        self._values = np.frombuffer(b"".join([row.values for row in rows]))

    def _svensson(self) -> Curve:
        formula = Svensson(*self._values.reshape(-1, 6).T[..., None])
        if self._family == "svensson":
            return formula
        return PeriodicSvensson(formula, cast(Compounding, self._family))

    def _locate(self, t: Floats) -> tuple[Floats, Floats]:
        """The coefficients of the piece that holds each time, and the time since its break."""
        rows, table = self._rows, self._values.reshape(-1, _DEGREES[self._family] + 1)
        if all(row.starts == rows[0].starts for row in rows):
            starts = np.frombuffer(rows[0].starts)
            piece = np.searchsorted(starts, t, side="right") - 1
            return table.take(
                piece + len(starts) * np.arange(len(rows))[:, None], axis=0
            ), t - starts[piece]
        starts = np.frombuffer(b"".join([row.starts for row in rows]))
        offsets = _APART * np.arange(len(rows))
        spread = starts + np.repeat(offsets, [len(row.starts) // 8 for row in rows])
        piece = np.searchsorted(spread, t + offsets[:, None], side="right") - 1
        return table.take(piece, axis=0), t - starts[piece]

    def _within(self, t: Floats) -> Floats:
        """One row will do for all where no curve ends early, or all end alike."""
        first = self._inside.min()
        alike = first == self._inside.max() or t.max(initial=0) <= first
        return np.asarray(np.minimum(t, first if alike else self._inside))

    def _polynomial(self, t: Floats, slope: bool) -> tuple[Floats, Floats]:
        table, since = self._locate(t)
        degree = _DEGREES[self._family]
        value, rise = table[..., degree], np.zeros(1)
        for power in range(degree - 1, -1, -1):
            rise = rise * since + value if slope else rise
            value = value * since + table[..., power]
        return value, rise

    def forward(self, t: Floats) -> Floats:
        within = self._within(t)
        if self._family in _SVENSSONS:
            inside = self._svensson().forward(within)
        else:
            value, rise = self._polynomial(within, True)
            by_family = {"integral": rise, "spot": value + within * rise}
            inside = (
                -self._scale * rise / value
                if self._family == "discount"
                else by_family[self._family]
            )
        return np.where(t > self._end, self._rate, inside)

    def integral(self, t: Floats) -> Floats:
        within = self._within(t)
        if self._family in _SVENSSONS:
            inside = self._svensson().integral(within)
        else:
            value, _ = self._polynomial(within, False)
            inside = -self._scale * np.log(value) if self._family == "discount" else value
            inside = inside * within if self._family == "spot" else inside
        if t.max(initial=0) <= self._inside.min():
            return inside
        to_tail = np.minimum(t, self._end)
        return np.asarray(
            inside + self._form_rate * (to_tail - within) + self._rate * (t - to_tail)
        )
