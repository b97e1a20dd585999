"""A pension's terms, and from them its lives, its form and its value. One, or many at once."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.errors import invalid
from app.pension import annuities
from app.pension.annuities import (
    Each,
    Form,
    Improvement,
    Instalments,
    Life,
    Mortality,
    Unpayable,
    refuse_lives,
    value_of,
)
from app.pension.basis import Basis, SegmentRates
from app.pension.cashflows import CashFlows, at_times
from app.pension.valuation import Discounted, discount, discount_to
from termcurve import limits
from termcurve.schemas.choices import Timing


@dataclass(frozen=True)
class LifeTables:
    after: Mortality
    before: Mortality | None = None
    scale: Improvement | None = None
    base_year: int | None = None

    def for_age(self, table: Mortality, date: dt.date, age: Each) -> Mortality:
        """Each year of age takes the calendar year in which it starts, counted from the date."""
        if (scale := self.scale) is None:
            return table
        if self.base_year is None:
            raise invalid("base_year", "is needed with improvement: the year that the table is for")
        if scale.first_year and scale.first_year > self.base_year + 1:
            message = f"is too early for the scale, which starts in {scale.first_year}"
            raise invalid("base_year", message)
        born = (date + dt.timedelta(1)).year - np.asarray(age).astype(np.int64)
        return scale.applied(table, self.base_year, born)


@dataclass(frozen=True)
class Terms:
    """As docs/annuities.md has them, with NaN for one that is not given."""

    age: Each
    start_age: Each
    switch_age: Each
    lump_sum_age: Each
    certain_years: Each
    end_age: Each
    increase_pct: Each
    deaths_before_start: Each
    survivor_age: Each
    survivor_share: Each

    def take(self, rows: Ints) -> "Terms":
        return Terms(*(value_of(each, rows) for each in vars(self).values()))

    @property
    def start(self) -> Each:
        """The age at the first payment that lies ahead."""
        return np.fmax(self.start_age, self.age)

    @property
    def wait(self) -> Each:
        """For the lump sum."""
        wait = np.nan_to_num(self.lump_sum_age - self.age)
        outside = (wait < 0) | (self.lump_sum_age > self.start)
        refuse_lives(outside, "lump_sum_age", lambda _: "must lie from age to start_age")
        return wait

    def life(self, age: Each, tables: LifeTables, date: dt.date) -> Life:
        """The switch of tables, and the end of a time without deaths, fall when the member's do."""
        switch = np.where(np.isnan(self.switch_age), self.start, self.switch_age) + (age - self.age)
        safe = np.where(self.deaths_before_start, 0.0, self.start - self.age)
        before = tables.before and tables.for_age(tables.before, date, age)
        return Life(age, tables.for_age(tables.after, date, age), before, switch[()], safe[()])

    def survivor(self, tables: LifeTables, date: dt.date) -> Life:
        life = self.life(self.survivor_age, tables, date)
        try:
            life.survival(np.zeros(1))
        except Unpayable as error:
            faults = error.lives
            wrong = np.isin(np.arange(np.size(self.age)), list(faults))
            refuse_lives(wrong, "survivor.age", lambda i: faults[i].message)
        return life

    def form(self, survivor: Life | None) -> Form:
        """For a pension that is already paid, part of the certain period has run."""
        start = self.start
        term = np.fmin(self.end_age - start, np.inf)
        certain = np.maximum(self.certain_years - np.nan_to_num(start - self.start_age), 0)
        refuse_lives(
            term < 1e-6,
            "end_age",
            lambda i: f"must be after age {value_of(start, i):g}, when payments start",
        )
        refuse_lives(certain > term + 1e-9, "certain_years", lambda _: "runs past end_age")
        refuse_lives(
            start - self.age + certain > limits.MAX_YEARS,
            "certain_years",
            lambda _: f"runs more than {limits.MAX_YEARS} years from now",
        )
        share = self.survivor_share if survivor else 0.0
        return Form(certain.round(9), term.round(9), self.increase_pct / 100, survivor, share)


class LumpSum(NamedTuple):
    """Payments valued for it, and what their value is divided by."""

    paid: Instalments
    priced: Discounted
    divisor: Floats
    deferred: bool = False  # its payments' times count from its own

    @property
    def amount(self) -> Floats:
        """NaN where nobody lives to it."""
        total = np.bincount(self.paid.who, self.priced.value, len(self.divisor))
        return total / np.where(self.divisor > 1e-100, self.divisor, np.nan)


@dataclass(frozen=True)
class Pensions:
    life: Life
    start_age: Each
    timing: Timing
    form: Form
    yearly: Each = 1.0

    @property
    def _each(self) -> Ints:
        return np.arange(np.size(self.life.age))

    @cached_property
    def paid(self) -> Instalments:
        paid = annuities.instalments(self.life, self.start_age, self.timing, self.form)
        nobody: Mask = np.atleast_1d(paid.started == 0) | (not len(paid.time))
        message = "nobody in the mortality table lives to a payment"
        refuse_lives(nobody, "start_age", lambda _: message)
        return paid

    @cached_property
    def flows(self) -> CashFlows:
        return self.paid.flows(self.yearly)

    def priced(self, basis: Basis) -> Discounted:
        return discount(self.flows, basis)

    def value(self, basis: Basis) -> Floats:
        return self.totals(self.priced(basis))

    def totals(self, priced: Discounted) -> Floats:
        return np.bincount(self.paid.who, priced.value, len(self._each)).astype(float)

    def alive(self, wait: Each) -> Floats:
        return self.life.survival(np.atleast_1d(wait), self._each)

    def endowment(self, basis: Basis, wait: Each) -> Floats:
        """The value of 1 to each life that is alive then."""
        return discount(at_times(np.atleast_1d(wait), self.alive(wait)), basis).value

    def lump_sum(self, basis: Basis, wait: Each, *, restart: bool) -> LumpSum:
        """Segment rates are no curve, so one payment's value cannot be divided by another's.

        They discount only to the payment date. Under 417(e) they `restart` there, and in funding
        they count from the valuation: 26 CFR 1.430(d)-1(f)(9), example 14.
        """
        if not (isinstance(basis, SegmentRates) and np.any(wait)):
            return LumpSum(self.paid, self.priced(basis), self.endowment(basis, wait))
        paid = self.paid
        if restart:
            paid = annuities.instalments(self.life, self.start_age, self.timing, self.form, wait)
        priced = discount_to(paid.flows(self.yearly), basis, value_of(wait, paid.who))
        return LumpSum(paid, priced, self.alive(wait), deferred=True)

    def on(self, table: Mortality | None, wait: Each) -> "Pensions":
        """On another table from a payment date, to which everyone lives."""
        if table is None:
            return self

        def moved(life: Life) -> Life:
            return Life(life.age, table, None, life.age, np.maximum(life.safe_for, wait))

        other = self.form.survivor and moved(self.form.survivor)
        return replace(self, life=moved(self.life), form=replace(self.form, survivor=other))
