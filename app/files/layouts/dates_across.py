"""Curves with a column for each date, and the maturities down the side."""

import datetime as dt
import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from app.bonds.dates import day_number, month_end
from app.errors import invalid
from app.files import dates
from app.files.grid import Cell, Grid, text_of
from app.files.header import (
    SEARCHED_ROWS,
    Header,
    key,
)
from app.files.layouts import tenors
from app.files.layouts.points import (
    LOOK_AHEAD,
    RATES,
    Points,
    labelled_as,
    read_maturities,
    read_rates,
    warn_of_unread_numbers,
)
from app.files.table import Table
from termcurve.limits import FIRST_DATE, LAST_DATE
from termcurve.schemas.files import ReadOptions

_QUARTERS = {
    name: 3 * n
    for n, names in enumerate(("i q1", "ii q2", "iii q3", "iv q4"), 1)
    for name in names.split()
}


def dates_across(grid: Grid, options: ReadOptions, today: dt.date) -> Points | None:
    """Maturities down the side. Treasury's workbooks put the year above its first period."""
    for index in range(min(len(grid), SEARCHED_ROWS)):
        cells = grid.row(index)
        keys = [key(cell) if isinstance(cell, str) else "" for cell in cells]
        named = {i: dates.MONTHS[name] for i, name in enumerate(keys) if name in dates.MONTHS}
        quarters = {i: _QUARTERS[name] for i, name in enumerate(keys) if name in _QUARTERS}
        written = {i: w for i, c in enumerate(cells) if (w := dates.attempt(c))}
        by_name = bool(index and (named or quarters))
        if (
            not (by_name or written)
            or (side := _side(grid, index, named or quarters or written)) is None
        ):
            continue
        if not labelled_as(cells, "maturity") and _has_header_below(grid, index):
            continue
        grid.layout.name = "treasury_workbook" if by_name else "dates_across"
        if by_name:
            written = _with_years(named or quarters, grid.row(index - 1))
        table = Table(grid, Header(index, cells, {"maturity": side}), options)
        if table.date_order(written.values(), "date") == "day_first":
            written = {i: each.swapped() for i, each in written.items()}
        days = np.array([[_day(each, today, table.label(i)) for i, each in written.items()]])
        table.use_all(list(written), "rates")
        warn_of_unread_numbers(table, "date")
        rates = read_rates(table, list(written))
        by_month = any(not each.day for each in written.values())
        by_quarter = (by_name and not named) or any(map(dates.is_quarter, cells))
        return Points(table, days, read_maturities(table), rates, by_month, by_quarter=by_quarter)
    return None


def _side(grid: Grid, index: int, dated: Collection[int]) -> int | None:
    """The column of maturities: it says so, or it rises beside columns that hold no more dates."""
    if labelled := labelled_as(grid.row(index), "maturity"):
        return labelled[0]
    below = [grid.row(i) for i in range(index + 1, min(index + 2 * LOOK_AHEAD, len(grid)))]
    if not dated or any(dates.attempt(row[i]) for row in below for i in list(dated)[:3]):
        return None
    for side in range(min(dated)):
        found = [tenor.years for row in below if (tenor := tenors.parse(row[side]))]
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


def _with_years(months: dict[int, int], above: list[Cell]) -> dict[int, dates.Written]:
    written, year, last = {}, 0, 0
    for index, month in months.items():
        if re.fullmatch(r"[12][0-9]{3}", text_of(above[index])):
            year = int(text_of(above[index]))
        elif not year or month <= last:
            raise invalid(f"column {index + 1}", "the month has no year above it")
        written[index], last = dates.Written(year, month, 0), month
    return written


def _day(written: dates.Written, today: dt.date, label: str) -> int:
    year = (
        written.year
        if written.year >= 100
        else today.year + 1 - (today.year + 1 - written.year) % 100
    )
    if not (FIRST_DATE.year <= year <= LAST_DATE.year and written._replace(year=year).exists()):
        raise invalid(label, "is not a date")
    date = dt.date(year, written.month, written.day or 1)
    return day_number(date if written.day else month_end(date))
