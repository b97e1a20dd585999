"""Mortality tables."""

from functools import partial

import numpy as np

from app.files.grid import Grid
from app.files.header import Schema, find_header
from app.files.reader import Source, interpret
from app.files.table import Table
from app.pension.annuities import Mortality
from termcurve.schemas.files import Account, ReadOptions

SCHEMA = Schema(
    {
        "age": "ages attainedage x",
        "qx": "q mortalityrate mortality deathprobability probabilityofdeath deathrate rate rates",
    },
    [("age",), ("qx",)],
    "a mortality table",
)


def read_mortality(source: Source, options: ReadOptions) -> tuple[Mortality, Account]:
    return interpret(source, options, partial(_read, options=options))


def _read(grid: Grid, options: ReadOptions) -> tuple[Mortality, Account]:
    grid.layout.name = "mortality"
    # A table with an age skipped has no meaning.
    strict = options.model_copy(update={"on_error": "refuse"})
    table = Table(grid, find_header(grid, SCHEMA, options.columns), strict)
    numbered = table.where("age", lambda cell: str(cell)[0].isdigit())
    table.skip(~numbered & ~table.given("qx"), "not a rate")
    ages, rates = table.numbers("age", "plain", 0, 150), table.numbers("qx", "fraction", 0, 1)
    for name in ("age", "qx"):
        table.fault(~table.given(name), name, "is missing")
    table.fault(ages % 1 > 0, "age", "is not a whole age")
    order = np.flatnonzero(table.active)
    order = order[np.argsort(ages[order], kind="stable")]
    if table.sound()[order].all():
        broken = np.isin(np.arange(len(table)), order[1:][np.diff(ages[order]) != 1])
        table.fault(broken, "age", "repeats an age or follows a gap: ages must rise by one")
    if len(order) and rates[order[-1]] < 1:
        table.warnings.append(
            f"The mortality table ends at age {ages[order[-1]]:g} with a rate under 1. Those still "
            "alive were taken to die in the next year."
        )
    account = table.finish("mortality rates")
    return Mortality(int(ages[order[0]]), rates[order]), account
