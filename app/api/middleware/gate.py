"""Who may come in: the loopback rule and API keys."""

import asyncio
import datetime as dt
import re
from functools import lru_cache

from fastapi import Response
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.policy import Visit
from app.api.problems import from_error, problem
from app.errors import Unavailable
from app.services.running import keys
from app.services.running.process import Services
from app.services.settings import is_loopback


@lru_cache(maxsize=64)
def _is_local(host: bytes) -> bool:
    name = re.sub(r":\d*$", "", host.decode("latin-1").lower())
    return is_loopback(name.strip("[]"))


class Gate:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._services = app, services
        self._needs_keys = services.settings.needs_keys
        self._revoked: set[str] = set()
        self._origins = {origin.encode() for origin in services.settings.cors_origins}
        self._take(keys.by_hash(services.database))
        self._keys_at: dt.datetime | None = None
        self._clock: dt.datetime | None = None
        self._reading_keys = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = await self._refusal(scope["visit"]) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _take(self, stored: dict[str, keys.Key]) -> None:
        """A database that goes back in time opens nothing that this process has seen shut."""
        self._needs_keys |= bool(stored)
        self._revoked |= {hashed for hashed, key in stored.items() if key.revoked_at}
        self._keys = {hashed: key for hashed, key in stored.items() if hashed not in self._revoked}

    async def _refresh(self) -> dt.datetime:
        clock = await self._services.pulse.read()
        # Reads of the clock come in order, so an earlier one is of a database that has gone back.
        if self._clock and clock < self._clock:
            self._services.catalog.forget()
        self._clock = clock
        if clock != self._keys_at:
            async with self._reading_keys:
                if self._keys_at != (latest := self._clock):
                    self._take(await run_in_threadpool(keys.by_hash, self._services.database))
                    self._keys_at = latest
        return clock

    async def _refusal(self, visit: Visit) -> Response | None:
        public, foreign = visit.policy.scope == "public", self._foreign(visit.headers)
        if not public or (foreign and not self._needs_keys):
            try:
                visit.clock = await self._refresh()
            except Unavailable as error:
                if not visit.policy.in_outage:  # for which the keys last seen will do
                    return from_error(error)
        if not self._needs_keys:
            if foreign:
                detail = f"Without API keys, termcurve refuses a foreign {foreign} header."
                return problem(403, f"foreign_{foreign.lower()}", detail)
            return None
        visit.private = True
        return None if public else self._key_refusal(visit)

    def _foreign(self, headers: dict[bytes, bytes]) -> str | None:
        """A web page elsewhere can make a browser call loopback, but not hide where it is."""
        host, origin = headers.get(b"host", b""), headers.get(b"origin")
        if not _is_local(host):
            return "Host"
        allowed = origin in (None, b"http://" + host) or self._origins & {origin, b"*"}
        return None if allowed else "Origin"

    def _key_refusal(self, visit: Visit) -> Response | None:
        authorization = visit.headers.get(b"authorization", b"")
        scheme, _, secret = authorization.decode("latin-1").partition(" ")
        key = self._keys.get(keys.hashed(secret.strip())) if scheme.lower() == "bearer" else None
        if key is None:
            detail = "Send a key that is in use, as `Authorization: Bearer KEY`."
            return problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        if visit.policy.scope == "write" and key.scope != "write":
            return problem(403, "read_only_key", "This key may only read.")
        return None
