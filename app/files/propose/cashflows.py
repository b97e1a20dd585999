"""Recipes for cash flows: when each row is paid, and what the titles say against a valuation."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from app.errors import Unrecognised
from app.files.open.columns import text_of
from app.files.open.grid import Grid
from app.files.picking import ask, folded
from app.files.profile import dates
from app.files.profile.blocks import is_figure
from app.files.profile.columns import Cells, kind_of
from app.files.profile.headers import Header
from app.files.propose import payments
from app.files.propose.draft import Draft
from app.files.propose.evidence import MATURITY_UNITS, SCALE, Claim, Statement, Words, decide
from app.files.propose.header import (
    Lacking,
    Schema,
    body_cells,
    field_of,
    find_header,
    header_at,
    reference,
    unknown_header,
)
from app.files.propose.kind import Kind
from app.files.read import cashflows
from app.files.read.cashflows import WHEN
from app.files.read.table import Table, date_of
from app.pension.cashflows import Rows
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, CashFlowOptions


def _are_times(cells: Cells) -> bool:
    return cells.between(0, limits.MAX_YEARS) and bool((np.diff(cells.figures) > 0).all())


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
        "rate_time": "",
    },
    [WHEN[:3]],
    "cash flows",
    qualified=WHEN[:3],
    shapes={
        "amount": lambda cells: cells.kind == "number" and not cells.percent,
        "time": _are_times,
        "date": lambda cells: cells.dated,
        "year": lambda cells: cells.counts_up and (cells.low <= 1 or cells.low >= 1900),
    },
)
_FIELD = field_of(SCHEMA)
_YEAR_EDGE = Words(
    year_ending=r"\b(to|end|ending|ended)\b", year_starting=r"\b(beginning|starting)\b"
)
_AS_OF = re.compile(r"\bas (of|at)\b|valuation|measurement|\bat \d", re.I)
_LATEST_TOP = 30


def _edge(label: str) -> list[str]:
    return _YEAR_EDGE.within(label.lower().replace("from", "beginning"))


def _across(grid: Grid, options: CashFlowOptions) -> tuple[Grid, Header] | None:
    """Turned, if its dates or years run along a row, with no column of them beneath."""
    if not grid.numbers[0] or grid.numbers[-1] - grid.numbers[0] >= limits.MAX_COLUMNS:
        return None
    for index in range(min(len(grid) - 1, _LATEST_TOP)):
        cells = grid.row(index)
        timed = [i for i, c in enumerate(cells) if kind_of(c) == "date" or dates.is_year(c)]
        label = next((_FIELD(cell) for cell in cells if cell is not None), None)
        if counted := not timed and label is not None and label[0] in WHEN:
            timed = [i for i, cell in enumerate(cells) if kind_of(cell) == "number"]
        if len(timed) < 2 or any(map(is_figure, cells[: timed[0]])):
            continue
        header = Header(index, cells, {})
        beside = [i for i in grid.used if i < timed[0]]
        below = {i: body_cells(grid, header, i) for i in [*beside, timed[0]]}
        if below[timed[0]].kind not in ("number", "empty") or any(
            payments.is_when(each) or (i in beside and each.kind == "number")
            for i, each in below.items()
        ):
            return None
        turned = grid.part(slice(index, None)).turned()
        times = Cells.of(turned.columns[0].part(slice(len(beside), None)))
        if not all(a < b for a, b in pairwise(times.figures)) and times.kind != "date":
            continue
        named = [n for n, i in enumerate(beside) if below[i].kind == "text"] or [len(beside) - 1]
        header = header_at(turned, named[-1], SCHEMA, options.columns)
        fields = {name: i for name, i in header.fields.items() if i and name in ("amount", "total")}
        when = label[0] if counted and label else "date" if times.kind == "date" else "year"
        titles = (text_of(cell) for row in range(index) for cell in grid.row(row) if cell)
        turned = replace(turned, preamble=(*grid.preamble, *titles))
        when = "year" if _edge(header.label(0)) else when
        return turned, replace(header, fields=fields | {when: 0})
    return None


def _by_cells(grid: Grid, options: CashFlowOptions) -> Draft:
    if not grid.strict and (turned := _across(grid, options)):
        return Draft(*turned, options)
    try:
        return Draft(grid, find_header(grid, SCHEMA, options.columns, is_figure), options)
    except Lacking as lacking:
        header = lacking.header
        free = (i for i in grid.used if i not in {*header.fields.values(), *header.ignored})
        found = [i for i in free if payments.is_when(body_cells(grid, header, i))]
        if len(found) != 1 or header.index < 0:
            raise
    draft = Draft(grid, header, options)
    draft.assign(found[0], role := "date" if draft.cells(found[0]).kind == "date" else "year")
    message = f"Column '{draft.label(found[0])}' was taken for each payment's {role}."
    draft.warn("assumed_column", message, draft.label(found[0]))
    return draft


def _settle_times(draft: Draft) -> None:
    """A header says that a column tells when, and its cells say how."""
    named = [(name, draft.header.fields[name]) for name in WHEN if draft.has(name)]
    for name, index in () if draft.grid.strict else named:
        cells, edge = draft.cells(index), _edge(draft.label(index))
        role = name
        if cells.dated or (name == "year" and cells.kind == "number" and cells.low >= 10_000):
            role = edge[0] if name == "year" and len(edge) == 1 else "date"
        elif cells.between(1900, 2250) and cells.whole and not draft.is_given(index):
            role = "year" if MATURITY_UNITS.within(draft.label(index)) in ([], ["years"]) else name
        if role != name and not draft.has(role):
            draft.assign(index, role, "year" if role in edge else role)
            what = (
                f"the year {role.partition('_')[2]} on its date" if role in edge else f"its {role}"
            )
            draft.layout.notes.append(f"In '{draft.label(index)}', each row gives {what}.")
    if draft.has("time"):
        stated = MATURITY_UNITS.claims(draft.heading("time"))
        units = decide(draft, "maturity_units", None, stated, default="years", matters=False)
        draft.assign(draft.header.fields["time"], "time", units=units)
    for _, index in named if len(named) > 1 and not draft.grid.strict else ():
        draft.remedy(("ignore", index))


def _said(draft: Draft) -> list[Statement]:
    said = [Statement("the title", text_of(cell)) for row in draft.titles() for cell in row if cell]
    said += [Statement("the title", text) for text in draft.grid.preamble]
    return said + [each for index in draft.grid.used for each in draft.heading(index)]


def _stated_scales(draft: Draft) -> list[Claim]:
    return [
        Claim(value, f"{where} says '{text[:80]}'")
        for where, text in _said(draft)
        for value in SCALE.within(text)
    ]


def settle_scale(draft: Draft, scale: float | None) -> None:
    """A file's word for it is not enough: a title can speak of figures that are not these."""
    if scale is None and (stated := _stated_scales(draft)):
        raise ask("scale", dict.fromkeys([*(each.value for each in stated), "1"]), stated[0].why)
    draft.recipe.scale = scale


