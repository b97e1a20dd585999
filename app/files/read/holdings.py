"""A portfolio: how much of each bond, and the terms of any that no market knows."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from app.bonds.dates import Floats, day_number
from app.bonds.quotes import FIELDS, Quotes, known
from app.bonds.terms import ZERO_COUPON, among
from app.files import sizes
from app.files.read import markets, terms
from app.files.read.table import Roles, Table
from termcurve import limits
from termcurve.schemas.files import Account

ROLES: Roles = {
    **{name: cells for name, cells in terms.ROLES.items() if name != "amount_outstanding"},
    "par": "amount",
}


@dataclass(frozen=True)
class Holdings:
    bonds: Quotes  # with the market's prices, where it has them
    par: Floats
    cash: float


def read(table: Table, date: dt.date, market: Quotes, real: bool) -> tuple[Holdings, Account]:
    """`market` is sorted by id. `real` says whether they are to be valued on a real curve."""
    sizes.require(len(table), limits.MAX_MATCH_BONDS, "holdings")
    cash = table.texts("id", str.lower) == "cash"
    for name in ("asset_class", "type"):
        cash |= table.where(name, table.lexicon.is_money) & ~table.given("maturity")
    if not table.grid.strict:
        table.skip(
            table.totals(table.given("maturity") | cash)
            & ~among(table.texts("id"), market.id.tolist()),
            "a total",
        )
        table.skip(~table.given("id") & ~table.given("par"), "not a holding")
    par = table.numbers("par", "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    par *= table.recipe.scale or 1.0
    table.fault(table.sound() & ~known(par), "par", "is missing")
    table.fault(~cash & ~table.given("id"), "id", "is missing")
    bonds = _bonds(table, date, market)
    held = table.sound() & ~cash
    lacking = "is missing, and the market does not know this bond"
    table.fault(held & ~known(bonds.maturity), "maturity", lacking)
    table.fault(held & known(bonds.maturity) & ~known(bonds.coupon_pct), "coupon_pct", lacking)
    floating = (bonds.type == "frn") | bonds.has_feature(["floating"])
    table.fault(held & floating, "id", "floats, and has no fixed payments")
    unlike = (
        "has fixed payments, and the discount is real"
        if real
        else "is indexed, and the discount is not real"
    )
    table.fault(held & ((bonds.type == "tips") != real), "id", unlike)
    gone = held & known(bonds.maturity) & (bonds.maturity <= day_number(date))
    table.fault(gone, "id", f"has matured by {date}; enter its proceeds as cash")
    account = table.finish("holdings")
    kept = table.active & ~cash
    return Holdings(bonds.take(kept), par[kept], float(par[table.active & cash].sum())), account


def _bonds(table: Table, date: dt.date, market: Quotes) -> Quotes:
    """The market's terms come first, since a statement of holdings rounds its coupons."""
    columns = terms.read_terms(table, date.year, quoted=True)
    named = table.texts(
        "type",
        lambda text: "" if table.lexicon.is_money(text) else table.lexicon.terms["type"](text),
    )
    columns["type"] = np.where(
        named == "", table.texts("description", table.lexicon.described_type), named
    )
    own = markets.with_conventions(table, Quotes.of(len(table), columns), market)
    theirs = Quotes.of(len(table), {"id": own.id}).filled_from(market, FIELDS[1:])
    other = known(own.maturity) & known(theirs.maturity) & (own.maturity != theirs.maturity)
    table.fault(other, "maturity", "is not that of the market's bond with this id")
    both = {
        n: np.where(known(getattr(theirs, n)), getattr(theirs, n), getattr(own, n)) for n in FIELDS
    }
    bonds = Quotes.of(len(table), both)
    zero = ~known(bonds.coupon_pct) & among(bonds.type, (*ZERO_COUPON, "frn"))
    return replace(bonds, coupon_pct=np.where(zero, 0.0, bonds.coupon_pct))
