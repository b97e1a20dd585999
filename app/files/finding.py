"""Finds the tables that a layout recognises, among sheets and within one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.errors import InvalidInput, Unrecognised
from app.files import blocks
from app.files.grid import Grid
from app.files.picking import Picker
from termcurve.schemas.cautions import Coded

T = TypeVar("T")
_ONE_TABLE = ("json", "xml", "xtbml")


def _attempt(grid: Grid, picker: Picker, layout: Callable[[Grid], T]) -> T:
    """On a copy, because a reading leaves its marks on the layout."""
    return layout(replace(grid, layout=grid.layout.model_copy(deep=True), picker=picker))


def recognised(grids: list[Grid], read: Callable[[Grid, Picker], T]) -> dict[int, T | InvalidInput]:
    """Raises `Unrecognised` if none is."""
    outcomes: dict[int, T | InvalidInput] = {}
    unrecognised = []
    for index, grid in enumerate(grids):
        try:
            outcomes[index] = read(grid, Picker())
        except Unrecognised as error:
            unrecognised.append((len(grid) * len(grid.columns), -index, error))
        except InvalidInput as error:
            outcomes[index] = error
    if not outcomes:
        raise max(unrecognised)[2]
    return outcomes


def in_sheet(grid: Grid, picker: Picker, layout: Callable[[Grid], T]) -> T:
    """The sheet as one table if it reads as one, and otherwise block by block."""
    read, trial = partial(_attempt, layout=layout), picker.copy()
    whole: T | InvalidInput
    try:
        whole = read(grid, trial)
        if not trial.parts:
            picker.parts = []
            return whole
    except InvalidInput as error:
        whole = error
    for divide in () if grid.layout.format in _ONE_TABLE else (blocks.stacked, blocks.side_by_side):
        try:
            found = list(recognised(parts, read)) if (parts := divide(grid)) else []
        except Unrecognised:
            continue
        # One part of a table's columns, or its rows down to a blank one, is not a table.
        alone = divide is blocks.stacked and isinstance(whole, InvalidInput)
        if len(found) > 1 or (found and alone):
            index = found[picker.pick([str(parts[i].layout.table) for i in found])]
            if (unread := _unread(parts, found, index)) is not None:
                return read(replace(parts[index], warnings=grid.warnings + unread), picker)
    if isinstance(whole, InvalidInput):
        raise whole
    picker.parts = trial.parts
    return whole


def _unread(parts: list[Grid], found: list[int], chosen: int) -> tuple[Coded, ...] | None:
    """Warnings of figures below the table. None if they look like more of its own rows."""
    table, warnings = parts[chosen], []
    shapes = {
        tuple(map(blocks.is_figure, table.row(i)))
        for i in range(1, len(table))[-2:]
        if blocks.holds_figures(table.row(i))
    }
    for index in range(chosen + 1, min([i for i in found if i > chosen] or [len(parts)])):
        part = parts[index]
        if part.numbers[0] > table.numbers[-1] and blocks.has_data(part, 0, len(part)):
            if any(
                tuple(map(blocks.is_figure, part.row(i))) in shapes for i in range(len(part))[:50]
            ):
                return None
            warnings.append(
                Coded(
                    "unused_table",
                    f"Rows {part.numbers[0]} to {part.numbers[-1]} hold other figures, and were "
                    "not read.",
                    "table",
                )
            )
    return tuple(warnings)
