"""Columns of numbers, and which decimal mark they use."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Literal

import numpy as np

from app.bonds.dates import Floats
from app.errors import invalid
from app.files import numbers
from app.files.evidence import RATE_UNITS, Claim, decide
from app.files.grid import Cell
from app.files.table.rows import SAMPLED, Field, Rows
from termcurve.schemas.files import DecimalMark

Kind = Literal["amount", "price", "rate", "fraction", "plain"]


_IN_PERCENT = {"percent": 1.0, "fraction": 100.0, "bp": 0.01}
_WITH_QUANTITY = re.compile(r"/\s*(quantity|qty|size)", re.I)


class NumberColumns(Rows):
    rate_units: str | None = None  # where the layout has decided for all its columns
    usual_rate_units: Claim | None = None

    def _to_percent(self, field: Field) -> float:
        if self.rate_units or (isinstance(field, str) and not self.has(field)):
            return _IN_PERCENT[self.rate_units or "percent"]
        given, stated = self.options.rate_units, RATE_UNITS.claims(self.heading(field))
        # Each layout checks the default against the size of its own numbers.
        units = decide(
            self, "rate_units", given, stated, self.usual_rate_units, "percent", matters=False
        )
        return _IN_PERCENT[units]

    def numbers(self, field: Field, kind: Kind, low: float, high: float) -> Floats:
        """NaN where there is none. Rates come in percent, and a dash is an amount of 0."""
        column = self.column(field)
        scale = self._to_percent(field) if kind == "rate" else 1.0
        paired = kind == "price" and _WITH_QUANTITY.search(self.label(field))
        if all(type(cell) is float or cell is None for cell in column.values):
            values = np.array(column.values, float)[column.codes]
            values = values if scale == 1 else (values * scale).round(12)
        else:
            decimal = self._decimal(field, kind)

            def read(cell: Cell) -> float:
                if paired and isinstance(cell, str):
                    cell = cell.rpartition("/")[0].strip() or cell
                value, percent = numbers.parse(cell, decimal, price=kind == "price")
                if percent and kind in ("amount", "plain"):
                    raise ValueError("is a percentage, which does not belong here")
                if percent:
                    return value / 100 if kind == "fraction" else value
                return value if scale == 1 else round(value * scale, 12)

            values = self._each(field, read, np.nan, float, decimal == "point" and scale == 1)
        outside = (values < low) | (values > high)
        self.fault(outside, field, f"is outside the range {low:g} to {high:g}")
        return np.where(outside, np.nan, values)

    def _votes(self, fields: Iterable[Field]) -> Counter[tuple[DecimalMark, ...]]:
        cells = (c for field in fields for c in self.column(field).values[:SAMPLED])
        return Counter(tuple(numbers.marks_that_fit(c)) for c in cells if isinstance(c, str))

    def _decimal(self, field: Field, kind: Kind) -> DecimalMark:
        """The column decides if it can, then the rest of the table."""
        if self.options.decimal or self.layout.format in ("json", "xtbml"):
            return self.options.decimal or "point"
        values = self.column(field).values
        marked = (c for c in values if isinstance(c, str) and ("," in c or "." in c))
        sample = list(islice(marked, SAMPLED))
        votes = Counter(tuple(numbers.marks_that_fit(cell)) for cell in sample)
        if not (votes["point",] or votes["comma",] or votes["point", "comma"]):
            return "point"
        if not (votes["point",] or votes["comma",]):
            unsure = next(cell for cell in sample if len(numbers.marks_that_fit(cell)) == 2)
            if kind != "amount":  # prices and rates have no thousands
                votes = Counter({("comma" if "," in unsure else "point",): 1})
            else:
                votes = self._votes(self._used)
            if votes["point",] == votes["comma",]:
                delimiter = self.layout.delimiter
                if delimiter != "comma" and (delimiter == "semicolon" or "." in unsure):
                    message = (
                        f"'{unsure}' may have a decimal mark or a thousands separator; set "
                        "decimal=point or decimal=comma"
                    )
                    raise invalid(self.label(field), message, code="ambiguous_file")
        self.layout.decimal = "comma" if votes["comma",] > votes["point",] else "point"
        return self.layout.decimal
