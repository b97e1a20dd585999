"""A fitted or published curve: for each day, the revision that stands."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from app.services.reading.catalog import Index, Revision, Version, View
from app.services.reading.days import Day, Note
from app.services.reading.series import Nature, Series, in_future
from app.services.reading.vintage import Vintage
from termcurve.schemas.cautions import Coded

_CORPORATE = ("corporate", "commercial_paper")


def nature_of(body: Mapping[str, Any]) -> Nature:
    """A fit is what its bonds are, and of one day."""
    if "method" not in body:
        daily = False if body.get("frequency") == "daily" else None
        return Nature(
            body.get("sector"), body.get("real"), body.get("averaged", daily), body.get("currency")
        )
    rules = body["method"]["rules"]
    return Nature.common(
        Nature(
            "corporate" if kind in _CORPORATE else "government",
            kind == "tips",
            False,
            rules.get("currency"),
        )
        for kind in rules["types"]
    )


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
        self.lag_days, self.nature = version.body.get("lag_days", 0), nature_of(version.body)
        self.simulated = index.simulated(version, known_at, self._vintage)
        if not self.nature.currency and (state := index.market_state(version, known_at)):
            self.nature = self.nature._replace(currency=state.currency)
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

    def _is_untouched(self, fit: Revision) -> bool:
        """By every definition since its own."""
        return all(
            each.changed_days is not None and str(fit.date) not in each.changed_days
            for each in self._index.versions.values()
            if fit.definition_id < each.id <= self.version.id
        )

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
        elif not (self._own[used.definition_id] or self._is_untouched(used)):
            warnings = (
                Coded(
                    "not_refitted", f"'{self.name}' has been redefined, and is not yet refitted."
                ),
            )
        if self.version.body.get("overruled", {}).get(str(date)) == used.id:
            message = (
                f"'{self.name}' was corrected for {date}, and its publisher has since revised it."
            )
            warnings += (Coded("publisher_revised", f"{message} The correction stands."),)
        if not vintage.has_come(date):
            warnings += (in_future(self.name, date),)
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
