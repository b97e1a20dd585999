"""Keeps slow requests from taking the threads, the connections or the interpreter from lookups."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.helpers import Helpers
from app.api.problems import from_error
from app.errors import TermcurveError, TooLarge, Unavailable
from termcurve import limits

_TAKES_TABLES = re.compile(
    r"/v1/(.*/(quotes|securities|published)|liabilities|annuities|research/.*|portfolios/.*|files/.*)"
)
_ALWAYS_HEAVY = ("/v1/presets/compare",)
_WRITES = ("/v1/curves", "/v1/markets", "/v1/feeds", "/v1/recipes")
_SLOW_READS = ("/history", "-rates", "-return", "-test")
# Reading this much holds the interpreter for some tens of milliseconds.
_LARGE, _LARGE_PACKED = 2**19, 2**15
_PACKED = re.compile(rb"(^|\r\n\r\n)(PK\x03\x04|\x1f\x8b)")
# A small request can ask for a million cells. It may do so in its query, its JSON or its form.
_WORKBOOK = re.compile(rb'format(=|"\s*:?\s*"?)xlsx')
_PACKING = 20
_SILENT_SENDER = 60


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
            raise Unavailable(
                "The service is busy with requests like this. Try again.", code="busy"
            ) from None
        try:
            yield
        finally:
            self._free += weight
            self._changed.set()


async def _chunk(receive: Receive) -> tuple[bytes, bool]:
    try:
        async with asyncio.timeout(_SILENT_SENDER):
            message = await receive()
    except TimeoutError:
        raise ClientDisconnect from None
    if message["type"] != "http.request":
        raise ClientDisconnect
    return message.get("body", b""), message.get("more_body", False)


async def _whole(head: bytes, more: bool, receive: Receive) -> AsyncIterator[bytes]:
    yield head
    size = len(head)
    while more:
        chunk, more = await _chunk(receive)
        if (size := size + len(chunk)) > limits.MAX_BYTES:
            raise TooLarge(
                f"The request has more than {limits.MAX_BYTES:,} bytes. Send it in parts."
            )
        yield chunk


def _replaying(head: bytes, more: bool, receive: Receive) -> Receive:
    first: list[Message] = [{"type": "http.request", "body": head, "more_body": more}]

    async def replay() -> Message:
        return first.pop() if first else await receive()

    return replay


class Admission:
    def __init__(self, app: ASGIApp, helpers: Helpers) -> None:
        self._app, self._helpers = app, helpers
        self._writes, self._calculations = (
            Room(limits.WRITES_AT_ONCE),
            Room(limits.CALCULATIONS_AT_ONCE),
        )
        self._memory = Room(limits.MAX_BYTES)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reads = scope.get("method", "GET") == "GET"
        if reads and not scope.get("path", "").endswith(_SLOW_READS):
            return await self._app(scope, receive, send)
        try:
            if reads and not _WORKBOOK.search(scope["query_string"]):
                async with self._calculations.enter(1, limits.WAIT_FOR_TURN):
                    await self._app(scope, receive, send)
            else:
                await self._with_body(scope, receive, send)
        except TermcurveError as error:
            await from_error(error)(scope, receive, send)

    async def _with_body(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, declared = scope["path"], int(scope["visit"].headers.get(b"content-length", 0))
        tables = _TAKES_TABLES.fullmatch(path)
        if declared > (limits.MAX_BYTES if tables else limits.MAX_REQUEST_BYTES):
            return await self._app(scope, receive, send)  # which refuses it unread
        # A small body arrives before its turn, so that a slow sender holds no place.
        head, more = b"", True
        while more and len(head) <= _LARGE:
            chunk, more = await _chunk(receive)
            head += chunk
        packed = len(head) > _LARGE_PACKED and _PACKED.search(head)
        heavy = path in _ALWAYS_HEAVY or _WORKBOOK.search(scope["query_string"] + b"&" + head)
        if heavy or (tables and (len(head) > _LARGE or packed)):
            size = (declared or limits.MAX_BYTES) if more else len(head)
            # Two at once at most, and together no larger than the largest.
            weight = min(
                max(size * (_PACKING if packed else 1), limits.MAX_BYTES // 3 + 1), limits.MAX_BYTES
            )
            async with self._memory.enter(weight, 10 * limits.WAIT_FOR_TURN):
                return await self._helpers.answer(scope, _whole(head, more, receive), send)
        async with (self._writes if path.startswith(_WRITES) else self._calculations).enter(
            1, limits.WAIT_FOR_TURN
        ):
            await self._app(scope, _replaying(head, more, receive), send)