def stated_dates(draft: Draft, near: dt.date) -> dict[dt.date, str]:
    """Each date that the file may be as of, and the words that say so."""
    rows = [" ".join(map(text_of, row)) for row in draft.titles()]
    found: dict[dt.date, str] = {}
    for text in (
        *rows,
        " ".join(draft.grid.preamble),
        *map(draft.label, draft.columns_of("amount")),
    ):
        marked = _AS_OF.search(text)
        if marked and (written := dates.within(text[marked.start() :])) and written.day:
            for order in ("day_first", "month_first"):
                with suppress(ValueError):
                    found.setdefault(date_of(written, order, near), " ".join(text.split()))
    return found


@dataclass
class CashFlows(Kind[Rows, CashFlowOptions]):
    valuation: dt.date
    apart: Sequence[str] = ()  # the groups that will not be added to the others

    name, roles, needs = "cashflows", cashflows.ROLES, (WHEN, ("amount",))
    repeatable, turns = ("amount",), True

    def propose(self, grid: Grid, options: CashFlowOptions) -> Draft:
        header = find_header(grid, SCHEMA, options.columns, is_figure)
        return self._settled(Draft(grid, header, options), options)

    def propose_by_cells(self, grid: Grid, options: CashFlowOptions) -> Draft:
        return self._settled(_by_cells(grid, options), options)

    def _settled(self, draft: Draft, options: CashFlowOptions) -> Draft:
        if (grid := draft.grid).layout.format == "xtbml":
            raise Unrecognised(
                "The file is a table of the Society of Actuaries, and not cash flows."
            )
        firsts = [grid.row(index) for index in range(len(grid))[draft.header.index + 1 :][:5]]
        if not draft.has("amount"):  # before the rest are looked at
            wide = [i for i in draft.others() if any(kind_of(row[i]) == "number" for row in firsts)]
            cashflows.require_few(draft, len(wide) // 2)
        _settle_times(draft)
        unnamed = (i for i in draft.others() if draft.header.cells[i] is None)
        if len(draft.whole_rows()) > 1 and any(payments.could_be_money(draft, i) for i in unnamed):
            draft.join_header()
        if not payments.choose(draft, self._other_times(draft), self.apart):
            raise unknown_header(draft.grid, draft.header, SCHEMA, [["amount"]], options.columns)
        settle_scale(draft, options.scale)
        given = f"{options.scale:.15g}" if options.scale else None
        decide(draft, "scale", given, default="1", matters=False)
        return draft

    @staticmethod
    def _other_times(draft: Draft) -> list[int]:
        return [
            index
            for index in draft.others()
            if (payments.is_when(cells := draft.cells(index)) and len(cells.figures) > 2)
            or (_FIELD(draft.header.cells[index]) or ("",))[0] in WHEN
        ]

    def follow(self, draft: Draft, options: CashFlowOptions) -> None:
        settle_scale(draft, scale := draft.recipe.scale)
        stated = _stated_scales(draft)
        if stated and not options.scale and scale not in (1, *(float(c.value) for c in stated)):
            message = f"The recipe's scale of {scale:g} was used, but {stated[0].why}."
            draft.warn("file_disagrees", message, "scale")

    def read(self, table: Table, options: CashFlowOptions) -> tuple[Rows, Account]:
        return cashflows.read(table, self.valuation)

    def is_key(self, cells: Cells) -> bool:
        return payments.is_when(cells) or cells.counts_up

    def rival(self, draft: Draft, index: int) -> str | None:
        cells, own = draft.cells(index), draft.cells(draft.columns_of(*WHEN)[0])
        if len(own.figures) > 2 and np.array_equal(cells.figures, own.figures):
            return None
        if cells.kind == "date":
            return "those of the payments, or of the projection"
        return "payments" if payments.could_be_money(draft, index) else None

    def doubts(self, draft: Draft, value: Rows) -> list[Coded]:
        added = [name for name in value.groups if folded(name) not in map(folded, self.apart)]
        if draft.grid.strict:
            return payments.unlike(added)
        return [*payments.unlike(added), *self._as_of(draft), *_of_rows(draft, value)]

    def _as_of(self, draft: Draft) -> list[Coded]:
        """A year's end and the next day are one date."""
        found = stated_dates(draft, self.valuation)
        if not found or any(abs((date - self.valuation).days) <= 1 for date in found):
            return []
        date, text = list(found.items())[-1]
        message = (
            f"The file is as of {date} ('{text[:80]}'), but was valued on {self.valuation}. Years "
            "and times are counted from the valuation date."
        )
        return [Coded("file_disagrees", message, "valuation_date")]


def _of_rows(draft: Draft, value: Rows) -> list[Coded]:
    """Groups that are sums of money, and several projections one under another."""
    when, warnings = draft.columns_of(*WHEN)[0], []
    group, labels = (
        draft.index("group"),
        [i for i in draft.others() if draft.cells(i).kind == "text"],
    )
    if group is not None and not (draft.told or draft.is_given(group)):
        cells = draft.cells(group)
        if cells.kind == "number" and (cells.size >= 1000 or not draft.repeats([when])):
            name = draft.label(group)
            message = (
                f"Column '{name}' holds numbers that could be payments, and was read as the "
                "groups' names. If that is right, set "
                f"columns=group:{reference(draft.header, group)}."
            )
            warnings.append(Coded("unused_column", message, name))
    keys = [when, *draft.columns_of("group")]
    starts_again = draft.has("year") or labels or len(draft.column(when).values) < len(draft)
    if starts_again and (repeats := draft.repeats(keys)):
        apart = [draft.label(i) for i in labels if draft.repeats([*keys, i]) < repeats]
        # Within one block of rows, a second payment at the same time is a thing of its own.
        times = np.nan_to_num(value.year) + np.nan_to_num(value.time) + np.maximum(value.date, 0)
        blocks = ((np.diff(value.row) > 1) & (np.diff(times) < 0)).any()
        if apart or (blocks and not draft.has("group")):
            by = f" that '{apart[0]}' tells apart" if apart else ", in several blocks,"
            message = (
                f"{repeats:,} rows{by} fall at the same times as others, and were added to them. "
                "If they are other projections or scenarios, the total means nothing. Name a "
                "column of groups with columns=group:HEADER, or choose one block with table."
            )
            warnings.append(Coded("added_rows", message, apart[0] if apart else "table"))
    return warnings
