"""Assembles the application, and serves it."""

import gc
import resource
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

import uvicorn
from fastapi import FastAPI
from starlette.types import ASGIApp, Lifespan, Receive, Scope, Send

from app import __version__
from app.api import openapi, problems
from app.api.helpers import Helpers, serve_parent
from app.api.middleware import stack
from app.api.routes import (
    curves,
    feeds,
    files,
    markets,
    operations,
    plans,
    rates,
    research,
    valuations,
)
from app.errors import Conflict
from app.services.running.process import Services, joined
from app.web import pages

_OPEN_FILES = 4096
_ROUTERS = [
    module.router
    for module in (
        *(operations, rates, markets, curves, files),
        *(valuations, plans, research, feeds, pages),
    )
]
_DESCRIPTION = (
    "Yield curves fitted to bond quotes, and pension cash flows valued on them. Rates are in "
    "percent, prices per 100 and maturities in years. The examples work on a service started "
    "with `--demo`, whose data is simulated."
)


def _routes(services: Services, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    api = FastAPI(
        title="termcurve",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.services = services
    api.openapi = partial(openapi.document, api)  # type: ignore[method-assign]
    problems.install(api)
    for router in _ROUTERS:
        api.include_router(router)
    return api


def help_parent() -> None:
    """The life of a helper process."""

    def make_app(conninfo: str) -> ASGIApp:
        api = _routes(services := joined(conninfo))

        async def app(scope: Scope, receive: Receive, send: Send) -> None:
            services.catalog.forget()  # it does not see the clock between requests
            await api(scope, receive, send)

        gc.freeze()
        gc.set_threshold(100_000)  # a large file makes millions of cells, and no cycles
        return app

    serve_parent(make_app)


def create_app(services: Services, ready: Callable[[], None] = lambda: None) -> ASGIApp:
    helpers = Helpers(services.database.conninfo, services.settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        ready()
        yield
        helpers.close()
        await services.pulse.close()

    routes = [route for router in _ROUTERS for route in router.routes]
    return stack.around(_routes(services, lifespan), routes, services, helpers)


def reserve(host: str, port: int) -> socket.socket:
    """Bound but not yet listening: a busy port is known before anything else starts."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        raise Conflict(f"Cannot listen on {host}:{port}: {error.strerror}. Set --port.") from error
    return listener


def serve(app: ASGIApp, listener: socket.socket) -> None:
    listener.listen()
    files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= files < _OPEN_FILES:  # macOS starts a process with 256
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES, most))
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=3,
        timeout_keep_alive=30,
    )
    sys.setswitchinterval(0.001)  # so that the event loop soon gets its turn from busy threads
    gc.freeze()  # the libraries' objects live for ever, so collections need not visit them
    uvicorn.Server(config).run([listener])
