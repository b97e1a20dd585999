"""The minimum required contribution of a single-employer plan: 26 USC 430(a) to (e)."""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, Mask

FIFTEEN_YEARS_FROM = 2022
_WAIVER_YEARS = 5


@dataclass(frozen=True)
class Bases:
    """Earlier amortisation bases. Each has a plan year or its instalments left, or both."""

    row: Ints
    instalment: Floats
    remaining: Floats  # with this year's
    plan_year: Floats
    waiver: Mask

    @classmethod
    def none(cls) -> "Bases":
        empty = np.zeros(0)
        return cls(empty.astype(np.int64), empty, empty, empty, empty > 0)

    def left_by_law(self, plan_year: int, fifteen_from: int) -> Floats:
        """A waiver's instalments begin in the year after it."""
        years = np.where(self.plan_year < fifteen_from, 7, 15)
        ends = self.plan_year + np.where(self.waiver, _WAIVER_YEARS + 1, years)
        return np.asarray(np.maximum(ends - plan_year, 0))

    def erased(self, plan_year: int, fifteen_from: int) -> Mask:
        """By the first fifteen-year plan year: 430(c)(8)."""
        earlier = (self.plan_year < fifteen_from) | (plan_year == fifteen_from)
        return np.asarray(earlier & ~self.waiver & (plan_year >= fifteen_from))


@dataclass(frozen=True)
class Contribution:
    shortfall: float
    surplus: float
    remaining: Ints  # of each earlier base's instalments, once any are erased
    values: Floats  # of those
    exempt: bool  # from a new base
    new_base: float
    new_instalment: float
    shortfall_charge: float
    waiver_charge: float
    minimum: float


def contribution(
    target: float,
    normal_cost: float,
    assets: float,
    exempting_assets: float,
    bases: Bases,
    remaining: Ints,
    factors: Floats,
    years: int,
) -> Contribution:
    """`assets` are net of both balances. `factors` discount from the start of each year."""
    shortfall, surplus = max(target - assets, 0.0), max(assets - target, 0.0)
    remaining, annuity = remaining * (shortfall > 0), np.append(0, factors.cumsum())
    values, due = bases.instalment * annuity[remaining], bases.instalment * (remaining > 0)
    exempt = exempting_assets >= target
    base = 0.0 if exempt else shortfall - float(values.sum())
    instalment = base / annuity[years]
    charge = max(float(due[~bases.waiver].sum()) + instalment, 0.0)
    waived = float(due[bases.waiver].sum())
    minimum = max(normal_cost - surplus, 0.0) + charge + waived
    return Contribution(
        shortfall, surplus, remaining, values, exempt, base, instalment, charge, waived, minimum
    )
