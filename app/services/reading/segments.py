"""Segment rates from any curve."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import before_data
from app.errors import InvalidInput, NotFound
from app.pension import long_averages, segments
from app.services.reading.catalog import View
from app.services.reading.days import assemble, sources_of
from app.services.reading.opening import open_series
from app.services.reading.selector import Windows, require_affordable, require_day, warnings_of
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import AverageSource
from termcurve.schemas.common import month_number, month_text
from termcurve.schemas.lookups import (
    SegmentHistory,
    SegmentHistoryQuery,
    SegmentQuery,
    SegmentRates,
    SegmentRow,
)


class Segments:
    """One curve's monthly spot segment rates, found as they are needed."""

    def __init__(self, view: View, windows: Windows) -> None:
        self._view, self._windows = view, windows
        self._spots: dict[int, Floats] = {}
        self._ranges: dict[int, tuple[float, float]] = {}  # of each month's data
        self._computed: dict[int, Floats] = {}
        self._used: set[int] = set()
        self._doubts: dict[int, list[Coded]] = {}

    def _lack(self, months: Iterable[int]) -> str | None:
        """Loads these months, or says which are missing."""
        days = {month: self._windows.monthly(month) for month in months if month not in self._spots}
        if missing := [month_text(month) for month, day in days.items() if day is None]:
            which = (
                missing[0]
                if len(missing) == 1
                else f"{len(missing)} months, from {missing[0]} to {missing[-1]}"
            )
            return f"the curve has no whole monthly average for {which}"
        recipes = [day.recipe for day in days.values() if day]
        require_affordable(recipes, len(segments.HALF_YEARS))
        for month, curve in zip(days, assemble(self._view, recipes), strict=True):
            self._spots[month] = segments.spot_segments(curve)
            self._ranges[month] = curve.shortest, curve.horizon
        return None

    def spot(self, month: int) -> list[float]:
        self._windows.require_month(month)
        self._lack([month])
        self._used.add(month)
        return list(self._spots[month].tolist())

    def average(self, month: int) -> list[float]:
        """Of the 24 months before, with no corridor."""
        if reason := self._lack(months := segments.months_24(month)):
            message = f"There are no 24-month averages for {month_text(month)}: {reason}."
            raise InvalidInput(message, code="short_history")
        self._used.update(months)
        return segments.published(segments.average_24m(self._spots, month))

    def row(
        self, month: int, plan_year: int, supplied: list[float] | None = None, *, spot: bool = True
    ) -> SegmentRow:
        rates: dict[str, Any] = {
            name: None for name in SegmentRow.model_fields if name.endswith("_pct")
        }
        source: AverageSource | None = "given" if supplied else None
        if not supplied and (supplied := self._windows.series.long_average(plan_year)):
            source = "stored"
        spans = {"spot_pct": range(month, month + 1)} if spot else {}
        spans["average_24m_pct"] = segments.months_24(month)
        if not supplied:
            spans["average_25y_pct"] = _long_run(plan_year)
        reasons = {name: reason for name, span in spans.items() if (reason := self._lack(span))}
        if spot and "spot_pct" not in reasons:
            rates["spot_pct"] = self._spots[month].tolist()
        if "average_24m_pct" not in reasons:
            rates["average_24m_pct"] = segments.published(segments.average_24m(self._spots, month))
        if supplied:
            rates["average_25y_pct"] = supplied
            if plan_year not in self._doubts:
                self._doubts[plan_year] = self.doubts(supplied, plan_year)
        elif "average_25y_pct" in reasons:
            reasons["average_25y_pct"] += "; give or store the IRS's figures as average_25y_pct"
        else:
            rates["average_25y_pct"], source, self._doubts[plan_year] = self._implied(plan_year)
        _add_funding(rates, reasons, plan_year)
        spans = {name: span for name, span in spans.items() if name not in reasons}
        self._used.update(*spans.values())
        used = {
            name: SegmentRow.Span(first=month_text(span[0]), last=month_text(span[-1]))
            for name, span in spans.items()
        }
        return SegmentRow(
            month=month_text(month),
            plan_year=plan_year,
            reasons=reasons,
            months_used=used,
            average_25y_source=source,
            **rates,
        )

    def _implied(self, plan_year: int) -> tuple[list[float], AverageSource, list[Coded]]:
        """The curve's own averages, with the IRS's in their place where those are known."""
        if plan_year not in self._computed:
            self._computed[plan_year] = segments.average_25y(self._spots, plan_year)
        own = self._computed[plan_year].tolist()
        theirs = long_averages.published_for(own, plan_year)
        average = np.array([rate or mine for rate, mine in zip(theirs, own, strict=True)])
        warnings = []
        if segments.rounding_in_doubt(average, plan_year):
            warnings.append(
                Coded(
                    "rounding_tie",
                    f"A 25-year average for {plan_year} is computed, and lies within 0.001 of a "
                    "rounding tie, so the IRS's corridor may differ by 0.01. For a filing, give or "
                    "store its published figures as average_25y_pct.",
                    "average_25y_pct",
                )
            )
        # A first segment that we have not read is under the floor, and changes nothing.
        return segments.published(average), "published" if all(theirs[1:]) else "computed", warnings

    def doubts(self, supplied: list[float], plan_year: int) -> list[Coded]:
        implied = None if self._lack(_long_run(plan_year)) else self._implied(plan_year)[0]
        return long_averages.doubts(supplied, implied, plan_year)

    @property
    def known_at(self) -> dt.datetime:
        return self._windows.series.view.stamp

    def warnings(self) -> list[Coded]:
        months = sorted(self._used)
        days = list(filter(None, map(self._windows.monthly, months)))
        warnings = warnings_of(self._windows.series, days, (0.5, 60))
        starts, ends = np.array([self._ranges[m] for m in months] or [(0, np.inf)]).T
        if before_data(segments.HALF_YEARS[:1], starts.max())[0]:
            warnings.append(
                Coded(
                    "extrapolated",
                    f"The curve's data start at {starts.max():.2f} years in some months; the first "
                    "segment rests on shorter rates, outside them.",
                )
            )
        if ends.min() < 25:
            warnings.append(
                Coded(
                    "extrapolated",
                    f"The curve's data end at {ends.min():g} years in some months; longer rates "
                    "are its tail.",
                )
            )
        return warnings + [doubt for doubts in self._doubts.values() for doubt in doubts]

    def fields(self) -> dict[str, Any]:
        series = self._windows.series
        return {
            "curve": series.name,
            "known_at": self.known_at,
            "simulated": series.simulated,
            "sources": sources_of(filter(None, map(self._windows.monthly, sorted(self._used)))),
            "real": series.real,
            "currency": series.nature.currency,
            "warnings": self.warnings(),
        }


