"""The natural rate of interest (Congressional Budget Office 2007). Rates are decimals."""

from dataclasses import dataclass

import numpy as np

from app.research.series import Annual, Monthly

PROPRIETORS_CAPITAL_SHARE = 0.35


def income_side_return(
    profits: float,
    rents: float,
    proprietors_income: float,
    interest: float,
    capital_stock: float,
    proprietors_share: float = PROPRIETORS_CAPITAL_SHARE,
) -> float:
    return (profits + rents + proprietors_share * proprietors_income + interest) / capital_stock


def product_side_return(
    alpha: float, investment_share: float, productivity: float, labor: float, depreciation: float
) -> float:
    """Appendix A, eq. 1."""
    growth = productivity / (1 - alpha) + labor
    return alpha / investment_share * (growth + depreciation) - depreciation


def equity_premia(
    prices: Monthly, dividends: Monthly, cpi: Monthly, long_rates: Monthly, years: int
) -> Annual:
    """Figure 4: stocks' geometric real return less the long rate's, over some years to December.

    Dividends are at a yearly rate.
    """
    growth: dict[int, tuple[float, float]] = {}
    for month in prices.keys() & dividends.keys() & cpi.keys():
        if all(month - 1 in each for each in (prices, cpi, long_rates)):
            inflation = cpi[month] / cpi[month - 1]
            stocks = (prices[month] + dividends[month] / 12) / prices[month - 1]
            growth[month] = stocks / inflation, (1 + long_rates[month - 1]) ** (1 / 12) / inflation
    premia = {}
    for last in sorted(month for month in growth if month % 12 == 11):
        if all(month in growth for month in range(last - 12 * years + 1, last)):
            span = [growth[last - back] for back in range(12 * years)]
            stocks, bonds = np.exp(12 * np.log(span).mean(axis=0)).tolist()
            premia[last // 12] = stocks - bonds
    return premia


@dataclass(frozen=True)
class BalanceSheet:
    """Appendix B's weights, from the Flow of Funds. Assets are the nonfinancial ones."""

    household_assets: float
    consumer_durables: float
    corporate_assets: float
    noncorporate_assets: float
    net_worth: float
    debt_securities: float
    loans: float

    @property
    def _owned(self) -> tuple[float, float, float]:
        housing = self.household_assets - self.consumer_durables
        return self.corporate_assets, self.noncorporate_assets, housing

    @property
    def capital_stock(self) -> float:
        """With land and inventories."""
        return sum(self._owned)

    @property
    def equity_share(self) -> float:
        return self.net_worth / (self.net_worth + self.debt_securities + self.loans)

    def tax_rate(self, corporate: float, noncorporate: float, housing: float) -> float:
        return float(np.average([corporate, noncorporate, housing], weights=self._owned))


@dataclass(frozen=True)
class Financing:
    tax_rate: float
    equity_share: float
    equity_premium: float
    credit_premium: float

    @property
    def _divisor(self) -> float:
        return 1 - self.tax_rate * (1 - self.equity_share)

    def combined_premium(self) -> float:
        """The second term of Appendix B, eq. 6."""
        debt = (1 - self.equity_share) * (1 - self.tax_rate) * self.credit_premium
        return (debt + self.equity_share * self.equity_premium) / self._divisor

    def natural_rate(self, return_on_capital: float) -> float:
        """Appendix B, eq. 6."""
        return (1 - self.tax_rate) * return_on_capital / self._divisor - self.combined_premium()


def converging_path(start: float, natural: float, half_life: float, years: int) -> list[float]:
    """The real rate now and in each later year, its gap halving every `half_life` years."""
    return [natural + (start - natural) * 0.5 ** (year / half_life) for year in range(years + 1)]
