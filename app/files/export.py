"""Tables out, as CSV or a workbook. Text is never written so that it could run as a formula."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter

Row = Sequence[Any]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FIRST_EXCEL_DATE = dt.date(1900, 3, 1)


def _guarded(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value


def to_csv(header: Row, rows: Iterable[Row]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_guarded, header))
    writer.writerows(map(_guarded, row) for row in rows)
    text = out.getvalue()
    # Without a mark, Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def new_workbook(out: io.BytesIO) -> Any:
    book = xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "yyyy-mm-dd"})
    # A fixed date keeps the bytes, and so the ETag, the same for the same table.
    book.set_properties({"created": dt.datetime(2000, 1, 1)})
    return book


def write_row(sheet: Any, number: int, row: Row, style: Any = None) -> None:
    for column, value in enumerate(row):
        if isinstance(value, dt.datetime) or (
            isinstance(value, dt.date) and value < _FIRST_EXCEL_DATE
        ):
            value = value.isoformat()
        if isinstance(value, str):
            sheet.write_string(number, column, value, style)
        elif value is not None:
            sheet.write(number, column, value, style)


def to_xlsx(header: Row, rows: Iterable[Row]) -> bytes:
    out = io.BytesIO()
    with new_workbook(out) as book:
        sheet = book.add_worksheet("termcurve")
        write_row(sheet, 0, header, book.add_format({"bold": True}))
        for number, row in enumerate(rows, 1):
            write_row(sheet, number, row)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header), 16)
    return out.getvalue()
