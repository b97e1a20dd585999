"""Queries on definitions, and on the curves that were fitted or published."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ARRAY, BigInteger, Connection, any_, literal, select
from sqlalchemy.dialects.postgresql import distinct_on

from app.store.database import Record
from app.store.tables import curve_days, definitions, markets

_INDEX_FIELDS = [
    curve_days.c[name]
    for name in ("id", "date", "known_at", "definition_id", "failure", "warnings")
]


def definition(connection: Connection, curve: str) -> Record | None:
    query = (
        select(definitions).where(definitions.c.curve == curve).order_by(definitions.c.id.desc())
    )
    return connection.execute(query.limit(1)).first()


def definitions_until(connection: Connection, curve: str, until: dt.datetime) -> Sequence[Record]:
    query = (
        select(definitions, markets.c.simulated)
        .outerjoin(markets, markets.c.name == definitions.c.market)
        .where(definitions.c.curve == curve, definitions.c.known_at <= until)
    )
    return connection.execute(query.order_by(definitions.c.id)).all()


def names(connection: Connection, after: str, limit: int, until: dt.datetime) -> list[str]:
    query = (
        select(definitions.c.curve)
        .distinct()
        .where(definitions.c.curve > after, definitions.c.known_at <= until)
    )
    return list(connection.execute(query.order_by(definitions.c.curve).limit(limit)).scalars())


def fitted_to(connection: Connection, market: str) -> list[str]:
    newest = select(definitions.c.curve, definitions.c.market).ext(distinct_on(definitions.c.curve))
    current = newest.order_by(definitions.c.curve, definitions.c.id.desc()).subquery()
    return list(
        connection.execute(select(current.c.curve).where(current.c.market == market)).scalars()
    )


def add_definition(connection: Connection, **fields: Any) -> int:
    return int(
        connection.execute(definitions.insert().returning(definitions.c.id), fields).scalar_one()
    )


def days_after(
    connection: Connection, curve: str, last_id: int, until: dt.datetime
) -> Sequence[Record]:
    """Ids rise in the order of commits, because rows are added while the clock is held."""
    fields = curve_days.c
    query = select(*_INDEX_FIELDS).where(
        fields.curve == curve, fields.id > last_id, fields.known_at <= until
    )
    return connection.execute(query.order_by(fields.id)).all()


def newest_days(
    connection: Connection, curve: str, start: dt.date, end: dt.date
) -> dict[dt.date, Record]:
    fields = curve_days.c
    query = (
        select(fields.id, fields.date, fields.digest, fields.failure)
        .ext(distinct_on(fields.date))
        .where(fields.curve == curve, fields.date.between(start, end))
        .order_by(fields.date.desc(), fields.id.desc())
    )
    return {row.date: row for row in connection.execute(query)}


def specs(connection: Connection, ids: list[int]) -> dict[int, dict[str, Any]]:
    wanted = curve_days.c.id == any_(literal(ids, ARRAY(BigInteger)))
    return {
        row.id: row.spec
        for row in connection.execute(select(curve_days.c.id, curve_days.c.spec).where(wanted))
    }


def whole_day(connection: Connection, fit_id: int) -> Record | None:
    return connection.execute(select(curve_days).where(curve_days.c.id == fit_id)).first()


def add_days(connection: Connection, rows: list[dict[str, Any]], known_at: dt.datetime) -> None:
    connection.execute(curve_days.insert().values(known_at=known_at), rows)
