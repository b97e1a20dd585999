"""Connections, transactions, locks and the clock."""

import datetime as dt
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import psycopg
from procrastinate.exceptions import ConnectorException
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
    "application_name": "termcurve",
}
# Behind a pooler, the next transaction may be on a session that lacks a prepared statement.
UNPREPARED: dict[str, Any] = {"prepare_threshold": None}
# Seconds. A name's lock is held through a whole upload, and the clock only to commit.
_NAME_WAIT, _CLOCK_WAIT = 120, 15
_NOT_OURS = ("42P01", "25006", "25P03")  # an empty database, a replica, a session that was ended
_CAUSES = {
    "53100": ("disk_full", "The database's disk is full. Free some space, and work will resume."),
    "55P03": (
        "database_busy",
        "Another write is holding this one up. Nothing was stored. Try again.",
    ),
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


def _state(error: BaseException | None) -> str:
    """The server's code for an error, however it has been wrapped."""
    while error is not None and not isinstance(error, psycopg.Error):
        error = error.__cause__
    return (error and error.sqlstate) or ""


def _unavailable(error: Exception) -> Unavailable:
    full = "No space left on device" in str(getattr(error, "orig", error))
    code, detail = _CAUSES.get("53100" if full else _state(error), ("", AWAY))
    return Unavailable(detail, code=code)


class Database:
    def __init__(self, url: str) -> None:
        self.conninfo = connection_string(url)
        self.engine = create_engine(
            "postgresql+psycopg://",
            connect_args=conninfo_to_dict(self.conninfo) | UNPREPARED,
            isolation_level="READ COMMITTED",
            pool_size=5,
            max_overflow=25,
            pool_timeout=5,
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
            raise _unavailable(error) from error
        except (exc.InternalError, exc.ProgrammingError, ConnectorException) as error:
            if _state(error)[:2] in ("08", "53", "55", "57") or _state(error) in _NOT_OURS:
                raise _unavailable(error) from error
            raise

    def close(self) -> None:
        self.engine.dispose()


def driver(connection: Connection) -> psycopg.Connection[Any]:
    raw = connection.connection.driver_connection
    assert isinstance(raw, psycopg.Connection)
    return raw


def wait_at_most(connection: Connection, seconds: int) -> None:
    connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{seconds}s'")


def lock(connection: Connection, name: str, seconds: int = _NAME_WAIT) -> None:
    """Held to the end of the transaction. Take a curve's, then a market's, then the clock."""
    wait_at_most(connection, seconds)
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def hold_clock(connection: Connection) -> None:
    """Keeps every other change from committing until this transaction ends."""
    wait_at_most(connection, _CLOCK_WAIT)
    connection.execute(select(clock.c.id).with_for_update())


def tick(connection: Connection) -> dt.datetime:
    """The time at which this transaction's changes become known.

    The row stays locked until the commit, so changes commit in the order of their times. That
    makes `known_at` final, and lets one read of the clock tell whether any cache is stale.
    """
    wait_at_most(connection, _CLOCK_WAIT)
    later = func.greatest(func.clock_timestamp(), clock.c.at + text("interval '1 microsecond'"))
    moment: dt.datetime = connection.execute(
        clock.update().values(at=later).returning(clock.c.at)
    ).scalar_one()
    return moment.astimezone(dt.UTC)


def read_clock(connection: Connection) -> dt.datetime:
    moment: dt.datetime = connection.execute(select(clock.c.at)).scalar_one()
    return moment
