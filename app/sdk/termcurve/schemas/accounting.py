"""A year's accounts under ASC 715, and the discount rate of GASB 67 and 68."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import Timing
from termcurve.schemas.common import Answer, Date, Strict, Text, if_any
from termcurve.schemas.files import (
    Account,
    ColumnsText,
    Layout,
    RecipeText,
    Skipped,
)
from termcurve.schemas.liabilities import (
    CashFlow,
    Discount,
    DiscountUsed,
    GroupNames,
    LiabilityOptions,
    PaymentTerms,
)
from termcurve.schemas.portfolios import Money

Signed = Annotated[float, Field(ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT)]
ReturnPct = Annotated[float, Field(ge=-20, le=50, description="Annual effective.")]
Approach = Literal["spot", "single"]


class PlanAssets(Strict):
    opening: Money
    closing: Money | None = None
    contributions: Money = 0
    expected_return_pct: ReturnPct


class RollForwardRequest(PaymentTerms):
    """`valuation_date`, `discount` and `cashflows` are the opening ones."""

    discount: Discount
    closing_date: Date | None = Field(None, description="Omitted is a year on.")
    closing_discount: Discount | None = Field(None, description="Omitted is the same one, then.")
    closing_accruing: GroupNames = Field([], description="Groups of the year after, left out.")
    approach: Approach = Field(
        "spot", description="Interest at each payment's own rate, or at the obligation's `single`."
    )
    benefits_paid: Money | None = Field(None, description="Omitted is those expected.")
    amendments: Signed = Field(0, description="Their value at the close, on the opening rates.")
    assets: PlanAssets | None = None
    net_loss: Signed | None = Field(None, description="Not yet recognised. A gain is negative.")
    remaining_service_years: float | None = Field(None, ge=1, le=100)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.net_loss is None) != (self.remaining_service_years is None):
            raise ValueError("net_loss and remaining_service_years go together")
        if self.net_loss is not None and self.assets is None:
            raise ValueError("net_loss needs assets, for its corridor")
        return self


class RollForwardBody(RollForwardRequest):
    cashflows: list[CashFlow]
    closing_cashflows: list[CashFlow] | None = Field(
        None, description="From the closing date. Omitted is those that were expected."
    )


class RollForwardOptions(LiabilityOptions):
    closing_cashflows_table: Text | None = None
    closing_cashflows_columns: ColumnsText = None
    closing_cashflows_recipe: RecipeText = None


class RollForward(Answer, Warned):
    """Opening + service cost + interest - benefits + amendments + both losses = closing."""

    valuation_date: dt.date
    closing_date: dt.date
    approach: Approach
    discount: DiscountUsed
    closing_discount: DiscountUsed
    currency: str | None = if_any("The request's, or else the curve's.")
    known_at: dt.datetime | None = if_any("Sent back, it gives this whole answer again.")
    opening_obligation: float
    service_cost: float
    interest_cost: float
    benefits_paid: float
    amendments: float
    expected_obligation: float
    experience_loss: float
    discount_loss: float
    closing_obligation: float
    opening_rate_pct: float | None
    closing_rate_pct: float | None
    expected_return: float | None = if_any()
    asset_gain: float | None = if_any()
    funded_status: float | None = if_any("At the close.")
    corridor: float | None = if_any()
    amortisation: float | None = if_any("Of the net loss.")
    closing_net_loss: float | None = if_any()
    periodic_cost: float | None = if_any("Before prior service cost and settlements.")
    tables: dict[str, Account]
    warnings: list[Coded]

    rows_field = ""


class GasbRequest(Strict):
    valuation_date: Date
    assets: Money = Field(description="The fiduciary net position.")
    expected_return_pct: ReturnPct
    municipal_rate_pct: ReturnPct
    timing: Timing = "middle"


class ProjectedYear(Strict):
    year: int
    benefits: float = Field(description="Of current members, with their future service.")
    contributions: float | None = None
    member_contributions: float | None = None
    employer_contributions: float | None = None
    expenses: float | None = None
    future_contributions: float | None = Field(None, description="For future members.")
    future_service_cost: float | None = None
    entry_age_benefits: float | None = Field(None, description="The total pension liability's.")


class GasbBody(GasbRequest):
    projection: list[ProjectedYear]


class GasbYear(BaseModel):
    year: int
    opening_assets: float
    benefits: float
    net_inflow: float
    closing_assets: float
    funded: bool
    present_value: float


class Gasb(Answer, Warned):
    rows_field = "years"
    valuation_date: dt.date
    timing: Timing
    crossover_year: int | None = Field(
        description="The first that is not funded, as it was posted."
    )
    funded_years: int
    funded_value: float
    unfunded_value: float
    present_value: float
    single_rate_pct: float
    liability: float = Field(description="At the single rate.")
    liability_down: float = Field(description="At one point less.")
    liability_up: float
    net_liability: float = Field(description="Less the assets.")
    years: list[GasbYear]
    layout: Layout
    skipped: list[Skipped]
    warnings: list[Coded]
