"""CBO's natural rate, and the path to it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from app.curves.base import outside_data
from app.curves.rates import par_yield
from app.errors import InvalidInput, invalid
from app.files.open.sources import Source
from app.research import cbo
from app.services.reading.catalog import View
from app.services.reading.recipes import without_file
from app.services.reading.selector import select_named
from app.services.research.capital import Input, Inputs, given
from app.services.research.sampling import Files
from termcurve.schemas.cautions import Coded
from termcurve.schemas.lookups import Selected
from termcurve.schemas.research import NaturalRate, NaturalRateRequest, ProductSide, ResearchOptions

_YEARS = 10
FILES = ("accounts", "stocks", "balance_sheets", "credit_spread", "baa", "treasury")
_PAPERS = {
    2006: {
        "equity_premium_pct": 3.5,
        "credit_premium_pct": 1.6,
        "combined_premium_pct": 2.6,
        "natural_rate_pct": 3.6,
    }
}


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


def _year(asked: int | None, spans: Mapping[str, Collection[int]]) -> int | None:
    """One that every input has."""
    if not (spans := {name: years for name, years in spans.items() if years}):
        return None
    common = set.intersection(*map(set, spans.values()))
    if (year := asked or max(common, default=0)) in common:
        return year
    each = "; ".join(f"{name} from {min(years)} to {max(years)}" for name, years in spans.items())
    raise invalid("year", f"the files give only {each}")


@dataclass(frozen=True)
class _Economy:
    inputs: Mapping[str, Input]
    alpha: float

    def _rates(self, year: int | None, *names: str) -> list[float]:
        """As decimals, if it has them all."""
        found = [self.inputs[name].on(year) if name in self.inputs else None for name in names]
        rates = [each / 100 for each in found if each is not None]
        return rates if len(rates) == len(names) else []

    def financing(self, year: int | None) -> cbo.Financing | None:
        rates = self._rates(year, "tax_rate_pct", "equity_premium_pct", "credit_premium_pct")
        share = self.inputs["equity_share"].level or 0.0
        return cbo.Financing(rates[0], share, *rates[1:]) if rates else None

    def on(self, year: int | None) -> dict[str, float | None]:
        """The figures of a year of history."""
        financing, income = self.financing(year), self._rates(year, "income_side_pct")
        product = self._rates(year, *list(ProductSide.model_fields)[1:])
        figures = {
            "income_side_pct": income[0] if income else None,
            "product_side_pct": cbo.product_side_return(self.alpha, *product) if product else None,
            "combined_premium_pct": financing.combined_premium() if financing else None,
            "natural_rate_pct": financing.natural_rate(income[0]) if financing and income else None,
        }
        premia = {n: self.inputs[n].on(year) for n in ("equity_premium_pct", "credit_premium_pct")}
        return {name: rate and 100 * rate for name, rate in figures.items()} | premia

    def history(self, start: int) -> dict[int, dict[str, float | None]]:
        accounted = self.inputs["income_side_pct"].years if "income_side_pct" in self.inputs else {}
        others = (year for each in self.inputs.values() for year in each.years if year >= start)
        return {year: self.on(year) for year in sorted({*accounted, *others})}


def _gather(inputs: Inputs) -> tuple[dict[str, Input], int | None]:
    request, income = inputs.request, inputs.income_side()
    found = {"income_side_pct": income} if income else {}
    found["equity_premium_pct"] = inputs.equity_premium()
    found["credit_premium_pct"] = inputs.credit_premium()
    product = inputs.product_side()
    needed = found | (product if request.product else {})
    spans: dict[str, Collection[int]] = {name: each.years for name, each in needed.items()}
    if None in (request.tax_rate_pct, request.equity_share):
        spans["balance_sheets"] = inputs.sheets
    year = _year(request.year, spans)
    weights = {"tax_rate_pct": inputs.tax_rate(year), "equity_share": inputs.equity_share(year)}
    return found | product | weights, year


def _unused(inputs: Inputs, found: Mapping[str, Input]) -> list[Coded]:
    files, given = inputs.files, inputs.request.model_fields_set
    idle = [name for name in files.sources if name not in files.accounts]
    idle += ["tax_rates"] * ("tax_rates" in given and found["tax_rate_pct"].source == "request")
    idle += ["capital_stock"] * ("capital_stock" in given and "accounts" not in files.sources)
    why = "was not used, as the request gives what it is for"
    unused = [Coded("unused_parameter", f"{name} {why}.", name) for name in idle]
    return unused + without_file(inputs.options, FILES, files.sources)


def _means(history: Mapping[int, Mapping[str, float | None]], years: range) -> dict[str, float]:
    """Of the figures that every one of those years has."""
    rows = [history[year] for year in years if year in history]
    columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    return {
        name: float(np.array(each).mean()) for name, each in columns.items() if None not in each
    }


def natural_rate(
    view: View,
    request: NaturalRateRequest,
    source: Source | None,
    options: ResearchOptions,
    others: Mapping[str, Source] | None = None,
) -> NaturalRate:
    """`source` is the accounts, and `others` the rest of the files."""
    files = Files(view, {**(others or {}), **({} if source is None else {"accounts": source})})
    inputs = Inputs(request, options, files, warnings := list[Coded]())
    found, year = _gather(inputs)
    economy = _Economy(found, (request.product or ProductSide()).alpha)
    now, financing = economy.on(year), economy.financing(year)
    assert financing is not None
    counted = (now["income_side_pct"], now["product_side_pct"] if request.product else None)
    sides = [each for each in counted if each is not None]
    if request.return_on_capital_pct is not None:
        sides, found["return_on_capital_pct"] = [pct := request.return_on_capital_pct], given(pct)
    if not sides:
        raise InvalidInput("Give return_on_capital_pct, income, accounts or product.")
    capital, inflation = sum(sides) / len(sides), request.expected_inflation_pct
    natural = 100 * financing.natural_rate(capital / 100)
    start, selected = _start(view, request, warnings)
    if start is None:
        start = natural
        message = "No starting rate was given, so the path starts at the natural rate."
        warnings.append(Coded("assumed_default", message, "start_real_rate_pct"))
    path = cbo.converging_path(start, natural, request.half_life_years, _YEARS)
    history = economy.history(request.start_year)
    on_stocks = [
        {
            "capital_stock": stock,
            "amount": amounts[year],
            "income_side_pct": rate,
            "natural_rate_pct": 100 * financing.natural_rate(rate / 100),
        }
        for stock, amounts in inputs.capital_stocks.items()
        if year and (rate := inputs.return_on(stock).get(year)) is not None
    ]
    return NaturalRate.model_validate(
        now
        | {
            "return_on_capital_pct": capital,
            "natural_rate_pct": natural,
            "nominal_rate_pct": natural + inflation,
            "half_life_years": request.half_life_years,
            "start_real_rate_pct": start,
            "start_curve": selected,
            "path": [
                {"year": ahead, "real_pct": rate, "nominal_pct": rate + inflation}
                for ahead, rate in enumerate(path)
            ],
            "history": [row | {"year": each} for each, row in history.items()],
            "year": year,
            "inputs": {
                name: {"value": value, "source": each.source, "evidence": each.evidence}
                for name, each in found.items()
                if (value := each.on(year)) is not None
            },
            "by_capital_stock": on_stocks,
            "means": _means(history, range(request.start_year, (year or 0) + 1)),
            "paper": _PAPERS.get(year or 0),
            "tables": files.accounts,
            "warnings": files.warnings + warnings + _unused(inputs, found),
        }
    )
