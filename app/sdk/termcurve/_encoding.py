"""Python's values and tables, as a request holds them."""

import datetime as dt
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from pydantic import BaseModel

from termcurve.schemas.recipes import Recipe


class _Frame(Protocol):
    """A pandas frame or series."""

    @property
    def index(self) -> Any: ...

    def to_csv(self, *args: Any, **options: Any) -> Any: ...


# A file's path or its content, rows, or a frame.
Table = str | os.PathLike[str] | bytes | Sequence[Mapping[str, Any]] | _Frame


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")  # pandas has no plain dates
    return value.tolist() if hasattr(value, "tolist") else float(value)


def as_json(value: Any) -> str:
    return json.dumps(value, default=_plain, separators=(",", ":"))


def as_text(value: Any) -> str:
    if isinstance(value, Recipe | Mapping):
        return as_json(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(str, value))
    return str(_plain(value) if isinstance(value, dt.date) else value)


def as_file(table: Any) -> bytes | None:
    """None for rows. A frame's index is a column if it has a name, or holds dates."""
    if isinstance(table, str | os.PathLike):
        return Path(table).read_bytes()
    if not hasattr(table, "to_csv"):
        return table if isinstance(table, bytes) else None
    dated = table.index.inferred_type in ("datetime64", "datetime", "date", "period")
    if dated and not table.index.name:
        table = table.rename_axis("date")
    return str(table.to_csv(index=any(table.index.names), lineterminator="\n")).encode()


def as_content(table: Any, key: str) -> bytes:
    return file if (file := as_file(table)) is not None else as_json({key: list(table)}).encode()
