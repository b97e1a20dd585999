"""The selector: from a date and an average to one curve. It means the same in every route."""

import datetime as dt
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from app.bonds.calendar import business_days_between, business_days_ending
from app.bonds.dates import day_number, month_end, to_date
from app.curves.base import Curve
from app.errors import InvalidInput, NotFound, TooLarge, invalid
from app.services.reading.catalog import View
from app.services.reading.cautions import EVERYWHERE, Reach, fit_warnings
from app.services.reading.series import (
    STALE_DAYS,
    Day,
    Mix,
    Recipe,
    Series,
    assemble,
    open_series,
    sources_of,
    stored_ids,
)
from termcurve import limits
from termcurve.schemas.common import month_number, month_start, month_text
from termcurve.schemas.lookups import Selector, When

ENOUGH = 0.9
_REMEMBERED_DAYS = 130


@dataclass(frozen=True)
class Window:
    """The observations of an average, or a single day."""

    days: Sequence[Day]
    missing: Sequence[dt.date] = ()

    @property
    def enough(self) -> bool:
        return len(self.days) >= ENOUGH * (len(self.days) + len(self.missing)) - 1e-9

    def mean(self) -> Day:
        if len(self.days) == 1:
            return self.days[0]
        count = len(self.days)
        return Day(
            self.days[-1].date,
            max(day.known_at for day in self.days),
            Mix([day.recipe for day in self.days], [1 / count] * count),
            tuple(dict.fromkeys(warning for day in self.days for warning in day.warnings))[:10],
            any(day.flagged for day in self.days),
            tuple(note for day in self.days for note in day.notes),
            tuple(sources_of(self.days) or ()),
        )


@lru_cache(maxsize=256)
def _days_ending(last: dt.date, count: int) -> list[dt.date]:
    return list(business_days_ending(day_number(last), count).astype("M8[D]").tolist())


@cache
def _days_of(month: int) -> list[dt.date]:
    start = month_start(month)
    return [
        to_date(day)
        for day in business_days_between(day_number(start), day_number(month_end(start)))
    ]


class Windows:
    """A series' averages. Days and months are looked up once, however many windows hold them."""

    def __init__(self, series: Series, allow_partial: bool) -> None:
        self.series, self.allow_partial = series, allow_partial
        self._days: dict[dt.date, Day | None] = {}
        self._months: dict[int, Day | None] = {}

    def accepts(self, window: Window) -> bool:
        return bool(window.days) and (window.enough or self.allow_partial)

    def _of_dates(self, dates: Iterable[dt.date]) -> Window:
        days, missing = [], []
        for date in dates:
            if date not in self._days:
                self._days[date] = self.series.day(date)
            if day := self._days[date]:
                days.append(day)
            else:
                missing.append(date)
        return Window(days, missing)

    def of_month(self, month: int) -> Window:
        if self.series.frequency == "quarterly":
            raise invalid(
                "curve", f"'{self.series.name}' is quarterly, and has no monthly averages"
            )
        monthly = self.series.frequency == "monthly"
        return self._of_dates([month_end(month_start(month))] if monthly else _days_of(month))

    def monthly(self, month: int) -> Day | None:
        """The month's average, if it has enough days."""
        if month not in self._months:
            window = self.of_month(month)
            self._months[month] = window.mean() if self.accepts(window) else None
        return self._months[month]

    def ending(self, date: dt.date, average: str) -> Window:
        month = month_number(date)
        if average == "month":
            return self.of_month(month)
        count = int(average[:-1])
        if count > (
            limits.MAX_AVERAGE_DAYS if average.endswith("d") else limits.MAX_AVERAGE_MONTHS
        ):
            raise invalid(
                "average",
                f"may span {limits.MAX_AVERAGE_DAYS:,} days or "
                f"{limits.MAX_AVERAGE_MONTHS} months at most",
            )
        if average.endswith("m"):
            months = {m: self.monthly(m) for m in range(month - count + 1, month + 1)}
            missing = [month_end(month_start(m)) for m, day in months.items() if not day]
            return Window(list(filter(None, months.values())), missing)
        if self.series.frequency != "daily":
            message = f"'{self.series.name}' is not daily, so average it in months, such as 3m"
            raise invalid("average", message)
        return self._of_dates(_days_ending(date, count))

    def require(self, window: Window, what: str) -> Window:
        if not window.days:
            raise NotFound(
                f"'{self.series.name}' has no curves for {what}.", code="no_curve_for_date"
            )
        if not self.accepts(window):
            total = len(window.days) + len(window.missing)
            raise InvalidInput(
                f"'{self.series.name}' has {len(window.days)} of the {total} observations for "
                f"{what}, "
                f"under {ENOUGH:.0%}. The first one missing is {window.missing[0]}. Set "
                "allow_partial=true to average what there is.",
                code="incomplete_window",
            )
        return window

    def require_month(self, month: int) -> Window:
        return self.require(self.of_month(month), month_text(month))


