"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.errors import Conflict, Fault, NotFound, TermcurveError, TooLarge, TooSlow, Unavailable
from app.services import logs
from termcurve.schemas.cautions import cautions_of

MEDIA_TYPE = "application/problem+json"
_STATUSES = {NotFound: 404, TooSlow: 408, Conflict: 409, TooLarge: 413, Unavailable: 503}


def _listed(fault: Fault) -> dict[str, object]:
    return {k: v for k, v in vars(fault).items() if v is not None or k in ("row", "column")}


def _document(
    status: int, code: str, detail: str, faults: Sequence[Fault], more: Mapping[str, object]
) -> dict[str, Any]:
    return {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail[:2000],
        "code": code,
        "errors": list(map(_listed, faults)),
    } | {name: value for name, value in more.items() if value}


def problem(
    status: int,
    code: str,
    detail: str,
    faults: Sequence[Fault] = (),
    headers: Mapping[str, str] | None = None,
    choices: Mapping[str, Sequence[str]] | None = None,
) -> Response:
    document = _document(status, code, detail, faults, {"choices": choices})
    return Response(orjson.dumps(document), status, headers, MEDIA_TYPE)


def document_of(error: TermcurveError) -> dict[str, Any]:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
    more: dict[str, object] = {"choices": error.choices, "labels": error.labels, "file": error.file}
    more |= {"cautions": list(map(dict, cautions_of(error.warnings)))}
    more |= {"withdrawn_at": error.withdrawn_at, "summary": error.summary}
    return _document(status, error.code, error.detail, error.faults, more)


def from_error(error: TermcurveError) -> Response:
    if error.code in ("disk_full", "database_busy"):
        logs.write("error", error.code, reason=error.detail)
    document = document_of(error)
    headers = {"Retry-After": "2"} if document["status"] == 503 else None
    return Response(orjson.dumps(document), document["status"], headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    @app.exception_handler(TermcurveError)
    async def ours(_: Request, error: TermcurveError) -> Response:
        return from_error(error)

    @app.exception_handler(HTTPException)
    async def routing(_: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        return problem(error.status_code, code, error.detail, headers=error.headers)

    @app.exception_handler(RequestValidationError)
    async def path(_: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault(column=str(each["loc"][-1]), message=each["msg"], rule=each["type"])
            for each in error.errors()
        ]
        return problem(422, "invalid_request", str(faults[0]), faults)
