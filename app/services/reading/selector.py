"""The selector: from a date and an average to one curve. It means the same in every route."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

from app.bonds.calendar import Calendar, business_days_between
from app.bonds.dates import day_number, month_end, to_date
from app.curves.base import Curve
from app.errors import InvalidInput, NotFound, TooLarge, invalid
from app.services.reading.catalog import NotInMemory, View
from app.services.reading.cautions import EVERYWHERE, Reach, fit_warnings
from app.services.reading.days import Day, Mix, Recipe, assemble, sources_of, stored_ids
from app.services.reading.opening import open_series
from app.services.reading.series import STALE_DAYS, Series
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.common import month_number, month_start, month_text
from termcurve.schemas.lookups import Selector, When

ENOUGH = 0.9
_NEAR = 90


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
        dates, known, recipes, warnings, flags, notes, sources = zip(*self.days, strict=True)
        return Day(
            dates[-1],
            max(known),
            Mix(list(recipes), [1 / len(recipes)] * len(recipes)),
            tuple(dict.fromkeys(chain.from_iterable(warnings)))[:10],
            any(flags),
            tuple(chain.from_iterable(notes)),
            tuple(sources_of(self.days) or ()) if any(sources) else (),
        )


@cache
def _business_days(calendar: Calendar) -> list[dt.date]:
    first, last = (
        day_number(limits.FIRST_DATE) - 2 * limits.MAX_AVERAGE_DAYS,
        day_number(limits.LAST_DATE),
    )
    return list(business_days_between(first, last, calendar).astype("M8[D]").tolist())


def _days_ending(last: dt.date, count: int, calendar: Calendar) -> list[dt.date]:
    end = bisect_right(_business_days(calendar), last)
    return _business_days(calendar)[end - count : end]


@cache
def _days_of(month: int, calendar: Calendar) -> list[dt.date]:
    start = month_start(month)
    return [
        to_date(day)
        for day in business_days_between(day_number(start), day_number(month_end(start)), calendar)
    ]


class Windows:
    """A series' averages. Days and months are looked up once, however many windows hold them."""

    def __init__(self, series: Series, allow_partial: bool) -> None:
        self.series, self.allow_partial = series, allow_partial
        self._days: dict[dt.date, Day | None] = {}
        self._months: dict[int, Day | None] = {}

    def accepts(self, window: Window) -> bool:
        return bool(window.days) and (window.enough or self.allow_partial)

    def _of_dates(self, dates: Sequence[dt.date]) -> Window:
        if self.series.version.kind == "blend":  # whose days take some making
            new = [date for date in dates if date not in self._days]
            self._days.update(zip(new, self.series.days_on(new), strict=True))
            found = [self._days[date] for date in dates]
        else:
            found = self.series.days_on(dates)
        days = list(filter(None, found))
        whole = len(days) == len(dates)
        return Window(
            days, [] if whole else [date for date, day in zip(dates, found, strict=True) if not day]
        )

    def of_month(self, month: int) -> Window:
        if self.series.frequency == "quarterly":
            raise invalid(
                "curve", f"'{self.series.name}' is quarterly, and has no monthly averages"
            )
        monthly = self.series.frequency == "monthly"
        return self._of_dates(
            [month_end(month_start(month))] if monthly else _days_of(month, self.series.calendar)
        )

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
        return self._of_dates(_days_ending(date, count, self.series.calendar))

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
            "currency": self.series.nature.currency,
        }

    def warnings(self, reach: Reach = EVERYWHERE) -> list[Coded]:
        return warnings_of(self.series, [self.day], reach)


def warnings_of(series: Series, days: Sequence[Day], reach: Reach = EVERYWHERE) -> list[Coded]:
    warnings = list(dict.fromkeys(warning for day in days for warning in day.warnings))[:10]
    warnings += series.lateness
    notes = [note for day in days for note in day.notes]
    return warnings + fit_warnings(notes, reach) if notes else warnings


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


def selected_before(view: View, name: str, when: When) -> Selection | None:
    """None if it needs the database, so it may be called on the event loop."""
    try:
        return select(View(view.catalog, view.clock, view.known_at, waiting=False), name, when)
    except NotInMemory:
        return None


def select(view: View, name: str, when: When) -> Selection:
    series = open_series(view, name, when.known_at)
    window = find_window(Windows(series, when.allow_partial), when.date, when.average)
    if view.waiting:
        _load_around(series, window)
    return selection_of(view, series, window, when.average)


def _load_around(series: Series, window: Window) -> None:
    """A curve that is not in memory brings its neighbours, which are often asked for next."""
    catalog, view = series.view.catalog, series.view
    try:
        catalog.curves(
            [i for day in (window.days[0], window.days[-1]) for i in stored_ids(day.recipe)],
            waiting=False,
        )
    except NotInMemory:
        # On a view of its own, because the answer does not rest on them.
        aside = open_series(View(catalog, view.clock, view.known_at), series.name)
        ends = (bisect_right(aside.dates, day.date) for day in (window.days[0], window.days[-1]))
        near = {date for end in ends for date in aside.dates[max(end - _NEAR, 0) : end + _NEAR]}
        days = filter(None, aside.days_on(list(near)))
        catalog.curves(list({i for day in days for i in stored_ids(day.recipe)})[: 6 * _NEAR])


def select_named(view: View, selector: Selector | str) -> Selection:
    if isinstance(selector, str):
        return select(view, selector, When())
    return select(view, selector.curve, selector)
