"""Puts fits on the queue, in the transaction that makes them necessary."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby

import procrastinate
from sqlalchemy import Connection

from app.errors import NotFound, TooLarge
from app.store import jobs
from app.store.database import Database, driver
from termcurve import limits
from termcurve.schemas.uploads import Failure, Job

TASK = "fit"
FEED_TASK = "feed"
FEED_QUEUE = "feeds"  # apart from fits, which must not wait on the network
CHUNK = 25

_deferrer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())


def enqueue(connection: Connection, curves: Iterable[str], dates: Iterable[dt.date]) -> int | None:
    """The job's id, or None if there is nothing to fit."""
    days = list(dates)
    items = [(curve, date) for curve in curves for date in days]
    if len(items) > limits.MAX_FITS_A_JOB:
        raise TooLarge(
            f"This would start more than {limits.MAX_FITS_A_JOB:,} fits. Send it in parts."
        )
    if not items:
        return None
    job = jobs.create(connection, items)
    defer(connection, job)
    return job


def defer(connection: Connection, job: int | None) -> None:
    """Later dates go first, in short chunks, so history delays today's fit by one chunk at most."""
    fits = (item for item in jobs.pending_of(connection, job) if not item.feed)
    for _, group in groupby(fits, lambda item: item.curve):
        items = list(group)
        chunks = (items[start : start + CHUNK] for start in range(0, len(items), CHUNK))
        queued = [
            _deferrer.configure_task(TASK, priority=chunk[0].date.toordinal()).make_new_job(
                items=[item.id for item in chunk]
            )
            for chunk in chunks
        ]
        _deferrer.job_manager.batch_defer_jobs(queued, connection=driver(connection))


def defer_run(connection: Connection, job: int, host: str) -> None:
    """The queue runs one job of a lock at a time, so a host hears from one worker at a time."""
    task = _deferrer.configure_task(
        FEED_TASK, queue=FEED_QUEUE, lock=host, connection=driver(connection)
    )
    task.defer(job=job)


def progress(database: Database, job: int) -> Job:
    with database.transaction() as connection:
        counts = jobs.counts(connection, job)
        record = jobs.find(connection, job)
        failed = jobs.failures(connection, job, 1000) if counts.get("failed") else []
    if not (counts and record):
        raise NotFound(f"There is no job {job}.")
    total, done = sum(counts.values()), counts.get("succeeded", 0) + counts.get("failed", 0)
    return Job(
        id=job,
        status="queued"
        if counts.get("queued") == total
        else "running"
        if done < total
        else "failed"
        if failed
        else "succeeded",
        feed=record.feed,
        total=record.steps or total,
        done=record.steps_done if record.feed and not done else record.steps or done,
        failed=counts.get("failed", 0),
        failures=[Failure(curve=item.curve, date=item.date, reason=item.reason) for item in failed],
    )


def totals(database: Database) -> dict[str, int]:
    with database.transaction() as connection:
        return jobs.counts(connection)
