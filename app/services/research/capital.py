"""The natural rate's inputs: each as the request gives it, or else year by year from its file."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from app.errors import InvalidInput, invalid
from app.files.reader import read_accounts, read_balance_sheets, read_stocks
from app.research import cbo
from app.research.series import Annual, Series, annual_means, monthly_means, year_ends
from app.services.reading.recipes import own_options
from app.services.research.sampling import Files
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.research import (
    CapitalStock,
    NaturalRateRequest,
    ProductSide,
    ResearchOptions,
)

_INCOME = ("profits", "rents", "proprietors_income", "interest")
_RETURNS = (0.005, 0.5)  # a scale that is wrong is so by a thousand
_WIDEST_SPREAD = 4.0


@dataclass(frozen=True)
class Input:
    """A figure that holds in every year, or else each year's."""

    source: Literal["request", "file", "default"]
    evidence: str
    level: float | None = None
    years: Annual = field(default_factory=dict)

    def on(self, year: int | None) -> float | None:
        return self.years.get(year or 0, self.level)


def given(value: float) -> Input:
    return Input("request", "as given", value)


def _growth(levels: Annual) -> Annual:
    return {y: 100 * (v / levels[y - 1] - 1) for y, v in levels.items() if levels.get(y - 1, 0) > 0}


