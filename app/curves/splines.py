"""Cubic B-spline forms: on the forward rate (Treasury) and on the discount function (McCulloch)."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from app.bonds.dates import Floats
from app.curves.base import Curve, Pieces, taylor
from app.curves.points import discounts_from_par


def cubic_spline(knots: Sequence[float] | Floats, coefficients: Floats) -> BSpline[np.float64]:
    """The spline with these knots, ends included, and `len(knots) + 2` coefficients."""
    padded = np.concatenate([[knots[0]] * 3, knots, [knots[-1]] * 3]).astype(float)
    return BSpline.construct_fast(padded, np.ascontiguousarray(coefficients, dtype=float), 3)


class ForwardSpline(Curve):
    """Treasury (2005), Appendix 1. Past the last knot the forward rate stays where it ends."""

    def __init__(self, knots: Sequence[float], coefficients: Floats) -> None:
        self._end = knots[-1]
        self._end_rate = coefficients[-1]
        self._forward = cubic_spline(knots, coefficients)
        self._integral = self._forward.antiderivative()

    def forward(self, t: Floats) -> Floats:
        return self._forward(np.minimum(t, self._end))

    def integral(self, t: Floats) -> Floats:
        within = np.minimum(t, self._end)
        return np.asarray(self._integral(within) + self._end_rate * (t - within))

    def pieces(self) -> Pieces:
        breaks = np.unique(self._forward.t)
        return Pieces("integral", breaks, taylor(self._integral, breaks[:-1], 4))


class DiscountSpline(Curve):
    """A spline for after-tax discount factors, reported before tax (Shiller 1987, note 14).

    A cubic cannot be run on, so past the last knot the forward rate stays where it ends.
    """

    def __init__(self, knots: Sequence[float], coefficients: Floats, tax_rate: float) -> None:
        self._end = knots[-1]
        self._spline = cubic_spline(knots, coefficients)
        self._kept = 1 - tax_rate

    def forward(self, t: Floats) -> Floats:
        within = np.minimum(t, self._end)
        return -self._spline(within, 1) / self._spline(within) / self._kept

    def integral(self, t: Floats) -> Floats:
        within = np.minimum(t, self._end)
        return -np.log(self._spline(within)) / self._kept + self.forward(t) * (t - within)

    def pieces(self) -> Pieces:
        breaks = np.unique(self._spline.t)
        return Pieces("discount", breaks, taylor(self._spline, breaks[:-1], 3), 1 / self._kept)


def hump(t: Floats) -> Floats:
    """HQM's hump variable: 0 up to 10 years, 1 at 20, 0 from 30."""
    u = np.maximum(1 - np.abs(t - 20) / 10, 0.0)
    return np.asarray(3 * u**2 - 2 * u**3)


class Humped(Curve):
    """HQM's spot curve: bootstrapped from par yields whose bonds' prices include the hump."""

    def __init__(self, base: Curve, hump_price: float) -> None:
        self._base = base
        grid = np.arange(1, 201) / 2
        factors = base.discount(grid)
        coupons = (1 - hump_price / 100 * hump(grid) - factors) / np.cumsum(factors)
        gap = np.log(factors / discounts_from_par(coupons))
        self._gap = CubicSpline(grid[19:], gap[19:], bc_type="clamped")

    def forward(self, t: Floats) -> Floats:
        return self._base.forward(t) + self._gap(np.clip(t, 10, 100), 1)

    def integral(self, t: Floats) -> Floats:
        return self._base.integral(t) + np.where(t > 10, self._gap(np.clip(t, 10, 100)), 0.0)

    def pieces(self) -> Pieces | None:
        base = self._base
        if not isinstance(base, ForwardSpline) or (own := base.pieces().breaks)[-1] > 100:
            return None
        breaks = np.union1d(own, self._gap.x)
        starts = breaks[:-1]
        terms = taylor(base._integral, np.minimum(starts, own[-1]), 4) * (starts < own[-1])[:, None]
        terms[:, 0], terms[:, 1] = base.integral(starts), base.forward(starts)
        return Pieces(
            "integral", breaks, terms + taylor(self._gap, starts, 3) * (starts >= 10)[:, None]
        )
