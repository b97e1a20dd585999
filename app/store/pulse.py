"""Reads the clock for many concurrent requests with few queries."""

import asyncio
import datetime as dt
from contextlib import suppress
from typing import Any

import psycopg

from app.errors import Unavailable
from app.store.database import AWAY, UNPREPARED

_TIMEOUT = 3.0
_MIDNIGHT = "date_trunc('day', now(), 'UTC')"
_READ = f"SELECT at, at < {_MIDNIGHT} FROM clock"
# A new day changes which curve is the latest, so the clock ticks for it as for a write.
_NEW_DAY = (
    "UPDATE clock SET at = clock_timestamp() WHERE id IN "
    f"(SELECT id FROM clock WHERE at < {_MIDNIGHT} FOR UPDATE SKIP LOCKED) RETURNING at"
)


class Pulse:
    """Callers share the next query to start, never one under way, so no answer is stale."""

    def __init__(self, conninfo: str) -> None:
        self._conninfo = conninfo
        self._connection: psycopg.AsyncConnection[Any] | None = None
        self._waiting: list[asyncio.Future[dt.datetime | None]] = []
        self._task: asyncio.Task[None] | None = None

    async def read(self) -> dt.datetime:
        future: asyncio.Future[dt.datetime | None] = asyncio.get_running_loop().create_future()
        self._waiting.append(future)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._serve())
        if (moment := await future) is None:
            raise Unavailable(AWAY)
        return moment

    async def _serve(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            query = asyncio.create_task(self._query())
            await asyncio.wait([query], timeout=_TIMEOUT)
            moment = query.result() if query.done() else None
            if moment is None:
                query.cancel()
                self._connection = None
                batch, self._waiting = batch + self._waiting, []
            for future in batch:
                if not future.done():
                    future.set_result(moment)

    async def _query(self) -> dt.datetime | None:
        # A second try, because a connection from before a restart fails once.
        for _ in range(2):
            connection = self._connection
            try:
                if connection is None:
                    connection = await psycopg.AsyncConnection.connect(
                        self._conninfo, autocommit=True, **UNPREPARED
                    )
                    self._connection = connection
                row = await (await connection.execute(_READ, binary=True)).fetchone()
                if row and row[1]:
                    # A full disk must not stop reads.
                    with suppress(psycopg.errors.DiskFull, psycopg.errors.ReadOnlySqlTransaction):
                        row = await (await connection.execute(_NEW_DAY)).fetchone() or row
                return row[0] if row else None
            except psycopg.Error:
                await self.close()
        return None

    async def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            await connection.close()
