"""Reference terms, and Treasury's files of auctions and of TIPS."""

import datetime as dt
from dataclasses import replace

import numpy as np

from app.bonds.calendar import business_days_before
from app.bonds.conventions import CONVENTIONS
from app.bonds.dates import NO_DATE, Texts
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import coupon_after
from app.files.read import markets, terms
from app.files.read.table import Roles, Table
from termcurve.schemas.files import Account

_UK = CONVENTIONS["uk"]
AUCTIONS = "treasury_auctions"
FIELDS = tuple(
    name for name in terms.ROLES if name not in ("id", "description", "asset_class", "currency")
)
# With `auction_term`, each row is an auction, and a security may have several.
ROLES: Roles = {
    **terms.ROLES,
    "is_tips": "text",
    "is_frn": "text",
    "auction_term": "text",
    "ex_dividend_date": "date",
}


def read(table: Table, today: dt.date) -> tuple[Quotes, Account]:
    if not table.grid.strict:
        table.skip_summaries("id")
    table.skip(~np.any([table.given(name) for name in FIELDS], axis=0), "no terms")
    columns = terms.read_terms(table, today.year, quoted=False)
    securities = Quotes.of(len(table), columns | {"type": _types(table)})
    table.fault(~table.given("id"), "id", "is missing")
    securities = markets.with_conventions(table, securities)
    markets.skip_indexed(table, securities)
    if table.has("ex_dividend_date"):
        securities = _of_gilts(table, securities, today)
    terms.check_dates(table, securities)
    if table.has("auction_term"):
        table.fault(~table.given("issue_date"), "issue_date", "is missing")
        account = table.finish("auctions")
        return _first_auctions(table, securities), account
    terms.check_repeats(table, securities, "terms")
    account = table.finish("reference terms")
    return securities.take(table.active).by_id(), account


def _types(table: Table) -> Texts:
    types = table.terms("type")
    types = np.where(known(types), types, table.recipe.type or "")
    for index in table.columns_of("is_tips", "is_frn"):
        kind = table.spec(index).role.removeprefix("is_")
        types = np.where(table.where(index, table.lexicon.is_yes), kind, types)
    return types


def _of_gilts(table: Table, gilts: Quotes, today: dt.date) -> Quotes:
    """Coupons are in their names. The next ex-dividend date shows a first coupon to come."""
    named = table.texts("description", table.lexicon.described_coupon)
    coupons = np.where(
        known(gilts.coupon_pct), gilts.coupon_pct, np.where(named == "", "nan", named).astype(float)
    )
    table.fault(~known(coupons), "description", "has no coupon in it")
    ex = table.dates("ex_dividend_date", today.year - 50)
    rows = np.flatnonzero(
        table.sound() & known(ex) & known(gilts.issue_date) & known(gilts.maturity)
    )
    first, some = np.array(gilts.first_coupon_date), gilts.take(rows)
    coming, earliest = (coupon_after(some.terms(), days) for days in (ex[rows], some.issue_date))
    # One that is issued after a coupon's own ex-dividend date cannot have paid it.
    skipped = some.issue_date > business_days_before(earliest, _UK.ex_dividend_days, _UK.calendar)
    certain = coming == coupon_after(some.terms(), some.issue_date, skipped.astype(np.int64))
    first[rows] = np.where(certain & ~known(first[rows]), coming, first[rows])
    return replace(gilts, coupon_pct=coupons, first_coupon_date=first)


def _first_auctions(table: Table, auctions: Quotes) -> Quotes:
    """A CUSIP's first auction issues it. A later one at a whole term makes it on-the-run again."""
    whole_term = table.where("auction_term", table.lexicon.is_whole_term)
    rows = np.flatnonzero(table.active)
    rows = rows[np.argsort(auctions.issue_date[rows], kind="stable")]
    _, first, which = np.unique(auctions.id[rows], return_index=True, return_inverse=True)
    issued = auctions.issue_date[rows]
    again = whole_term[rows] & (issued > issued[first][which] + 300)
    reissued = np.full(len(first), NO_DATE)
    np.maximum.at(reissued, which[again], issued[again])
    table.layout.notes.append(f"{len(rows) - len(first)} rows are reopenings of earlier issues.")
    return replace(auctions.take(rows[first]), reissue_date=reissued)


def merge(old: Quotes, new: Quotes, *, keep_first_issue: bool) -> Quotes:
    """New fields over old, both sorted by id. A file of later auctions may hold only reopenings."""
    merged = new.filled_from(old, [name for name in vars(new) if name != "id"])
    if keep_first_issue:
        before = Quotes.of(len(new), {"id": new.id}).filled_from(old).issue_date
        earlier = known(before) & (before < merged.issue_date)
        merged = replace(merged, issue_date=np.where(earlier, before, merged.issue_date))
    return merged
