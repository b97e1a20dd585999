"""The tables of a saved web page."""

from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from app.errors import InvalidInput
from app.files import sizes
from app.files.open.columns import Cell
from app.files.open.grid import Grid
from termcurve import limits
from termcurve.schemas.files import Layout

_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6", "caption", "title"}
_UNSEEN = {"script", "style", "sup"}  # a footnote's mark would join the number before it


@dataclass
class _Table:
    title: str
    cells: list[tuple[int, int, Cell]] = field(default_factory=list)
    rows: int = 0
    column: int = 0  # where the row's next cell may start
    # Cells that reach into later rows: by first column, the column after and the last row.
    spanned: dict[int, tuple[int, int]] = field(default_factory=dict)
    cell: list[str] | None = None
    span: tuple[int, int] = (1, 1)

    def close_cell(self) -> None:
        if self.cell is None:
            return
        while (over := self.spanned.get(self.column)) and over[1] >= self.rows:
            self.column = over[0]
        across, down = self.span
        if down > 1:
            self.spanned[self.column] = self.column + across, self.rows + down - 1
        self.cells.append((self.rows - 1, self.column, " ".join("".join(self.cell).split())))
        self.cell, self.column = None, self.column + across
        sizes.require(self.column, limits.MAX_COLUMNS, "columns")


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and text.isdecimal() and len(text) < 4 else 1


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._heading: list[str] = []
        self._in_heading = False
        self._unseen: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = tag
        elif tag in _HEADINGS:
            self._heading, self._in_heading = [], True
        elif tag == "table":
            self._open.append(_Table("".join(self._heading)))
            self.tables.append(self._open[-1])
            sizes.require(len(self.tables), 10 * limits.MAX_SHEETS, "tables")
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif self._open and tag in ("tr", "td", "th"):
            table, given, self._unseen = self._open[-1], dict(attrs), None
            table.close_cell()
            if tag == "tr" or not table.rows:
                table.rows, table.column = table.rows + 1, 0
            if tag != "tr":
                table.cell, table.span = (
                    [],
                    (_span(given.get("colspan")), _span(given.get("rowspan"))),
                )

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif tag in _HEADINGS:
            self._in_heading = False
            if tag == "caption" and self._open:
                self._open[-1].title = "".join(self._heading)
        elif self._open and tag in ("td", "th", "tr", "table"):
            (self._open.pop() if tag == "table" else self._open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        if self._unseen:
            return
        if self._in_heading:
            self._heading.append(data)
        if self._open and (cell := self._open[-1].cell) is not None:
            cell.append(data)

    def is_cut_short(self) -> bool:
        return bool(self._open)


def read(text: str) -> list[Grid]:
    sizes.require(len(text), limits.MAX_XML_BYTES, "bytes of HTML")
    page = _Page()
    try:
        page.feed(text)
    except AssertionError as error:  # how the parser reports a malformed declaration
        raise InvalidInput(f"The page cannot be read: {error}.", code="unreadable_file") from error
    if page.is_cut_short() and "</html" not in text[-2000:].lower():
        raise InvalidInput("The page ends in the middle of a table.", code="unreadable_file")
    grids = []
    for number, table in enumerate(page.tables, 1):
        table.close_cell()
        title = " ".join(table.title.split())[:200]
        if table.rows > 1:
            layout = Layout(format="html", table=title or f"table {number}")
            below = [(row + bool(title), column, cell) for row, column, cell in table.cells]
            cells = [(0, 0, title), *below] if title else below
            grids.append(replace(Grid.scattered(cells, layout), number=number))
    if not grids:
        raise InvalidInput("The file is a web page without a table.", code="unreadable_file")
    sizes.require(sum(map(Grid.size, grids)), limits.MAX_CELLS, "cells")
    return grids
