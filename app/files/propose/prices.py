"""What a file's prices are: in 32nds, with accrued interest, or with inflation."""

import re

import numpy as np

from app.bonds.quotes import Quotes, known
from app.files.picking import ask
from app.files.profile import numbers
from app.files.profile.headers import key
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, decide
from app.files.propose.lexicon import PRICE_BASIS
from app.files.read.prices import (
    SIDES,
    TOLERANCE_PCT,
    as_32nds,
    comparable,
    from_32nds,
    yield_gaps,
)
from app.files.read.table import Table

ADJUSTED = re.compile(r"(?<!un)(?<!un-)adj(usted|\b)", re.I)
_WITH_QUANTITY = re.compile(r"/\s*(quantity|qty|size)", re.I)
# Decimal prices pass for 32nds about a third of the time each, so this many is no accident.
_TOO_MANY_FOR_CHANCE = 8
_COMPARED = 10_000


def settle_basis(draft: Draft) -> None:
    titled = PRICE_BASIS.claims(s for s in draft.statements() if "price" in s.text.lower())
    for index in draft.columns_of(*SIDES):
        stated, label = PRICE_BASIS.claims(draft.heading(index)) or titled, draft.label(index)
        usual = Claim("clean", "U.S. bonds are quoted so")
        spec = draft.spec(index)
        spec.includes = []
        if decide(draft, "price_basis", None, stated, usual) == "dirty":
            spec.includes.append("accrued")
        if ADJUSTED.search(label) and draft.has("index_ratio"):
            spec.includes.append("index_ratio")
        if _WITH_QUANTITY.search(label):
            spec.includes.append("quantity")
        spec.includes = spec.includes or None
    side = key(draft.label("yield_pct"))[:3]
    draft.spec("yield_pct").side = "bid" if side == "bid" else "ask" if side == "ask" else None


def could_be_32nds(draft: Draft) -> bool:
    """Worth a trial: nearly all the prices pass for them, and none is written as 98-07."""
    if draft.grid.strict or key(draft.label("coupon_pct")) == "couponpct":  # our own form
        return False
    columns = draft.columns_of(*SIDES)
    if not columns or any(draft.where(i, numbers.in_32nds, False).any() for i in columns):
        return False
    prices = np.concatenate([draft.cells(index).distinct for index in columns])
    unseen = not len(prices) or any(draft.includes(index, "quantity") for index in columns)
    return unseen or bool((prices % 1).any() and np.isnan(as_32nds(prices)).mean() < 0.5)


def are_32nds(draft: Draft, table: Table, decimal: Quotes) -> bool:
    """`decimal` is `table` as it was written. A column of yields tells, or else the user must."""
    ticks, impossible = from_32nds(table, decimal)
    prices = np.concatenate([getattr(decimal, side)[table.sound()] for side in SIDES])
    fractions = np.unique((prices[known(prices)] % 1).round(6))
    if any(rows.any() for rows in impossible.values()) or not fractions.any():
        return False
    if len(rows := comparable(table, decimal)[:_COMPARED]):
        gaps = [np.abs(yield_gaps(table, quotes, rows)) for quotes in (decimal, ticks)]
        telling = np.abs(gaps[0] - gaps[1]) > 0
        as_decimal, as_ticks = (np.median(g[telling]) if telling.any() else 0.0 for g in gaps)
        if as_ticks < min(as_decimal / 3, TOLERANCE_PCT):
            draft.layout.notes.append("The yields show that the prices are in 32nds.")
            return True
        if as_decimal < min(as_ticks / 3, TOLERANCE_PCT):
            return False
    if draft.layout.name == "newspaper" or len(fractions) >= _TOO_MANY_FOR_CHANCE:
        raise ask("price_format", ["decimal", "32nds"], "the prices could be decimals or 32nds")
    return False
