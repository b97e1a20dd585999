"""What each route declares of itself, once, for the middleware to read."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeVar, get_args

from app.services.reading.lookups import Measure
from termcurve import limits

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
# A light request runs at once, the next two wait their turn, and a heavy one goes to a helper.
Weight = Literal["light", "write", "calculation", "heavy"]
_BYTES = {"none": 0, "json": limits.MAX_REQUEST_BYTES, "tables": limits.MAX_BYTES}
_MANY_ROWS = 2**15  # bytes of years, each of which may be twelve payments


@dataclass(frozen=True)
class Policy:
    """Decorates an endpoint, beneath its route."""

    scope: Literal["public", "read", "write"]  # the least key that may call it
    body: Literal["none", "json", "tables"]
    weight: Weight  # at the least: see `Visit.require`
    kept: bool = False  # its answer changes only with the database's clock
    in_outage: bool = False  # it answers while the database is away
    lookup: Measure | None = None  # it can be answered from memory, without routing

    @property
    def most_bytes(self) -> int:
        return _BYTES[self.body]

    def __call__(self, endpoint: Endpoint) -> Endpoint:
        vars(endpoint)["policy"] = self
        return endpoint


class Heavier(BaseException):
    """Unwinds a request to be admitted again. It is no error, so it passes their handlers by."""

    def __init__(self, weight: Weight, size: int) -> None:
        self.weight, self.size = weight, size


@dataclass(slots=True)
class Visit:
    """What the layers tell each other about a request, under the scope's "visit"."""

    headers: dict[bytes, bytes]
    route: str = "other"  # the pattern, because a path may hold anything
    clock: datetime | None = None
    private: bool = False
    policy: Policy = Policy("write", "tables", "calculation")
    path_params: dict[str, str] | None = None
    admitted: Weight = "heavy"

    def require(self, weight: Weight, size: int = 0) -> None:
        """For a route that finds, before it does any work, that this request weighs more."""
        if get_args(Weight).index(weight) > get_args(Weight).index(self.admitted):
            raise Heavier(weight, size)

    def weigh(self, asked: object, size: int = 0) -> None:
        """A workbook is many times its answer's work, and so is a row for each posted payment."""
        kind = getattr(asked, "format", None)
        by_row = size > _MANY_ROWS and (kind == "csv" or getattr(asked, "detail", False))
        if kind == "xlsx" or by_row:
            self.require("calculation" if self.policy.weight == "light" else "heavy")
