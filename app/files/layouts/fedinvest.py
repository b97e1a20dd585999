"""Treasury's FedInvest prices: no header, no date, and coupons as fractions."""

from dataclasses import replace

import numpy as np

from app.bonds.quotes import Quotes, known
from app.files.grid import Cell, Grid, text_of
from app.files.header import SEARCHED_ROWS, Header, key
from app.files.table import Table

_COLUMNS = {
    "id": "CUSIP",
    "type": "Security type",
    "coupon_pct": "Rate",
    "maturity": "Maturity date",
    "call_date": "Call date",
    "ask": "Buy",
    "bid": "Sell",
    "price": "End of day",
}


def find_header(grid: Grid) -> Header | None:
    for index in range(min(len(grid), SEARCHED_ROWS)):
        row = grid.row(index)
        for left in range(len(row) - len(_COLUMNS) + 1):
            kind = key(row[left + 1])
            if len(text_of(row[left])) == 9 and (kind.startswith("marketbased") or kind == "tips"):
                above = [key(cell) for cell in grid.row(index - 1)] if index else []
                if "maturity" in " ".join(above) and "endofday" not in above:
                    return None  # some other table with Treasury's names for types
                fields = {name: left + offset for offset, name in enumerate(_COLUMNS)}
                after = [None] * (len(row) - left - len(_COLUMNS))
                cells: list[Cell] = [*[None] * left, *_COLUMNS.values(), *after]
                if dated := [i for i, name in enumerate(above) if name in ("date", "pricedate")]:
                    fields["date"], cells[dated[0]] = dated[0], "Date"
                return (
                    Header(index - 1, cells, fields)
                    if kind != "tips" or _is_fraction(row[left + 2])
                    else None
                )
    return None


def _is_fraction(cell: object) -> bool:
    return str(cell).startswith(("0.0", "0,0")) or "%" in str(cell)


def choose_prices(table: Table, quotes: Quotes) -> Quotes:
    """End-of-day prices settle the next day. Before the close there are only same-day ones."""
    two_sided = quotes.ask >= quotes.bid
    bid, ask = (np.where(two_sided, side, np.nan) for side in (quotes.bid, quotes.ask))
    if known(quotes.price).any():
        table.skip(~known(quotes.price), "no end-of-day price")
        table.layout.notes.append("End-of-day prices were used; buy and sell give the spread.")
        return replace(quotes, bid=bid, ask=ask)
    table.layout.notes.append("There are no end-of-day prices, so buy and sell were used.")
    one_side = np.where(two_sided, np.nan, np.fmax(quotes.bid, quotes.ask))
    return replace(quotes, price=one_side, bid=bid, ask=ask, settlement_days=np.zeros(len(quotes)))
