"""Treasury's FedInvest prices: no header, no date, and coupons as fractions."""

from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.profile.headers import Header, key
from app.files.propose.header import SEARCHED_ROWS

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
            kind = key(row[left + 1]) if len(text_of(row[left])) == 9 else ""
            if kind.startswith("marketbased") or kind == "tips":
                above = [key(cell) for cell in grid.row(index - 1)] if index else []
                if "maturity" in " ".join(above) and "endofday" not in above:
                    return None  # some other table with Treasury's names for types
                fields = {name: left + offset for offset, name in enumerate(_COLUMNS)}
                after = [None] * (len(row) - left - len(_COLUMNS))
                cells: list[Cell] = [*[None] * left, *_COLUMNS.values(), *after]
                own = {name: key(label) for name, label in _COLUMNS.items()}
                if headed := {own["ask"], own["bid"], own["price"]} <= {*above}:
                    fields |= {name: above.index(own[name]) for name in own if own[name] in above}
                    cells = grid.row(index - 1)
                if dated := [i for i, name in enumerate(above) if name in ("date", "pricedate")]:
                    fields["date"], cells[dated[0]] = dated[0], cells[dated[0]] or "Date"
                return (
                    Header(index - 1, cells, fields, height=int(headed))
                    if kind != "tips" or _is_fraction(row[fields["coupon_pct"]])
                    else None
                )
    return None


def _is_fraction(cell: object) -> bool:
    return str(cell).startswith(("0.0", "0,0")) or "%" in str(cell)
