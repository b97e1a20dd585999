"""Receives bodies before their turn, so that a slow sender holds only what it has sent."""

import asyncio
import mmap
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import closing, contextmanager

from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive

from app.api.exchange import too_large
from app.errors import TooSlow, Unavailable
from termcurve import limits

_PART = 2**18


def busy() -> Unavailable:
    return Unavailable("The service is busy with requests like this. Try again.", code="busy")


class Body:
    """Each byte buys its sender time, and time cannot be saved up."""

    def __init__(self, receive: Receive, most: int) -> None:
        self._receive, self._most = receive, most
        self._patience = float(limits.LONGEST_PAUSE)
        self.head, self.size, self.more = b"", 0, most > 0

    async def chunk(self) -> bytes:
        started = time.monotonic()
        try:
            async with asyncio.timeout(self._patience):
                message = await self._receive()
        except TimeoutError:
            raise TooSlow(
                f"The body paused for {limits.LONGEST_PAUSE} s, or came at under "
                f"{limits.LEAST_RATE:,} bytes a second. Nothing was stored."
            ) from None
        if message["type"] != "http.request":
            raise ClientDisconnect
        chunk: bytes = message.get("body", b"")
        self.size, self.more = self.size + len(chunk), message.get("more_body", False)
        if self.size > self._most:
            raise too_large(self._most)
        earned = len(chunk) / limits.LEAST_RATE - (time.monotonic() - started)
        self._patience = min(self._patience + earned, limits.LONGEST_PAUSE)
        return chunk

    async def read_head(self, size: int) -> None:
        """All of it, or more than `size`."""
        chunks = []
        while self.more and self.size <= size:
            chunks.append(await self.chunk())
        self.head = b"".join(chunks)

    def again(self) -> Receive:
        """For a route that runs in this process, once the whole is in `head`."""
        first: list[Message] = [{"type": "http.request", "body": self.head}]

        async def replay() -> Message:
            return first.pop() if first else await self._receive()

        return replay


class Landing:
    """Memory for large bodies. The oldest may always grow, so they cannot wait on each other."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._changed = capacity, asyncio.Event()
        self._bodies: list[Body] = []

    @contextmanager
    def holding(self, body: Body) -> Iterator[mmap.mmap]:
        self._bodies.append(body)
        try:
            # Pages that are never written cost nothing, and all go back to the system.
            with closing(mmap.mmap(-1, limits.MAX_BYTES, mmap.MAP_PRIVATE)) as buffer:
                yield buffer
        finally:
            self._bodies.remove(body)
            self._changed.set()

    def _has_room(self, body: Body) -> bool:
        return body is self._bodies[0] or sum(b.size for b in self._bodies) <= self._capacity

    async def fill(self, buffer: mmap.mmap, body: Body, patience: float) -> None:
        buffer.write(body.head)
        while body.more:
            try:
                async with asyncio.timeout(patience):
                    while not self._has_room(body):
                        self._changed.clear()
                        await self._changed.wait()
            except TimeoutError:
                raise busy() from None
            buffer.write(await body.chunk())


async def drained(buffer: mmap.mmap) -> AsyncIterator[bytes]:
    with buffer:
        for start in range(0, size := buffer.tell(), _PART):
            yield buffer[start : min(start + _PART, size)]
