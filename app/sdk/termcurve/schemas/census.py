"""Valuing a table of lives."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, model_validator

from termcurve.schemas.annuities import AnnuityOptions, PensionTerms, Segments, TableBody
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import Timing
from termcurve.schemas.common import Answer, Currency, Date, Moment, Strict, Text, if_any
from termcurve.schemas.files import Account, ColumnsText, Layout, RecipeText, Skipped
from termcurve.schemas.liabilities import Discount, DiscountUsed


class LumpSums(Strict):
    plan: Discount | None = Field(None, description="The plan's own rates, with `plan_mortality`.")
    statutory: Discount | None = Field(
        None, description="417(e)'s rates, with `statutory_mortality`. Omitted is `discount`."
    )
    dollar_limit: float | None = Field(
        None, gt=0, le=1e9, description="415(b)'s for the year. Omitted applies no limit."
    )
    small_employer: bool = Field(False, description="Of 408(p): the limit has no 417(e) factor.")
    death_forfeits: bool = Field(False, description="The limit then counts deaths before 62.")


class BatchRequest(PensionTerms):
    """A term is the default for rows that lack it."""

    valuation_date: Date
    known_at: Moment | None = None
    currency: Currency | None = None
    discount: Discount
    survivor_share: float | None = Field(None, ge=0, le=1)
    age_rule: Literal["exact", "nearest", "last"] = Field(
        "exact", description="From a birth date: to the day, or the nearest or last birthday."
    )
    lump_sums: LumpSums | None = None
    class_tables: dict[Text, Text] = Field(
        {},
        max_length=200,
        description="Such as `mortality_table.female`, which may also stand as a field of its own.",
    )

    @model_validator(mode="before")
    @classmethod
    def _gathered(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "class_tables" in given:
            return given
        picks = {name: value for name, value in given.items() if "_table." in name}
        return {k: v for k, v in given.items() if k not in picks} | {"class_tables": picks}


class CensusRow(Strict):
    """docs/census.md has every column."""

    id: str | None = None
    age: float | None = None
    birth_date: Date | None = None
    sex: str | None = None
    status: str | None = None
    group: str | None = None
    amount: float | None = None
    monthly_amount: float | None = None
    start_age: float | None = None
    start_date: Date | None = None
    switch_age: float | None = None
    lump_sum_age: float | None = None
    certain_years: float | None = None
    end_age: float | None = None
    increase_pct: float | None = None
    deaths_before_start: bool | None = None
    survivor_age: float | None = None
    survivor_birth_date: Date | None = None
    survivor_sex: str | None = None
    survivor_share: float | None = None
    high_three_pay: float | None = None
    service_years: float | None = None
    participation_years: float | None = None
    plan_age_factor: float | None = None
    election: float | None = None


class BatchBody(BatchRequest):
    """A table may also be given for a sex or a status, as in `mortality.female.retired`."""

    census: list[CensusRow] | str
    mortality: TableBody | None = None
    mortality_before: TableBody | None = None
    improvement: TableBody | None = None
    survivor_mortality: TableBody | None = None
    survivor_mortality_before: TableBody | None = None
    survivor_improvement: TableBody | None = None
    plan_mortality: TableBody | None = None
    statutory_mortality: TableBody | None = None


class BatchOptions(AnnuityOptions):
    """The plain options are the census's."""

    plan_mortality_table: Text | None = None
    plan_mortality_columns: ColumnsText = None
    plan_mortality_recipe: RecipeText = None
    statutory_mortality_table: Text | None = None
    statutory_mortality_columns: ColumnsText = None
    statutory_mortality_recipe: RecipeText = None


class ValuedLife(BaseModel):
    row: int
    id: str | None
    group: str | None
    age: float
    amount: float
    tables: Annotated[str, Field(description="The names, in the answer's `tables`, of its own.")]
    annuity_factor: float
    present_value: float
    lump_sum: float | None
    lump_sum_age: float


class Settled(ValuedLife):
    """With `lump_sums`."""

    statutory_lump_sum: float | None
    plan_lump_sum: float | None
    annual_limit: float | None
    limit_factor_plan: float | None
    limit_factor_fixed: float | None = Field(description="At 5.5%.")
    limit_factor_statutory: float | None = Field(description="1.05 times 417(e)'s.")
    maximum_lump_sum: float | None
    payable_lump_sum: float | None
    governed: Literal["417e", "plan", "415b"]
    lump_sum_value: float | None = Field(description="Today's, times the chance of election.")


class Totals(BaseModel):
    count: int
    amount: float
    present_value: float
    lump_sum: float
    payable_lump_sum: float | None = if_any()
    lump_sum_value: float | None = if_any()


class SummedPayment(BaseModel):
    time: float
    amount: float
    group: str | None = if_any()
    rate_time: float | None = if_any()


class Batch(Totals, Answer, Warned):
    rows_field = "lives"
    valuation_date: dt.date
    timing: Timing
    discount: DiscountUsed
    plan_discount: DiscountUsed | None = if_any()
    statutory_discount: DiscountUsed | None = if_any()
    currency: str | None = if_any("The request's, or else the curve's.")
    known_at: dt.datetime | None = if_any("Sent back, it gives this whole answer again.")
    single_rate_pct: float | None
    lump_sum_rate_pct: float | None = if_any("The one rate that gives `lump_sum_value`.")
    lump_sum_segments: Segments | None = if_any("For later lump sums on segment rates.")
    groups: dict[str, Totals]
    lives: list[Settled] | list[ValuedLife] = Field(union_mode="left_to_right")
    cashflows: list[SummedPayment] = Field(description="As `/v1/liabilities` takes them.")
    tables: dict[str, Account]
    layout: Layout
    skipped: list[Skipped]
    skipped_count: int
    warnings: list[Coded]
