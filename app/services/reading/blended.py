"""A curve made of other curves, day by day."""

import datetime as dt
from bisect import bisect_right
from itertools import pairwise
from typing import get_args

from app.bonds.calendar import business_days_between
from app.bonds.dates import day_number, month_end
from app.services.reading.catalog import Version
from app.services.reading.days import Day, Mix
from app.services.reading.series import Nature, Series, in_future
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency
from termcurve.schemas.definitions import Blend, Spread

_QUARTER = dt.timedelta(92)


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
        self.nature = Nature.common(part.nature for part in parts)
        # One that names no currency matches any.
        currencies = sorted(set(filter(None, (part.nature.currency for part in parts))))
        self.nature = self.nature._replace(currency=currencies[0] if len(currencies) == 1 else None)
        mixed = f"'{name}' blends curves in {' and '.join(currencies)}."
        self._mixed = (Coded("mixed_currencies", mixed, "blend"),) if currencies[1:] else ()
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
        if day and len(
            business_days_between(day_number(day.date) + 1, day_number(date), part.calendar)
        ):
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
            warnings += (in_future(self.name, date),)
        if isinstance(spread, list):
            points = tuple((point.maturity, point.spread_bp / 1e4) for point in spread)
        else:
            points = ((0.0, spread / 1e4),)
        return Day(
            date,
            max(self.version.known_at, *(day.known_at for day in days)),
            Mix([day.recipe for day in days], self._weights, points, self._cap),
            (*self._mixed, *warnings, *(warning for day in days for warning in day.warnings)),
            any(day.flagged for day in days),
            tuple(note for day in days for note in day.notes),
            tuple(source for day in days for source in day.sources),
        )
