"""Warnings, each with a code from one closed list. docs/cautions.md says what each means."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

from pydantic import BaseModel, Field, GetJsonSchemaHandler, computed_field, model_validator
from pydantic_core import CoreSchema, core_schema

Code = Literal[
    # A request
    "assumed_default",
    "unused_parameter",
    "doubtful_units",
    # How a file was read
    "unused_column",
    "unused_table",
    "added_columns",
    "added_rows",
    "assumed_column",
    "file_disagrees",
    "guessed_encoding",
    "mended_cell",
    "missing_as_zero",
    # What a file holds
    "total_mismatch",
    "unlike_columns",
    "doubtful_measure",
    "doubtful_type",
    "foreign_bonds",
    "one_sided_quotes",
    "made_ids",
    "price_and_yield_differ",
    "two_yield_groups",
    "parameters_and_rates_differ",
    "doubtful_mortality",
    "short_mortality",
    # What is stored
    "future_date",
    "market_closed",
    "repeated_prices",
    "real_and_nominal",
    "mixed_curve",
    "mixed_currencies",
    "feed_gap",
    "feed_overdue",
    "publisher_revised",
    "withdrawn",
    # A fit
    "suspect_quotes",
    "unusable_prices",
    "poor_fit",
    "negative_forwards",
    "steep_short_end",
    "tail_changed",
    "down_weighted",
    "missing_class",
    "missing_terms",
    "missing_spreads",
    "no_tax_rate",
    "no_standard_errors",
    # A curve
    "fit_failed",
    "not_refitted",
    "untimely_curve",
    "old_spreads",
    "extrapolated",
    "dates_left_out",
    "partial_result",
    # An estimate from history
    "short_history",
    "history_gap",
    "explosive_dynamics",
    # A valuation
    "wrong_curve",
    "wrong_table",
    "unlawful_month",
    "wrong_plan_year",
    "rounding_tie",
    "doubtful_averages",
    "real_curve",
    "inflation_held",
    "option_ignored",
    "borrowed_table",
    "deaths_before_start",
    "not_covered",
    # A portfolio
    "untimely_quotes",
    "unmatched_tail",
    "outliers_held",
    "low_ratings_held",
    "indexed_bonds",
    "limit_not_applied",
    "beyond_outstanding",
    "idle_cash",
    "basis_not_market",
    # Text from an earlier release that has none of these
    "other",
]


class Caution(BaseModel, frozen=True):
    # Text, so that a client goes on working when a later release adds a code.
    code: str = Field(json_schema_extra={"enum": list(get_args(Code))})
    message: str
    field: str | None = Field(None, description="The parameter or the column that it is about.")


class Coded(str):
    """A warning's sentence, which carries its caution wherever it is passed.

    `reach` is the span of maturities that it concerns.
    """

    code: Code
    field: str | None
    reach: tuple[float, float]

    def __new__(
        cls,
        code: Code,
        message: str,
        field: str | None = None,
        reach: tuple[float, float] = (-math.inf, math.inf),
    ) -> Self:
        self = super().__new__(cls, message)
        self.code, self.field, self.reach = code, field, reach
        return self

    def __getnewargs__(self) -> tuple[Code, str]:  # type: ignore[override]
        return self.code, str(self)

    def reworded(self, message: str) -> "Coded":
        return Coded(self.code, message, self.field, self.reach)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            _coded,
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                str, return_schema=core_schema.str_schema()
            ),
        )


def _coded(text: object) -> Coded:
    if not isinstance(text, str):
        raise ValueError("must be text")
    return text if isinstance(text, Coded) else Coded("other", text)


def cautions_of(warnings: Iterable[str]) -> list[Caution]:
    return [Caution(code=w.code, message=w, field=w.field) for w in map(_coded, warnings)]


class Warned(BaseModel):
    """An answer with `warnings`. They and `cautions` are one list, so they cannot differ."""

    if TYPE_CHECKING:
        warnings: list[Coded]

    @model_validator(mode="before")
    @classmethod
    def _from_cautions(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and given.get("cautions")):
            return given
        cautions = map(dict, given["cautions"])
        return given | {
            "warnings": [Coded(c["code"], c["message"], c.get("field")) for c in cautions]
        }

    @computed_field  # type: ignore[prop-decorator]
    @property
    def cautions(self) -> list[Caution]:
        return cautions_of(self.warnings)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        """The OpenAPI document is made in the mode that leaves computed fields out."""
        described = handler(schema)
        listed = {"type": "array", "items": Caution.model_json_schema(), "title": "Cautions"}
        handler.resolve_ref_schema(described)["properties"].setdefault("cautions", listed)
        return described
