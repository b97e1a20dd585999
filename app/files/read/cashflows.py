"""Cash flows: one to a row, or a column for each group."""

import datetime as dt
from collections.abc import Iterable

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, Mask, add_months
from app.bonds.quotes import known
from app.files import sizes
from app.files.open.columns import Cell
from app.files.picking import folded
from app.files.profile import numbers
from app.files.profile.blocks import is_figure
from app.files.read.table import Roles, Table
from app.pension.cashflows import Rows
from termcurve import limits
from termcurve.schemas.files import Account

ROLES: Roles = {
    "time": "plain",
    "date": "date",
    "year": "plain",
    "year_ending": "date",
    "year_starting": "date",
    "amount": "amount",
    "total": "amount",
    "group": "text",
    "rate_time": "plain",
}
WHEN = ("time", "date", "year", "year_ending", "year_starting")
_PAYMENTS = "payments, which are its rows times its columns of amounts"
_NOTES = 100  # rows that may turn out to be notes or totals


def require_few(table: Table, columns: int) -> None:
    sizes.require((len(table) - _NOTES) * columns, limits.MAX_ROWS, _PAYMENTS)


def read(table: Table, valuation: dt.date) -> tuple[Rows, Account]:
    parts = table.columns_of("amount")
    require_few(table, len(parts))
    sizes.require(len(parts), limits.MAX_GROUPS, "groups")
    strict = table.grid.strict
    totals = np.zeros(len(table), np.bool_) if strict else _skip_other_rows(table, parts)
    amounts = np.column_stack([read_amounts(table, index, wide=len(parts) > 1) for index in parts])
    if len(parts) > 1:
        blank = ~np.any([table.filled(index) for index in parts], axis=0)
        table.fault(blank, parts[0], "the row has no amount; write 0 if there is none")
    if table.has("total"):
        _check_total_column(table, amounts)
    if totals.any():
        _check_total_row(table, amounts, totals, parts)

    time = table.numbers("time", "plain", -1e5, 1e5) / table.per_year("time")
    year, year_end = _years(table, valuation)
    date = table.dates("date", valuation.year - 10)
    table.fault(year % 1 > 0, "year", "is not a whole year; use time for fractions")
    _check_one_time(table)
    rate_time = table.numbers("rate_time", "plain", 0, limits.MAX_YEARS)
    table.fault(known(rate_time) & known(year), "rate_time", "cannot be used with a year")
    names, group = _groups(table, parts)
    account = table.finish("cash flows")

    keep = np.flatnonzero(table.active)
    each = np.repeat(keep, len(parts))
    used, group = np.unique(group[keep].ravel(), return_inverse=True)
    sizes.require(len(used), limits.MAX_GROUPS, "groups")
    sizes.require(len(each), limits.MAX_ROWS, _PAYMENTS)
    amount, groups = amounts[keep].ravel() * (table.recipe.scale or 1.0), [names[i] for i in used]
    rows = (
        np.tile(parts, len(keep)) + table.grid.left + 1 if table.grid.across else table.rows[each]
    )
    own = rate_time[each] if table.has("rate_time") else None
    return Rows(
        rows, amount, time[each], date[each], year[each], group, groups, year_end[each], own
    ), account


def _skip_other_rows(table: Table, parts: list[int]) -> Mask:
    """Skips notes, and gives the rows of totals, which are checked before they go."""
    timed = np.any([table.where(i, is_figure, plain=True) for i in table.columns_of(*WHEN)], axis=0)
    paid = np.any([table.numeric(index) for index in parts], axis=0)
    table.skip(~timed & ~paid, "not a payment")
    if table.has("group"):
        in_group = table.where("group", table.lexicon.is_only_total)
        if (timed & ~in_group).any():
            table.skip(in_group & timed, "a total of other groups")
    return table.totals(timed)


def _is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and numbers.bare(cell) in numbers.DASHES


