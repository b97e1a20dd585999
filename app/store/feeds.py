"""Queries on feeds, and on the files that they fetched."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import Record, wait_at_most
from app.store.tables import feeds, sources


def every(connection: Connection) -> dict[str, Record]:
    return {row.name: row for row in connection.execute(select(feeds))}


def locked(connection: Connection, name: str, target: str) -> Record:
    """A feed that has never been touched is off, and has its usual target."""
    wait_at_most(connection, 60)
    blank = {"enabled": False, "pointed": False, "failures": 0, "memory": {}}
    connection.execute(
        insert(feeds).values(name=name, target=target, **blank).on_conflict_do_nothing()
    )
    return connection.execute(select(feeds).where(feeds.c.name == name).with_for_update()).one()


def update(connection: Connection, name: str, **fields: Any) -> None:
    connection.execute(feeds.update().where(feeds.c.name == name).values(**fields))


def due(connection: Connection) -> Sequence[Record]:
    """Locked, and without those that another worker is starting."""
    query = select(feeds).where(feeds.c.enabled, feeds.c.due_at <= func.now())
    return connection.execute(query.with_for_update(skip_locked=True)).all()


def add_source(connection: Connection, **fields: Any) -> int:
    return int(connection.execute(sources.insert().returning(sources.c.id), fields).scalar_one())


def sources_among(connection: Connection, ids: set[int]) -> Sequence[Record]:
    return connection.execute(select(sources).where(sources.c.id.in_(ids))).all() if ids else []
