"""Curves through published points."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from app.bonds.dates import Floats, Mask
from app.curves.base import PERIODS_PER_YEAR, Pieces, SpotCurve, taylor, to_continuous
from app.errors import InvalidInput
from termcurve.schemas.choices import Compounding


def _monotone(t: Floats, values: Floats) -> PchipInterpolator:
    """Shape-preserving cubics, level before the first point and joined smoothly to it."""
    if t[0] > 0:
        t, values = np.append(0.0, t), np.concatenate([values[:1], values])
    return PchipInterpolator(t, values)


class SpotPoints(SpotCurve):
    """Exact at each point. Past the last one the forward rate stays where it ends."""

    def __init__(self, maturities: Floats, continuous_spots: Floats) -> None:
        self._end = maturities[-1]
        self._spot = _monotone(maturities, continuous_spots)

    def forward(self, t: Floats) -> Floats:
        within = np.minimum(t, self._end)
        return np.asarray(self._spot(within) + within * self._spot(within, 1))

    def spot(self, t: Floats) -> Floats:
        if not (t > self._end).any():
            return self._spot(t)
        within = np.minimum(t, self._end)
        share = self._end / np.maximum(t, self._end)
        return np.asarray(share * self._spot(within) + (1 - share) * self.forward(t))

    def pieces(self) -> Pieces:
        breaks = np.asarray(self._spot.x, float)
        return Pieces("spot", breaks, taylor(self._spot, breaks[:-1], 3))


def discounts_from_par(coupons: Floats, first_accrual: float = 1.0) -> Floats:
    """Bootstraps par bonds that mature one period apart, given each one's coupon a period."""
    factors = []
    annuity, accrual = 0.0, first_accrual
    for coupon in coupons.tolist() if coupons.ndim == 1 else coupons:  # floats are quicker
        factors.append((1 - coupon * annuity) / (1 + coupon * accrual))
        annuity += accrual * factors[-1]
        accrual = 1.0
    return np.array(factors)


def bootstrap(maturities: Floats, par_yields: Floats, compounding: Compounding) -> SpotPoints:
    """The spot curve that gives back these par yields, interpolated to every coupon date."""
    if compounding == "continuous":
        raise InvalidInput("Par yields need a coupon frequency: use semiannual or annual.")
    period = 1 / PERIODS_PER_YEAR[compounding]
    par = _monotone(maturities, par_yields)
    spots: dict[float, float] = {}
    # A maturity between whole periods has coupon dates, and so a bootstrap, of its own.
    for maturity in maturities[::-1].tolist():
        if maturity == 0 or round(maturity, 9) in spots:
            continue
        dates = np.arange(maturity, 1e-9, -period)[::-1]
        factors = discounts_from_par(par(dates) * period, dates[0] / period)
        if (factors <= 0).any():
            raise InvalidInput("These par yields imply a discount factor of zero or less.")
        spots.update(zip(dates.round(9).tolist(), (-np.log(factors).T / dates).T, strict=True))
    if maturities[0] == 0:
        spots[0.0] = par_yields[0]
    times = sorted(spots)
    return SpotPoints(np.array(times), np.array([spots[t] for t in times]))


def bootstrappable(maturities: Floats, par_yields: Floats, compounding: Compounding) -> Mask:
    """Which rows of par yields surely give positive discount factors. The others may too."""
    period = 1 / PERIODS_PER_YEAR[compounding]
    dates = np.arange(1, np.ceil(maturities[-1] / period) + 1) * period
    at = np.clip(dates, maturities[0], maturities[-1])
    if len(maturities) > 1:
        coupons = period * PchipInterpolator(maturities, par_yields.T)(at)
    else:
        coupons = period * np.tile(par_yields.T, (len(at), 1))
    annuity, safe = np.zeros(len(par_yields)), np.abs(par_yields).max(axis=1) < 0.3
    for coupon, date in zip(coupons, dates, strict=True):
        factor = (1 - coupon * annuity) / (1 + coupon)
        safe &= factor > np.exp(-0.2 * date - 0.1)
        annuity += factor
    return np.asarray(safe)


def through_spots(maturities: Floats, spots: Floats, compounding: Compounding) -> SpotPoints:
    return SpotPoints(maturities, to_continuous(spots, compounding))
