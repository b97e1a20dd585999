"""Synthetic securities: a bond's own payments priced on a curve (Gürkaynak, Sack, Wright, §6)."""

import numpy as np
from scipy.optimize import brentq

from app.bonds.calendar import Calendar, roll_forward
from app.bonds.dates import DAYS_PER_YEAR, Floats
from app.bonds.schedule import Payments
from app.curves.base import Curve, to_continuous
from app.curves.rates import spot_rate
from termcurve.schemas.choices import Compounding


def payment_times(payments: Payments, *, rolled: bool = False, calendar: Calendar = "us") -> Floats:
    """Curve time to each payment, optionally moved off weekends and holidays."""
    days = roll_forward(payments.day, calendar) if rolled else payments.day
    return (days - payments.settlement[payments.bond]) / DAYS_PER_YEAR


def z_spread(
    curve: Curve, times: Floats, amounts: Floats, dirty: float, compounding: Compounding
) -> float | None:
    """The constant added to spot rates that gives the price, if one from -50% to 500% does."""
    spots = spot_rate(curve, times, compounding)

    def excess(spread: float) -> float:
        return float(amounts @ np.exp(-to_continuous(spots + spread, compounding) * times) - dirty)

    with np.errstate(all="ignore"):
        if not excess(-0.5) > 0 > excess(5.0):
            return None
        return float(brentq(excess, -0.5, 5.0, xtol=1e-14))
