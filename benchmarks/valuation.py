"""Valuing cash flows, and reading them, in one process."""

import datetime as dt
import tracemalloc

import numpy as np
import QuantLib as ql

from app.bonds.dates import day_number
from app.curves.svensson import Svensson
from app.files.reader import read_cashflows
from app.pension.basis import SpotRates
from app.pension.cashflows import Rows, resolve
from app.pension.valuation import discount, measure
from benchmarks.timing import report, seconds
from termcurve.schemas.choices import KEY_MATURITIES
from termcurve.schemas.files import CashFlowOptions
from tests.support.markets import months_later, ql_date

DATE = dt.date(2025, 1, 1)
BASIS = SpotRates(Svensson(0.05, -0.02, 0.01, 0.02, 2, 12), "semiannual", "semiannual")


def value(rows):
    return measure(discount(resolve(rows, DATE, "middle", "plan"), BASIS))


def quantlib_value(dates, amounts):
    """The same measures. Its key rates need one revaluation each, and its duration two."""
    start, count = ql_date(DATE), ql.Actual36525()
    ql.Settings.instance().evaluationDate = start
    curve = ql.FittedBondDiscountCurve(
        start, ql.SvenssonFitting(), [0.05, -0.02, 0.01, 0.02, 1 / 2, 1 / 12], start + 40000, count
    )
    leg = ql.Leg(
        [
            ql.SimpleCashFlow(amount, ql_date(date))
            for date, amount in zip(dates, amounts, strict=True)
        ]
    )
    curve.enableExtrapolation()
    bumps = [ql.SimpleQuote(0) for _ in KEY_MATURITIES]
    keys = [start + round(365.25 * key) for key in KEY_MATURITIES]
    handles = [ql.QuoteHandle(bump) for bump in bumps]
    moved = ql.PiecewiseZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(curve), handles, keys, ql.Compounded, ql.Semiannual
    )

    def bumped(which, size):
        for bump in bumps:
            bump.setValue(size * (bump in which))
        return ql.CashFlows.npv(leg, moved, True, start, start)

    present = ql.CashFlows.npv(leg, curve, True, start, start)
    single = ql.CashFlows.yieldRate(
        leg, present, count, ql.Compounded, ql.Annual, True, start, start
    )
    rate = ql.InterestRate(single, count, ql.Compounded, ql.Annual)
    risk = [
        ql.CashFlows.duration(leg, rate, kind, True, start)
        for kind in (ql.Duration.Macaulay, ql.Duration.Modified)
    ]
    risk += [
        ql.CashFlows.convexity(leg, rate, True, start, start),
        bumped(bumps, 1e-4),
        bumped(bumps, -1e-4),
    ]
    return present, risk, [(present - bumped([bump], 1e-7)) / 1e-7 / present for bump in bumps]


def against_quantlib():
    dates = [months_later(DATE, month) for month in range(1, 1201)]
    amounts = [1e6 * 0.997**month for month in range(1200)]

    def ours():
        days = np.fromiter(map(dt.date.toordinal, dates), int) + day_number(dt.date.min) - 1
        none = np.full(1200, np.nan)
        return value(
            Rows(np.arange(1200), np.array(amounts), none, days, none, np.zeros(1200, int), [""])
        )

    # In turns, so that a busy moment on the machine slows both alike.
    rounds = [
        (seconds(ours, 21), seconds(lambda: quantlib_value(dates, amounts))) for _ in range(31)
    ]
    our_time, their_time = np.median([(a[0], b[0]) for a, b in rounds], axis=0)
    (_, found), (_, (present, _, key_rates)) = rounds[0]
    np.testing.assert_allclose(found.present_value, present, rtol=1e-12)
    np.testing.assert_allclose([key.duration for key in found.key_rates], key_rates, atol=2e-3)
    report(
        "liability_vs_quantlib",
        their_time / our_time,
        f"times faster, from lists of dates and amounts: {1000 * our_time:.2f} ms "
        f"against {1000 * their_time:.1f} ms",
    )


def growth():
    """Time and peak memory for a million cash flows, over those for 100,000, from CSV."""
    rng, costs = np.random.default_rng(0), []
    for count in (100_000, 1_000_000):
        lines = (
            f"{time:.6f},{amount:.2f}"
            for time, amount in rng.uniform(0, [100, 1e6], (count, 2)).tolist()
        )
        content = "\n".join(["time,amount", *lines]).encode()

        def work(content=content):
            return value(read_cashflows(content, CashFlowOptions(), DATE)[0])

        time, _ = seconds(work, 3)
        tracemalloc.start()
        work()
        costs.append((time, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    (small_time, small_memory), (time, memory) = costs
    return (
        f"a million cash flows from CSV take {time:.1f} s: {time / small_time:.1f} times the time "
        f"and {memory / small_memory:.1f} times the memory of 100,000"
    )
