"""One table, saved in the ways that people save tables."""

import csv
import datetime as dt
import io
import json

import openpyxl
import xlwt


class Pct(float):
    """A rate in percent, which a spreadsheet may hold as a fraction shown with a percent sign."""


def text(
    rows,
    delimiter=",",
    encoding="utf-8",
    newline="\n",
    number=repr,
    date=str,
    pct=None,
    quoting=csv.QUOTE_MINIMAL,
):
    def cell(value):
        if isinstance(value, Pct):
            return (pct or number)(float(value))
        return (
            number(value)
            if isinstance(value, float)
            else date(value)
            if isinstance(value, dt.date)
            else value
        )

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows([cell(value) for value in row] for row in rows)
    return out.getvalue().encode(encoding)


def xlsx(rows, percent=False, epoch=None, others=()):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.active.append(["Read me first"])
    for name, content in [("Data", rows), *others]:
        sheet = book.create_sheet(name)
        for r, row in enumerate(content, 1):
            for c, value in enumerate(row, 1):
                if percent and isinstance(value, Pct):
                    sheet.cell(r, c, value / 100).number_format = "0.000%"
                elif value != "":
                    sheet.cell(r, c, float(value) if isinstance(value, Pct) else value)
    book.save(out := io.BytesIO())
    return out.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    day, percent = (xlwt.easyxf(num_format_str=code) for code in ("d-mmm-yy", "0.00%"))
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if isinstance(value, Pct):
                sheet.write(r, c, value / 100, percent)
            else:
                sheet.write(r, c, value, *[day] * isinstance(value, dt.date))
    book.save(out := io.BytesIO())
    return out.getvalue()


def decorated(rows):
    """With titles, a margin, an extra column, a gap and a footer."""
    header, *body = rows
    table = [[*header, "Comment"], [*body[0], "café"], [], *([*row, ""] for row in body[1:])]
    return [["Quarterly report"], [], *(["", *row] for row in table), [], ["Source: our records"]]


def renamed(rows, change):
    return [[change(name) for name in rows[0]], *rows[1:]]


def european(number):
    return f"{number:,.8f}".translate(str.maketrans(",.", ".,"))


WAYS = {
    "bom_crlf": lambda rows: text(rows, encoding="utf-8-sig", newline="\r\n"),
    "old_mac": lambda rows: text(rows, newline="\r"),
    "utf16_tabs": lambda rows: text(rows, "\t", "utf-16"),
    "utf16_unmarked": lambda rows: text(rows, encoding="utf-16-be"),
    "cp1252_decorated": lambda rows: text(decorated(rows), encoding="cp1252"),
    "european": lambda rows: text(decorated(rows), ";", number=european, date="{:%d.%m.%Y}".format),
    "sep_hint": lambda rows: b"sep=|\n" + text(rows, "|"),
    "american": lambda rows: text(
        rows, number="{:,.8f}".format, date="{:%m/%d/%y}".format, pct="{}%".format
    ),
    "spelled": lambda rows: text(rows, date="{:%A, %B %d, %Y}".format, quoting=csv.QUOTE_ALL),
    "short_month": lambda rows: text(rows, date="{:%d-%b-%y}".format),
    "timestamps": lambda rows: text(rows, date="{} 00:00:00".format),
    "serials": lambda rows: text(rows, date=lambda day: (day - dt.date(1899, 12, 30)).days),
    "guarded": lambda rows: text(rows, number='="{}"'.format),
    "shouting": lambda rows: text(
        renamed(rows, lambda name: f" {name.upper().replace('_', ' ')} ")
    ),
    "reversed_columns": lambda rows: text([row[::-1] for row in rows]),
    "xlsx": lambda rows: xlsx(decorated(rows)),
    "xlsx_percent_1904": lambda rows: xlsx(rows, True, dt.datetime(1904, 1, 1)),
    "xls": lambda rows: xls(decorated(rows)),
    "json": lambda rows: json.dumps(
        [dict(zip(rows[0], row, strict=True)) for row in rows[1:]], default=str
    ).encode("utf-8-sig"),
}
