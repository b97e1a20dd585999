"""Reading a request and writing an answer."""

import datetime as dt
import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

from anyio import to_thread
from fastapi import Path, Request, Response
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.downloads import as_file
from app.api.policy import Visit
from app.api.submissions import Model, Submission, validate
from app.errors import InvalidInput, TooLarge, invalid
from app.services.answers import require_quiet
from app.services.reading.catalog import View
from app.services.running.process import Services
from termcurve import limits
from termcurve.schemas.annuities import AnnuityOptions
from termcurve.schemas.cautions import Warned
from termcurve.schemas.common import NAME_PATTERN, Answer
from termcurve.schemas.liabilities import LiabilityOptions
from termcurve.schemas.lookups import When

CurveName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["demo-treasury"])]
MarketName = CurveName
NewName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["example"])]
PublishedName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["example-published"])]
MonthlyName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["demo-pension"])]
Id = Annotated[int, Path(ge=1, le=2**53, examples=[1])]

DayPath = Annotated[str, Path(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$", examples=["2024-09-09"])]
PlanYear = Annotated[int, Path(ge=1900, le=2200, examples=[2024])]

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PACKED = (b"PK\x03\x04", b"\x1f\x8b")
_LARGE_PACKED, _PACKING = 2**15, 20
_LISTS = {
    "accept",
    "maturity",
    "average_25y_pct",
    "segment_rates_pct",
    "key_maturities",
    "weights",
    "lookback",
}


def services(request: Request) -> Services:
    found: Services = request.app.state.services
    return found


def view(request: Request) -> View:
    return View(services(request).catalog, request.scope["visit"].clock)


def day_of(text: str) -> dt.date:
    date = validate(When, {"date": text}).date
    assert date is not None
    return date


def params_from(items: Iterable[tuple[str, str]]) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for name, value in items:
        if name in params and name not in _LISTS:
            raise invalid(name[:200], "is given twice")
        params[name] = f"{params[name]},{value}" if name in params else value
    return params


def query(request: Request, model: type[Model]) -> Model:
    asked = validate(model, params_from(request.query_params.multi_items()))
    request.scope["visit"].weigh(asked)
    return asked


def too_large(limit: int) -> TooLarge:
    return TooLarge(f"The request has more than {limit:,} bytes. Send it in parts.")


class _InMemory(MultiPartParser):
    spool_max_size = limits.MAX_BYTES  # cash flows never reach the disk


async def _submission(request: Request, tables: bool) -> Submission:
    items = request.query_params.multi_items()
    chunks = request.stream()  # which admission has held to the route's limit
    if request.headers.get("content-encoding", "identity") != "identity":
        raise InvalidInput("Send the body uncompressed.", code="unreadable_file")
    if not (tables and request.headers.get("content-type", "").lower().startswith("multipart/")):
        body = io.BytesIO()  # joining a list of chunks would hold the body twice
        async for chunk in chunks:
            body.write(chunk)
        return Submission(params_from(items), body.getvalue())
    try:
        form = await _InMemory(
            request.headers,
            chunks,
            max_files=limits.MAX_FORM_FILES,
            max_fields=limits.MAX_FORM_FIELDS,
            max_part_size=limits.MAX_BYTES,
        ).parse()
    except (MultiPartException, FormParserError) as error:
        raise InvalidInput(f"The form cannot be read: {error}", code="unreadable_file") from error
    files: dict[str, bytes] = {}
    for name, part in form.multi_items():
        if name in files:
            raise invalid(name[:200], "is given twice; send one file at a time")
        if isinstance(part, UploadFile):
            files[name] = await part.read()
            await part.close()
        elif name == "file":
            files[name] = part.encode(errors="replace")
        else:
            items.append((name, part))
    return Submission(params_from(items), files=files)


async def posted(
    request: Request, work: Callable[[Submission], Response], *, tables: bool | None = None
) -> Response:
    """Receives the body here, and does the work off the event loop."""
    visit: Visit = request.scope["visit"]
    submission = await _submission(
        request, visit.policy.body == "tables" if tables is None else tables
    )
    parts = (submission.body, *submission.files.values())
    if (packed := sum(len(part) for part in parts if part.startswith(_PACKED))) > _LARGE_PACKED:
        visit.require("heavy", _PACKING * packed)
    submission.weigh = partial(visit.weigh, size=sum(map(len, parts)))
    return await to_thread.run_sync(work, submission)


def download(content: bytes, kind: str, name: str) -> Response:
    disposition = f'attachment; filename="{name}.{kind}"'
    return Response(
        content, media_type=MEDIA_TYPES[kind], headers={"Content-Disposition": disposition}
    )


def answer(
    result: BaseModel, kind: str = "json", name: str = "termcurve", status: int = 200
) -> Response:
    if kind != "json" and isinstance(result, Answer):
        return download(as_file(result, kind), kind, name)
    return Response(result.model_dump_json(), status, media_type="application/json")


def audited(
    found: Warned,
    workbook: Callable[[], bytes],
    options: LiabilityOptions | AnnuityOptions,
    name: str,
) -> Response:
    """A valuation, whose `xlsx` is its audit workbook."""
    require_quiet(found.warnings, options)
    kind = options.format
    return download(workbook(), kind, name) if kind == "xlsx" else answer(found, kind, name)
