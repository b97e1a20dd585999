"""Valuing cash flows."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import (
    KEY_MATURITIES,
    AverageSource,
    Compounding,
    Stability,
    Timing,
    YearBasis,
)
from termcurve.schemas.common import (
    Answer,
    CommaList,
    Currency,
    Date,
    Formatted,
    Moment,
    Month,
    Name,
    RatePct,
    Source,
    SpreadBp,
    Strict,
    Text,
    ThreeRates,
    Years,
    if_any,
)
from termcurve.schemas.files import CashFlowOptions, Layout, Skipped
from termcurve.schemas.lookups import Selected, When

BasisName = Literal[
    "funding",
    "lump_sum",
    "full_curve",
    "trailing_average",
    "unstabilised",
    "pbgc_premium",
    "accounting",
]

_SELECTOR = {"curve", "date", "known_at", "allow_partial"}
_BY_MONTH = _SELECTOR | {"basis", "month", "lookback"}
_ON_CURVE = _SELECTOR | {"average", "spread_bp", "compounding"}
_ALLOWED: dict[str, set[str]] = {
    "rate_pct": {"rate_pct", "known_at"},
    "segment_rates_pct": {"segment_rates_pct", "known_at"},
    "curve": _ON_CURVE,
    "accounting": _ON_CURVE | {"basis"},
    "funding": _BY_MONTH | {"plan_year", "plan_year_start", "average_25y_pct"},
    "lump_sum": _BY_MONTH | {"stability", "plan_year_start"},
    "full_curve": _BY_MONTH,
    "unstabilised": _BY_MONTH,
    "pbgc_premium": _SELECTOR | {"basis", "month", "plan_year_start"},
    "trailing_average": _BY_MONTH | {"maturity", "measure", "weights", "months_each", "multiplier"},
}


def _consecutive(months: list[int]) -> list[int]:
    if any(b - a != 1 for a, b in pairwise(sorted(months))):
        raise ValueError("must be consecutive months")
    return sorted(months)


def _day_of_every_year(text: str) -> str:
    try:
        dt.date.fromisoformat(f"2001-{text}")
    except ValueError:
        raise ValueError("must be a month and day that every year has, such as 07-01") from None
    return text


Lookback = Annotated[int, Field(ge=0, le=17)]
Lookbacks = Annotated[
    list[Lookback], Field(min_length=1, max_length=18), CommaList, AfterValidator(_consecutive)
]
MonthDay = Annotated[str, Field(pattern=r"^[0-9]{2}-[0-9]{2}$"), AfterValidator(_day_of_every_year)]


class Discount(When):
    """One of: a selector; `rate_pct`; `segment_rates_pct`; a selector with a `basis`."""

    curve: Name | None = None
    spread_bp: SpreadBp | None = None
    compounding: Compounding | None = Field(
        None, description="In which spreads and shifts are added."
    )
    rate_pct: RatePct | None = Field(None, description="Annual effective.")
    segment_rates_pct: ThreeRates | None = None
    basis: BasisName | None = None
    month: Month | None = Field(None, description="The month whose rates a basis uses.")
    lookback: Lookback | Lookbacks | None = Field(
        None,
        description="Months before the valuation month, or for a lump sum before its stability "
        "period. A lump sum may average several consecutive ones.",
    )
    stability: Stability | None = Field(None, description="Of a lump sum's rates: `month`.")
    plan_year_start: MonthDay | None = Field(
        None, description="For funding, a premium, or a stability period: `01-01`."
    )
    plan_year: int | None = Field(None, ge=1900, le=2200)
    average_25y_pct: ThreeRates | None = None
    maturity: Years | None = Field(None, description="Of a trailing average's rate: 30.")
    measure: Annotated[Literal["par", "spot"], Field()] | None = None
    weights: (
        Annotated[
            list[Annotated[float, Field(gt=0, le=1e6)]],
            Field(min_length=1, max_length=10),
            CommaList,
        ]
        | None
    ) = Field(None, description="Newest first: 4, 3, 2, 1.")
    months_each: int | None = Field(None, ge=1, le=60, description="Months to each weight: 12.")
    multiplier: float | None = Field(None, gt=0, le=2)

    @property
    def by_month(self) -> bool:
        """Whether its basis takes a month's rates, and not the curve of a date."""
        return self.basis not in (None, "accounting")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None and value is not False}
        forms = sorted(given & {"curve", "rate_pct", "segment_rates_pct"})
        if len(forms) != 1:
            raise ValueError("give exactly one of curve, rate_pct and segment_rates_pct")
        form = self.basis if self.basis and self.curve else forms[0]
        if extra := sorted(given - _ALLOWED[form]):
            raise ValueError(f"{', '.join(extra)} cannot be used with {form}")
        if self.month and (self.date or self.lookback):
            raise ValueError("month already names the month: leave out date and lookback")
        if isinstance(self.lookback, list) and self.basis != "lump_sum":
            raise ValueError("only the lump_sum basis averages several months")
        if self.basis == "funding" and isinstance(self.lookback, int) and self.lookback > 4:
            raise ValueError("the funding basis looks back 4 months at most")
        return self


