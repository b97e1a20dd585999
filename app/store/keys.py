"""Queries on API keys."""

from collections.abc import Sequence

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import Record
from app.store.tables import api_keys


def add(connection: Connection, name: str, scope: str, hashed: str) -> None:
    """A key that is already stored stays as it is, revoked or not."""
    values = insert(api_keys).values(name=name, scope=scope, hash=hashed, created_at=func.now())
    connection.execute(values.on_conflict_do_nothing())


def every(connection: Connection) -> Sequence[Record]:
    return connection.execute(select(api_keys).order_by(api_keys.c.id)).all()


def revoke(connection: Connection, key_id: int) -> None:
    connection.execute(
        api_keys.update().where(api_keys.c.id == key_id).values(revoked_at=func.now())
    )


def rename(connection: Connection, key_id: int, name: str, *, revoked: bool) -> None:
    values = {"name": name, "revoked_at": func.now() if revoked else None}
    connection.execute(api_keys.update().where(api_keys.c.id == key_id).values(values))
