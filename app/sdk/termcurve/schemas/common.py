"""Field types and base classes that requests and answers share."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from termcurve import limits
from termcurve.limits import FIRST_DATE, LAST_DATE
from termcurve.schemas.cautions import Caution, Code

if TYPE_CHECKING:
    import pandas


NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"


def _iso_date(value: Any) -> Any:
    """Pydantic alone would take a number for a Unix time."""
    if isinstance(value, dt.date) or (
        isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value)
    ):
        return value
    raise ValueError("must start with a date such as 2024-09-09")


def _iso_moment(value: Any) -> Any:
    # An unescaped + in a query arrives as a space.
    return (
        re.sub(r"(:\d\d[.\d]*) (\d\d:?\d\d)$", r"\1+\2", value)
        if isinstance(_iso_date(value), str)
        else value
    )


def _in_range(value: Any) -> Any:
    if not FIRST_DATE.year <= value.year <= LAST_DATE.year:
        raise ValueError(f"must fall in the years {FIRST_DATE.year} to {LAST_DATE.year}")
    return (
        value.replace(tzinfo=dt.UTC)
        if isinstance(value, dt.datetime) and not value.tzinfo
        else value
    )


def _no_truth(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _split(value: Any) -> Any:
    if isinstance(value, str | int | float):
        value = [value]
    if not isinstance(value, list):
        return value
    return [
        part for item in value for part in (item.split(",") if isinstance(item, str) else [item])
    ]


Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Currency = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
Date = Annotated[dt.date, BeforeValidator(_iso_date), AfterValidator(_in_range)]
Moment = Annotated[dt.datetime, BeforeValidator(_iso_moment), AfterValidator(_in_range)]
Month = Annotated[str, Field(pattern=r"^(18[5-9][0-9]|19[0-9]{2}|2[01][0-9]{2})-(0[1-9]|1[0-2])$")]
RatePct = Annotated[float, Field(ge=-50, le=100), BeforeValidator(_no_truth)]
SpreadBp = Annotated[float, Field(ge=-5000, le=5000), BeforeValidator(_no_truth)]
CommaList = BeforeValidator(_split)
ThreeRates = Annotated[list[RatePct], Field(min_length=3, max_length=3), CommaList]


def if_any(description: str | None = None) -> Any:
    """A field that is left out of the answer when it does not apply."""
    return Field(None, exclude_if=lambda value: value is None, description=description)


def month_number(month: str | dt.date) -> int:
    """Months since the year 0."""
    text = str(month)
    return 12 * int(text[:4]) + int(text[5:7]) - 1


def month_text(number: int) -> str:
    return f"{number // 12:04}-{number % 12 + 1:02}"


def month_start(number: int) -> dt.date:
    return dt.date(number // 12, number % 12 + 1, 1)


Years = Annotated[float, Field(ge=0, le=limits.MAX_YEARS)]
# PostgreSQL's text cannot hold NUL, nor a page or a header any other control character.
Text = Annotated[str, Field(max_length=limits.MAX_TEXT, pattern=r"^[^\x00-\x1f]*$")]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class NoQuery(Strict):
    pass


class Formatted(Strict):
    format: Literal["json", "csv", "xlsx"] = "json"


class Strictness(Strict):
    strict: bool = Field(False, description="Any caution is a 422, and nothing is stored.")
    accept: Annotated[list[Code], CommaList] = Field(
        [], max_length=200, description="Codes of cautions that `strict` lets through."
    )


class StrictlyFormatted(Strictness, Formatted):
    pass


class Paged(Formatted):
    after: str = Field("", pattern=r"^[^\x00]{0,200}$", description="Use the answer's `next`.")
    limit: int = Field(1000, ge=1, le=limits.MAX_LIST_ROWS)


def flatten(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Nested fields as names and plain values."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from flatten(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        yield name, "; ".join(value)
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from flatten(inner, f"{name}.{number}")
    else:
        yield name, value


class Answer(BaseModel):
    """As CSV or a workbook, an answer is its `rows_field`, with `context` in each row.

    One that has no such field is one row, of its figures and its warnings.
    """

    rows_field: ClassVar[str] = "rows"
    context: ClassVar[tuple[str, ...]] = ()

    def records(self) -> list[dict[str, Any]]:
        whole = self.model_dump()
        if not self.rows_field:
            plain = {k: v for k, v in whole.items() if not isinstance(v, dict | list)}
            return [plain | {"warnings": whole["warnings"] or None}]
        shared = {name: whole[name] for name in self.context}
        return [row | shared for row in whole[self.rows_field]]

    def to_frame(self, field: str | None = None) -> "pandas.DataFrame":
        """Its table, as its CSV has it, or another of its lists or mappings by name."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame needs pandas: pip install pandas") from error
        rows = self.model_dump()[field] if field else self.records()
        if isinstance(rows, dict):
            rows = [{"name": name, **_as_row(each)} for name, each in rows.items()]
        frame = pandas.DataFrame([dict(flatten(_as_row(each))) for each in rows])
        for name, column in frame.items():
            if pandas.api.types.infer_dtype(column) == "date":
                frame[name] = pandas.to_datetime(column)
        return frame


def _as_row(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {"value": value}


class Source(BaseModel, frozen=True):
    """A file that a feed fetched."""

    url: str
    fetched_at: dt.datetime
    digest: str = Field(description="The SHA-256 of its bytes.")


class Problem(BaseModel):
    """RFC 9457."""

    class Error(BaseModel):
        row: int | None
        column: str | None
        message: str
        rule: str | None = Field(None, description="That a field breaks, as pydantic names it.")
        limit: float | None = Field(None, description="That rule's bound.")

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str
    errors: list[Error]
    choices: dict[str, list[str]] = Field(
        {}, description="A parameter, and its values that settle this. Each has been tried."
    )
    labels: dict[str, list[str]] = Field({}, description="What to show a person for each choice.")
    summary: str | None = Field(None, description="The cause alone, where there are choices.")
    file: str | None = Field(None, description="Which of the request's files it is about.")
    cautions: list[Caution] = Field([], description="Those that `strict` refused.")
    withdrawn_at: dt.datetime | None = Field(None, description="If the curve was withdrawn.")


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str
