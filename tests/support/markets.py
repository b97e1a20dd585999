"""Quotes priced by plain loops that share no code with the product."""

import calendar
import datetime as dt
import math

import QuantLib as ql

from app.bonds.quotes import Quotes

MARKET = ql.UnitedStates(ql.UnitedStates.GovernmentBond)


def ql_date(date):
    return ql.Date(date.day, date.month, date.year)


def quotes_of(rows):
    names = {name for row in rows for name in row}
    text = {"id", "type", "day_count", "rating", "call_type", "features"}
    plain = {n: [row.get(n, "" if n in text else None) for row in rows] for n in names}
    return Quotes.from_plain(plain).by_id()


def months_later(date, months):
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def svensson_spot(t, b0, b1, b2, b3, tau1, tau2):
    def slope(tau):
        return (1 - math.exp(-t / tau)) / (t / tau)

    hump1, hump2 = (slope(tau) - math.exp(-t / tau) for tau in (tau1, tau2))
    return b0 + b1 * slope(tau1) + b2 * hump1 + b3 * hump2


def svensson_discount(*parameters):
    return lambda t: math.exp(-t * svensson_spot(t, *parameters))


def schedule(settlement, maturity, coupon, *, corporate=False):
    """Times, amounts and accrued interest of a semiannual bond due before the 28th."""
    dates = [maturity]
    while dates[0] > settlement:
        dates.insert(0, months_later(maturity, -6 * len(dates)))
    start, *paid = dates
    if corporate:
        months = 12 * (settlement.year - start.year) + settlement.month - start.month
        accrued = coupon * (30 * months + settlement.day - start.day) / 360
        paid = [MARKET.adjust(ql_date(date)).to_date() for date in paid]
    else:
        accrued = coupon / 2 * (settlement - start).days / (paid[0] - start).days
    amounts = [coupon / 2] * (len(paid) - 1) + [100 + coupon / 2]
    return [(date - settlement).days / 365.25 for date in paid], amounts, accrued


def priced(discount, date, maturity, coupon, kind="note", **more):
    """A quote that settles on the next business day, with its clean price on `discount`."""
    settlement = MARKET.advance(ql_date(date), 1, ql.Days).to_date()
    rolled = kind in ("corporate", "commercial_paper")
    times, amounts, accrued = schedule(settlement, maturity, coupon, corporate=rolled)
    price = sum(a * discount(t) for t, a in zip(times, amounts, strict=True)) - accrued
    quote = {"id": f"{kind}-{maturity}-{coupon}", "date": str(date), "type": kind}
    return quote | {"coupon_pct": coupon, "maturity": str(maturity), "price": price} | more


def treasury_day(date, level=0.045, count=24):
    """Notes from one to thirty years, exactly on the curve that `true_spot` gives."""
    discount = svensson_discount(level, -0.01, -0.02, 0.015, 1.5, 9)
    months = [12 + round(346 * (i / (count - 1)) ** 1.6) for i in range(count)]
    start = date.replace(day=15)
    return [priced(discount, date, months_later(start, m), 3 + m % 4 / 2) for m in months]


def true_spot(t, level=0.045):
    """Semiannual, in percent."""
    return 200 * math.expm1(svensson_spot(t, level, -0.01, -0.02, 0.015, 1.5, 9) / 2)