def _long_run(plan_year: int) -> range:
    months = segments.months_25y(plan_year)
    return range(months[0] - 24, months[-1])


def _add_funding(rates: dict[str, Any], reasons: dict[str, str], plan_year: int) -> None:
    recent, bounded = rates["average_24m_pct"], plan_year >= segments.FIRST_CORRIDOR_YEAR
    if bounded and rates["average_25y_pct"]:
        low, high = rates["corridor_low_pct"], rates["corridor_high_pct"] = segments.corridor(
            rates["average_25y_pct"], plan_year
        )
        rates["funding_pct"] = recent and np.clip(recent, low, high).tolist()
    else:
        why = (
            reasons["average_25y_pct"]
            if bounded
            else f"the corridor starts in {segments.FIRST_CORRIDOR_YEAR}"
        )
        reasons |= {"corridor_low_pct": why, "corridor_high_pct": why}
        rates["funding_pct"] = None if bounded else recent
    if rates["funding_pct"] is None:
        reasons["funding_pct"] = reasons.get("average_24m_pct") or reasons["average_25y_pct"]


def segment_rates(view: View, name: str, query: SegmentQuery) -> SegmentRates:
    series = open_series(view, name, query.known_at)
    if not (query.month and any(series.days())):
        latest = require_day(series, None)
    month = month_number(query.month or latest.date)
    source = Segments(view, Windows(series, query.allow_partial))
    row = source.row(month, query.plan_year or month // 12, query.average_25y_pct)
    return SegmentRates(**dict(row), **source.fields())


def segment_history(view: View, name: str, query: SegmentHistoryQuery) -> SegmentHistory:
    series = open_series(view, name, query.known_at)
    months = sorted({month_number(day.date) for day in series.days(query.start, query.end)})
    if not months:
        raise NotFound(f"'{name}' has no curves in that range.", code="no_curve_for_date")
    source = Segments(view, Windows(series, query.allow_partial))
    rows = [source.row(month, month // 12) for month in months]
    return SegmentHistory(rows=rows, **source.fields())
