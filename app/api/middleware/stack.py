"""The layers, outermost first."""

from collections.abc import Callable, Iterable
from functools import partial

from starlette.middleware.cors import CORSMiddleware
from starlette.routing import BaseRoute
from starlette.types import ASGIApp

from app.api.helpers import Helpers
from app.api.middleware.admission import Admission
from app.api.middleware.cache import Cache
from app.api.middleware.declared import Declared
from app.api.middleware.gate import Gate
from app.api.middleware.observe import Observe
from app.api.middleware.quick import Quick
from app.services.running.process import Services


def _cross_origin(app: ASGIApp, origins: list[str]) -> ASGIApp:
    if not origins:
        return app
    return CORSMiddleware(
        app,
        allow_origins=origins,
        allow_methods=["GET", "HEAD", "POST", "PUT", "DELETE"],
        allow_headers=["Authorization", "If-None-Match", "X-Request-ID"],
        expose_headers=["ETag", "X-Request-ID", "Content-Disposition"],
    )


def around(
    app: ASGIApp, routes: Iterable[BaseRoute], services: Services, helpers: Helpers
) -> ASGIApp:
    settings = services.settings
    layers: list[Callable[[ASGIApp], ASGIApp]] = [
        partial(Observe, log_requests=settings.log_level in ("debug", "info")),
        partial(_cross_origin, origins=settings.cors_origins),
        partial(Declared, routes=routes),
        partial(Gate, services=services),
        Cache,
        partial(Quick, catalog=services.catalog),
        partial(Admission, helpers=helpers),
    ]
    for layer in reversed(layers):
        app = layer(app)
    return app
