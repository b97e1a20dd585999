"""A recipe: plain data that settles how a file is read. docs/files.md has each kind's roles."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from termcurve import limits
from termcurve.schemas.choices import (
    Compounding,
    ConventionsName,
    DateOrder,
    DecimalMark,
    Delimiter,
    Frequency,
    MaturityUnits,
    PriceFormat,
    RateUnits,
    SecurityType,
)
from termcurve.schemas.common import Answer, Moment, Paged, Strict

RecipeKind = Literal[
    "quotes",
    "securities",
    "published",
    "cashflows",
    "holdings",
    "mortality",
    "improvement",
    "rates",
    "prices",
    "accounts",
    "census",
    "bases",
    "projection",
    "stocks",
    "balance_sheets",
]
Label = Annotated[str, Field(max_length=limits.MAX_LABEL, pattern=r"^[^\x00]*$")]
Place = Annotated[int, Field(ge=0, le=limits.MAX_ROWS + 1)]


class _Terse(Strict):
    @model_serializer(mode="wrap")
    def _without_nulls(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in dump(self).items() if value is not None}


class RecipeColumn(_Terse):
    column: int = Field(ge=1, le=limits.MAX_ROWS, description="From 1.")
    role: Label = Field("ignore", description="A field of this kind of file, or `ignore`.")
    header: Label | None = Field(None, description="What finds it again. A date is `{date}`.")
    group: Label | None = Field(None, description="Of the payments in it.")
    maturity: float | None = Field(None, ge=0, le=limits.MAX_YEARS, description="In years.")
    year: int | None = Field(None, ge=1800, le=2250, description="Of an improvement scale's rates.")
    date: Literal["header"] | None = Field(None, description="Its header gives its date.")
    keep: Label | None = Field(None, description="Only rows that hold this are read.")
    keep_start: Label | None = Field(None, description="Only rows that start so are read.")
    units: RateUnits | MaturityUnits | None = None
    per: float | None = Field(None, gt=0, le=1e9, description="Such as 1000, for deaths per 1,000.")
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    codes: dict[Label, Label] | None = Field(
        None, max_length=100, description="A vendor's codes for types. `+` adds a feature."
    )
    includes: list[Literal["accrued", "index_ratio", "quantity"]] | None = Field(
        None, max_length=3, description="What is to be taken out of a price."
    )
    side: Literal["bid", "ask"] | None = Field(None, description="Whose yield it is.")


class RecipeCell(Strict):
    row: Place
    column: Place


class Recipe(_Terse):
    """Rows and columns are numbered as in a spreadsheet."""

    kind: RecipeKind | None = Field(None, description="Needed to save it.")
    layout: Label | None = Field(None, description="A known layout's name.")
    encoding: Label | None = None
    delimiter: Delimiter | None = None
    member: Label | None = Field(None, description="Of an archive.")
    sheet: Label | None = None
    part: Place | None = Field(None, description="Which of a page's or an XML file's tables.")
    title: Label | None = Field(None, description="What finds the table again among others.")
    orientation: Literal["down", "across"] = Field(
        "down", description="With `across`, rows and columns trade places, except in `date_cell`."
    )
    header_rows: list[Place] = Field([], max_length=20)
    first_row: Place | None = Field(None, description="Of data. Omitted is after the header.")
    last_row: Place | None = Field(None, description="Omitted is to the end.")
    first_column: Place | None = None
    last_column: Place | None = None
    columns: list[RecipeColumn] = Field(min_length=1, max_length=limits.MAX_COLUMNS)
    date_cell: RecipeCell | None = Field(None, description="A title that holds the file's date.")
    date_order: DateOrder | None = Field(None, description="Of dates in titles and headers.")
    scale: float | None = Field(None, gt=0, le=1e9, description="What amounts are multiplied by.")
    zeros: Literal["values", "missing", "screened"] | None = Field(
        None, description="`screened` leaves out a rate of 0 that is far from its neighbours."
    )
    type: SecurityType | None = Field(None, description="For rows without one of their own.")
    usual_type: SecurityType | None = Field(None, description="Where nothing else says.")
    conventions: ConventionsName | None = Field(None, description="For rows that give none.")
    price_format: PriceFormat | None = None
    compounding: Compounding | None = None
    frequency: Frequency | None = None
    real: bool | None = None
    market_horizon: float | None = Field(None, gt=0, le=limits.MAX_YEARS)
    merges: bool | None = Field(
        None, description="Its maturities, or parameters, join those already stored."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if len({each.column for each in self.columns}) < len(self.columns):
            raise ValueError("a column is listed twice")
        rows = [*self.header_rows, *filter(None, [self.first_row])]
        if rows != sorted(set(rows)) or max(rows, default=0) > (self.last_row or limits.MAX_ROWS):
            raise ValueError("header_rows, first_row and last_row must rise")
        return self


class RecipeQuery(Strict):
    known_at: Moment | None = None


class RecipesQuery(Paged, RecipeQuery):
    pass


class SavedRecipe(BaseModel):
    name: str
    known_at: dt.datetime
    recipe: Recipe | None = Field(description="Null once it is withdrawn.")


class SavedRecipes(Answer):
    rows_field = "recipes"
    recipes: list[SavedRecipe]
    next: str | None

    def records(self) -> list[dict[str, Any]]:
        return [
            dict(each) | {"recipe": each.recipe and each.recipe.model_dump_json()}
            for each in self.recipes
        ]
