"""Girola's real rates and the Social Security rate."""

import datetime as dt
import math
from collections.abc import Mapping

import numpy as np

from app.bonds.dates import day_number
from app.curves.base import outside_data
from app.curves.rates import spot_rate
from app.errors import InvalidInput, NotFound, invalid
from app.files.open.sources import Source
from app.files.propose.asking import OWN
from app.research import girola
from app.research.series import Annual
from app.services.answers import finite, records
from app.services.reading.catalog import View
from app.services.reading.days import assemble
from app.services.reading.markets import quotes_with_terms
from app.services.reading.opening import open_series
from app.services.reading.recipes import own_options, without_file
from app.services.reading.selector import require_affordable, warnings_of
from app.services.reading.vintage import Vintage
from app.services.research.sampling import Files
from app.store.database import Database, read_clock
from termcurve.schemas.research import (
    RealizedRates,
    RealizedRequest,
    RealReturnQuery,
    RealReturns,
    ResearchOptions,
    TrustFundQuery,
    TrustFundRate,
)


def _percent(rate: float | None) -> float | None:
    return None if rate is None else 100 * rate


def _annual(files: Files, name: str, options: ResearchOptions, column: str | None) -> Annual:
    options = own_options(options, name, OWN)
    if column:
        options = options.model_copy(
            update={"columns": ",".join(filter(None, [options.columns, f"value:{column}"]))}
        )
    return files.annual(name, "rate" if name == "nominal_rates" else "price", options)


@np.errstate(all="ignore")
def realized(
    request: RealizedRequest,
    sources: Mapping[str, Source],
    options: ResearchOptions,
    view: View | None = None,
) -> RealizedRates:
    columns = {
        "nominal_rates": request.nominal_column,
        "prices": request.price_column,
        "earlier_prices": request.earlier_price_column,
    }
    files = Files(view, sources)
    read = {name: _annual(files, name, options, columns[name]) for name in sources}
    if read["nominal_rates"] == read["prices"]:
        message = "is the same series as nominal_rates; send another, or set price_column"
        raise invalid("prices", message)
    nominal = {year: rate / 100 for year, rate in read["nominal_rates"].items()}
    prices = read["prices"]
    if "earlier_prices" in read:
        prices = girola.splice(prices, read["earlier_prices"], request.growth_adjustment_pct / 100)
    elif request.growth_adjustment_pct:
        raise invalid("growth_adjustment_pct", "needs earlier_prices")
    real = girola.realized_real_rates(nominal, prices)
    if not real:
        raise InvalidInput(
            "No year has a nominal rate, a price level and the next year's price level."
        )
    finite(np.log1p(list(real.values())))
    first, last = request.start_year or min(real), request.end_year or max(real)
    if first > last:
        raise invalid("start_year", f"is after the last year, {last}")
    if (average := girola.compound_average(real, first, last)) is None:
        gap = next(year for year in range(first, last + 1) if year not in real)
        raise InvalidInput(
            f"{gap} lacks a nominal rate, its price level or the next year's. Set start_year "
            "and end_year.",
            code="short_history",
        )
    span = request.trailing_years
    rows = [
        RealizedRates.Row(
            year=year,
            nominal_pct=100 * nominal[year],
            price_index=prices[year],
            inflation_pct=100 * (prices[year + 1] / prices[year] - 1),
            real_pct=100 * real[year],
            trailing_average_pct=_percent(girola.compound_average(real, year - span + 1, year)),
            trend_inflation_pct=_percent(girola.trend_inflation(prices, year, span)),
        )
        for year in range(first, last + 1)
    ]
    return RealizedRates(
        start_year=first,
        end_year=last,
        average_pct=100 * average,
        rows=rows,
        tables=files.accounts,
        warnings=files.warnings + without_file(options, columns, sources),
    )


def trust_fund_rate(database: Database, market: str, query: TrustFundQuery) -> TrustFundRate:
    with database.transaction() as connection:
        vintage = Vintage(read_clock(connection), query.known_at)
        day, quotes = quotes_with_terms(connection, vintage, market, query.date)
    issues = girola.trust_fund_issues(quotes, equal_amounts=query.amounts == "equal")
    weights = issues.market_values / issues.market_values.sum()
    table = {
        "id": issues.ids.tolist(),
        "yield_pct": finite(100 * issues.yields),
        "weight": finite(weights),
    }
    return TrustFundRate(
        market=market,
        date=day.date,
        known_at=vintage.stamp,
        simulated=day.simulated,
        amounts=query.amounts,
        rate_pct=100 * issues.rate,
        rounded_pct=math.floor(800 * issues.rate + 0.5) / 8,
        issues=[TrustFundRate.Issue(**row) for row in records(table)],
    )


@np.errstate(all="ignore")
def long_horizon_returns(view: View, name: str, query: RealReturnQuery) -> RealReturns:
    series = open_series(view, name, query.known_at)
    shown = list(series.days(query.start, query.end))
    if not shown:
        raise NotFound(f"'{name}' has no curves in that range.", code="no_curve_for_date")
    days = list(series.days(shown[0].date - dt.timedelta(2 * query.days + 10), query.end))
    recipes, t = [day.recipe for day in days], np.array([query.maturity])
    require_affordable(recipes, query.days)
    curves = list(assemble(view, recipes))
    returns = np.array(
        finite(np.array([100 * spot_rate(curve, t, "annual")[0] for curve in curves]))
    )
    returns += query.risk_premium_bp / 100
    numbers = np.array([day_number(day.date) for day in days])
    averages = girola.trailing_means(numbers, returns, numbers[-len(shown) :], query.days)
    returns, years = returns[-len(shown) :], np.array([day.date.year for day in shown])
    return RealReturns(
        curve=name,
        known_at=series.view.stamp,
        simulated=series.simulated,
        maturity=query.maturity,
        risk_premium_bp=query.risk_premium_bp,
        extrapolated=any(outside_data(curve, t)[0] for curve in curves),
        mean_pct=returns.mean(),
        years=[
            RealReturns.YearMean(
                year=year,
                observations=(years == year).sum(),
                mean_pct=returns[years == year].mean(),
            )
            for year in np.unique(years).tolist()
        ],
        rows=[
            RealReturns.Row(date=day.date, return_pct=value, average_pct=mean)
            for day, value, mean in zip(shown, returns.tolist(), averages, strict=True)
        ],
        warnings=warnings_of(series, days),
    )
