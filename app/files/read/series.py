"""Economic series, by date or by year."""

import datetime as dt
from typing import Literal

import numpy as np

from app.bonds.dates import Ints, join
from app.files.read.table import Roles, Table
from app.research.series import Series
from termcurve.schemas.files import Account

Role = Literal["rate", "price"]

ITEMS = ("profits", "rents", "proprietors_income", "interest", "capital_stock", "gdp", "investment")
ROLES: dict[Role, Roles] = {
    "rate": {"date": "date", "year": "plain", "value": "rate"},
    "price": {"date": "date", "year": "plain", "value": "price"},
}
ACCOUNT_ROLES: Roles = {
    "year": "plain",
    "name": "text",
    **dict.fromkeys(("value", *ITEMS), "amount"),
}


def _days(table: Table, today: dt.date) -> Ints:
    name = "date" if table.has("date") else "year"
    table.skip_summaries(name)
    keyed = table.dated(name) | (table.numeric(name) & (name == "year"))
    table.skip(~keyed & ~table.given("value"), "not an observation")
    table.fault(~table.given(name), name, "is missing")
    if name == "date":
        return table.dates(name, today.year - 98, months=True)
    year = table.numbers(name, "plain", 1600, 2250)
    table.fault(year % 1 > 0, name, "is not a whole year")
    return join(12 * (np.nan_to_num(year, nan=1970).astype(np.int64) - 1970), 1)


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
    _fault_repeats(table, days, "date" if table.has("date") else "year")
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
