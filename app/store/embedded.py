"""A private PostgreSQL server in the data folder.

It listens only on a socket in a folder that nobody else can enter, and asks for a password too.
"""

import fcntl
import os
import pwd
import re
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from psycopg.conninfo import make_conninfo

from app.errors import Conflict, Unavailable
from app.store import _builds

MAJOR_VERSION = "18"
_PREFIX = "termcurve-"
_LONGEST_SOCKET_FOLDER = 55  # which keeps a socket's path within macOS's 104 bytes


class EmbeddedServer:
    def __init__(self, folder: Path, user: str, programs: Path | None = None) -> None:
        """`user` is who runs the server if we are root, which PostgreSQL refuses to be."""
        self._chosen = programs and programs.expanduser().resolve()
        self.folder = folder.expanduser().resolve()
        self._cluster = self.folder / "postgres" / "data"
        self._account = _account(user) if os.geteuid() == 0 else None
        self._lock: int | None = None
        self._home: int | None = None

    def claim(self) -> bool:
        """Whether this process now owns the folder. The kernel frees the lock if it is killed."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(self.folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return False
        self._lock = descriptor
        return True

    def url(self) -> str:
        """Of the running server, whoever started it."""
        try:
            socket, password = self._runtime() / "socket", (self.folder / "password").read_text()
        except FileNotFoundError as error:
            raise Unavailable(f"The database in {self.folder} is not running.") from error
        return make_conninfo(
            host=str(socket), port=5432, user="termcurve", dbname="postgres", password=password
        )

    def start(self) -> None:
        self._end_leftovers()
        self._remove_runtime()
        home = self._cluster.parent
        if not home.exists():
            home.mkdir(mode=0o700)
        if not self._cluster.exists():
            self._give(home)
        elif self._account and home.stat().st_uid != 0:
            self._account = pwd.getpwuid(home.stat().st_uid)
        self._home = os.open(home, os.O_RDONLY)
        self._make_runtime()
        if not self._cluster.exists():
            self._initialise()
        if (found := (self._cluster / "PG_VERSION").read_text().strip()) != MAJOR_VERSION:
            raise Conflict(f"{self.folder} holds PostgreSQL {found} data, not {MAJOR_VERSION}.")
        self._launch()

    def revive(self) -> bool:
        """Starts the server again if it has died."""
        if self._postmaster():
            return False
        self._end_leftovers()
        self._launch()
        return True

    def stop(self) -> None:
        self._end_leftovers()
        self._remove_runtime()
        for descriptor in filter(None, (self._home, self._lock)):
            os.close(descriptor)
        self._home = self._lock = None

    def _runtime(self) -> Path:
        return Path((self.folder / "runtime").read_text())

    def _give(self, path: Path) -> None:
        if self._account:
            os.chown(path, self._account.pw_uid, self._account.pw_gid)

    def _as_user(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        identity: dict[str, Any] = {}
        if account := self._account:
            identity = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
        return subprocess.run(
            command,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            pass_fds=[self._home] if self._home else [],
            **identity,
        )

    def _can_reach(self, path: Path) -> bool:
        return self._as_user("/bin/sh", "-c", 'test -x "$0"', path).returncode == 0

    def _can_run(self, programs: Path) -> bool:
        for name in ("postgres", "initdb", "pg_ctl"):
            try:
                said = self._as_user(programs / name, "--version").stdout
            except OSError:
                return False
            if not re.search(rf"\(PostgreSQL\) {MAJOR_VERSION}\.", said):
                return False
        return True

    def _find_programs(self, runtime: Path) -> Path:
        """The machine's own build comes first, because its owner keeps it patched."""
        candidates = [self._chosen] if self._chosen else _builds.installed(MAJOR_VERSION)
        if found := next(filter(self._can_run, candidates), None):
            return found
        if self._chosen:
            raise Conflict(
                f"{self._chosen} lacks PostgreSQL {MAJOR_VERSION}'s postgres, initdb and pg_ctl, "
                "or the server's user cannot run them. Set TERMCURVE_POSTGRES_BIN."
            )
        packaged = _builds.packaged(MAJOR_VERSION)
        if self._can_reach(packaged / "postgres"):
            return packaged
        return _builds.copy_packaged(packaged, runtime)

    def _make_runtime(self) -> None:
        """A folder for the socket, and for the programs if the server's user cannot reach them."""
        base = Path(tempfile.gettempdir())
        usable = len(str(base)) < _LONGEST_SOCKET_FOLDER and str(base).replace("/", "").isalnum()
        runtime = Path(
            tempfile.mkdtemp(
                prefix=_PREFIX, dir=base if usable and self._can_reach(base) else "/tmp"
            )
        )
        _write_private(self.folder / "runtime", str(runtime))
        runtime.chmod(0o711)
        (runtime / "socket").mkdir(mode=0o700)
        self._give(runtime / "socket")
        self._programs = self._find_programs(runtime)
        # An inherited descriptor leads past parent folders that are closed to that user, such as
        # root's home, without opening them to anyone.
        home = self._cluster.parent
        self._path = home if self._can_reach(home) else Path(f"/proc/self/fd/{self._home}")
        if self._path != home and not self._path.exists():  # only Linux has that way
            raise Conflict(
                f"PostgreSQL's user cannot reach {home}. Do not run as root, or set --data-dir."
            )

    def _remove_runtime(self) -> None:
        with suppress(FileNotFoundError):
            runtime, record = self._runtime(), self.folder / "runtime"
            # A copied data folder names the runtime of the original, which may be in use.
            ours = runtime.name.startswith(_PREFIX) and runtime.stat().st_uid == os.geteuid()
            if ours and not _socket_in_use(runtime):
                shutil.rmtree(runtime, ignore_errors=True)
            record.unlink()

    def _run(self, program: str, *arguments: str | Path) -> None:
        result = self._as_user(self._programs / program, *arguments)
        if result.returncode:
            log = self._cluster.parent / "log"
            ending = log.read_text(errors="replace")[-1000:] if log.exists() else ""
            raise Unavailable(f"PostgreSQL's {program} failed: {result.stderr.strip()}\n{ending}")

    def _initialise(self) -> None:
        """In a folder of another name, so that a kill leaves no half-made cluster in place."""
        draft, password = self._cluster.with_name("draft"), self._cluster.with_name("password")
        shutil.rmtree(draft, ignore_errors=True)
        secret = secrets.token_urlsafe(32)
        for file in (self.folder / "password", password):
            _write_private(file, secret)
        self._give(password)
        self._run(
            "initdb",
            *("--pgdata", self._path / "draft", "--pwfile", self._path / "password"),
            *("--username=termcurve", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"),
        )
        password.unlink()
        draft.rename(self._cluster)

    def _launch(self) -> None:
        socket = self._runtime() / "socket"
        for stale in (self._cluster / "postmaster.pid", *socket.iterdir()):
            stale.unlink(missing_ok=True)
        options = f"-c listen_addresses= -c unix_socket_directories={socket} -c io_method=sync"
        self._run(
            "pg_ctl",
            *("start", "--wait", "--timeout=600", "--pgdata", self._path / "data"),
            *("--log", self._path / "log", "--options", options),
        )

    def _is_ours(self, process: psutil.Process) -> bool:
        """A server's processes all work in its cluster's folder. A recycled id does not."""
        try:
            if process.name() != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
                return False
            folder = self._folder_of(process)
            if folder in (ours := (self._cluster, self._cluster.with_name("draft"))):
                return True
            # macOS ignores case, so one folder has several names.
            return any(each.exists() and each.samefile(folder) for each in ours)
        except (psutil.Error, OSError):
            return False

    def _folder_of(self, process: psutil.Process) -> Path:
        try:
            return Path(process.cwd())
        except psutil.AccessDenied:
            if not self._account:
                raise
            # In a container, root may not look at another user's process, but that user may.
            return Path(self._as_user("readlink", f"/proc/{process.pid}/cwd").stdout.rstrip("\n"))

    def _postmaster(self) -> psutil.Process | None:
        with suppress(OSError, ValueError, psutil.Error):
            process = psutil.Process(
                int((self._cluster / "postmaster.pid").read_text().split("\n")[0])
            )
            return process if self._is_ours(process) else None
        return None

    def _end_leftovers(self) -> None:
        """Stops the server cleanly if it runs, then whatever outlived a killed one."""
        if postmaster := self._postmaster():
            _end([postmaster], signal.SIGINT, 30)
        _end(list(filter(self._is_ours, psutil.process_iter())), signal.SIGKILL, 10)


def _account(user: str) -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(user)
    except KeyError:
        raise Conflict(f"There is no user '{user}'. Set TERMCURVE_POSTGRES_USER.") from None


def _write_private(file: Path, text: str) -> None:
    file.unlink(missing_ok=True)
    with os.fdopen(os.open(file, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600), "w") as out:
        out.write(text)
        out.flush()
        os.fsync(out.fileno())


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _socket_in_use(runtime: Path) -> bool:
    with suppress(OSError, ValueError, psutil.Error):
        owner = int((runtime / "socket" / ".s.PGSQL.5432.lock").read_text().split("\n")[0])
        return _is_alive(psutil.Process(owner))
    return False


def _end(processes: list[psutil.Process], how: signal.Signals, patience: float) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(how)
    deadline = time.monotonic() + patience
    while any(map(_is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)
