"""A worker process: runs fits and feeds, and requeues those of workers that have died."""

import asyncio
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count

import procrastinate
from procrastinate.exceptions import ProcrastinateException
from threadpoolctl import threadpool_limits

from app.errors import Unavailable
from app.services import logs
from app.services.feeds import runs, switches
from app.services.feeds.sources import FEEDS
from app.services.jobs import fitter
from app.services.jobs.queue import FEED_QUEUE, FEED_TASK, TASK
from app.services.running import upkeep
from app.services.settings import Settings
from app.store.database import UNPREPARED, Database


def _until_done(work: Callable[[], None], stopping: asyncio.Event) -> None:
    """An outage is no fault of the job's, so it waits, and says what it is waiting for."""
    said = None
    while True:
        try:
            return work()
        except Unavailable as error:
            if stopping.is_set():
                raise
            if said != error.detail:
                said = error.detail
                logs.write("error", error.code, reason=error.detail)
            time.sleep(1)


def _queue(database: Database, settings: Settings, stopping: asyncio.Event) -> procrastinate.App:
    connector = procrastinate.PsycopgConnector(
        conninfo=database.conninfo, min_size=1, max_size=3, timeout=5, kwargs=UNPREPARED
    )
    queue, retry = procrastinate.App(connector=connector), procrastinate.RetryStrategy(wait=5)

    @queue.task(name=TASK, retry=retry)
    def fit(items: list[int]) -> None:
        _until_done(partial(fitter.run, database, items, set(), switches.late_terms), stopping)

    @queue.task(name=FEED_TASK, retry=retry)
    def feed(job: int) -> None:
        _until_done(partial(runs.run, database, settings, job, set()), stopping)

    return queue


def _chores(database: Database, seldom: bool) -> None:
    with suppress(Unavailable):
        upkeep.free_locks(database)
        switches.start_due(database)
        if seldom:
            upkeep.prune(database)


async def _look_after(queue: procrastinate.App, database: Database, stall_seconds: float) -> None:
    """Procrastinate does not requeue the jobs of a silent worker by itself."""
    for turn in count():
        await asyncio.to_thread(_chores, database, turn % 1000 == 0)
        # The database may be away, or another worker may requeue the job first.
        with suppress(ProcrastinateException):
            for job in await queue.job_manager.get_stalled_jobs(
                seconds_since_heartbeat=stall_seconds
            ):
                await queue.job_manager.retry_job(job)
                logs.write("warning", "job_requeued", queue_job=job.id)
        await asyncio.sleep(stall_seconds / 5)


async def _work(queue: procrastinate.App, database: Database, stall_seconds: float) -> None:
    async with queue.open_async():
        lane = partial(
            queue.run_worker_async,
            install_signal_handlers=False,
            delete_jobs="always",
            fetch_job_polling_interval=1.0,
            update_heartbeat_interval=stall_seconds / 5,
            stalled_worker_timeout=10 * stall_seconds,
        )
        hosts = {feed.host for feed in FEEDS.values()}
        tasks = [
            asyncio.create_task(lane(queues=["default"])),
            asyncio.create_task(lane(queues=[FEED_QUEUE], concurrency=len(hosts))),
            asyncio.create_task(_look_after(queue, database, stall_seconds)),
        ]
        try:
            ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)


async def _until_stopped(database: Database, settings: Settings) -> None:
    stopping = asyncio.Event()
    for stop in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(stop, stopping.set)
    stopped = asyncio.create_task(stopping.wait())
    while not stopping.is_set():
        working = asyncio.create_task(
            _work(_queue(database, settings, stopping), database, settings.stall_seconds)
        )
        await asyncio.wait([working, stopped], return_when=asyncio.FIRST_COMPLETED)
        working.cancel()
        (outcome,) = await asyncio.gather(working, return_exceptions=True)
        if not stopping.is_set():
            logs.write("warning", "worker_reconnecting", error=type(outcome).__name__)
            await asyncio.sleep(1)


def run(url: str, settings: Settings) -> None:
    # Fits are small, so BLAS threads would only fight the other workers for cores.
    threadpool_limits(1)
    gc.freeze()
    gc.set_threshold(20_000)
    logs.capture_libraries(settings.log_level)
    logs.write("info", "worker_started", pid=os.getpid())
    asyncio.run(_until_stopped(Database(url), settings))


def supervised() -> None:
    """As a child of `serve`, which sends the URL and then holds the pipe open while it lives."""
    url = sys.stdin.readline().strip()

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    os.nice(5)  # lookups come before fits
    run(url, Settings())
