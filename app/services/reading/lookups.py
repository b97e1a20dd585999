"""Rates at any maturity, on one date or many."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any, Literal
from urllib.parse import urlencode

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import Curve, before_data, outside_data
from app.curves.rates import Rate, par_bond_duration
from app.errors import TooLarge
from app.services.answers import DECIMALS, finite
from app.services.reading.catalog import View
from app.services.reading.days import assemble, sources_of, stored_ids
from app.services.reading.opening import open_series
from app.services.reading.selector import (
    Selection,
    Window,
    Windows,
    require_affordable,
    select,
    selected_before,
    warnings_of,
)
from termcurve import limits
from termcurve.schemas.cautions import Coded, cautions_of
from termcurve.schemas.common import month_number
from termcurve.schemas.lookups import DiscountQuery, ForwardQuery, History, HistoryQuery, Lookup

Measure = Literal["spot", "par", "forward", "discount", "par_duration"]
Read = Callable[[Curve], Floats]

_QUICK_EVALUATIONS = 50_000
_COSTLY_EVALUATIONS = 2_000_000
_QUICK_DAYS = 300


def _reader(
    measure: Measure, query: DiscountQuery | HistoryQuery, t: Floats
) -> tuple[Read, float, float]:
    """What to read, how far past each maturity it reaches, and how many points that takes."""
    if measure == "discount":
        return lambda curve: curve.discount(t), 0.0, len(t)
    term, kind = 0.0, None
    if measure == "forward" and isinstance(query, ForwardQuery | HistoryQuery):
        term, kind = query.term, query.kind
    coupons = 2 * (
        t.sum() if measure in ("par", "par_duration") else term * len(t) * (kind == "par")
    )
    work = 2 * len(t) + coupons * (6 if query.compounding == "continuous" else 1)
    if measure == "par_duration":
        return lambda curve: par_bond_duration(curve, t, query.compounding), 0.0, work
    rate = Rate(measure, query.compounding, term, kind or "zero")
    return lambda curve: 100 * rate(curve, t), term, work


def _reach(t: Floats, term: float) -> tuple[float, float]:
    return float(t.min()), float(t.max()) + term


def look_up(view: View, name: str, measure: Measure, query: DiscountQuery) -> Lookup:
    return Lookup.model_validate(look_up_plain(view, name, measure, query))


def look_up_plain(view: View, name: str, measure: Measure, query: DiscountQuery) -> dict[str, Any]:
    """The fields of a `Lookup`. Checking them again would take longer than finding them."""
    return _look_up(view, select(view, name, query), measure, query)


def _days_behind(query: DiscountQuery) -> int:
    """At most."""
    if query.average in (None, "month"):
        return 23 if query.average else 1
    return int(str(query.average)[:-1]) * (23 if str(query.average).endswith("m") else 1)


def is_costly(measure: Measure, query: DiscountQuery) -> bool:
    """Whether it may take more than a tenth of a second or so."""
    days, work = _days_behind(query), _reader(measure, query, np.array(query.maturity))[2]
    return days > _QUICK_DAYS or (50 if query.confidence else days) * work > _COSTLY_EVALUATIONS


def plain_at_once(
    view: View, name: str, measure: Measure, query: DiscountQuery
) -> dict[str, Any] | None:
    """None unless the answer needs no database and is quick enough for the event loop."""
    if query.confidence or query.format != "json":
        return None
    days = _days_behind(query)
    work = _reader(measure, query, np.array(query.maturity))[2]
    selection = selected_before(view, name, query) if days <= _QUICK_DAYS else None
    if (
        selection is None
        or max(len(stored_ids(selection.day.recipe)), 30) * work > _QUICK_EVALUATIONS
    ):
        return None
    return _look_up(view, selection, measure, query)


def look_up_at_once(view: View, name: str, measure: Measure, query: DiscountQuery) -> Lookup | None:
    fields = plain_at_once(view, name, measure, query)
    return Lookup.model_validate(fields) if fields else None


@np.errstate(all="ignore")
def _look_up(
    view: View, selection: Selection, measure: Measure, query: DiscountQuery
) -> dict[str, Any]:
    t, shortest, longest = np.array(query.maturity), min(query.maturity), max(query.maturity)
    read, term, work = _reader(measure, query, t)
    require_affordable([selection.day.recipe], work * (50 if query.confidence else 1))
    curve, warnings = selection.curve, selection.warnings((shortest, longest + term))
    values = read(curve)
    field = {"discount": "factor", "par_duration": "duration"}.get(measure, "rate_pct")
    columns = (
        query.maturity,
        outside_data(curve, t, term).tolist(),
        finite(values, 18 if measure == "discount" else DECIMALS),
    )
    points = [
        {"maturity": at, "extrapolated": outside, field: value}
        for at, outside, value in zip(*columns, strict=True)
    ]
    fields = selection.fields() | {"measure": measure, "compounding": query.compounding}
    if isinstance(query, ForwardQuery) and measure == "forward":
        fields |= {"term": float(query.term), "kind": query.kind}
    if query.confidence:
        fields["confidence"], beyond = query.confidence, longest + term > curve.horizon + 1e-9
        for name, column in _bands(
            view, selection, read, values, query.confidence, beyond, field, warnings
        ).items():
            for point, value in zip(points, column, strict=True):
                point[name] = value
    if (
        shortest < curve.shortest
        and before_data(t + term, curve.shortest)[(t > 0) | (measure != "discount")].any()
    ):
        warnings.append(
            Coded(
                "extrapolated",
                f"Maturities under {curve.shortest:.2f} years are shorter than the curve's data.",
                "maturity",
            )
        )
    if fields["sources"] is None:
        del fields["sources"]
    return fields | {"points": points, "warnings": warnings, "cautions": cautions_of(warnings)}


def _bands(
    view: View,
    selection: Selection,
    read: Read,
    values: Floats,
    confidence: float,
    beyond: bool,
    field: str,
    warnings: list[Coded],
) -> dict[str, list[float]]:
    fit_id = selection.fit_id
    spec = view.catalog.spec_with_errors(fit_id) if fit_id else None
    if spec is None or (band := spec.band(read, confidence, past_end=beyond)) is None:
        warnings.append(
            Coded(
                "no_standard_errors",
                "There are no bands: only a single fit with spare quotes has standard errors.",
                "confidence",
            )
        )
        return {}
    lower, upper = map(finite, band)
    errors = np.maximum(values - band[0], band[1] - values) / spec.critical_value(confidence)
    if field != "rate_pct":
        return {"lower": lower, "upper": upper}
    return {"lower_pct": lower, "upper_pct": upper, "standard_error_bp": finite(100 * errors)}


def windows_between(
    windows: Windows, start: dt.date | None, end: dt.date | None, average: str | None
) -> Iterator[tuple[dt.date, Window]]:
    """One for each day with a curve, or for each month if the average goes by months."""
    last_month = None
    for day in windows.series.days(start, end):
        if average is None:
            yield day.date, Window([day])
        elif average.endswith("d") or month_number(day.date) != last_month:
            last_month = month_number(day.date)
            yield day.date, windows.ending(day.date, average)


@np.errstate(all="ignore")
def history(view: View, name: str, query: HistoryQuery) -> History:
    series, t = open_series(view, name, query.known_at), np.array(query.maturity)
    windows = Windows(series, query.allow_partial)
    read, term, work = _reader(query.measure, query, t)
    whole = query.format != "json" and query.limit is None
    limit = min(
        query.limit or (limits.MAX_HISTORY_ROWS if whole else limits.PAGE_ROWS),
        limits.MAX_PAGE_VALUES // len(t),
    )
    budget = limits.MAX_PAGE_OBSERVATIONS * 200 / (work + 200)
    page: list[Window] = []
    short, following = 0, None
    for date, window in windows_between(windows, query.start, query.end, query.average):
        if len(page) == limit or budget < 0:
            following = date
            break
        if windows.accepts(window):
            page.append(window)
            budget -= sum(
                1 if isinstance(d.recipe, int) else len(stored_ids(d.recipe)) for d in window.days
            )
        else:
            short += 1
            budget -= len(window.missing) / 10
    if following and whole:
        raise TooLarge(f"The rows from {following} on do not fit in one file. Set start and end.")
    days = [window.mean() for window in page]
    require_affordable([day.recipe for day in days[:1]], work)
    field, decimals = ("factors", 18) if query.measure == "discount" else ("rates_pct", DECIMALS)
    curves = assemble(view, [day.recipe for day in days], remember=query.average is not None)
    rows = [
        {
            "date": day.date,
            field: finite(read(curve), decimals),
            "extrapolated": outside_data(curve, t, term).tolist(),
            "observations": len(window.days),
        }
        for window, day, curve in zip(page, days, curves, strict=True)
    ]
    warnings = warnings_of(series, days, _reach(t, term))
    if short:
        warnings.append(
            Coded(
                "dates_left_out",
                f"{short} dates are left out because under 90% of their window is there. Set "
                "allow_partial=true to see them.",
                "allow_partial",
            )
        )
    path = None
    if following:
        # Later pages are pinned to this moment, so that together they are one answer.
        series.view.saw(series.view.moment)
        pinned = {"start": following, "known_at": series.view.stamp.isoformat()}
        given = query.model_dump(mode="json", exclude_unset=True) | {
            "maturity": ",".join(map(str, query.maturity))
        }
        path = f"/v1/curves/{name}/history?{urlencode(given | pinned)}"
    return History.model_validate(
        query.model_dump(include={"measure", "compounding", "average"})
        | {"curve": name, "maturities": query.maturity, "known_at": series.view.stamp, "rows": rows}
        | {
            "simulated": series.simulated,
            "sources": sources_of(days),
            "warnings": warnings,
            "next": path,
        }
    )
