"""Feeds' runs for a command, which may have no worker to leave them to."""

from app.services.feeds import runs
from app.services.jobs import queue
from app.services.settings import Settings
from app.store import sessions
from app.store.database import Database
from termcurve.schemas.uploads import Job


def advance(database: Database, settings: Settings, job: int) -> Job:
    """A worker that starts later finds the job done."""
    with database.transaction() as connection:
        alone = not sessions.workers_alive(connection, settings.stall_seconds)
    if alone:
        runs.run(database, settings, job, set())
    return queue.progress(database, job)
