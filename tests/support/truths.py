"""Markets with known parameters for each spline model, built from the papers' words alone."""

import datetime as dt
import math
import random
from functools import cache

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import CubicSpline

from tests.support.markets import months_later, priced, schedule

DATE = dt.date(2024, 6, 11)
SETTLEMENT = dt.date(2024, 6, 12)


def constrained_forward(knots, rates):
    """A cubic spline through `rates`, straight at 0, and level at the last piece's mean."""

    def spline(last):
        return CubicSpline(knots, [*rates, last], bc_type=("natural", "clamped"))

    def gap(last):
        return spline(last).integrate(*knots[-2:]) / (knots[-1] - knots[-2]) - last

    return spline(gap(0) / (gap(0) - gap(1)))


def discount_of(forward):
    end, area = forward.x[-1], forward.antiderivative()
    return cache(lambda t: math.exp(-area(min(t, end)) - forward(end) * max(t - end, 0)))


CORPORATE = discount_of(
    constrained_forward([0, 1.5, 3, 7, 15, 30], [0.03, 0.04, 0.047, 0.057, 0.063])
)
REAL = discount_of(constrained_forward([0, 7, 10, 31.5], [-0.002, 0.021, 0.024]))


def years(row):
    return (dt.date.fromisoformat(row["maturity"]) - SETTLEMENT).days / 365.25


def bonds(discount, count, kind, seed=0):
    rng = random.Random(seed)
    rows = []
    for number in range(count):
        months = 8 + round(351 * (number / (count - 1)) ** 1.5)
        maturity = months_later(DATE.replace(day=rng.randrange(1, 28)), months)
        row = priced(discount, DATE, maturity, rng.randrange(8, 64) / 8, kind)
        rows.append(row | {"id": f"{number:04}", "amount_outstanding": rng.randrange(1, 9) * 250e6})
    return rows


def paper(discount):
    due = [DATE + dt.timedelta(days) for days in (14, 30, 63, 91)]
    return [priced(discount, DATE, date, 0, "commercial_paper") for date in due]


def treasury_aa(count=200, call=-0.35):
    rows = [row | {"rating": "AA"} for row in bonds(CORPORATE, count, "corporate")]
    for number, row in enumerate(rows[count // 2 :: 3]):
        maturity = dt.date.fromisoformat(row["maturity"])
        next_coupon = min(
            date for n in range(62) if (date := months_later(maturity, -6 * n)) > SETTLEMENT
        )
        future, past = months_later(maturity, -60), dt.date(2020, 1, 15)
        kind, date, soonest = [
            ("discrete", future, future),
            ("discrete", past, next_coupon),
            ("nondiscrete", past, SETTLEMENT),
            ("make_whole", past, maturity),
        ][number % 4]
        row["price"] += call * (maturity - soonest).days / 365.25
        row |= {"call_type": kind, "call_date": str(date)}
    return rows + paper(CORPORATE)


def hump(t):
    u = max(1 - abs(t - 20) / 10, 0)
    return 3 * u**2 - 2 * u**3


def hqm(count=200, top=0.12, single_a=0.2, bump=-1.1):
    rows = bonds(CORPORATE, count, "corporate")
    par = dict.fromkeys(["AAA", "AA", "A"], 0)
    for number, row in enumerate(rows):
        row["rating"] = ["AAA", "AA", "A", "A", "AA", "A"][number % 6]
        par[row["rating"]] += row["amount_outstanding"]
    p, q = par["AA"] / (par["AAA"] + par["AA"]), par["A"] / sum(par.values())
    for row in rows:
        first, second = {"AAA": (p, q), "AA": (p - 1, q), "A": (0, q - 1)}[row["rating"]]
        row["price"] += (top * first + single_a * second) * years(row) + bump * hump(years(row))
    return rows + paper(CORPORATE)


def hqm_spot(t, bump=-1.1):
    """Continuous, at a whole half year: bootstrapped from par bonds whose prices hold the hump."""
    annuity = true_annuity = 0
    for half in range(1, round(2 * t) + 1):
        true_annuity += CORPORATE(half / 2)
        coupon = (1 - bump / 100 * hump(half / 2) - CORPORATE(half / 2)) / true_annuity
        factor = (1 - coupon * annuity) / (1 + coupon)
        annuity += factor
    return -math.log(factor) / t


def after_tax_discount(t):
    """A cubic, and so a spline with any knots."""
    return 1 - 0.03 * t + 0.00035 * t**2 - 0.000001 * t**3


def mcculloch(count=120, tax=0.25):
    """Each price is found by iterating on the investor's after-tax receipts."""
    rows = bonds(after_tax_discount, count, "bond")
    for row in rows:
        maturity = dt.date.fromisoformat(row["maturity"])
        times, amounts, accrued = schedule(SETTLEMENT, maturity, row["coupon_pct"])
        price = 100
        for _ in range(60):
            taxes = [tax * row["coupon_pct"] / 2] * len(times)
            taxes[0] -= tax * accrued
            if price > 100:
                for i, span in enumerate(np.diff([0, *times])):
                    taxes[i] -= tax * (price - 100) * span / times[-1]
            else:
                taxes[-1] += tax / 2 * (100 - price)
            receipts = zip(times, amounts, taxes, strict=True)
            price = sum((a - owed) * after_tax_discount(t) for t, a, owed in receipts) - accrued
        row |= {"price": price, "bid": price - times[-1] / 200, "ask": price + times[-1] / 200}
    return rows


def mean_of(function, start, end):
    return quad(function, start, end)[0] / (end - start)
