"""Finds the tables that a layout recognises, among sheets and within one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.errors import InvalidInput, Unrecognised
from app.files.open.grid import Grid
from app.files.picking import Guess, Picker, Question
from app.files.profile import blocks
from termcurve.schemas.files import Layout

T = TypeVar("T")
_Divide = Callable[[Grid], list[Grid]]
_OPENED = ("format", "encoding", "delimiter", "member", "sheet", "table")
ONE_TABLE = ("json", "xml", "xtbml")


def fresh(layout: Layout) -> Layout:
    """How the file was opened, without the marks that a reading leaves."""
    return Layout(**{name: getattr(layout, name) for name in _OPENED})


def _attempt(grid: Grid, picker: Picker, layout: Callable[[Grid], T]) -> T:
    return layout(replace(grid, layout=fresh(grid.layout), picker=picker))


def recognised(grids: list[Grid], read: Callable[[Grid, Picker], T]) -> dict[int, T | InvalidInput]:
    """Raises `Unrecognised` if none is."""
    outcomes: dict[int, T | InvalidInput] = {}
    unrecognised = []
    for index, grid in enumerate(grids):
        try:
            outcomes[index] = read(grid, Picker())
        except Unrecognised as error:
            guessed = isinstance(error, Guess) and bool(error.offers)
            unrecognised.append((guessed, grid.size(), -index, error))
        except InvalidInput as error:
            outcomes[index] = error
    if not outcomes:
        raise max(unrecognised)[-1]
    return outcomes


def in_file(
    grids: list[Grid],
    wanted: str | None,
    layout: Callable[[Grid], T],
    known: dict[int, T | InvalidInput] | None = None,
) -> T:
    """The one table that is recognised, or the one that is asked for.

    `known` keeps each sheet's outcome, for a caller that will ask for another table.
    """
    picker, read, index = Picker(wanted), partial(in_sheet, layout=layout), 0
    if len(grids) > 1:
        outcomes = {} if known is None else known
        outcomes |= outcomes or recognised(grids, read)
        found = [grids[i] for i in outcomes]
        names = [str(each.layout.table or each.layout.sheet) for each in found]
        if grids[0].layout.table:
            index = list(outcomes)[picker.pick(names)]
        else:
            index = list(outcomes)[picker.pick(names, "sheets", "sheet", [g.number for g in found])]
        if not picker.parts and not isinstance(outcome := outcomes[index], InvalidInput):
            return outcome
    return read(grids[index], picker)


def in_sheet(
    grid: Grid,
    picker: Picker,
    layout: Callable[[Grid], T],
    divisions: Sequence[_Divide] = (blocks.stacked, blocks.side_by_side),
) -> T:
    """The sheet as one table if it reads as one, and otherwise block by block."""
    whole: T | InvalidInput
    try:
        whole = _attempt(grid, trial := picker.copy(), layout)
        if not trial.parts:
            picker.parts = []
            return whole
    except InvalidInput as error:
        whole = error
    for divide in () if grid.layout.format in ONE_TABLE else divisions:
        others = [each for each in divisions if each is not divide]
        read = partial(in_sheet, layout=layout, divisions=others)
        parts = grid.once(divide, partial(divide, grid))
        found = list(sound := grid.once((divide, layout), partial(_among, parts, read)))
        # One part of a table's columns, or its rows down to a blank one, is not a table.
        failed = isinstance(whole, InvalidInput)
        asks = isinstance(whole, Question) and not isinstance(whole, Guess)
        alone = divide is blocks.stacked and failed and (not asks or any(sound.values()))
        if len(found) > 1 or (found and alone):
            chooser = picker.copy()
            index = found[chooser.pick([str(parts[i].layout.table) for i in found])]
            if not _goes_on(parts, found, index):
                return read(parts[index], chooser)
    if isinstance(whole, InvalidInput):
        raise whole
    picker.parts = trial.parts
    return whole


def _among(parts: list[Grid], read: Callable[[Grid, Picker], T]) -> dict[int, bool]:
    """Those that are recognised, and whether each reads as it is."""
    try:
        outcomes = recognised(parts, read) if parts else {}
    except Unrecognised:
        return {}
    return {index: not isinstance(each, InvalidInput) for index, each in outcomes.items()}


def _goes_on(parts: list[Grid], found: list[int], chosen: int) -> bool:
    """Whether figures below the table look like more of its own rows."""
    table = parts[chosen]
    shapes = {
        tuple(map(blocks.is_figure, table.row(i)))
        for i in range(1, len(table))[-2:]
        if blocks.holds_figures(table.row(i))
    }
    below = parts[chosen + 1 : min([i for i in found if i > chosen] or [len(parts)])]
    return any(
        tuple(map(blocks.is_figure, part.row(i))) in shapes
        for part in below
        if part.numbers[0] > table.numbers[-1]
        for i in range(len(part))[:50]
    )
