"""JSON."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import orjson

from app.errors import InvalidInput, invalid
from app.files import sizes
from app.files.open.columns import Cell
from app.files.open.grid import Grid
from termcurve import limits
from termcurve.schemas.files import Layout

_STRINGS = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_PLAIN = {str, float, type(None)}


def parse_json(data: bytes) -> Any:
    """Size and nesting are checked first, because parsed JSON takes many times its bytes."""
    sizes.require(data.count(b","), limits.MAX_CELLS, "values")
    sizes.require(data.count(b"{") + data.count(b"["), 2 * limits.MAX_ROWS, "objects and lists")
    sizes.require(data.count(b'"'), 2 * limits.MAX_CELLS, "strings")
    if data.count(b"\\"):
        brackets = _STRINGS.sub(b"", data).translate(None, _NOT_BRACKETS)
    else:
        marks = data.translate(None, _NOT_BRACKETS.replace(b'"', b"")).replace(b'""', b"")
        brackets = b"".join(marks.split(b'"')[::2])
    steps = np.where(np.frombuffer(brackets, np.uint8) & 2, 1, -1)  # bit 1 is set in [ and {
    sizes.require(int(steps.cumsum().max(initial=0)), limits.MAX_NESTING, "levels of nesting")
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError as error:
        message = (
            f"The JSON is malformed at line {error.lineno}, column {error.colno}: {error.msg}."
        )
        raise InvalidInput(message, code="malformed_json") from error


def _cell(value: Any) -> Cell:
    if type(value) in _PLAIN:
        return value  # type: ignore[no-any-return]
    if type(value) is int:
        return float(value) if abs(value) < 2**53 else str(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ";".join(value)
    return orjson.dumps(value).decode()


def _is_series(name: str, value: Any) -> bool:
    return isinstance(value, list) and name != "features"


def _records(document: Any) -> Iterator[Any]:
    """Nested lists become rows, which inherit the plain fields around them."""
    if isinstance(document, list):
        yield from chain.from_iterable(map(_records, document))
        return
    items = document.items() if isinstance(document, dict) else ()
    lists = {name: value for name, value in items if _is_series(name, value)}
    if not lists:
        yield document
        return
    if len(set(map(len, lists.values()))) > 1:
        raise InvalidInput(f"The lists {', '.join(lists)} differ in length.")
    shared = {name: value for name, value in items if name not in lists}
    sizes.require_shape(max(map(len, lists.values())), len(document))
    for values in zip(*lists.values(), strict=True):
        nested = len(values) == 1 and isinstance(values[0], dict)
        own = values[0] if nested else dict(zip(lists, values, strict=True))
        yield from _records(shared | own)


def from_document(document: Any, *, strict: bool) -> Grid:
    """A list of objects, an object of lists, or a list of rows whose first is the header."""
    layout = Layout(format="json")
    if isinstance(document, list) and document and all(isinstance(r, list) for r in document):
        return Grid.of(([_cell(value) for value in row] for row in document), layout)
    records = document if strict and isinstance(document, list) else list(_records(document))
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise invalid("row", "must be an object of named fields", row=number)
    names = list(dict.fromkeys(chain.from_iterable(records)))
    sizes.require_shape(len(records), len(names))
    columns = [[record.get(name) for record in records] for name in names]
    columns = [c if set(map(type, c)) <= _PLAIN else list(map(_cell, c)) for c in columns]
    return Grid.of(chain([names], zip(*columns, strict=True)), layout, first=0, strict=strict)
