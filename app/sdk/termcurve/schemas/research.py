"""The papers' calculators."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import Bond
from termcurve.schemas.common import (
    Answer,
    Date,
    Formatted,
    Name,
    RatePct,
    SpreadBp,
    Strict,
    Text,
    if_any,
)
from termcurve.schemas.files import Account, ColumnsText, ReadOptions, RecipeText
from termcurve.schemas.lookups import AsKnown, Selected, Selector


def _whole_months(years: float) -> float:
    if abs(12 * years - round(12 * years)) > 0.05:
        raise ValueError("must be a whole number of months, in years, such as 0.25")
    return round(12 * years) / 12


Term = Annotated[float, Field(ge=0.08, le=100), AfterValidator(_whole_months)]
Year = Annotated[int, Field(ge=1600, le=2250)]
CapitalStock = Literal["with_land", "fixed_assets"]
Table = dict[str, Any] | list[Any] | str


class _Range(AsKnown, Formatted):
    start: Date | None = None
    end: Date | None = None


class _Shiller(_Range):
    maturity: Term = 10
    horizon: Term = 1
    bond: Bond = "discount"
    linearization_pct: RatePct | None = Field(None, description="R, for par bonds' durations.")


class HoldingQuery(_Shiller):
    roll: Term = Field(0.25, description="The term of the bonds that are rolled over.")


class ExpectationsQuery(_Shiller):
    period: Term | None = Field(None, description="The short rate's term. Omitted is `horizon`.")


class _OfCurve(Answer, Warned):
    curve: str
    known_at: dt.datetime
    simulated: bool
    maturity: float
    warnings: list[Coded]


class _OfHistory(_OfCurve):
    compounding: Literal["continuous"] = "continuous"
    bond: Bond
    horizon: float
    linearization_pct: float | None


class HoldingReturns(_OfHistory):
    class Row(BaseModel):
        date: dt.date
        end_date: dt.date
        long_rate_pct: float
        horizon_rate_pct: float
        forward_rate_pct: float
        future_rate_pct: float
        holding_return_pct: float
        holding_return_exact_pct: float
        rollover_return_pct: float | None
        rollover_return_exact_pct: float | None
        forward_premium_pct: float
        holding_premium_pct: float
        rollover_premium_pct: float | None

    roll: float
    means: dict[str, float]
    rows: list[Row]


class ExpectationsTest(_OfHistory):
    class Bound(BaseModel):
        variance: float = Field(description="Of rates in percent.")
        bound: float
        holds: bool

    class Row(BaseModel):
        date: dt.date
        predicted_change_pct: float | None = None
        actual_change_pct: float | None = None
        long_rate_pct: float | None = None
        short_rate_pct: float | None = None
        perfect_foresight_rate_pct: float | None = None
        spread_pct: float | None = None
        perfect_foresight_spread_pct: float | None = None

    period: float
    observations: int
    slope: float
    slope_standard_error: float
    intercept_pct: float
    intercept_standard_error_pct: float
    r_squared: float | None
    standard_errors: str
    lags: int
    variance_bounds: dict[str, Bound]
    rows: list[Row]


class RealReturnQuery(_Range):
    maturity: float = Field(80, gt=0, le=200)
    days: int = Field(
        90, ge=1, le=limits.MAX_AVERAGE_DAYS, description="Business days in the trailing average."
    )
    risk_premium_bp: SpreadBp = Field(0, description="For inflation risk, added to each return.")


class RealReturns(_OfCurve):
    class Row(BaseModel):
        date: dt.date
        return_pct: float
        average_pct: float | None

    class YearMean(BaseModel):
        year: int
        observations: int
        mean_pct: float

    compounding: Literal["annual"] = "annual"
    risk_premium_bp: float
    extrapolated: bool
    mean_pct: float
    years: list[YearMean]
    rows: list[Row]


class TrustFundQuery(AsKnown, Formatted):
    date: Date | None = Field(None, description="Omitted is the latest.")
    amounts: Literal["outstanding", "equal"] = "outstanding"


class TrustFundRate(Answer):
    class Issue(BaseModel):
        id: str
        yield_pct: float
        weight: float

    rows_field = "issues"
    market: str
    date: dt.date
    known_at: dt.datetime
    simulated: bool
    amounts: str
    rate_pct: float
    rounded_pct: float = Field(description="To the nearest eighth.")
    issues: list[Issue]


class ResearchOptions(ReadOptions, Formatted):
    pass


class RealizedOptions(ResearchOptions):
    """A file without its own takes the plain `table`, `columns` and `recipe`."""

    nominal_rates_table: Text | None = None
    prices_table: Text | None = None
    earlier_prices_table: Text | None = None
    nominal_rates_columns: ColumnsText = None
    prices_columns: ColumnsText = None
    earlier_prices_columns: ColumnsText = None
    nominal_rates_recipe: RecipeText = None
    prices_recipe: RecipeText = None
    earlier_prices_recipe: RecipeText = None


class RealizedRequest(Strict):
    start_year: Year | None = None
    end_year: Year | None = None
    trailing_years: int = Field(10, ge=1, le=100)
    growth_adjustment_pct: float = Field(
        0, ge=-10, le=10, description="Added to the yearly growth of `earlier_prices`."
    )
    nominal_column: Text | None = None
    price_column: Text | None = None
    earlier_price_column: Text | None = None


class RealizedBody(RealizedRequest):
    nominal_rates: Table = Field(description="Rows of `year` or `date`, and `value` in percent.")
    prices: Table
    earlier_prices: Table | None = None


class RealizedRates(Answer, Warned):
    class Row(BaseModel):
        year: int
        nominal_pct: float
        price_index: float
        inflation_pct: float = Field(description="From this year to the next.")
        real_pct: float
        trailing_average_pct: float | None
        trend_inflation_pct: float | None

    start_year: int
    end_year: int
    average_pct: float
    rows: list[Row]
    tables: dict[str, Account]
    warnings: list[Coded]


class IncomeSide(Strict):
    profits: float = Field(ge=-1e18, le=1e18)
    rents: float = Field(ge=-1e18, le=1e18)
    proprietors_income: float = Field(ge=-1e18, le=1e18)
    interest: float = Field(ge=-1e18, le=1e18)
    capital_stock: float = Field(ge=1e-6)


class ProductSide(Strict):
    """What is omitted comes from `accounts`."""

    alpha: float = Field(0.32, gt=0, le=0.99)
    investment_share_pct: float | None = Field(None, ge=0.1, le=100)
    productivity_growth_pct: RatePct | None = None
    labor_growth_pct: RatePct | None = None
    depreciation_pct: RatePct | None = None


class TaxRates(Strict):
    """Effective rates on capital income. The defaults are CBO's of 2006, as recalled."""

    corporate_pct: float = Field(36.1, ge=-50, le=99)
    noncorporate_pct: float = Field(20.6, ge=-50, le=99)
    housing_pct: float = Field(-5.1, ge=-50, le=99)


