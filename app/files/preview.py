"""A file as a person would check it: its first rows, and each column's role and total."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from app.bonds.dates import Mask, add_months, to_date
from app.bonds.quotes import known
from app.errors import InvalidInput
from app.files.open.columns import text_of
from app.files.open.grid import Grid
from app.files.open.sources import Source
from app.files.profile import numbers
from app.files.profile.columns import first_data_row
from app.files.propose import following, tenors
from app.files.propose.cashflows import stated_dates
from app.files.propose.draft import Draft
from app.files.propose.kind import Kind
from app.files.propose.opening import Openings
from app.files.propose.trying import Book, read_file
from app.files.read.locating import IGNORE, header_of, sheet_of, window
from app.files.read.points import MEASURES
from app.files.read.table import Table
from app.files.reader import kind_named
from app.pension.cashflows import Rows
from termcurve.filenames import date_in_name
from termcurve.schemas.files import Account
from termcurve.schemas.previews import Preview, PreviewOptions, Unused
from termcurve.schemas.recipes import Recipe, RecipeColumn

_COLUMNS, _ABOVE, _CELL = 60, 12, 80


@dataclass
class _Outcome:
    draft: Draft | None = None
    table: Table | None = None
    value: Any = None
    account: Account | None = None
    error: InvalidInput | None = None


def _read(source: Source, options: PreviewOptions, kind: Kind[Any, Any], book: Book) -> _Outcome:
    """One that fails keeps its table, unless it was one of several."""
    tried: list[tuple[Draft, Table]] = []
    try:
        book = replace(book, on_read=lambda draft, table: tried.append((draft, table)))
        value, account = read_file(source, options, kind, book)
    except InvalidInput as error:
        guessed = error.code == "unrecognised_layout"
        alone = not guessed and (
            len(tried) == 1 or (tried and error.code in ("invalid_rows", "date_required"))
        )
        draft, table = tried[0] if alone else (None, None)
        return _Outcome(draft, table, error=error)
    draft, table = next(each for each in tried if each[0].layout is account.layout)
    return _Outcome(draft, table, value, account)


def _as_told(sheets: list[Grid], told: Recipe | None, options: PreviewOptions) -> Draft:
    """For a file that was not read: by its recipe, or else with no roles."""
    sheet = next(iter(sheet_of(sheets, told) if told else ()), sheets[0])
    if told:
        with suppress(InvalidInput):
            header, specs = header_of(grid := window(sheet, told), told)
            return Draft(grid, header, options, told, specs)
    rows = sheet.numbers[: first_data_row(sheet)][-1:].tolist()
    bare = Recipe(header_rows=rows, columns=[RecipeColumn(column=i + 1) for i in sheet.used[:1]])
    return Draft(sheet, header_of(sheet, bare)[0], options, bare)


def _completed(sheets: list[Grid], told: Recipe, options: PreviewOptions) -> Recipe:
    """A column that was just given its role takes its maturity, or its year, from its header."""
    draft = _as_told(sheets, told.model_copy(deep=True), options)
    for index, spec in draft.specs.items() if draft.recipe == told else ():
        if spec.role in MEASURES and not (spec.maturity or spec.date or draft.has("maturity")):
            tenor = tenors.of_cell(draft.header.cells[index])
            spec.maturity = tenor[0] if tenor else None
        year = draft.label(index).rstrip("+")
        if spec.role == "improvement" and year.isdecimal() and 1800 <= int(year) <= 2250:
            spec.year = spec.year or int(year)
    return draft.recipe if draft.specs else told


def _why_unused(draft: Draft, index: int, account: Account | None) -> Unused:
    if account and any(each.field == draft.label(index) for each in account.warnings):
        return "doubtful"
    if index in draft.siblings:
        return "other_table"
    if draft.publisher:
        return "publisher"
    if draft.told or draft.is_given(index):
        return "set_aside"
    return "text" if draft.cells(index).kind == "text" else "no_role"


def _figures(draft: Draft, spec: RecipeColumn, index: int, rows: Mask) -> list[float | None]:
    """Their total, the least and the most."""
    column = draft.column(index)
    if draft.cells(index).kind != "number":
        return [None] * 3
    values = np.array(column.plain if spec.decimal != "comma" else column.plain * np.nan)
    for code in np.flatnonzero(np.isnan(values)).tolist():
        with suppress(ValueError):
            values[code] = numbers.parse(column.values[code], spec.decimal or "point", price=True)[
                0
            ]
    found = values[column.codes[rows]]
    found = found[np.abs(found) < 1e300 / (len(found) + 1)]
    return [float(of(found)) if len(found) else None for of in (np.sum, np.min, np.max)]


def _rows(draft: Draft, shown: list[int], read: Mask, most: int) -> list[Preview.Row]:
    grid, start, headers = draft.grid, draft.header.index + 1, draft.whole_rows()
    first = start + int(read.argmax() if read.any() else 0)
    near = range(max(first - _ABOVE, start), min(first + most, len(grid)))
    return [
        Preview.Row(
            row=grid.numbers[i],
            use=("header" if i in headers else "title")
            if i < start
            else "data"
            if read[i - start]
            else "skipped",
            cells=[text_of(grid.columns[column].cell(i))[:_CELL] for column in shown],
        )
        for i in (*range(max(start - _ABOVE, 0), start), *near)
    ]


def _first_period(flows: Rows) -> dt.date | None:
    """The start of the first payment's year, or of its month if it has a date."""
    if (ends := flows.year_end[known(flows.year_end)]).size if flows.year_end is not None else 0:
        return to_date(add_months(ends.min(keepdims=True) + 1, -12)[0])
    if known(flows.date).any():
        return to_date(flows.date[known(flows.date)].min()).replace(day=1)
    first = np.nan_to_num(flows.year, nan=np.inf).min()
    return dt.date(int(first), 1, 1) if 1850 <= first <= 2200 else None


