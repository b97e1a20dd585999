"""Shiller's returns and tests, on a stored curve's month ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.errors import InvalidInput, invalid
from app.research import shiller
from app.research.regression import overlapping_regression
from app.services.reading.catalog import View
from app.services.reading.days import Day, assemble
from app.services.reading.opening import open_series
from app.services.reading.selector import require_affordable, warnings_of
from app.services.research.sampling import month_ends
from termcurve.schemas.cautions import Coded
from termcurve.schemas.research import (
    ExpectationsQuery,
    ExpectationsTest,
    HoldingQuery,
    HoldingReturns,
)


@dataclass(frozen=True)
class _Sample:
    days: dict[int, Day]
    rates: shiller.Rates
    fields: dict[str, Any]


def _months(years: float) -> int:
    return round(12 * years)


def _sample(
    view: View, name: str, query: HoldingQuery | ExpectationsQuery, shortest: float, longest: float
) -> _Sample:
    series = open_series(view, name, query.known_at)
    days = month_ends(series, query.start, query.end)
    recipes = [day.recipe for day in days.values()]
    require_affordable(recipes, 50 * longest)
    history = dict(zip(days, assemble(view, recipes), strict=True))
    warnings = warnings_of(series, list(days.values()))
    if any(
        curve.horizon < longest or curve.shortest > shortest + 0.1 for curve in history.values()
    ):
        warnings.append(
            Coded(
                "extrapolated",
                f"Some of the rates from {shortest:.2g} to {longest:g} years lie outside the "
                "curve's data.",
            )
        )
    fields = query.model_dump(include={"maturity", "horizon", "bond", "linearization_pct"}) | {
        "curve": name,
        "known_at": series.view.stamp,
        "simulated": series.simulated,
        "warnings": warnings,
    }
    return _Sample(days, shiller.Rates(history, query.bond), fields)


def _percent(values: dict[str, Any]) -> dict[str, float | None]:
    return {f"{name}_pct": None if value is None else 100 * value for name, value in values.items()}


@np.errstate(all="ignore")
def holding_returns(view: View, name: str, query: HoldingQuery) -> HoldingReturns:
    held, term, roll = _months(query.horizon), _months(query.maturity), _months(query.roll)
    if held >= term:
        raise invalid("horizon", "must be shorter than maturity")
    sample = _sample(view, name, query, min(query.roll, query.horizon), query.maturity)
    around = None if query.linearization_pct is None else query.linearization_pct / 100
    rows = {
        month: _percent(shiller.holding_returns(sample.rates, month, held, term, roll, around))
        for month in sample.days
        if month + held in sample.days
    }
    if not rows:
        raise InvalidInput(
            f"'{name}' has no two month-end curves {held} months apart in that range.",
            code="short_history",
        )
    columns = {
        key: [v for row in rows.values() if (v := row[key]) is not None]
        for key in next(iter(rows.values()))
    }
    dated = [
        {"date": sample.days[m].date, "end_date": sample.days[m + held].date, **row}
        for m, row in rows.items()
    ]
    means = {key: np.mean(values) for key, values in columns.items() if values}
    return HoldingReturns.model_validate(
        sample.fields | {"roll": query.roll, "means": means, "rows": dated}
    )


@np.errstate(all="ignore")
def expectations_test(view: View, name: str, query: ExpectationsQuery) -> ExpectationsTest:
    horizon, term = _months(query.horizon), _months(query.maturity)
    period = _months(query.period or query.horizon)
    sample = _sample(
        view, name, query, min(horizon, term, period) / 12, query.maturity + query.horizon
    )
    rates = sample.rates
    if not sample.days:
        raise InvalidInput(f"'{name}' has no month-end curves in that range.", code="short_history")
    around = float(np.mean([rates.rate(month, term) for month in sample.days]))
    around = around if query.linearization_pct is None else query.linearization_pct / 100
    changes = shiller.predicted_changes(rates, horizon, term, around)
    x, y = np.array(list(changes.values())).reshape(-1, 2).T
    line = overlapping_regression(np.array(list(changes), np.int64), x, y, horizon)
    rows = {
        m: _percent({"predicted_change": a, "actual_change": b}) for m, (a, b) in changes.items()
    }
    bounds = {}
    if term % period or term == period:
        sample.fields["warnings"].append(
            Coded(
                "partial_result",
                "Perfect foresight and its bounds need a maturity of two or more whole periods.",
                "maturity",
            )
        )
    else:
        foreseen = shiller.foresight(rates, term, period, around)
        bounds = shiller.variance_bounds(rates, foreseen, term, period, around)
        for each in foreseen:
            values = {key: value for key, value in vars(each).items() if key != "month"}
            values["spread"] = each.long_rate - each.short_rate
            values["perfect_foresight_spread"] = each.perfect_foresight_rate - each.short_rate
            rows[each.month] = rows.get(each.month, {}) | _percent(values)
    return ExpectationsTest.model_validate(
        sample.fields
        | {
            "linearization_pct": 100 * around if query.bond == "par" else None,
            "period": period / 12,
            "observations": len(x),
            "slope": line.slope,
            "slope_standard_error": line.slope_error,
            "intercept_pct": 100 * line.intercept,
            "intercept_standard_error_pct": 100 * line.intercept_error,
            "r_squared": line.r_squared,
            "standard_errors": line.method,
            "lags": line.lags,
            "variance_bounds": {
                key: {"variance": 1e4 * a, "bound": 1e4 * b, "holds": bool(a <= b)}
                for key, (a, b) in bounds.items()
            },
            "rows": [{"date": sample.days[month].date, **rows[month]} for month in sorted(rows)],
        }
    )
