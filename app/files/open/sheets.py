"""What the workbook formats share."""

import re
from collections.abc import Callable
from dataclasses import replace

from app.errors import invalid
from app.files import sizes
from app.files.open.grid import Grid
from termcurve import limits

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


def is_percent_format(code: str) -> bool:
    """A quoted or escaped percent sign is only shown, and does not scale the number."""
    return "%" in _LITERALS.sub("", code)


def chosen_sheets(visible: dict[str, bool], wanted: str | None) -> list[str]:
    names = list(visible)
    if wanted is None:
        sizes.require(len(names), limits.MAX_SHEETS, "sheets")
        return [name for name in names if visible[name]]
    by_name = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not (by_name or by_number):
        raise invalid("sheet", f"the workbook has no sheet '{wanted}', only: {', '.join(names)}")
    return (by_name or by_number)[:1]


def open_sheets(
    visible: dict[str, bool], wanted: str | None, opened: Callable[[str], Grid]
) -> list[Grid]:
    grids = []
    for name in chosen_sheets(visible, wanted):
        grids.append(replace(opened(name), number=list(visible).index(name) + 1))
        sizes.require(sum(map(Grid.size, grids)), limits.MAX_CELLS, "cells")
    return grids
