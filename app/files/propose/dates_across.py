"""Curves with a column for each date, and the maturities down the side."""

from collections.abc import Collection
from itertools import pairwise

from app.errors import invalid
from app.files.open.grid import Grid
from app.files.profile import dates
from app.files.profile.headers import Header, key
from app.files.propose import tenors
from app.files.propose.draft import Draft
from app.files.propose.header import SEARCHED_ROWS
from app.files.propose.points import LOOK_AHEAD, RATES, Shape, labelled_as
from termcurve.schemas.files import ReadOptions

_PERIODS = {*dates.MONTHS, "i", "ii", "iii", "iv", "q1", "q2", "q3", "q4"}


def _header(grid: Grid) -> tuple[Header, list[int]] | None:
    """Treasury's workbooks put the year above its first period."""
    for index in range(min(len(grid), SEARCHED_ROWS)):
        cells = grid.row(index)
        texts = {i: c for i, c in enumerate(cells) if isinstance(c, str) and not c[0].isdigit()}
        named = [i for i, text in texts.items() if index and key(text) in _PERIODS]
        columns = named or [i for i in grid.used if dates.attempt(cells[i])]
        if not columns or (side := _side(grid, index, columns)) is None:
            continue
        if labelled_as(cells, "maturity") or not _has_header_below(grid, index):
            return Header(index, cells, {"maturity": side}, height=2 if named else 1), columns
    return None


def find(grid: Grid, options: ReadOptions) -> Shape | None:
    if not (found := grid.once("dates across", lambda: _header(grid))):
        return None
    draft = Draft(grid, found[0].copy(), options)
    draft.layout.name = "treasury_workbook" if draft.header.height > 1 else "dates_across"
    if not (columns := [index for index in found[1] if index not in draft.header.ignored]):
        return None
    written = draft.header_dates(columns)
    for column in (i for i, each in zip(columns, written, strict=True) if each is None):
        raise invalid(f"column {column + 1}", "the month has no year above it")
    draft.order_of_headings(written)
    for column in columns:
        draft.assign(column, "spot_pct", None, date="header")
    draft.use_all(columns, "rates")
    return Shape(draft, columns)


def _side(grid: Grid, index: int, dated: Collection[int]) -> int | None:
    """The column of maturities: it says so, or it rises beside columns that hold no more dates."""
    if labelled := labelled_as(grid.row(index), "maturity"):
        return labelled[0]
    if not (first := min(dated)):
        return None
    below = [grid.row(i) for i in range(index + 1, min(index + 2 * LOOK_AHEAD, len(grid)))]
    if any(dates.attempt(row[i]) for row in below for i in list(dated)[:3]):
        return None
    for side in range(first):
        found = [tenor[0] for row in below if (tenor := tenors.of_cell(row[side]))]
        if len(found) >= max(len(below) - 2, 2) and all(a < b for a, b in pairwise(found)):
            return side
    return None


def _has_header_below(grid: Grid, index: int) -> bool:
    """Then a date in this row belongs to a title."""
    rows = (grid.row(i) for i in range(index + 1, min(index + 1 + LOOK_AHEAD, len(grid))))
    return any(
        labelled_as(row, "maturity") and any(labelled_as(row, name) for name in RATES)
        for row in rows
    )
