"""XML: the Society of Actuaries' XTbML, Excel's 2003 workbooks, and lists of records."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from app.errors import InvalidInput
from app.files import sizes
from app.files.open.columns import Cell, Percent
from app.files.open.grid import Grid
from app.files.open.sheets import is_percent_format, open_sheets
from termcurve import limits
from termcurve.schemas.files import Layout

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
_DATED = re.compile("(?<!up)date", re.I)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")  # fund sites write them


def parse(text: str) -> Any:
    sizes.require(len(text), limits.MAX_XML_BYTES, "bytes of XML")
    try:
        return ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", text.lstrip("\ufeff \t\r\n")))
    except (ParseError, DefusedXmlException, ValueError, LookupError) as error:
        raise InvalidInput(f"The XML cannot be read: {error}.", code="unreadable_file") from error


def _name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def read(text: str, sheet: str | None) -> list[Grid]:
    root = parse(text)
    if _name(root) == "XTbML":
        return _xtbml(root)
    return _workbook(root, sheet) if _name(root) == "Workbook" else [_records(root)]


def _xtbml(root: Any) -> list[Grid]:
    about = [root.findtext(f".//{{*}}{name}") or "" for name in ("ContentType", "TableName")]
    tables, grids = root.findall("{*}Table"), []
    sizes.require(len(tables), limits.MAX_SHEETS, "tables")
    for number, table in enumerate(tables, 1):
        if (table.findtext(".//{*}ScalingFactor") or "0").strip() not in ("0", "0.0", ""):
            raise InvalidInput("The XTbML table has a ScalingFactor. Post its rates unscaled.")
        axes = [
            axis.findtext("{*}AxisName") or axis.get("id")
            for axis in table.iterfind(".//{*}AxisDef")
        ]
        if len(axes) > 2:
            raise InvalidInput("The XTbML table has more than two axes.")
        # A second axis of one value, such as an ultimate table's duration, may have no level.
        if table.find("{*}Values/{*}Axis/{*}Axis") is None:
            axes = axes[:1]
        rows: list[list[Cell]] = [[*(axes or ["age"]), "qx"]]
        for outer in table.iterfind("{*}Values/{*}Axis") if len(axes) == 2 else [table]:
            first = [outer.get("t")] * (len(axes) == 2)
            rows += [[*first, y.get("t"), y.text] for y in outer.iterfind(".//{*}Y")]
        name = " ".join((table.findtext(".//{*}TableDescription") or f"table {number}").split())
        grid = Grid.of(rows, Layout(format="xtbml", table=name[:200]), first=0)
        grids.append(replace(grid, preamble=tuple(about), number=number))
    return grids


def from_xtbml(data: bytes) -> Grid:
    grids = _xtbml(parse(data.decode()))
    if len(grids) != 1:
        raise InvalidInput("The XTbML file must hold one table.")
    return grids[0]


def _count(element: Any, attribute: str, default: int, most: int) -> int:
    text = element.get(_EXCEL + attribute, "")
    count = int(text[:12]) if text.isascii() and text.isdecimal() else default
    sizes.require(count, most, "rows or columns")
    return count


def _excel_cell(cell: Any, percent_styles: set[str]) -> Cell:
    if (data := cell.find("{*}Data")) is None:
        return None
    text, kind = "".join(data.itertext()), data.get(_EXCEL + "Type")
    with suppress(ValueError):
        if kind == "DateTime":
            return dt.date.fromisoformat(text[:10])
        if kind == "Number" and abs(value := float(text)) < 1e300:
            return Percent(value) if cell.get(_EXCEL + "StyleID") in percent_styles else value
    return text


def _excel_cells(sheet: Any, percent_styles: set[str]) -> Iterator[tuple[int, int, Cell]]:
    number = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        number, column = max(_count(row, "Index", 0, limits.MAX_ROWS), number + 1), 0
        for cell in row.iterfind("{*}Cell"):
            column = max(_count(cell, "Index", 0, limits.MAX_COLUMNS), column + 1)
            yield number - 1, column - 1, _excel_cell(cell, percent_styles)
            column += _count(cell, "MergeAcross", 0, limits.MAX_COLUMNS)


def _workbook(root: Any, wanted: str | None) -> list[Grid]:
    percent_styles = {
        style.get(_EXCEL + "ID")
        for style in root.iterfind("{*}Styles/{*}Style")
        for each in style.iterfind("{*}NumberFormat")
        if (code := each.get(_EXCEL + "Format", "")) == "Percent" or is_percent_format(code)
    }
    sheets = {sheet.get(_EXCEL + "Name", ""): sheet for sheet in root.iterfind("{*}Worksheet")}
    visible = {
        name: "Hidden" not in (sheet.findtext(".//{*}Visible") or "")
        for name, sheet in sheets.items()
    }

    def opened(name: str) -> Grid:
        cells = _excel_cells(sheets[name], percent_styles)
        return Grid.scattered(cells, Layout(format="excel_xml", sheet=name))

    return open_sheets(visible, wanted, opened)


def _records(root: Any) -> Grid:
    """The commonest element that holds a date is a row, with its fields inside it or on it."""
    dated = [
        element
        for element in root.iter()
        if any(_DATED.search(_name(child)) for child in element if not len(child))
        or (not len(element) and any(map(_DATED.search, element.attrib)))
    ]
    if not dated:
        raise InvalidInput("The XML holds no dated records.", code="empty_upload")
    ((tag, _),) = Counter(element.tag for element in dated).most_common(1)
    records = [
        {_name(leaf): leaf.text for leaf in element.iter() if not len(leaf)}
        if len(element)
        else element.attrib
        for element in dated
        if element.tag == tag and element.find(f".//{tag}") is None
    ]
    names = list(dict.fromkeys(name for record in records for name in record))
    sizes.require_shape(len(records), len(names))
    rows = ([record.get(name) for name in names] for record in records)
    return Grid.of([names, *rows], Layout(format="xml"), first=0)
