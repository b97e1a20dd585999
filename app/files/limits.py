"""How much one upload may hold. docs/files.md lists these."""

from app.errors import TooLarge

MAX_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 768 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_LINE = 1_000_000
MAX_NESTING = 12
MAX_SHEETS = 100


def require(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"The upload has more than {limit:,} {what}. Send it in parts.")


def require_shape(rows: int, columns: int) -> None:
    require(rows, MAX_ROWS, "rows")
    require(columns, MAX_COLUMNS, "columns")
    require(rows * columns, MAX_CELLS, "cells")
