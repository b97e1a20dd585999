"""Who may come in: the loopback rule and API keys."""

import asyncio
import datetime as dt
import re
from functools import lru_cache

from fastapi import Response
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.observe import Visit
from app.api.problems import from_error, problem
from app.errors import Unavailable
from app.services.running import keys
from app.services.running.process import Services
from app.services.settings import is_loopback

_PUBLIC = re.compile(r"/(|healthz|readyz|docs|openapi\.json|favicon\.ico|static/.*)")
# These are posted, but store nothing.
_CALCULATORS = (
    "/v1/liabilities",
    "/v1/annuities",
    "/v1/bonds/",
    "/v1/research/",
    "/v1/presets/",
    "/v1/portfolios/",
    "/v1/files/",
)


@lru_cache(maxsize=64)
def _is_local(host: bytes) -> bool:
    name = re.sub(r":\d*$", "", host.decode("latin-1").lower())
    return is_loopback(name.strip("[]"))


class Gate:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._services = app, services
        self._loopback = is_loopback(services.settings.host)
        self._origins = {origin.encode() for origin in services.settings.cors_origins}
        self._keys = keys.by_hash(services.database)
        self._keys_at: dt.datetime | None = None
        self._clock: dt.datetime | None = None
        self._reading_keys = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = await self._refusal(scope, scope["visit"]) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    async def _refresh(self) -> dt.datetime:
        clock = await self._services.pulse.read()
        # Reads of the clock come in order, so an earlier one is of a database that has gone back.
        if self._clock and clock < self._clock:
            self._services.catalog.forget()
        self._clock = clock
        if clock != self._keys_at:
            async with self._reading_keys:
                if self._keys_at != (latest := self._clock):
                    self._keys = await run_in_threadpool(keys.by_hash, self._services.database)
                    self._keys_at = latest
        return clock

    async def _refusal(self, scope: Scope, visit: Visit) -> Response | None:
        public, foreign = _PUBLIC.fullmatch(scope["path"]), self._foreign(visit.headers)
        if not public or (foreign and self._is_open()):
            try:
                visit.clock = await self._refresh()
            except Unavailable as error:
                # Metrics matter most now, and the keys last seen will do for them.
                if scope["path"] != "/metrics":
                    return from_error(error)
        if self._is_open():
            if foreign:
                detail = f"Without API keys, termcurve refuses a foreign {foreign} header."
                return problem(403, f"foreign_{foreign.lower()}", detail)
            return None
        visit.private = True
        return (
            None if public else self._key_refusal(scope, visit.headers.get(b"authorization", b""))
        )

    def _is_open(self) -> bool:
        return self._loopback and not self._keys

    def _foreign(self, headers: dict[bytes, bytes]) -> str | None:
        """A web page elsewhere can make a browser call loopback, but not hide where it is."""
        host, origin = headers.get(b"host", b""), headers.get(b"origin")
        if not _is_local(host):
            return "Host"
        allowed = origin in (None, b"http://" + host) or self._origins & {origin, b"*"}
        return None if allowed else "Origin"

    def _key_refusal(self, scope: Scope, authorization: bytes) -> Response | None:
        scheme, _, secret = authorization.decode("latin-1").partition(" ")
        key = self._keys.get(keys.hashed(secret.strip())) if scheme.lower() == "bearer" else None
        if key is None or key.revoked_at:
            detail = "Send a key that is in use, as `Authorization: Bearer KEY`."
            return problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        reads = scope["method"] in ("GET", "HEAD") or scope["path"].startswith(_CALCULATORS)
        if key.scope != "write" and not reads:
            return problem(403, "read_only_key", "This key may only read.")
        return None
