"""The natural rate of interest (Congressional Budget Office 2007). Rates are decimals."""

from dataclasses import dataclass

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
