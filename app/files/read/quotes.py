"""Bond quotes."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np

from app.bonds.dates import Ints, Mask, Texts, day_number, split
from app.bonds.quotes import PRICE_FIELDS, Column, Quotes, known
from app.bonds.terms import MONEY_MARKET, ZERO_COUPON, among
from app.errors import Fault, Unrecognised, invalid
from app.files import sizes
from app.files.profile import numbers
from app.files.read import accruals, markets, prices, security_types, sense, sides, terms
from app.files.read.table import Roles, Table
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account

FEDINVEST = "fedinvest"
ROLES: Roles = {
    **terms.ROLES,
    **dict.fromkeys((*prices.SIDES, "dirty_price"), "price"),
    **dict.fromkeys(("yield_pct", "discount_rate_pct"), "rate"),
    **dict.fromkeys(("settlement_days", "index_ratio"), "plain"),
    **dict.fromkeys(("market_value", "par"), "amount"),
    **dict.fromkeys(("product", "sector", "isin"), "text"),
    **dict.fromkeys(("price_type", "side", "coupon_type"), "text"),
    "date": "date",
}
PRICED_BY = (*PRICE_FIELDS, "market_value")


class NoCoupons(Unrecognised):
    pass


def read(
    table: Table, date: dt.date | None, today: dt.date, reference: Quotes | None
) -> tuple[Quotes, Account]:
    """`reference` is the market's terms, which may know a security's type."""
    table, quotes = as_written(table, date, today, reference)
    quotes = sides.to_clean_and_real(table, prices.in_decimals(table, quotes))
    if table.has("dirty_price"):
        quotes = accruals.reconciled(table, quotes)
    table.fault(quotes.bid > quotes.ask, "bid", "is above the ask")
    made = not table.has("id") and not sides.has_sides(table)
    what = (
        "quotes for the same day" + " (its id was made from its terms: add a column of ids)" * made
    )
    terms.check_repeats(table, quotes, what)
    if table.has("yield_pct"):
        prices.check_against_yields(table, quotes)
    sense.warn_of_two_groups(table, quotes)
    account = table.finish("quotes")
    return quotes if table.active.all() else quotes.take(table.active), account


def as_written(
    table: Table, date: dt.date | None, today: dt.date, reference: Quotes | None
) -> tuple[Table, Quotes]:
    """A row for each quote, with its prices in the file's own format."""
    days = None
    if across := [index for index in table.columns_of("price") if table.spec(index).date]:
        sizes.require(len(table) * len(across), limits.MAX_ROWS, "quotes")
        days = np.tile(table.header_days(across, today), len(table))
        table = table.stacked(across)
    skip_other_rows(table)
    currency = getattr(table.options, "currency", None)
    markets.check_currency(table)
    days = _quote_dates(table, days, date, today)
    columns = terms.read_terms(table, _years(days, today), quoted=True)
    quotes = Quotes.of(len(table), columns | _prices(table) | {"date": days})
    if table.recipe.layout == FEDINVEST:
        quotes = prices.choose_prices(table, quotes)
    table.skip(~np.any([known(getattr(quotes, name)) for name in PRICE_FIELDS], axis=0), "no price")
    if sides.has_sides(table) and not table.has("id"):
        quotes = replace(quotes, id=table.texts("description", table.lexicon.described_id))
    quotes = terms.with_centuries(table, security_types.assign_types(table, quotes, reference))
    quotes = markets.with_conventions(table, quotes, reference, currency)
    markets.skip_indexed(table, quotes)
    if quotes.foreign.any():
        markets.keep_one_currency(table, quotes.currencies(), currency)
    quotes = _with_coupons(table, quotes)
    _check(table, quotes)
    return table, _with_two_sides(table, sides.join_sides(table, _with_ids(table, quotes)))


