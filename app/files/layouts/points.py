"""Tables of published rates, in each of their shapes, as points of date, maturity and rate."""

import datetime as dt
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, day_number, join, month_end, split, to_date
from app.errors import invalid
from app.files import dates
from app.files.grid import Cell, Grid, text_of
from app.files.header import SEARCHED_ROWS, Header, Schema, find_header, key, locate, overrides
from app.files.layouts import tenors, vocabulary
from app.files.table import Table
from termcurve.limits import FIRST_DATE, LAST_DATE
from termcurve.schemas.files import ReadOptions

RATE_RANGE = (-20.0, 200.0)
_RATES = ("spot_pct", "par_pct", "rate_pct")
_RATE = re.compile(r"-?[0-9]*[.,]?[0-9]+ ?%?")
LONG = Schema(
    {
        "date": "month observationdate asofdate asof curvedate",
        "maturity": "maturities maturityyears maturityinyears years tenor term termyears time t",
        "spot_pct": "spot spotrate spotrates spotspct zero zerorate zeroyield spotyield",
        "par_pct": "par paryield paryields parrate",
        "rate_pct": "rate rates ratespct yield yields value",
        "measure": "",
        "compounding": "",
    },
    [("maturity",), _RATES],
    "a published curve",
)
_CHOICES = {
    "measure": vocabulary.one_of({"spot": "zero", "par": ""}),
    "compounding": vocabulary.one_of({"semiannual": "", "annual": "", "continuous": ""}),
}


@dataclass
class Points:
    """Arrays with a row for each row of the table, and a column for each column of rates."""

    table: Table
    days: Ints
    maturities: Floats
    rates: Floats
    by_month: bool = False
    said: dict[str, str] = field(default_factory=dict)  # the measure or compounding, if stated
    series: bool = False


def _by_month(table: Table) -> bool:
    return any(each and not each.day for each in map(dates.attempt, table.column("date").values))


def _rates(table: Table, columns: list[int]) -> Floats:
    table.skip_summaries("date" if table.has("date") else "maturity")
    given = np.any([table.given(index) for index in columns], axis=0)
    table.skip(~given, "no rates")
    for index in columns:
        table.fault(
            table.cut_short(index) & ~table.cut_short(index - 1), index, "the row ends early"
        )
    return np.column_stack([table.numbers(index, "rate", *RATE_RANGE) for index in columns])


def _warn_of_unread_numbers(table: Table, heading: str) -> None:
    """A mistyped heading would otherwise drop its rates unnoticed."""
    for index in table.others():
        numeric = table.where(index, lambda cell: _RATE.fullmatch(text_of(cell)), plain=True)
        if 2 * numeric.sum() > len(table):
            table.warnings.append(
                f"Column '{table.label(index)}' holds numbers, but was left out because its "
                f"heading is not a {heading}."
            )


def _maturities(table: Table) -> Floats:
    def read(text: str) -> str:
        tenor = tenors.parse(text)
        if tenor is None or tenor.years > 200:
            raise ValueError("is not a maturity from 0 to 200 years")
        return repr(tenor.years)

    table.fault(~table.given("maturity"), "maturity", "is missing")
    texts = table.texts("maturity", read)
    return np.where(texts == "", "nan", texts).astype(float)[:, None]


def _dates(table: Table, today: dt.date) -> Ints:
    if table.has("date"):
        table.fault(~table.given("date"), "date", "is missing")
    return table.dates("date", today.year - 98, months=True)[:, None]


def _said_in_titles(table: Table) -> dict[str, str]:
    text = " ".join(text_of(cell) for row in table.titles() for cell in row).lower()
    found = [name for name in ("spot", "par") if re.search(rf"\b{name}\b", text)]
    return {"measure": found[0]} if len(found) == 1 else {}


def dates_across(grid: Grid, options: ReadOptions, today: dt.date) -> Points | None:
    """Maturities down the side. Treasury's workbooks put the year above each January."""
    for index in range(min(len(grid), SEARCHED_ROWS)):
        cells = grid.row(index)
        side = next(
            (i for i, c in enumerate(cells) if LONG.names().get(key(c), ("",))[0] == "maturity"),
            None,
        )
        if side is None:
            continue
        named = {i: dates.MONTHS[key(c)] for i, c in enumerate(cells) if key(c) in dates.MONTHS}
        written = {i: w for i, c in enumerate(cells) if (w := dates.attempt(c))}
        if named and index:
            grid.layout.name, written = "treasury_workbook", _with_years(named, grid.row(index - 1))
        elif written:
            grid.layout.name = "dates_across"
        else:
            continue
        table = Table(grid, Header(index, cells, {"maturity": side}), options)
        if table.date_order(written.values(), "date") == "day_first":
            written = {i: each.swapped() for i, each in written.items()}
        days = np.array([[_day(each, today, table.label(i)) for i, each in written.items()]])
        table.use_all(list(written), "rates")
        _warn_of_unread_numbers(table, "date")
        rates = _rates(table, list(written))
        by_month = any(not each.day for each in written.values())
        return Points(table, days, _maturities(table), rates, by_month, _said_in_titles(table))
    return None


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


