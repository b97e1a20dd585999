"""Chores that any process may do: freeing a frozen one's locks, and forgetting old jobs."""

import datetime as dt

from app.services import logs
from app.store import jobs, sessions
from app.store.database import Database

SILENT_SECONDS = 8
_KEPT_JOBS, _KEPT_FOR = 1000, dt.timedelta(30)


def free_locks(database: Database) -> None:
    """Its transaction is undone whole, and if the process wakes it tries again or answers 503."""
    with database.transaction() as connection:
        for pid in sessions.end_silent_blockers(connection, SILENT_SECONDS):
            logs.write("warning", "silent_session_ended", backend=pid)


def prune(database: Database) -> None:
    with database.transaction() as connection:
        jobs.prune(connection, _KEPT_JOBS, _KEPT_FOR)
