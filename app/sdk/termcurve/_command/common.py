"""What any command needs: a connection, a console that can write anything, and a way to stop."""

import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from termcurve import __version__

if TYPE_CHECKING:
    from termcurve import Client

Url = Annotated[str | None, typer.Option(help="Or TERMCURVE_URL.")]
Key = Annotated[str | None, typer.Option(help="Or, better, TERMCURVE_API_KEY.")]
_STOPS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGBREAK")]
_HANGUP = [each for each in signal.Signals if each.name == "SIGHUP"]


class Refused(Exception):
    """It ends the command with its message alone."""


def about(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Yield curves fitted to bond quotes, and pension cash flows valued on them."""
    if version:
        typer.echo(__version__)
        raise typer.Exit


def new_command() -> typer.Typer:
    cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    cli.callback(invoke_without_command=True)(about)
    return cli


@contextmanager
def connected(
    url: str | None, key: str | None, *, refusal: type[Exception] = Refused
) -> Iterator["Client"]:
    import httpx

    from termcurve import ApiError, Client

    with Client(url, key) as client:
        try:
            yield client
        except (httpx.TransportError, ApiError) as error:
            raise refusal(f"{client.http.base_url}: {error}") from error


def _stop(number: int, _: object) -> None:
    """Unwinds, so that whatever was started is stopped. Further signals must not cut that short."""
    for each in _STOPS + _HANGUP:
        signal.signal(each, signal.SIG_IGN)
    sys.exit(0 if "serve" in sys.argv[1:2] else 128 + number)


def run(cli: typer.Typer, name: str, *refusals: type[Exception]) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most of Unicode
            stream.reconfigure(errors="backslashreplace")
    for each in _STOPS:
        signal.signal(each, _stop)
    for each in _HANGUP:
        if signal.getsignal(each) != signal.SIG_IGN:  # as under nohup
            signal.signal(each, lambda *_: signal.raise_signal(signal.SIGTERM))
    ours: tuple[type[Exception], ...] = (Refused, OSError, *refusals)
    try:
        cli(prog_name=name)
    except ours as error:
        sys.exit(f"{name}: {error}")
