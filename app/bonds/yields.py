"""Street yields, prices and their sensitivities. Yields are decimals here.

A bond compounds at its coupon frequency, and earns simple interest in its last period. Bills and
commercial paper use Treasury's investment rate: simple to half a year, then reinvested once. In a
gilt's last year, a coupon earns simple interest until maturity.
"""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints
from app.bonds.schedule import Payments


@dataclass(frozen=True)
class Risk:
    macaulay_duration: Floats
    modified_duration: Floats
    convexity: Floats


def price_from_discount_rate(rate: Floats, days: Ints) -> Floats:
    return 100.0 * (1.0 - rate * days / 360.0)


def discount_rate_from_price(price: Floats, days: Ints) -> Floats:
    return (1.0 - price / 100.0) * 360.0 / days


def _simple_legs(payments: Payments) -> tuple[Floats, Floats]:
    return payments.simple_years, np.maximum(
        payments.years[payments.first] - payments.simple_years, 0
    )


def _at_maturity(payments: Payments, yields: Floats) -> Floats:
    return payments.total(payments.amount) + yields * payments.reinvested


def _present_values(payments: Payments, yields: Floats) -> Floats:
    rate = payments.frequency * np.log1p(yields / payments.frequency)
    return payments.amount * np.exp(-rate[payments.bond] * payments.years)


@np.errstate(all="ignore")
def dirty_price_from_yield(payments: Payments, yields: Floats) -> Floats:
    a, b = _simple_legs(payments)
    simple = _at_maturity(payments, yields) / ((1 + yields * a) * (1 + yields * b))
    return np.where(payments.simple, simple, payments.total(_present_values(payments, yields)))


@np.errstate(all="ignore")
def continuous_yield(
    amount: Floats, years: Floats, bond: Ints, first: Ints, dirty: Floats
) -> Floats:
    """Newton's method on the log price, which is convex, so it converges from any start."""
    rate = np.zeros(len(first))
    values = amount
    for _ in range(60):
        price = np.add.reduceat(values, first)
        step = np.log(price / dirty) * price / np.add.reduceat(values * years, first)
        rate = rate + step
        # Convergence is quadratic: after a step this small, what is left is rounding.
        if not (np.abs(step) > 1e-8).any():
            return np.asarray(rate)
        values = amount * np.exp(-rate[bond] * years)
    return np.where(np.abs(step) > 1e-8, np.nan, rate)


@np.errstate(all="ignore")
def yield_from_dirty_price(payments: Payments, dirty: Floats) -> Floats:
    """NaN where no yield gives the price."""
    rate = continuous_yield(payments.amount, payments.years, payments.bond, payments.first, dirty)
    compound = payments.frequency * np.expm1(rate / payments.frequency)
    a, b = _simple_legs(payments)
    gain, years = payments.total(payments.amount) / dirty - 1, a + b - payments.reinvested / dirty
    simple = 2 * gain / (years + np.sqrt(years**2 + 4 * a * b * gain))
    result = np.where(payments.simple, simple, compound)
    return np.where(np.isfinite(result), result, np.nan)


@np.errstate(all="ignore")
def risk_from_yield(payments: Payments, yields: Floats) -> Risk:
    """Gürkaynak, Sack and Wright, eqs. 16 to 18."""
    values = _present_values(payments, yields)
    price = payments.total(values)
    growth = 1 + yields / payments.frequency
    timed = values * payments.years
    macaulay = payments.total(timed) / price
    second_moment = payments.total(timed * payments.years) / price
    convexity = (second_moment + macaulay / payments.frequency) / growth**2
    a, b = _simple_legs(payments)
    u, v = a / (1 + yields * a), b / (1 + yields * b)
    w = payments.reinvested / _at_maturity(payments, yields)
    return Risk(
        macaulay_duration=np.where(payments.simple, a + b - w, macaulay),
        modified_duration=np.where(payments.simple, u + v - w, macaulay / growth),
        convexity=np.where(payments.simple, 2 * (u * u + u * v + v * v - w * (u + v)), convexity),
    )
