"""Queries on markets, their quotes and their reference terms."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Select, func, select
from sqlalchemy.dialects.postgresql import distinct_on, insert

from app.bonds.quotes import Plain
from app.store.database import Record
from app.store.tables import markets, quote_days, security_sets

_DAY_FIELDS = [column for column in quote_days.c if column.name != "data"]


def ensure(connection: Connection, name: str, *, simulated: bool = False) -> None:
    connection.execute(
        insert(markets).values(name=name, simulated=simulated).on_conflict_do_nothing()
    )


def find(connection: Connection, name: str) -> Record | None:
    return connection.execute(select(markets).where(markets.c.name == name)).first()


def page(connection: Connection, after: str, limit: int) -> Sequence[Record]:
    query = select(markets).where(markets.c.name > after).order_by(markets.c.name).limit(limit)
    return connection.execute(query).all()


def summary(connection: Connection, market: str) -> Record:
    date = quote_days.c.date
    fields = (
        func.min(date).label("first"),
        func.max(date).label("last"),
        func.count(date.distinct()).label("days"),
    )
    return connection.execute(select(*fields).where(quote_days.c.market == market)).one()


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
    """Each day's newest revision, without its quotes."""
    query = _newest(market).where(
        quote_days.c.date.between(start or dt.date.min, end or dt.date.max)
    )
    return {row.date: row for row in connection.execute(query)}


def day(
    connection: Connection, market: str, date: dt.date | None, known_at: dt.datetime | None
) -> Record | None:
    """The given day, or the latest."""
    query = _newest(market, known_at)
    return connection.execute(
        (query.where(quote_days.c.date == date) if date else query).limit(1)
    ).first()


def quotes(connection: Connection, day_id: int) -> Plain:
    data: Plain = connection.execute(
        select(quote_days.c.data).where(quote_days.c.id == day_id)
    ).scalar_one()
    return data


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
