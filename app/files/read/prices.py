"""Prices: whether they are in 32nds, and whether they agree with the yields beside them."""

from dataclasses import replace

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.bonds.yields import yield_from_dirty_price
from app.files.profile import numbers
from app.files.read.table import Table
from termcurve.schemas.cautions import Coded

SIDES = ("price", "bid", "ask")
TOLERANCE_PCT = 0.05
_TOLERANCE_PRICE = 0.06
_BLOCK = 10_000


def as_32nds(prices: Floats) -> Floats:
    """99.294 as 99 + (29 + 4/8) / 32. NaN where it cannot be."""
    thousandths = np.round(prices * 1000)
    ticks, eighths = np.divmod(thousandths % 1000, 10)
    possible = (np.abs(prices * 1000 - thousandths) < 1e-6) & (ticks < 32) & (eighths < 8)
    return np.where(possible, thousandths // 1000 + (ticks + eighths / 8) / 32, np.nan)


def yield_gaps(table: Table, quotes: Quotes, rows: Ints) -> Floats:
    """The yield that each row's price implies, less its stated one, in percent."""
    side = table.spec("yield_pct").side
    gaps = [np.empty(0)]
    for start in range(0, len(rows), _BLOCK):
        part = quotes.take(rows[start : start + _BLOCK])
        payments = payments_from_terms(part.terms(), part.settlement(1))
        clean = part.clean_price(payments)
        if side:
            clean = np.where(known(getattr(part, side)), getattr(part, side), clean)
        gaps.append(
            100 * yield_from_dirty_price(payments, clean + payments.accrued) - part.yield_pct
        )
    return np.concatenate(gaps)


def comparable(table: Table, quotes: Quotes) -> Ints:
    both: Mask = (
        table.sound()
        & known(quotes.yield_pct)
        & (known(quotes.price) | known(quotes.bid) | known(quotes.ask))
    )
    rows = np.flatnonzero(both & (quotes.maturity > quotes.date + 14))
    part = quotes.take(rows)
    usable = (part.maturity > part.settlement(1)) & (part.type != "frn") & ~known(part.call_date)
    return np.asarray(rows[usable])


def from_32nds(table: Table, quotes: Quotes) -> tuple[Quotes, dict[str, Mask]]:
    """Newspapers print 32nds as if they were decimals. By side, the rows that cannot be so."""
    converted, impossible = {}, {}
    for side in filter(table.has, SIDES):
        read = getattr(quotes, side)
        converted[side] = np.where(table.where(side, numbers.in_32nds, False), read, as_32nds(read))
        impossible[side] = table.sound() & known(read) & ~known(converted[side])
    return replace(quotes, **converted), impossible


def in_decimals(table: Table, quotes: Quotes) -> Quotes:
    """Prices such as 98-07 are in 32nds in any file."""
    if not (sides := list(filter(table.has, SIDES))):
        return quotes
    written = any(table.where(side, numbers.in_32nds, False).any() for side in sides)
    table.layout.price_format = "32nds" if written else table.recipe.price_format or "decimal"
    if table.recipe.price_format != "32nds":
        return quotes
    quotes, impossible = from_32nds(table, quotes)
    for side, rows in impossible.items():
        table.fault(rows, side, "is not a price in 32nds")
    return quotes


def choose_prices(table: Table, quotes: Quotes) -> Quotes:
    """FedInvest's end-of-day prices settle the next day. Before the close, the same day."""
    two_sided = quotes.ask >= quotes.bid
    bid, ask = (np.where(two_sided, side, np.nan) for side in (quotes.bid, quotes.ask))
    if known(quotes.price).any():
        table.skip(~known(quotes.price), "no end-of-day price")
        table.layout.notes.append("End-of-day prices were used; buy and sell give the spread.")
        return replace(quotes, bid=bid, ask=ask)
    table.layout.notes.append("There are no end-of-day prices, so buy and sell were used.")
    one_side = np.where(two_sided, np.nan, np.fmax(quotes.bid, quotes.ask))
    return replace(quotes, price=one_side, bid=bid, ask=ask, settlement_days=np.zeros(len(quotes)))


def check_against_yields(table: Table, quotes: Quotes) -> None:
    """Rounding, the spread and a day's settlement all move a yield, so small gaps pass."""
    rows = comparable(table, quotes)
    gaps = yield_gaps(table, quotes, rows)
    years = (quotes.maturity - quotes.date)[rows] / 365
    spread = np.nan_to_num(quotes.ask - quotes.bid)[rows]
    wrong = ~(np.abs(gaps) <= np.maximum(TOLERANCE_PCT, (_TOLERANCE_PRICE + spread) / years))
    if wrong.any():
        examples = [
            f"row {table.rows[i]} ({quotes.id[i]}: {quotes.yield_pct[i] + gap:.3f}% by its price, "
            f"{quotes.yield_pct[i]:g}% stated)"
            for i, gap in zip(rows[wrong][:10], gaps[wrong], strict=False)
        ]
        table.warnings.append(
            Coded(
                "price_and_yield_differ",
                f"Price and yield disagree in {wrong.sum()} of {len(rows)} rows, and the price was "
                f"used: {', '.join(examples)}.",
                table.label("yield_pct"),
            )
        )
