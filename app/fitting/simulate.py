"""Simulated markets, for the demo and the benchmarks. None of these securities exists."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.bonds.calendar import business_days_ending, roll_forward
from app.bonds.dates import NO_DATE, Floats, Ints, day_number, join, month_end, split
from app.bonds.quotes import Quotes
from app.bonds.schedule import payments_from_terms
from app.curves.base import Curve
from app.curves.pricing import payment_times
from app.curves.rates import spot_rate
from app.curves.stored import CurveSpec
from app.curves.svensson import Svensson
from app.curves.wrappers import Combination

# Term in years, months between auctions, and the day of the month on which it matures.
_NOMINAL_AUCTIONS = ((2, 1, 31), (3, 1, 15), (5, 1, 31), (7, 3, 31), (10, 3, 15), (30, 3, 15))
_TIPS_AUCTIONS = ((5, 6, 15), (10, 6, 15), (30, 12, 15))
_CREDIT_SPREADS = {"AAA": -0.002, "AA": -0.001, "A": 0.0005}


def _outstanding(day: int, auctions: tuple[tuple[int, int, int], ...], real: bool) -> Quotes:
    this_month = int(split(np.array([day]))[0][0])
    parts = []
    for term, gap, day_of_month in auctions:
        months = np.arange(this_month - 12 * term, this_month + 1)
        months = months[months % gap == 1 % gap]
        issue, maturity = join(months, day_of_month), join(months + 12 * term, day_of_month)
        coupon = np.round(8 * (4 + 2 * np.sin(months / 29) + term / 30)) / 8
        kind = "tips" if real else "bond" if term > 10 else "note"
        columns = {
            "id": np.array([f"SIM-{kind[0].upper()}{term}-{m}" for m in months], object),
            "date": np.full(len(months), day),
            "type": np.full(len(months), kind, object),
            "coupon_pct": np.round(coupon * 3) / 8 if real else coupon,
            "maturity": maturity,
            "issue_date": issue,
            "amount_outstanding": np.full(len(months), 2e10 if real else 5e10),
        }
        parts.append(Quotes.of(len(months), columns).take((issue <= day) & (maturity > day + 7)))
    return Quotes.concatenate(parts)


def _priced(quotes: Quotes, curve: Curve, spreads: Floats, *, rolled: bool = False) -> Quotes:
    payments = payments_from_terms(quotes.terms(), quotes.settlement(1))
    times = payment_times(payments, rolled=rolled)
    factors = curve.discount(times) * np.exp(-spreads[payments.bond] * times)
    return replace(quotes, price=payments.total(payments.amount * factors) - payments.accrued)


def treasuries(
    day: int, curve: Curve, rng: np.random.Generator, noise_bp: float, *, real: bool = False
) -> Quotes:
    """About 300 notes and bonds, or 60 TIPS, from a regular auction calendar."""
    quotes = _outstanding(day, _TIPS_AUCTIONS if real else _NOMINAL_AUCTIONS, real)
    return _priced(quotes, curve, rng.normal(0, noise_bp / 1e4, len(quotes)))


def corporates(
    day: int, curve: Curve, rng: np.random.Generator, noise_bp: float, count: int
) -> Quotes:
    """Rated bonds from a fixed universe, each replaced as it matures, and commercial paper."""
    universe = np.random.default_rng(count)
    term = universe.choice([3, 5, 7, 10, 20, 30], count) * 365
    generation, age = np.divmod(day + universe.integers(0, term), term)
    maturity = roll_forward(np.maximum(day - age + term, day + 10))
    rating = universe.choice(list(_CREDIT_SPREADS), count, p=[0.1, 0.3, 0.6]).astype(object)
    has_call = universe.random(count) < 0.3
    bonds = {
        "id": np.array([f"SIM-C{i}-{g}" for i, g in enumerate(generation)], object),
        "date": np.full(count, day),
        "type": np.full(count, "corporate", object),
        "coupon_pct": universe.integers(20, 56, count) / 8,
        "maturity": maturity,
        "rating": rating,
        "amount_outstanding": universe.integers(1, 12, count) * 250e6,
        "call_date": np.where(has_call, maturity - 91, NO_DATE),
    }
    tenors = np.array([15, 30, 60, 90])
    paper = {
        "id": np.array([f"SIM-CP{days}" for days in tenors], object),
        "date": np.full(4, day),
        "type": np.full(4, "commercial_paper", object),
        "coupon_pct": np.zeros(4),
        "maturity": roll_forward(day + tenors),
    }
    spreads = np.append([_CREDIT_SPREADS[r] for r in rating], np.zeros(4))
    quotes = Quotes.concatenate([Quotes.of(count, bonds), Quotes.of(4, paper)])
    return _priced(quotes, curve, spreads + rng.normal(0, noise_bp / 1e4, count + 4), rolled=True)


def wandering_curves(days: Ints, rng: np.random.Generator) -> Iterator[Svensson]:
    """Svensson curves whose betas wander about an upward-sloping mean."""
    mean, shock = np.array([0.048, -0.010, -0.022, 0.010]), np.array([3.5, 4, 8, 5]) / 1e4
    drift = np.zeros(4)
    for _ in days:
        drift = 0.995 * drift + shock * rng.standard_normal(4)
        beta0, beta1, beta2, beta3 = (mean + drift).tolist()
        yield Svensson(beta0, beta1, beta2, beta3, 1.8, 11.0)


def demo_markets(last: dt.date, count: int) -> dict[str, Quotes]:
    """Nominal, corporate and real markets over `count` business days, moving together."""
    rng = np.random.default_rng(2005)
    days = business_days_ending(day_number(last), count)
    markets: dict[str, list[Quotes]] = {"treasury": [], "corporate": [], "tips": []}
    for day, nominal in zip(days.tolist(), wandering_curves(days, rng), strict=True):
        credit = Combination([nominal], [1.0], [(0, 0.003), (10, 0.009), (30, 0.011)])
        real = Combination([nominal], [0.8], [(0, -0.016), (30, -0.015)])
        markets["treasury"].append(treasuries(day, nominal, rng, 1.5))
        markets["corporate"].append(corporates(day, credit, rng, 8.0, 400))
        markets["tips"].append(treasuries(day, real, rng, 2.0, real=True))
    joined = {name: Quotes.concatenate(parts) for name, parts in markets.items()}
    return {name: replace(quotes, price=quotes.price.round(6)) for name, quotes in joined.items()}


def monthly_spot_curves(today: dt.date, count: int) -> dict[dt.date, CurveSpec]:
    """Corporate-like spot rates to 100 years, for each of `count` months to the last whole one."""
    rng, t = np.random.default_rng(430), np.arange(1, 201) / 2
    drift, curves = np.zeros(3), {}
    for back in range(count, 0, -1):
        drift = 0.97 * drift + np.array([12, 28, 35]) / 1e4 * rng.standard_normal(3)
        level, slope, bend = (
            np.array([0.056 + 0.02 * (back / count) ** 2, -0.02, -0.005]) + drift
        ).tolist()
        spots = 100 * spot_rate(Svensson(level, slope, bend, 0.0, 3.0, 3.0), t, "semiannual")
        curves[month_end(today, -back)] = CurveSpec(
            form="spot_points",
            values=spots.round(2).tolist(),
            knots=t.tolist(),
            tail="mean_forward",
            end=100.0,
            shortest=0.5,
            market_horizon=30.0,
        )
    return curves
