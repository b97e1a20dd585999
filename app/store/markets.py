"""Queries on markets, their quotes and their reference terms."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import ARRAY, Connection, Select, Text, cast, func, literal, select, text
from sqlalchemy.dialects.postgresql import JSONB, distinct_on, insert

from app.bonds.quotes import Plain
from app.store.database import Record
from app.store.tables import market_states, markets, quote_days, security_sets

_DAY_FIELDS = [column for column in quote_days.c if column.name != "data"]


def _add_state(connection: Connection, name: str, **state: object) -> None:
    connection.execute(
        market_states.insert().values(market=name, known_at=func.clock_timestamp(), **state)
    )


def ensure(
    connection: Connection, name: str, *, simulated: bool = False, currency: str | None = None
) -> None:
    if (found := find(connection, name)) is None or currency not in (None, found.currency):
        connection.execute(insert(markets).values(name=name).on_conflict_do_nothing())
        _add_state(connection, name, simulated=simulated, currency=currency)


def withdraw(connection: Connection, market: Record) -> None:
    _add_state(connection, market.name, simulated=market.simulated, withdrawn=True)


def stamp(connection: Connection, market: str, known_at: dt.datetime) -> None:
    """Gives all that this transaction wrote the moment of its commit.

    That is done last, so that a long upload does not hold the clock while it writes.
    """
    ours = text("xmin = pg_current_xact_id()::xid")
    for table in (market_states, quote_days, security_sets):
        connection.execute(
            table.update().where(table.c.market == market, ours).values(known_at=known_at)
        )


def states(connection: Connection, name: str, until: dt.datetime | None = None) -> Sequence[Record]:
    """Its openings and withdrawals, oldest first."""
    fields = market_states.c
    query = select(market_states, fields.market.label("name")).where(fields.market == name)
    if until:
        query = query.where(fields.known_at <= until)
    return connection.execute(query.order_by(fields.id)).all()


def find(connection: Connection, name: str) -> Record | None:
    return next((last for last in states(connection, name)[-1:] if not last.withdrawn), None)


def page(connection: Connection, after: str, limit: int) -> Sequence[Record]:
    fields = market_states.c
    newest = select(market_states, fields.market.label("name")).ext(distinct_on(fields.market))
    last = newest.where(fields.market > after).order_by(fields.market, fields.id.desc()).subquery()
    query = select(last).where(~last.c.withdrawn).order_by(last.c.name).limit(limit)
    return connection.execute(query).all()


def summary(connection: Connection, market: str) -> Record:
    last = _newest(market).subquery().c
    fields = (
        func.min(last.date).label("first"),
        func.max(last.date).label("last"),
        func.count().label("days"),
    )
    return connection.execute(select(*fields).where(~last.withdrawn)).one()


def _newest(market: str, known_at: dt.datetime | None = None) -> Select[*tuple[Any, ...]]:
    query = (
        select(*_DAY_FIELDS)
        .ext(distinct_on(quote_days.c.date))
        .where(quote_days.c.market == market)
    )
    if known_at:
        query = query.where(quote_days.c.known_at <= known_at)
    return query.order_by(quote_days.c.date.desc(), quote_days.c.id.desc())


def days(
    connection: Connection, market: str, start: dt.date | None = None, end: dt.date | None = None
) -> dict[dt.date, Record]:
    """Each day's newest revision, without its quotes. Withdrawn days are left out."""
    query = _newest(market).where(
        quote_days.c.date.between(start or dt.date.min, end or dt.date.max)
    )
    return {row.date: row for row in connection.execute(query) if not row.withdrawn}


def days_quoting(
    connection: Connection,
    market: str,
    ids: list[str],
    start: dt.date = dt.date.min,
    end: dt.date = dt.date.max,
) -> list[dt.date]:
    last = _newest(market).where(quote_days.c.date.between(start, end)).subquery()
    quoted = cast(quote_days.c.data["id"], JSONB).has_any(literal(ids, ARRAY(Text)))
    query = select(last.c.date).join(quote_days, quote_days.c.id == last.c.id).where(quoted)
    return list(connection.execute(query).scalars()) if ids else []


def last_revisions(
    connection: Connection, market: str, date: dt.date | None, known_at: dt.datetime | None
) -> Iterator[Record]:
    """Of the given day, or of every day from the latest back. Withdrawals are among them."""
    query = _newest(market, known_at)
    if date:
        query = query.where(quote_days.c.date == date)
    before = dt.date.max
    while rows := connection.execute(query.where(quote_days.c.date < before).limit(20)).all():
        yield from rows
        before = rows[-1].date


def day(
    connection: Connection, market: str, date: dt.date | None, known_at: dt.datetime | None
) -> Record | None:
    """The given day, or the latest."""
    return next(
        (row for row in last_revisions(connection, market, date, known_at) if not row.withdrawn),
        None,
    )


def quotes(connection: Connection, day_id: int) -> Plain:
    data: Plain = connection.execute(
        select(quote_days.c.data).where(quote_days.c.id == day_id)
    ).scalar_one()
    return data


def quotes_of(connection: Connection, day_ids: list[int]) -> dict[int, Plain]:
    query = select(quote_days.c.id, quote_days.c.data).where(quote_days.c.id.in_(day_ids))
    return {row.id: row.data for row in connection.execute(query)}


def add_days(connection: Connection, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(quote_days.insert().values(known_at=func.clock_timestamp()), rows)


def security_set(
    connection: Connection, market: str, known_at: dt.datetime | None = None
) -> Record | None:
    fields = security_sets.c
    query = select(fields.id, fields.digest, fields.size, fields.known_at).where(
        fields.market == market
    )
    if known_at:
        query = query.where(fields.known_at <= known_at)
    return connection.execute(query.order_by(fields.id.desc()).limit(1)).first()


def securities(connection: Connection, set_id: int | None) -> Plain:
    query = select(security_sets.c.data).where(security_sets.c.id == set_id)
    return connection.execute(query).scalar() or {"id": []}


def add_security_set(connection: Connection, row: dict[str, Any]) -> None:
    connection.execute(security_sets.insert().values(known_at=func.clock_timestamp()), row)
