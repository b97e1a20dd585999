"""Cash flows: one to a row, or a column for each group."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, Mask, add_months
from app.bonds.quotes import known
from app.errors import Unrecognised, invalid
from app.files import dates, numbers, sizes
from app.files.evidence import MATURITY_UNITS, PER_YEAR, SCALE, Claim, Statement, Words, decide
from app.files.grid import Grid, text_of
from app.files.header import Schema, find_header, unknown_header
from app.files.picking import folded
from app.files.reader import Source, interpret
from app.files.table import Table
from app.files.table.rows import is_total
from app.pension.cashflows import Rows
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, CashFlowOptions

_WHEN = ("time", "date", "year")
SCHEMA = Schema(
    {
        "amount": "cashflow cashflows payment payments benefitpayment benefitpayments "
        "expectedpayment expectedpayments expectedbenefitpayments projectedbenefitpayments "
        "paymentamount benefit benefits cf",
        "time": "t timeyears timeinyears years term maturity months",
        "date": "paymentdate paydate cashflowdate duedate",
        "year": "planyear calendaryear paymentyear projectionyear fiscalyear planyearbeginning yr "
        "yearto yearending yearended yearend planyearending "
        "fiscalyearending yearbeginning yearfrom",
        "group": "status category participantgroup cohort plan",
        "total": "totals grandtotal totalpayments totalbenefits totalbenefitpayments sum all",
    },
    [_WHEN],
    "cash flows",
    qualified=_WHEN,
)
_PAYMENTS = "payments, which are its rows times its columns of amounts"
_NOTES = 100  # rows that may turn out to be notes or totals
_YEAR_EDGE = Words(end=r"\b(to|end|ending|ended)\b", start=r"\b(from|beginning|starting)\b")
# Different measures of the same payments, or different cases of them.
_UNLIKE = re.compile(
    r"\b([apev]bo|apbo|dbo|pvf?b|(service|normal) cost|funding target|gross|net|nominal|real|"
    r"scenario \w+|base ?(case|line)|stress\w*|(prior|last) year)\b"
)
# A header raises a doubt. Large numbers refute the first kind, as no rate or age is in thousands.
_SMALL_THINGS = re.compile(r"\b(rates?|factors?|age|index|duration)\b|%")
_NOT_PAYMENTS = re.compile(
    r"\b(pv|present value|discount\w*|cumulative|counts?|number|headcount|lives|id|row|unnamed|"
    r"contributions?)\b|^(no\.?|#|line|participants|members)$"
)
_PAID = re.compile(
    r"activ|retir|defer|vested|terminat|pension|benefi|payment|cash ?flow|disab|surviv|lump|cost"
)


def read_cashflows(
    source: Source, options: CashFlowOptions, valuation: dt.date, apart: Sequence[str] = ()
) -> tuple[Rows, Account]:
    """`apart` names the groups that will not be added to the others."""
    return interpret(
        source, options, partial(_read, options=options, valuation=valuation, apart=apart)
    )


def _read(
    grid: Grid, options: CashFlowOptions, valuation: dt.date, apart: Sequence[str]
) -> tuple[Rows, Account]:
    if grid.layout.format == "xtbml":
        raise Unrecognised("The file is a table of the Society of Actuaries, and not cash flows.")
    header = find_header(
        grid, SCHEMA, options.columns, lambda c: numbers.looks_numeric(c) or bool(dates.attempt(c))
    )
    table = Table(grid, header, options)
    # From the first rows, before the rest are read.
    firsts = [grid.row(index) for index in range(header.index + 1, len(grid))[:5]]
    wide = [
        i for i in _named_like_amounts(table) if any(numbers.looks_numeric(r[i]) for r in firsts)
    ]
    sizes.require(
        (len(table) - _NOTES) * (1 if table.has("amount") else len(wide)),
        limits.MAX_ROWS,
        _PAYMENTS,
    )
    parts = _amount_columns(table)
    sizes.require(len({folded(table.label(index)) for index in parts}), limits.MAX_GROUPS, "groups")
    totals = np.zeros(len(table), np.bool_) if grid.strict else _skip_other_rows(table, parts)
    amounts = np.column_stack([_amounts(table, index, wide=len(parts) > 1) for index in parts])
    if len(parts) > 1:
        blank = ~np.any([table.filled(index) for index in parts], axis=0)
        table.fault(blank, parts[0], "the row has no amount; write 0 if there is none")
    if table.has("total") and not table.has("amount") and header.fields["total"] not in parts:
        _check_total_column(table, amounts)
    if totals.any():
        _check_total_row(table, amounts, totals, parts)

    time = table.numbers("time", "plain", -1e5, 1e5) / _per_year(table)
    year, year_end = _years(table, valuation)
    date = table.dates("date", valuation.year - 10)
    table.fault(year % 1 > 0, "year", "is not a whole year; use time for fractions")
    _check_one_time(table)
    names, group = _groups(table, parts)
    scale = _scale(table, options)
    _warn_of_unlike(table, [name for name in names if folded(name) not in map(folded, apart)])
    _account_for_columns(table, parts)
    account = table.finish("cash flows")

    keep = np.flatnonzero(table.active)
    each = np.repeat(keep, len(parts))
    used, group = np.unique(group[keep].ravel(), return_inverse=True)
    sizes.require(len(used), limits.MAX_GROUPS, "groups")
    sizes.require(len(each), limits.MAX_ROWS, _PAYMENTS)
    amount, groups = amounts[keep].ravel() * scale, [names[i] for i in used]
    return Rows(
        table.rows[each], amount, time[each], date[each], year[each], group, groups, year_end[each]
    ), account


def _is_doubted(table: Table, index: int) -> bool:
    name = text_of(table.header.cells[index]).lower().replace("_", " ")
    if not name or _NOT_PAYMENTS.search(name):
        return True
    return bool(_SMALL_THINGS.search(name)) and not any(
        len(re.sub(r"\D|[.,]\d{1,2}$|^0.*", "", text_of(cell))) > 3
        for cell in table.column(index).values[:100]
    )


def _named_like_amounts(table: Table) -> list[int]:
    return [index for index in table.others() if not _is_doubted(table, index)]


def _account_for_columns(table: Table, parts: list[int]) -> None:
    """Every column of numbers is added, with a reason to, or is named."""
    spare = [*table.others(), *([table.header.fields["group"]] if table.has("group") else [])]
    left = [i for i in spare if table.where(i, numbers.looks_numeric, plain=True).any()]
    if left:
        valued, names = (", ".join(f"'{table.label(i)}'" for i in each) for each in (parts, left))
        table.warnings.append(Coded("unused_column", f"Only {valued} was valued, not: {names}."))
    unknown = [table.label(i) for i in parts if not _PAID.search(table.label(i).lower())]
    if unknown and len(parts) > 1 and not table.has("total"):
        table.warnings.append(
            Coded("added_columns", f"These were added as payments: {', '.join(unknown)}.")
        )


def _amount_columns(table: Table) -> list[int]:
    fields = table.header.fields
    table.layout.name = "cashflows"
    numeric = [
        index
        for index in _named_like_amounts(table)
        if (
            table.where(index, numbers.looks_numeric, plain=True).any()
            or not table.where(
                index, lambda c: not numbers.is_missing(c) and text_of(c)[0] != "#"
            ).any()
        )
    ]
    if table.has("amount"):
        return [fields["amount"]]
    for index in [i for i in numeric if is_total(table.header.cells[i], averages=False)]:
        numeric.remove(index)
        if not table.has("total"):
            fields["total"] = index
            table.use(index, "total")
    if not numeric and not table.has("total"):
        error = unknown_header(
            table.grid, table.header, SCHEMA, [["amount"]], table.options.columns
        )
        raise Unrecognised(error.detail, error.faults)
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
        [
            table.where(n, lambda c: numbers.looks_numeric(c) or dates.attempt(c), plain=True)
            for n in _WHEN
        ],
        axis=0,
    )
    paid = np.any(
        [table.where(index, numbers.looks_numeric, plain=True) for index in parts], axis=0
    )
    table.skip(~timed & ~paid, "not a payment")
    if table.has("group"):
        in_group = table.where("group", lambda cell: is_total(cell, alone=True))
        if (timed & ~in_group).any():
            table.skip(in_group & timed, "a total of other groups")
    return table.totals(timed)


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
            Coded(
                "total_mismatch",
                f"Row {table.rows[last]} gives a total of {amounts[last, column]:,.2f} for "
                f"'{table.label(parts[column])}', but its rows add up to "
                f"{amounts[table.active, column].sum():,.2f}.",
                table.label(parts[column]),
            )
        )


def _check_one_time(table: Table) -> None:
    present = [name for name in _WHEN if table.has(name)]
    count = np.sum([table.given(name) for name in present], axis=0)
    table.fault(count == 0, present[0], "is missing: a payment needs a time, a date or a year")
    advice = "" if table.grid.strict else "; leave a column out with columns=ignore:HEADER"
    table.fault(count > 1, present[-1], f"is one too many: give a time, a date or a year{advice}")


def _per_year(table: Table) -> float:
    if not table.has("time"):
        return 1.0
    stated = MATURITY_UNITS.claims(table.heading("time"))
    return PER_YEAR[decide(table, "maturity_units", None, stated, default="years", matters=False)]


def _years(table: Table, valuation: dt.date) -> tuple[Floats, Ints]:
    """Years by number, or by the day on which each ends."""
    edge = _YEAR_EDGE.within(
        table.label("year").replace("from", "beginning").replace("From", "beginning")
    )
    dated = table.where("year", lambda cell: (written := dates.attempt(cell)) and written.day)
    if len(edge) != 1 or not dated.any():
        return table.numbers("year", "plain", 0, 9999), np.full(len(table), NO_DATE)
    days = table.dates("year", valuation.year - 10)
    ends = days if edge == ["end"] else add_months(np.where(known(days), days, 0), 12) - 1
    table.layout.notes.append(f"Each row is the year that {edge[0]}s on its date.")
    return np.where(known(days), 1.0, np.nan), np.where(known(days), ends, NO_DATE)


def _coded(names: Iterable[str]) -> tuple[list[str], Ints]:
    """Names that differ only in case or Unicode form are one, under the first spelling."""
    spelled: dict[str, int] = {}
    each = np.array([spelled.setdefault(name, len(spelled)) for name in names], np.int64)
    groups: dict[str, tuple[int, str]] = {}
    codes = [groups.setdefault(folded(name), (len(groups), name))[0] for name in spelled]
    return [name for _, name in groups.values()], np.array(codes, np.int64)[each]


def _groups(table: Table, parts: list[int]) -> tuple[list[str], Ints]:
    """The names, and an index into them for each row and column of amounts."""
    named, rows = _coded(table.texts("group"))
    if len(parts) == 1:
        return named, rows[:, None]
    sizes.require(len(named) * len(parts), 100 * limits.MAX_GROUPS, "groups")
    several = len(np.unique(rows[table.active])) > 1
    names, codes = _coded(
        f"{row} / {table.label(i)}" if several else table.label(i) for row in named for i in parts
    )
    return names, codes[rows[:, None] * len(parts) + np.arange(len(parts))]


def _warn_of_unlike(table: Table, names: list[str]) -> None:
    kinds = {
        found[0]: name
        for name in names
        if (found := _UNLIKE.search(name.lower().replace("_", " ")))
    }
    if len(kinds) > 1:
        table.warnings.append(
            Coded(
                "unlike_columns",
                f"{', '.join(kinds.values())} look like different measures and not parts of one, "
                "so their total means nothing. Use each group's own value.",
            )
        )
    earned = [name for kind, name in kinds.items() if kind.endswith(" cost")]
    if earned and len(names) > 1:
        table.warnings.append(
            Coded(
                "unlike_columns",
                f"'{earned[0]}' is added to the obligation. Name it in accruing to value it apart.",
                "accruing",
            )
        )


def _scale(table: Table, options: CashFlowOptions) -> float:
    """A file's word for it is not enough: a title can speak of figures that are not these."""
    said = [Statement("the title", text_of(cell)) for row in table.titles() for cell in row]
    said += [Statement("the title", text) for text in table.grid.preamble]
    said += [each for index in range(len(table.grid.columns)) for each in table.heading(index)]
    stated = [
        Claim(value, f"{where} says '{text[:80]}'")
        for where, text in said
        for value in SCALE.within(text)
    ]
    if options.scale is None and stated:
        message = f"{stated[0].why}; set scale={stated[0].value}, or scale=1 for as written"
        raise invalid("scale", message, code="ambiguous_file")
    decide(
        table,
        "scale",
        f"{options.scale:.15g}" if options.scale else None,
        default="1",
        matters=False,
    )
    return options.scale or 1.0
