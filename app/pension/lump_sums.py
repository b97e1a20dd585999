"""What may be paid as a lump sum: at least 26 USC 417(e)'s value, and at most 415(b)'s."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import brentq

from app.bonds.dates import Floats, Ints
from app.pension.annuities import Form, Life, Mortality
from app.pension.basis import Basis, SegmentRates, flat
from app.pension.pensions import Pensions
from termcurve.schemas.choices import Timing

GOVERNORS = ("417e", "plan", "415b")
UNADJUSTED_AGES = (62.0, 65.0)
_AGE_RATE, _LEAST_RATE, _MARGIN = 0.05, 0.055, 1.05
_NODES = 9


def immediate(
    table: Mortality, age: Floats, timing: Timing, wait: Floats | float = 0.0
) -> Pensions:
    """1 a year for life from `wait` years on, for those who live until then."""
    return Pensions(Life(age, table, None, age, wait), age + wait, timing, Form())


def _age_factor(table: Mortality, age: Floats, timing: Timing, forfeits: bool) -> Floats:
    """The equivalent at 5% of 1 a year from 62 or 65: 26 CFR 1.415(b)-1(d) and (e)."""
    usual = np.clip(age, *UNADJUSTED_AGES)
    own, other = (immediate(table, each, timing).value(flat(_AGE_RATE)) for each in (age, usual))
    alive = table.survival(np.minimum(age, usual), np.maximum(age, usual), np.arange(len(age)))
    deaths = alive ** np.sign(usual - age) if forfeits else 1.0
    return np.asarray((1 + _AGE_RATE) ** (age - usual) * deaths * other / own)


@dataclass(frozen=True)
class Limit:
    """The annual limit of 415(b)(1). NaN is a figure that is not given, and limits nothing."""

    dollars: float
    forfeits: bool  # death before the start forfeits the benefit
    high_three_pay: Floats
    service_years: Floats
    participation_years: Floats
    plan_age_factor: Floats

    def annual(self, table: Mortality, age: Floats, timing: Timing) -> Floats:
        def prorated(years: Floats) -> Floats:
            return np.nan_to_num(np.clip(years / 10, 0.1, 1), nan=1.0)

        by_age = np.fmin(_age_factor(table, age, timing, self.forfeits), self.plan_age_factor)
        by_age = np.where(age == np.clip(age, *UNADJUSTED_AGES), 1.0, by_age)
        dollars = self.dollars * by_age * prorated(self.participation_years)
        return np.asarray(np.fmin(dollars, self.high_three_pay * prorated(self.service_years)))


def limit_factors(
    plan: tuple[Pensions, Basis] | None,
    statutory: tuple[Pensions, Basis],
    wait: Floats,
    restart: bool,
    small_employer: bool,
) -> list[Floats]:
    """On the plan's basis, at 5.5%, and 1.05 times 417(e)'s: 26 CFR 1.415(b)-1(c)(3)."""

    def annuity(of: Pensions) -> Pensions:
        return immediate(of.life.after, np.asarray(of.life.age), of.timing, wait)

    lawful, factors = annuity(statutory[0]), [np.full(len(wait), np.nan)] * 3
    if plan:
        own = lawful if plan[0] is statutory[0] else annuity(plan[0])
        factors[0] = own.lump_sum(plan[1], wait, restart=True).amount
    factors[1] = lawful.lump_sum(flat(_LEAST_RATE), wait, restart=False).amount
    if not small_employer:
        factors[2] = _MARGIN * lawful.lump_sum(statutory[1], wait, restart=restart).amount
    return factors


def governed(statutory: Floats, plan: Floats, most: Floats) -> Ints:
    """An index into `GOVERNORS`. The plan's basis must be strictly the greater."""
    greater = plan > statutory * (1 + 1e-12)
    return np.where(np.fmax(statutory, plan) > most, 2, greater)


def trial_rates(basis: SegmentRates) -> Floats:
    """Chebyshev points over a span that must hold the effective rate."""
    low, high = min(basis.segments) - 1e-4, max(basis.segments) + 1e-4
    return (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, _NODES))


def effective_rate(rates: Floats, values: Floats, weights: Floats, total: float) -> float | None:
    """With the comparison made again at each rate: 26 CFR 1.430(h)(2)-1(f), and example 12.

    `values` are the statutory sum's, the plan's and the most's at each of `rates`, for each life.
    Their logarithms are so smooth that a polynomial through those is exact to nine digits.
    """
    between = BarycentricInterpolator(rates, np.log(np.nan_to_num(values, nan=1.0)), axis=1)

    def excess(rate: float) -> float:
        statutory, plan, most = np.where(np.isnan(values[:, 0]), np.nan, np.exp(between(rate)))
        return float(np.nansum(weights * np.fmin(np.fmax(statutory, plan), most))) - total

    low, high = rates.min(), rates.max()
    falls = excess(low) > 1e-12 * total and excess(high) < -1e-12 * total
    return brentq(excess, low, high, xtol=1e-12) if falls else None
