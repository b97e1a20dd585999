"""Payments in today's money, grown by inflation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints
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


def growth(flows: CashFlows, inflation: Inflation, *, yearly: bool = False) -> Growth:
    """With `yearly`, the index steps on each anniversary, and a year's payments share one."""
    time = flows.year.astype(float) if yearly else flows.time
    year = time.astype(np.int64)
    part, applied = time - year, inflation.applied
    bend = np.ones(len(time))
    if inflation.deflator is not None and (within := part > 0).any():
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
