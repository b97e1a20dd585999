"""The parameters that settle how a file is read, and the account of how it was."""

import datetime as dt
import json
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import (
    Compounding,
    ConventionsName,
    DateOrder,
    DecimalMark,
    Delimiter,
    Frequency,
    MaturityUnits,
    PriceFormat,
    PublishedMeasure,
    RateUnits,
    Sector,
    SecurityType,
    Tail,
)
from termcurve.schemas.common import Currency, Strictness, Text
from termcurve.schemas.recipes import Recipe
from termcurve.schemas.tails import Ultimate

# Text, because a query and a form hold nothing else. A JSON request may give the object itself.
RecipeText = Annotated[
    Annotated[str, Field(max_length=limits.MAX_REQUEST_BYTES)] | None,
    BeforeValidator(lambda given: json.dumps(given) if isinstance(given, dict) else given),
    Field(description="As JSON, or a saved recipe's name."),
]
ColumnsText = Annotated[str | None, Field(max_length=4000)]


class ReadOptions(Strictness):
    sheet: Text | None = Field(None, description="A sheet's name, or its number from 1.")
    table: Text | None = Field(
        None, description="One of several in a file: its name, its year, or its number from 1."
    )
    columns: ColumnsText = Field(
        None,
        description="Pairs such as `price:Last,id:3`: a field, then a header or a column's number. "
        "`ignore:Header` leaves a column out.",
    )
    recipe: RecipeText = None
    encoding: Text | None = Field(None, description="Such as `cp1250`.")
    delimiter: Delimiter | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    rate_units: RateUnits | None = None
    on_error: Literal["refuse", "skip"] = "refuse"


class Decision(BaseModel):
    value: str
    source: Literal["parameter", "file", "reference", "inference", "default"]
    evidence: str


class Layout(BaseModel):
    """How a file was understood."""

    name: str = "table"
    format: str
    encoding: str | None = None
    delimiter: Delimiter | None = None
    member: str | None = Field(None, description="Of an archive.")
    sheet: str | None = None
    table: str | None = None
    titles: list[str] = Field([], description="The first lines above the header.")
    header_row: int | None = None
    columns: dict[str, str] = Field({}, description="Each field, and the column it came from.")
    ignored_columns: list[str] = []
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    price_format: PriceFormat | None = None
    decided: dict[str, Decision] = Field({}, description="What the numbers mean, and who said so.")
    notes: list[str] = Field([], description="What was inferred, and the defaults that were used.")
    recipe: Recipe | None = Field(None, description="Repeats this read, as `recipe`.")
    saved_recipe: str | None = Field(None, description="The saved recipe that it was read by.")


class Skipped(BaseModel):
    row: int
    reason: str


class Account(Warned):
    layout: Layout
    skipped: list[Skipped] = Field(description="The first 1,000.")
    skipped_count: int
    warnings: list[Coded]


class BondOptions(ReadOptions):
    conventions: ConventionsName | None = Field(
        None, description="For rows that give none. Omitted is their ISIN's, or else `us`."
    )


class QuoteOptions(BondOptions):
    currency: Currency | None = Field(
        None, description="Of rows that give none. Others are skipped."
    )
    date: dt.date | None = None
    type: SecurityType | None = None
    price_format: PriceFormat | None = None


class PublishedOptions(ReadOptions, Ultimate):
    date: dt.date | None = Field(None, description="For a file without dates.")
    measure: PublishedMeasure | None = None
    compounding: Compounding | None = None
    maturity_units: MaturityUnits | None = Field(None, description="Of bare numbers.")
    real: bool | None = Field(None, description="Whether the rates are net of inflation.")
    coupon_frequency: int | None = Field(
        None, ge=1, le=13, description="Of par rates: 2, or 1 for annual swaps."
    )
    currency: Currency | None = None
    sector: Sector | None = Field(None, description="Whose bonds the rates are of.")
    averaged: bool | None = Field(None, description="Whether each curve is a period's average.")
    frequency: Frequency | None = None
    zeros: Literal["values", "missing"] | None = Field(None, description="What a rate of 0 is.")
    tail: Tail = "mean_forward"
    market_horizon: float | None = Field(
        None, gt=0, le=200, description="Where the publisher's own projection starts: 30 for HQM."
    )


class CashFlowOptions(ReadOptions):
    scale: float | None = Field(None, gt=0, le=1e9, description="1000 if amounts are in thousands.")


Holds = Literal["quotes", "securities", "published", "cashflows"]


class IdentifyOptions(ReadOptions):
    filename: str = Field("", max_length=1000, description="It may suggest a name, or hold a date.")


class Identified(BaseModel):
    """A guess. An upload with `dry_run` says how the file is then read."""

    holds: Holds | None
    name: str | None = Field(None, description="For its market or its curve.")
    preset: str | None = Field(None, description="For quotes, the one to fit.")
    date: dt.date | None = Field(None, description="From the file's name, if it has none inside.")
