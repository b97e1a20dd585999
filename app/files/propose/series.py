"""Recipes for economic series, by date or by year."""

import datetime as dt
from dataclasses import dataclass

from app.errors import invalid
from app.files.open.grid import Grid
from app.files.picking import Question, ask
from app.files.profile import dates
from app.files.profile.columns import Cells
from app.files.propose import vendors
from app.files.propose.draft import Draft
from app.files.propose.header import Schema, field_of, find_header, unknown_header, with_pairs
from app.files.propose.kind import Kind
from app.files.propose.lexicon import ACCOUNTS
from app.files.read import series
from app.files.read.series import Role
from app.files.read.table import Table
from app.research.series import Series
from termcurve.schemas.files import Account, ReadOptions

_WHEN = {"date": "observationdate month period", "year": "calendaryear"}
_VALUES = {
    "rate": "ratepct rate nominalrate longinterestrate interestrate yield",
    "price": "cpi cpiw consumerpriceindex priceindex index price level",
}
_SHAPES = {
    "date": lambda cells: cells.dated,
    "year": lambda cells: cells.between(1600, 2250) and cells.whole,
    "value": lambda cells: cells.kind == "number",
}
_ACCOUNTS = Schema(
    {"year": "date", "name": "vname series seriescode", "value": ""} | ACCOUNTS,
    [("year",), ("value", "profits")],
    "national accounts",
    shapes={"year": _SHAPES["year"]},
)
Accounts = dict[int, dict[str, float]]


def _schema(role: str) -> Schema:
    return Schema(_WHEN | {"value": _VALUES[role]}, [tuple(_WHEN)], "a series", shapes=_SHAPES)


def _is_when(cells: Cells) -> bool:
    return bool(_SHAPES["date"](cells) or _SHAPES["year"](cells))


class Values(Kind[Series, ReadOptions]):
    needs = (tuple(_WHEN), ("value",))

    def __init__(self, role: Role, today: dt.date) -> None:
        self.name, self.roles = "rates" if role == "rate" else "prices", series.ROLES[role]
        self._role, self._today = role, today

    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        grid.layout.name, schema = "series", _schema(self._role)
        draft = Draft(grid, find_header(grid, schema, options.columns), options)
        if (vendor := vendors.recognise(draft.header.names(), self.name)).headers:
            draft.adopt(vendor)
        if draft.has("date") and draft.where("date", dates.is_year).any():
            for index in draft.columns_of("year"):
                draft.release(index)
            draft.assign(draft.header.fields["date"], "year", "date")
        if not draft.has("value"):
            others = [index for index in draft.others() if draft.cells(index).counts["number"]]
            if not others:
                raise unknown_header(grid, draft.header, schema, [["value"]], options.columns)
            if len(others) > 1:
                why = f"several columns could hold the {self._role}s"
                offers = [with_pairs(options.columns, draft.header, ("value", i)) for i in others]
                raise Question(invalid("columns", why, code="ambiguous_file"), "columns", offers)
            draft.assign(others[0], "value")
        if draft.is_given(draft.index("value")):
            draft.header.ignored.update(draft.others())
        cells = draft.cells("value")
        small = self._role == "rate" and 0 < cells.size < 0.25 and not cells.percent
        if small and not options.rate_units and draft.to_percent("value") == 1:
            why = "every rate is under 0.25"
            raise ask("rate_units", ["fraction", "percent"], why, draft.label("value"))
        return draft

    def read(self, table: Table, options: ReadOptions) -> tuple[Series, Account]:
        return series.read_values(table, self._role, self._today)

    def is_key(self, cells: Cells) -> bool:
        return _is_when(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        other = _schema("price" if self._role == "rate" else "rate")
        cells, named = draft.cells(index), field_of(other)(draft.header.cells[index])
        fits = cells.between(-50, 500) if self._role == "rate" else cells.between(0, 1e12)
        return f"the {self._role}s" if fits and not named and not _is_when(cells) else None


@dataclass
class NationalAccounts(Kind[Accounts, ReadOptions]):
    today: dt.date

    name, roles, needs = "accounts", series.ACCOUNT_ROLES, _ACCOUNTS.needs

    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        grid.layout.name = "national_accounts"
        return Draft(grid, find_header(grid, _ACCOUNTS, options.columns), options)

    def read(self, table: Table, options: ReadOptions) -> tuple[Accounts, Account]:
        return series.read_items(table, self.today)

    def is_key(self, cells: Cells) -> bool:
        return _is_when(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        if (cells := draft.cells(index)).kind != "number" or _is_when(cells):
            return None
        named = field_of(_ACCOUNTS)(draft.header.cells[index])
        lacking = [item for item in series.USUAL if not draft.has(item)]
        return (
            named[0]
            if named
            else "the values"
            if draft.has("value")
            else " or ".join(lacking) or None
        )
