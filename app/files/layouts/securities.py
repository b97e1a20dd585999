"""Reference terms, and Treasury's files of auctions and of TIPS."""

import datetime as dt
import re
from dataclasses import replace
from functools import partial

import numpy as np

from app.bonds.dates import NO_DATE, Texts
from app.bonds.quotes import Quotes, known
from app.files.evidence import Claim
from app.files.grid import Grid, text_of
from app.files.header import Schema, find_header, key
from app.files.layouts import terms, vocabulary
from app.files.reader import Source, interpret
from app.files.table import Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, ReadOptions

AUCTIONS = "treasury_auctions"
_FIELDS = tuple(
    n for n in vocabulary.TERM_SYNONYMS if n not in ("id", "description", "asset_class")
)
SCHEMA = Schema(
    vocabulary.TERM_SYNONYMS,
    [("id",), _FIELDS],
    "reference terms",
    qualified=("coupon_pct", "amount_outstanding"),
)
_FLAGS = {"inflationindexsecurity": "tips", "tips": "tips", "floatingrate": "frn"}


def read_securities(source: Source, options: ReadOptions, today: dt.date) -> tuple[Quotes, Account]:
    return interpret(source, options, partial(_read, options=options, today=today))


def _read(grid: Grid, options: ReadOptions, today: dt.date) -> tuple[Quotes, Account]:
    header = find_header(grid, SCHEMA, options.columns)
    grid.layout.name = "securities"
    if {"auctiondate", "securityterm", "issuedate"} <= header.names():
        grid.layout.name = AUCTIONS
        header.fields.pop("type", None)  # it calls TIPS and floating-rate notes Note or Bond
    elif {"dateddate", "basecpi"} <= header.names():
        grid.layout.name = "tips_terms"
    table = Table(grid, header, options)
    if grid.layout.name == "tips_terms":
        table.usual_rate_units = Claim("fraction", "Treasury's file of TIPS writes them so")
    if grid.layout.name != "securities":
        table.usual_date_order = "month_first"
    if not grid.strict:
        table.skip_summaries("id")
    has_terms = np.any([table.given(name) for name in _FIELDS if table.has(name)], axis=0)
    table.skip(~has_terms, "no terms")
    columns = terms.read_terms(table, today.year, quoted=False)
    securities = Quotes.of(len(table), columns | {"type": _types(table)})
    table.fault(~table.given("id"), "id", "is missing")
    terms.check_dates(table, securities)
    if doubt := terms.like_fractions(table, securities):
        table.warnings.append(
            Coded("doubtful_units", f"In '{table.label('coupon_pct')}', {doubt}.", "rate_units")
        )
    if grid.layout.name == AUCTIONS:
        table.fault(~table.given("issue_date"), "issue_date", "is missing")
        account = table.finish("auctions")
        return _first_auctions(table, securities), account
    terms.check_repeats(table, securities, "terms")
    account = table.finish("reference terms")
    return securities.take(table.active).by_id(), account


def _types(table: Table) -> Texts:
    types = table.texts("type", vocabulary.security_type)
    for index in table.others():
        if kind := _FLAGS.get(key(table.header.cells[index])):
            table.use(index, f"type ({kind})")
            types = np.where(
                table.where(index, lambda cell: key(cell) in ("yes", "y", "true")), kind, types
            )
    return np.full(len(table), "tips", object) if table.layout.name == "tips_terms" else types


def _first_auctions(table: Table, auctions: Quotes) -> Quotes:
    """A CUSIP's first auction issues it. A later one at a whole term makes it on-the-run again."""
    term = next(i for i, cell in enumerate(table.header.cells) if key(cell) == "securityterm")
    whole_term = table.where(term, lambda cell: re.fullmatch(r"\d+-Year", text_of(cell), re.I))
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
