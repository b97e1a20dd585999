"""Many stored curves of one family evaluated at once, with a row for each.

A curve keeps its numbers as bytes, because joining those is far quicker than building an array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from app.bonds.dates import Floats, Ints
from app.curves.base import PERIODS_PER_YEAR, PIECE_TERMS, Curve, Pieces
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
    starts: bytes = b""  # every break

    @classmethod
    def of(cls, form: Curve, tail_start: float, tail_rate: float) -> "Row | None":
        return next(iter(cls.for_days(form, tail_start, tail_rate)), None)

    @classmethod
    def for_days(cls, form: Curve, tail_start: float, tail_rate: float | Floats) -> list["Row"]:
        """The form's values may have a column for each of many days."""
        family: str
        if isinstance(form, Svensson | PeriodicSvensson):
            formula = form if isinstance(form, Svensson) else form.formula
            family = "svensson" if isinstance(form, Svensson) else form.compounding
            values, breaks = np.column_stack([*vars(formula).values()]), b""
            ends = [np.inf, 0.0, tail_start, tail_rate, 1.0]
        elif pieces := form.pieces():
            family, last = pieces.family, pieces.breaks[-1:]
            values, breaks = _low_terms(pieces), _shared(pieces.breaks.tobytes())
            ends = [last, form.forward(last).ravel(), tail_start, tail_rate, pieces.scale]
        else:
            return []
        each = np.column_stack([np.broadcast_to(end, len(values)) for end in ends]).astype(float)
        return [
            cls(family, end.tobytes(), day.tobytes(), breaks)
            for end, day in zip(each, values, strict=True)
        ]


def _low_terms(pieces: Pieces) -> Floats:
    """By day and break, the last too. A piece's top two terms follow from the next break's."""
    terms = pieces.coefficients.reshape(len(pieces.coefficients), -1, PIECE_TERMS)
    width, last = pieces.breaks[-1] - pieces.breaks[-2], terms[-1].T
    closing = np.zeros_like(terms[-1:])
    closing[0, :, 0], closing[0, :, 1] = polyval(width, last), polyval(width, polyder(last))
    return np.concatenate([terms, closing]).swapaxes(0, 1)[..., : _DEGREES[pieces.family] - 1]


def _horner(terms: Sequence[Floats], x: Floats, slope: bool = True) -> tuple[Floats, Floats]:
    value, rise = terms[-1], np.zeros(1)
    for term in terms[-2::-1]:
        rise = rise * x + value if slope else rise
        value = value * x + term
    return value, rise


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

    def _locate(self, t: Floats) -> tuple[Ints, Floats, Floats]:
        """The piece that holds each time, among all the rows', its start and its width."""
        rows = self._rows
        first: Ints | int
        if all(row.starts == rows[0].starts for row in rows):
            breaks = np.frombuffer(rows[0].starts)
            piece = np.searchsorted(breaks[1:-1], t, side="right")
            first = len(breaks) * np.arange(len(rows))[:, None]
        else:
            breaks = np.frombuffer(b"".join([row.starts for row in rows]))
            counts, offsets = [len(row.starts) // 8 for row in rows], _APART * np.arange(len(rows))
            after = np.searchsorted(breaks + offsets.repeat(counts), t + offsets[:, None], "right")
            piece, first = np.minimum(after, np.cumsum(counts)[:, None] - 1) - 1, 0
        start = breaks[piece]
        return first + piece, start, breaks[piece + 1] - start

    def _within(self, t: Floats) -> Floats:
        """One row will do for all where no curve ends early, or all end alike."""
        first = self._inside.min()
        alike = first == self._inside.max() or t.max(initial=0) <= first
        return np.asarray(np.minimum(t, first if alike else self._inside))

    def _polynomial(self, t: Floats, slope: bool) -> tuple[Floats, Floats]:
        """The top two terms make a piece meet the next in value and slope, as Hermite's do."""
        piece, start, width = self._locate(t)
        degree = _DEGREES[self._family]
        at = (degree - 1) * piece
        *low, next_value, next_slope = (self._values[i:].take(at) for i in range(degree + 1))
        value, rise = _horner(low, width)
        gap, turn, unit = next_value - value, (next_slope - rise) * width, width ** (1 - degree)
        top = [(degree * gap - turn) * unit, (turn - (degree - 1) * gap) * (unit / width)]
        return _horner(low + top, t - start, slope)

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
