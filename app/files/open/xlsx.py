"""Excel workbooks.

Calamine reads the values. It drops number formats and errors, and lays out a sheet's whole range
at once, so the sheet's XML is scanned first for those cells and for its size. A sheet whose
cells lie far apart is given to calamine with them packed together.
"""

import datetime as dt
import io
import re
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any
from zipfile import ZipFile

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from app.errors import InvalidInput
from app.files import sizes
from app.files.open.columns import Cell, Percent
from app.files.open.grid import Grid
from app.files.open.sheets import is_percent_format, open_sheets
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
_ADDRESS = re.compile(rb"""\sr=["'][A-Za-z]+\d+["']""")
_CHUNK = 2**22
_SMALL = 50_000  # cells of a range that costs little, however empty
_PACKED_WIDTH = 26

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


def _scan(archive: ZipFile, path: str, percent_styles: set[int]) -> tuple[Marks, bool]:
    """And whether the sheet's range is mostly empty."""
    marks: Marks = {}
    height = width = cells = 0
    for chunk in _whole_rows(archive, path):
        if places := _PLACE.findall(chunk):
            letters, rows = zip(*places, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, max(map(_column_index, set(letters))) + 1)
            sizes.require(height, limits.MAX_ROWS, "rows")
            sizes.require(width, limits.MAX_COLUMNS, "columns")
            sizes.require(cells := cells + len(places), limits.MAX_CELLS, "cells")
        if not (percent_styles or _ERROR.search(chunk) or _FORMULA.search(chunk)):
            continue
        for attributes, content in _CELL.findall(chunk):
            if mark := _mark(attributes, content, percent_styles):
                row, column = _place(attributes)
                marks.setdefault(row, {})[column] = mark
    if not (sparse := height * width > 4 * cells + _SMALL):
        sizes.require(height * width, limits.MAX_CELLS, "cells")
    return marks, sparse


def _place(attributes: bytes) -> tuple[int, int]:
    if not (place := _PLACE.search(attributes + b">")):
        raise InvalidInput("The workbook's cells have no addresses. Save it again.")
    return max(int(place[2]) - 1, 0), _column_index(place[1])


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
            row[index] = _marked(row[index], mark)
        yield row


def _marked(cell: Cell, mark: str | None) -> Cell:
    return (Percent(cell) if isinstance(cell, float) else cell) if mark == "%" else mark or cell


def _scattered(
    archive: ZipFile, paths: dict[str, str], name: str, marks: Marks
) -> Iterator[tuple[int, int, Cell]]:
    places: list[tuple[int, int]] = []
    with ZipFile(packed := io.BytesIO(), "w") as book:
        for part in archive.namelist():
            if part.endswith((".xml", ".rels")) and part not in paths.values():
                book.writestr(part, archive.read(part))
        with book.open(paths[name], "w") as sheet:
            sheet.write(b"<worksheet><sheetData>")
            for chunk in _whole_rows(archive, paths[name]):
                for attributes, content in _CELL.findall(chunk):
                    row, column = divmod(len(places), _PACKED_WIDTH)
                    places.append(_place(attributes))
                    moved = _ADDRESS.sub(b' r="%c%d"' % (65 + column, row + 1), attributes)
                    sheet.write(b"<c%b>%b</c>" % (moved, content))
            sheet.write(b"</sheetData></worksheet>")
    packed.seek(0)
    read = CalamineWorkbook.from_filelike(packed).get_sheet_by_name(name)
    rows = read.to_python(skip_empty_area=False)
    values = (v for row in rows for v in [*row, *[""] * (_PACKED_WIDTH - len(row))])
    for (row, column), value in zip(places, chain(values, repeat("")), strict=False):
        yield row, column, _marked(_cell(value), marks.get(row, {}).get(column))


def read(data: bytes, wanted: str | None) -> list[Grid]:
    archive = ZipFile(io.BytesIO(data))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    sizes.require(
        unpacked, sizes.most_unpacked(data, limits.MAX_UNPACKED_BYTES), "bytes when unpacked"
    )
    if "xl/workbook.xml" not in archive.namelist():
        message = "The file is a zip archive but not an xlsx workbook. Save it as xlsx or CSV."
        raise InvalidInput(message, code="unreadable_file")
    # Python stops at an entry's declared size, so this also catches one that understates it.
    if damaged := archive.testzip():
        raise InvalidInput(f"The workbook is damaged at {damaged}.", code="unreadable_file")
    paths, styles = _sheet_paths(archive), _percent_styles(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}

    def opened(name: str) -> Grid:
        layout, (marks, sparse) = (
            Layout(format="xlsx", sheet=name),
            _scan(archive, paths[name], styles),
        )
        if sparse:
            return Grid.scattered(_scattered(archive, paths, name, marks), layout)
        sheet = book.get_sheet_by_name(name)
        return Grid.of([] if sheet.start is None else _rows(sheet, marks), layout)

    return [grid for grid in open_sheets(visible, wanted, opened) if grid.columns]
