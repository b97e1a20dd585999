"""Excel workbooks.

Calamine reads the values. It drops number formats and errors, and lays out a sheet's whole range
at once, so the sheet's XML is scanned first for those cells and for its size.
"""

import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from app.errors import InvalidInput
from app.files import sizes
from app.files.formats.sheets import chosen_sheets, is_percent_format
from app.files.grid import Cell, Grid, Percent
from termcurve import limits
from termcurve.schemas.files import Layout

_BUILT_IN_PERCENT = {"9", "10"}
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_STYLE = re.compile(rb"""\ss=["'](\d+)""")
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)
_CHUNK = 2**22

Marks = dict[int, dict[int, str]]  # by row and column: "%", or the error to show


def _xml(archive: ZipFile, name: str) -> Any:
    sizes.require(archive.getinfo(name).file_size, limits.MAX_PART_BYTES, f"bytes in {name}")
    return ElementTree.fromstring(archive.read(name))


def _percent_styles(archive: ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _xml(archive, "xl/styles.xml")
    formats = _BUILT_IN_PERCENT | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if is_percent_format(each.get("formatCode", ""))
    }
    cells = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, style in enumerate(cells) if style.get("numFmtId") in formats}


def _sheet_paths(archive: ZipFile) -> dict[str, str]:
    links = {
        link.get("Id"): link.get("Target") for link in _xml(archive, "xl/_rels/workbook.xml.rels")
    }
    paths = {}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        target = next(links[value] for key, value in sheet.items() if key.endswith("}id"))
        paths[sheet.get("name")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return paths


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters.upper():
        index = 26 * index + letter - 64
    return index - 1


def _whole_rows(archive: ZipFile, path: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(path) as part:
        while chunk := part.read(_CHUNK):
            rest += chunk
            sizes.require(len(rest), limits.MAX_PART_BYTES, "bytes in one row")
            if rows := _ROW_END.match(rest):
                yield rows[0]
                rest = rest[rows.end() :]
    yield rest


def _scan(archive: ZipFile, path: str, percent_styles: set[int]) -> Marks:
    marks: Marks = {}
    height = width = 0
    for chunk in _whole_rows(archive, path):
        if places := _PLACE.findall(chunk):
            letters, rows = zip(*places, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, max(map(_column_index, set(letters))) + 1)
            sizes.require_shape(height, width)
        if not (percent_styles or _ERROR.search(chunk) or _FORMULA.search(chunk)):
            continue
        for attributes, content in _CELL.findall(chunk):
            if mark := _mark(attributes, content, percent_styles):
                if not (place := _PLACE.search(attributes + b">")):
                    raise InvalidInput("The workbook's cells have no addresses. Save it again.")
                marks.setdefault(int(place[2]) - 1, {})[_column_index(place[1])] = mark
    return marks


def _mark(attributes: bytes, content: bytes, percent_styles: set[int]) -> str:
    value = _VALUE.search(content)
    if _ERROR.search(attributes):
        return value[1].decode(errors="replace") if value else "#ERROR"
    if not value and _FORMULA.search(content) and b'"str"' not in attributes:
        return "#UNCALCULATED FORMULA"
    style = _STYLE.search(attributes)
    return "%" if style and int(style[1]) in percent_styles else ""


def _cell(value: Any) -> Cell:
    if type(value) in (str, float, dt.date):
        return value  # type: ignore[no-any-return]
    if isinstance(value, dt.datetime):
        return value.date()
    return float(value) if type(value) is int else str(value)


def _rows(sheet: Any, marks: Marks) -> Iterator[list[Cell]]:
    # Calamine starts at the first row, but at the first column that is used.
    margin: list[Cell] = [None] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows()):
        row = margin + list(map(_cell, values))
        for index, mark in marks.pop(number, {}).items():
            row += [None] * (index + 1 - len(row))
            if mark != "%":
                row[index] = mark
            elif isinstance(value := row[index], float):
                row[index] = Percent(value)
        yield row


def read(data: bytes, wanted: str | None) -> list[Grid]:
    archive = ZipFile(io.BytesIO(data))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    sizes.require(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
    if "xl/workbook.xml" not in archive.namelist():
        message = "The file is a zip archive but not an xlsx workbook. Save it as xlsx or CSV."
        raise InvalidInput(message, code="unreadable_file")
    # Python stops at an entry's declared size, so this also catches one that understates it.
    if damaged := archive.testzip():
        raise InvalidInput(f"The workbook is damaged at {damaged}.", code="unreadable_file")
    paths, styles = _sheet_paths(archive), _percent_styles(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
    grids = []
    for name in chosen_sheets(visible, wanted):
        marks = _scan(archive, paths[name], styles)
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None:
            grids.append(Grid.of(_rows(sheet, marks), Layout(format="xlsx", sheet=name)))
            cells = sum(len(grid) * len(grid.columns) for grid in grids)
            sizes.require(cells, limits.MAX_CELLS, "cells")
    return grids
