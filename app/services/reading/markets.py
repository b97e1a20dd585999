"""Reading markets back."""

import datetime as dt
import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.bonds.quotes import Plain, Quotes
from app.errors import NotFound
from app.services.answers import next_page
from app.services.reading.vintage import Vintage
from app.store import curves, markets
from app.store.database import Database, Record, read_clock
from termcurve.schemas.common import NAME_PATTERN, Paged
from termcurve.schemas.uploads import (
    Market,
    Markets,
    QuotePage,
    QuotesQuery,
    SecuritiesQuery,
    SecurityPage,
)

_CONVERSIONS: dict[str, Any] = {
    "frequency": int,
    "settlement_days": int,
    "features": lambda text: text.split(";"),
}


def rows_of(plain: Plain, start: int = 0, count: int | None = None) -> list[dict[str, Any]]:
    """Rows in the form in which they are posted."""
    columns = [
        column[start : None if count is None else start + count] for column in plain.values()
    ]
    return [
        {
            name: _CONVERSIONS[name](value) if name in _CONVERSIONS else value
            for name, value in zip(plain, row, strict=True)
            if value is not None and value != ""
        }
        for row in zip(*columns, strict=True)
    ]


def require_market(connection: Connection, vintage: Vintage, name: str) -> Record:
    states = (
        markets.states(connection, name, vintage.moment) if re.fullmatch(NAME_PATTERN, name) else []
    )
    if not states or states[-1].withdrawn:
        raise NotFound(f"There is no market named {name[:64]!r}.", code="market_not_found")
    vintage.saw(states[-1].known_at)
    return states[-1]


def _describe(connection: Connection, market: Record) -> Market:
    summary, terms = (
        markets.summary(connection, market.name),
        markets.security_set(connection, market.name),
    )
    return Market(
        market=market.name,
        simulated=market.simulated,
        days=summary.days,
        first_date=summary.first,
        last_date=summary.last,
        securities=terms.size if terms else 0,
        curves=curves.fitted_to(connection, market.name),
        currency=market.currency,
    )


def list_markets(database: Database, query: Paged) -> Markets:
    with database.transaction() as connection:
        found = markets.page(connection, query.after, query.limit + 1)
        described = [_describe(connection, market) for market in found[: query.limit]]
    return Markets(
        markets=described, next=next_page("/v1/markets", query, [each.name for each in found])
    )


@dataclass(frozen=True)
class StoredDay:
    date: dt.date
    known_at: dt.datetime
    simulated: bool
    quotes: Plain


def _day(
    connection: Connection,
    vintage: Vintage,
    name: str,
    date: dt.date | None,
    until: dt.date = dt.date.max,
) -> StoredDay:
    market = require_market(connection, vintage, name)
    for day in markets.last_revisions(connection, name, date, vintage.moment):
        vintage.saw(day.known_at)
        if not day.withdrawn and (date or (day.date <= until and vintage.has_come(day.date))):
            quotes = markets.quotes(connection, day.id)
            return StoredDay(day.date, vintage.stamp, market.simulated, quotes)
    last = "today" if until == dt.date.max else until
    raise NotFound(
        f"'{name}' has no quotes for {date or f'{last} or before'}.", code="no_quotes_for_date"
    )


def stored_day(
    connection: Connection, name: str, date: dt.date | None, known_at: dt.datetime | None
) -> StoredDay:
    return _day(connection, Vintage(read_clock(connection), known_at), name, date)


def _terms(connection: Connection, vintage: Vintage, name: str) -> Plain:
    if current := markets.security_set(connection, name, vintage.moment):
        vintage.saw(current.known_at)
    return markets.securities(connection, current.id if current else None)


def quotes_with_terms(
    connection: Connection,
    vintage: Vintage,
    name: str,
    date: dt.date | None,
    until: dt.date = dt.date.max,
) -> tuple[StoredDay, Quotes]:
    """Without a date: the last day on or before `until`."""
    day, terms = _day(connection, vintage, name, date, until), _terms(connection, vintage, name)
    return day, Quotes.from_plain(day.quotes).filled_from(Quotes.from_plain(terms))


def _page(plain: Plain, path: str, query: Paged, **pinned: Any) -> dict[str, Any]:
    """A file is not paged unless a limit is given."""
    start = bisect_right(plain["id"], query.after)
    if query.format != "json" and "limit" not in query.model_fields_set:
        return {"rows": rows_of(plain, start), "next": None}
    ids = plain["id"][start : start + query.limit + 1]
    return {
        "rows": rows_of(plain, start, query.limit),
        "next": next_page(path, query, ids, **pinned),
    }


def list_quotes(database: Database, name: str, query: QuotesQuery) -> QuotePage:
    with database.transaction() as connection:
        day = stored_day(connection, name, query.date, query.known_at)
    page = _page(
        day.quotes,
        f"/v1/markets/{name}/quotes",
        query,
        date=day.date,
        known_at=day.known_at.isoformat(),
    )
    return QuotePage(
        market=name,
        date=day.date,
        known_at=day.known_at,
        simulated=day.simulated,
        total=len(day.quotes["id"]),
        quotes=page["rows"],
        next=page["next"],
    )


def list_securities(database: Database, name: str, query: SecuritiesQuery) -> SecurityPage:
    with database.transaction() as connection:
        vintage = Vintage(read_clock(connection), query.known_at)
        require_market(connection, vintage, name)
        plain = _terms(connection, vintage, name)
    page = _page(plain, f"/v1/markets/{name}/securities", query, known_at=vintage.stamp.isoformat())
    return SecurityPage(
        market=name,
        known_at=vintage.stamp,
        total=len(plain["id"]),
        securities=page["rows"],
        next=page["next"],
    )
