"""The minimum required contribution."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.common import Answer, Strict, Text, if_any
from termcurve.schemas.files import Account, ColumnsText, RecipeText
from termcurve.schemas.liabilities import (
    CashFlow,
    Discount,
    DiscountUsed,
    LiabilityOptions,
    PaymentTerms,
)
from termcurve.schemas.portfolios import Money

BaseKind = Literal["shortfall", "waiver"]
PlanYear = Annotated[int, Field(ge=2008, le=2200)]


class ContributionRequest(PaymentTerms):
    """Give `funding_target` and `normal_cost`, or `cashflows` to be valued."""

    discount: Discount
    plan_year: PlanYear | None = Field(None, description="Omitted is the valuation's.")
    funding_target: Money | None = None
    normal_cost: Money | None = Field(None, description="Before expenses and employees' part.")
    expenses: Money = 0
    employee_contributions: Money = Field(0, description="Mandatory ones.")
    assets: Money = Field(description="Actuarial, before the balances are taken off.")
    prefunding_balance: Money = 0
    carryover_balance: Money = 0
    prefunding_used: bool | None = Field(None, description="Against this year's contribution.")
    fifteen_years_from: int | None = Field(
        None, ge=2019, le=2022, description="The first 15-year plan year: 2022, or as elected."
    )


class EarlierBase(Strict):
    """It needs `plan_year` or `remaining`."""

    instalment: float
    plan_year: int | None = Field(None, description="For which it was set up.")
    remaining: int | None = Field(None, description="Instalments, with this year's.")
    kind: BaseKind = "shortfall"


class ContributionBody(ContributionRequest):
    cashflows: list[CashFlow] | None = None
    bases: list[EarlierBase] | None = None


class ContributionOptions(LiabilityOptions):
    """The other options are for `cashflows`."""

    bases_table: Text | None = None
    bases_columns: ColumnsText = None
    bases_recipe: RecipeText = None


class Amortised(BaseModel):
    """With `remaining` one less, it is a row of next year's `bases`."""

    plan_year: int | None
    kind: BaseKind
    instalment: float
    remaining: int = Field(description="With this year's. 0 if it is erased, or has run out.")
    present_value: float


class Contribution(Answer, Warned):
    valuation_date: dt.date
    plan_year: int
    discount: DiscountUsed
    currency: str | None = if_any("The request's, or else the curve's.")
    known_at: dt.datetime | None = if_any("Sent back, it gives this whole answer again.")
    funding_target: float
    target_normal_cost: float
    net_assets: float = Field(description="Less both balances.")
    shortfall: float
    surplus: float
    amortisation_years: int
    exempt: bool = Field(description="From a new base.")
    new_base: float
    new_instalment: float
    shortfall_charge: float
    waiver_charge: float
    minimum_contribution: float = Field(description="On the valuation date, before any balance.")
    bases: list[Amortised] = Field(description="The earlier ones, and then any new one.")
    tables: dict[str, Account]
    warnings: list[Coded]

    rows_field = ""
