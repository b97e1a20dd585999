"""From terms and a settlement date to remaining payments and accrued interest."""

from dataclasses import dataclass, replace

import numpy as np

from app.bonds.calendar import business_days_before, roll_forward
from app.bonds.conventions import Conventions, abroad
from app.bonds.dates import NO_DATE, Floats, Ints, Mask, add_months, days_30_360, join, split
from app.bonds.terms import Terms


@dataclass(frozen=True)
class Payments:
    """Every remaining payment of many bonds, per 100, bond after bond in date order."""

    bond: Ints
    day: Ints
    amount: Floats
    years: Floats  # from settlement, by the bond's own day count
    # One entry for each bond:
    first: Ints
    settlement: Ints
    accrued: Floats
    frequency: Ints  # at which its yield compounds
    simple: Mask  # yields are simple interest: money-market paper, and a bond's last period
    simple_years: Floats  # the part of a simple bond's life before any reinvestment
    # Of a simple bond: the sum of its earlier payments, each times the years left after it.
    reinvested: Floats | float = 0.0

    @property
    def last(self) -> Ints:
        return np.asarray(np.append(self.first[1:], len(self.bond)) - 1)

    def total(self, values: Floats) -> Floats:
        """Sums a value of each payment by bond."""
        return np.add.reduceat(values, self.first)


class _Cycle:
    """The regular coupon dates, counted backwards from maturity, which is number 0."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.month = split(terms.maturity)[0]
        self.step = 12 // terms.frequency
        self.roll_day = terms.roll_day()

    def date(self, number: Ints) -> Ints:
        return join(self.month - number * self.step, self.roll_day)

    def next_after(self, day: Ints) -> Ints:
        number = (self.month - split(day)[0]) // self.step
        return number - (self.date(number) <= day)

    def _position(self, day: Ints) -> Floats:
        number = self.next_after(day)
        end, start = self.date(number), self.date(number + 1)
        return np.asarray(number + (end - day) / (end - start), float)

    def periods(self, start: Ints, end: Ints) -> Floats:
        """Coupon periods between two dates: Actual/Actual (ICMA), or 30/360."""
        periods = self._position(start) - self._position(end)
        if not self.terms.thirty_360.any():
            return periods
        by_30_360 = days_30_360(start, end, self.roll_day == 31) * self.terms.frequency / 360
        return np.where(self.terms.thirty_360, by_30_360, periods)


def payments_from_terms(terms: Terms, settlement: Ints) -> Payments:
    """Each bond must mature after its settlement. A coupon due on that day goes to the seller."""
    cycle = _Cycle(terms)
    has_dated, has_first = terms.dated != NO_DATE, terms.first_coupon != NO_DATE
    dated = np.where(has_dated, terms.dated, settlement)
    first_coupon = np.where(has_first, terms.first_coupon, terms.maturity)
    first_number = np.where(has_first, cycle.next_after(first_coupon - 1), cycle.next_after(dated))
    regular_next = cycle.next_after(settlement)
    in_first = has_dated & (regular_next >= first_number)
    next_number = np.where(in_first, first_number, regular_next)
    next_date, regular_start = cycle.date(next_number), cycle.date(next_number + 1)
    start = np.where(in_first, dated, regular_start)

    length = np.where(start == regular_start, 1.0, cycle.periods(start, next_date))
    elapsed = cycle.periods(start, settlement)
    to_next = np.maximum(length - elapsed, 0.0)
    coupon = terms.coupon_pct / terms.frequency

    counts = np.where(coupon > 0, next_number + 1, 1)
    bond = np.repeat(np.arange(len(counts)), counts)
    ends = np.cumsum(counts)
    first = ends - counts
    number = (ends - 1)[bond] - np.arange(len(bond))
    amount = coupon[bond]
    amount[first] *= length
    amount[ends - 1] += 100.0
    years = ((to_next + next_number)[bond] - number) / terms.frequency[bond]

    paper = terms.money_market
    year_length = add_months(settlement, 12) - settlement
    years[first[paper]] = ((terms.maturity - settlement) / year_length)[paper]
    past_half_year = paper & (terms.maturity > add_months(settlement, 6))
    payments = Payments(
        bond=bond,
        day=join(cycle.month[bond] - number * cycle.step[bond], cycle.roll_day[bond]),
        amount=amount,
        years=years,
        first=first,
        settlement=settlement,
        accrued=coupon * np.maximum(elapsed, 0.0),
        frequency=terms.frequency,
        simple=paper | (regular_next == 0),
        simple_years=np.where(past_half_year, np.minimum(years[first], 0.5), years[first]),
    )
    for conventions, rows in abroad(terms.conventions):
        payments = _by_market(payments, conventions, rows, next_date, coupon * length)
    return payments


def _by_market(
    payments: Payments, conventions: Conventions, rows: Mask, next_date: Ints, next_coupon: Floats
) -> Payments:
    """For those rows: the coupon that the seller keeps, and the market's rule for a yield."""
    amount, settlement, calendar = payments.amount.copy(), payments.settlement, conventions.calendar
    lost = np.zeros(len(rows))
    if days := conventions.ex_dividend_days:
        lost = next_coupon * (rows & (settlement > business_days_before(next_date, days, calendar)))
        amount[payments.first] -= lost
    payments = replace(
        payments,
        amount=amount,
        accrued=payments.accrued - lost,
        frequency=np.where(rows & conventions.annual_yield, 1, payments.frequency),
        simple=payments.simple & ~(rows & (conventions.simple != "last_period")),
    )
    if conventions.simple != "last_year":
        return payments
    bond, last = payments.bond, payments.last
    short = rows & (payments.day[last] - settlement < 365)
    years = (roll_forward(payments.day, calendar) - settlement[bond]) / 365
    return replace(
        payments,
        years=np.where(short[bond], years, payments.years),
        simple=payments.simple | short,
        simple_years=np.where(short, years[last], payments.simple_years),
        reinvested=payments.reinvested
        + short * payments.total(amount * (years[last][bond] - years)),
    )


def coupon_after(terms: Terms, days: Ints, later: Ints | int = 0) -> Ints:
    """The first regular coupon date after each day, or one that is some periods later."""
    cycle = _Cycle(terms)
    return cycle.date(cycle.next_after(days) - later)


def first_coupon_in_doubt(terms: Terms, settlement: Ints) -> Mask:
    """Bonds issued between coupon dates, whose first may be short or long and is not given."""
    odd = (terms.dated != NO_DATE) & (terms.first_coupon == NO_DATE) & (terms.coupon_pct > 0)
    dated = np.where(odd, terms.dated, settlement)
    odd &= coupon_after(terms, dated, -1) != dated
    return np.asarray(odd & (settlement < coupon_after(terms, dated, 1)))