class NaturalRateOptions(ResearchOptions):
    """The plain `table`, `columns` and `recipe` are for `accounts`."""

    rows: Literal["path", "history"] = Field("path", description="Of a CSV or a workbook.")
    stocks_table: Text | None = None
    balance_sheets_table: Text | None = None
    credit_spread_table: Text | None = None
    baa_table: Text | None = None
    treasury_table: Text | None = None
    stocks_columns: ColumnsText = None
    balance_sheets_columns: ColumnsText = None
    credit_spread_columns: ColumnsText = None
    baa_columns: ColumnsText = None
    treasury_columns: ColumnsText = None
    stocks_recipe: RecipeText = None
    balance_sheets_recipe: RecipeText = None
    credit_spread_recipe: RecipeText = None
    baa_recipe: RecipeText = None
    treasury_recipe: RecipeText = None


class NaturalRateRequest(Strict):
    """What is omitted is derived from the files."""

    tax_rate_pct: float | None = Field(None, ge=0, le=99)
    equity_share: float | None = Field(
        None, ge=0, le=1, description="Net worth over net worth plus debt."
    )
    equity_premium_pct: RatePct = Field(3.5, description="The default is for lack of `stocks`.")
    credit_premium_pct: RatePct = Field(1.8, description="The default is for lack of a spread.")
    return_on_capital_pct: RatePct | None = Field(None, description="Omitted is the sides' mean.")
    income: IncomeSide | None = None
    year: Year | None = Field(None, description="Omitted is the latest that every file has.")
    proprietors_share: float = Field(0.35, ge=0, le=1)
    product: ProductSide | None = None
    expected_inflation_pct: RatePct = 2.2
    half_life_years: float = Field(1, ge=0.01, le=100)
    start_real_rate_pct: RatePct | None = None
    real_curve: Selector | Name | None = None
    nominal_curve: Selector | Name | None = None
    start_year: Year = Field(1960, description="Of equity's mean share, and of `means`.")
    equity_years: int = Field(45, ge=1, le=150, description="Over which stocks' return is taken.")
    tax_rates: TaxRates = TaxRates()
    capital_stock: CapitalStock | None = Field(None, description="Omitted is with land, if known.")
    accounts_scale: float = Field(1e9, ge=1, le=1e12, description="The unit of `accounts`.")
    balance_sheets_scale: float = Field(1e6, ge=1, le=1e12)


class NaturalRateBody(NaturalRateRequest):
    accounts: Table | None = Field(None, description="National accounts by year.")
    stocks: Table | None = Field(None, description="Shiller's monthly series.")
    balance_sheets: Table | None = Field(None, description="From the Federal Reserve's Z.1.")
    credit_spread: Table | None = Field(None, description="The Baa yield less the Treasury's.")
    baa: Table | None = None
    treasury: Table | None = Field(None, description="The 10-year yield. Omitted is Shiller's.")


class NaturalRate(Answer, Warned):
    class Step(BaseModel):
        year: int
        real_pct: float
        nominal_pct: float

    class Past(BaseModel):
        year: int
        income_side_pct: float | None
        natural_rate_pct: float | None = Field(description="From the income side, as the paper's.")
        product_side_pct: float | None = None
        equity_premium_pct: float | None = None
        credit_premium_pct: float | None = None
        combined_premium_pct: float | None = None

    class Input(BaseModel):
        value: float
        source: Literal["request", "file", "default"]
        evidence: str

    class OnStock(BaseModel):
        capital_stock: CapitalStock
        amount: float = Field(description="In the unit of `accounts`.")
        income_side_pct: float
        natural_rate_pct: float

    rows_field = "path"
    income_side_pct: float | None
    product_side_pct: float | None
    return_on_capital_pct: float
    equity_premium_pct: float
    credit_premium_pct: float
    combined_premium_pct: float
    natural_rate_pct: float
    nominal_rate_pct: float
    half_life_years: float
    start_real_rate_pct: float
    start_curve: Selected | None
    path: list[Step]
    history: list[Past]
    year: int | None = None
    inputs: dict[str, Input] = {}
    by_capital_stock: list[OnStock] = []
    means: dict[str, float] = Field({}, description="Of `history`, from `start_year` to `year`.")
    paper: dict[str, float] | None = if_any("Its own figures, if `year` is 2006.")
    tables: dict[str, Account]
    warnings: list[Coded]
