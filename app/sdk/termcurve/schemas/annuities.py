"""Valuing one pension."""

from typing import Annotated, Any, Literal

from pydantic import Field

from termcurve.schemas.choices import Timing
from termcurve.schemas.common import Formatted, Strict, Text, if_any
from termcurve.schemas.files import Account, ColumnsText, ReadOptions, RecipeText
from termcurve.schemas.liabilities import Valuation, ValuedAnswer

Age = Annotated[float, Field(ge=0, le=150)]


TableBody = dict[str, Any] | list[Any] | str
BaseYear = Annotated[int, Field(ge=1850, le=2200)]


class Survivor(Strict):
    age: Age = Field(description="On the valuation date.")
    share: float = Field(ge=0, le=1, description="Of the member's amount: 0.5 is half.")
    base_year: BaseYear | None = Field(None, description="Omitted is the member's.")


class SurvivorBody(Survivor):
    """As files, its tables are `survivor_mortality` and so on. Omitted are the member's."""

    mortality: TableBody | None = None
    mortality_before: TableBody | None = None
    improvement: TableBody | None = None


Segments = Literal["payment", "valuation"]


class PensionTerms(Strict):
    start_age: Age | None = Field(None, description="Omitted is now.")
    amount: float = Field(1, gt=0, le=1e15, description="A year.")
    timing: Timing = "monthly"
    switch_age: Age | None = Field(None, description="When `mortality` takes over: `start_age`.")
    base_year: BaseYear | None = Field(None, description="Of `mortality`, for `improvement`.")
    lump_sum_age: Age | None = Field(None, description="When the lump sum is paid. Omitted is now.")
    lump_sum_segments: Segments | None = Field(
        None,
        description="Whence a later lump sum's segments count: its `payment`, as under 417(e), or "
        "the `valuation`, as in funding. Omitted is the basis's own.",
    )
    certain_years: float = Field(0, ge=0, le=100, description="From `start_age`, alive or not.")
    end_age: Age | None = Field(None, description="When payments stop. Omitted is never.")
    increase_pct: float = Field(0, ge=-50, le=50, description="On each anniversary of the start.")
    deaths_before_start: bool = True


class AnnuityRequest(PensionTerms, Valuation):
    age: Age
    survivor: Survivor | None = None


class AnnuityBody(AnnuityRequest):
    survivor: SurvivorBody | None = None
    mortality: dict[str, Any] | list[Any] | str = Field(
        description="`{ages, qx}`, rows of `age` and `qx`, or a file's text."
    )
    mortality_before: dict[str, Any] | list[Any] | str | None = None
    improvement: dict[str, Any] | list[Any] | str | None = Field(
        None, description="A scale by age, or by age and year."
    )


class AnnuityOptions(ReadOptions, Formatted):
    """Without their own, every file takes `table`, and the member's mortality `columns`."""

    mortality_table: Text | None = None
    mortality_before_table: Text | None = None
    improvement_table: Text | None = None
    survivor_mortality_table: Text | None = None
    survivor_mortality_before_table: Text | None = None
    survivor_improvement_table: Text | None = None
    mortality_columns: ColumnsText = None
    mortality_before_columns: ColumnsText = None
    improvement_columns: ColumnsText = None
    survivor_mortality_columns: ColumnsText = None
    survivor_mortality_before_columns: ColumnsText = None
    survivor_improvement_columns: ColumnsText = None
    mortality_recipe: RecipeText = None
    mortality_before_recipe: RecipeText = None
    improvement_recipe: RecipeText = None
    survivor_mortality_recipe: RecipeText = None
    survivor_mortality_before_recipe: RecipeText = None
    survivor_improvement_recipe: RecipeText = None


class Annuity(ValuedAnswer):
    annuity_factor: float = Field(description="The present value of 1 a year.")
    life_annuity_factor: float | None = if_any("The same for a level annuity on one life.")
    conversion_factor: float | None = if_any("A life annuity times this is as much in this form.")
    lump_sum: float | None
    lump_sum_age: float
    lump_sum_segments: Segments | None = if_any("For a later lump sum on segment rates.")
    tables: dict[str, Account]
