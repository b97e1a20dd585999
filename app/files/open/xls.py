"""Excel 97-2003 workbooks. xlrd reads them because it keeps number formats and errors."""

import io
from typing import Any

import xlrd

from app.files.open.columns import Cell, Percent
from app.files.open.grid import Grid
from app.files.open.sheets import is_percent_format, open_sheets
from termcurve.schemas.files import Layout


def read(data: bytes, wanted: str | None) -> list[Grid]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    percent = [is_percent_format(codes.get(style.format_key, "")) for style in book.xf_list]

    def cell(source: Any) -> Cell:
        if source.ctype == xlrd.XL_CELL_NUMBER:
            value = float(source.value)
            return Percent(value) if percent[source.xf_index] else value
        if source.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(source.value, book.datemode).date()  # type: ignore[no-any-return]
        if source.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(source.value, "#ERROR"))
        return str(bool(source.value) if source.ctype == xlrd.XL_CELL_BOOLEAN else source.value)

    def opened(name: str) -> Grid:
        rows = (list(map(cell, row)) for row in book.sheet_by_name(name).get_rows())
        return Grid.of(rows, Layout(format="xls", sheet=name))

    return open_sheets({each.name: not each.visibility for each in book.sheets()}, wanted, opened)
