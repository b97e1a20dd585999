"""The outermost layer: request ids, logs, metrics, security headers and the last word on errors."""

import re
import secrets
import time
from functools import cache

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.policy import Visit
from app.api.problems import problem
from app.services import logs

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)
FITS = Gauge("termcurve_fits", "Fits by status, over all processes", ["status"], registry=REGISTRY)
DATABASE_UP = Gauge("termcurve_database_up", "Whether the database answers", registry=REGISTRY)
FEED_OVERDUE = Gauge(
    "termcurve_feed_overdue", "Whether a feed is on and late", ["feed"], registry=REGISTRY
)
FEED_FAILING = Gauge(
    "termcurve_feed_failing",
    "Whether a feed is on and its last run failed",
    ["feed"],
    registry=REGISTRY,
)
_SECONDS = Histogram(
    "termcurve_request_seconds",
    "Time to answer a request",
    ["method", "route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
    registry=REGISTRY,
)
_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"}
_GIVEN_ID = re.compile(rb"[\w.-]{1,64}")


@cache
def _histogram(method: str, route: str, status: int) -> Histogram:
    return _SECONDS.labels(method, route, status)


class Observe:
    def __init__(self, app: ASGIApp, *, log_requests: bool) -> None:
        self._app, self._log_requests = app, log_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        visit = scope["visit"] = Visit(dict(scope["headers"]))
        given = visit.headers.get(b"x-request-id", b"")
        request_id = given.decode() if _GIVEN_ID.fullmatch(given) else secrets.token_hex(8)
        started, status = time.perf_counter(), 499

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = [
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                message["headers"] = [*message["headers"], *ours]
            await send(message)

        try:
            await self._app(scope, receive, stamp)
        except ClientDisconnect:
            pass
        except Exception as error:
            logs.write("error", "request_failed", request_id=request_id, **logs.describe(error))
            detail = f"Something went wrong here. The log has it under request {request_id}."
            await problem(500, "internal_error", detail)(scope, receive, stamp)
        seconds = time.perf_counter() - started
        method = scope["method"] if scope["method"] in _METHODS else "other"
        _histogram(method, visit.route, status).observe(seconds)
        if self._log_requests:
            logs.write(
                "info",
                "request",
                request_id=request_id,
                method=method,
                route=visit.route,
                status=status,
                ms=round(1000 * seconds, 2),
            )
