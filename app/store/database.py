"""Connections, transactions, locks and the clock."""

import datetime as dt
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import Connection, Row, create_engine, exc, func, select, text

from app.errors import InvalidInput, Unavailable
from app.store.tables import clock

Record = Row[*tuple[Any, ...]]

AWAY = "The database is not answering. Try again shortly."
# A server that vanishes without closing its connections is noticed in about ten seconds.
_PATIENCE = {
    "connect_timeout": 3,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "client_encoding": "utf8",
}


def connection_string(url: str) -> str:
    try:
        given = conninfo_to_dict(re.sub(r"^postgres(ql)?\+\w+:", "postgresql:", url))
    except psycopg.ProgrammingError:
        # The driver's message would quote the password.
        raise InvalidInput("TERMCURVE_DATABASE_URL is not a PostgreSQL URL.") from None
    settings: dict[str, Any] = _PATIENCE | given
    return make_conninfo(**settings)


def digest(value: Any) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()


class Database:
    def __init__(self, url: str) -> None:
        self.conninfo = connection_string(url)
        self.engine = create_engine(
            "postgresql+psycopg://",
            connect_args=conninfo_to_dict(self.conninfo),
            isolation_level="READ COMMITTED",
            pool_size=5,
            max_overflow=15,
            pool_pre_ping=True,
            hide_parameters=True,
            json_serializer=orjson.dumps,
            json_deserializer=orjson.loads,
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        try:
            with self.engine.begin() as connection:
                yield connection
        except (
            exc.OperationalError,
            exc.InterfaceError,
            exc.TimeoutError,
            psycopg.OperationalError,
        ) as error:
            raise Unavailable(AWAY) from error

    def close(self) -> None:
        self.engine.dispose()


def driver(connection: Connection) -> psycopg.Connection[Any]:
    raw = connection.connection.driver_connection
    assert isinstance(raw, psycopg.Connection)
    return raw


def lock(connection: Connection, name: str) -> None:
    """Held to the end of the transaction. Take a curve's, then a market's, then the clock."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def hold_clock(connection: Connection) -> None:
    """Keeps every other change from committing until this transaction ends."""
    connection.execute(select(clock.c.id).with_for_update())


def tick(connection: Connection) -> dt.datetime:
    """The time at which this transaction's changes become known.

    The row stays locked until the commit, so changes commit in the order of their times. That
    makes `known_at` final, and lets one read of the clock tell whether any cache is stale.
    """
    later = func.greatest(func.clock_timestamp(), clock.c.at + text("interval '1 microsecond'"))
    moment: dt.datetime = connection.execute(
        clock.update().values(at=later).returning(clock.c.at)
    ).scalar_one()
    return moment.astimezone(dt.UTC)


def read_clock(connection: Connection) -> dt.datetime:
    moment: dt.datetime = connection.execute(select(clock.c.at)).scalar_one()
    return moment
