"""Published rates as points: the table with one to a row, and what all shapes share."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints
from app.errors import invalid
from app.files import dates, numbers, sizes
from app.files.evidence import Claim
from app.files.grid import Cell, Grid
from app.files.header import (
    Schema,
    field_of,
    find_header,
    key,
)
from app.files.layouts import meaning, tenors, vocabulary
from app.files.table import Table
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions

RATE_RANGE = (-20.0, 200.0)
RATES = ("spot_pct", "par_pct", "rate_pct", "discount_factor", "forward_pct")
# Columns that name the curve which a row belongs to.
_NOTES = 100
_KEYS = {"curve", "curvename", "series", "name", "currency", "ccy", "country", "rating", "scenario"}
LOOK_AHEAD = 3
LONG = Schema(
    {
        "date": (
            "month observationdate asofdate asof curvedate timeperiod newdate indexdate "
            "bidcurvedate"
        ),
        "maturity": "maturities maturityyears maturityinyears years tenor term termyears time t "
        "yrs months days",
        "spot_pct": "spot spotrate spotrates spotspct zero zerorate zeroyield spotyield",
        "par_pct": "par paryield paryields parrate",
        "rate_pct": "rate rates ratespct yield yields value",
        "discount_factor": "discountfactors factor df zeroprice zerocouponprice",
        "forward_pct": "forward forwardrate forwardrates fwd",
        "measure": "",
        "compounding": "",
    },
    [("maturity",), RATES],
    "a published curve",
    qualified=("maturity", *RATES),
)
_FIELD = field_of(LONG)
_CHOICES = {
    "measure": vocabulary.one_of(
        {"spot": "zero", "par": "", "discount": "discountfactor", "forward": ""}
    ),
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
    said: dict[str, str] = field(default_factory=dict)  # by whoever made these points
    series: bool = False
    stated: dict[str, Claim] = field(default_factory=dict)  # by its columns
    usual: dict[str, Claim] = field(default_factory=dict)  # in its layout
    by_quarter: bool = False


def is_by_month(table: Table) -> bool:
    return any(each and not each.day for each in map(dates.attempt, table.column("date").values))


def read_rates(table: Table, columns: list[int]) -> Floats:
    table.choose_rows([i for i in table.others() if key(table.header.cells[i]) in _KEYS])
    if len(columns) > 1 and table.has("date"):  # a row is a date, but for some notes
        rated = table.active & table.given(columns[0])
        fewest = max(
            len(np.unique(table.column("date").codes[rated])) - _NOTES, table.active.sum() // 2
        )
        sizes.require(int(fewest), limits.MAX_CURVES, "dates")
    meaning.decide_units(table, [each for index in columns[:1] for each in table.heading(index)])
    table.skip_summaries("date" if table.has("date") else "maturity")
    given = np.any([table.given(index) for index in columns], axis=0)
    table.skip(~given, "no rates")
    for index in columns:
        table.fault(
            table.cut_short(index) & ~table.cut_short(index - 1), index, "the row ends early"
        )
    return np.column_stack([table.numbers(index, "rate", *RATE_RANGE) for index in columns])


def warn_of_unread_numbers(table: Table, heading: str) -> None:
    """A mistyped heading would otherwise drop its rates unnoticed."""
    for index in table.others():
        numeric = table.where(index, numbers.looks_numeric, plain=True)
        if 2 * numeric.sum() > len(table):
            table.warnings.append(
                Coded(
                    "unused_column",
                    f"Column '{table.label(index)}' holds numbers, but was left out because its "
                    f"heading is not a {heading}.",
                    table.label(index),
                )
            )


def read_maturities(table: Table) -> Floats:
    column = table.column("maturity")
    used = (column.values[code] for code in np.unique(column.codes[table.active]))
    bare = [tenor.years for tenor in map(tenors.parse, used) if tenor and tenor.bare]
    unit = meaning.years_per_unit(table, bare, table.heading("maturity"))

    def read(text: str) -> str:
        tenor = tenors.parse(text)
        years = tenor.years * (unit if tenor.bare else 1) if tenor else np.inf
        if years > limits.MAX_YEARS:
            raise ValueError(f"is not a maturity from 0 to {limits.MAX_YEARS} years")
        return repr(round(years, 12) if unit != 1 else years)

    table.fault(~table.given("maturity"), "maturity", "is missing")
    texts = table.texts("maturity", read)
    return np.where(texts == "", "nan", texts).astype(float)[:, None]


def read_dates(table: Table, today: dt.date) -> Ints:
    if table.has("date"):
        table.fault(~table.given("date"), "date", "is missing")
    return table.dates("date", today.year - 98, months=True)[:, None]


def labelled_as(cells: list[Cell], name: str) -> list[int]:
    return [
        i
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and (_FIELD(cell) or ("",))[0] == name
    ]


def one_to_a_row(grid: Grid, options: ReadOptions, today: dt.date, measure: str | None) -> Points:
    grid.layout.name = "points"
    table = Table(grid, find_header(grid, LONG, options.columns), options)
    present = [name for name in RATES if table.has(name)]
    wanted = "discount_factor" if measure == "discount" else f"{measure}_pct"
    name = wanted if wanted in present else present[0]
    stated = {}
    for words, what in (
        (tenors.MEASURES, "measure"),
        (tenors.COMPOUNDINGS, "compounding"),
        (tenors.REAL, "real"),
    ):
        if claims := words.claims(table.heading(name)):
            stated[what] = claims[0]
    if name != "rate_pct":
        stated.setdefault(
            "measure", Claim(name.partition("_")[0], f"the header says '{table.label(name)}'")
        )
    if grid.strict:
        table.fault(~table.given(name), name, "is missing")
    kinds = [table.header.fields["measure"]] if table.has("measure") and not grid.strict else []
    table.choose_rows(kinds)
    rates = read_rates(table, [table.header.fields[name]])
    for choice, read in _CHOICES.items():
        values = set(table.texts(choice, read)[table.active]) - {""}
        if len(values) > 1:
            raise invalid(choice, "must be the same in every row")
        for value in values:
            if (
                stated.get(choice, Claim(value, "")).value != value
                and getattr(options, choice, None) is None
            ):
                message = (
                    f"the file contradicts itself: {stated[choice].why}, but "
                    f"its {choice} column says {value}"
                )
                raise invalid(choice, message, code="ambiguous_file")
            stated[choice] = Claim(value, f"the column '{table.label(choice)}' says so")
    days = read_dates(table, today) if table.has("date") else np.array([[NO_DATE]])
    by_quarter = any(map(dates.is_quarter, table.column("date").values))
    return Points(
        table,
        days,
        read_maturities(table),
        rates,
        is_by_month(table),
        stated=stated,
        by_quarter=by_quarter,
    )
