"""Euro and sterling bonds, against QuantLib and their publishers' figures."""

import datetime as dt
import random
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import QuantLib as ql

from app.bonds import yields
from app.bonds.calendar import business_days_before, is_business_day
from app.bonds.dates import day_number, to_date
from app.bonds.schedule import payments_from_terms
from app.files.reader import read_quotes
from termcurve.schemas.files import QuoteOptions
from tests.support import europe
from tests.support.markets import months_later, ql_date, quotes_of
from tests.support.reading import TODAY

ENGLAND = ql.UnitedKingdom(ql.UnitedKingdom.Settlement)
# Coupons a year, and the yield's compounding.
MARKETS = dict.fromkeys(("germany", "france", "spain", "netherlands", "belgium", "austria"), (1, 1))
MARKETS |= {"italy": (2, 1), "uk": (2, 2)}


@pytest.mark.parametrize(("name", "peer"), [("target", ql.TARGET()), ("england", ENGLAND)])
def test_calendars_agree_with_quantlibs(name, peer):
    days = np.arange(day_number(dt.date(2002, 1, 1)), day_number(dt.date(2100, 1, 1)))
    expected = [peer.isBusinessDay(ql_date(to_date(day))) for day in days]
    assert is_business_day(days, name).tolist() == expected


def random_bond(rng, number, market):
    step = 12 // MARKETS[market][0]
    maturity = dt.date(rng.randrange(2036, 2060), rng.randrange(1, 13), rng.randrange(1, 28))
    first = months_later(maturity, -step * rng.randrange(3, 30))
    dated = first - dt.timedelta(rng.randrange(30, 55 * step))
    # A gilt's last year has a rule of its own, which QuantLib lacks.
    last = maturity - dt.timedelta(375 if market == "uk" else 10)
    near_coupon = months_later(first, step * rng.randrange(2)) - dt.timedelta(rng.randrange(16))
    anywhere = dated + dt.timedelta(rng.randrange((last - dated).days))
    return {
        "id": f"{number:05}",
        "type": "bond",
        "conventions": market,
        "coupon_pct": rng.randrange(1, 80) / 8,
        "maturity": maturity,
        "dated_date": dated,
        "first_coupon_date": first,
        "date": min(rng.choice([near_coupon, anywhere]), last),
        "yield_pct": rng.uniform(-1, 12),
    }


def quantlib_answers(bond):
    market, count = bond["conventions"], ql.ActualActual(ql.ActualActual.ISMA)
    coupons, compounded = MARKETS[market]
    calendar = ENGLAND if market == "uk" else ql.TARGET()
    lag = 1 if market == "uk" or bond["date"] >= dt.date(2027, 10, 11) else 2
    day = calendar.advance(ql_date(bond["date"]), lag, ql.Days)
    schedule = ql.Schedule(
        *map(ql_date, (bond["dated_date"], bond["maturity"])),
        ql.Period(12 // coupons, ql.Months),
        ql.NullCalendar(),
        *(ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False),
        ql_date(bond["first_coupon_date"]),
    )
    # It is ex-coupon on the day itself, where a gilt is so after the seventh.
    ex = (ql.Period(6, ql.Days), ENGLAND) if market == "uk" else ()
    terms = (schedule, [bond["coupon_pct"] / 100], count, ql.Unadjusted, 100, ql.Date())
    peer = ql.FixedRateBond(0, 100, *terms, ql.NullCalendar(), *ex)
    simple = market == "germany" and day >= schedule[len(schedule) - 2]
    style = ql.Simple if simple else ql.Compounded
    rate = ql.InterestRate(bond["yield_pct"] / 100, count, style, compounded)
    return (
        day_number(day.to_date()),
        peer.accruedAmount(day),
        ql.BondFunctions.cleanPrice(peer, rate, day),
        ql.BondFunctions.duration(peer, rate, ql.Duration.Modified, day),
        ql.BondFunctions.convexity(peer, rate, day),
    )


def test_random_bonds_of_every_market_in_one_call():
    rng = random.Random(3)
    bonds = [random_bond(rng, n, market) for n, market in enumerate([*MARKETS] * 400)]
    expected = np.array([quantlib_answers(bond) for bond in bonds]).T
    quotes = quotes_of(bonds)
    payments = payments_from_terms(quotes.terms(), quotes.settlement(1))
    risk = yields.risk_from_yield(payments, quotes.yield_pct / 100)
    ours = [payments.settlement, payments.accrued, quotes.clean_price(payments)]
    ours += [risk.modified_duration, risk.convexity]
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-8)
    solved = yields.yield_from_dirty_price(payments, expected[1] + expected[2])
    np.testing.assert_allclose(100 * solved, quotes.yield_pct, rtol=0, atol=1e-8)
    assert (payments.accrued < 0).sum() > 50


