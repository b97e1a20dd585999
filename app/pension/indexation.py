"""Payments in today's money, grown by inflation."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.bonds.dates import Floats, Ints, calendar_years, day_number
from app.pension.cashflows import CashFlows

Deflator = Callable[[Floats], Floats]  # what a dollar at each time buys, in today's money


@dataclass(frozen=True)
class Inflation:
    """A rate for each year from the valuation date, and the limits that the plan puts on it."""

    forwards: Floats  # annual effective
    floor: float = -math.inf
    cap: float = math.inf
    deflator: Deflator | None = None  # which also says how prices move within a year

    @property
    def applied(self) -> Floats:
        return np.clip(self.forwards, self.floor, self.cap)

    @property
    def openings(self) -> Floats:
        """The index at the start of each year."""
        return np.cumprod(np.append(1.0, 1 + self.applied[:-1]))


def forward_inflation(deflator: Deflator, years: int) -> Floats:
    factors = np.append(1.0, deflator(np.arange(1.0, years + 1)))
    return np.asarray(factors[:-1] / factors[1:] - 1)


@dataclass(frozen=True)
class Growth:
    """For each payment."""

    year: Ints  # from 0
    part: Floats  # of that year, gone by
    bend: Floats  # the curve's growth so far that year, over even growth
    index: Floats
    slope: Floats  # of the index's logarithm, as every year's forward rate rises


class Rise(NamedTuple):
    """The years until a yearly rise first comes: by months, and by days for dated payments."""

    by_months: float
    by_days: float


def first_rise(valuation: dt.date, month_day: str) -> Rise:
    """A valuation at a month's close is one on the next day, before any rise of that day."""
    rise = dt.date.fromisoformat(f"{valuation.year}-{month_day}")
    rise = rise if rise > valuation else rise.replace(year=rise.year + 1)
    start = following if (following := valuation + dt.timedelta(1)).day == 1 else valuation
    months = 12 * (rise.year - start.year) + rise.month - start.month + (rise.day - start.day) / 31
    return Rise(months / 12, float(calendar_years(valuation, np.array([day_number(rise)]))[0]))


def _rises(flows: CashFlows, applied: Floats, rise: Rise) -> Floats:
    """How many have come. A payment that stands for a year takes that year's mean index."""
    first = np.where(flows.by_days, rise.by_days, rise.by_months)
    middle = np.full(len(first), np.nan) if flows.middle is None else flows.middle
    opens = np.maximum(middle - 0.5, 0)
    time = np.where(np.isnan(middle), np.where(flows.by_days, flows.anchor, flows.time), opens)
    count = np.floor(time - first + 1e-9) + 1
    share = np.nan_to_num(np.clip(1 - (first + count - opens) / (2 * (middle - opens)), 0, 1))
    rate = applied[np.minimum(count, len(applied) - 1).astype(np.int64)]
    part = np.divide(np.log1p(rate * share), np.log1p(rate), out=share, where=rate != 0)
    return np.asarray(count + part)


def growth(
    flows: CashFlows, inflation: Inflation, *, yearly: bool = False, rise: Rise | None = None
) -> Growth:
    """With `yearly`, the index steps on each anniversary, and a year's payments share one.

    With `rise`, it steps on that day of each year.
    """
    applied = inflation.applied
    time = flows.year.astype(float) if yearly else flows.time
    time = _rises(flows, applied, rise) if rise else time
    year = time.astype(np.int64)
    part, bend = time - year, np.ones(len(time))
    if inflation.deflator is not None and not rise and (within := part > 0).any():
        distinct, each = np.unique(time[within], return_inverse=True)
        opening = np.cumprod(np.append(1.0, 1 + inflation.forwards))[year[within]]
        even = opening * (1 + inflation.forwards[year[within]]) ** part[within]
        bend[within] = 1 / (inflation.deflator(distinct)[each] * even)
    free = applied == inflation.forwards
    index = inflation.openings[year] * (1 + applied[year]) ** part * np.where(free[year], bend, 1)
    slopes = free / (1 + applied)
    return Growth(
        year, part, bend, index, np.append(0, slopes.cumsum())[year] + part * slopes[year]
    )
