"""Cash flows: one to a row, or a column for each group."""

import datetime as dt
import re
from functools import partial

import numpy as np

from app.bonds.dates import Floats, Mask
from app.bonds.quotes import known
from app.errors import Fault, invalid
from app.files import dates, numbers, sizes
from app.files.grid import Cell, Grid, text_of
from app.files.header import Schema, find_header, key
from app.files.reader import Source, Unrecognised, interpret
from app.files.table import Table
from app.pension.cashflows import Rows
from termcurve import limits
from termcurve.schemas.files import Account, CashFlowOptions

_WHEN = ("time", "date", "year")
SCHEMA = Schema(
    {
        "amount": "cashflow cashflows payment payments benefitpayment benefitpayments "
        "expectedpayment expectedpayments expectedbenefitpayments projectedbenefitpayments "
        "paymentamount benefit benefits cf",
        "time": "t timeyears timeinyears years term maturity",
        "date": "paymentdate paydate cashflowdate duedate",
        "year": "planyear calendaryear paymentyear projectionyear fiscalyear planyearbeginning yr",
        "group": "status category participantgroup cohort plan",
        "total": "totals grandtotal totalpayments totalbenefits totalbenefitpayments sum all",
    },
    [_WHEN],
    "cash flows",
)
_TOTAL = re.compile(r"^(grand|sub)?totals?|^sum$|totals?$")
_NOT_PAYMENTS = re.compile(
    r"\b(rates?|factors?|pv|present value|discount\w*|cumulative|counts?|number|headcount|lives|"
    r"age|index|id|no|row|line|notes?|comments?|duration|unnamed)\b|[%#]"
)
_SCALED = re.compile(r"thousands|millions|\$ ?'?000|\(\s*'?000'?s?\s*\)|\$ ?(mm?|k)\b", re.I)


def read_cashflows(
    source: Source, options: CashFlowOptions, valuation: dt.date
) -> tuple[Rows, Account]:
    return interpret(source, options, partial(_read, options=options, valuation=valuation))


