"""Recipes for several series side by side: Shiller's stock market, and the Z.1's balance sheets."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from app.files.open.grid import Grid
from app.files.profile import dates
from app.files.profile.columns import Cells
from app.files.propose.draft import Draft
from app.files.propose.header import Schema, find_header
from app.files.propose.kind import Kind
from app.files.read import series
from app.files.read.table import Roles, Table
from app.research.series import Series
from termcurve.schemas.files import Account, ReadOptions
from termcurve.schemas.recipes import RecipeKind

_WHEN = {"date": "observationdate timeperiod month period quarter", "year": "", "year_month": ""}


def _z1(code: int) -> str:
    """As the Board and FRED have written it, quarterly or yearly."""
    spellings = product(("", "bogz1", "z1z1"), ("fl", "lm"), [str(code)], ("q", "a", ""))
    return " ".join(map("".join, spellings))


def _is_when(cells: Cells) -> bool:
    return cells.dated or cells.between(1600, 2250)


@dataclass
class Panel(Kind[dict[str, Series], ReadOptions]):
    name: RecipeKind
    what: str
    figures: Roles
    synonyms: Mapping[str, str]
    today: dt.date

    def __post_init__(self) -> None:
        self.roles = {**series.WHEN, **self.figures}
        self.needs = [tuple(_WHEN), *((name,) for name in self.figures)]

    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        grid.layout.name = self.name
        schema = Schema({**_WHEN, **self.synonyms}, self.needs, self.what)
        draft = Draft(grid, find_header(grid, schema, options.columns), options)
        if draft.has("date") and draft.cells("date").between(1600, 2250):
            role = "year" if draft.where("date", dates.is_year).any() else "year_month"
            draft.assign(draft.header.fields["date"], role, "date")
        return draft

    def read(self, table: Table, options: ReadOptions) -> tuple[dict[str, Series], Account]:
        return series.read_columns(table, self.figures, self.today)

    def is_key(self, cells: Cells) -> bool:
        return _is_when(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        """Every role is filled by its own header, so the file's other series are no rivals."""
        return None


def stocks(today: dt.date) -> Panel:
    names = {
        "stock_price": "p sp500 spcomposite price",
        "dividends": "d dividend",
        "cpi": "consumerpriceindex",
        "long_rate_pct": "longinterestrate rategs10 gs10 longrate",
    }
    roles: Roles = {**dict.fromkeys(names, "amount"), "long_rate_pct": "rate"}
    return Panel("stocks", "the stock market's history", roles, names, today)


def balance_sheets(today: dt.date) -> Panel:
    codes = {
        "household_assets": 152010005,
        "consumer_durables": 155111005,
        "corporate_assets": 102010005,
        "noncorporate_assets": 112010005,
        "net_worth": 102090005,
        "debt_securities": 104122005,
        "loans": 104123005,
    }
    names = {name: _z1(code) for name, code in codes.items()}
    return Panel("balance_sheets", "balance sheets", dict.fromkeys(codes, "amount"), names, today)
