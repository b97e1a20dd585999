"""CBO's natural rate, and the path to it."""

import datetime as dt

import numpy as np

from app.curves.base import outside_data
from app.curves.rates import par_yield
from app.errors import InvalidInput, invalid
from app.files.open.sources import Source
from app.files.reader import read_accounts
from app.research import cbo
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for
from app.services.reading.selector import select_named
from termcurve.schemas.cautions import Coded
from termcurve.schemas.lookups import Selected
from termcurve.schemas.research import IncomeSide, NaturalRate, NaturalRateRequest, ResearchOptions

_YEARS = 10


def _income_by_year(accounts: dict[int, dict[str, float]], share: float) -> dict[int, float]:
    needed = IncomeSide.model_fields.keys()
    returns = {
        year: cbo.income_side_return(
            **{name: items[name] for name in needed}, proprietors_share=share
        )
        for year, items in sorted(accounts.items())
        if needed <= items.keys() and items["capital_stock"] > 1e-6
    }
    if not returns:
        raise invalid("accounts", f"no year has all of {', '.join(needed)}")
    return returns


def _start(
    view: View, request: NaturalRateRequest, warnings: list[Coded]
) -> tuple[float | None, Selected | None]:
    curve = request.real_curve or request.nominal_curve
    if (
        sum(
            each is not None
            for each in (request.start_real_rate_pct, request.real_curve, request.nominal_curve)
        )
        > 1
    ):
        raise InvalidInput("Give only one of start_real_rate_pct, real_curve and nominal_curve.")
    if curve is None:
        return request.start_real_rate_pct, None
    selection = select_named(view, curve)
    warnings += selection.warnings((0.5, 10))
    if outside_data(selection.curve, np.array([10.0]))[0]:
        warnings.append(
            Coded("extrapolated", "The starting rate, at 10 years, lies outside the curve's data.")
        )
    rate = 100 * float(par_yield(selection.curve, np.array([10.0]), "semiannual")[0])
    return rate - (request.expected_inflation_pct if request.nominal_curve else 0), Selected(
        **selection.fields()
    )


def natural_rate(
    view: View, request: NaturalRateRequest, source: Source | None, options: ResearchOptions
) -> NaturalRate:
    financing = cbo.Financing(
        request.tax_rate_pct / 100,
        request.equity_share,
        request.equity_premium_pct / 100,
        request.credit_premium_pct / 100,
    )
    income = product = None
    by_year, tables, warnings = {}, {}, list[Coded]()
    if source is not None:
        if request.income:
            raise InvalidInput("Give income or accounts, not both.")
        book = book_for(view, source, options)
        accounts, tables["accounts"] = read_accounts(source, options, dt.date.today(), book)
        warnings += tables["accounts"].warnings
        by_year = _income_by_year(accounts, request.proprietors_share)
        if (income := by_year.get(request.year or max(by_year))) is None:
            raise invalid(
                "year", f"the accounts are complete only from {min(by_year)} to {max(by_year)}"
            )
    elif request.income:
        income = cbo.income_side_return(
            **dict(request.income), proprietors_share=request.proprietors_share
        )
    if side := request.product:
        rates = (
            side.investment_share_pct,
            side.productivity_growth_pct,
            side.labor_growth_pct,
            side.depreciation_pct,
        )
        product = cbo.product_side_return(side.alpha, *(rate / 100 for rate in rates))
    sides = [each for each in (income, product) if each is not None]
    if request.return_on_capital_pct is not None:
        sides = [request.return_on_capital_pct / 100]
    if not sides:
        raise InvalidInput("Give return_on_capital_pct, income, accounts or product.")
    capital = sum(sides) / len(sides)
    natural, inflation = 100 * financing.natural_rate(capital), request.expected_inflation_pct
    start, selected = _start(view, request, warnings)
    if start is None:
        start = natural
        warnings.append(
            Coded(
                "assumed_default",
                "No starting rate was given, so the path starts at the natural rate.",
                "start_real_rate_pct",
            )
        )
    path = cbo.converging_path(start, natural, request.half_life_years, _YEARS)
    return NaturalRate(
        income_side_pct=None if income is None else 100 * income,
        product_side_pct=None if product is None else 100 * product,
        return_on_capital_pct=100 * capital,
        equity_premium_pct=request.equity_premium_pct,
        credit_premium_pct=request.credit_premium_pct,
        combined_premium_pct=100 * financing.combined_premium(),
        natural_rate_pct=natural,
        nominal_rate_pct=natural + inflation,
        half_life_years=request.half_life_years,
        start_real_rate_pct=start,
        start_curve=selected,
        path=[
            NaturalRate.Step(year=year, real_pct=rate, nominal_pct=rate + inflation)
            for year, rate in enumerate(path)
        ],
        history=[
            NaturalRate.Past(
                year=year,
                income_side_pct=100 * rate,
                natural_rate_pct=100 * financing.natural_rate(rate),
            )
            for year, rate in by_year.items()
        ],
        tables=tables,
        warnings=warnings,
    )