class DiscountUsed(BaseModel):
    basis: Literal["rate", "segment_rates", "curve"] | BasisName
    compounding: Compounding
    curve: str | None = if_any()
    date: dt.date | None = if_any()
    fit_id: int | None = if_any()
    known_at: dt.datetime | None = if_any()
    average: str | None = if_any()
    observations: int | None = if_any()
    missing: int | None = if_any()
    spread_bp: float | None = if_any()
    month: str | None = if_any()
    months: list[str] | None = if_any("Where several were averaged.")
    stability: Stability | None = if_any()
    stability_start: dt.date | None = if_any()
    plan_year: int | None = if_any()
    rate_pct: float | None = if_any()
    segment_rates_pct: list[float] | None = if_any()
    average_24m_pct: list[float] | None = if_any()
    average_25y_pct: list[float] | None = if_any()
    average_25y_source: AverageSource | None = if_any()
    simulated: bool = False
    sources: list[Source] | None = if_any()
    currency: str | None = if_any()
    real: bool | None = if_any("Whether the rates are net of inflation, if the curve knows.")


def _rising(values: list[float]) -> list[float]:
    if any(b <= a for a, b in pairwise(values)):
        raise ValueError("must rise")
    return values


GroupNames = Annotated[list[Text], Field(max_length=limits.MAX_GROUPS), CommaList]


class Shift(Strict):
    name: Text | None = None
    parallel_bp: SpreadBp = 0
    key_rates_bp: dict[Years, SpreadBp] = Field(
        {}, max_length=limits.MAX_KEY_MATURITIES, description="By key maturity."
    )


class Alternative(Strict):
    name: Text | None = None
    discount: Discount


class DateRange(Strict):
    start: Date | None = None
    end: Date | None = None
    step: Literal["day", "month", "year"] = "day"


class Later(Strict):
    valuation_date: Date
    discount: Discount | None = Field(None, description="Omitted is the same one, at that date.")


class CashFlow(Strict):
    amount: float
    time: float | None = None
    date: Date | None = None
    year: int | None = None
    group: str | None = None
    rate_time: float | None = Field(
        None, description="The time that picks its segment or full-curve rate. Omitted is its own."
    )


InflationPct = Annotated[float, Field(ge=-50, le=100)]