def maturities_across(grid: Grid, options: ReadOptions, today: dt.date) -> Points | None:
    """Dates down the side: Treasury's par yields, FRED's exports, and wide tables."""
    given = overrides(options.columns, LONG.synonyms)
    for index in range(min(len(grid) - 1, SEARCHED_ROWS)):
        cells, below = grid.row(index), grid.row(index + 1)
        placed = [(name, locate(source, cells)) for name, source in given]
        ignored = {column for name, column in placed if name == "ignore" and column is not None}
        found = {
            i: t
            for i, c in enumerate(cells)
            if i not in ignored and (t := tenors.parse(c)) and t.years <= 200
        }
        labelled = [i for i, c in enumerate(cells) if LONG.names().get(key(c), ("",))[0] == "date"]
        sides = [column for name, column in placed if name == "date" and column is not None]
        sides += labelled or [i for i, c in enumerate(below) if i not in found and dates.attempt(c)]
        if not found or not sides or any(map(dates.attempt, cells)):
            continue
        if fed := {i: t for i, t in found.items() if t.compounding == "continuous"}:
            found = fed  # the Fed's files hold par yields beside the spot rates
        return _wide(
            Table(grid, Header(index, cells, {"date": sides[0]}, ignored), options), found, today
        )
    return None


def _wide(table: Table, found: dict[int, tenors.Tenor], today: dt.date) -> Points:
    kinds = {tenor[1:] for tenor in found.values()}
    if len(kinds) > 1 or any(a == b for a, b in pairwise(sorted(t.years for t in found.values()))):
        message = (
            "the columns repeat a maturity or mix kinds of rate; leave some out with ignore:HEADER"
        )
        raise invalid("columns", message, code="ambiguous_file")
    first, said = next(iter(found.values())), _said_in_titles(table)
    table.layout.name = "fred" if first.series else "maturities_across"
    if all(re.fullmatch(r"\d+(mo|month|yr)", key(table.header.cells[i])) for i in found):
        table.layout.name, table.usual_date_order = "treasury_par_yields", "month_first"
        said.setdefault("measure", "par")
    if first.measure and first.compounding:
        said = {"measure": first.measure, "compounding": first.compounding}
    table.use_all(list(found), "rates")
    if first.compounding != "continuous":  # the Fed's files hold much else
        _warn_of_unread_numbers(table, "maturity")
    rates = _rates(table, list(found))
    maturities = np.array([[tenor.years for tenor in found.values()]])
    by_month, days = first.monthly or _by_month(table), _dates(table, today)
    if by_month:
        _mend_months(table, days[:, 0])
    return Points(table, days, maturities, rates, by_month, said, first.series)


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
                f"Row {table.rows[rows[i]]} repeats {to_date(written):%Y-%m}. From its place "
                "it was "
                f"read as {to_date(meant):%Y-%m}."
            )
            days[rows[i]] = meant


def one_to_a_row(grid: Grid, options: ReadOptions, today: dt.date, measure: str | None) -> Points:
    grid.layout.name = "points"
    table = Table(grid, find_header(grid, LONG, options.columns), options)
    present = [name for name in _RATES if table.has(name)]
    name = f"{measure}_pct" if f"{measure}_pct" in present else present[0]
    said = _said_in_titles(table) if name == "rate_pct" else {"measure": name.removesuffix("_pct")}
    if grid.strict:
        table.fault(~table.given(name), name, "is missing")
    rates = _rates(table, [table.header.fields[name]])
    for choice, read in _CHOICES.items():
        stated = set(table.texts(choice, read)[table.active]) - {""}
        if len(stated) > 1:
            raise invalid(choice, "must be the same in every row")
        said |= dict.fromkeys([choice] * len(stated), "".join(stated))
    days = _dates(table, today) if table.has("date") else np.array([[NO_DATE]])
    return Points(table, days, _maturities(table), rates, _by_month(table), said)
