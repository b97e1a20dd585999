"""The one check after every read: whatever could have filled a role, and was not used, is named."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from app.errors import InvalidInput, TooLarge, Unrecognised
from app.files.open.grid import Grid
from app.files.picking import Picker, folded
from app.files.profile import blocks, dates
from app.files.profile.columns import Cells, first_data_row
from app.files.propose.draft import Draft
from app.files.propose.finding import ONE_TABLE, fresh
from app.files.propose.header import reference
from app.files.propose.kind import Kind
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions

_BEARS_ON_MEANING = re.compile(
    r"\b(product|index ratio|inflation|currency|ccy|clean|dirty|compounding|units?|scale|"
    r"put+able|sink\w*|convertible|floating|coupon type|settle\w*)\b"
)
_ONE_BY_ONE = 10


def unused_columns(draft: Draft, kind: Kind[Any, Any], chosen: bool) -> list[Coded]:
    """`chosen` says whether the user picked the table, and so set its siblings aside."""
    found = []
    for index in () if draft.publisher else draft.others():
        if draft.column(index).blank or (chosen and index in draft.siblings):
            continue
        name = draft.label(index)
        if role := kind.rival(draft, index):
            what = "dates" if draft.cells(index).kind == "date" else "numbers"
            doubt = f"holds {what} that could be {role}"
        elif (
            _BEARS_ON_MEANING.search(name.lower().replace("_", " "))
            and (draft.given(index) & draft.active).any()
        ):
            doubt = "may change what the numbers mean"
        else:
            continue
        subject = f"Column '{name}'" if draft.header.cells[index] else name.capitalize()
        remedy = (
            "give it the role ignore"
            if draft.told
            else f"set columns=ignore:{reference(draft.header, index)}"
        )
        message = f"{subject} {doubt}, and was not read. If that is right, {remedy}."
        found.append(Coded("unused_column", message, name))
    if len(found) <= _ONE_BY_ONE:
        return found
    rest = ", ".join(f"'{each.field}'" for each in found[_ONE_BY_ONE:])
    return [*found[:_ONE_BY_ONE], Coded("unused_column", f"Nor were these columns read: {rest}.")]


def _could_fill(part: Grid, kind: Kind[Any, Any], options: ReadOptions) -> bool:
    """By the shape of its cells, or by its headers."""
    if _resembles(part, kind):
        return True
    try:
        copy = replace(part, layout=fresh(part.layout), picker=Picker())
        kind.propose(copy, type(options)())
    except (InvalidInput, TooLarge) as error:
        return not isinstance(error, Unrecognised)
    return True


def _resembles(part: Grid, kind: Kind[Any, Any]) -> bool:
    start = first_data_row(part)
    columns = [Cells.of(part.columns[i].part(slice(start, None))) for i in part.used[:50]]
    figures = [each for each in columns if each.kind == "number"]
    if any(kind.is_key(key) and any(each is not key for each in figures) for key in columns):
        return True
    heads = part.row(max(start - 1, 0))
    across = sum(bool(dates.attempt(cell)) or dates.is_year(cell) for cell in heads) > 1
    return across and kind.turns and len(part) > 1


def _name(sheet: Grid, part: Grid) -> str:
    layout = sheet.layout
    name = layout.table or layout.sheet
    rows = f"rows {part.numbers[0]} to {part.numbers[-1]}"
    if part.left or part.last_column:
        rows += f", columns {part.left + 1} to {part.left + len(part.columns)}"
    return f"'{name}' ({rows})" if name else rows.capitalize()


def _around(sheet: Grid, draft: Draft) -> Iterator[tuple[Grid, bool]]:
    """The rest of the table's own sheet, and whether each part is the next below it."""
    grid, rows = draft.grid, draft.whole_rows()
    top, bottom = int(grid.numbers[rows[0] if rows else draft.header.index + 1]), grid.last_row
    left, right = grid.left, grid.last_column
    if grid.across:
        top, bottom, left, right = grid.left + 1, grid.last_column, 0, grid.last_row
    first, end = sheet.numbers.searchsorted([top, (bottom or sheet.numbers[-1]) + 1]).tolist()
    sides = [
        (slice(0, first), slice(None), False),
        (slice(end, None), slice(None), True),
        (slice(first, end), slice(0, left), False),
        (slice(first, end), slice(right or len(sheet.columns), None), False),
    ]
    for down, across, below in sides:
        if (
            sheet.columns[across]
            and len(sheet.numbers[down])
            and len(part := sheet.part(down, across))
        ):
            for number, table in enumerate(blocks.tables(part)):
                yield table, below and not number


def unused_tables(
    sheets: Sequence[Grid], own: Grid, draft: Draft, kind: Kind[Any, Any], chosen: bool
) -> list[Coded]:
    found = []
    for part, next_below in () if own.layout.format in ONE_TABLE else _around(own, draft):
        like = _could_fill(part, kind, draft.options)
        # Figures with no heading of their own may be more of the table's rows.
        goes_on = next_below and (blocks.holds_figures(part.row(0)) if draft.told else not like)
        if goes_on or (like and not chosen):
            found.append(_name(own, part))
    for sheet in () if chosen else sheets:
        if sheet is not own:
            like_parts = (p for p in blocks.tables(sheet) if _could_fill(p, kind, draft.options))
            found += [_name(sheet, part) for part in islice(like_parts, 1)]
    if not found:
        return []
    message = f"{'; '.join(found)}: these figures could belong here, and were not read."
    return [Coded("unused_table", message, "table")]


def unused_choice(draft: Draft) -> list[Coded]:
    wanted, layout = " / ".join(draft.grid.picker.parts), draft.layout
    if wanted in ("", "1") or folded(wanted) in folded(layout.table or layout.sheet or ""):
        return []
    message = f"The file has no table '{wanted}', so its only one was read."
    return [Coded("unused_parameter", message, "table")]