def read_amounts(table: Table, index: int, *, wide: bool) -> Floats:
    """A dash is nothing, and so is a blank among several columns."""
    values = table.numbers(index, "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    if np.isnan(values).any():
        zero = table.where(index, _is_dash, plain=False)
        if wide:
            zero |= ~table.filled(index) & ~table.cut_short(index)
        table.fault(
            ~zero & ~table.given(index), index, "is not an amount; write 0 if there is none"
        )
    return np.nan_to_num(values)


def differ(total: Floats, parts: Floats, axis: int) -> Mask:
    """Each part may have been rounded on its own."""
    size = np.abs(parts).sum(axis=axis)
    slack = np.minimum(parts.shape[axis] + 2, 0.02 * size) + 1e-6 * size
    return np.asarray(np.abs(total - parts.sum(axis=axis)) > slack)


def _check_total_column(table: Table, amounts: Floats) -> None:
    total = table.numbers("total", "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    table.fault(
        table.sound() & known(total) & differ(total, amounts, 1),
        "total",
        lambda i: f"is not the sum of the other columns, {amounts[i].sum():,.2f}",
    )


def _check_total_row(table: Table, amounts: Floats, totals: Mask, parts: list[int]) -> None:
    last = np.flatnonzero(totals)[-1]
    table.skip(totals, "a total")
    wrong = differ(amounts[last], amounts[table.active], 0) & (amounts[last] != 0)
    if wrong.any() and totals.sum() == 1:
        column = wrong.argmax()
        line = "Column" if table.grid.across else "Row"
        message = (
            f"{line} {table.rows[last]} gives a total of {amounts[last, column]:,.2f} for "
            f"'{table.label(parts[column])}', but its rows add up to "
            f"{amounts[table.active, column].sum():,.2f}."
        )
        table.warn("total_mismatch", message, table.label(parts[column]))


def _check_one_time(table: Table) -> None:
    present = [name for name in WHEN if table.has(name)]
    count = np.sum([table.given(name) for name in present], axis=0)
    table.fault(count == 0, present[0], "is missing: a payment needs a time, a date or a year")
    table.fault(count > 1, present[-1], "is one too many: give a time, a date or a year")


def _years(table: Table, valuation: dt.date) -> tuple[Floats, Ints]:
    """Years by number, or by the day on which each ends."""
    year, ends = table.numbers("year", "plain", 0, 9999), np.full(len(table), NO_DATE)
    for role in filter(table.has, ("year_ending", "year_starting")):
        days = table.dates(role, valuation.year - 10)
        last = days if role == "year_ending" else add_months(np.where(known(days), days, 0), 12) - 1
        year, ends = np.where(known(days), 1.0, year), np.where(known(days), last, ends)
    return year, ends


def _coded(names: Iterable[str]) -> tuple[list[str], Ints]:
    """Names that differ only in case or Unicode form are one, under the first spelling."""
    spelled: dict[str, int] = {}
    each = np.array([spelled.setdefault(name, len(spelled)) for name in names], np.int64)
    groups: dict[str, tuple[int, str]] = {}
    codes = [groups.setdefault(folded(name), (len(groups), name))[0] for name in spelled]
    return [name for _, name in groups.values()], np.array(codes, np.int64)[each]


def _groups(table: Table, parts: list[int]) -> tuple[list[str], Ints]:
    """The names, and an index into them for each row and column of amounts."""
    named, rows = [""], np.zeros(len(table), np.int64)
    if table.has("group"):
        named, rows = _coded(table.texts("group"))
    own = [table.spec(index).group or table.label(index) * (len(parts) > 1) for index in parts]
    if own == [""]:
        return named, rows[:, None]
    sizes.require(len(named) * len(parts), 100 * limits.MAX_GROUPS, "groups")
    several = len(np.unique(rows[table.active])) > 1
    names, codes = _coded(f"{row} / {name}" if several else name for row in named for name in own)
    return names, codes[rows[:, None] * len(parts) + np.arange(len(parts))]
