"""Answers a lookup from memory on the event loop, because routing it would take longer."""

from typing import Any
from urllib.parse import parse_qsl

import orjson
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.exchange import params_from
from app.api.policy import Visit
from app.api.submissions import validate
from app.errors import TermcurveError
from app.services.reading import lookups
from app.services.reading.catalog import Catalog, View
from termcurve.schemas.lookups import DiscountQuery, ForwardQuery

_HEADERS = [(b"content-type", b"application/json")]


def encoded(fields: dict[str, Any]) -> bytes:
    return orjson.dumps(fields, default=dict, option=orjson.OPT_UTC_Z)


class Quick:
    def __init__(self, app: ASGIApp, catalog: Catalog) -> None:
        self._app, self._catalog = app, catalog

    def _answer(self, scope: Scope) -> bytes | None:
        visit: Visit = scope["visit"]
        if not (visit.path_params and (measure := visit.policy.lookup)):
            return None
        try:
            given = params_from(
                parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
            )
            asked = validate(ForwardQuery if measure == "forward" else DiscountQuery, given)
            fields = lookups.plain_at_once(
                View(self._catalog, scope["visit"].clock),
                visit.path_params["curve"],
                measure,
                asked,
            )
        except TermcurveError:
            return None  # the route gives the error
        return encoded(fields) if fields else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not (body := self._answer(scope)):
            return await self._app(scope, receive, send)
        await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
        await send({"type": "http.response.body", "body": body})
