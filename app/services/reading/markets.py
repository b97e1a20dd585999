"""Reading markets back."""

import datetime as dt
import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.bonds.quotes import Plain
from app.errors import NotFound
from app.services.answers import next_page
from app.store import curves, markets
from app.store.database import Database, Record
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


def _require(connection: Connection, name: str) -> Record:
    found = markets.find(connection, name) if re.fullmatch(NAME_PATTERN, name) else None
    if found is None:
        raise NotFound(f"There is no market named {name[:64]!r}.", code="market_not_found")
    return found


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


def stored_day(
    connection: Connection, name: str, date: dt.date | None, known_at: dt.datetime | None
) -> StoredDay:
    market, day = _require(connection, name), markets.day(connection, name, date, known_at)
    if day is None:
        raise NotFound(
            f"'{name}' has no quotes{f' for {date}' if date else ''}.", code="no_quotes_for_date"
        )
    return StoredDay(
        day.date,
        day.known_at.astimezone(dt.UTC),
        market.simulated,
        markets.quotes(connection, day.id),
    )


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
        _require(connection, name)
        current = markets.security_set(connection, name, query.known_at)
        plain = markets.securities(connection, current.id if current else None)
    pinned = {"known_at": current.known_at.isoformat()} if current else {}
    page = _page(plain, f"/v1/markets/{name}/securities", query, **pinned)
    return SecurityPage(
        market=name, total=len(plain["id"]), securities=page["rows"], next=page["next"]
    )
