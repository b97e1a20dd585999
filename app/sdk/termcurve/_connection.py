"""Requests to a service: their key, their errors, their retries and their cautions."""

import datetime as dt
import os
import sys
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, Self, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from termcurve._encoding import as_text
from termcurve.schemas.cautions import Caution, Warned
from termcurve.schemas.common import Problem

Model = TypeVar("Model", bound=BaseModel)

# A POST to one of these stores nothing, so it can be sent again.
_CALCULATORS = tuple(
    f"/v1/{name}"
    for name in (
        *("liabilities", "annuities", "portfolios/", "funding/", "accounting/"),
        *("research/", "bonds/", "presets/", "files/"),
    )
)
_LONGEST_PAUSE = 120


class ApiError(Exception):
    """A problem document from the service."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.status, self.code = problem.status, problem.code
        self.detail, self.errors = problem.detail, problem.errors
        self.choices, self.file, self.cautions = problem.choices, problem.file, problem.cautions
        self.withdrawn_at = problem.withdrawn_at


class CautionWarning(UserWarning):
    """One of an answer's cautions."""

    def __init__(self, caution: Caution) -> None:
        super().__init__(f"{caution.message} [{caution.code}]")
        self.code, self.field = caution.code, caution.field


def _pause(response: httpx.Response, attempt: int) -> float:
    """`Retry-After` is seconds, or a date."""
    if (asked := response.headers.get("Retry-After", "")).isdecimal():
        return float(asked)
    with suppress(ValueError, TypeError):
        return max((parsedate_to_datetime(asked) - dt.datetime.now(dt.UTC)).total_seconds(), 0)
    return float(2**attempt)


def _problem(response: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(response.content)
    except ValidationError:  # a proxy's page, say
        title, status = response.reason_phrase, response.status_code
        return Problem(
            title=title, status=status, detail=f"{status} {title}", code="http_error", errors=[]
        )


def _callers_level() -> int:
    """Of the nearest frame outside this package, for whoever calls this."""
    level = 1
    while sys._getframe(level).f_globals.get("__name__", "").startswith("termcurve."):
        level += 1
    return level


class Connection:
    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        timeout: float = 600,
        *,
        retries: int = 4,
        warn: bool = False,
    ) -> None:
        """With `warn`, each of an answer's cautions is also a `CautionWarning`."""
        self._retries, self._warn = retries, warn
        key = key or os.environ.get("TERMCURVE_API_KEY")
        self.http = httpx.Client(
            base_url=url or os.environ.get("TERMCURVE_URL") or "http://127.0.0.1:8000",
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=timeout,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.http.close()

    def request(
        self, method: str, path: str, params: Mapping[str, Any] | None = None, **more: Any
    ) -> httpx.Response:
        """Any route. An error becomes `ApiError`. A 503 is tried again, unless it is to a write."""
        given = {
            name: as_text(value) for name, value in (params or {}).items() if value is not None
        }
        safe = method.upper() == "GET" or (
            method.upper() == "POST" and path.startswith(_CALCULATORS)
        )
        attempt = 0
        while not (
            response := self.http.request(method, path, params=given or None, **more)
        ).is_success:
            again = response.status_code == 503 and safe and attempt < self._retries
            if not again or (pause := _pause(response, attempt)) > _LONGEST_PAUSE:
                raise ApiError(_problem(response))
            time.sleep(pause)
            attempt += 1
        return response

    def _call(
        self,
        model: type[Model],
        method: str,
        path: str,
        params: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> Model:
        answer = model.model_validate_json(self.request(method, path, params, **more).content)
        for caution in answer.cautions if self._warn and isinstance(answer, Warned) else ():
            warnings.warn(CautionWarning(caution), stacklevel=_callers_level())
        return answer
