"""A named curve through time, as it was known at one moment."""

import datetime as dt
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, get_args

from app.bonds.calendar import business_days_between
from app.bonds.dates import day_number, month_end
from app.curves.base import Curve
from app.curves.wrappers import Combination, Remembered
from app.errors import NotFound, invalid
from app.services.reading.catalog import Index, Revision, Version, View
from app.services.reading.vintage import Vintage
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency
from termcurve.schemas.common import Source
from termcurve.schemas.definitions import Blend, Spread

STALE_DAYS = 7
_QUARTER = dt.timedelta(92)


@dataclass(frozen=True)
class Mix:
    """How to combine other curves. See `Combination`."""

    parts: list["Recipe"]
    weights: list[float]
    spread: tuple[tuple[float, float], ...] = ()
    cap: float = float("inf")

    @cached_property
    def ids(self) -> list[int]:
        return [i for part in self.parts for i in ((part,) if isinstance(part, int) else part.ids)]


Recipe = int | Mix  # a stored curve's id, or a mix


class Note(NamedTuple):
    """The warnings of one fit."""

    curve: str
    date: dt.date
    texts: tuple[Coded, ...]


class Day(NamedTuple):
    date: dt.date
    known_at: dt.datetime
    recipe: Recipe
    warnings: tuple[Coded, ...] = ()
    flagged: bool = False  # its fit has warnings of its own
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()


def sources_of(days: Iterable[Day]) -> list[Source] | None:
    # The catalog gives all the days of one file the same object.
    return (
        list({id(source): source for day in days for source in day.sources}.values())[-20:] or None
    )


def period_end(date: dt.date, frequency: Frequency, later: int = 0) -> dt.date:
    """The day on which a curve for this date, or for some periods later, is dated."""
    if frequency == "daily":
        return date + dt.timedelta(later)
    months = 3 if frequency == "quarterly" else 1
    return month_end(date, -date.month % months + later * months)


def stored_ids(recipe: Recipe) -> list[int]:
    return [recipe] if isinstance(recipe, int) else recipe.ids


def _assemble(recipe: Recipe, stored: Mapping[int, Curve]) -> Curve:
    if isinstance(recipe, int):
        return stored[recipe]
    parts = [stored[p] if isinstance(p, int) else _assemble(p, stored) for p in recipe.parts]
    return Combination(parts, recipe.weights, recipe.spread, recipe.cap)


def assemble(view: View, recipes: Iterable[Recipe], *, remember: bool = False) -> Iterator[Curve]:
    """With one query for all that is not in memory. `remember` suits overlapping windows."""
    recipes = list(recipes)
    built = view.catalog.built(list(set().union(*map(stored_ids, recipes))), waiting=view.waiting)
    stored = {i: Remembered(each.curve) if remember else each.curve for i, each in built.items()}
    return (_assemble(recipe, stored) for recipe in recipes)


class Series(ABC):
    """Every look at a day is reported to `view`, whose stamp then covers it."""

    view: View
    name: str
    version: Version
    frequency: Frequency
    simulated: bool
    real: bool | None = None
    lateness: tuple[Coded, ...] = ()  # warnings of the feeds behind it that are on and overdue
    lag_days: int = 0  # how old its publisher's newest curve can be
    dates: list[dt.date]  # in order; those that may have a curve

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


def _in_future(name: str, date: dt.date) -> Coded:
    return Coded("future_date", f"The curve of '{name}' for {date} is dated in the future.")


def _is_real(body: Mapping[str, Any]) -> bool | None:
    if "method" not in body:
        return body.get("real")
    kinds = {kind == "tips" for kind in body["method"]["rules"]["types"]}
    return kinds.pop() if len(kinds) == 1 else None


