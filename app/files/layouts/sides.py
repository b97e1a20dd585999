"""Prices in other forms than ours: a side to a row, with accrued interest, or with inflation."""

import re
from dataclasses import replace

import numpy as np

from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.files.evidence import Claim, Words, decide
from app.files.header import key
from app.files.layouts import terms, vocabulary
from app.files.layouts.prices import SIDES
from app.files.table import Table
from termcurve.schemas.cautions import Coded

_BLOCK = 10_000
_SIDE = vocabulary.one_of({"bid": "b", "ask": "a offer asked"})


def join_sides(table: Table, quotes: Quotes) -> Quotes:
    """Bids and asks on rows of their own. Where there are several, the best of each counts."""
    if not has_sides(table):
        return quotes
    sides, rows = table.texts("side", _SIDE), table.sound()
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
    named = table.where("side", lambda cell: key(cell) in ("bid", "ask", "offer", "asked"))
    return table.has("price") and not table.has("bid") and bool(named.any())


_BASIS = Words(
    dirty=r"\b(dirty|full|invoice|gross)\b|(incl\w*|with) accrued", clean=r"\bclean\b|\bflat\b"
)
_ADJUSTED = re.compile(r"(?<!un)(?<!un-)adj(usted|\b)", re.I)


def to_clean_and_real(table: Table, quotes: Quotes) -> Quotes:
    """Prices are stored without accrued interest, and a TIPS's before its index ratio."""
    rows = np.flatnonzero(table.sound())
    by_row = table.texts("price_type", lambda text: "".join(_BASIS.within(text)))
    titled = _BASIS.claims(s for s in table.statements() if "price" in s.text.lower())
    for side in filter(table.has, SIDES):
        values = getattr(quotes, side)
        if _ADJUSTED.search(table.label(side)) and table.has("index_ratio"):
            ratio = table.numbers("index_ratio", "plain", -100, 100)
            values = values / np.where(ratio > 0, ratio, 1)
            table.layout.notes.append(f"'{table.label(side)}' was divided by the index ratio.")
        elif _ADJUSTED.search(table.label(side)) and (quotes.type[rows] == "tips").any():
            table.warnings.append(
                Coded(
                    "doubtful_units",
                    f"'{table.label(side)}' may include the index ratio, but was read as a real "
                    "price.",
                    table.label(side),
                )
            )
        stated = _BASIS.claims(table.heading(side)) or titled
        basis = decide(
            table, "price_basis", None, stated, Claim("clean", "U.S. bonds are quoted so")
        )
        dirty = rows[by_row[rows] != "clean"] if basis == "dirty" else rows[by_row[rows] == "dirty"]
        if len(dirty):
            values = np.array(values)
            for start in range(0, len(dirty), _BLOCK):
                part = quotes.take(block := dirty[start : start + _BLOCK])
                settlement = np.minimum(part.settlement(1), part.maturity - 1)
                values[block] -= payments_from_terms(part.terms(), settlement).accrued
            table.layout.notes.append(f"Accrued interest was taken out of '{table.label(side)}'.")
        quotes = replace(quotes, **{side: values})
    return quotes
