"""A named curve through time, as it was known at one moment."""

import datetime as dt
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from app.bonds.dates import month_end
from app.curves.base import Curve
from app.curves.wrappers import Combination, Remembered
from app.errors import NotFound, invalid
from app.services.reading.catalog import Index, Revision, Version, View
from termcurve import limits
from termcurve.schemas.choices import Frequency
from termcurve.schemas.definitions import Blend

STALE_DAYS = 7


@dataclass(frozen=True)
class Mix:
    """How to combine other curves. See `Combination`."""

    parts: list["Recipe"]
    weights: list[float]
    spread: tuple[tuple[float, float], ...] = ()
    cap: float = float("inf")


Recipe = int | Mix  # a stored curve's id, or a mix


class Day(NamedTuple):
    date: dt.date
    known_at: dt.datetime
    recipe: Recipe
    warnings: tuple[str, ...] = ()
    flagged: bool = False  # its fit has warnings of its own


def stored_ids(recipe: Recipe) -> list[int]:
    if isinstance(recipe, int):
        return [recipe]
    return [
        i for part in recipe.parts for i in ([part] if isinstance(part, int) else stored_ids(part))
    ]


def _assemble(recipe: Recipe, stored: Mapping[int, Curve]) -> Curve:
    if isinstance(recipe, int):
        return stored[recipe]
    parts = [_assemble(part, stored) for part in recipe.parts]
    return Combination(parts, recipe.weights, recipe.spread, recipe.cap)


def assemble(view: View, recipes: Iterable[Recipe], *, remember: bool = False) -> Iterator[Curve]:
    """With one query for all that is not in memory. `remember` suits overlapping windows."""
    recipes = list(recipes)
    built = view.catalog.built(list({i for recipe in recipes for i in stored_ids(recipe)}))
    stored = {i: Remembered(each.curve) if remember else each.curve for i, each in built.items()}
    return (_assemble(recipe, stored) for recipe in recipes)


class Series(ABC):
    name: str
    version: Version
    frequency: Frequency
    simulated: bool
    dates: list[dt.date]  # in order; those that may have a curve

    @abstractmethod
    def day(self, date: dt.date) -> Day | None: ...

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

    def latest(self, date: dt.date | None = None) -> Day | None:
        """On or before the date, and not too long before. It says if a later fit failed."""
        oldest = dt.date.min
        if date:
            monthly = self.frequency == "monthly"
            oldest = month_end(date, -1) if monthly else date - dt.timedelta(STALE_DAYS)
        failed = None
        for index in range(bisect_right(self.dates, date or dt.date.max) - 1, -1, -1):
            if self.dates[index] < oldest:
                break
            if day := self.day(self.dates[index]):
                if failed is None:
                    return day
                warning = f"The fit of '{self.name}' for {failed.date} failed: {failed.failure}"
                return day._replace(
                    warnings=(*day.warnings, warning), known_at=max(day.known_at, failed.known_at)
                )
            failed = failed or self.failure(self.dates[index])
        return None


class Stored(Series):
    def __init__(self, name: str, index: Index, version: Version, known_at: dt.datetime) -> None:
        self.name, self.version, self.dates = name, version, index.dates
        self.frequency, self.simulated = version.body.get("frequency", "daily"), version.simulated
        self._index, self._known_at = index, known_at

    def revisions(self, date: dt.date) -> list[Revision]:
        """Those fitted to another market were another curve under the same name."""
        return [
            revision
            for revision in self._index.revisions.get(date, ())
            if revision.known_at <= self._known_at
            and self._index.versions[revision.definition_id].market == self.version.market
        ]

    def failure(self, date: dt.date) -> Revision | None:
        return next((last for last in self.revisions(date)[-1:] if last.failure), None)

    def day(self, date: dt.date) -> Day | None:
        revisions = self.revisions(date)
        for used in reversed(revisions):
            if not used.failure:
                break
        else:
            return None
        newest = revisions[-1]
        warnings: tuple[str, ...] = ()
        if newest.failure:
            warnings = (
                f"The refit of '{self.name}' for {date} failed, so its earlier fit is used: "
                f"{newest.failure}",
            )
        elif self._index.versions[used.definition_id].digest != self.version.digest:
            warnings = (f"'{self.name}' has been redefined, and is not yet refitted.",)
        return Day(
            date, max(newest.known_at, self.version.known_at), used.id, warnings, used.warnings > 0
        )


class Blended(Series):
    """It has the days that all its parts have. If one is monthly, it has their month ends."""

    def __init__(self, name: str, version: Version, parts: list[Series]) -> None:
        self.name, self.version, self._parts = name, version, parts
        leader = next((part for part in parts if part.frequency == "monthly"), parts[0])
        self.frequency, self.dates = leader.frequency, leader.dates
        self.simulated = any(part.simulated for part in parts)
        blend = Blend.model_validate(version.body)
        self._weights = [part.weight for part in blend.blend]
        self._cap = blend.flat_spot_after or float("inf")
        if isinstance(blend.spread_bp, list):
            self._spread = tuple((p.maturity, p.spread_bp / 1e4) for p in blend.spread_bp)
        else:
            self._spread = ((0.0, blend.spread_bp / 1e4),)

    def day(self, date: dt.date) -> Day | None:
        found = (
            p.day(date) if p.frequency == self.frequency else p.latest(date) for p in self._parts
        )
        days = list(filter(None, found))
        if len(days) < len(self._parts):
            return None
        return Day(
            date,
            max(self.version.known_at, *(day.known_at for day in days)),
            Mix([day.recipe for day in days], self._weights, self._spread, self._cap),
            tuple(warning for day in days for warning in day.warnings),
            any(day.flagged for day in days),
        )


def open_series(
    view: View, name: str, known_at: dt.datetime | None = None, depth: int = 0
) -> Series:
    # Bounded by the request's clock, so that a blend's parts are all of one moment.
    moment = min(known_at or view.clock, view.clock)
    index = view.catalog.index(name, view.clock)
    version = next((v for v in reversed(index.versions.values()) if v.known_at <= moment), None)
    if version is None:
        raise NotFound(
            f"'{name}' was not yet defined at {moment.isoformat()}.", code="curve_not_found"
        )
    if version.kind != "blend":
        return Stored(name, index, version, moment)
    if depth >= limits.MAX_BLEND_DEPTH:
        raise invalid("blend", f"blends may be nested {limits.MAX_BLEND_DEPTH} deep at most")
    parts = [open_series(view, part["curve"], moment, depth + 1) for part in version.body["blend"]]
    return Blended(name, version, parts)