def gilt(date, maturity="2032-06-07"):
    terms = {"id": "g", "type": "bond", "conventions": "uk", "coupon_pct": 4.25}
    quotes = quotes_of([terms | {"maturity": maturity, "date": date}])
    return payments_from_terms(quotes.terms(), quotes.settlement(1))


@pytest.mark.parametrize(
    ("date", "accrued", "yield_pct"),
    [("2024-05-28", 2.020492, 4.249845), ("2024-05-29", -0.092896, 4.250151)],
)
def test_a_gilt_either_side_of_its_ex_dividend_date(date, accrued, yield_pct):
    payments = gilt(date)
    found = 100 * yields.yield_from_dirty_price(payments, 100 + payments.accrued)
    assert [payments.accrued[0], found[0]] == pytest.approx([accrued, yield_pct], abs=6e-7)


def test_a_gilts_last_year_is_simple_interest_on_business_days():
    payments, rate = gilt("2024-09-02", "2025-06-07"), np.array([0.05])

    def price(y):
        # From 3 September to Monday 9 June, with a coupon on Monday 9 December.
        return (102.125 + 2.125 * (1 + y * 182 / 365)) / (1 + y * 279 / 365)

    assert yields.dirty_price_from_yield(payments, rate) == pytest.approx([price(0.05)])
    assert yields.yield_from_dirty_price(payments, np.array([price(0.05)])) == pytest.approx(rate)
    risk, (up, level, down) = (
        yields.risk_from_yield(payments, rate),
        map(price, (0.0501, 0.05, 0.0499)),
    )
    assert risk.modified_duration == pytest.approx([(down - up) / 2e-4 / level])
    assert risk.convexity == pytest.approx([(up + down - 2 * level) / 1e-8 / level], rel=1e-5)


def test_the_dmos_ex_dividend_dates():
    gilts = [each.attrib for each in ET.fromstring(europe.file(europe.GILTS).strip())]
    assert len(gilts) == 95
    for each in gilts:
        ex = dt.date.fromisoformat(each["CURRENT_EX_DIV_DATE"][:10])
        due = dt.date.fromisoformat(each["REDEMPTION_DATE"][:10])
        coupon = min(d for n in range(120) if (d := months_later(due, -6 * n)) > ex)
        assert to_date(business_days_before(np.array([day_number(coupon)]), 7, "england")[0]) == ex


def test_every_dirty_price_and_yield_in_the_bundesbanks_list():
    quotes, _ = read_quotes(europe.file(europe.PRICES), QuoteOptions(), TODAY)
    payments = payments_from_terms(quotes.terms(), quotes.settlement(1))
    dirty = quotes.price + payments.accrued
    found = zip(dirty, 100 * yields.yield_from_dirty_price(payments, dirty), strict=True)
    keys = ((to_date(day), name[5:11]) for day, name in zip(quotes.date, quotes.id, strict=True))
    ours = dict(zip(keys, found, strict=True))
    listed = {(day, name): (dirty, rate) for day, name, _, rate, dirty in europe.listed_bonds()}
    assert (ours.keys(), len(listed)) == (listed.keys(), 5 * 67)
    np.testing.assert_allclose([ours[key] for key in listed], [*listed.values()], rtol=0, atol=2e-6)
