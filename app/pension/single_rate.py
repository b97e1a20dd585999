"""The one annual rate that gives a present value, where there is exactly one."""

import numpy as np
from scipy.optimize import brentq

from app.bonds.dates import Floats
from app.bonds.yields import continuous_yield

SEARCHED = (-0.25, 1.0)
_GRID = np.linspace(np.log1p(SEARCHED[0]), np.log1p(SEARCHED[1]), 401)


def single_rate(time: Floats, amount: Floats, value: float) -> tuple[float | None, str | None]:
    """The annual effective rate, or the reason why there is none."""
    later = (time > 0) & (amount != 0)
    if not later.any():
        return None, "no payment falls after the valuation date, so every rate gives this value"
    if not later.all():
        value -= float(amount[~later].sum())
        time, amount = time[later], amount[later]
    if amount.min() < 0 < amount.max():
        time, index = np.unique(time, return_inverse=True)
        amount = np.bincount(index, amount).astype(float)
        if not amount.any():
            return None, "the payments cancel out, so every rate gives this value"
    # Payments of one sign have one rate at most, wherever it lies.
    if value and (amount * np.sign(value) >= 0).all():
        bond = np.zeros(len(time), np.int64)
        (rate,) = continuous_yield(amount, time, bond, bond[:1], np.array([value]))
        if abs(rate) < 10:
            return float(np.expm1(rate)), None
    roots = np.expm1(_roots(time, amount, value))
    if len(roots) == 1:
        return float(roots[0]), None
    if not len(roots):
        return None, f"no rate from {SEARCHED[0]:.0%} to {SEARCHED[1]:.0%} gives this value"
    return None, "several rates give this value: " + ", ".join(f"{r:.4%}" for r in roots[:5])


def _roots(time: Floats, amount: Floats, value: float) -> list[float]:
    def excess(rate: float) -> float:
        return float(amount @ np.exp(-rate * time)) - value

    above = np.array([excess(rate) > 0 for rate in _GRID])
    crossings = np.flatnonzero(above[1:] != above[:-1])
    return [brentq(excess, _GRID[i], _GRID[i + 1], xtol=1e-15) for i in crossings]
