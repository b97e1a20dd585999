"""ETags, gzip, and answers kept for as long as the database's clock stands still."""

import datetime as dt
import gzip
import hashlib
import re
from dataclasses import dataclass
from functools import lru_cache

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.policy import Visit

_KEPT_BYTES = 16 * 2**20
_ENTRY_OVERHEAD = 1000
_WORTH_ZIPPING = 1000
_LARGE = 100_000


@dataclass(slots=True)
class _Reply:
    status: int
    headers: list[tuple[bytes, bytes]]
    body: bytes
    etag: bytes = b""
    zipped: bytes = b""


@lru_cache(maxsize=64)
def _takes_gzip(accepted: bytes) -> bool:
    return bool(re.search(rb"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", accepted.lower()))


def _zip(body: bytes) -> bytes:
    return gzip.compress(body, compresslevel=5, mtime=0)


class Cache:
    """An answer is kept under the clock read before it was made, so it is never older than that."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._replies: dict[tuple[str, bytes], _Reply] = {}
        self._clock: dt.datetime | None = None
        self._size = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        visit: Visit = scope["visit"]
        reads = scope["method"] in ("GET", "HEAD")
        if visit.clock and visit.clock != self._clock:
            self._replies, self._clock, self._size = {}, visit.clock, 0
        key = (scope["path"], scope["query_string"])
        reply = self._replies.get(key) if reads else None
        if reply is None:
            reply = await self._make(scope, receive, reads)
            if reply.etag and visit.policy.kept and visit.clock in (None, self._clock):
                self._keep(key, reply)
        await self._send(reply, visit, send)

    async def _make(self, scope: Scope, receive: Receive, reads: bool) -> _Reply:
        reply, parts = _Reply(500, [], b""), []

        async def collect(message: Message) -> None:
            if message["type"] == "http.response.start":
                reply.status = message["status"]
                reply.headers = [h for h in message["headers"] if h[0] != b"content-length"]
            else:
                parts.append(message.get("body", b""))

        await self._app({**scope, "method": "GET"} if reads else scope, receive, collect)
        reply.body = b"".join(parts)
        if reads and reply.status == 200:
            reply.etag = b'"%s"' % hashlib.sha256(reply.body).hexdigest()[:32].encode()
        return reply

    def _keep(self, key: tuple[str, bytes], reply: _Reply) -> None:
        size = 3 * len(reply.body) // 2 + len(key[1]) + _ENTRY_OVERHEAD
        if size < _KEPT_BYTES // 4:
            if self._size + size > _KEPT_BYTES:
                self._replies, self._size = {}, 0
            self._replies[key] = reply
            self._size += size

    async def _send(self, reply: _Reply, visit: Visit, send: Send) -> None:
        status, body = reply.status, reply.body
        # Any day can be refitted, so a client may keep an answer but must ask before using it.
        control = (
            b"no-store"
            if not reply.etag
            else b"private, no-cache"
            if visit.private
            else b"no-cache"
        )
        headers = [(b"cache-control", control), (b"vary", b"Accept-Encoding")]
        if reply.etag:
            headers.append((b"etag", b"W/" + reply.etag))
        held = visit.headers.get(b"if-none-match", b"")
        if reply.etag and (reply.etag in held or held == b"*"):
            status, body = 304, b""
        else:
            wanted = len(body) > _WORTH_ZIPPING and not body.startswith(b"PK")
            if wanted and _takes_gzip(visit.headers.get(b"accept-encoding", b"")):
                if not reply.zipped:
                    reply.zipped = (
                        await run_in_threadpool(_zip, body) if len(body) > _LARGE else _zip(body)
                    )
                body = reply.zipped
                headers.append((b"content-encoding", b"gzip"))
            headers += [*reply.headers, (b"content-length", b"%d" % len(body))]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})
