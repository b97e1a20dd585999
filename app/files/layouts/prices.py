"""Prices: whether they are in 32nds, and whether they agree with the yields beside them."""

from dataclasses import replace

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.bonds.yields import yield_from_dirty_price
from app.errors import invalid
from app.files import numbers
from app.files.header import key
from app.files.table import Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import PriceFormat

SIDES = ("price", "bid", "ask")
# Decimal prices pass for 32nds about a third of the time each, so this many is no accident.
_TOO_MANY_FOR_CHANCE = 8
_TOLERANCE_PCT = 0.05
_TOLERANCE_PRICE = 0.06
_BLOCK = 10_000


def _as_32nds(prices: Floats) -> Floats:
    """99.294 as 99 + (29 + 4/8) / 32. NaN where it cannot be."""
    thousandths = np.round(prices * 1000)
    ticks, eighths = np.divmod(thousandths % 1000, 10)
    possible = (np.abs(prices * 1000 - thousandths) < 1e-6) & (ticks < 32) & (eighths < 8)
    return np.where(possible, thousandths // 1000 + (ticks + eighths / 8) / 32, np.nan)


def _yield_gaps(table: Table, quotes: Quotes, rows: Ints) -> Floats:
    """The yield that each row's price implies, less its stated one, in percent."""
    side = key(table.label("yield_pct"))[:3]
    gaps = [np.empty(0)]
    for start in range(0, len(rows), _BLOCK):
        part = quotes.take(rows[start : start + _BLOCK])
        payments = payments_from_terms(part.terms(), part.settlement(1))
        clean = part.clean_price(payments)
        if side in SIDES:
            clean = np.where(known(getattr(part, side)), getattr(part, side), clean)
        gaps.append(
            100 * yield_from_dirty_price(payments, clean + payments.accrued) - part.yield_pct
        )
    return np.concatenate(gaps)


def _comparable(table: Table, quotes: Quotes) -> Ints:
    both: Mask = (
        table.sound()
        & known(quotes.yield_pct)
        & (known(quotes.price) | known(quotes.bid) | known(quotes.ask))
    )
    rows = np.flatnonzero(both & (quotes.maturity > quotes.date + 14))
    part = quotes.take(rows)
    usable = (part.maturity > part.settlement(1)) & (part.type != "frn") & ~known(part.call_date)
    return np.asarray(rows[usable])


def settle_format(table: Table, quotes: Quotes, asked: PriceFormat | None) -> Quotes:
    """Newspapers print 32nds as if they were decimals."""
    sides = [side for side in SIDES if table.has(side)]
    if not sides:
        return quotes
    table.layout.price_format = "decimal"
    own_form = table.grid.strict or key(table.label("coupon_pct")) == "couponpct"
    if asked == "decimal" or (asked is None and own_form):
        return quotes
    written = {side: table.where(side, numbers.in_32nds) for side in sides}
    read = {side: getattr(quotes, side) for side in sides}
    other = {side: np.where(written[side], read[side], _as_32nds(read[side])) for side in sides}
    impossible = {side: table.sound() & known(read[side]) & ~known(other[side]) for side in sides}
    converted = replace(quotes, **other)
    if asked == "32nds":
        for side in sides:
            table.fault(impossible[side], side, "is not a price in 32nds")
    elif any(rows.any() for rows in written.values()):
        converted = quotes
    elif any(rows.any() for rows in impossible.values()) or not _are_32nds(
        table, quotes, converted
    ):
        return quotes
    table.layout.price_format = "32nds"
    return converted


def _are_32nds(table: Table, decimal: Quotes, ticks: Quotes) -> bool:
    prices = np.concatenate([getattr(decimal, side)[table.sound()] for side in SIDES])
    fractions = np.unique((prices[known(prices)] % 1).round(6))
    if not fractions.any():
        return False
    if len(rows := _comparable(table, decimal)[:_BLOCK]):
        gaps = [np.abs(_yield_gaps(table, quotes, rows)) for quotes in (decimal, ticks)]
        telling = np.abs(gaps[0] - gaps[1]) > 0
        as_decimal, as_ticks = (np.median(g[telling]) if telling.any() else 0.0 for g in gaps)
        if as_ticks < min(as_decimal / 3, _TOLERANCE_PCT):
            table.layout.notes.append("The yields show that the prices are in 32nds.")
            return True
        if as_decimal < min(as_ticks / 3, _TOLERANCE_PCT):
            return False
    if table.layout.name == "newspaper" or len(fractions) >= _TOO_MANY_FOR_CHANCE:
        message = (
            "the prices could be decimals or 32nds; set price_format=decimal or price_format=32nds"
        )
        raise invalid("price_format", message, code="ambiguous_file")
    return False


def check_against_yields(table: Table, quotes: Quotes) -> None:
    """Rounding, the spread and a day's settlement all move a yield, so small gaps pass."""
    rows = _comparable(table, quotes)
    gaps = _yield_gaps(table, quotes, rows)
    years = (quotes.maturity - quotes.date)[rows] / 365
    spread = np.nan_to_num(quotes.ask - quotes.bid)[rows]
    wrong = ~(np.abs(gaps) <= np.maximum(_TOLERANCE_PCT, (_TOLERANCE_PRICE + spread) / years))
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
