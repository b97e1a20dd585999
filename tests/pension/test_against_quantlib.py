import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from app.bonds.dates import day_number
from app.curves.svensson import Svensson
from app.pension.basis import SpotRates
from app.pension.cashflows import Rows, resolve
from app.pension.valuation import discount, measure
from termcurve.schemas.choices import KEY_MATURITIES
from tests.support.markets import ql_date, svensson_discount

VALUATION = dt.date(2025, 1, 1)
PARAMETERS = (0.05, -0.02, 0.01, 0.02, 2, 12)


def random_case(seed):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.choice(np.arange(1, 25000), 60, replace=False))
    amounts, none = rng.uniform(0, 1e6, 60), np.full(60, np.nan)
    rows = Rows(
        np.arange(60), amounts, none, day_number(VALUATION) + days, none, np.zeros(60, int), [""]
    )
    basis = SpotRates(Svensson(*PARAMETERS), "semiannual", "semiannual")
    return days, amounts, measure(discount(resolve(rows, VALUATION, "middle", "plan"), basis))


@pytest.mark.parametrize("seed", range(20))
def test_values_and_durations(seed):
    days, amounts, ours = random_case(seed)
    start, count = ql_date(VALUATION), ql.Actual36525()
    dates = [start + int(day) for day in days]
    curve = ql.DiscountCurve(
        [start, *dates], [1, *map(svensson_discount(*PARAMETERS), days / 365.25)], count
    )
    leg = [ql.SimpleCashFlow(amount, date) for amount, date in zip(amounts, dates, strict=True)]
    value = ql.CashFlows.npv(leg, curve, True, start, start)
    single = ql.CashFlows.yieldRate(
        leg, value, count, ql.Compounded, ql.Annual, True, start, start, 1e-13
    )
    rate = ql.InterestRate(single, count, ql.Compounded, ql.Annual)
    durations = [
        ql.CashFlows.duration(leg, rate, kind, True, start)
        for kind in (ql.Duration.Macaulay, ql.Duration.Modified)
    ]
    expected = [
        value,
        100 * single,
        *durations,
        ql.CashFlows.convexity(leg, rate, True, start, start),
    ]
    found = [
        ours.present_value,
        ours.single_rate_pct,
        ours.macaulay_duration,
        ours.modified_duration,
        ours.convexity,
    ]
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_key_rates_are_those_of_bumping_and_revaluing(seed):
    days, amounts, ours = random_case(seed)
    t = days / 365.25
    spots = 2 * (np.array(list(map(svensson_discount(*PARAMETERS), t))) ** (-0.5 / t) - 1)

    def value(bumps):
        return amounts @ (1 + (spots + np.interp(t, KEY_MATURITIES, bumps)) / 2) ** (-2 * t)

    bumps = 1e-6 * np.eye(len(KEY_MATURITIES))
    expected = [(value(-bump) - value(bump)) / 2e-6 / ours.present_value for bump in bumps]
    assert [key.duration for key in ours.key_rates] == pytest.approx(expected, abs=1e-6)
    assert sum(expected) == pytest.approx(ours.effective_duration)
    up, down = value([1e-5] * 10), value([-1e-5] * 10)
    assert ours.dv01 == pytest.approx(5 * (down - up))
    assert ours.effective_convexity == pytest.approx(
        ((up + down) / ours.present_value - 2) / 1e-10, rel=1e-5
    )
