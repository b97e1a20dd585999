"""Tells a file's format by its content, and opens each of its sheets and members."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from app.errors import InvalidInput, TermcurveError
from app.files import sizes
from app.files.open import archives, documents, html, text, xls, xlsx, xml
from app.files.open.grid import Grid
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions

_FOREIGN = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed twice", b"\x89PNG": "an image"}
_HTML = re.compile(r"<(!doctype html|html|head|body|table|div|meta|style|p|h[1-6])\b", re.I)
_XML = re.compile(r"<(\w+:)?(XTbML|Workbook|feed)\b")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(["\[\]{]|-?\d[\d.]*\s*[],])|[{\[]\s*$)')


@dataclass(frozen=True)
class Document:
    """Parsed JSON. Unknown fields are refused where it is a request's own, not a saved file."""

    value: Any
    strict: bool = True


Source = bytes | Document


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


def _open_file(source: bytes, options: ReadOptions) -> list[Grid]:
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
    if not re.match(r"[\ufeff\s]*<[?!a-zA-Z]", start):
        return [text.read(source, encoding, options)]
    sizes.require(len(source), limits.MAX_XML_BYTES, "bytes of XML or HTML")
    markup = source.decode(encoding)
    return (
        html.read(markup)
        if _HTML.search(start) and not _XML.search(start)
        else xml.read(markup, options.sheet)
    )


def open_grids(source: Source, options: ReadOptions) -> list[Grid]:
    if isinstance(source, Document):
        return [documents.from_document(source.value, strict=source.strict)]
    sizes.require(len(source), limits.MAX_BYTES, "bytes")
    if (files := archives.members(source)) is None:
        return _open_file(source, options)
    grids: list[Grid] = []
    refusals = []
    for name, content in files.items():
        try:
            opened = _open_file(content, options)
        except InvalidInput as error:
            refusals.append((name, error))
            continue
        for grid in opened if len(files) > 1 else []:
            grid.layout.member = name
            grid.layout.table = " ".join(filter(None, [name, grid.layout.sheet, grid.layout.table]))
        grids += opened
        sizes.require(sum(map(Grid.size, grids)), limits.MAX_CELLS, "cells")
    if refusals and not grids:
        raise refusals[0][1]
    unread = tuple(
        Coded("unused_table", f"'{name}' in the archive was not read. {error.detail}", "table")
        for name, error in refusals
    )
    return [replace(grid, warnings=grid.warnings + unread) for grid in grids]
