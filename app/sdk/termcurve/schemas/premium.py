"""Adrian, Crump and Moench's term premium."""

import datetime as dt
from typing import Annotated

from pydantic import BaseModel, Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.common import Answer, CommaList, Date, Name
from termcurve.schemas.files import Account
from termcurve.schemas.lookups import AsKnown
from termcurve.schemas.research import Table, Term


class TermPremiumRequest(AsKnown):
    curve: Name
    maturity: Annotated[list[Term], CommaList] = Field(
        [10], min_length=1, max_length=20, description="Whole months, in years, up to 10."
    )
    start: Date | None = Field(None, description="Of the sample, which sets every estimate.")
    end: Date | None = None
    factors: int = Field(5, ge=1, le=5, description="Principal components.")
    policy_rate_before: Date = Field(
        dt.date(1982, 1, 1), description="Until then, the one-month yield is by `policy_rate`."
    )


class TermPremiumBody(TermPremiumRequest):
    policy_rate: Table | None = Field(None, description="Rows of `date` and `value` in percent.")


class TermPremium(Answer, Warned):
    """Rates are continuously compounded."""

    class Row(BaseModel):
        date: dt.date
        maturity: float
        fitted_pct: float
        expected_pct: float = Field(description="The yield if risk had no price.")
        premium_pct: float

    context = ("sample_start", "sample_end")
    curve: str
    known_at: dt.datetime
    simulated: bool
    sample_start: dt.date
    sample_end: dt.date
    observations: int
    factors: int
    persistence: float = Field(description="The largest root of the factors' monthly dynamics.")
    rmse_bp: float = Field(description="Of the model's yields from the curve's, from one year.")
    policy_rate_months: int = Field(description="Those whose one-month yield it replaced.")
    rows: list[Row]
    tables: dict[str, Account]
    warnings: list[Coded]
