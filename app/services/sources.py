"""Reading one of several tables in a request."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from app.errors import TermcurveError

P = ParamSpec("P")
T = TypeVar("T")


def read_named(name: str, read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """An error says which table it is about."""
    try:
        return read(*args, **kwargs)
    except TermcurveError as error:
        error.detail = f"In {name}, {error.detail[:1].lower()}{error.detail[1:]}"
        raise
