"""From what was posted, however it was posted, to a request, its options and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import Fault, InvalidInput, invalid, refuse
from app.files.open.documents import parse_json
from app.files.open.sources import Document, Source, as_json
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.liabilities import Discount

Model = TypeVar("Model", bound=BaseModel)
Options = TypeVar("Options", bound=BaseModel)

_OUR_ROWS = ("cashflows", "closing_cashflows", "census", "bases", "projection")
_LIMITS = ("gt", "ge", "lt", "le", "min_length", "max_length")
_UNION_TAGS = ("function-", "list[", "dict[", "constrained-", "literal[", "[key]")


@dataclass
class Submission:
    params: dict[str, Any]  # the query, and a form's plain fields
    body: bytes = b""
    files: dict[str, bytes] = field(default_factory=dict)
    weigh: Callable[[BaseModel], None] = lambda asked: None  # is shown what a body asks for

    def one_file(self) -> bytes:
        if len(self.files) > 1:
            raise invalid("file", "send one file at a time")
        return next(iter(self.files.values()), self.body)


def validate(model: type[Model], fields: Any) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = [_fault(each) for each in error.errors(include_url=False)[:100]]
        raise refuse(faults, total=error.error_count(), code="invalid_request") from None


def _fault(error: Mapping[str, Any]) -> Fault:
    place = error["loc"]
    names = [p for p in place if isinstance(p, str) and not p.startswith(_UNION_TAGS)]
    numbers = [p + 1 for p in place if isinstance(p, int)]
    message = (
        "is not a known field or parameter" if error["type"] == "extra_forbidden" else error["msg"]
    )
    return Fault(
        row=numbers[0] if numbers else None,
        column=".".join(names)[:200] or None,
        message=message.removeprefix("Value error, "),
        rule=error["type"],
        limit=next(
            (
                v
                for k, v in error.get("ctx", {}).items()
                if k in _LIMITS and isinstance(v, int | float)
            ),
            None,
        ),
    )


def json_request(submission: Submission, model: type[Model]) -> Model:
    return validate(model, parse_json(submission.body) if submission.body.strip() else {})


def _joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    for name in first.keys() & second.keys():
        raise invalid(name, "is given twice")
    return first | second


def _encoding(params: Mapping[str, Any]) -> ReadOptions:
    return validate(ReadOptions, {"encoding": params.get("encoding")})


def upload(submission: Submission, key: str, model: type[Options]) -> tuple[Source, Options]:
    """One table: a file, or JSON with its rows under `key` and any options beside them."""
    data, params = submission.one_file(), submission.params
    document = as_json(data, _encoding(params))
    if document is None:
        return data, validate(model, params)
    if not isinstance(document, dict) or (submission.files and key not in document):
        return Document(document, strict=False), validate(model, params)
    if key == "curves":  # they come in several shapes, which the reader tells apart
        beside = {
            name: value
            for name, value in document.items()
            if name in model.model_fields and (name == "accept" or not isinstance(value, list))
        }
        rest = {name: value for name, value in document.items() if name not in beside}
        return Document(rest), validate(model, _joined(params, beside))
    rows = document.pop(key, None)
    options = validate(model, _joined(params, document))
    if not isinstance(rows, list):
        raise invalid(key, "must be a list")
    return Document(rows), options


def _nested(flat: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """Parameters as a request's fields: JSON where they hold it, and the discount gathered up."""
    fields = {
        name: parse_json(value.encode())
        if isinstance(value, str) and value[:1] in ("{", "[")
        else value
        for name, value in flat.items()
    }
    if "discount" in model.model_fields:
        # A request about a market has a date of its own.
        own = ("date", "known_at") if "market" in model.model_fields else ()
        discount = {
            name: fields.pop(name)
            for name in list(fields)
            if name in Discount.model_fields and name not in own
        }
        fields = _joined(fields, {"discount": discount} if discount else {})
    whole = fields.pop("request", {})
    if not isinstance(whole, dict):
        raise invalid("request", "must be a JSON object")
    return _joined(fields, whole)


def _inline(name: str, value: Any) -> Source:
    if isinstance(value, str):
        return value.encode()
    if not isinstance(value, list | dict):
        raise invalid(name[:200], "must be a list of rows")
    # Mortality tables and series are often whole saved documents, with fields of their own.
    return Document(value, strict=name in _OUR_ROWS)


def with_tables(
    submission: Submission,
    model: type[Model],
    options: type[Options],
    tables: Sequence[str],
    needed: int,
    by_class: bool = False,
) -> tuple[Model, dict[str, Source], Options]:
    """The first `needed` of `tables` must be there. A lone file stands for all of those.

    With `by_class`, a table's name may go on after a dot.
    """

    def is_table(name: str) -> bool:
        return (name.partition(".")[0] if by_class else name) in tables

    params, files = dict(submission.params), dict(submission.files)
    if "request" in files:
        params["request"] = files.pop("request").decode("utf-8-sig", errors="replace").strip()
    chosen = {name: params.pop(name) for name in list(params) if name in options.model_fields}
    fields = _nested(params, model)
    lone: Source | None = files.pop("file", submission.body) or None
    if isinstance(lone, bytes) and (document := as_json(lone, _encoding(chosen))) is not None:
        if isinstance(document, dict) and (not fields or document.keys() & set(tables)):
            fields, lone = _joined(fields, document), None
        else:
            lone = Document(document, strict=False)
    chosen = _joined(
        chosen, {name: fields.pop(name) for name in list(fields) if name in options.model_fields}
    )
    if isinstance(survivor := fields.get("survivor"), dict):
        nested = [name for name in survivor if f"survivor_{name}" in tables]
        fields = _joined(fields, {f"survivor_{name}": survivor.pop(name) for name in nested})
    inline = {
        name: _inline(name, value)
        for name in list(filter(is_table, fields))
        if (value := fields.pop(name, None)) is not None
    }
    sources: dict[str, Source] = _joined(inline, files)
    for name in filterfalse(is_table, sources):
        raise invalid(name[:200], f"is not a known file; send {' or '.join(tables)}")
    if lone is not None:
        if not (lacking := [name for name in tables[: needed or 1] if name not in sources]):
            raise InvalidInput(f"Both a file and {tables[0]} were sent.")
        sources |= dict.fromkeys(lacking, lone)
    request, read_options = validate(model, fields), validate(options, chosen)
    submission.weigh(request)
    submission.weigh(read_options)
    for name in tables[:needed]:
        if name not in sources:
            raise invalid(name, "is missing, or the file is empty")
    return request, sources, read_options
