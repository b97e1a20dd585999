"""Analysing one bond."""

import datetime as dt

from pydantic import BaseModel, Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import Compounding
from termcurve.schemas.common import Answer, Date, Name, Strict, if_any
from termcurve.schemas.lookups import Selected, Selector
from termcurve.schemas.uploads import Quote


class BondRequest(Strict):
    bond: Quote = Field(description="With a curve and no price, the synthetic price is used.")
    settlement: Date | None = Field(None, description="Omitted is by its date and its conventions.")
    curve: Selector | Name | None = None
    compounding: Compounding = Field("semiannual", description="Of the z-spread.")


class BondAnalysis(Answer, Warned):
    class Payment(BaseModel):
        date: dt.date
        amount: float

    rows_field = "cashflows"
    settlement: dt.date
    conventions: str = "us"
    currency: str = "USD"
    accrued: float
    clean_price: float
    dirty_price: float
    yield_pct: float
    discount_rate_pct: float | None = if_any()
    macaulay_duration: float
    modified_duration: float
    convexity: float
    dv01: float
    cashflows: list[Payment]
    curve: Selected | None = if_any()
    compounding: Compounding | None = if_any()
    synthetic_price: float | None = if_any("Clean.")
    synthetic_yield_pct: float | None = if_any()
    spread_bp: float | None = if_any("The yield less the synthetic yield.")
    z_spread_bp: float | None = if_any()
    extrapolated: bool | None = if_any()
    warnings: list[Coded]
