"""Curves with a row for each date, and a column for each maturity."""

import datetime as dt
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from app.bonds.dates import Ints, join, split, to_date
from app.errors import Unrecognised, invalid
from app.files import dates
from app.files.evidence import MATURITY_UNITS, Claim, Statement
from app.files.grid import Grid, text_of
from app.files.header import (
    SEARCHED_ROWS,
    Header,
    key,
    locate,
    overrides,
)
from app.files.layouts import meaning, tenors
from app.files.layouts.points import (
    LONG,
    LOOK_AHEAD,
    Points,
    is_by_month,
    labelled_as,
    read_dates,
    read_rates,
    warn_of_unread_numbers,
)
from app.files.table import Table
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions

_TREASURY_REAL = {"5yr", "7yr", "10yr", "20yr", "30yr"}


def maturities_across(grid: Grid, options: ReadOptions, today: dt.date) -> Points | None:
    """Dates down the side: Treasury's par yields, FRED's exports, and wide tables."""
    given = overrides(options.columns, LONG.synonyms)
    for index in range(1 if grid.numbers[0] == 0 else min(len(grid) - 1, SEARCHED_ROWS)):
        cells = grid.row(index)
        placed = [(name, locate(source, cells)) for name, source in given]
        ignored = {column for name, column in placed if name == "ignore" and column is not None}
        if any(map(dates.attempt, cells)) or not (found := _tenors(grid, index, ignored)):
            continue
        sides = [column for name, column in placed if name == "date" and column is not None]
        sides += labelled_as(cells, "date")
        for below in range(index + 1, min(index + 1 + LOOK_AHEAD, len(grid))):
            row = grid.row(below)
            if dated := [i for i, c in enumerate(row) if i not in found and dates.attempt(c)]:
                sides += dated
                break
            again = _tenors(grid, below, ignored).values()
            named = MATURITY_UNITS.within(text_of(row[0])) or not any(t.bare for t in again)
            if named and not sides and len(again) >= len(found):
                break  # the maturities again, in other units or by their series' names
        # A mistyped date does not make its row of rates a header.
        if sides and not re.match(r"\d+[/.-]\d+[/.-]\d", text_of(cells[sides[0]])):
            header = Header(index, cells, {"date": sides[0]}, ignored)
            return _wide(Table(grid, header, options), found, today)
    return None


def _tenors(grid: Grid, index: int, ignored: set[int]) -> dict[int, tenors.Tenor]:
    """FRED's text export heads its one column VALUE, and names the series above."""
    cells = grid.row(index)
    found = {i: t for i, c in enumerate(cells) if i not in ignored and (t := tenors.parse(c))}
    if not found and len(values := labelled_as(cells, "rate_pct")) == 1:
        above = (tenors.parse(c) for i in range(index) for c in grid.row(i) if isinstance(c, str))
        if named := [tenor for tenor in above if tenor and tenor.measure]:
            return {values[0]: max(named, key=lambda tenor: tenor.series)}
    return found


def _one_kind(table: Table, found: dict[int, tenors.Tenor]) -> dict[int, tenors.Tenor]:
    """A publisher's file may hold spot, par and forward rates, or nominal and real ones."""
    kinds: dict[tuple[object, ...], dict[int, tenors.Tenor]] = {}
    for index, tenor in ({i: t for i, t in found.items() if table.given(i).any()} or found).items():
        kinds.setdefault(tenor[1:-1], {})[index] = tenor
    firsts = [next(iter(kind.values())) for kind in kinds.values()]
    asked = getattr(table.options, "measure", None)
    usable = [t for t in firsts if t.measure not in ("forward", "bank_discount")] or firsts
    if not table.grid.picker.parts:
        spots = [t for t in usable if t.measure == "spot" and t.compounding]
        usable = [t for t in usable if asked and t.measure == asked] or spots or usable
    names = [
        " ".join(
            filter(
                None,
                [
                    "monthly" * t.monthly,
                    {True: "real", False: "nominal", None: ""}[t.real],
                    t.measure or "rates",
                ],
            )
        )
        for t in usable
    ]
    if len(kinds) > 1:
        table.header.ignored.update(found)
    return kinds[usable[table.grid.picker.pick(names, "sets of columns")][1:-1]]


