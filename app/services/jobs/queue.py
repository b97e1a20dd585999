"""Puts fits on the queue, in the transaction that makes them necessary."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import procrastinate
from sqlalchemy import Connection

from app.errors import NotFound, TooLarge
from app.store import jobs
from app.store.database import Database, driver
from termcurve import limits
from termcurve.schemas.uploads import Failure, Job

TASK = "fit"
CHUNK = 25
_URGENT, _NEWEST, _BACKFILL = 2, 1, 0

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
    """Short chunks at low priority, so that a backfill delays today's fit by one chunk at most."""
    for _, group in groupby(jobs.pending_of(connection, job), lambda item: item.curve):
        ids = [item.id for item in group]
        first, *rest = (ids[start : start + CHUNK] for start in range(0, len(ids), CHUNK))
        for priority, chunks in ((_NEWEST if rest else _URGENT, [first]), (_BACKFILL, rest)):
            if chunks:
                task = _deferrer.configure_task(
                    TASK, priority=priority, connection=driver(connection)
                )
                arguments: list[dict[str, Any]] = [{"items": chunk} for chunk in chunks]
                task.batch_defer(*arguments)


def progress(database: Database, job: int) -> Job:
    with database.transaction() as connection:
        counts = jobs.counts(connection, job)
        failed = jobs.failures(connection, job, 1000) if counts.get("failed") else []
    if not counts:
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
        total=total,
        done=done,
        failed=counts.get("failed", 0),
        failures=[Failure(curve=item.curve, date=item.date, reason=item.reason) for item in failed],
    )


def totals(database: Database) -> dict[str, int]:
    with database.transaction() as connection:
        return jobs.counts(connection)
