"""Segment rates from any curve."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np

from app.bonds.dates import Floats
from app.errors import NotFound
from app.pension import segments
from app.services.reading.catalog import View
from app.services.reading.selector import Windows, require_affordable, require_day, warnings_of
from app.services.reading.series import Day, assemble, open_series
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
        self._long_run: dict[int, list[float]] = {}
        self._doubtful_years: list[int] = []
        self._used: list[Day] = []
        self._shortest_horizon = np.inf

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
        found = list(filter(None, days.values()))
        recipes = [day.recipe for day in found]
        require_affordable(recipes, len(segments.HALF_YEARS))
        for month, curve in zip(days, assemble(self._view, recipes), strict=True):
            self._spots[month] = segments.spot_segments(curve)
            self._shortest_horizon = min(self._shortest_horizon, curve.horizon)
        self._used += found
        return None

    def spot(self, month: int) -> list[float]:
        self._windows.require_month(month)
        self._lack([month])
        return list(self._spots[month].tolist())

    def row(
        self, month: int, plan_year: int, supplied: list[float] | None = None, *, spot: bool = True
    ) -> SegmentRow:
        rates: dict[str, Any] = {
            name: None for name in SegmentRow.model_fields if name.endswith("_pct")
        }
        spans = {"spot_pct": range(month, month + 1)} if spot else {}
        spans["average_24m_pct"] = segments.months_24(month)
        if supplied is None:
            long_run = segments.months_25y(plan_year)
            spans["average_25y_pct"] = range(long_run[0] - 24, long_run[-1])
        reasons = {name: reason for name, span in spans.items() if (reason := self._lack(span))}
        if spot and "spot_pct" not in reasons:
            rates["spot_pct"] = self._spots[month].tolist()
        if "average_24m_pct" not in reasons:
            rates["average_24m_pct"] = segments.published(segments.average_24m(self._spots, month))
        if "average_25y_pct" in reasons:
            reasons["average_25y_pct"] += "; give the IRS's figures as average_25y_pct"
        else:
            rates["average_25y_pct"] = supplied or self._average_25y(plan_year)
        _add_funding(rates, reasons, plan_year)
        used = {
            name: SegmentRow.Span(first=month_text(span[0]), last=month_text(span[-1]))
            for name, span in spans.items()
            if name not in reasons
        }
        return SegmentRow(
            month=month_text(month), plan_year=plan_year, reasons=reasons, months_used=used, **rates
        )

    def _average_25y(self, plan_year: int) -> list[float]:
        if plan_year not in self._long_run:
            average = segments.average_25y(self._spots, plan_year)
            self._long_run[plan_year] = segments.published(average)
            if segments.rounding_in_doubt(average, plan_year):
                self._doubtful_years.append(plan_year)
        return self._long_run[plan_year]

    @property
    def known_at(self) -> dt.datetime:
        return max([self._windows.series.version.known_at, *(day.known_at for day in self._used)])

    def warnings(self) -> list[str]:
        warnings = warnings_of(self._windows.series, self._used)
        if self._shortest_horizon < 25:
            warnings.append(
                f"The curve's data end at {self._shortest_horizon:g} years in some months; "
                "longer rates are its tail."
            )
        if self._doubtful_years:
            warnings.append(
                f"A 25-year average for {', '.join(map(str, self._doubtful_years))} lies within "
                "0.001 of a rounding tie, so the IRS's corridor may differ by 0.01. For a filing, "
                "give its published figures as average_25y_pct."
            )
        return warnings

    def fields(self) -> dict[str, Any]:
        series = self._windows.series
        return {
            "curve": series.name,
            "known_at": self.known_at,
            "simulated": series.simulated,
            "warnings": self.warnings(),
        }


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
    latest, windows = require_day(series, None), Windows(series, query.allow_partial)
    month = month_number(query.month or latest.date)
    source = Segments(view, windows)
    row = source.row(month, query.plan_year or month // 12, query.average_25y_pct)
    fields = source.fields()
    if not query.month or len(row.months_used) == 0:
        fields["known_at"] = max(fields["known_at"], latest.known_at)
    return SegmentRates(**dict(row), **fields)


def segment_history(view: View, name: str, query: SegmentHistoryQuery) -> SegmentHistory:
    series = open_series(view, name, query.known_at)
    months = sorted({month_number(day.date) for day in series.days(query.start, query.end)})
    if not months:
        raise NotFound(f"'{name}' has no curves in that range.", code="no_curve_for_date")
    source = Segments(view, Windows(series, query.allow_partial))
    rows = [source.row(month, month // 12) for month in months]
    return SegmentHistory(rows=rows, **source.fields())