def _wide(table: Table, found: dict[int, tenors.Tenor], today: dt.date) -> Points:
    found = _one_kind(table, found)
    if any(a == b for a, b in pairwise(sorted(t.years for t in found.values()))):
        message = "the columns repeat a maturity; leave some out with ignore:HEADER"
        raise invalid("columns", message, code="ambiguous_file")
    column, first = next(iter(found.items()))
    labels = [
        Statement("the header", text_of(c))
        for c in table.header.cells[:column]
        if c and not labelled_as([c], "date")
    ]
    labels += [Statement("the row above", table.over(column))] * (
        "matur" in table.over(column).lower()
    )
    unit = meaning.years_per_unit(table, [t.years for t in found.values() if t.bare], labels)
    years = {
        i: round(t.years * unit, 12) if t.bare and unit != 1 else t.years for i, t in found.items()
    }
    if not (years := {i: each for i, each in years.items() if each <= limits.MAX_YEARS}):
        raise Unrecognised("No column is headed by a maturity.")
    why = f"the header says '{table.label(column)}'"
    own = {"measure": first.measure, "compounding": first.compounding, "real": first.real}
    stated = {
        name: Claim(str(value).lower(), why) for name, value in own.items() if value is not None
    }
    table.layout.name = "fred" if first.series else "maturities_across"
    names, usual = {key(table.header.cells[index]) for index in found}, {}
    if all(re.fullmatch(r"\d+(mo|month|yr|weeks?couponequivalent)", name) for name in names):
        table.layout.name, table.usual_date_order = "treasury_par_yields", "month_first"
        theirs = "the headers are those of Treasury's daily rates"
        usual = {"measure": Claim("par", theirs), "compounding": Claim("semiannual", theirs)}
        if (
            names >= _TREASURY_REAL - {"20yr", "30yr"}
            and names <= _TREASURY_REAL
            and table.label(column).isupper()
        ):
            usual["real"] = Claim("true", "the headers are those of Treasury's real yields")
    table.use_all(list(years), "rates")
    if not first.compounding or first.series:  # the Fed's and Treasury's own files hold much else
        warn_of_unread_numbers(table, "maturity")
    rates = read_rates(table, list(years))
    by_month, days = first.monthly or is_by_month(table), read_dates(table, today)
    by_quarter = any(map(dates.is_quarter, table.column("date").values))
    if by_month and not by_quarter:
        _mend_months(table, days[:, 0])
    maturities = np.array([list(years.values())])
    return Points(
        table, days, maturities, rates, by_month, {}, first.series, stated, usual, by_quarter
    )


def _mend_months(table: Table, days: Ints) -> None:
    """A month labelled as another of the table's, between the neighbours of one that is absent.

    Treasury's own workbook of par yields has such a slip.
    """
    rows = np.flatnonzero(table.sound())
    months = split(days[rows])[0].tolist()
    counts = Counter(months)
    for i in range(1, len(rows) - 1):
        between = (months[i - 1] + months[i + 1]) // 2
        if (
            counts[months[i]] > 1
            and abs(months[i + 1] - months[i - 1]) == 2
            and not counts[between]
        ):
            written, meant = days[rows[i]], join(np.array([between]), 31)[0]
            table.warnings.append(
                Coded(
                    "mended_cell",
                    f"Row {table.rows[rows[i]]} repeats {to_date(written):%Y-%m}. From its place "
                    "it was "
                    f"read as {to_date(meant):%Y-%m}.",
                    "date",
                )
            )
            days[rows[i]] = meant
