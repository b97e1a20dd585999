"""Segment rates under 26 USC 430(h)(2). Rates here are in percent, and months are counts."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import Curve
from app.curves.rates import spot_rate

HALF_YEARS = np.arange(1, 121) / 2
_CORRIDORS = ((2019, 10), (2030, 5), (2031, 10), (2032, 15), (2033, 20), (2034, 25))
_LAST_CORRIDOR = 30
FIRST_CORRIDOR_YEAR = 2012
_FIRST_FLOOR_YEAR = 2020
_FLOOR = 5.0
_DOUBT = 0.001


def published(rates: Floats | Sequence[float]) -> list[float]:
    """Two decimals, ties up. Binary noise goes first, so that a decimal tie stays one."""
    return [float(Decimal(f"{r:.9f}").quantize(Decimal("0.01"), ROUND_HALF_UP)) for r in rates]


def spot_segments(monthly_curve: Curve) -> Floats:
    """Means of the spot rates at 0.5 to 5, 5.5 to 20 and 20.5 to 60 years, as published."""
    spots = 100 * spot_rate(monthly_curve, HALF_YEARS, "semiannual")
    return np.array(published([part.mean() for part in np.split(spots, [10, 40])]))


def months_24(month: int) -> range:
    return range(month - 24, month)


def months_25y(plan_year: int) -> range:
    """The 300 months whose 24-month averages count. The last is the September before the year."""
    september = 12 * (plan_year - 1) + 8
    return range(september - 299, september + 1)


def average_24m(spots: Mapping[int, Floats], month: int) -> Floats:
    return np.asarray(np.mean([spots[m] for m in months_24(month)], axis=0))


def average_25y(spots: Mapping[int, Floats], plan_year: int) -> Floats:
    months = months_25y(plan_year)
    history = np.array([spots[m] for m in range(months[0] - 24, months[-1])])
    windows = np.lib.stride_tricks.sliding_window_view(history, 24, axis=0)
    return np.asarray(windows.mean(axis=(0, 2)))


def rounding_in_doubt(average_25y_pct: Floats, plan_year: int) -> bool:
    """Whether a tenth of a basis point in the IRS's own inputs would move the corridor."""
    below, above = (published(average_25y_pct + nudge) for nudge in (-_DOUBT, _DOUBT))
    bounded = plan_year >= FIRST_CORRIDOR_YEAR
    return bounded and corridor(below, plan_year) != corridor(above, plan_year)


def corridor(average_25y_pct: Sequence[float], plan_year: int) -> tuple[list[float], list[float]]:
    width = next((w for last, w in _CORRIDORS if plan_year <= last), _LAST_CORRIDOR) / 100
    centre = np.array(average_25y_pct)
    if plan_year >= _FIRST_FLOOR_YEAR:
        centre = np.maximum(centre, _FLOOR)
    return published(centre * (1 - width)), published(centre * (1 + width))