def _is_number(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(re.search(r"\d", text)) and not re.search(r"[a-df-z]", numbers.bare(text).lower())


def _read(grid: Grid, options: CashFlowOptions, valuation: dt.date) -> tuple[Rows, Account]:
    header = find_header(
        grid, SCHEMA, options.columns, lambda c: _is_number(c) or bool(dates.attempt(c))
    )
    table = Table(grid, header, options)
    parts = _amount_columns(table)
    totals = np.zeros(len(table), np.bool_) if grid.strict else _skip_other_rows(table, parts)
    amounts = np.column_stack([_amounts(table, index, wide=len(parts) > 1) for index in parts])
    if len(parts) > 1:
        blank = ~np.any([table.filled(index) for index in parts], axis=0)
        table.fault(blank, parts[0], "the row has no amount; write 0 if there is none")
    if table.has("total") and not table.has("amount") and header.fields["total"] not in parts:
        _check_total_column(table, amounts)
    if totals.any():
        _check_total_row(table, amounts, totals, parts)

    time = table.numbers("time", "plain", -1e4, 1e4)
    year = table.numbers("year", "plain", 0, 9999)
    date = table.dates("date", valuation.year - 10)
    table.fault(year % 1 > 0, "year", "is not a whole year; use time for fractions")
    _check_one_time(table)
    names, group = _groups(table, parts)
    scale = _scale(table, options)
    account = table.finish("cash flows")

    keep = np.flatnonzero(table.active)
    each = np.repeat(keep, len(parts))
    used, group = np.unique(group[keep].ravel(), return_inverse=True)
    sizes.require(len(used), limits.MAX_GROUPS, "groups")
    sizes.require(len(each), limits.MAX_ROWS, "payments")
    amount, groups = amounts[keep].ravel() * scale, [names[i] for i in used]
    return Rows(
        table.rows[each], amount, time[each], date[each], year[each], group, groups
    ), account


def _amount_columns(table: Table) -> list[int]:
    fields = table.header.fields
    table.layout.name = "cashflows"
    numeric = [
        index
        for index in table.others()
        if (name := text_of(table.header.cells[index]).lower().replace("_", " "))
        and not _NOT_PAYMENTS.search(name)
        and (
            table.where(index, _is_number, plain=True).any()
            or not table.where(
                index, lambda c: not numbers.is_missing(c) and text_of(c)[0] != "#"
            ).any()
        )
    ]
    if table.has("amount"):
        if unread := [table.label(i) for i in numeric if table.given(i).any()]:
            table.warnings.append(
                f"Only '{table.label('amount')}' was valued, not: {', '.join(unread)}."
            )
        return [fields["amount"]]
    for index in [i for i in numeric if _TOTAL.search(key(table.header.cells[i]))]:
        numeric.remove(index)
        if not table.has("total"):
            fields["total"] = index
            table.use(index, "total")
    if not numeric and not table.has("total"):
        fault = Fault(column="amount", message="no column holds amounts")
        raise Unrecognised(
            "No column holds amounts. Name one with `columns=amount:header`.", [fault]
        )
    for index in numeric:
        table.use(index, f"amount ({table.label(index)})")
    if len({table.label(index) for index in numeric}) < len(numeric):
        raise invalid("columns", "two columns of amounts have one name", code="ambiguous_file")
    if len(numeric) > 1:
        table.layout.name = "cashflows_by_group"
    return numeric or [fields["total"]]


def _skip_other_rows(table: Table, parts: list[int]) -> Mask:
    """Skips notes, and gives the rows of totals, which are checked before they go."""
    timed = np.any(
        [table.where(n, lambda c: _is_number(c) or dates.attempt(c), plain=True) for n in _WHEN],
        axis=0,
    )
    paid = np.any([table.where(index, _is_number, plain=True) for index in parts], axis=0)
    table.skip(~timed & ~paid, "not a payment")
    labelled = np.zeros(len(table), np.bool_)
    for index in set(range(len(table.grid.columns))) - set(parts):
        labelled |= table.where(
            index, lambda c: isinstance(c, str) and _TOTAL.search(key(c)), plain=False
        )
    if table.has("group"):
        in_group = table.where(
            "group", lambda cell: key(cell) in ("total", "subtotal", "grandtotal")
        )
        if (timed & ~in_group).any():
            table.skip(in_group & timed, "a total of other groups")
    return np.asarray(table.active & labelled & ~timed)


def _amounts(table: Table, index: int, *, wide: bool) -> Floats:
    values = table.numbers(index, "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    if np.isnan(values).any():
        zero = table.where(
            index, lambda c: isinstance(c, str) and numbers.bare(c) in numbers.DASHES
        )
        if wide:
            zero |= ~table.filled(index) & ~table.cut_short(index)
        table.fault(
            ~zero & ~table.given(index), index, "is not an amount; write 0 if there is none"
        )
    return np.nan_to_num(values)


def _differ(total: Floats, parts: Floats, axis: int) -> Mask:
    """Each part may have been rounded on its own."""
    size = np.abs(parts).sum(axis=axis)
    slack = np.minimum(parts.shape[axis] + 2, 0.02 * size) + 1e-6 * size
    return np.asarray(np.abs(total - parts.sum(axis=axis)) > slack)


def _check_total_column(table: Table, amounts: Floats) -> None:
    total = table.numbers("total", "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    advice = "leave a column out with columns=ignore:HEADER, or use columns=amount:HEADER"
    table.fault(
        table.sound() & known(total) & _differ(total, amounts, 1),
        "total",
        lambda i: f"is not the sum of the other columns, {amounts[i].sum():,.2f}; {advice}",
    )


def _check_total_row(table: Table, amounts: Floats, totals: Mask, parts: list[int]) -> None:
    last = np.flatnonzero(totals)[-1]
    table.skip(totals, "a total")
    wrong = _differ(amounts[last], amounts[table.active], 0) & (amounts[last] != 0)
    if wrong.any() and totals.sum() == 1:
        column = wrong.argmax()
        table.warnings.append(
            f"Row {table.rows[last]} gives a total of {amounts[last, column]:,.2f} for "
            f"'{table.label(parts[column])}', but its rows add up to "
            f"{amounts[table.active, column].sum():,.2f}."
        )


def _check_one_time(table: Table) -> None:
    present = [name for name in _WHEN if table.has(name)]
    count = np.sum([table.given(name) for name in present], axis=0)
    table.fault(count == 0, present[0], "is missing: a payment needs a time, a date or a year")
    advice = "" if table.grid.strict else "; leave a column out with columns=ignore:HEADER"
    table.fault(count > 1, present[-1], f"is one too many: give a time, a date or a year{advice}")


def _groups(table: Table, parts: list[int]) -> tuple[list[str], np.ndarray]:
    """The names, and an index into them for each row and column of amounts."""
    codes: dict[str, int] = {}
    rows = np.array([codes.setdefault(name, len(codes)) for name in table.texts("group")], np.int64)
    if len(parts) == 1:
        return list(codes), rows[:, None]
    sizes.require(len(codes) * len(parts), 100 * limits.MAX_GROUPS, "groups")
    several = len(np.unique(rows[table.active])) > 1
    names = [
        f"{row} / {table.label(i)}" if several else table.label(i) for row in codes for i in parts
    ]
    return names, rows[:, None] * len(parts) + np.arange(len(parts))


def _scale(table: Table, options: CashFlowOptions) -> float:
    cells = [cell for row in [*table.titles(), table.header.cells] for cell in row]
    if options.scale is None and (said := next(filter(_SCALED.search, map(text_of, cells)), None)):
        message = (
            f"the file says '{said[:60]}'; set scale=1000 or the like, or scale=1 for as written"
        )
        raise invalid("scale", message, code="ambiguous_file")
    return options.scale or 1.0
