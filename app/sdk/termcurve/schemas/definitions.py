"""Curve definitions and presets."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from termcurve import limits
from termcurve.schemas.choices import Compounding, Frequency, PresetName, PriceSide, Sector, Tail
from termcurve.schemas.common import (
    Answer,
    Currency,
    Date,
    Moment,
    Name,
    SpreadBp,
    Strict,
    Years,
    if_any,
)
from termcurve.schemas.method import (
    Exclusion,
    Knots,
    Loss,
    Model,
    Regressor,
    Rules,
    Smoothing,
    TauFloors,
    Weights,
)
from termcurve.schemas.tails import Ultimate

_DERIVED = "Not used: it follows from the bonds, or from the parts."
Kind = Literal["fitted", "published", "blend"]


class Part(Strict):
    curve: Name
    weight: float = Field(ge=-100, le=100)


class SpreadPoint(Strict):
    maturity: Years
    spread_bp: SpreadBp


Spread = (
    SpreadBp
    | Annotated[list[SpreadPoint], Field(min_length=1, max_length=limits.MAX_SPREAD_POINTS)]
)


class DatedSpread(Strict):
    start: Date = Field(description="It applies to curves from this date until the next one's.")
    spread_bp: Spread


class Blend(Strict):
    blend: list[Part]
    spread_bp: Spread = 0.0
    flat_spot_after: float | None = None
    frequency: Literal["monthly"] | None = if_any()
    spreads: list[DatedSpread] | None = if_any()


class CurveRequest(Ultimate):
    """A market and a preset, with any of the preset's fields overridden; or a blend."""

    market: Name | None = None
    preset: PresetName = "gsw"
    model: Model | None = None
    weights: Weights | None = None
    rules: Rules | None = Field(None, description="Only the rules that are given change.")
    tail: Tail | None = None
    knots: Knots | None = None
    regressors: list[Regressor] | None = Field(None, max_length=3)
    loss: Loss | None = None
    settlement_days: int | None = Field(None, ge=0, le=10)
    price_side: PriceSide | None = Field(None, description="Where a quote has no `price`.")
    paper_price_side: PriceSide | None = Field(
        None, description="Commercial paper's, if it differs."
    )
    roll_payments: bool | None = None
    nelson_siegel_before: Date | None = None
    tau_floors: TauFloors | None = Field(
        None, description="For Svensson's two taus. Null searches without them."
    )
    negative_beta0: bool | None = None
    compounding: Compounding | None = Field(None, description="Of Svensson's spot rate.")
    smoothing: Smoothing | None = Field(
        None, description="Kernel ridge's λ, or `best` for the day."
    )
    hump_from: Date | None = None
    tax_rate_pct: Annotated[float, Field(ge=0, le=70)] | Literal["best"] | None = None
    capital_gains_share: float | None = Field(None, ge=0, le=1)
    exclusions: list[Exclusion] | None = Field(None, max_length=limits.MAX_EXCLUSIONS)
    blend: list[Part] | None = Field(None, min_length=1, max_length=limits.MAX_BLEND_PARTS)
    spread_bp: Spread | None = Field(None, description="For a blend: level, or by maturity.")
    flat_spot_after: float | None = Field(
        None, gt=0, le=200, description="For a blend: 30 for PBGC's."
    )
    frequency: Literal["monthly"] | None = Field(
        None, description="For a blend that exists only at month-ends."
    )
    spreads: list[DatedSpread] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_DATED_SPREADS,
        description="For a blend, in place of `spread_bp`.",
    )
    # Or a program that edits a definition and sends it back would be refused for them.
    sector: Sector | None = Field(None, exclude=True, description=_DERIVED)
    averaged: bool | None = Field(None, exclude=True, description=_DERIVED)
    currency: Currency | None = Field(None, exclude=True, description=_DERIVED)


class DefinitionQuery(Strict):
    known_at: Moment | None = None


class CurveSummary(BaseModel):
    curve: str
    kind: Kind
    market: str | None
    preset: str | None
    frequency: Frequency
    simulated: bool
    first_date: dt.date | None
    last_date: dt.date | None
    known_at: dt.datetime = Field(description="Of the definition.")
    real: bool | None = if_any("Whether its rates are net of inflation, if that is known.")
    sector: Sector | None = if_any("Whose bonds its rates are of, if that is known.")
    averaged: bool | None = if_any("Whether each curve is a period's average, if that is known.")
    currency: str | None = if_any("If that is known. One that is not matches any.")
    feed: str | None = if_any("The feed that stored it.")
    error: str | None = if_any("Why the curve cannot be read as it is defined.")


class Definition(CurveSummary, Ultimate, extra="ignore"):
    model: Model | None = if_any()
    weights: Weights | None = if_any()
    rules: Rules | None = if_any()
    tail: Tail | None = if_any()
    knots: list[float] | None = if_any()
    regressors: list[Regressor] | None = if_any()
    loss: Loss | None = if_any()
    settlement_days: int | None = if_any()
    price_side: PriceSide | None = if_any()
    paper_price_side: PriceSide | None = if_any()
    roll_payments: bool | None = if_any()
    nelson_siegel_before: dt.date | None = if_any()
    tau_floors: list[float] | None = if_any()
    negative_beta0: bool | None = if_any()
    compounding: Compounding | None = if_any()
    smoothing: float | Literal["best"] | None = if_any()
    hump_from: dt.date | None = if_any()
    tax_rate_pct: float | Literal["best"] | None = if_any()
    capital_gains_share: float | None = if_any()
    exclusions: list[Exclusion] | None = if_any()
    blend: list[Part] | None = if_any()
    spread_bp: Spread | None = if_any()
    flat_spot_after: float | None = if_any()
    spreads: list[DatedSpread] | None = if_any()


class Defined(Definition):
    job: int | None


class Curves(Answer):
    rows_field = "curves"
    curves: list[CurveSummary]
    next: str | None


class Presets(Answer):
    class Preset(BaseModel, extra="allow"):
        name: str
        description: str
        source: str

    rows_field = "presets"
    presets: list[Preset]
    next: None = None
