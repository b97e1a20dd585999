"""The one way in: tells a file's format by its content, and finds the sheet that holds the data."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from app.errors import InvalidInput, TermcurveError, invalid
from app.files import sizes
from app.files.formats import documents, text, xls, xlsx
from app.files.grid import Grid
from termcurve import limits
from termcurve.schemas.files import ReadOptions

P = ParamSpec("P")
T = TypeVar("T")

_FOREIGN = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed with gzip", b"\x89PNG": "an image"}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(["\[\]{]|-?\d[\d.]*\s*[],])|[{\[]\s*$)')


@dataclass(frozen=True)
class Document:
    """Parsed JSON. Unknown fields are refused where it is a request's own, not a saved file."""

    value: Any
    strict: bool = True


Source = bytes | Document


class Unrecognised(InvalidInput):
    code = "unrecognised_layout"


def _start(data: bytes, options: ReadOptions) -> tuple[str, str]:
    encoding = text.encoding_of(data, options)
    return encoding, data[:2000].decode(encoding, errors="ignore")


def _json(data: bytes, encoding: str) -> Any:
    return documents.parse_json(data if encoding == "utf-8" else data.decode(encoding).encode())


def as_json(data: bytes, options: ReadOptions) -> Any:
    """The parsed document, or None if the file is not JSON."""
    if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] not in (b"{", b"["):
        return None
    encoding, start = _start(data, options)
    return _json(data, encoding) if _JSON.match(start) or start.lstrip()[:1] == "{" else None


def _workbook(
    read: Callable[[bytes, str | None], list[Grid]], data: bytes, sheet: str | None
) -> list[Grid]:
    try:
        return read(data, sheet)
    except (TermcurveError, KeyboardInterrupt, SystemExit):
        raise
    # Damaged files raise every kind of error, and calamine's panics are not Exceptions.
    except BaseException as error:
        message = f"The workbook is damaged or has a password, and cannot be read ({error})."
        raise InvalidInput(message, code="unreadable_file") from error


def open_grids(source: Source, options: ReadOptions) -> list[Grid]:
    if isinstance(source, Document):
        return [documents.from_document(source.value, strict=source.strict)]
    sizes.require(len(source), limits.MAX_BYTES, "bytes")
    if source.startswith(b"PK\x03\x04"):
        return _workbook(xlsx.read, source, options.sheet)
    if source.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(xls.read, source, options.sheet)
    for mark, kind in _FOREIGN.items():
        if source.startswith(mark):
            message = f"The file is {kind}. Send CSV, TSV, xlsx, xls or JSON."
            raise InvalidInput(message, code="unreadable_file")
    if (document := as_json(source, options)) is not None:
        return [documents.from_document(document, strict=False)]
    encoding, start = _start(source, options)
    if start.lstrip().startswith("<"):
        if "<XTbML" in start:
            return [documents.from_xtbml(source)]
        message = (
            "The file is a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV."
        )
        raise InvalidInput(message, code="unreadable_file")
    return [text.read(source, encoding, options)]


def interpret(source: Source, options: ReadOptions, layout: Callable[[Grid], T]) -> T:
    """What `layout` makes of the one sheet that it recognises."""
    grids = [grid for grid in open_grids(source, options) if len(grid) and grid.columns]
    if not grids:
        raise InvalidInput("The upload is empty.", code="empty_upload")
    outcomes: dict[str | None, T | InvalidInput] = {}
    unrecognised = []
    for grid in grids:
        try:
            outcomes[grid.layout.sheet] = layout(grid)
        except Unrecognised as error:
            unrecognised.append(error)
        except InvalidInput as error:
            outcomes[grid.layout.sheet] = error
    if len(outcomes) > 1:
        names = ", ".join(f"'{name}'" for name in outcomes)
        raise invalid(
            "sheet", f"several sheets hold data ({names}); name one", code="ambiguous_file"
        )
    outcome = next(iter(outcomes.values())) if outcomes else unrecognised[0]
    if isinstance(outcome, InvalidInput):
        raise outcome
    return outcome


def read_named(name: str, read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """An error says which table it is about."""
    try:
        return read(*args, **kwargs)
    except TermcurveError as error:
        error.detail = f"In {name}, {error.detail[:1].lower()}{error.detail[1:]}"
        raise
