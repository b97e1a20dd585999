"""Economic series, by date or by year."""

import datetime as dt
from functools import partial
from typing import Literal

import numpy as np

from app.bonds.dates import Ints, join
from app.errors import invalid
from app.files import dates
from app.files.grid import Grid
from app.files.header import Schema, find_header
from app.files.reader import Source, interpret
from app.files.table import Table
from app.research.series import Series
from termcurve.schemas.files import Account, ReadOptions

Role = Literal["rate", "price"]

_WHEN = {"date": "observationdate month period", "year": "calendaryear"}
_VALUES = {
    "rate": "ratepct rate nominalrate longinterestrate interestrate yield",
    "price": "cpi cpiw consumerpriceindex priceindex index price level",
}
# The Bureau of Economic Analysis's codes are among the names.
ACCOUNTS = {
    "profits": "corporateprofits a051rc1 a051rc",
    "rents": "rentalincome a048rc1 a048rc",
    "proprietors_income": "a041rc1 a041rc",
    "interest": "netinterest w255rc1 w255rc",
    "capital_stock": "k100031 fixedassets",
    "gdp": "a191rc1 a191rc",
    "investment": "a006rc1 a006rc",
}
_LONG = {"name": "vname series seriescode", "value": ""}


def read_series(
    source: Source, options: ReadOptions, role: Role, today: dt.date
) -> tuple[Series, Account]:
    return interpret(source, options, partial(_series, options=options, role=role, today=today))


def _days(table: Table, today: dt.date) -> Ints:
    name = "date" if table.has("date") else "year"
    table.skip_summaries(name)
    years = table.where(
        name, lambda cell: len(text := str(cell).removesuffix(".0")) == 4 and text.isdigit()
    )
    table.skip(
        ~years & ~table.where(name, dates.attempt) & ~table.given("value"), "not an observation"
    )
    table.fault(~table.given(name), name, "is missing")
    if name == "date" and not years.any():
        return table.dates(name, today.year - 98, months=True)
    year = table.numbers(name, "plain", 1600, 2250)
    table.fault(year % 1 > 0, name, "is not a whole year")
    return join(12 * (np.nan_to_num(year, nan=1970).astype(np.int64) - 1970), 1)


def _fault_repeats(table: Table, keys: Ints, name: str) -> None:
    rows = np.flatnonzero(table.sound())
    repeated = np.ones(len(table), np.bool_)
    repeated[rows[np.unique(keys[rows], return_index=True)[1]]] = False
    table.fault(repeated & table.sound(), name, "appears twice")


def _series(grid: Grid, options: ReadOptions, role: Role, today: dt.date) -> tuple[Series, Account]:
    grid.layout.name = "series"
    schema = Schema(_WHEN | {"value": _VALUES[role]}, [tuple(_WHEN)], "a series")
    table = Table(grid, find_header(grid, schema, options.columns), options)
    if not table.has("value"):
        others = [
            i
            for i in table.others()
            if table.where(i, lambda c: str(c)[-1].isdigit() or "%" in str(c)).any()
        ]
        if len(others) != 1:
            choices = ", ".join(map(table.label, others)) or "none holds numbers"
            message = f"name the column of {role}s with value:HEADER ({choices})"
            raise invalid("columns", message, code="ambiguous_file")
        table.header.fields["value"] = others[0]
        table.use(others[0], "value")
    days = _days(table, today)
    if role == "rate":
        values = table.numbers("value", "rate", -50, 500)
    else:
        values = table.numbers("value", "price", 0, 1e12)
    # No price level is 0, and Shiller's file writes 0 for a rate that it lacks.
    absent = (values == 0) & (role == "price" or "longinterestrate" in table.header.names())
    table.skip(absent | ~table.given("value"), "no value")
    _fault_repeats(table, days, "date" if table.has("date") else "year")
    account = table.finish("observations")
    values = values[table.active]
    if role == "rate" and not options.rate_units and 0 < np.abs(values).max() < 0.25:
        message = "every rate is under 0.25; set rate_units=fraction, or rate_units=percent"
        raise invalid(table.label("value"), message, code="ambiguous_file")
    return Series(days[table.active], values), account


def read_accounts(
    source: Source, options: ReadOptions, today: dt.date
) -> tuple[dict[int, dict[str, float]], Account]:
    """National accounts by year: a column for each item, or rows of name and value."""
    return interpret(source, options, partial(_accounts, options=options, today=today))


def _accounts(
    grid: Grid, options: ReadOptions, today: dt.date
) -> tuple[dict[int, dict[str, float]], Account]:
    grid.layout.name = "national_accounts"
    schema = Schema(
        {"year": "date"} | _LONG | ACCOUNTS, [("year",), ("value", "profits")], "national accounts"
    )
    table = Table(grid, find_header(grid, schema, options.columns), options)
    years = _days(table, today).astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970
    if table.has("value"):
        known = Schema(ACCOUNTS, [], "").names()
        names = table.texts("name", lambda text: known.get(text.lower().replace("_", ""), ("",))[0])
        table.skip(names == "", "a series that is not used")
        values = table.numbers("value", "amount", -1e18, 1e18)
        items = {name: np.where(names == name, values, np.nan) for name in ACCOUNTS}
        _fault_repeats(table, years * 100 + np.unique(names, return_inverse=True)[1], "year")
    else:
        items = {name: table.numbers(name, "amount", -1e18, 1e18) for name in ACCOUNTS}
        _fault_repeats(table, years, "year")
    account = table.finish("national accounts")
    accounts: dict[int, dict[str, float]] = {}
    for name, column in items.items():
        for row in np.flatnonzero(table.active & ~np.isnan(column)):
            accounts.setdefault(int(years[row]), {})[name] = float(column[row])
    return accounts, account
