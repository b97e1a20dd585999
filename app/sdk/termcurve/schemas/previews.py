"""A file's first rows, with how each column is read."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.common import Problem
from termcurve.schemas.files import (
    CashFlowOptions,
    IdentifyOptions,
    Layout,
    PublishedOptions,
    QuoteOptions,
    Skipped,
)
from termcurve.schemas.recipes import Recipe, RecipeKind

Unused = Literal["set_aside", "publisher", "other_table", "doubtful", "text", "no_role"]


class PreviewOptions(IdentifyOptions, QuoteOptions, PublishedOptions, CashFlowOptions):
    """With those of its kind's own route."""

    kind: RecipeKind = "quotes"
    rows: int = Field(8, ge=1, le=100, description="Of data, beside the titles and headers.")


class Preview(Warned):
    """A file that cannot be read is shown too, with its `problem`."""

    class Row(BaseModel):
        row: int
        use: Literal["title", "header", "data", "skipped"]
        cells: list[str] = Field(description="One for each of `columns`.")

    class Column(BaseModel):
        column: int
        header: str
        role: str
        unused: Unused | None = Field(description="Why its role is `ignore`.")
        count: int = Field(description="Of its cells in the rows that are read.")
        total: float | None = Field(description="Of its numbers, as they are written.")
        least: float | None
        most: float | None
        money: bool

    class Suggestion(BaseModel):
        date: dt.date
        source: Literal["title", "filename", "first_payment"]

    kind: RecipeKind
    sheets: list[str]
    recipe: Recipe = Field(description="To change, and send back.")
    roles: list[str]
    repeatable: list[str] = Field(description="Roles that several columns may have.")
    lacking: list[list[str]] = Field(description="The recipe needs one role of each.")
    columns: list[Column] = Field(description="The first 60.")
    column_count: int
    rows: list[Row]
    row_count: int = Field(description="Those that are read.")
    valuation_date: Suggestion | None
    layout: Layout | None = Field(description="If it was read.")
    skipped: list[Skipped]
    skipped_count: int
    problem: Problem | None
    warnings: list[Coded]