class Stored(Series):
    def __init__(
        self,
        name: str,
        index: Index,
        version: Version,
        known_at: dt.datetime,
        view: View | None = None,
    ) -> None:
        self.name, self.version, self.dates = name, version, index.dates
        self._index, self._known_at = index, known_at
        self._vintage = view or Vintage(known_at)
        if view:
            self.view = view
        self.frequency = version.body.get("frequency", "daily")
        self.lag_days, self.real = version.body.get("lag_days", 0), _is_real(version.body)
        self.simulated = index.simulated(version, known_at, self._vintage)
        # What came before a withdrawal, or from another market, was another curve of this name.
        self._own: dict[int, bool] = {}  # by definition: whether it is the same as the present one
        for each in index.versions.values():
            if each.id <= version.id and each.withdrawn:
                self._own.clear()
            elif each.id <= version.id and each.market == version.market:
                self._own[each.id] = each.digest == version.digest or not version.market
        # Each day with its stamp, shared by the requests that read the present.
        self._days: dict[dt.date, tuple[Day | None, dt.datetime]] = {}
        if view and view.known_at is None:
            self._days = view.catalog.memo(view.clock).setdefault(name, {})
        newest = self.latest() if view and version.body.get("live") else None
        if newest and self._vintage.has_come(newest.date + dt.timedelta(self.lag_days + 1)):
            self.lateness = (
                Coded(
                    "feed_overdue",
                    f"The feed {version.body['feed']} is overdue: the newest curve of '{name}' is "
                    f"of {newest.date}. /v1/feeds says why.",
                ),
            )

    def revisions(self, date: dt.date, vintage: Vintage | None = None) -> list[Revision]:
        """Those since the day was last withdrawn."""
        standing: list[Revision] = []
        for revision in self._index.revisions.get(date, ()):
            if revision.known_at <= self._known_at and revision.definition_id in self._own:
                (vintage or self._vintage).saw(revision.known_at)
                standing = [] if revision.withdrawn else [*standing, revision]
        return standing

    def failure(self, date: dt.date) -> Revision | None:
        return next((last for last in self.revisions(date)[-1:] if last.failure), None)

    def day(self, date: dt.date) -> Day | None:
        day, stamp = self._days.get(date) or self._find(date)
        self._vintage.saw(stamp)
        return day

    def days_on(self, dates: Sequence[dt.date]) -> list[Day | None]:
        if not dates:
            return []
        days, stamps = zip(
            *[self._days.get(date) or self._find(date) for date in dates], strict=True
        )
        self._vintage.saw(max(stamps))
        return list(days)

    def _find(self, date: dt.date) -> tuple[Day | None, dt.datetime]:
        vintage = Vintage(self._known_at)
        found = self._day(date, vintage), vintage.stamp
        if date in self._index.revisions:
            self._days[date] = found
        return found

    def _day(self, date: dt.date, vintage: Vintage) -> Day | None:
        revisions = self.revisions(date, vintage)
        for used in reversed(revisions):
            if not used.failure:
                break
        else:
            return None
        newest = revisions[-1]
        warnings: tuple[Coded, ...] = ()
        if newest.failure:
            warnings = (
                Coded(
                    "fit_failed",
                    f"The refit of '{self.name}' for {date} failed, so its earlier fit is used: "
                    f"{newest.failure}",
                ),
            )
        elif not self._own[used.definition_id]:
            warnings = (
                Coded(
                    "not_refitted", f"'{self.name}' has been redefined, and is not yet refitted."
                ),
            )
        if not vintage.has_come(date):
            warnings += (_in_future(self.name, date),)
        notes = (Note(self.name, date, used.notes),) if used.notes else ()
        known_at = max(newest.known_at, self.version.known_at)
        return Day(
            date,
            known_at,
            used.id,
            warnings,
            bool(notes),
            notes,
            (used.source,) if used.source else (),
        )


