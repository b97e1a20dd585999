"""Keeps slow requests from taking the threads, the connections or the interpreter from lookups."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.exchange import too_large
from app.api.helpers import Helpers
from app.api.middleware.arrival import Body, Landing, busy, drained
from app.api.policy import Heavier, Visit, Weight
from app.api.problems import from_error
from app.errors import TermcurveError
from termcurve import limits

_LARGE = 2**19  # reading this much holds the interpreter for some tens of milliseconds


class Room:
    """Admits requests, first come first served, while their weights fit."""

    def __init__(self, capacity: int) -> None:
        self._free = capacity
        self._queue, self._changed = asyncio.Lock(), asyncio.Event()

    @asynccontextmanager
    async def enter(self, weight: int, patience: float) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(patience), self._queue:
                while self._free < weight:
                    self._changed.clear()
                    await self._changed.wait()
                self._free -= weight
        except TimeoutError:
            raise busy() from None
        try:
            yield
        finally:
            self._free += weight
            self._changed.set()


class Admission:
    def __init__(self, app: ASGIApp, helpers: Helpers) -> None:
        self._app, self._helpers = app, helpers
        self._turns: dict[Weight, Room] = {
            "write": Room(limits.WRITES_AT_ONCE),
            "calculation": Room(limits.CALCULATIONS_AT_ONCE),
        }
        self._landing, self._memory = Landing(limits.MAX_BYTES), Room(limits.MAX_BYTES)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        visit: Visit = scope["visit"]
        policy, most = visit.policy, visit.policy.most_bytes
        try:
            if most and int(visit.headers.get(b"content-length", 0)) > most:
                raise too_large(most)
            body = Body(receive, most)
            await body.read_head(_LARGE if policy.body == "tables" else most)
            large = policy.body == "tables" and body.size > _LARGE
            await self._admit(scope, body, send, "heavy" if large else policy.weight)
        except TermcurveError as error:
            await from_error(error)(scope, receive, send)

    async def _admit(self, scope: Scope, body: Body, send: Send, weight: Weight) -> None:
        size = 0
        while weight != "heavy":
            scope["visit"].admitted, room = weight, self._turns.get(weight)
            try:
                async with room.enter(1, limits.WAIT_FOR_TURN) if room else nullcontext():
                    return await self._app(dict(scope), body.again(), send)
            except Heavier as heavier:
                weight, size = heavier.weight, heavier.size
        scope["visit"].admitted, patience = weight, 10 * limits.WAIT_FOR_TURN
        with self._landing.holding(body) as buffer:
            await self._landing.fill(buffer, body, patience)
            # Two at once at most, and together no larger than the largest.
            size = min(max(size, body.size, limits.MAX_BYTES // 3 + 1), limits.MAX_BYTES)
            async with self._memory.enter(size, patience):
                await self._helpers.answer(scope, drained(buffer), send)
