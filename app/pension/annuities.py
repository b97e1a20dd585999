"""Mortality, and annuities as expected payments.

An age or a term is one life's, or an array with a value for each of many. `who` then says whose
each time is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.errors import Fault, InvalidInput
from app.pension.cashflows import CashFlows, at_times, parts_of_years
from termcurve.schemas.choices import Timing

Each = float | Floats
Who = int | Ints


class Unpayable(InvalidInput):
    """One fault, and the lives that have it."""

    lives: dict[int, Fault]


def refuse_lives(wrong: Mask | bool, field: str, message: Callable[[int], str]) -> None:
    if lives := {
        i: Fault(column=field, message=message(i)) for i in np.flatnonzero(wrong).tolist()
    }:
        first = next(iter(lives.values()))
        error = Unpayable(f"{field}: {first.message}", [first])
        error.lives = lives
        raise error


def value_of(each: Each, who: Who) -> Any:
    return each if np.ndim(each) == 0 else np.take(each, who)


@dataclass(frozen=True)
class Mortality:
    """The chance of dying within a year, at each whole age from `first_age`."""

    first_age: int
    qx: Floats  # it may have a row for each life

    @property
    def last_age(self) -> int:
        return self.first_age + int(self.qx.shape[-1]) - 1

    def survival(self, age: Each, to: Floats, who: Who = 0) -> Floats:
        """Deaths are even through each year of age. Nobody outlives the year after the table."""
        ages, span = np.atleast_1d(age), f"{self.first_age} to {self.last_age}"
        refuse_lives(
            ~((ages >= self.first_age) & (ages < self.last_age + 1)),
            "age",
            lambda i: f"{ages[i]:g} is outside the mortality table's ages, {span}",
        )
        ahead = np.arange(self.first_age, self.last_age + 1) >= np.floor(ages)[:, None]
        alive = np.zeros((len(ages), (width := ahead.shape[1] + 3)))
        alive[:, 0], alive[:, 1:-2] = 1, np.cumprod(1 - self.qx * ahead, axis=1)
        change = np.diff(alive.ravel())

        def at(age: Floats, who: Who) -> Floats:
            place = np.clip(age - self.first_age, 0, width - 2)
            whole = place.astype(np.int64)
            cell = whole + width * who
            return np.asarray(alive.take(cell) + (place - whole) * change.take(cell))

        return at(to, who) / at(ages, np.arange(len(ages))).take(who)


@dataclass(frozen=True)
class Improvement:
    """The yearly fall in death rates: a row for each age, and a column for each year or for all."""

    first_age: int
    rates: Floats
    first_year: int | None = None

    def applied(self, table: Mortality, base_year: int, birth_year: Who) -> Mortality:
        """Each generation's rates, by 26 CFR 1.430(h)(3)-1(b). The scale's edges run on.

        q(x, y) = q(x) times the product of 1 - rate(x, k), for k from the base year + 1 to y.
        """
        ages = table.first_age + np.arange(len(table.qx))
        reached = np.add.outer(birth_year, ages)
        years = np.arange(min(reached.min(), base_year), max(reached.max(), base_year) + 1)
        rows = np.clip(ages - self.first_age, 0, len(self.rates) - 1)
        columns = np.clip(years - (self.first_year or 0), 0, self.rates.shape[1] - 1)
        logs = np.cumsum(np.log1p(-self.rates)[np.ix_(rows, columns)], axis=1)
        change = logs[np.arange(len(ages)), reached - years[0]] - logs[:, base_year - years[0]]
        # A rate of 1 closes the table, and is not a forecast.
        qx = np.where(table.qx == 1, 1.0, np.minimum(table.qx * np.exp(change), 1.0))
        return Mortality(table.first_age, qx)


@dataclass(frozen=True)
class Life:
    """Someone who follows `before` until `switch_age`, and `after` from then."""

    age: Each
    after: Mortality
    before: Mortality | None
    switch_age: Each
    safe_for: Each = 0.0  # years in which there are no deaths

    @property
    def follows_before(self) -> Mask:
        later = np.greater(self.switch_age, self.age + self.safe_for + 1e-9)
        return np.asarray(later & (self.before is not None))

    def survival(self, time: Floats, who: Who = 0) -> Floats:
        first, ages = self.age + self.safe_for, value_of(self.age, who) + time
        early = self.follows_before
        switch = np.where(early, self.switch_age, first)
        if self.before is None or not early.any():
            return self.after.survival(first, np.maximum(ages, value_of(switch, who)), who)
        last = self.before.last_age
        refuse_lives(
            early & (switch > last + 1),
            "mortality_before",
            lambda i: f"ends at {last}, short of age {value_of(switch, i):g}",
        )
        # The others stand still at the table's first age.
        start = np.where(early, first, self.before.first_age)
        end, each = np.where(early, switch, start), np.arange(early.size)
        if (ages < (switched := value_of(switch, who)) - 1e-9).any():
            reached = np.clip(ages, value_of(start, who), value_of(end, who))
            alive = self.before.survival(start, reached, who)
        else:
            alive = self.before.survival(start, end, each).take(who)
        return alive * self.after.survival(switch, np.maximum(ages, switched), who)


@dataclass(frozen=True)
class Form:
    """How an annuity is paid. Its periods count from the first payment that lies ahead."""

    certain_years: Each = 0.0
    term_years: Each = math.inf
    increase: Each = 0.0  # on each anniversary
    survivor: Life | None = None
    share: Each = 0.0


@dataclass(frozen=True)
class Instalments:
    """Each possible payment of 1 a year, with the chances that decide whether it is made."""

    form: Form
    year: Ints  # from 0
    time: Floats
    anchor: Floats
    part: Floats  # of the year's amount
    certain: Floats  # the share of it that lies in the certain period
    started: Each  # the chance that the member lives to the first payment
    member: Floats
    survivor: Floats
    who: Who = 0
    rate_time: Floats | None = None

    @property
    def chance(self) -> Floats:
        """The lives are independent, and nothing is paid if the member dies before the start."""
        chance, form = self.member, self.form
        if form.survivor or self.certain.any():
            started = value_of(self.started, self.who)
            chance = chance + value_of(form.share, self.who) * self.survivor * (started - chance)
            chance = self.certain * started + (1 - self.certain) * chance
        return chance

    def flows(self, yearly: Each) -> CashFlows:
        amount = value_of(yearly, self.who) * self.part * self.chance
        if np.any(increase := self.form.increase):
            amount *= np.exp(value_of(np.log1p(increase), self.who) * self.year)
        flows = at_times(self.time, amount)
        return replace(flows, row=self.year + 1, anchor=self.anchor, rate_time=self.rate_time)


def _calendar(years: Ints, wait: Floats, timing: Timing, form: Form) -> dict[str, Any]:
    """The payments of each life's years, in order, from `wait` on."""
    who = np.repeat(np.arange(len(years)), years)
    year = np.arange(len(who)) - (years.cumsum() - years)[who]
    left, sure = (value_of(each, who) - year for each in (form.term_years, form.certain_years))
    length, opens = np.clip(left, 0, 1), wait[who] + year
    # `irs` stands for monthly payments, and the regulations' examples take certain ones exactly.
    exact = (sure > 0) | (length < 1)
    monthly = exact if timing == "irs" else np.full(len(who), timing == "monthly")
    rows, months = np.flatnonzero(~monthly), np.flatnonzero(monthly)
    parts = parts_of_years(opens[rows], length[rows], timing)
    rows = rows[parts.of]
    certain = np.clip(sure[rows], 0, length[rows]) / length[rows]
    whole = [rows, parts.time, parts.anchor, parts.share * length[rows], certain]
    part, certain = (
        np.clip((12 * each[months, None]).round(9) - np.arange(12), 0, 1) for each in (left, sure)
    )
    certain = np.minimum(certain, part) / np.maximum(part, 1e-9)
    time = opens[months, None] + np.arange(12) / 12
    twelfths = [each.ravel() for each in (months.repeat(12), time, time, part / 12, certain)]
    columns: list[Any] = whole if len(rows) else twelfths
    if len(rows) and len(months):
        order = np.argsort(np.append(rows, twelfths[0]), kind="stable")
        columns = [np.append(a, b)[order] for a, b in zip(whole, twelfths, strict=True)]
    of, *rest = columns
    found = dict(zip(("time", "anchor", "part", "certain"), rest, strict=True))
    if timing == "irs":
        found["rate_time"] = np.where(monthly[of], found["time"], opens[of] + 0.5)
    return found | {"who": who[of], "year": year[of]}


