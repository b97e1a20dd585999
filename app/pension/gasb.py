"""The single discount rate of GASB Statements 67 and 68."""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.pension.cashflows import TIMINGS
from termcurve.schemas.choices import Timing


@dataclass(frozen=True)
class Projection:
    """A row for each year from the valuation, with none left out."""

    row: Ints
    year: Ints  # as it was posted
    benefits: Floats  # of current members, with their future service
    contributions: Floats
    expenses: Floats
    future_contributions: Floats
    future_service_cost: Floats
    entry_age_benefits: Floats | None

    @property
    def net_inflow(self) -> Floats:
        """Future members' contributions count only above their service cost."""
        spare = np.maximum(self.future_contributions - self.future_service_cost, 0)
        return self.contributions + spare - self.benefits - self.expenses


def factors(years: int, rate: float, timing: Timing) -> Floats:
    """The value of 1 that is paid in each year."""
    offsets, shares = map(np.array, TIMINGS[timing])
    return np.asarray((1 + rate) ** -np.add.outer(np.arange(years), offsets) @ shares)


@dataclass(frozen=True)
class Crossover:
    opening: Floats  # assets, which never fall below nothing
    closing: Floats
    funded: Mask
    values: Floats  # of each year's benefits, at its own rate for the whole term


def crossover(
    plan: Projection, assets: float, expected: float, municipal: float, timing: Timing
) -> Crossover:
    """A year is funded if its opening assets cover its benefits."""
    years, balances = len(plan.benefits), [assets]
    at_return = factors(years, expected, timing)
    for inflow in (plan.net_inflow * at_return[0]).tolist():
        balances.append(max((balances[-1] + inflow) * (1 + expected), 0.0))
    opening, closing = np.array(balances[:-1]), np.array(balances[1:])
    funded = opening >= plan.benefits
    values = plan.benefits * np.where(funded, at_return, factors(years, municipal, timing))
    return Crossover(opening, closing, funded, values)