class Blended(Series):
    """It has the days that all its parts have. If it or one of them is monthly, month ends."""

    def __init__(self, name: str, version: Version, parts: list[Series]) -> None:
        self.name, self.version, self._parts, self.view = name, version, parts, parts[0].view
        self._blend = blend = Blend.model_validate(version.body)
        leader = max(parts, key=lambda part: get_args(Frequency).index(part.frequency))
        self.frequency, self.dates = leader.frequency, leader.dates
        if blend.frequency and leader.frequency == "daily":
            self.frequency = blend.frequency
            months = {(date.year, date.month): date for date in leader.dates}
            self.dates = [month_end(date) for date in months.values()]
        self.simulated = any(part.simulated for part in parts)
        self.lateness = tuple(warning for part in parts for warning in part.lateness)
        self.lag_days = max(part.lag_days for part in parts)
        # A difference of a nominal and a real curve is neither.
        kinds = {part.real for part in parts}
        self.real = kinds.pop() if len(kinds) == 1 else None
        self._weights = [part.weight for part in blend.blend]
        self._cap = blend.flat_spot_after or float("inf")

    def _spread(self, date: dt.date) -> tuple[Spread | None, tuple[Coded, ...]]:
        """There is none before the first dated one."""
        if not (dated := self._blend.spreads):
            return self._blend.spread_bp, ()
        starts = [each.start for each in dated]
        if not (count := bisect_right(starts, date)):
            return None, ()
        usual = max([_QUARTER, *(b - a for a, b in pairwise(starts))])
        old = Coded(
            "old_spreads",
            f"The last spreads of '{self.name}' start on {starts[-1]}. Add any later ones.",
            "spreads",
        )
        return dated[count - 1].spread_bp, (old,) if date - starts[-1] >= usual else ()

    def _part(self, part: Series, date: dt.date) -> Day | None:
        if part.frequency == self.frequency:
            return part.day(date)
        day = part.latest(date)
        if day and len(business_days_between(day_number(day.date) + 1, day_number(date))):
            early = Coded(
                "untimely_curve",
                f"'{part.name}' has no curve at the end of {date:%Y-%m}, so {day.date}'s is used.",
            )
            return day._replace(warnings=(*day.warnings, early))
        return day

    def day(self, date: dt.date) -> Day | None:
        spread, warnings = self._spread(date)
        days = list(filter(None, (self._part(part, date) for part in self._parts)))
        if spread is None or len(days) < len(self._parts):
            return None
        if not self.view.has_come(date):
            warnings += (_in_future(self.name, date),)
        if isinstance(spread, list):
            points = tuple((point.maturity, point.spread_bp / 1e4) for point in spread)
        else:
            points = ((0.0, spread / 1e4),)
        return Day(
            date,
            max(self.version.known_at, *(day.known_at for day in days)),
            Mix([day.recipe for day in days], self._weights, points, self._cap),
            (*warnings, *(warning for day in days for warning in day.warnings)),
            any(day.flagged for day in days),
            tuple(note for day in days for note in day.notes),
            tuple(source for day in days for source in day.sources),
        )


def version_at(view: View, name: str) -> Version:
    versions = reversed(view.index(name).versions.values())
    version = next((each for each in versions if each.known_at <= view.moment), None)
    if version is None or version.withdrawn:
        why = (
            f"was withdrawn at {version.known_at.isoformat()}. An earlier known_at still reads it"
            if version
            else f"was not yet defined at {view.moment.isoformat()}"
        )
        raise NotFound(f"'{name}' {why}.", code="curve_not_found")
    view.saw(version.known_at)
    return version


def open_series(
    view: View, name: str, known_at: dt.datetime | None = None, depth: int = 0
) -> Series:
    view = view.at(known_at)
    version = version_at(view, name)
    if version.kind != "blend":
        return Stored(name, view.index(name), version, view.moment, view)
    if depth >= limits.MAX_BLEND_DEPTH:
        raise invalid("blend", f"blends may be nested {limits.MAX_BLEND_DEPTH} deep at most")
    parts = [open_series(view, part["curve"], depth=depth + 1) for part in version.body["blend"]]
    return Blended(name, version, parts)
