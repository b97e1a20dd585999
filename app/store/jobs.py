"""Queries on jobs. An item is one curve on one date."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, func, select, text

from app.store.database import Record
from app.store.tables import job_items, jobs

_PENDING = job_items.c.status.in_(("queued", "running"))


def create(connection: Connection, items: list[tuple[str, dt.date]], status: str = "queued") -> int:
    job = int(
        connection.execute(
            jobs.insert().values(created_at=func.now()).returning(jobs.c.id)
        ).scalar_one()
    )
    rows = [{"curve": curve, "date": date} for curve, date in items]
    connection.execute(job_items.insert().values(job_id=job, status=status, attempts=0), rows)
    return job


def create_run(connection: Connection, feed: str, target: str, today: dt.date) -> int:
    job = create(connection, [(target, today)])
    update(connection, job, feed=feed, steps=1, steps_done=0)
    return job


def update(connection: Connection, job: int, **fields: Any) -> None:
    connection.execute(jobs.update().where(jobs.c.id == job).values(**fields))


def find(connection: Connection, job: int) -> Record | None:
    return connection.execute(select(jobs).where(jobs.c.id == job)).first()


def pending_of(connection: Connection, job: int | None) -> Sequence[Record]:
    """Of one job or of all, by curve and then newest first."""
    query = select(job_items, jobs.c.feed).join(jobs)
    query = query.where(_PENDING, *([job_items.c.job_id == job] if job else []))
    return connection.execute(query.order_by(job_items.c.curve, job_items.c.date.desc())).all()


def pending(connection: Connection, ids: list[int]) -> Sequence[Record]:
    query = select(job_items).where(_PENDING, job_items.c.id.in_(ids))
    return connection.execute(query.order_by(job_items.c.date.desc())).all()


def start(connection: Connection, ids: list[int]) -> None:
    query = job_items.update().where(_PENDING, job_items.c.id.in_(ids))
    connection.execute(query.values(status="running", attempts=job_items.c.attempts + 1))


def finish(connection: Connection, failures: dict[int, str | None]) -> None:
    rows: list[dict[str, Any]] = [
        {"item": item, "status": "failed" if reason else "succeeded", "reason": reason}
        for item, reason in failures.items()
    ]
    if rows:
        connection.execute(job_items.update().where(job_items.c.id == bindparam("item")), rows)


def counts(connection: Connection, job: int | None = None) -> dict[str, int]:
    """Items by status, of one job or of all the fits."""
    query = select(job_items.c.status, func.count()).group_by(job_items.c.status)
    fits = query.join(jobs).where(jobs.c.feed.is_(None))
    rows = connection.execute(fits if job is None else query.where(job_items.c.job_id == job))
    return {row[0]: row[1] for row in rows}


def failures(connection: Connection, job: int, limit: int) -> Sequence[Record]:
    query = select(job_items).where(job_items.c.job_id == job, job_items.c.status == "failed")
    return connection.execute(
        query.order_by(job_items.c.date, job_items.c.curve).limit(limit)
    ).all()


def prune(connection: Connection, kept: int, kept_for: dt.timedelta) -> None:
    """Forgets ended jobs that are both old and not among the last. Their fits stay."""
    last = select(func.max(jobs.c.id)).scalar_subquery()
    unended = select(job_items.c.job_id).where(_PENDING)
    old = select(jobs.c.id).where(
        jobs.c.id <= last - kept,
        jobs.c.created_at < func.now() - kept_for,
        jobs.c.id.not_in(unended),
    )
    ids = connection.execute(old.limit(10_000).with_for_update(skip_locked=True)).scalars().all()
    connection.execute(job_items.delete().where(job_items.c.job_id.in_(ids)))
    connection.execute(jobs.delete().where(jobs.c.id.in_(ids)))
    # Format 0.1 kept the queue's rows that had failed.
    connection.execute(text("DELETE FROM procrastinate_jobs WHERE status NOT IN ('todo', 'doing')"))
