"""A named curve through time, as it was known at one moment."""

import datetime as dt
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from app.bonds.calendar import Calendar
from app.bonds.conventions import calendar_of
from app.errors import invalid
from app.services.reading.catalog import Revision, Version, View
from app.services.reading.days import Day, period_end
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency, Sector

STALE_DAYS = 7


class Nature(NamedTuple):
    """What a curve is, as far as that is known."""

    sector: Sector | None = None
    real: bool | None = None
    averaged: bool | None = None
    currency: str | None = None

    @classmethod
    def common(cls, parts: Iterable["Nature"]) -> "Nature":
        """A difference of a nominal and a real curve is neither."""
        kinds: list[set[Any]] = [set(each) for each in zip(*parts, strict=True)]
        return cls(*(each.pop() if len(each) == 1 else None for each in kinds))


class Series(ABC):
    """Every look at a day is reported to `view`, whose stamp then covers it."""

    view: View
    name: str
    version: Version
    frequency: Frequency
    simulated: bool
    nature: Nature = Nature()
    lateness: tuple[Coded, ...] = ()  # warnings of the feeds behind it that are on and overdue
    lag_days: int = 0  # how old its publisher's newest curve can be
    dates: list[dt.date]  # in order; those that may have a curve

    @property
    def real(self) -> bool | None:
        return self.nature.real

    @property
    def calendar(self) -> Calendar:
        return calendar_of(self.nature.currency)

    @abstractmethod
    def day(self, date: dt.date) -> Day | None: ...

    def days_on(self, dates: Sequence[dt.date]) -> list[Day | None]:
        return [self.day(date) for date in dates]

    def failure(self, date: dt.date) -> Revision | None:
        """The day's newest fit, if it failed."""
        return None

    def dates_between(self, start: dt.date | None, end: dt.date | None) -> list[dt.date]:
        if start and end and start > end:
            raise invalid("start", "is after end")
        return self.dates[
            bisect_left(self.dates, start or dt.date.min) : bisect_right(
                self.dates, end or dt.date.max
            )
        ]

    def days(self, start: dt.date | None = None, end: dt.date | None = None) -> Iterator[Day]:
        return filter(None, map(self.day, self.dates_between(start, end)))

    def earliest_for(self, date: dt.date) -> dt.date:
        """The oldest curve that the frequency, or its publisher's lag, explains on this date."""
        usual = (
            date - dt.timedelta(STALE_DAYS)
            if self.frequency == "daily"
            else period_end(date, self.frequency, -1)
        )
        return min(usual, date - dt.timedelta(self.lag_days))

    def long_average(self, plan_year: int) -> list[float] | None:
        """The 25-year averages that an operator has stored."""
        rates: list[float] | None = None
        for row in self.view.index(self.name).averages:
            if row.plan_year == plan_year and row.known_at <= self.view.moment:
                self.view.saw(row.known_at)
                rates = row.rates_pct
        return rates

    def latest(self, date: dt.date | None = None, since: dt.date | None = None) -> Day | None:
        """On or before the date, and not too long before. It says what later days it passed over.

        Without a date, or when searching back to `since`, a day is not taken before it comes.
        """
        oldest = since or (self.earliest_for(date) if date else dt.date.min)
        passed: dict[str, Coded] = {}
        for index in range(bisect_right(self.dates, date or dt.date.max) - 1, -1, -1):
            if (candidate := self.dates[index]) < oldest:
                break
            day = self.day(candidate)
            if day and ((date and not since) or self.view.has_come(candidate)):
                if (
                    date
                    and not since
                    and self.frequency == "daily"
                    and (date - candidate).days > STALE_DAYS
                ):
                    passed["old"] = Coded(
                        "untimely_curve",
                        f"The last curve of '{self.name}' up to {date} is of {candidate}.",
                        "date",
                    )
                return day._replace(warnings=(*day.warnings, *passed.values())) if passed else day
            if day and self.version.kind != "blend":
                passed["future"] = Coded(
                    "future_date",
                    f"'{self.name}' has a curve dated {candidate}, in the future, which is passed "
                    "over until then. Withdraw it if the date is a mistake.",
                )
            elif "failed" not in passed and (failed := self.failure(candidate)):
                passed["failed"] = Coded(
                    "fit_failed",
                    f"The fit of '{self.name}' for {candidate} failed: {failed.failure}",
                )
        return None


def in_future(name: str, date: dt.date) -> Coded:
    return Coded("future_date", f"The curve of '{name}' for {date} is dated in the future.")
