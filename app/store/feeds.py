"""Queries on feeds, and on the files that they fetched."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import Record, wait_at_most
from app.store.tables import feed_pages, feeds, sources

OF_TERMS = "treasury-auctions"  # the feed whose target is a market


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


def keep_page(connection: Connection, **fields: Any) -> None:
    added = insert(feed_pages).values(**fields)
    connection.execute(added.on_conflict_do_update(index_elements=["feed", "url"], set_=fields))


def page(connection: Connection, feed: str, url: str, within: dt.timedelta) -> Record | None:
    fields = feed_pages.c
    fresh = fields.fetched_at > func.now() - within
    query = select(feed_pages).where(fields.feed == feed, fields.url == url, fresh)
    return connection.execute(query).first()


def forget_pages(connection: Connection, feed: str) -> None:
    connection.execute(feed_pages.delete().where(feed_pages.c.feed == feed))
