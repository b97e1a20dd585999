"""Recipes for reference terms and for holdings, and what they share with quotes."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.bonds.quotes import Quotes
from app.files.open.grid import Grid
from app.files.profile.columns import Cells
from app.files.profile.headers import key
from app.files.propose import vendors, vocabulary
from app.files.propose.draft import Draft
from app.files.propose.evidence import SCALE, decide
from app.files.propose.header import Schema, field_of, find_header
from app.files.propose.kind import Kind
from app.files.read import holdings, securities
from app.files.read.holdings import Holdings
from app.files.read.table import Table
from app.files.read.terms import look_like_fractions
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, ReadOptions

_FLAGS = {"inflationindexsecurity": "tips", "tips": "tips", "floatingrate": "frn"}


def _are_ids(cells: Cells) -> bool:
    return cells.kind == "text" and all(" " not in t and not t.isalpha() for t in cells.texts[:20])


SHAPES: dict[str, Callable[[Cells], bool]] = {
    "id": _are_ids,
    "maturity": lambda cells: cells.dated,
    "coupon_pct": lambda cells: cells.between(0, 25),
}
SCHEMA = Schema(
    vocabulary.TERM_SYNONYMS,
    [("id",), securities.FIELDS],
    "reference terms",
    qualified=("coupon_pct", "amount_outstanding"),
    shapes={"id": _are_ids},
)
PAR_NAMES = "parvalue paramount parheld face facevalue faceamount principal principalamount nominal"
HOLDINGS = Schema(
    {name: words for name, words in vocabulary.TERM_SYNONYMS.items() if name in holdings.ROLES}
    | {"par": PAR_NAMES},
    [("id",), ("par",)],
    "holdings",
    qualified=("coupon_pct", "par"),
    shapes={"id": _are_ids, "par": lambda cells: cells.kind == "number" and cells.size > 200},
)


def settle_scale(draft: Draft, role: str) -> None:
    if draft.has(role):
        stated = SCALE.claims(draft.heading(role))
        scale = float(decide(draft, "scale", None, stated, default="1", matters=False))
        draft.recipe.scale = None if scale == 1 else scale


def like_fractions(table: Table, quotes: Quotes) -> str:
    """Why the coupons' units are in doubt, if they are."""
    coupons = quotes.coupon_pct[(quotes.type != "frn") & (quotes.coupon_pct > 0)]
    if table.options.rate_units or not look_like_fractions(coupons):
        return ""
    return f"every coupon is {coupons.max():g} or less, as if fractions"


def _warn_of_fractions(draft: Draft, bonds: Quotes) -> list[Coded]:
    if draft.told or not draft.has("coupon_pct") or not (doubt := like_fractions(draft, bonds)):
        return []
    message = (
        f"In '{draft.label('coupon_pct')}', {doubt}, but they are read as percent. Set "
        "rate_units=fraction, or rate_units=percent if they are right."
    )
    return [Coded("doubtful_units", message, "rate_units")]


def second_claim(draft: Draft, index: int, schema: Schema) -> str | None:
    """The field of numbers or dates that its header names too, if it says something else."""
    found = field_of(schema)(draft.header.cells[index])
    if not found or not draft.has(found[0]) or draft.is_given(draft.index(found[0])):
        return None
    cells, used = draft.cells(index), draft.cells(found[0])
    same = np.array_equal(cells.figures, used.figures)
    return found[0] if cells.kind == used.kind in ("number", "date") and not same else None


@dataclass
class Securities(Kind[Quotes, ReadOptions]):
    today: dt.date

    name, roles, needs = "securities", securities.ROLES, SCHEMA.needs
    repeatable = ("is_tips", "is_frn")

    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        draft = Draft(grid, find_header(grid, SCHEMA, options.columns), options)
        draft.layout.name = "securities"
        if (vendor := vendors.recognise(draft.header.names(), self.name)).headers:
            draft.adopt(vendor)
        for index in draft.others():
            if kind := _FLAGS.get(key(draft.header.cells[index])):
                draft.assign(index, f"is_{kind}", f"type ({kind})")
        settle_scale(draft, "amount_outstanding")
        if vendor.amount_scale != 1:
            draft.recipe.scale = vendor.amount_scale
        draft.recipe.conventions = getattr(options, "conventions", None) or draft.recipe.conventions
        return draft

    def read(self, table: Table, options: ReadOptions) -> tuple[Quotes, Account]:
        return securities.read(table, self.today)

    def is_key(self, cells: Cells) -> bool:
        return _are_ids(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        return second_claim(draft, index, SCHEMA)

    def doubts(self, draft: Draft, value: Quotes) -> list[Coded]:
        return _warn_of_fractions(draft, value)


@dataclass
class Portfolio(Kind[Holdings, ReadOptions]):
    date: dt.date
    market: Quotes
    real: bool

    name, roles, needs = "holdings", holdings.ROLES, HOLDINGS.needs

    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        draft = Draft(grid, find_header(grid, HOLDINGS, options.columns), options)
        draft.layout.name = "holdings"
        settle_scale(draft, "par")
        return draft

    def read(self, table: Table, options: ReadOptions) -> tuple[Holdings, Account]:
        return holdings.read(table, self.date, self.market, self.real)

    def is_key(self, cells: Cells) -> bool:
        return _are_ids(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        cells, par = draft.cells(index), draft.cells("par")
        worth = any(word in key(draft.header.cells[index]) for word in ("value", "cost", "mv"))
        like = cells.kind == "number" and cells.whole and 0.01 < cells.size / (par.size or 1) < 100
        unclaimed = like and not worth and not draft.is_given(draft.index("par"))
        return second_claim(draft, index, HOLDINGS) or ("par" if unclaimed else None)

    def doubts(self, draft: Draft, value: Holdings) -> list[Coded]:
        coupons = draft.cells("coupon_pct").distinct * draft.to_percent("coupon_pct")
        own = Quotes.of(len(coupons), {"coupon_pct": coupons})
        return _warn_of_fractions(draft, own)
