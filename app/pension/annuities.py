"""Mortality, and annuities as expected payments."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.bonds.dates import Floats, Ints
from app.errors import invalid
from app.pension.cashflows import CashFlows, spread_over_years
from termcurve.schemas.choices import Timing


@dataclass(frozen=True)
class Mortality:
    """The chance of dying within a year, at each whole age from `first_age`."""

    first_age: int
    qx: Floats

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.qx) - 1

    def survival(self, age: float, to: Floats) -> Floats:
        """Deaths are even through each year of age. Nobody outlives the year after the table."""
        if not self.first_age <= age < self.last_age + 1:
            span = f"{self.first_age} to {self.last_age}"
            raise invalid("age", f"{age:g} is outside the mortality table's ages, {span}")
        whole = int(age)
        alive = np.cumprod(np.concatenate([[1.0], 1 - self.qx[whole - self.first_age :], [0.0]]))
        ages = whole + np.arange(len(alive))
        return np.asarray(np.interp(to, ages, alive) / np.interp(age, ages, alive))


@dataclass(frozen=True)
class Improvement:
    """The yearly fall in death rates: a row for each age, and a column for each year or for all."""

    first_age: int
    rates: Floats
    first_year: int | None = None

    def applied(self, table: Mortality, base_year: int, birth_year: int) -> Mortality:
        """One generation's rates, by 26 CFR 1.430(h)(3)-1(b). The scale's edges run on.

        q(x, y) = q(x) times the product of 1 - rate(x, k), for k from the base year + 1 to y.
        """
        ages = table.first_age + np.arange(len(table.qx))
        years = np.arange(
            min(birth_year + ages[0], base_year), max(birth_year + ages[-1], base_year) + 1
        )
        rows = np.clip(ages - self.first_age, 0, len(self.rates) - 1)
        columns = np.clip(years - (self.first_year or 0), 0, self.rates.shape[1] - 1)
        logs = np.cumsum(np.log1p(-self.rates[np.ix_(rows, columns)]), axis=1)
        change = (
            logs[np.arange(len(ages)), birth_year + ages - years[0]] - logs[:, base_year - years[0]]
        )
        # A rate of 1 closes the table, and is not a forecast.
        qx = np.where(table.qx == 1, 1.0, np.minimum(table.qx * np.exp(change), 1.0))
        return Mortality(table.first_age, qx)


@dataclass(frozen=True)
class Life:
    """Someone who follows `before` until `switch_age`, and `after` from then."""

    age: float
    after: Mortality
    before: Mortality | None
    switch_age: float
    safe_for: float = 0.0  # years in which there are no deaths

    def survival(self, time: Floats) -> Floats:
        if self.safe_for:
            older = replace(self, age=self.age + self.safe_for, safe_for=0.0)
            return older.survival(np.maximum(time - self.safe_for, 0))
        if self.before is None or self.switch_age <= self.age:
            return self.after.survival(self.age, self.age + time)
        if self.switch_age > self.before.last_age + 1:
            message = f"ends at {self.before.last_age}, short of age {self.switch_age:g}"
            raise invalid("mortality_before", message)
        ages = self.age + time
        early = self.before.survival(self.age, np.minimum(ages, self.switch_age))
        return early * self.after.survival(self.switch_age, np.maximum(ages, self.switch_age))


@dataclass(frozen=True)
class Form:
    """How an annuity is paid. Its periods count from the first payment that lies ahead."""

    certain_years: float = 0.0
    term_years: float = math.inf
    increase: float = 0.0  # on each anniversary
    survivor: Life | None = None
    share: float = 0.0


@dataclass(frozen=True)
class Instalments:
    """Each possible payment of 1 a year, with the chances that decide whether it is made."""

    form: Form
    year: Ints  # from 0
    time: Floats
    anchor: Floats
    part: Floats  # of the year's amount
    certain: Floats  # the share of it that lies in the certain period
    started: float  # the chance that the member lives to the first payment
    member: Floats
    survivor: Floats

    @property
    def chance(self) -> Floats:
        """The lives are independent, and nothing is paid if the member dies before the start."""
        bereaved = self.form.share * self.survivor * (self.started - self.member)
        return self.certain * self.started + (1 - self.certain) * (self.member + bereaved)

    def flows(self, yearly: float) -> CashFlows:
        amount = yearly * self.part * (1 + self.form.increase) ** self.year * self.chance
        no, zeros = np.zeros(len(amount), np.bool_), np.zeros(len(amount), np.int64)
        return CashFlows(self.year + 1, amount, self.time, self.anchor, no, no, zeros, [""])


def _calendar(years: int, form: Form, timing: Timing) -> list[Floats]:
    """Year, time since the start, anchor, part and certain share of each payment, in order."""
    year = np.arange(years, dtype=float)
    length = np.clip(form.term_years - year, 0, 1)
    # `irs` stands for monthly payments, and the regulations' examples take certain ones exactly.
    exact = (year < form.certain_years) | (length < 1)
    monthly = exact if timing == "irs" else np.full(years, timing == "monthly")
    rows, months = year[~monthly], year[monthly]
    time, anchor, share = spread_over_years(rows, length[~monthly], timing)
    covered = length[~monthly, None]
    certain = np.clip(form.certain_years - rows[:, None], 0, covered) / covered
    whole = np.broadcast_arrays(rows[:, None], time, anchor, share * covered, certain)
    time = spread_over_years(months, np.ones(len(months)), "monthly")[0]
    part = np.clip((12 * (form.term_years - time)).round(9), 0, 1)
    certain = np.clip((12 * (form.certain_years - time)).round(9), 0, part) / np.maximum(part, 1e-9)
    twelfths = np.broadcast_arrays(months[:, None], time, time, part / 12, certain)
    columns = [np.append(a, b) for a, b in zip(whole, twelfths, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]


def instalments(life: Life, start_age: float, timing: Timing, form: Form) -> Instalments:
    start_age = max(start_age, life.age)
    if start_age >= life.after.last_age + 1:
        raise invalid("start_age", f"is past the mortality table's last age, {life.after.last_age}")
    wait, other = start_age - life.age, form.survivor
    lasts = [each.after.last_age + 2 - each.age - wait for each in (life, other) if each]
    years = math.ceil(min(max(*lasts, form.certain_years), form.term_years) - 1e-9)
    year, time, anchor, part, certain = _calendar(years, form, timing)
    time, anchor = time + wait, anchor + wait
    started = float(life.survival(np.array([wait]))[0])
    survivor = other.survival(time) if other else np.zeros(len(time))
    columns: dict[str, Any] = {
        "year": year.astype(np.int64),
        "time": time,
        "anchor": anchor,
        "part": part,
        "certain": certain,
        "member": life.survival(time),
        "survivor": survivor,
    }
    possible = Instalments(form=form, started=started, **columns)
    paid = part * possible.chance != 0
    return replace(possible, **{name: column[paid] for name, column in columns.items()})


def expected_payments(life: Life, start_age: float, yearly: float, timing: Timing) -> CashFlows:
    """A level annuity for life. Each part of a year's payments has its own chance of survival."""
    return instalments(life, start_age, timing, Form()).flows(yearly)


def single_payment(time: float, amount: float) -> CashFlows:
    no, zero, at = np.zeros(1, np.bool_), np.zeros(1, np.int64), np.array([time])
    return CashFlows(zero, np.array([amount]), at, at, no, no, zero, [""])
