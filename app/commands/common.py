"""Options and openings that commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError

from app.errors import InvalidInput
from app.services.settings import Settings
from termcurve._command import common
from termcurve._command.common import Key as Key
from termcurve._command.common import Url as Url

if TYPE_CHECKING:
    from app.services.running.runtime import Runtime

DataDir = Annotated[Path | None, typer.Option(help="The embedded database's folder.")]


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


connected = partial(common.connected, refusal=InvalidInput)