@dataclass(frozen=True)
class Selection:
    series: Series
    window: Window
    day: Day
    average: str | None
    curve: Curve

    @property
    def fit_id(self) -> int | None:
        return self.day.recipe if isinstance(self.day.recipe, int) else None

    def fields(self) -> dict[str, Any]:
        """Those of `Selected`."""
        return {
            "curve": self.series.name,
            "date": self.day.date,
            "fit_id": self.fit_id,
            "known_at": self.series.view.stamp,
            "average": self.average,
            "observations": len(self.window.days),
            "missing": len(self.window.missing),
            "missing_dates": list(self.window.missing[:100]),
            "simulated": self.series.simulated,
            "sources": sources_of([self.day]),
        }

    def warnings(self, reach: Reach = EVERYWHERE) -> list[str]:
        return warnings_of(self.series, [self.day], reach)


def warnings_of(series: Series, days: Sequence[Day], reach: Reach = EVERYWHERE) -> list[str]:
    warnings = list(dict.fromkeys(warning for day in days for warning in day.warnings))[:10]
    warnings += series.lateness
    return warnings + fit_warnings((note for day in days for note in day.notes), reach)


def require_affordable(recipes: Iterable[Recipe], points: float) -> None:
    # Each curve costs as much as a few hundred maturities before it evaluates any.
    if sum(len(stored_ids(recipe)) for recipe in recipes) * (points + 200) > limits.MAX_EVALUATIONS:
        raise TooLarge(
            f"The request needs more than {limits.MAX_EVALUATIONS:,} curve evaluations. Ask for "
            "fewer maturities, payments or dates, or a shorter average."
        )


def require_day(series: Series, date: dt.date | None) -> Day:
    if day := series.latest(date):
        return day
    first, last = next(series.days(), None), series.latest()
    span = {"monthly": "a month", "quarterly": "a quarter"}.get(
        series.frequency, f"{max(series.lag_days, STALE_DAYS)} days"
    )
    message = f"'{series.name}' has no curve yet."
    if first and last:
        message = (
            f"'{series.name}' has no curve on {date} or up to {span} before. Its curves run from "
            f"{first.date} to {last.date}."
        )
    elif first:
        message = f"'{series.name}' has only curves dated in the future, from {first.date}."
    tried = [date] if date else series.dates[-1:]
    for failed in filter(None, map(series.failure, tried)):
        message += f" The fit for {failed.date} failed: {failed.failure}"
    raise NotFound(message, code="no_curve_for_date")


def goes_by_month(series: Series, average: str) -> bool:
    return average == "month" or (average.endswith("m") and series.frequency == "daily")


def find_window(windows: Windows, date: dt.date | None, average: str | None) -> Window:
    series = windows.series
    if average is None:
        return Window([require_day(series, date)])
    # A date names its calendar month even if no curve lies near it.
    end = date if date and goes_by_month(series, average) else require_day(series, date).date
    return windows.require(windows.ending(end, average), f"the {average} average at {end}")


def selection_of(view: View, series: Series, window: Window, average: str | None) -> Selection:
    day = window.mean()
    require_affordable([day.recipe], 0)
    return Selection(series, window, day, average, next(assemble(view, [day.recipe])))


def _key(view: View, name: str, when: When) -> Hashable:
    return name, when.date, when.average, when.known_at or view.known_at, when.allow_partial


def selected_before(view: View, name: str, when: When) -> Selection | None:
    """Needs no database, so it may be called on the event loop."""
    return view.catalog.memo(view.clock).get(_key(view, name, when))


def select(view: View, name: str, when: When) -> Selection:
    if found := selected_before(view, name, when):
        return found
    # On a view of its own, because other requests will share the selection and its stamp.
    series = open_series(View(view.catalog, view.clock, when.known_at or view.known_at), name)
    window = find_window(Windows(series, when.allow_partial), when.date, when.average)
    found = selection_of(view, series, window, when.average)
    if len(stored_ids(found.day.recipe)) + len(window.missing) <= _REMEMBERED_DAYS:
        view.catalog.memo(view.clock)[_key(view, name, when)] = found
    return found


def select_named(view: View, selector: Selector | str) -> Selection:
    if isinstance(selector, str):
        return select(view, selector, When())
    return select(view, selector.curve, selector)
