"""Options and openings that commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError

from app.errors import InvalidInput
from app.services.settings import Settings

if TYPE_CHECKING:
    from app.services.running.runtime import Runtime
    from termcurve import Client

DataDir = Annotated[Path | None, typer.Option(help="The embedded database's folder.")]
Url = Annotated[str | None, typer.Option(help="Or TERMCURVE_URL.")]
Key = Annotated[str | None, typer.Option(help="Or, better, TERMCURVE_API_KEY.")]


def settings_from(**given: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise InvalidInput(f"TERMCURVE_{str(first['loc'][0]).upper()}: {first['msg']}") from None


@contextmanager
def migrated(settings: Settings, *, exclusive: bool = False) -> Iterator["Runtime"]:
    from app.services.running import runtime

    with runtime.opened(settings, exclusive=exclusive) as running:
        runtime.migrate(running.database)
        yield running


@contextmanager
def connected(url: str | None, key: str | None) -> Iterator["Client"]:
    import httpx

    from termcurve import ApiError, Client

    with Client(url, key) as client:
        try:
            yield client
        except (httpx.TransportError, ApiError) as error:
            raise InvalidInput(f"{client.http.base_url}: {error}") from error
