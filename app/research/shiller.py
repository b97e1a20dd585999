"""Holding returns, term premia and tests of the expectations hypothesis (Shiller 1987).

A history maps a count of months to the curve at that month's end. Terms are whole months, and
rates are continuously compounded decimals; a par bond's coupon is paid continuously.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from app.bonds.dates import Floats
from app.curves.base import Curve
from app.curves.rates import annuity, par_duration, par_yield
from termcurve.schemas.choices import Bond


class Rates:
    """A history's rates on one kind of bond, and Table 1's formulas on them.

    `around` is the point of linearisation, R, which only par bonds need.
    """

    def __init__(self, history: Mapping[int, Curve], bond: Bond) -> None:
        self.history, self.bond = history, bond
        self._known: dict[tuple[int, int], float] = {}

    def rate(self, month: int, term: int) -> float:
        if (month, term) not in self._known:
            curve, t = self.history[month], np.array([term / 12])
            rate = curve.spot(t) if self.bond == "discount" else par_yield(curve, t, "continuous")
            self._known[month, term] = float(rate[0])
        return self._known[month, term]

    def duration(self, term: Floats | int, around: float) -> Floats:
        return par_duration(around if self.bond == "par" else 0.0, term / 12)

    def forward(self, month: int, start: int, term: int, around: float) -> float:
        """Table 1, (1): from `start` months on, to `term` months on."""
        near, far = self.duration(np.array([start, term]), around)
        return float((far * self.rate(month, term) - near * self.rate(month, start)) / (far - near))

    def holding(self, month: int, held: int, term: int, around: float) -> float:
        """Table 1, (2)."""
        near, far = self.duration(np.array([held, term]), around)
        sold_at = self.rate(month + held, term - held) if held < term else 0.0
        return float((far * self.rate(month, term) - (far - near) * sold_at) / near)

    def rollover(self, month: int, held: int, term: int, around: float) -> float:
        """Table 1, (3). For whole periods it is the perfect-foresight rate, (26)."""
        starts = np.arange(0, held, term)
        rates = [self.rate(month + start, term) for start in starts.tolist()]
        if left := held % term:
            rates[-1] = self.holding(month + held - left, left, term, around)
        weights = np.diff(self.duration(np.append(starts, held), around))
        return float(weights @ rates / weights.sum())

    def exact(self, month: int, held: int, term: int) -> float:
        """The yield on buying bonds of `term`, again as each matures, and selling after `held`."""
        starts = np.arange(0, held, term)
        if self.bond == "discount":
            return self.rollover(month, held, term, 0.0)
        coupons = np.array([self.rate(month + start, term) for start in starts.tolist()])
        price = 1.0
        if left := -held % term:
            curve, t = self.history[month + held], np.array([left / 12])
            price = (coupons[-1] * annuity(curve, 0 * t, t, "continuous") + curve.discount(t))[0]
        ends = np.append(starts, held) / 12

        def gain(rate: float) -> float:
            income = coupons @ np.diff(par_duration(rate, ends))
            return float(income + price * np.exp(-rate * ends[-1]) - 1)

        bound = 20 / ends[-1]
        return float(brentq(gain, -bound, bound, xtol=1e-15))

    def can_roll(self, month: int, held: int, term: int) -> bool:
        needed = [*range(0, held, term), *([held] if held % term else [])]
        return all(month + step in self.history for step in needed)


def holding_returns(
    rates: Rates, month: int, held: int, term: int, roll: int, around: float | None
) -> dict[str, float | None]:
    """One purchase's returns, and its realised premia: (14) to (16) without their expectations."""
    around = rates.rate(month, term) if around is None else around
    spot, holding = rates.rate(month, held), rates.holding(month, held, term, around)
    forward, future = (
        rates.forward(month, held, term, around),
        rates.rate(month + held, term - held),
    )
    rolled = (
        rates.rollover(month, held, roll, around) if rates.can_roll(month, held, roll) else None
    )
    return {
        "long_rate": rates.rate(month, term),
        "horizon_rate": spot,
        "forward_rate": forward,
        "future_rate": future,
        "holding_return": holding,
        "holding_return_exact": rates.exact(month, held, term),
        "rollover_return": rolled,
        "rollover_return_exact": None if rolled is None else rates.exact(month, held, roll),
        "forward_premium": forward - future,
        "holding_premium": holding - spot,
        "rollover_premium": None if rolled is None else spot - rolled,
    }


def predicted_changes(rates: Rates, horizon: int, term: int, around: float) -> dict[int, Floats]:
    """Table 2's variables by month: the change that the forward rate predicts, and the real one."""
    return {
        month: np.array(
            [
                rates.forward(month, horizon, horizon + term, around),
                rates.rate(month + horizon, term),
            ]
        )
        - rates.rate(month, term)
        for month in sorted(rates.history)
        if month + horizon in rates.history
    }


@dataclass(frozen=True)
class Foresight:
    """(26), (29) and (30)."""

    month: int
    long_rate: float
    short_rate: float
    perfect_foresight_rate: float


def foresight(rates: Rates, term: int, period: int, around: float) -> list[Foresight]:
    return [
        Foresight(
            month,
            rates.rate(month, term),
            rates.rate(month, period),
            rates.rollover(month, term, period, around),
        )
        for month in sorted(rates.history)
        if rates.can_roll(month, term, period)
    ]


def variance_bounds(
    rates: Rates, rows: list[Foresight], term: int, period: int, around: float
) -> dict[str, tuple[float, float]]:
    """Each variance with its upper bound: (27), (28) and the spread's."""
    bounds = {}
    if len(rows) > 2:
        long, short, star = np.array(
            [(row.long_rate, row.short_rate, row.perfect_foresight_rate) for row in rows]
        ).T
        bounds["long_rate"] = (long.var(ddof=1), star.var(ddof=1))
        bounds["spread"] = ((long - short).var(ddof=1), (star - short).var(ddof=1))
    months = [month for month in sorted(rates.history) if month + period in rates.history]
    if len(months) > 2:
        returns = np.array([rates.holding(month, period, term, around) for month in months])
        short = np.array([rates.rate(month, period) for month in months])
        near, far = rates.duration(np.array([period, term]), 2 * around)
        bounds["holding_return"] = (returns.var(ddof=1), far / near * short.var(ddof=1))
    return bounds
