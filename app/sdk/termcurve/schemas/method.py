"""What a fitted curve is made of: selection rules, weights, model and tail."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from termcurve import limits
from termcurve.schemas.choices import Compounding, Feature, PriceSide, SecurityType, Tail
from termcurve.schemas.common import Currency, Strict, Text, Years, if_any
from termcurve.schemas.tails import Ultimate

Model = Literal["svensson", "nelson_siegel", "forward_spline", "mcculloch", "kernel_ridge"]
Weights = Literal["inverse_duration", "par_over_duration", "hqm", "equal", "bid_ask", "yield"]
Regressor = Literal["call_exposure", "quality", "hump"]
Loss = Literal["squared", "robust"]
Calls = Literal["exclude", "include", "make_whole_or_last_year", "to_call_above_par"]
RatingClass = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]


def _check_knots(knots: list[float]) -> list[float]:
    if knots[0] != 0 or any(b - a < 0.05 for a, b in pairwise(knots)):
        raise ValueError("knots must start at 0 and rise by at least 0.05 years each")
    return knots


Knots = Annotated[
    list[Years], Field(min_length=3, max_length=limits.MAX_KNOTS), AfterValidator(_check_knots)
]


TauFloors = Annotated[
    list[Annotated[float, Field(ge=0.1, le=20)]], Field(min_length=2, max_length=2)
]
Smoothing = Annotated[float, Field(ge=1e-4, le=1e6)] | Literal["best"]


class Exclusion(Strict):
    """A security left out by judgement, always or between two dates, both included."""

    id: Text
    start: dt.date | None = None
    end: dt.date | None = None
    reason: Text = ""


class Rules(Strict):
    types: list[SecurityType] = Field(["note", "bond"], min_length=1, max_length=8)
    currency: Currency | None = if_any("Omitted is the market's, or else that of most bonds.")
    min_maturity: Years = Field(0, description="Commercial paper is exempt.")
    min_maturity_inclusive: bool = True
    max_maturity: Years | None = None
    min_amount_outstanding: float = Field(0, ge=0, description="In the bonds' currency.")
    ratings: list[RatingClass] | None = Field(None, max_length=7)
    semiannual_only: bool = False
    calls: Calls = "exclude"
    exclude_features: list[Feature] = Field([], max_length=20)
    on_the_run: int = Field(0, ge=0, le=10, description="Newest issues of each term left out.")
    exclude_twenty_year: bool = False
    min_quotes: int = Field(0, ge=0, le=limits.MAX_QUOTES_A_DAY)
    required_ranges: list[tuple[Years, Years]] = Field(
        [], max_length=20, description="Maturity ranges that must each hold a security."
    )


class Method(Ultimate):
    model: Model
    weights: Weights
    rules: Rules
    tail: Tail = "mean_forward"
    knots: Knots | None = None
    regressors: list[Regressor] = []
    loss: Loss = "squared"
    settlement_days: int = 1
    price_side: PriceSide = "mid"
    paper_price_side: PriceSide | None = None
    roll_payments: bool = False
    nelson_siegel_before: dt.date | None = None
    tau_floors: TauFloors | None = None
    negative_beta0: bool = False
    compounding: Compounding | None = if_any("Of Svensson's spot rate. Omitted is continuous.")
    smoothing: Smoothing = "best"
    hump_from: dt.date | None = None
    tax_rate_pct: float | Literal["best"] = 0.0
    capital_gains_share: float = 0.5
    exclusions: list[Exclusion] = []
