"""Sheets of columns, whose formulas name their cells by title."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

from app.errors import TooLarge
from app.files.export import new_workbook, write_row
from termcurve import limits

_CODES = {"money": "#,##0.00", "rate": "0.000000%", "factor": "0.0000000000", "years": "0.0000"}
_REFERENCE = re.compile(r"\{(?:([^{}!]+)!)?(\^?)([^{}]+)\}")


class Column(NamedTuple):
    """In a formula `{Title}` is this row's cell, `{^Title}` the one above, `{Sheet!Title}` all.

    The values are our own results, kept for readers that do not calculate.
    """

    values: Sequence[Any] | NDArray[Any]
    style: str = ""
    formula: str | None = None
    first: str | None = None  # the first row's formula, where it differs


class Line(NamedTuple):
    label: str
    formula: str
    result: float
    style: str = "money"
    name: str = ""  # by which other formulas know it


Sheet = dict[str, Column]


@dataclass
class Workings:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    assumptions: dict[str, float] = field(default_factory=dict)  # formulas use them by name
    results: list[Line] = field(default_factory=list)

    def derive(self, answer: object, formulas: Mapping[str, str]) -> None:
        """A result for each of these fields that the answer has, under the field's name."""
        self.results += [
            Line(name.replace("_", " ").capitalize(), formula, value, name=name)
            for name, formula in formulas.items()
            if (value := getattr(answer, name)) is not None
        ]

    def resolved(self, formula: str, sheet: str = "") -> str:
        """With `{0}` for the row's number, and `{1}` for the one above."""

        def cell(found: re.Match[str]) -> str:
            other, above, title = found.groups()
            columns = self.sheets[other or sheet]
            letter = xl_col_to_name(list(columns).index(title))
            if other:
                return f"{other}!${letter}$2:${letter}${max(len(columns[title].values), 1) + 1}"
            return f"{letter}{{1}}" if above else f"{letter}{{0}}"

        return "=" + _REFERENCE.sub(cell, formula)


class Book:
    def __init__(self, workbook: Any, workings: Workings) -> None:
        self.sheet, self._workbook, self._workings = workbook.add_worksheet, workbook, workings
        self.styles = {name: workbook.add_format({"num_format": c}) for name, c in _CODES.items()}
        self.styles["bold"] = workbook.add_format({"bold": True})
        self.styles["left"] = workbook.add_format({"align": "left"})

    def lines(self, sheet: Any, lines: Sequence[Line]) -> None:
        write_row(sheet, 0, ("", "By formula", "From termcurve", "Difference"), self.styles["bold"])
        for number, (label, formula, result, kind, name) in enumerate(lines, 1):
            style = self.styles[kind]
            if name:
                self._workbook.define_name(name, f"={sheet.name}!$B${number + 1}")
            write_row(sheet, number, [label])
            sheet.write_formula(number, 1, self._workings.resolved(formula), style, result)
            sheet.write_number(number, 2, result, style)
            sheet.write_formula(number, 3, f"=B{number + 1}-C{number + 1}", style, 0)
        sheet.set_column(0, 0, 40)
        sheet.set_column(1, 3, 20)

    def facts(self, sheet: Any, facts: Mapping[str, Any], first_row: int = 0) -> None:
        for number, row in enumerate(facts.items(), first_row):
            write_row(sheet, number, row, self.styles["left"])
        sheet.set_column(0, 1, 34)

    def assumptions(self) -> None:
        self.facts(self.sheet("Assumptions"), self._workings.assumptions)
        for number, name in enumerate(self._workings.assumptions, 1):
            self._workbook.define_name(name, f"=Assumptions!$B${number}")

    def table(self, name: str) -> None:
        sheet, columns = self.sheet(name), self._workings.sheets[name]
        write_row(sheet, 0, list(columns), self.styles["bold"])
        cells = [np.asarray(column.values, object).tolist() for column in columns.values()]
        for index, column in enumerate(columns.values()):
            sheet.set_column(index, index, 17, self.styles.get(column.style))
            if column.formula:
                rest = self._workings.resolved(column.formula, name)
                first = self._workings.resolved(column.first or column.formula, name)
                for row, value in enumerate(cells[index], 1):
                    formula = (first if row == 1 else rest).format(row + 1, row)
                    sheet.write_formula(row, index, formula, None, value)
                cells[index] = [None] * len(cells[index])
        for number, values in enumerate(zip(*cells, strict=True), 1):
            write_row(sheet, number, values)
        sheet.freeze_panes(1, 0)


@contextmanager
def opened(out: io.BytesIO, workings: Workings) -> Iterator[Book]:
    """The caller's sheets come first, and then the workings."""
    sizes = [len(column.values) for sheet in workings.sheets.values() for column in sheet.values()]
    if (
        max(sizes, default=0) > limits.MAX_WORKBOOK_PAYMENTS
        or sum(sizes) > 2 * limits.MAX_WORKBOOK_CELLS
    ):
        raise TooLarge(
            f"A workbook holds at most {limits.MAX_WORKBOOK_PAYMENTS:,} payments, and "
            f"{2 * limits.MAX_WORKBOOK_CELLS:,} cells with their workings. Use format=csv."
        )
    with new_workbook(out) as workbook:
        book = Book(workbook, workings)
        yield book
        for name in workings.sheets:
            book.table(name)
        if workings.assumptions:
            book.assumptions()
