"""The selector, and reading rates and fits."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import AverageSource, Compounding, ForwardKind
from termcurve.schemas.common import (
    Answer,
    CommaList,
    Date,
    Formatted,
    Moment,
    Month,
    Name,
    Source,
    Strict,
    ThreeRates,
    Years,
    if_any,
)

USUAL_MATURITIES = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0]
Maturities = Annotated[
    list[Years], Field(min_length=1, max_length=limits.MAX_MATURITIES), CommaList
]
Average = Annotated[str, Field(pattern=r"^(month|[1-9][0-9]{0,3}[dm])$")]


class AsKnown(Strict):
    known_at: Moment | None = Field(None, description="The answer as it would have been then.")


class Averaging(AsKnown):
    average: Average | None = Field(None, description="Such as `90d`, `month` or `24m`.")
    allow_partial: bool = Field(False, description="Accept under 90% of an average's window.")


class When(Averaging):
    date: Date | None = Field(None, description="The latest curve on or before it.")


class Selector(When):
    curve: Name


class Selected(BaseModel):
    """The curve that a selector found."""

    curve: str
    date: dt.date
    fit_id: int | None = Field(description="Null for an average or a blend.")
    known_at: dt.datetime
    average: str | None
    observations: int
    missing: int
    missing_dates: list[dt.date] = Field(description="The first 100.")
    simulated: bool
    sources: list[Source] | None = if_any("Where a feed got it: the last 20.")
    currency: str | None = if_any()


class DiscountQuery(When, Formatted):
    maturity: Maturities = USUAL_MATURITIES
    compounding: Compounding = "semiannual"
    confidence: float | None = Field(
        None, ge=0.5, le=0.9999, description="Such as 0.95, for bands."
    )


class _Forward(Strict):
    term: float = Field(0, ge=0, le=100, description="Years from `maturity`. 0 is instantaneous.")
    kind: ForwardKind = "zero"


class ForwardQuery(DiscountQuery, _Forward):
    pass


class Point(BaseModel):
    maturity: float
    extrapolated: bool = Field(description="Before the curve's data begin, or past their end.")
    rate_pct: float | None = if_any()
    lower_pct: float | None = if_any()
    upper_pct: float | None = if_any()
    standard_error_bp: float | None = if_any()
    factor: float | None = if_any()
    lower: float | None = if_any()
    upper: float | None = if_any()
    duration: float | None = if_any("Of a par bond: Macaulay's, at its own yield.")


class Lookup(Selected, Answer, Warned):
    rows_field = "points"
    context = ("curve", "date", "average", "compounding", "known_at", "simulated")
    measure: Literal["spot", "par", "forward", "discount", "par_duration"]
    compounding: Compounding
    term: float | None = if_any()
    kind: ForwardKind | None = if_any()
    confidence: float | None = if_any()
    points: list[Point]
    warnings: list[Coded]


class HistoryQuery(Averaging, _Forward, Formatted):
    measure: Literal["spot", "par", "forward", "discount"] = "spot"
    maturity: Annotated[
        list[Years], Field(min_length=1, max_length=limits.MAX_HISTORY_MATURITIES), CommaList
    ] = USUAL_MATURITIES
    start: Date | None = None
    end: Date | None = None
    compounding: Compounding = "semiannual"
    limit: int | None = Field(
        None, ge=1, le=limits.MAX_HISTORY_ROWS, description="Rows a page: 5,000, or all for a file."
    )


class History(Answer, Warned):
    class Row(BaseModel):
        date: dt.date
        rates_pct: list[float] | None = if_any()
        factors: list[float] | None = if_any()
        extrapolated: list[bool]
        observations: int

    curve: str
    measure: str
    compounding: Compounding
    average: str | None
    maturities: list[float]
    known_at: dt.datetime
    simulated: bool
    sources: list[Source] | None = if_any()
    rows: list[Row]
    warnings: list[Coded]
    next: str | None = Field(description="The next page's path and query.")

    def records(self) -> list[dict[str, Any]]:
        names = [f"{maturity:.10g}" for maturity in self.maturities]
        return [
            {"date": row.date, **dict(zip(names, row.rates_pct or row.factors or [], strict=True))}
            for row in self.rows
        ]


class FitTable(Formatted):
    table: Literal["residuals", "excluded", "bands", "revisions"] = Field(
        "residuals", description="Which one a file holds."
    )


class FitQuery(AsKnown, FitTable):
    date: Date | None = None


class FitReport(Answer, Warned):
    class Band(BaseModel):
        start: float
        end: float | None
        count: int
        rmse_bp: float
        mean_error_bp: float
        mean_absolute_error_bp: float
        max_absolute_error_bp: float

    class Residual(BaseModel):
        id: str
        maturity: float
        coupon_pct: float
        price: float | None
        fitted_price: float | None
        yield_pct: float | None
        fitted_yield_pct: float | None
        error_bp: float | None = Field(description="The quoted yield less the fitted one.")
        weight: float | None
        in_sample: bool

    class Excluded(BaseModel):
        id: str
        code: str
        reason: str
        premium_bp: float | None = Field(
            description="A recent issue's synthetic yield less its own."
        )

    class Revision(BaseModel):
        fit_id: int
        known_at: dt.datetime
        failure: str | None
        withdrawn: bool = Field(False, description="A withdrawal, which has no report.")

    fit_id: int
    curve: str
    date: dt.date
    known_at: dt.datetime
    simulated: bool
    sources: list[Source] | None = if_any()
    status: Literal["succeeded", "failed", "published"]
    failure: str | None
    method_version: int | None
    definition: dict[str, Any]
    model: str | None = None
    settlement: dt.date | None = None
    converged: bool | None = None
    iterations: int | None = None
    observations: int | None = None
    cost: float | None = Field(None, description="The sum of squared weighted price errors.")
    rmse_bp: float | None = None
    parameters: dict[str, float] = {}
    standard_errors: dict[str, float] = {}
    knots: list[float] = []
    horizon: float | None = Field(None, description="Past this, points are extrapolated.")
    tail: str | None = None
    bands: list[Band] = []
    warnings: list[Coded] = []
    suspect: list[str] = []
    downweighted: dict[str, float] = {}
    residuals: list[Residual] = []
    excluded: list[Excluded] = []
    revisions: list[Revision]
    shown: str = Field("residuals", exclude=True)

    def records(self) -> list[dict[str, Any]]:
        return [row.model_dump() for row in getattr(self, self.shown)]


class SegmentQuery(AsKnown, Formatted):
    month: Month | None = Field(None, description="Omitted is the latest.")
    plan_year: int | None = Field(
        None, ge=1900, le=2200, description="Omitted is the month's year."
    )
    average_25y_pct: ThreeRates | None = Field(None, description="Published 25-year averages.")
    allow_partial: bool = False


class AveragesBody(Strict):
    average_25y_pct: ThreeRates = Field(description="As the IRS gives them, before any corridor.")


class StoredAverages(Warned):
    curve: str
    plan_year: int
    average_25y_pct: list[float] | None = Field(description="Null once withdrawn.")
    known_at: dt.datetime
    warnings: list[Coded]


class SegmentHistoryQuery(AsKnown, Formatted):
    start: Date | None = None
    end: Date | None = None
    allow_partial: bool = False


class SegmentRow(BaseModel):
    class Span(BaseModel):
        first: str
        last: str

    month: str
    plan_year: int
    spot_pct: list[float] | None
    average_24m_pct: list[float] | None
    average_25y_pct: list[float] | None
    average_25y_source: AverageSource | None = None
    corridor_low_pct: list[float] | None
    corridor_high_pct: list[float] | None
    funding_pct: list[float] | None
    reasons: dict[str, str] = Field(description="Why a field is null.")
    months_used: dict[str, Span]

    def record(self) -> dict[str, Any]:
        rates = {name: value or [None] * 3 for name, value in self if name.endswith("_pct")}
        source = {"average_25y_source": self.average_25y_source}
        return {"month": self.month, "plan_year": self.plan_year} | rates | source


class _OfCurve(Answer, Warned):
    curve: str
    known_at: dt.datetime
    simulated: bool
    sources: list[Source] | None = if_any()
    warnings: list[Coded]


class SegmentRates(SegmentRow, _OfCurve):
    def records(self) -> list[dict[str, Any]]:
        return [self.record()]


class SegmentHistory(_OfCurve):
    rows: list[SegmentRow]

    def records(self) -> list[dict[str, Any]]:
        return [row.record() for row in self.rows]
