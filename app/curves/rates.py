"""Spot, par and forward rates, written once for every curve.

Equation numbers are those of Gürkaynak, Sack and Wright (2006) unless they name Shiller (1987).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import PERIODS_PER_YEAR, Curve, from_continuous
from termcurve.schemas.choices import Compounding, ForwardKind

Measure = Literal["spot", "par", "forward"]

_TINY = 1e-7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANEL = 0.5


def spot_rate(curve: Curve, t: Floats, compounding: Compounding) -> Floats:
    return from_continuous(curve.spot(t), compounding)


def forward_rate(curve: Curve, start: Floats, term: float, compounding: Compounding) -> Floats:
    """The rate for `term` years from `start` (eq. 9); instantaneous for a term of 0 (eq. 10)."""
    if term < _TINY:
        return from_continuous(curve.forward(start), compounding)
    growth = curve.integral(start + term) - curve.integral(start)
    return from_continuous(growth / term, compounding)


def annuity(curve: Curve, start: Floats, term: Floats, compounding: Compounding) -> Floats:
    """The value of a coupon of 1 a year. Dates run back from maturity, so the first is short."""
    period = _PANEL if compounding == "continuous" else 1 / PERIODS_PER_YEAR[compounding]
    counts = np.maximum(np.ceil(term / period - 1e-9), 1).astype(np.int64)
    bond = np.repeat(np.arange(len(term)), counts)
    first = np.cumsum(counts) - counts
    paid = term[bond] - (np.arange(len(bond)) - first[bond]) * period
    accrual = np.minimum(paid, period)
    times = start[bond] + paid
    if compounding == "continuous":
        nodes = times[:, None] - accrual[:, None] * (1 - _NODES) / 2
        factors = _discount_once(curve, nodes.ravel()).reshape(nodes.shape) @ _WEIGHTS / 2
    else:
        factors = _discount_once(curve, times)
    return np.add.reduceat(accrual * factors, first)


def _discount_once(curve: Curve, t: Floats) -> Floats:
    distinct, index = np.unique(t, return_inverse=True)
    return curve.discount(distinct)[index]


def par_forward(curve: Curve, start: Floats, term: Floats, compounding: Compounding) -> Floats:
    """The coupon that prices a bond issued at `start` at par (eq. 14; Shiller's 9).

    The compounding is the coupon's frequency.
    """
    instant = term < _TINY
    growth = curve.integral(start + term) - curve.integral(start)
    gain = -curve.discount(start) * np.expm1(-growth)
    rate = gain / np.where(instant, 1.0, annuity(curve, start, term, compounding))
    if instant.any():
        rate[instant] = curve.forward(start[instant])
    return rate


def par_yield(curve: Curve, t: Floats, compounding: Compounding) -> Floats:
    """The coupon that prices a bond at par today (eq. 7; Shiller's 3)."""
    return par_forward(curve, np.zeros_like(t), t, compounding)


def par_duration(rate: Floats | float, t: Floats | float) -> Floats:
    """The duration of a par bond with a continuous coupon of `rate` (Shiller's 5)."""
    x = np.asarray(rate * t, dtype=float)
    safe = np.where(x == 0, 1.0, x)
    return t * np.where(x == 0, 1.0, -np.expm1(-safe) / safe)


def par_bond_duration(curve: Curve, t: Floats, compounding: Compounding) -> Floats:
    """Macaulay's, at the bond's own yield: Shiller's (5), or its like for periodic coupons."""
    rate = par_yield(curve, t, compounding)
    if compounding == "continuous":
        return par_duration(rate, t)
    period = 1 / PERIODS_PER_YEAR[compounding]
    force = np.log1p(rate * period) / period
    whole = np.maximum(np.ceil(t / period - 1e-9) - 1, 0) * period
    first = t - whole
    # What is left after the first coupon is a par bond of whole periods, worth 1.
    rest = period * par_duration(force, whole) / par_duration(force, period)
    return np.asarray(first + rest / (1 + rate * first))


@dataclass(frozen=True)
class Rate:
    """Which rate to read from a curve."""

    measure: Measure = "spot"
    compounding: Compounding = "semiannual"
    term: float = 0.0
    kind: ForwardKind = "zero"

    def __call__(self, curve: Curve, t: Floats) -> Floats:
        if self.measure == "spot":
            return spot_rate(curve, t, self.compounding)
        if self.measure == "par":
            return par_yield(curve, t, self.compounding)
        if self.kind == "par":
            return par_forward(curve, t, np.full_like(t, self.term), self.compounding)
        return forward_rate(curve, t, self.term, self.compounding)
