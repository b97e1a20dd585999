"""Bonds beside a plan's payments: matching them, and hedging them."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import PresetName, PriceSide, Timing
from termcurve.schemas.common import Answer, Date, Name, Strict, Text, if_any
from termcurve.schemas.files import Account, Layout, RecipeText, Skipped
from termcurve.schemas.liabilities import (
    CashFlow,
    Discount,
    DiscountUsed,
    IndexationUsed,
    LiabilityOptions,
    PlanPayments,
    Shift,
    Values,
)
from termcurve.schemas.method import Exclusion, Rules

Share = Annotated[float, Field(gt=0, le=1)]
Money = Annotated[float, Field(ge=0, le=limits.MAX_AMOUNT)]
CashRatePct = Annotated[float, Field(ge=-5, le=20)]
TailRule = Literal["carry", "reinvest", "refuse"]
_DAY = "The day of the quotes. Omitted is the last on or before the valuation date."


class MatchRequest(PlanPayments):
    market: Name
    date: Date | None = Field(None, description=_DAY)
    preset: PresetName | None = Field(None, description="Whose selection rules to start from.")
    rules: Rules | None = Field(None, description="Only the rules that are given change.")
    exclusions: list[Exclusion] = Field([], max_length=limits.MAX_EXCLUSIONS)
    price_side: PriceSide = Field("ask", description="Where a quote has no `price`.")
    outlier_sd: float | None = Field(None, ge=0.5, le=100, description="From the bonds' own curve.")
    outlier_bp: float | None = Field(None, gt=0, le=1e5)
    max_bond_share: Share | None = Field(None, description="Of the cost: 0.05 is a twentieth.")
    max_issuer_share: Share | None = Field(None, description="The U.S. Treasury is exempt.")
    issuers: dict[Text, Text] = Field(
        {}, max_length=limits.MAX_MATCH_BONDS, description="By id. Otherwise the CUSIP tells."
    )
    max_par: Money | None = Field(None, description="Of any one bond.")
    max_outstanding_share: Share | None = Field(None, description="Of a bond's amount outstanding.")
    max_cash: Money | None = Field(
        None,
        description=(
            "At the start. Omitted is what falls due in a year, or before any bond matures."
        ),
    )
    cash_rate_pct: CashRatePct = Field(0, description="What carried cash earns, annual effective.")
    tail: TailRule = Field("carry", description="For payments past the longest bond.")
    tail_rate_pct: CashRatePct | None = Field(
        None, description="For `reinvest`. Omitted is the longest bonds' yield."
    )
    discount: Discount | None = Field(None, description="Adds `hedge`, on this basis.")

    @model_validator(mode="after")
    def _used(self) -> Self:
        if self.tail_rate_pct is not None and self.tail != "reinvest":
            raise ValueError("tail_rate_pct needs tail=reinvest")
        if self.shifts and self.discount is None:
            raise ValueError("shifts need a discount")
        return self


class MatchBody(MatchRequest):
    cashflows: list[CashFlow]


class HedgeRequest(PlanPayments):
    discount: Discount
    market: Name | None = Field(None, description="Which knows the holdings' terms and prices.")
    date: Date | None = Field(None, description=_DAY)
    cash: Money = 0


class Position(Strict):
    """The terms are for a bond that the market does not know. An id of `cash` is cash."""

    id: Text
    par: float
    type: str | None = None
    coupon_pct: float | None = None
    maturity: Date | None = None


class HedgeBody(HedgeRequest):
    cashflows: list[CashFlow]
    holdings: list[Position]


class HedgeOptions(LiabilityOptions):
    """The other options are for `cashflows`."""

    holdings_table: Text | None = None
    holdings_columns: str | None = Field(None, max_length=2000)
    holdings_recipe: RecipeText = None


class KeyHedge(BaseModel):
    maturity: float
    assets_dv01: float
    liability_dv01: float
    hedge_ratio: float | None


class Funded(Shift):
    assets: float
    liability: float
    funded_status: float
    funded_ratio: float | None


class Hedged(BaseModel):
    discount: DiscountUsed
    assets: Values = Field(description="Their payments on the same basis, and cash.")
    liability: Values
    market_value: float | None = Field(description="Null unless every holding is quoted.")
    funded_status: float
    funded_ratio: float | None
    market_funded_status: float | None = Field(None, description="With assets at `market_value`.")
    market_funded_ratio: float | None = None
    hedge_ratio: float | None = Field(description="The assets' DV01 over the liability's.")
    key_rates: list[KeyHedge]
    shifts: list[Funded]


class _OfPlan(Answer, Warned):
    valuation_date: dt.date
    timing: Timing
    currency: str | None = if_any("The request's, or else the curve's.")
    known_at: dt.datetime | None = if_any("Sent back, it gives this whole answer again.")
    indexation: IndexationUsed | None = if_any()
    layout: Layout
    skipped: list[Skipped]
    warnings: list[Coded]


class Hedge(Hedged, _OfPlan):
    rows_field = "shifts"
    market: str | None
    date: dt.date | None
    holdings: Account


class Holding(BaseModel):
    id: str
    issuer: str
    type: str
    rating: str | None
    coupon_pct: float
    maturity: dt.date
    par: float
    dirty_price: float
    cost: float
    yield_pct: float
    residual_bp: float | None = Field(description="From the curve of the eligible bonds.")


class MatchPeriod(BaseModel):
    """It ends on a day that the plan pays. The last balance + inflow + interest - outflow."""

    date: dt.date
    time: float
    inflow: float
    interest: float
    outflow: float
    balance: float
    shadow_price: float = Field(description="What one more unit due then would cost.")


class TailUsed(BaseModel):
    rule: TailRule
    start: dt.date = Field(description="When the longest bond that counts matures.")
    rate_pct: float
    payments: float


class Match(_OfPlan):
    rows_field = "holdings"
    market: str
    date: dt.date
    simulated: bool
    cost: float
    dual_bound: float = Field(description="No portfolio within the limits costs less.")
    single_rate_pct: float | None = Field(description="At which the payments are worth the cost.")
    single_rate_reason: str | None
    cash: float = Field(description="Held at the start, and part of the cost.")
    cash_rate_pct: float
    tail: TailUsed
    eligible: int
    excluded: dict[str, int] = Field(description="Counts, by reason.")
    outliers: list[str] = Field(description="The ids that the screen left out.")
    holdings: list[Holding]
    periods: list[MatchPeriod]
    hedge: Hedged | None = if_any()

    def records(self) -> list[dict[str, Any]]:
        return [*super().records(), {"id": "cash", "par": self.cash, "cost": self.cash}]
