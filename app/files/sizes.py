"""Refuses an upload that is over one of its limits."""

from app.errors import TooLarge
from termcurve import limits

MOST_LISTED = 1000  # of skipped or faulty rows; the rest are only counted


def require(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"The upload has more than {limit:,} {what}. Send it in parts.")


def require_shape(rows: int, columns: int) -> None:
    require(rows, limits.MAX_ROWS, "rows")
    require(columns, limits.MAX_COLUMNS, "columns")
    require(rows * columns, limits.MAX_CELLS, "cells")


def most_unpacked(packed: bytes, limit: int) -> int:
    """Real tables pack to about a tenth. What packs far better is padding, and costs as much."""
    return min(limit, limits.MAX_PACKING * max(len(packed), 2**20))
