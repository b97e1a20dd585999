"""Backups to a file, and back."""

import os
import tempfile
from pathlib import Path

from app.errors import Conflict
from app.services.feeds import switches
from app.services.jobs import queue
from app.store import archive
from app.store.database import Database


def backup(database: Database, path: Path) -> None:
    """The file appears only when it is whole, and only its owner can read it."""
    if path.exists():
        raise Conflict(f"{path} exists. Choose another name.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "backup"
        draft.touch(0o600)
        with draft.open("wb") as file, database.transaction() as connection:
            archive.write(connection, file)
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)


def restore(database: Database, path: Path) -> None:
    """Fits that were unfinished when the backup was made go back on the queue."""
    with path.open("rb") as file, database.transaction() as connection:
        archive.read(connection, file)
        queue.defer(connection, None)
        switches.requeue(connection)