def _with_coupons(table: Table, quotes: Quotes) -> Quotes:
    """A blank one is 0 for types that pay none, or else is in the description."""
    coupons, types = quotes.coupon_pct, quotes.type
    coupons = np.where(~known(coupons) & among(types, (*ZERO_COUPON, "frn")), 0.0, coupons)
    if (blank := table.active & ~known(coupons) & ~table.given("coupon_pct")).any():
        texts = table.texts("description", table.lexicon.described_coupon)
        if (blank := blank & known(texts)).any():
            coupons[blank] = texts[blank].astype(float)
            stripped = (
                blank & (coupons == 0) & among(types, ("note", "bond")) & ~table.given("type")
            )
            types = np.where(stripped, "strip", types)
            table.layout.notes.append(f"{blank.sum():,} coupons are from the descriptions.")
    return replace(quotes, coupon_pct=coupons, type=types)


def _years(days: Ints, today: dt.date) -> Ints:
    return np.where(known(days), 1970 + split(np.maximum(days, -50_000))[0] // 12, today.year)


def skip_other_rows(table: Table) -> None:
    priced = np.any([table.given(name) for name in PRICED_BY], axis=0)
    dated = table.dated("maturity")
    table.skip(~priced & ~dated, "not a quote")
    table.skip(~priced, "no price")
    if table.grid.strict:
        return
    for name in ("asset_class", "type"):
        other = table.where(name, table.lexicon.is_not_a_bond)
        table.skip(other, "cash, or otherwise not a bond")
    if (undated := table.active & ~dated).any():
        table.skip(table.where("maturity", lambda cell: cell in numbers.DASHES), "no maturity")
        table.skip(
            table.totals(
                table.given("maturity") & ~table.where("maturity", table.lexicon.is_total)
            ),
            "a total",
        )
        for index in table.present():
            cash = table.where(index, table.lexicon.is_cash, plain=False)
            table.skip(undated & cash & ~table.given("maturity"), "cash")


def _quote_dates(table: Table, headed: Ints | None, given: dt.date | None, today: dt.date) -> Ints:
    """`headed` are the dates over the prices, if they have any."""
    own = table.given("date") | (headed is not None)
    days = table.dates("date", today.year - 98) if headed is None else headed
    titled = None if table.has("date") or own.any() else table.cell_date(today)
    if given and titled and given != titled:
        table.warnings.append(
            Coded(
                "file_disagrees",
                f"The file's title says {titled}, but date={given} was used.",
                "date",
            )
        )
    if given and (table.active & known(days) & (days != day_number(given))).any():
        table.warnings.append(
            Coded(
                "file_disagrees",
                f"Rows with their own date kept it, in spite of date={given}.",
                "date",
            )
        )
    if default := given or titled:
        days = np.where(own, days, day_number(default))
        if not given:
            table.layout.notes.append(f"The date, {titled}, is from the file's title.")
    elif not (table.has("date") or own.any()) and table.active.any():
        raise invalid("date", "the file has no date; add date=YYYY-MM-DD", code="date_required")
    table.fault(~known(days) & ~own, "date", "is missing")
    return days


def _prices(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for side in filter(table.has, prices.SIDES):
        values = table.numbers(side, "price", 0, 1000)
        if table.grid.strict:
            table.fault(values == 0, side, "must be above 0")
        columns[side] = np.where(values == 0, np.nan, values)  # vendors write 0 for no price
    if table.has("market_value") and "price" not in columns:
        value, par = (
            table.numbers(name, "amount", -1e18, 1e18) for name in ("market_value", "par")
        )
        table.fault(known(value) & ~(np.abs(par) > 0), "par", "is missing, or 0")
        price = columns["price"] = (100 * value / np.where(par == 0, np.nan, par)).round(10)
        table.fault((price <= 0) | (price > 1000), "market_value", "gives no price from 0 to 1000")
    for name in filter(table.has, ("yield_pct", "discount_rate_pct")):
        columns[name] = table.numbers(name, "rate", -50, 500)
    if table.has("settlement_days"):
        lag = columns["settlement_days"] = table.numbers("settlement_days", "plain", 0, 10)
        table.fault(lag % 1 > 0, "settlement_days", "is not a whole number")
    return columns


def _check(table: Table, quotes: Quotes) -> None:
    table.fault(~table.given("maturity"), "maturity", "is missing")
    no_coupon = ~known(quotes.coupon_pct) & ~table.given("coupon_pct") & known(quotes.type)
    if not (table.has("coupon_pct") or table.grid.strict) and (no_coupon & table.active).any():
        raise NoCoupons(
            "No column holds the coupons.", [Fault(column="coupon_pct", message="is missing")]
        )
    table.fault(no_coupon, "coupon_pct", "is missing")
    life = np.where(known(quotes.maturity) & known(quotes.date), quotes.maturity - quotes.date, 1)
    table.fault(life < 0, "maturity", "is before the quote's date")
    table.fault(life > 150 * 366, "maturity", "is more than 150 years after the quote's date")
    table.skip(life == 0, "matures on the quote's date")
    zero, paper = among(quotes.type, ZERO_COUPON), among(quotes.type, MONEY_MARKET)
    table.fault(zero & (quotes.coupon_pct > 0), "coupon_pct", "must be 0 for this type")
    table.fault(paper & (life > 400), "maturity", "is too far off for a bill or commercial paper")
    misplaced = known(quotes.discount_rate_pct) & ~paper & known(quotes.type)
    table.fault(misplaced, "discount_rate_pct", "is only for bills and commercial paper")
    terms.check_dates(table, quotes)


def _with_two_sides(table: Table, quotes: Quotes) -> Quotes:
    lone: Mask = table.sound() & (known(quotes.bid) != known(quotes.ask)) & ~known(quotes.price)
    if not lone.any():
        return quotes
    if table.grid.strict:
        table.fault(lone & known(quotes.bid), "ask", "is missing: a bid needs its ask")
        table.fault(lone & known(quotes.ask), "bid", "is missing: an ask needs its bid")
        return quotes
    table.warnings.append(
        Coded(
            "one_sided_quotes", f"{lone.sum()} rows have only a bid or an ask, taken as the price."
        )
    )
    price = np.where(lone, np.fmax(quotes.bid, quotes.ask), quotes.price)
    if not table.has("price"):
        table.header.fields["price"] = table.header.fields["bid" if table.has("bid") else "ask"]
    bid, ask = (np.where(lone, np.nan, side) for side in (quotes.bid, quotes.ask))
    return replace(quotes, price=price, bid=bid, ask=ask)


def _with_ids(table: Table, quotes: Quotes) -> Quotes:
    """An id from the terms, the same on every day. A bond that nears maturity is not renamed."""
    rows = np.flatnonzero(table.sound() & ~known(quotes.id))
    if not len(rows):
        return quotes
    ids, names = quotes.id.copy(), table.texts("description")[rows]
    kinds = np.where(among(quotes.type[rows], ("note", "bond")), "UST", quotes.type[rows])
    kinds = np.where(quotes.foreign[rows] & (kinds == "UST"), quotes.conventions[rows], kinds)
    issuers = np.where((kinds == "corporate") & known(names), names, kinds)
    due = quotes.maturity[rows].astype("M8[D]").astype(str)
    parts = zip(issuers, quotes.coupon_pct[rows].tolist(), due.tolist(), strict=True)
    ids[rows] = [f"{issuer[:160]}-{coupon:g}-{date}" for issuer, coupon, date in parts]
    table.layout.notes.append("Ids were made from each security's type, coupon and maturity.")
    quotes = replace(quotes, id=ids)
    return (
        quotes if sides.has_sides(table) else replace(quotes, id=_told_apart(table, quotes, rows))
    )


def _told_apart(table: Table, quotes: Quotes, made: Ints) -> Texts:
    """A company may have two bonds on the same terms, such as a private issue and a public one."""
    rows = np.isin(np.arange(len(quotes)), made) & (quotes.type == "corporate")
    first = terms.first_with_same_key(quotes, rows)
    ids, seen = quotes.id.copy(), Counter[int]()
    for row in (twins := np.flatnonzero(terms.differs(quotes, first))).tolist():
        seen[first[row]] += 1
        ids[row] += f"-{seen[first[row]] + 1}"
    if len(twins):
        message = (
            f"Ids were made from the terms, and {len(twins):,} rows, such as row "
            f"{table.rows[twins[0]]}, have an earlier row's. They were numbered in the file's "
            "order. Add a column of ids to follow them from day to day."
        )
        table.warn("made_ids", message, "id")
    return ids
