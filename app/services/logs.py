"""Logs as one JSON object a line."""

import datetime as dt
import logging
import sys
import traceback
from contextlib import suppress
from typing import Any

import orjson


def write(level: str, event: str, **fields: Any) -> None:
    """Cheap enough for every request, which the logging module is not."""
    line = {"time": dt.datetime.now(dt.UTC), "level": level, "event": event, **fields}
    with suppress(OSError):  # the log may be on the disk that is full
        sys.stderr.write(orjson.dumps(line, default=str, option=orjson.OPT_APPEND_NEWLINE).decode())


def describe(error: BaseException) -> dict[str, Any]:
    """An error's type and place. Its message is left out, because it may quote a user's data."""
    frames = traceback.extract_tb(error.__traceback__)[-12:]
    return {"error": type(error).__name__, "trace": [f"{f.filename}:{f.lineno}" for f in frames]}


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        more = describe(error) if error else {}
        write(record.levelname.lower(), record.getMessage(), logger=record.name, **more)


def capture_libraries(level: str) -> None:
    threshold = "INFO" if level == "debug" else "ERROR" if level == "error" else "WARNING"
    logging.basicConfig(level=threshold, handlers=[_Handler()], force=True)
