"""Curves made from other curves: tails, averages and blends."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import Curve, SpotCurve, from_continuous, to_continuous
from app.curves.stack import Row, Stack
from app.errors import invalid
from termcurve.schemas.choices import Tail

_STACKED_VALUES = 200_000


class Tailed(Curve):
    """A form as far as its data go, and a rule from there."""

    def __init__(self, form: Curve, end: float, tail: Tail) -> None:
        self.form, self.end, self.tail = form, end, tail
        self.horizon = end
        at = np.array([end], float)
        if tail == "mean_forward":
            rate = (form.integral(at) - form.integral(at / 2)) / (end / 2)
        else:
            rate = form.integral(at) / end if tail == "flat_spot" else form.forward(at)
        self.rate = rate.squeeze()[()]

    def rows(self) -> list[Row]:
        """One for each day that the form holds, or none if it cannot be stacked."""
        start = np.inf if self.tail == "model" else self.end
        return [] if self.tail == "none" else Row.for_days(self.form, start, self.rate)

    @cached_property
    def row(self) -> Row | None:
        return next(iter(self.rows()), None)

    def _needs_tail(self, t: Floats) -> bool:
        if self.tail == "model" or t.max(initial=0.0) <= self.end + 1e-9:
            return False
        if self.tail == "none":
            message = (
                f"{t.max():g} years is past the curve's data, which end at {self.end:g} years, "
                "and its tail is 'none'."
            )
            raise invalid("maturity", message, code="out_of_range")
        return True

    def forward(self, t: Floats) -> Floats:
        if not self._needs_tail(t):
            return self.form.forward(t)
        return np.where(t > self.end, self.rate, self.form.forward(np.minimum(t, self.end)))

    def integral(self, t: Floats) -> Floats:
        if not self._needs_tail(t):
            return self.form.integral(t)
        within = np.minimum(t, self.end)
        return np.asarray(self.form.integral(within) + self.rate * (t - within))


class Packed(Curve):
    """A curve's row alone, in a tenth of a spline's memory. It is read as a stack of one."""

    def __init__(self, row: Row, shortest: float, horizon: float) -> None:
        self.row, self.shortest, self.horizon = row, shortest, horizon

    def _read(self, method: Callable[[Stack, Floats], Floats], t: Floats) -> Floats:
        if t.size > _STACKED_VALUES:
            halves = [self._read(method, half) for half in np.array_split(t.ravel(), 2)]
            return np.concatenate(halves).reshape(t.shape)
        return method(Stack([self.row]), t.ravel()).reshape(t.shape)

    def forward(self, t: Floats) -> Floats:
        return self._read(Stack.forward, t)

    def integral(self, t: Floats) -> Floats:
        return self._read(Stack.integral, t)


class Combination(SpotCurve):
    """A weighted sum of semiannual spot rates, maturity by maturity, plus a spread.

    An average is one whose weights sum to 1. The spread is linear between its points and level
    outside them. With a `cap`, the spot rate at that maturity holds for all longer ones.
    """

    def __init__(
        self,
        curves: Sequence[Curve],
        weights: Sequence[float],
        spread: Sequence[tuple[float, float]] = (),
        cap: float = np.inf,
    ) -> None:
        self._curves, self._weights, self._cap = curves, np.array(weights), cap
        self._spread_at, self._spread = np.array(spread or [(0.0, 0.0)]).T
        self.shortest = max([curve.shortest for curve in curves])
        self.horizon = min(cap, *[curve.horizon for curve in curves])

    @cached_property
    def _stack(self) -> Stack | None:
        rows = [row for curve in self._curves if (row := getattr(curve, "row", None))]
        alike = len(rows) == len(self._curves) and len({row.family for row in rows}) == 1
        return Stack(rows) if alike and len(rows) > 2 else None

    def _rows(self, method: Literal["spot", "forward"], t: Floats) -> Floats:
        if len(self._curves) * len(t) <= _STACKED_VALUES and self._stack:
            return np.asarray(getattr(self._stack, method)(t))
        return np.array([getattr(curve, method)(t) for curve in self._curves])

    def _semiannual(self, spots: Floats, t: Floats) -> Floats:
        spread: Floats = np.interp(t, self._spread_at, self._spread)
        return np.asarray(self._weights @ from_continuous(spots, "semiannual") + spread)

    def spot(self, t: Floats) -> Floats:
        t = np.minimum(t, self._cap)
        return to_continuous(self._semiannual(self._rows("spot", t), t), "semiannual")

    def forward(self, t: Floats) -> Floats:
        """f = y + t dy/dt (Gürkaynak, Sack and Wright, eq. 10), by the chain rule."""
        within = np.minimum(t, self._cap)
        spots, forwards = self._rows("spot", within), self._rows("forward", within)
        slopes = np.concatenate([[0.0], np.diff(self._spread) / np.diff(self._spread_at), [0.0]])
        rise = self._weights @ (np.exp(spots / 2) * (forwards - spots))
        rise += within * slopes[np.searchsorted(self._spread_at, within)]
        rate = self._semiannual(spots, within)
        rise = np.where(t > self._cap, 0.0, rise)
        return to_continuous(rate, "semiannual") + rise / (1 + rate / 2)


class Remembered(Curve):
    """Keeps its answers, so that overlapping windows of an average evaluate each day once."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self.shortest, self.horizon = curve.shortest, curve.horizon
        self._answers: dict[tuple[str, bytes], Floats] = {}

    def _recall(self, method: Callable[[Floats], Floats], t: Floats) -> Floats:
        key = (method.__name__, t.tobytes())
        if key not in self._answers:
            self._answers[key] = method(t)
        return self._answers[key]

    def forward(self, t: Floats) -> Floats:
        return self._recall(self._curve.forward, t)

    def integral(self, t: Floats) -> Floats:
        return self._recall(self._curve.integral, t)

    def spot(self, t: Floats) -> Floats:
        return self._recall(self._curve.spot, t)