def _suggestion(draft: Draft, value: Any, filename: str, today: dt.date) -> dict[str, Any] | None:
    stated = list(stated_dates(draft, today))
    found = {
        "title": stated[0] if len(stated) == 1 else None,
        "filename": date_in_name(PurePath(filename)),
        "first_payment": _first_period(value) if isinstance(value, Rows) else None,
    }
    return next(({"date": date, "source": source} for source, date in found.items() if date), None)


def preview(
    source: Source, options: PreviewOptions, today: dt.date, book: Book
) -> tuple[Preview, InvalidInput | None]:
    """And why it cannot be read, if it cannot."""
    kind, openings = kind_named(options.kind, today), Openings(source)
    every = openings.sheets(options.model_copy(update={"sheet": None}))
    told = following.parsed(text) if (text := options.recipe or "").lstrip()[:1] == "{" else None
    sheets = openings.for_recipe(told, options) if told else openings.sheets(options)
    if told:
        told = _completed(sheets, told, options)
        options = options.model_copy(update={"recipe": told.model_dump_json()})
    outcome = _read(source, options, kind, book)
    draft, account = (
        outcome.draft or _as_told(sheets if told else kind.among(sheets), told, options),
        outcome.account,
    )
    recipe = (outcome.table and outcome.table.recipe) or draft.to_recipe(
        dict.fromkeys(kind.roles, "text")
    )
    skipped = account.skipped if account else []
    read = (outcome.table or draft).considered()
    if account and account.layout.recipe is recipe:  # and not joined to other tables
        read &= ~np.isin(draft.rows, [each.row for each in skipped])
    specs = {each.column - 1 - draft.grid.left: each for each in recipe.columns}
    shown, used = draft.grid.used[:_COLUMNS], {each.role for each in recipe.columns}
    columns = []
    for index in shown:
        spec = specs.get(index) or RecipeColumn(column=draft.grid.left + index + 1)
        total, least, most = _figures(draft, spec, index, read)
        columns.append(
            Preview.Column(
                column=spec.column,
                header=draft.label(index),
                role=spec.role,
                unused=_why_unused(draft, index, account) if spec.role == IGNORE else None,
                count=(draft.filled(index) & read).sum(),
                total=total,
                least=least,
                most=most,
                money=kind.roles.get(spec.role) == "amount",
            )
        )
    found = Preview(
        kind=kind.name,
        sheets=list(dict.fromkeys(each.layout.sheet for each in every if each.layout.sheet)),
        recipe=recipe.model_copy(update={"kind": kind.name}),
        roles=list(kind.roles),
        repeatable=[role for role in kind.repeatable if role in kind.roles],
        lacking=[list(need) for need in kind.needs if not used & set(need)],
        columns=columns,
        column_count=len(draft.grid.used),
        rows=_rows(draft, shown, read, options.rows),
        row_count=read.sum(),
        valuation_date=_suggestion(draft, outcome.value, options.filename, today),
        layout=account and account.layout,
        skipped=skipped,
        skipped_count=account.skipped_count if account else 0,
        problem=None,
        # It has no valuation date, and was read as of today.
        warnings=[
            each for each in (account.warnings if account else ()) if each.field != "valuation_date"
        ],
    )
    return found, outcome.error
