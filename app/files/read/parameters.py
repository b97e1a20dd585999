"""Svensson's parameters where they come one at a time: a row, a column or a file for each."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.bonds.dates import Floats, Ints, to_date
from app.bonds.quotes import known
from app.curves.stored import CurveSpec
from app.errors import invalid
from app.files.read.table import Table

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
Parts = dict[str, dict[dt.date, float]]  # by parameter, with the betas in percent


def read_values(table: Table) -> dict[str, Floats]:
    """Each parameter's value in each row, or NaN."""
    if table.has("parameter"):
        names = table.terms("parameter")
        table.keep_rows(known(names))
        figures = table.numbers("parameter_value", "plain", -1e7, 1e7)
        values = {name: np.where(names == name, figures, np.nan) for name in PARAMETERS}
        columns = dict.fromkeys(PARAMETERS, "parameter_value")
    else:
        columns = {name: name for name in PARAMETERS if table.has(name)}
        values = {name: table.numbers(name, "plain", -1e7, 1e7) for name in columns}
    table.skip(~np.any([table.given(each) for each in columns.values()], axis=0), "no value")
    for name in values.keys() & PARAMETERS[4:]:
        table.fault(values[name] <= 0, columns[name], "must be above 0")
    return values


def by_day(table: Table, values: Mapping[str, Floats], days: Ints) -> Parts:
    """`days` are those of the rows that are left."""
    parts: Parts = {}
    for name, each in values.items():
        found = parts.setdefault(name, {})
        for row, day, value in zip(
            table.rows[table.active], days, each[table.active].tolist(), strict=True
        ):
            if value == value and found.setdefault(to_date(day), value) != value:
                raise invalid(name, f"has another value for {to_date(day)}", row=int(row))
    return {name: each for name, each in parts.items() if each}


def assemble(parts: Parts, like: CurveSpec) -> tuple[dict[dt.date, CurveSpec], Parts]:
    """The days that have all six, and what is left."""
    whole = set.intersection(*(set(parts.get(name, ())) for name in PARAMETERS))
    curves = {
        day: replace(like, values=[parts[n][day] / (100 if "beta" in n else 1) for n in PARAMETERS])
        for day in sorted(whole)
    }
    left = {name: {d: v for d, v in each.items() if d not in whole} for name, each in parts.items()}
    return curves, {name: each for name, each in left.items() if each}
