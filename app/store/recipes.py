"""Queries on saved recipes."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import distinct_on

from app.store.database import Record
from app.store.tables import recipes


def standing(connection: Connection, until: dt.datetime | None = None) -> Sequence[Record]:
    """Each name's last revision, withdrawals too."""
    query = select(recipes).ext(distinct_on(recipes.c.name))
    query = query.where(recipes.c.known_at <= until) if until else query
    return connection.execute(query.order_by(recipes.c.name, recipes.c.id.desc())).all()


def add(connection: Connection, name: str, body: dict[str, Any] | None, at: dt.datetime) -> None:
    connection.execute(recipes.insert().values(name=name, body=body, known_at=at))
