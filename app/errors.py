"""The errors that users can cause, each with a stable code."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing wrong with the input, and where."""

    row: int | None = None
    column: str | None = None
    message: str
    rule: str | None = None  # of a request's field: pydantic's name for what it breaks
    limit: float | None = None

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        column = "" if self.column is None else f"column '{self.column}'"
        place = ", ".join(part for part in (row, column) if part)
        return f"{place}: {self.message}" if place else self.message


class TermcurveError(Exception):
    code = "error"

    def __init__(self, detail: str, faults: Sequence[Fault] = (), *, code: str = "") -> None:
        super().__init__(detail)
        self.detail = detail
        self.faults = list(faults)
        self.code = code or self.code
        self.choices: dict[str, list[str]] = {}  # a parameter, and the values that would settle it
        self.labels: dict[str, list[str]] = {}  # what to show a person for each of those
        self.summary: str | None = None  # the cause alone, where there are choices
        self.file: str | None = None  # which of a request's files it is about
        self.warnings: Sequence[str] = ()  # those that `strict` refused
        self.withdrawn_at: dt.datetime | None = None  # of what was not found


class InvalidInput(TermcurveError):
    code = "invalid_input"


class Unrecognised(InvalidInput):
    code = "unrecognised_layout"


class NotFound(TermcurveError):
    code = "not_found"


class Conflict(TermcurveError):
    code = "conflict"


class TooLarge(TermcurveError):
    code = "too_large"


class TooSlow(TermcurveError):
    code = "too_slow"


class Unavailable(TermcurveError):
    code = "database_unavailable"


class FitFailed(TermcurveError):
    code = "fit_failed"


def invalid(column: str, message: str, *, row: int | None = None, code: str = "") -> InvalidInput:
    """An error about one field or cell."""
    fault = Fault(row=row, column=column, message=message)
    detail = f"{column}: {message}" if row is None else str(fault)
    return InvalidInput(detail, [fault], code=code)


def refuse(faults: Sequence[Fault], *, total: int = 0, code: str = "") -> InvalidInput:
    """An error that lists faults: the first hundred of `total`."""
    total = max(total, len(faults))
    more = f" (and {total - 1:,} more)" if total > 1 else ""
    return InvalidInput(f"{faults[0]}{more}", faults[:100], code=code)
