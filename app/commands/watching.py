"""`termcurve load --watch`: loads each file that is put in a folder, once it is whole."""

import fcntl
import signal
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import httpx
import typer

from app.commands import loading
from termcurve import ApiError, Client

_QUIET_SECONDS = 2.0
_PAUSE = 0.5

Stamp = tuple[int, int]  # size and time of change


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Where it cannot tell, the quiet time decides."""
    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except (OSError, AttributeError):
        pass
    return False


def _stamps(folder: Path) -> dict[Path, Stamp]:
    stamps = {}
    for path in loading.files_in([folder]) if folder.is_dir() else []:
        with suppress(OSError):
            status = path.stat()
            stamps[path] = status.st_size, status.st_mtime_ns
    return stamps


def only_new(target: loading.Target) -> loading.Target:
    """The service remembers what it was sent, so a restart undoes nobody's correction."""
    return replace(target, params={"only_new": True} | target.params)


def follow(client: Client, target: loading.Target, folder: Path, *, wait: bool) -> None:
    """Until it is stopped. A refused file is tried again when it changes."""
    signal.signal(signal.SIGIO, signal.SIG_IGN)  # sent if a writer comes while the lease is held
    target = only_new(target)
    typer.echo(f"Watching {folder}.")
    seen: dict[Path, tuple[Stamp, float]] = {}
    done: dict[Path, Stamp] = {}
    while True:
        now = time.monotonic()
        seen = {
            path: seen[path] if path in seen and seen[path][0] == stamp else (stamp, now)
            for path, stamp in _stamps(folder).items()
        }
        for path, (stamp, since) in seen.items():
            if (
                done.get(path) == stamp
                or now - since < _QUIET_SECONDS
                or _is_open_for_writing(path)
            ):
                continue
            try:
                loading.load(client, target, [path], None, wait=wait, patient=True)
            except (httpx.TransportError, ApiError) as error:
                typer.echo(f"{path}: will be tried again. {client.http.base_url}: {error}")
                seen[path] = stamp, now + 5
                continue
            except OSError as error:
                typer.echo(f"{path}: cannot be read. {error.strerror}")
            done[path] = stamp
        time.sleep(_PAUSE)
