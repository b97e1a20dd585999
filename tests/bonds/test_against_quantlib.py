"""Thousands of random bonds, analysed in one call, against QuantLib one by one."""

import datetime as dt
import random

import numpy as np
import pytest
import QuantLib as ql

from app.bonds import yields
from app.bonds.dates import day_number, month_end
from app.bonds.schedule import payments_from_terms
from tests.support.markets import months_later, ql_date, quotes_of


def random_bond(rng, number):
    thirty = rng.random() < 0.4
    frequency = rng.choice([1, 2, 2, 2, 4, 12])
    step = 12 // frequency
    maturity = dt.date(2026, 1, 1) + dt.timedelta(rng.randrange(12000))
    if thirty:
        # QuantLib varies a 30/360 coupon with February's length, where markets pay a level one.
        maturity = maturity.replace(day=min(maturity.day, 27))
    elif rng.random() < 0.3:
        maturity = month_end(maturity)
    elif maturity.day > 28:
        # QuantLib's notional dates drift from the 29th and 30th after a February.
        maturity = maturity.replace(day=27)
    at_end = maturity == month_end(maturity)
    first = months_later(maturity, -step * rng.randrange(1, 60))
    first = month_end(first) if at_end else first
    # QuantLib's notional dates leave the month's end in a long first period: see the test below.
    dated = first - dt.timedelta(rng.randrange(5, (28 if at_end else 55) * step))
    span = (first if rng.random() < 0.5 else maturity) - dated
    return {
        "id": f"{number:05}",
        "type": "corporate" if thirty else "note",
        "coupon_pct": rng.randrange(1, 100) / 8,
        "frequency": frequency,
        "maturity": maturity,
        "dated_date": dated,
        "first_coupon_date": first,
        "date": dated + dt.timedelta(rng.randrange(span.days - 1)),
        "yield_pct": rng.uniform(-1, 15),
    }


def quantlib_answers(bond):
    schedule = ql.Schedule(
        ql_date(bond["dated_date"]),
        ql_date(bond["maturity"]),
        ql.Period(12 // bond["frequency"], ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        bond["maturity"] == month_end(bond["maturity"]),
        ql_date(bond["first_coupon_date"]),
    )
    thirty = bond["type"] == "corporate"
    count = (
        ql.Thirty360(ql.Thirty360.BondBasis) if thirty else ql.ActualActual(ql.ActualActual.ISMA)
    )
    peer = ql.FixedRateBond(0, 100, schedule, [bond["coupon_pct"] / 100], count, ql.Unadjusted)
    day = ql_date(bond["date"])
    style = ql.Simple if day >= schedule[len(schedule) - 2] else ql.Compounded
    rate = ql.InterestRate(bond["yield_pct"] / 100, count, style, bond["frequency"])
    return (
        peer.accruedAmount(day),
        ql.BondFunctions.cleanPrice(peer, rate, day),
        ql.BondFunctions.duration(peer, rate, ql.Duration.Modified, day),
        ql.BondFunctions.convexity(peer, rate, day),
        ql.BondFunctions.duration(peer, rate, ql.Duration.Simple, day),
        sum(flow.amount() for flow in peer.cashflows() if flow.date() > day),
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_random_bonds_agree_to_1e_8(seed):
    rng = random.Random(seed)
    bonds = [random_bond(rng, number) for number in range(2500)]
    expected = np.array([quantlib_answers(bond) for bond in bonds]).T
    quotes = quotes_of(bonds)
    payments = payments_from_terms(quotes.terms(), quotes.date)
    risk = yields.risk_from_yield(payments, quotes.yield_pct / 100)
    ours = [
        payments.accrued,
        quotes.clean_price(payments),
        risk.modified_duration,
        risk.convexity,
        risk.macaulay_duration,
        payments.total(payments.amount),
    ]
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-8)
    solved = yields.yield_from_dirty_price(payments, expected[0] + expected[1])
    np.testing.assert_allclose(100 * solved, quotes.yield_pct, rtol=0, atol=1e-8)


def test_30_360_accrual_at_month_ends():
    count = ql.Thirty360(ql.Thirty360.USA)
    days = [dt.date(2023, 2, 28) + dt.timedelta(n) for n in range(730)]
    bond = {"id": "x", "type": "corporate", "coupon_pct": 6, "maturity": dt.date(2030, 8, 31)}
    terms = quotes_of([bond] * len(days)).terms()
    accrued = payments_from_terms(terms, np.array([day_number(d) for d in days])).accrued
    coupons = [month_end(dt.date(2023, 2, 1), 6 * n) for n in range(5)]
    starts = [max(coupon for coupon in coupons if coupon <= day) for day in days]
    expected = [
        6 * count.yearFraction(ql_date(a), ql_date(b)) for a, b in zip(starts, days, strict=True)
    ]
    np.testing.assert_allclose(accrued, expected, atol=1e-12)


def test_long_first_coupon_of_a_month_end_bond():
    dates = {"dated_date": "2024-08-10", "first_coupon_date": "2025-04-30", "date": "2024-12-02"}
    bond = quotes_of(
        [{"id": "x", "type": "note", "coupon_pct": 6, "maturity": "2027-04-30"} | dates]
    )
    payments = payments_from_terms(bond.terms(), bond.date)
    # The notional periods end on 31 October (184 days) and 30 April (181 days).
    assert payments.amount[0] == pytest.approx(3 * (82 / 184 + 1))
    assert payments.accrued[0] == pytest.approx(3 * (82 / 184 + 32 / 181))
