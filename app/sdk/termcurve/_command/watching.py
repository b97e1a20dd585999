"""`termcurve load --watch`: loads each file that is put in a folder, once it is whole."""

import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import httpx
import typer

from termcurve import ApiError, Client
from termcurve._command import loading

_QUIET_SECONDS, _AGAIN_SECONDS = 2.0, 7.0
_PAUSE = 0.5

Stamp = tuple[int, int]  # size and time of change


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _GENERIC_READ, _SHARE_READ, _OPEN_EXISTING, _SHARING_VIOLATION = 0x80000000, 1, 3, 32
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateFileW.restype = wintypes.HANDLE

    def _is_open_for_writing(path: Path) -> bool:
        """Windows refuses to open such a file for one who will share it only with readers."""
        access = wintypes.DWORD(_GENERIC_READ)
        handle = _kernel.CreateFileW(str(path), access, _SHARE_READ, None, _OPEN_EXISTING, 0, None)
        if handle == wintypes.HANDLE(-1).value:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        _kernel.CloseHandle(wintypes.HANDLE(handle))
        return False

else:
    import fcntl

    def _is_open_for_writing(path: Path) -> bool:
        """Linux refuses a read lease on such a file. Elsewhere the quiet time decides."""
        if sys.platform == "linux":
            signal.signal(signal.SIGIO, signal.SIG_IGN)  # sent if a writer comes during the lease
            try:
                with path.open("rb") as file:
                    fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:
                return isinstance(error, BlockingIOError)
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
    target = only_new(target)
    typer.echo(f"Watching {folder}.")
    seen: dict[Path, tuple[Stamp, float]] = {}
    done: dict[Path, Stamp] = {}
    said: dict[Path, str] = {}

    def later(path: Path, why: str, seconds: float) -> None:
        if said.get(path) != why:
            typer.echo(f"{path}: {why}")
        said[path], seen[path] = why, (seen[path][0], time.monotonic() + seconds - _QUIET_SECONDS)

    while True:
        now = time.monotonic()
        seen = {
            path: seen[path] if path in seen and seen[path][0] == stamp else (stamp, now)
            for path, stamp in _stamps(folder).items()
        }
        for path, (stamp, since) in seen.items():
            if done.get(path) == stamp or now - since < _QUIET_SECONDS:
                continue
            if _is_open_for_writing(path):
                later(path, "is open in another program, and will be loaded once it is closed.", 0)
                continue
            try:
                loading.load(client, target, [path], None, wait=wait, patient=True)
            except (httpx.TransportError, ApiError) as error:
                later(path, f"will be tried again. {client.http.base_url}: {error}", _AGAIN_SECONDS)
            except OSError as error:
                later(path, loading.unreadable(error), _AGAIN_SECONDS)
            else:
                done[path] = stamp
                said.pop(path, None)
        time.sleep(_PAUSE)
