"""Finds a request's route, and gives its policy to the layers within."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.policy import Policy, Visit

_NOWHERE = Policy("read", "none", "light")  # only a key is told that there is no such route


class Declared:
    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app, self._find = app, lru_cache(maxsize=256)(self._match)
        self._routes: dict[str, list[tuple[Route, Policy]]] = defaultdict(list)
        for route in routes:
            if not (isinstance(route, Route) and hasattr(route.endpoint, "policy")):
                raise TypeError(f"{route} declares no Policy.")
            for method in route.methods or ():
                self._routes[method].append((route, route.endpoint.policy))

    def _match(self, method: str, path: str) -> tuple[str, Policy, dict[str, str]]:
        for route, policy in self._routes.get("GET" if method == "HEAD" else method, ()):
            if found := route.path_regex.match(path):
                return route.path, policy, found.groupdict()
        return "other", _NOWHERE, {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            visit: Visit = scope["visit"]
            visit.route, visit.policy, visit.path_params = self._find(
                scope["method"], scope["path"]
            )
        await self._app(scope, receive, send)
