"""Bond quotes."""

import datetime as dt
import re
from dataclasses import replace
from functools import partial

import numpy as np

from app.bonds.dates import Ints, Mask, day_number, split
from app.bonds.quotes import PRICE_FIELDS, Column, Quotes, known
from app.bonds.terms import MONEY_MARKET, ZERO_COUPON, among
from app.errors import invalid
from app.files import dates, numbers
from app.files.evidence import Claim, record
from app.files.grid import Grid, text_of
from app.files.header import Schema, find_header, key, unknown_header
from app.files.layouts import (
    fedinvest,
    prices,
    security_types,
    sense,
    sides,
    terms,
    vendors,
    vocabulary,
)
from app.files.reader import Source, interpret
from app.files.table import Table
from app.files.table.rows import is_total
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, QuoteOptions

SCHEMA = vendors.with_their_names(
    Schema(
        vocabulary.QUOTE_SYNONYMS,
        [("maturity",), (*PRICE_FIELDS, "dirty_price")],
        "quotes",
        wants=("coupon_pct",),
        qualified=("coupon_pct", "maturity", "amount_outstanding", *PRICE_FIELDS),
    )
)
_CUSIP = re.compile(r"\b[0-9]{3}[0-9A-Z]{5}[0-9]\b")


def read_quotes(
    source: Source, options: QuoteOptions, today: dt.date, reference: Quotes | None = None
) -> tuple[Quotes, Account]:
    """`reference` is the market's terms, which may know a security's type."""
    return interpret(
        source, options, partial(_read, options=options, today=today, reference=reference)
    )


def _open(grid: Grid, options: QuoteOptions) -> tuple[Table, vendors.Vendor]:
    header = None if options.columns or grid.strict else fedinvest.find_header(grid)
    vendor = vendors.Vendor("fedinvest", frozenset())
    if header is None:
        header = find_header(grid, SCHEMA, options.columns)
        vendor = vendors.recognise(header.names())
        if "dirty_price" in header.fields and not header.fields.keys() & set(prices.SIDES):
            header.fields["price"] = header.fields.pop("dirty_price")
    grid.layout.name = vendor.name
    grid.layout.notes += filter(None, [vendor.note])
    table = Table(grid, header, options)
    if vendor.name != "quotes":
        table.usual_date_order = "month_first"
    if vendor.name == "fedinvest":
        table.usual_rate_units = Claim("fraction", "FedInvest writes them so")
    return table, vendor


def _read(
    grid: Grid, options: QuoteOptions, today: dt.date, reference: Quotes | None
) -> tuple[Quotes, Account]:
    table, vendor = _open(grid, options)
    _skip_other_rows(table)
    sense.check_currency(table)
    days = _quote_dates(table, options.date, today)
    quotes = Quotes.of(
        len(table),
        terms.read_terms(table, _years(days, today), quoted=True) | _prices(table) | {"date": days},
    )
    if table.layout.name == "fedinvest":
        quotes = fedinvest.choose_prices(table, quotes)
    table.skip(~np.any([known(getattr(quotes, name)) for name in PRICE_FIELDS], axis=0), "no price")
    if vendor.amount_scale != 1:
        quotes = replace(quotes, amount_outstanding=quotes.amount_outstanding * vendor.amount_scale)
        record(table, "scale", f"{vendor.amount_scale:.0f}", "inference", vendor.note)
    if sides.has_sides(table) and not table.has("id"):
        quotes = replace(
            quotes, id=table.texts("description", lambda text: "".join(_CUSIP.findall(text)[-1:]))
        )
    quotes = security_types.decide_types(table, quotes, vendor, options.type, reference)
    quotes = terms.with_centuries(table, quotes)
    no_coupon = ~known(quotes.coupon_pct) & among(quotes.type, (*ZERO_COUPON, "frn"))
    quotes = replace(quotes, coupon_pct=np.where(no_coupon, 0.0, quotes.coupon_pct))
    _check(table, quotes)
    _check_units(table, quotes)
    quotes = _with_two_sides(table, sides.join_sides(table, _with_ids(table, quotes)))
    quotes = prices.settle_format(table, quotes, options.price_format)
    quotes = sides.to_clean_and_real(table, quotes)
    table.fault(quotes.bid > quotes.ask, "bid", "is above the ask")
    terms.check_repeats(table, quotes, "quotes for the same day")
    if table.has("yield_pct"):
        prices.check_against_yields(table, quotes)
    sense.warn_of_two_groups(table, quotes)
    account = table.finish("quotes")
    return quotes if table.active.all() else quotes.take(table.active), account


