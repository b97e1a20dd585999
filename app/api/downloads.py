"""Any answer's table as a file."""

import datetime as dt
from typing import Any

from app.errors import TooLarge
from app.files import export
from termcurve import limits
from termcurve.schemas.common import Answer, flatten


def _plain(value: Any) -> Any:
    if isinstance(value, dt.datetime):
        return value.astimezone(dt.UTC).isoformat().replace("+00:00", "Z")
    return value


def as_file(answer: Answer, kind: str, rows_field: str | None = None) -> bytes:
    """`rows_field` names another of its tables than the usual one."""
    listed = answer.model_dump()[rows_field] if rows_field else answer.records()
    records = [dict(flatten(record)) for record in listed]
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = ([_plain(record.get(name)) for name in header] for record in records)
    if kind == "csv":
        return export.to_csv(header, rows)
    if len(header) * len(records) > limits.MAX_WORKBOOK_CELLS:
        raise TooLarge(
            f"A workbook holds {limits.MAX_WORKBOOK_CELLS:,} cells at most. Use format=csv."
        )
    return export.to_xlsx(header, rows)