@dataclass
class Inputs:
    """Rates are in percent. A file is read only if something is wanted of it."""

    request: NaturalRateRequest
    options: ResearchOptions
    files: Files
    warnings: list[Coded]

    def _own(self, name: str) -> ReadOptions:
        return own_options(self.options, name, ())

    @cached_property
    def _accounts(self) -> dict[int, dict[str, float]]:
        if "accounts" not in self.files.sources:
            return {}
        return self.files.read("accounts", read_accounts, self.options, own=False)

    def _item(self, name: str) -> Annual:
        return {
            year: items[name] for year, items in sorted(self._accounts.items()) if name in items
        }

    @cached_property
    def _stocks(self) -> dict[str, Series]:
        return self.files.read("stocks", read_stocks, self._own("stocks"))

    @cached_property
    def sheets(self) -> dict[int, cbo.BalanceSheet]:
        if (name := "balance_sheets") not in self.files.sources:
            return {}
        read = self.files.read(name, read_balance_sheets, self._own(name))
        items = {item: year_ends(series) for item, series in read.items()}
        years = sorted(set.intersection(*map(set, items.values())))
        sheets = {
            y: cbo.BalanceSheet(**{item: each[y] for item, each in items.items()}) for y in years
        }
        if not sheets:
            raise invalid(name, f"no year's end has all of {', '.join(items)}")
        for year in (y for y, s in sheets.items() if s.consumer_durables > s.household_assets):
            raise invalid(name, f"in {year}, consumer_durables exceed household_assets")
        return sheets

    @cached_property
    def capital_stocks(self) -> dict[CapitalStock, Annual]:
        """In the accounts' unit."""
        if not self._accounts:
            return {}
        scale = self.request.balance_sheets_scale / self.request.accounts_scale
        stocks: dict[CapitalStock, Annual] = {
            "with_land": {year: scale * each.capital_stock for year, each in self.sheets.items()},
            "fixed_assets": {y: v for y, v in self._item("capital_stock").items() if v > 1e-6},
        }
        return {name: each for name, each in stocks.items() if each}

    def return_on(self, stock: CapitalStock) -> Annual:
        share, amounts = self.request.proprietors_share, self.capital_stocks.get(stock, {})
        returns = {
            year: cbo.income_side_return(
                **{name: items[name] for name in _INCOME},
                capital_stock=amounts[year],
                proprietors_share=share,
            )
            for year, items in sorted(self._accounts.items())
            if year in amounts and items.keys() >= {*_INCOME}
        }
        usual = statistics.median(returns.values() or _RETURNS)
        if stock == "with_land" and not _RETURNS[0] < usual < _RETURNS[1]:
            why = f"they give a return on capital of {100 * usual:.3g}%. Set it, or accounts_scale"
            raise invalid("balance_sheets_scale", f"the files' units cannot be right: {why}")
        return {year: 100 * rate for year, rate in returns.items()}

    def income_side(self) -> Input | None:
        if income := self.request.income:
            if "accounts" in self.files.sources:
                raise InvalidInput("Give income or accounts, not both.")
            share = self.request.proprietors_share
            return given(100 * cbo.income_side_return(**dict(income), proprietors_share=share))
        if "accounts" not in self.files.sources:
            return None
        stock = self.request.capital_stock or ("with_land" if self.sheets else "fixed_assets")
        if stock == "with_land" and not self.sheets:
            raise invalid("capital_stock", "with_land needs balance_sheets")
        if not (years := self.return_on(stock)):
            raise invalid("accounts", f"no year has all of {', '.join(_INCOME)}, capital_stock")
        over = "balance_sheets, with land" if stock == "with_land" else "their fixed assets"
        return Input("file", f"capital's income in accounts, over {over}", years=years)

    def product_side(self) -> dict[str, Input]:
        """Appendix A's s, g, n and delta."""

        def share(part: str, whole: str) -> Annual:
            of = self._item(whole)
            return {
                y: 100 * v / of[y] for y, v in self._item(part).items() if min(v, of.get(y, 0)) > 0
            }

        derived = {
            "investment_share_pct": ("investment over gdp", share("investment", "gdp")),
            "productivity_growth_pct": (
                "productivity's growth",
                _growth(self._item("productivity")),
            ),
            "labor_growth_pct": ("labor's growth", _growth(self._item("labor"))),
            "depreciation_pct": (
                "depreciation over capital_stock",
                share("depreciation", "capital_stock"),
            ),
        }
        side, found = self.request.product, {}
        for name, (how, years) in derived.items():
            if (value := getattr(side or ProductSide(), name)) is not None:
                found[name] = given(value)
            elif years:
                found[name] = Input("file", f"{how}, in accounts", years=years)
            elif side:
                raise invalid(f"product.{name}", f"is needed, or accounts that give {how}")
        return found if len(found) == len(derived) else {}

    def _premium(self, name: str, files: set[str], derive: Callable[[], Input]) -> Input:
        if name in self.request.model_fields_set:
            return given(getattr(self.request, name))
        if files & self.files.sources.keys():
            return derive()
        if self.files.sources.keys() - {"accounts"}:
            message = f"{name} is the paper's projection. Send {' or '.join(sorted(files))}."
            self.warnings.append(Coded("assumed_default", message, name))
        return Input("default", "the paper's projection", getattr(self.request, name))

    def equity_premium(self) -> Input:
        return self._premium("equity_premium_pct", {"stocks"}, self._from_stocks)

    def credit_premium(self) -> Input:
        return self._premium("credit_premium_pct", {"credit_spread", "baa"}, self._from_yields)

    def _from_stocks(self) -> Input:
        prices, dividends, cpi, rates = map(monthly_means, self._stocks.values())
        span, rates = self.request.equity_years, {month: v / 100 for month, v in rates.items()}
        if not (premia := cbo.equity_premia(prices, dividends, cpi, rates, span)):
            raise invalid("stocks", f"has no {span} whole years of months; set equity_years")
        how = f"in stocks, their real return less the long rate's, over {span} years"
        return Input("file", how, years={year: 100 * rate for year, rate in premia.items()})

    def _from_yields(self) -> Input:
        def rates(name: str) -> Annual:
            return self.files.annual(name, "rate", self._own(name))

        sent = self.files.sources
        if "credit_spread" in sent:
            name, how, years = "credit_spread", "credit_spread", rates("credit_spread")
        elif other := next(filter(sent.__contains__, ("treasury", "stocks")), None):
            safe = (
                rates(other)
                if other == "treasury"
                else annual_means(self._stocks["long_rate_pct"])[0]
            )
            name, how = "baa", f"baa less the long rate in {other}"
            years = {year: rate - safe[year] for year, rate in rates("baa").items() if year in safe}
        else:
            raise invalid("treasury", "is needed beside baa")
        if not years:
            raise invalid(name, "has no year in common with the Treasury's yields")
        if not 0 < (usual := statistics.median(years.values())) < _WIDEST_SPREAD:
            message = f"The credit premium is {usual:.2f} in the median year. Check {name}."
            self.warnings.append(Coded("doubtful_measure", message, name))
        return Input("file", f"the year's mean of {how}", years=years)

    def _sheet(self, name: str, year: int | None) -> tuple[int, cbo.BalanceSheet]:
        if year is None or year not in self.sheets:
            raise invalid(name, "is needed, or balance_sheets", code="invalid_request")
        return year, self.sheets[year]

    def equity_share(self, year: int | None) -> Input:
        if self.request.equity_share is not None:
            return given(self.request.equity_share)
        last, _ = self._sheet("equity_share", year)
        years = [y for y in self.sheets if min(self.request.start_year, last) <= y <= last]
        if missing := sorted({*range(years[0], last)} - {*years}):
            message = f"Equity's mean share lacks {len(missing)} years, from {missing[0]}."
            self.warnings.append(Coded("history_gap", message, "balance_sheets"))
        how = f"corporations' mean from {years[0]} to {last}, in balance_sheets"
        return Input("file", how, statistics.mean(self.sheets[y].equity_share for y in years))

    def tax_rate(self, year: int | None) -> Input:
        if self.request.tax_rate_pct is not None:
            return given(self.request.tax_rate_pct)
        rates: Mapping[str, float] = dict(self.request.tax_rates)
        year, sheet = self._sheet("tax_rate_pct", year)
        if len(self.request.tax_rates.model_fields_set) < len(rates):
            message = "The effective tax rates are CBO's of 2006, from memory. Set tax_rates."
            self.warnings.append(Coded("assumed_default", message, "tax_rates"))
        listed = ", ".join(f"{each:g}%" for each in rates.values())
        how = f"{listed}, weighted by {year}'s balance_sheets"
        return Input("file", how, sheet.tax_rate(*rates.values()))
