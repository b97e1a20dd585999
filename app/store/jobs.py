"""Queries on jobs. An item is one curve on one date."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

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


def pending_of(connection: Connection, job: int | None) -> Sequence[Record]:
    """Of one job or of all, by curve and then newest first."""
    query = select(job_items).where(_PENDING, *([job_items.c.job_id == job] if job else []))
    return connection.execute(query.order_by(job_items.c.curve, job_items.c.date.desc())).all()


def pending(connection: Connection, ids: list[int]) -> Sequence[Record]:
    query = select(job_items).where(_PENDING, job_items.c.id.in_(ids))
    return connection.execute(query.order_by(job_items.c.date.desc())).all()


def start(connection: Connection, ids: list[int]) -> None:
    update = job_items.update().where(_PENDING, job_items.c.id.in_(ids))
    connection.execute(update.values(status="running", attempts=job_items.c.attempts + 1))


def finish(connection: Connection, failures: dict[int, str | None]) -> None:
    rows: list[dict[str, Any]] = [
        {"item": item, "status": "failed" if reason else "succeeded", "reason": reason}
        for item, reason in failures.items()
    ]
    if rows:
        connection.execute(job_items.update().where(job_items.c.id == bindparam("item")), rows)


def counts(connection: Connection, job: int | None = None) -> dict[str, int]:
    """Items by status, of one job or of all."""
    query = select(job_items.c.status, func.count()).group_by(job_items.c.status)
    rows = connection.execute(query if job is None else query.where(job_items.c.job_id == job))
    return {row[0]: row[1] for row in rows}


def failures(connection: Connection, job: int, limit: int) -> Sequence[Record]:
    query = select(job_items).where(job_items.c.job_id == job, job_items.c.status == "failed")
    return connection.execute(
        query.order_by(job_items.c.date, job_items.c.curve).limit(limit)
    ).all()
