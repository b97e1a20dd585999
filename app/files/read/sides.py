"""Prices in other forms than ours: a side to a row, with accrued interest, or with inflation."""

from dataclasses import replace

import numpy as np

from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.files.read import terms
from app.files.read.prices import SIDES
from app.files.read.table import Table

_BLOCK = 10_000


def join_sides(table: Table, quotes: Quotes) -> Quotes:
    """Bids and asks on rows of their own. Where there are several, the best of each counts."""
    if not has_sides(table):
        return quotes
    sides, rows = table.terms("side"), table.sound()
    first = terms.first_with_same_key(quotes, rows)
    joined = {}
    for side, best in (("bid", np.fmax), ("ask", np.fmin)):
        joined[side] = np.full(len(quotes), np.nan)
        best.at(joined[side], first, np.where(rows & (sides == side), quotes.price, np.nan))
        table.header.fields[side] = table.header.fields["price"]
    other_terms = (quotes.maturity != quotes.maturity[first]) | (
        quotes.coupon_pct != quotes.coupon_pct[first]
    )
    table.fault(
        rows & other_terms, "id", lambda i: f"has different terms in row {table.rows[first[i]]}"
    )
    table.skip(first != np.arange(len(first)), lambda i: f"joined with row {table.rows[first[i]]}")
    nothing = np.full(len(quotes), np.nan)
    return replace(
        quotes, price=np.where(known(sides), nothing, quotes.price), yield_pct=nothing, **joined
    )


def has_sides(table: Table) -> bool:
    named = table.where("side", table.lexicon.is_side)
    return table.has("price") and not table.has("bid") and bool(named.any())


def to_clean_and_real(table: Table, quotes: Quotes) -> Quotes:
    """Prices are stored without accrued interest, and a TIPS's before its index ratio."""
    rows = np.flatnonzero(table.sound())
    by_row = table.terms("price_type")
    for side in filter(table.has, SIDES):
        values = getattr(quotes, side)
        if table.includes(side, "index_ratio"):
            ratio = table.numbers("index_ratio", "plain", -100, 100)
            values = values / np.where(ratio > 0, ratio, 1)
            table.layout.notes.append(f"'{table.label(side)}' was divided by the index ratio.")
        basis = by_row[rows]
        dirty = rows[basis != "clean" if table.includes(side, "accrued") else basis == "dirty"]
        if len(dirty):
            values = np.array(values)
            for start in range(0, len(dirty), _BLOCK):
                part = quotes.take(block := dirty[start : start + _BLOCK])
                settlement = np.minimum(part.settlement(1), part.maturity - 1)
                values[block] -= payments_from_terms(part.terms(), settlement).accrued
            table.layout.notes.append(f"Accrued interest was taken out of '{table.label(side)}'.")
        quotes = replace(quotes, **{side: values})
    return quotes