def _years(days: Ints, today: dt.date) -> Ints:
    return np.where(known(days), 1970 + split(np.maximum(days, -50_000))[0] // 12, today.year)


def _skip_other_rows(table: Table) -> None:
    priced = np.any([table.given(name) for name in PRICE_FIELDS], axis=0)
    dated = table.where("maturity", dates.attempt)
    table.skip(~priced & ~dated, "not a quote")
    table.skip(~priced, "no price")
    if table.grid.strict:
        return
    for name in ("asset_class", "type"):
        other = table.where(name, lambda cell: vocabulary.NOT_SECURITIES.match(text_of(cell)))
        table.skip(other, "cash, or otherwise not a bond")
    if (undated := table.active & ~dated).any():
        table.skip(table.where("maturity", lambda cell: cell in numbers.DASHES), "no maturity")
        table.skip(
            table.totals(table.given("maturity") & ~table.where("maturity", is_total)), "a total"
        )
        for index in range(len(table.grid.columns)):
            cash = table.where(index, lambda cell: key(cell).startswith("cash"))
            table.skip(undated & cash & ~table.given("maturity"), "cash")


def _quote_dates(table: Table, given: dt.date | None, today: dt.date) -> Ints:
    days = table.dates("date", today.year - 98)
    titled = None if table.has("date") else table.title_date(today)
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
        days = np.where(table.given("date"), days, day_number(default))
        if not given:
            table.layout.notes.append(f"The date, {titled}, is from the file's title.")
    elif not table.has("date") and table.active.any():
        raise invalid("date", "the file has no date; add date=YYYY-MM-DD", code="date_required")
    table.fault(~known(days) & ~table.given("date"), "date", "is missing")
    return days


def _prices(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for side in filter(table.has, prices.SIDES):
        values = table.numbers(side, "price", 0, 1000)
        if table.grid.strict:
            table.fault(values == 0, side, "must be above 0")
        columns[side] = np.where(values == 0, np.nan, values)  # vendors write 0 for no price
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
        raise unknown_header(
            table.grid, table.header, SCHEMA, [["coupon_pct"]], table.options.columns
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


def _check_units(table: Table, quotes: Quotes) -> None:
    if message := terms.like_fractions(table, quotes):
        raise invalid(table.label("coupon_pct"), message, code="ambiguous_file")
    priced = np.fmax(quotes.price, quotes.ask)[table.sound()]
    if known(priced).any() and np.nanmax(priced) < 2:
        table.warnings.append(
            Coded(
                "doubtful_units",
                "Every price is under 2, as if per 1, but prices are read per 100.",
            )
        )
    if table.options.rate_units:
        return
    for name in ("yield_pct", "discount_rate_pct"):
        rates = getattr(quotes, name)[table.sound()]
        if known(rates).any() and np.nanmax(np.abs(rates)) < 0.2:
            table.warnings.append(
                Coded(
                    "doubtful_units",
                    f"Every {table.label(name)} is under 0.2, and was read as percent.",
                    "rate_units",
                )
            )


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
    issuers = np.where((kinds == "corporate") & known(names), names, kinds)
    due = quotes.maturity[rows].astype("M8[D]").astype(str)
    parts = zip(issuers, quotes.coupon_pct[rows].tolist(), due.tolist(), strict=True)
    ids[rows] = [f"{issuer[:160]}-{coupon:g}-{date}" for issuer, coupon, date in parts]
    table.layout.notes.append("Ids were made from each security's type, coupon and maturity.")
    return replace(quotes, id=ids)
