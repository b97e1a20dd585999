"""Uploads, markets and jobs."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field

from termcurve import limits
from termcurve.schemas.choices import (
    CallType,
    ConventionsName,
    DayCount,
    Feature,
    Frequency,
    SecurityType,
)
from termcurve.schemas.common import Answer, Currency, Date, Moment, Paged, Strict, if_any
from termcurve.schemas.files import Account, BondOptions, PublishedOptions, QuoteOptions

Mode = Literal["merge", "replace"]


class _Terms(Strict):
    issue_date: Date | None = None
    reissue_date: Date | None = Field(None, description="When it was reopened at a shorter term.")
    dated_date: Date | None = None
    first_coupon_date: Date | None = None
    frequency: Literal[1, 2, 4, 12] | None = None
    day_count: DayCount | None = None
    amount_outstanding: float | None = Field(None, description="In its currency.")
    rating: str | None = None
    call_date: Date | None = None
    call_type: CallType | None = None
    features: list[Feature] | None = None
    conventions: ConventionsName | None = None
    currency: Currency | None = None


class Security(_Terms):
    id: str
    type: SecurityType | None = None
    coupon_pct: float | None = None
    maturity: Date | None = None


class Quote(_Terms):
    id: str | None = Field(None, description="Made from the terms if absent.")
    date: Date | None = None
    type: SecurityType
    coupon_pct: float | None = None
    maturity: Date
    price: float | str | None = Field(None, description="Clean, per 100. Text may be in 32nds.")
    bid: float | str | None = None
    ask: float | str | None = None
    yield_pct: float | None = None
    discount_rate_pct: float | None = None
    settlement_days: int | None = None


class QuotesBody(Strict):
    quotes: list[Quote]


class SecuritiesBody(Strict):
    securities: list[Security]


class PublishedBody(Strict):
    class Curve(Strict):
        class Point(Strict):
            maturity: float
            rate_pct: float

        date: Date
        points: list[Point]

    curves: list[Curve]


class _Upload(Strict):
    dry_run: bool = Field(False, description="Show how the file is understood, and store nothing.")
    only_new: bool = Field(
        False,
        description="Pass over each day or security that has been posted here just so before.",
    )


class QuotesUpload(QuoteOptions, _Upload):
    date: Date | None = Field(None, description="For a file without dates.")
    mode: Mode = Field("merge", description="`replace` drops each posted day's other quotes.")


class SecuritiesUpload(BondOptions, _Upload):
    mode: Mode = Field("merge", description="`replace` drops the market's other terms.")


class PublishedUpload(PublishedOptions, _Upload):
    date: Date | None = Field(None, description="For a file without dates.")
    mode: Mode | None = Field(
        None, description="`merge` keeps a day's other maturities: the default for FRED's series."
    )


class Uploaded(Account):
    accepted: int
    dates: list[dt.date]
    changed: int = Field(description="Days, or securities, that differ from what was stored.")
    dry_run: bool
    preview: list[dict[str, Any]] = Field(description="In a dry run, a few rows as understood.")
    job: int | None
    frequency: Frequency | None = None
    already_loaded: int = Field(0, description="Days, or securities, that `only_new` passed over.")
    waiting_for: list[str] | None = if_any("Parameters that some days still lack.")


class Market(BaseModel):
    market: str
    simulated: bool
    days: int
    first_date: dt.date | None
    last_date: dt.date | None
    securities: int
    curves: list[str]
    currency: str | None = if_any("If that is known. One that is not matches any.")


class Markets(Answer):
    rows_field = "markets"
    markets: list[Market]
    next: str | None


class SecuritiesQuery(Paged):
    known_at: Moment | None = None


class QuotesQuery(SecuritiesQuery):
    date: Date | None = Field(None, description="Omitted is the latest.")


class QuotePage(Answer):
    rows_field = "quotes"
    market: str
    date: dt.date
    known_at: dt.datetime
    simulated: bool
    total: int
    quotes: list[dict[str, Any]]
    next: str | None


class SecurityPage(Answer):
    rows_field = "securities"
    market: str
    known_at: dt.datetime | None = None
    total: int
    securities: list[dict[str, Any]]
    next: str | None


class FitRange(Strict):
    start: Date | None = None
    end: Date | None = None


class Started(BaseModel):
    job: int | None


class JobQuery(Strict):
    wait: float = Field(
        0, ge=0, le=limits.MAX_WAIT_SECONDS, description="Seconds to wait for the job to end."
    )


class Failure(BaseModel):
    curve: str
    date: dt.date
    reason: str


class Job(BaseModel):
    id: int
    status: Literal["queued", "running", "succeeded", "failed"]
    feed: str | None = if_any("If it is a feed's run, whose steps are files and not fits.")
    total: int
    done: int = Field(description="Fits that have ended, well or not.")
    failed: int
    failures: list[Failure] = Field(description="The first 1,000.")

    @property
    def ended(self) -> bool:
        return self.status in ("succeeded", "failed")


class Withdrawn(BaseModel):
    """An earlier `known_at` still reads it, and posting it again restores it."""

    curve: str | None = if_any()
    market: str | None = if_any()
    dates: list[dt.date]
    curves: list[str] = Field(description="The other curves that lose days with it.")
    known_at: dt.datetime
    job: int | None = Field(description="Lists the fits that went with it. It has already ended.")