def instalments(
    life: Life, start_age: Each, timing: Timing, form: Form, origin: Each = 0.0
) -> Instalments:
    """Segments are counted from `origin` years on."""
    start_age, last = np.maximum(start_age, life.age), life.after.last_age
    past = f"is past the mortality table's last age, {last}"
    refuse_lives(np.asarray(start_age >= last + 1), "start_age", lambda _: past)
    wait, other = np.atleast_1d(start_age - life.age), form.survivor
    lasts = [each.after.last_age + 2 - each.age - wait for each in (life, other) if each]
    span = np.minimum(np.maximum(np.max(lasts, axis=0), form.certain_years), form.term_years)
    columns = _calendar(np.ceil(span - 1e-9).astype(np.int64), wait - origin, timing, form)
    who, started = columns["who"], life.survival(wait, np.arange(len(wait)))
    time = columns["time"] = columns["time"] + value_of(origin, who)
    columns["member"] = life.survival(time, who)
    columns["survivor"] = other.survival(time, who) if other else np.zeros(len(time))
    possible = Instalments(form, started=started if np.ndim(life.age) else started[0], **columns)
    if np.ndim(life.age):  # payments of nothing would matter only in a list of them
        return possible
    paid = possible.part * possible.chance != 0
    return replace(possible, **{name: column[paid] for name, column in columns.items()})


def expected_payments(life: Life, start_age: float, yearly: float, timing: Timing) -> CashFlows:
    """A level annuity for life. Each part of a year's payments has its own chance of survival."""
    return instalments(life, start_age, timing, Form()).flows(yearly)


def single_payment(time: float, amount: float) -> CashFlows:
    return replace(at_times(np.array([time]), np.array([amount])), row=np.zeros(1, np.int64))
