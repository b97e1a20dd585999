"""Starts what a command needs, keeps it running, and stops it."""

import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

from app.errors import Conflict, Unavailable
from app.services import logs
from app.services.running import upkeep
from app.services.settings import Settings
from app.store import schema
from app.store.database import Database
from app.store.embedded import EmbeddedServer

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_NO_ROOM = 2**20


@dataclass(frozen=True)
class Runtime:
    database: Database
    server: EmbeddedServer | None  # if this process runs it


def _claim(server: EmbeddedServer, patience: float) -> bool:
    deadline = time.monotonic() + patience
    while not (claimed := server.claim()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return claimed


@contextmanager
def _source(settings: Settings, exclusive: bool) -> Iterator[tuple[str, EmbeddedServer | None]]:
    if settings.database_url:
        yield settings.database_url.get_secret_value(), None
        return
    server = EmbeddedServer(settings.data_dir, settings.postgres_user, settings.postgres_bin)
    if _claim(server, 2.0):
        try:
            server.start()
            yield server.url(), server
        finally:
            server.stop()
    elif exclusive:
        raise Conflict(f"Another termcurve is using {server.folder}. Stop it, or set --data-dir.")
    else:
        yield server.url(), None


def has_data(settings: Settings) -> bool:
    return bool(settings.database_url) or (settings.data_dir.expanduser() / "postgres").exists()


@contextmanager
def opened(
    settings: Settings, *, exclusive: bool = False, create: bool = True
) -> Iterator[Runtime]:
    """The external database, else the folder's running one, else one started for now."""
    if not (create or has_data(settings)):
        raise Conflict(f"{settings.data_dir} holds no termcurve data. Set --data-dir.")
    with _source(settings, exclusive) as (url, server):
        database = Database(url)
        try:
            yield Runtime(database, server)
        finally:
            database.close()


def worker_url(settings: Settings) -> str:
    """A worker joins a database, and never starts one."""
    if settings.database_url:
        return settings.database_url.get_secret_value()
    return EmbeddedServer(settings.data_dir, settings.postgres_user).url()


def migrate(database: Database) -> str:
    try:
        with database.transaction() as connection:
            return schema.migrate(connection)
    except Unavailable as error:
        cause = str(getattr(error.__cause__, "orig", error.__cause__)).splitlines()[0]
        raise Unavailable(f"The database cannot be reached: {cause}") from error


def _spawn(url: str, settings: Settings) -> subprocess.Popen[bytes]:
    passed = {
        "TERMCURVE_STALL_SECONDS": str(settings.stall_seconds),
        "TERMCURVE_LOG_LEVEL": settings.log_level,
    }
    # -P, or a folder named `app` in the working directory would be imported instead.
    command = [
        sys.executable,
        "-P",
        "-c",
        "from app.services.running import worker; worker.supervised()",
    ]
    process = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        bufsize=0,
        env=os.environ | _ONE_THREAD | passed,
        process_group=0,
    )
    assert process.stdin is not None
    process.stdin.write(url.encode() + b"\n")
    return process


class _Workers:
    def __init__(self, url: str, settings: Settings) -> None:
        self._url, self._settings = url, settings
        self._running = [_spawn(url, settings) for _ in range(settings.workers)]
        self._replaced: list[subprocess.Popen[bytes]] = []
        self._seen_moving = [time.monotonic()] * settings.workers

    def replace_lost(self) -> None:
        self._replaced = [worker for worker in self._replaced if worker.poll() is None]
        for index, worker in enumerate(self._running):
            if worker.poll() is not None:
                logs.write("warning", "worker_died", status=worker.returncode)
            elif psutil.Process(worker.pid).status() != psutil.STATUS_STOPPED:
                self._seen_moving[index] = time.monotonic()
                continue
            elif time.monotonic() - self._seen_moving[index] < self._settings.stall_seconds:
                continue
            else:
                logs.write("warning", "worker_frozen", pid=worker.pid)
                worker.terminate()  # it hears this if it ever wakes
                self._replaced.append(worker)
            self._running[index] = _spawn(self._url, self._settings)
            self._seen_moving[index] = time.monotonic()

    def stop(self) -> None:
        workers, deadline = self._running + self._replaced, time.monotonic() + 5
        for worker in workers:
            worker.terminate()
        for worker in workers:
            try:
                worker.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                worker.kill()
                worker.wait()


@contextmanager
def supervised(runtime: Runtime, settings: Settings) -> Iterator[None]:
    """Runs the workers, and replaces any of them, or the embedded server, that dies or freezes."""
    stopping, workers = threading.Event(), _Workers(runtime.database.conninfo, settings)

    def watch() -> None:
        while not stopping.wait(1):
            try:
                if runtime.server and shutil.disk_usage(runtime.server.folder).free < _NO_ROOM:
                    logs.write("error", "disk_full", folder=runtime.server.folder)
                workers.replace_lost()
                if runtime.server and runtime.server.revive():
                    logs.write("warning", "database_restarted")
            except (Unavailable, OSError, psutil.Error) as error:
                logs.write("error", "restart_failed", reason=str(error))

    def free_locks() -> None:
        # On a thread of its own, which a frozen database may hold up.
        while not stopping.wait(2):
            with suppress(Unavailable):
                upkeep.free_locks(runtime.database)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    threading.Thread(target=free_locks, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join()
        workers.stop()
