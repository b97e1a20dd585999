"""Processes that answer large requests, so that the API's own memory and interpreter stay free."""

import asyncio
import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import IO, Any

import psutil
from starlette.types import ASGIApp, Message, Scope, Send

from app.api.problems import problem
from app.errors import TooLarge, Unavailable
from app.services import logs
from app.services.settings import Settings

_PASSED = (
    "type",
    "http_version",
    "method",
    "scheme",
    "path",
    "raw_path",
    "query_string",
    "headers",
    "visit",
)
_GLANCE = 0.05
_IDLE_SECONDS = 60
_SPENT_BYTES = 2**24  # after a body this large, a helper's memory is best given back
_PR_SET_PDEATHSIG = 1


def _framed(value: Any) -> bytes:
    data = pickle.dumps(value)
    return len(data).to_bytes(8) + data


class Helpers:
    """The caller limits how many are busy."""

    def __init__(self, conninfo: str, settings: Settings | None = None) -> None:
        self._conninfo, self._settings = conninfo, settings or Settings()
        self._idle: dict[Process, asyncio.TimerHandle] = {}

    async def _take(self) -> Process:
        while self._idle:
            process, timer = self._idle.popitem()
            timer.cancel()
            if process.returncode is None:
                return process
        # -P, or a folder named `app` in the working directory would be imported instead.
        program = "from app.api import server; server.help_parent()"
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-c", program, stdin=PIPE, stdout=PIPE, start_new_session=True
        )
        assert process.stdin
        process.stdin.write(_framed(self._conninfo))
        return process

    def _end(self, process: Process) -> None:
        self._idle.pop(process, None)
        with suppress(ProcessLookupError):
            process.kill()

    def close(self) -> None:
        for process in list(self._idle):
            self._end(process)

    async def _overrun(self, process: Process) -> str:
        """Ends a helper that takes too much, and says of what."""
        seconds, megabytes = self._settings.helper_seconds, self._settings.helper_megabytes
        deadline, watched = time.monotonic() + seconds, psutil.Process(process.pid)
        while watched.memory_info().rss <= megabytes * 2**20 and time.monotonic() < deadline:
            await asyncio.sleep(_GLANCE)
        self._end(process)
        if time.monotonic() < deadline:
            return f"{megabytes:,} MB of memory (TERMCURVE_HELPER_MEGABYTES)"
        return f"{seconds:g} seconds (TERMCURVE_HELPER_SECONDS)"

    async def answer(self, scope: Scope, body: AsyncIterator[bytes], send: Send) -> None:
        process, size = await self._take(), 0
        assert process.stdin and process.stdout
        overrun = asyncio.create_task(self._overrun(process))
        try:
            process.stdin.write(_framed({name: scope[name] for name in _PASSED}))
            async for chunk in body:
                size += len(chunk)
                process.stdin.write(_framed(chunk))
                await process.stdin.drain()
            process.stdin.write(_framed(None))
            length = int.from_bytes(await process.stdout.readexactly(8))
            messages = pickle.loads(await process.stdout.readexactly(length))
        except BaseException as error:
            self._end(process)
            if not isinstance(error, asyncio.IncompleteReadError | ConnectionError | RuntimeError):
                raise
            if overrun.done() and not overrun.exception():
                raise TooLarge(
                    f"The request needs more than {overrun.result()}. Send it in parts."
                ) from error
            logs.write("error", "helper_died")
            message = (
                "The process that had this request died, perhaps for want of memory. Send it in "
                "parts."
            )
            raise Unavailable(message, code="busy") from error
        finally:
            overrun.cancel()
        idle = 0 if size > _SPENT_BYTES else _IDLE_SECONDS
        self._idle[process] = asyncio.get_running_loop().call_later(idle, self._end, process)
        for message in messages:
            await send(message)


def _read(pipe: IO[bytes]) -> Any:
    if not (length := pipe.read(8)):
        os._exit(0)
    return pickle.loads(pipe.read(int.from_bytes(length)))


async def _handle(app: ASGIApp, scope: Scope, pipe: IO[bytes]) -> list[Message]:
    messages: list[Message] = []
    more = True

    async def receive() -> Message:
        nonlocal more
        chunk = _read(pipe) if more else None
        more = chunk is not None
        return {"type": "http.request", "body": chunk or b"", "more_body": more}

    async def send(message: Message) -> None:
        messages.append(message)

    try:
        await app(scope, receive, send)
    except Exception as error:
        logs.write("error", "request_failed", **logs.describe(error))
        messages.clear()
        await problem(500, "internal_error", "Something went wrong here. The log has it.")(
            scope, receive, send
        )
    while more:
        await receive()
    return messages


def _end_with_parent() -> None:
    """An upload must not be stored after the API that received it was killed."""

    def follow(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(_GLANCE)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=follow, args=[os.getppid()], daemon=True).start()


def serve_parent(make_app: Callable[[str], ASGIApp]) -> None:
    _end_with_parent()
    os.nice(3)
    pipe, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    app = make_app(_read(pipe))
    while True:
        answers.write(_framed(asyncio.run(_handle(app, _read(pipe), pipe))))
        answers.flush()
