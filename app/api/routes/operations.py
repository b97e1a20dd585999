"""Health, metrics and jobs."""

import asyncio
import time
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.concurrency import run_in_threadpool

from app import __version__
from app.api.exchange import Id, answer, query, services
from app.api.middleware.observe import DATABASE_UP, FEED_FAILING, FEED_OVERDUE, FITS, REGISTRY
from app.api.openapi import described
from app.api.policy import Policy
from app.errors import Unavailable
from app.services.feeds import switches
from app.services.jobs import queue
from termcurve.schemas.common import Health, NoQuery
from termcurve.schemas.uploads import Job, JobQuery

router = APIRouter(tags=["operations"])


@router.get("/healthz", **described(Health))
@Policy("public", "none", "light")
async def health() -> Response:
    """The process is alive."""
    return answer(Health(version=__version__))


@router.get("/readyz", **described(Health))
@Policy("public", "none", "light")
async def readiness(request: Request) -> Response:
    """The database answers."""
    await services(request).pulse.read()
    return answer(Health(version=__version__))


@router.get("/metrics", include_in_schema=False)
@Policy("read", "none", "light", in_outage=True)
def metrics(request: Request) -> Response:
    query(request, NoQuery)
    totals = None
    if request.scope["visit"].clock:
        with suppress(Unavailable):
            totals = queue.totals(services(request).database)
            for feed in switches.list_feeds(services(request).database).feeds:
                FEED_OVERDUE.labels(feed.feed).set(feed.overdue)
                FEED_FAILING.labels(feed.feed).set(feed.enabled and bool(feed.last_error))
    DATABASE_UP.set(totals is not None)
    if totals is not None:
        for status in ("queued", "running", "succeeded", "failed"):
            FITS.labels(status).set(totals.get(status, 0))
    return Response(generate_latest(REGISTRY), media_type=CONTENT_TYPE_LATEST)


@router.get("/openapi.json", include_in_schema=False)
@Policy("public", "none", "light", kept=True)
def openapi_document(request: Request) -> Response:
    return JSONResponse(request.app.openapi())


@router.get("/v1/jobs/{id}", **described(Job, JobQuery))
@Policy("read", "none", "light")
async def job(request: Request, id: Id) -> Response:
    """A job's progress. It ends as `failed` if any of its fits does."""
    deadline, pause = time.monotonic() + query(request, JobQuery).wait, 0.02
    while True:
        found = await run_in_threadpool(queue.progress, services(request).database, id)
        left = deadline - time.monotonic()
        if found.ended or left <= 0 or await request.is_disconnected():
            return answer(found)
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, 0.25)
