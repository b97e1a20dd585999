"""Recipes for bond quotes."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR
from app.bonds.quotes import PRICE_FIELDS, Quotes, known
from app.bonds.terms import SECURITY_TYPES
from app.errors import InvalidInput
from app.files.open.grid import Grid
from app.files.picking import Question, ask
from app.files.profile.columns import Cells
from app.files.profile.headers import Header, date_in, key
from app.files.propose import bundesbank, fedinvest, prices, vendors, vocabulary
from app.files.propose.draft import Draft
from app.files.propose.header import (
    Lacking,
    Schema,
    find_header,
    unknown_header,
    with_pairs,
)
from app.files.propose.kind import Kind
from app.files.propose.securities import (
    PAR_NAMES,
    SHAPES,
    like_fractions,
    second_claim,
    settle_scale,
)
from app.files.read import quotes
from app.files.read.prices import SIDES
from app.files.read.table import Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import SecurityType
from termcurve.schemas.files import Account, Layout, QuoteOptions


def _are_prices(cells: Cells) -> bool:
    prices = cells.distinct[cells.distinct > 0]
    return cells.between(0, 1000) and len(prices) > 0 and 20 < float(np.median(prices)) < 200


SCHEMA = vendors.with_their_names(
    Schema(
        vocabulary.QUOTE_SYNONYMS,
        [("maturity",), (*PRICE_FIELDS, "dirty_price")],
        "quotes",
        wants=("coupon_pct",),
        qualified=("coupon_pct", "maturity", "amount_outstanding", *PRICE_FIELDS),
        shapes=SHAPES | {"price": _are_prices, "yield_pct": lambda cells: cells.between(-3, 25)},
        hopeless={"maturity": lambda cells: cells.between(0, 1000)},  # years, and not dates
    )
)
_TIPS_TITLE = re.compile(r"\bTIPS\b|[Ii]nflation[- ]([Pp]rotected|[Ii]ndexed|[Ll]inked)")
_QUOTED_ON = re.compile(r"close|business|quot|trad|pric|as ?of|valuation|report|holding|^dat", re.I)
_OTHER_DATE = re.compile(
    r"issu|settl|coupon|cpn|call|accru|div|matur|redem|auction|pay|effect", re.I
)
_HELD = {*PAR_NAMES.split(), "par", "quantity", "sharesparvalue", "sharespar"}


def _priced_otherwise(grid: Grid, header: Header, options: QuoteOptions) -> Draft | None:
    """By a column for each day, or by what a holding is worth."""
    if "maturity" not in header.fields:
        return None
    draft = Draft(grid, header, options)
    free = draft.others()
    days = [i for i in free if date_in([draft.label(i)]) and _are_prices(draft.cells(i))]
    worth = [i for i in free if key(header.cells[i]).removesuffix("usd") == "marketvalue"]
    held = [i for i in free if key(header.cells[i]) in _HELD]
    if days:
        for index in days:
            draft.assign(index, "price", None)
        draft.use_all(days, "price")
    elif len(worth) == len(held) == 1:
        draft.assign(worth[0], "market_value")
        draft.assign(held[0], "par")
        message = (
            f"Prices are '{draft.label(worth[0])}' over '{draft.label(held[0])}', and were taken "
            "as clean. They are too high if the values include accrued interest."
        )
        draft.warn("assumed_column", message, draft.label(worth[0]))
    return draft if days or draft.has("par") else None


def _open(grid: Grid, options: QuoteOptions, by_cells: bool) -> Draft:
    if not (options.columns or grid.strict) and (listed := bundesbank.find(grid, options)):
        return listed
    header = None if options.columns or grid.strict else fedinvest.find_header(grid)
    if header:
        (draft := Draft(grid, header, options)).adopt(vendors.FEDINVEST)
        return draft
    try:
        header = find_header(grid, SCHEMA, options.columns)
        if "dirty_price" in header.fields and not header.fields.keys() & set(SIDES):
            header.fields["price"] = header.fields.pop("dirty_price")
        draft = Draft(grid, header, options)
    except Lacking as lacking:
        if not by_cells or (found := _priced_otherwise(grid, lacking.header, options)) is None:
            raise
        draft = found
    draft.layout.name = "quotes"
    if (vendor := vendors.recognise(draft.header.names())).headers:
        draft.adopt(vendor)
    settle_scale(draft, "amount_outstanding")
    adopt_codes(draft, vendor)
    if vendor.amount_scale != 1:
        draft.recipe.scale = vendor.amount_scale * (draft.recipe.scale or 1)
        draft.record("scale", f"{vendor.amount_scale:.0f}", "inference", vendor.note)
    for index in (i for i in draft.others() if key(draft.header.cells[i]) == "isin"):
        draft.assign(index, "isin", None)
    return draft


def adopt_codes(draft: Draft, vendor: vendors.Vendor) -> None:
    draft.recipe.usual_type = cast(SecurityType | None, vendor.usual_type or None)
    draft.spec("type").codes = dict(vendor.types) or None


def _days(draft: Draft) -> list[int]:
    """Unused columns that could give the day of each quote."""
    dated = (index for index in draft.others() if draft.cells(index).dated)
    return [index for index in dated if not _OTHER_DATE.search(draft.label(index))]


def _settle_dates(draft: Draft, options: QuoteOptions) -> None:
    if draft.has("date"):
        return
    priced = draft.columns_of("price")
    written = draft.header_dates(priced)
    if priced and all(each and each.day for each in written):
        draft.order_of_headings(written)
        for index in priced:
            draft.assign(index, "price", None, date="header")
        return
    draft.find_date_cell()
    named = [index for index in _days(draft) if _QUOTED_ON.search(draft.label(index))]
    if len(named) == 1 and not (options.date or draft.recipe.date_cell):
        draft.assign(named[0], "date")


@dataclass
class BondQuotes(Kind[Quotes, QuoteOptions]):
    today: dt.date
    reference: Quotes | None = None  # the market's terms, which may know a security's type

    name, roles, needs = "quotes", quotes.ROLES, (("maturity",), quotes.PRICED_BY)
    repeatable = ("price", "id")

    def propose(self, grid: Grid, options: QuoteOptions) -> Draft:
        return self._settled(_open(grid, options, by_cells=False), options)

    def propose_by_cells(self, grid: Grid, options: QuoteOptions) -> Draft:
        return self._settled(_open(grid, options, by_cells=True), options)

    def _settled(self, draft: Draft, options: QuoteOptions) -> Draft:
        recipe, listed = draft.recipe, draft.layout.name == bundesbank.NAME
        recipe.type, recipe.price_format = options.type, options.price_format or recipe.price_format
        recipe.conventions = options.conventions or recipe.conventions
        if listed:
            draft.find_date_cell()
        else:
            _settle_dates(draft, options)
            prices.settle_basis(draft)
        self._settle_format(draft, options)
        return draft

    def follow(self, draft: Draft, options: QuoteOptions) -> None:
        if len(priced := draft.columns_of("price")) > 1 and not all(
            draft.spec(i).date for i in priced
        ):
            raise InvalidInput("In the recipe, several columns of prices each need their date.")
        if draft.recipe.date_cell and not draft.cell_date(self.today):
            draft.find_date_cell()
        self._settle_format(draft, options)

    def _settle_format(self, draft: Draft, options: QuoteOptions) -> None:
        if draft.recipe.price_format is None and prices.could_be_32nds(draft):
            written = None
            with suppress(InvalidInput):  # the reading itself will say what is wrong
                written = quotes.as_written(
                    self.trial(draft), options.date, self.today, self.reference
                )
            if written and prices.are_32nds(draft, *written):
                draft.recipe.price_format = "32nds"

    def read(self, table: Table, options: QuoteOptions) -> tuple[Quotes, Account]:
        found, account = quotes.read(table, options.date, self.today, self.reference)
        if (
            not options.recipe
            and not table.layout.saved_recipe
            and (doubt := like_fractions(table, found))
        ):
            raise ask("rate_units", ["fraction", "percent"], doubt, table.label("coupon_pct"))
        return found, account

    def remedied(self, draft: Draft, error: InvalidInput) -> InvalidInput:
        given, header = draft.options.columns, draft.header
        if draft.told:
            return (
                Question(error, "type", SECURITY_TYPES) if error.code == "type_required" else error
            )
        if isinstance(error, quotes.NoCoupons):
            return unknown_header(draft.grid, header, SCHEMA, [["coupon_pct"]], given)
        if error.code == "type_required":
            return Question(error, "type", SECURITY_TYPES)
        if error.code == "date_required":
            offers = [with_pairs(given, header, ("date", index)) for index in _days(draft)]
            return Question(error, "columns", offers)
        return error

    def join(self, first: Quotes, second: Quotes, layouts: tuple[Layout, Layout]) -> Quotes | None:
        daily = all(each.name == bundesbank.NAME for each in layouts)
        return (
            Quotes.concatenate([first, second])
            if daily and not np.isin(second.date, first.date).any()
            else None
        )

    def is_key(self, cells: Cells) -> bool:
        return cells.kind == "date"

    def is_plausible(self, value: Quotes) -> bool:
        """Rough yields are those of one market."""
        price = np.fmax(value.price, np.fmax(value.bid, value.ask))
        years = np.maximum((value.maturity - value.date) / DAYS_PER_YEAR, 1)
        rough = 100 * (value.coupon_pct + (100 - price) / years) / ((100 + price) / 2)
        rough = np.where(known(rough), rough, value.yield_pct)
        if not len(rough := rough[known(rough)]):
            return True
        low, high = np.quantile(rough, [0.05, 0.95])
        return bool(
            low > -4 and high < 25 and high - low < 8 + (len(np.unique(value.date)) > 500) * 10
        )

    def rival(self, draft: Draft, index: int) -> str | None:
        claim = second_claim(draft, index, SCHEMA)
        if claim and not (claim == "yield_pct" and draft.columns_of(*SIDES)):
            return claim
        cells, priced = draft.cells(index), draft.columns_of(*SIDES)
        if cells.dated and not draft.has("date") and index in _days(draft):
            return "the quotes' own" if _QUOTED_ON.search(draft.label(index)) else None
        if not priced or any(map(draft.is_given, priced)) or not _are_prices(cells):
            return None
        if cells.low == cells.high == 100:  # the face value
            return None
        with np.errstate(all="ignore"):
            gaps = np.abs(cells.head / draft.cells(priced[0]).head - 1)
        gaps = gaps[np.isfinite(gaps)]
        return "prices" if len(gaps) and gaps.any() and np.median(gaps) < 0.1 else None

    def doubts(self, draft: Draft, value: Quotes) -> list[Coded]:
        found, tips = [], (value.type == "tips").any()
        priced = np.fmax(value.price, value.ask)
        if known(priced).any() and np.nanmax(priced) < 2:
            message = "Every price is under 2, as if per 1, but prices are read per 100."
            found.append(Coded("doubtful_units", message))
        for name in (
            () if draft.options.rate_units or draft.told else ("yield_pct", "discount_rate_pct")
        ):
            if known(rates := getattr(value, name)).any() and np.nanmax(np.abs(rates)) < 0.2:
                message = f"Every {draft.label(name)} is under 0.2, and was read as percent."
                found.append(Coded("doubtful_units", message, "rate_units"))
        for index in draft.columns_of(*SIDES) if tips and not draft.has("index_ratio") else ():
            if prices.ADJUSTED.search(label := draft.label(index)):
                message = f"'{label}' may include the index ratio, but was read as a real price."
                found.append(Coded("doubtful_units", message, label))
        titled = any(_TIPS_TITLE.search(text) for _, text in draft.statements())
        if titled and not (tips or draft.recipe.type):
            message = "The title speaks of TIPS, but no row does. If they are, set type=tips."
            found.append(Coded("doubtful_type", message, "type"))
        decided = draft.layout.decided.get("type")
        if decided and not (draft.told or draft.recipe.type or draft.has("type")):
            note = f"Types were inferred ({decided.value}). The type parameter overrides this."
            draft.layout.notes.append(note)
        return found
