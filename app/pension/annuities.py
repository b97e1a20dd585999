"""Life annuities, as expected payments."""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats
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

    def survival(self, time: Floats) -> Floats:
        if self.before is None or self.switch_age <= self.age:
            return self.after.survival(self.age, self.age + time)
        if self.switch_age > self.before.last_age + 1:
            message = f"ends at {self.before.last_age}, short of age {self.switch_age:g}"
            raise invalid("mortality_before", message)
        ages = self.age + time
        early = self.before.survival(self.age, np.minimum(ages, self.switch_age))
        return early * self.after.survival(self.switch_age, np.maximum(ages, self.switch_age))


def expected_payments(life: Life, start_age: float, yearly: float, timing: Timing) -> CashFlows:
    """Each part of a year's payments carries its own chance of survival."""
    start_age = max(start_age, life.age)
    if start_age >= life.after.last_age + 1:
        raise invalid("start_age", f"is past the mortality table's last age, {life.after.last_age}")
    starts = np.arange(start_age, life.after.last_age + 2) - life.age
    parts = spread_over_years(starts, np.ones(len(starts)), timing)
    time, anchor, share = (part.ravel() for part in parts)
    amount = yearly * share * life.survival(time)
    no, zeros = np.zeros(len(time), np.bool_), np.zeros(len(time), np.int64)
    year = np.repeat(np.arange(1, len(starts) + 1), len(time) // len(starts))
    return CashFlows(year, amount, time, anchor, no, no, zeros, [""]).take(amount != 0)


def single_payment(time: float, amount: float) -> CashFlows:
    no, zero, at = np.zeros(1, np.bool_), np.zeros(1, np.int64), np.array([time])
    return CashFlows(zero, np.array([amount]), at, at, no, no, zero, [""])