class Indexation(When):
    """Amounts are in the valuation date's money, and grow at `rate_pct` or by a `curve`."""

    rate_pct: InflationPct | None = Field(None, description="A year.")
    curve: Name | None = Field(
        None, description="Of breakeven inflation; or with `real_curve`, nominal."
    )
    real_curve: Name | None = None
    cap_pct: InflationPct | None = Field(None, description="On each year's forward rate.")
    floor_pct: InflationPct | None = None
    steps: Literal["continuous", "yearly"] = "continuous"
    rise_date: MonthDay | None = Field(
        None, description="The day of each year's rise, such as `07-01`. The steps are then yearly."
    )
    groups: GroupNames | None = Field(None, description="Omitted is every payment.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.rate_pct is None) == (self.curve is None):
            raise ValueError("give exactly one of rate_pct and curve")
        if self.curve is None and (self.date or self.average or self.real_curve):
            raise ValueError("date, average and real_curve need a curve")
        if (
            self.cap_pct is not None
            and self.floor_pct is not None
            and self.floor_pct > self.cap_pct
        ):
            raise ValueError("floor_pct is above cap_pct")
        if self.rise_date and self.steps == "continuous" and "steps" in self.model_fields_set:
            raise ValueError("rise_date cannot be used with continuous steps")
        if self.rise_date:
            self.steps = "yearly"
        return self


class _Valued(Strict):
    valuation_date: Date
    known_at: Moment | None = Field(
        None, description="For every curve that names no moment. Omitted is the discount's."
    )
    currency: Currency | None = Field(None, description="Of the payments, to check the curve's.")


class Sensitivities(_Valued):
    key_maturities: Annotated[
        list[Years],
        Field(min_length=1, max_length=limits.MAX_KEY_MATURITIES),
        CommaList,
        AfterValidator(_rising),
    ] = list(KEY_MATURITIES)
    shifts: list[Shift] = Field([], max_length=limits.MAX_SHIFTS)


class Valuation(Sensitivities):
    discount: Discount
    detail: bool = Field(False, description="Add each payment's rate, factor and value.")
    compare: list[Alternative] = Field([], max_length=limits.MAX_COMPARISONS)


class PaymentTerms(_Valued):
    timing: Timing = "middle"
    year_basis: YearBasis = "plan"
    indexation: Indexation | None = None
    accruing: GroupNames = Field(
        [], description="Groups earned in the coming year, which are no part of the obligation."
    )


class PlanPayments(PaymentTerms, Sensitivities):
    pass


class LiabilityRequest(PlanPayments, Valuation):
    history: DateRange | None = None
    change: Later | None = None


class LiabilityBody(LiabilityRequest):
    cashflows: list[CashFlow]


class LiabilityOptions(CashFlowOptions, Formatted):
    dry_run: bool = Field(False, description="Changes nothing: a valuation is never stored.")


class KeyRate(BaseModel, from_attributes=True):
    maturity: float
    duration: float | None
    dv01: float


class Values(BaseModel, from_attributes=True):
    present_value: float
    undiscounted: float
    single_rate_pct: float | None
    single_rate_reason: str | None
    macaulay_duration: float | None
    modified_duration: float | None
    convexity: float | None
    effective_duration: float | None
    effective_convexity: float | None
    dv01: float
    key_rates: list[KeyRate]
    segment_values: list[float]
    extrapolated_share: float
    interest_cost: float | None
    interest_cost_spot: float
    inflation_duration: float | None = if_any(
        "The gain as forward inflation rises, like a duration."
    )
    inflation_dv01: float | None = if_any("The gain for a rise of 1 bp.")


class Shifted(Shift):
    present_value: float
    change: float
    groups: dict[str, float]
    accruing: dict[str, float] | None = if_any()


class Compared(BaseModel):
    name: str | None
    discount: DiscountUsed
    present_value: float
    single_rate_pct: float | None
    ratio: float | None = Field(description="This value over the main one.")
    groups: dict[str, float]
    accruing: dict[str, float] | None = if_any()


class Dated(BaseModel):
    date: dt.date
    present_value: float
    single_rate_pct: float | None


class Change(BaseModel):
    """start_value + service_cost + interest - payments + curve_movement = end_value."""

    valuation_date: dt.date
    discount: DiscountUsed
    start_value: float
    service_cost: float | None = if_any("What the accruing groups earn meanwhile.")
    interest: float
    payments: float
    curve_movement: float
    end_value: float


class Payment(BaseModel):
    row: int
    group: str | None
    time: float
    amount: float
    segment: int
    rate_pct: float
    factor: float
    present_value: float
    extrapolated: bool


class YearTotal(BaseModel):
    year: int = Field(description="1 is the year that starts on the valuation date.")
    amount: float
    present_value: float


class ValuedAnswer(Values, Answer, Warned):
    valuation_date: dt.date
    timing: Timing
    discount: DiscountUsed
    currency: str | None = if_any("The request's, or else the curve's.")
    known_at: dt.datetime | None = if_any("Sent back, it gives this whole answer again.")
    by_year: list[YearTotal]
    rows: list[Payment] | None = if_any()
    shifts: list[Shifted] | None = if_any()
    compare: list[Compared] | None = if_any()
    warnings: list[Coded]

    def records(self) -> list[dict[str, Any]]:
        """Without `detail`, its years stand for its payments."""
        return super().records() if self.rows is not None else [*map(dict, self.by_year)]


class InflationYear(BaseModel):
    year: int
    forward_pct: float
    applied_pct: float


class IndexationUsed(BaseModel):
    curve: Selected | None = if_any()
    real_curve: Selected | None = if_any()
    steps: Literal["continuous", "yearly"]
    rise_date: str | None = if_any()
    years: list[InflationYear]


class Liability(ValuedAnswer):
    groups: dict[str, Values]
    accruing: dict[str, Values] | None = if_any(
        "Beside the obligation, and in none of its figures."
    )
    service_cost: float | None = if_any(
        "The accruing groups' value: on a funding basis, normal cost."
    )
    indexation: IndexationUsed | None = if_any()
    history: list[Dated] | None = if_any()
    change: Change | None = if_any()
    layout: Layout
    skipped: list[Skipped]
