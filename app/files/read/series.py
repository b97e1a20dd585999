"""Economic series, by date or by year."""

import datetime as dt
from typing import Literal

import numpy as np

from app.bonds.dates import Ints, join
from app.files.read.table import Roles, Table
from app.research.series import Series
from termcurve.schemas.files import Account

Role = Literal["rate", "price"]

USUAL = ("profits", "rents", "proprietors_income", "interest", "capital_stock", "gdp", "investment")
ITEMS = (*USUAL, "depreciation", "labor", "productivity")
ROLES: dict[Role, Roles] = {
    "rate": {"date": "date", "year": "plain", "value": "rate"},
    "price": {"date": "date", "year": "plain", "value": "price"},
}
ACCOUNT_ROLES: Roles = {
    "year": "plain",
    "name": "text",
    **dict.fromkeys(("value", *ITEMS), "amount"),
}


WHEN: Roles = {"date": "date", "year": "plain", "year_month": "plain"}


def _when(table: Table) -> str:
    return next(filter(table.has, WHEN), "year")


def _days(table: Table, today: dt.date, figure: str = "value") -> Ints:
    table.skip_summaries(name := _when(table))
    keyed = table.dated(name) | (table.numeric(name) & (name != "date"))
    table.skip(~keyed & ~table.given(figure), "not an observation")
    table.fault(~table.given(name), name, "is missing")
    if name == "date":
        return table.dates(name, today.year - 98, months=True)
    year, part = np.divmod(np.nan_to_num(table.numbers(name, "plain", 1600, 2250), nan=1970), 1)
    months = 12 * (year.astype(np.int64) - 1970)
    if name == "year":
        table.fault(part > 0, name, "is not a whole year")
        return join(months, 1)
    month = (100 * part).round(6)
    table.fault(~np.isin(month, range(1, 13)), name, "is not a year and a month, as 1871.01 is")
    return join(months + month.astype(np.int64) - 1, 1)


def _fault_repeats(table: Table, keys: Ints, name: str) -> None:
    rows = np.flatnonzero(table.sound())
    repeated = np.ones(len(table), np.bool_)
    repeated[rows[np.unique(keys[rows], return_index=True)[1]]] = False
    table.fault(repeated & table.sound(), name, "appears twice")


def read_values(table: Table, role: Role, today: dt.date) -> tuple[Series, Account]:
    days = _days(table, today)
    if role == "rate":
        values = table.numbers("value", "rate", -50, 500)
    else:
        values = table.numbers("value", "price", 0, 1e12)
    # No price level is 0.
    absent = (values == 0) & (role == "price" or table.recipe.zeros == "missing")
    table.skip(absent | ~table.given("value"), "no value")
    _fault_repeats(table, days, _when(table))
    account = table.finish("observations")
    return Series(days[table.active], values[table.active]), account


def read_items(table: Table, today: dt.date) -> tuple[dict[int, dict[str, float]], Account]:
    """National accounts by year: a column for each item, or rows of name and value."""
    years = _days(table, today).astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970
    if table.has("value"):
        names = table.terms("name")
        table.skip(names == "", "a series that is not used")
        values = table.numbers("value", "amount", -1e18, 1e18)
        items = {name: np.where(names == name, values, np.nan) for name in ITEMS}
        _fault_repeats(table, years * 100 + np.unique(names, return_inverse=True)[1], "year")
    else:
        items = {name: table.numbers(name, "amount", -1e18, 1e18) for name in ITEMS}
        _fault_repeats(table, years, "year")
    account = table.finish("national accounts")
    accounts: dict[int, dict[str, float]] = {}
    for name, column in items.items():
        for row in np.flatnonzero(table.active & ~np.isnan(column)):
            accounts.setdefault(int(years[row]), {})[name] = float(column[row])
    return accounts, account


def read_columns(table: Table, roles: Roles, today: dt.date) -> tuple[dict[str, Series], Account]:
    """Several series side by side. None of them is ever 0, so that stands for nothing."""
    days = _days(table, today, next(iter(roles)))
    columns = {
        name: table.numbers(name, "rate", -50, 500)
        if kind == "rate"
        else table.numbers(name, "amount", 0, 1e18)
        for name, kind in roles.items()
    }
    _fault_repeats(table, days, _when(table))
    account = table.finish("observations")
    known = {name: table.active & (np.abs(values) > 0) for name, values in columns.items()}
    return {name: Series(days[rows], columns[name][rows]) for name, rows in known.items()}, account
