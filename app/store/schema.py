"""Brings a database's schema up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from app.errors import Conflict
from app.store.database import lock

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package in a wheel, and beside it in a checkout.
_FOLDER = (
    _PACKAGE / "migrations"
    if (_PACKAGE / "migrations").is_dir()
    else _PACKAGE.parent / "migrations"
)


def revisions() -> list[str]:
    """Oldest first."""
    return [script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()][::-1]


def current(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def migrate(connection: Connection, target: str | None = None) -> str:
    """In the caller's transaction, so all or nothing. A second one waits, then does nothing."""
    lock(connection, "migration", seconds=0)  # a long migration is still worth waiting for
    known, now = revisions(), current(connection)
    target = target or known[-1]
    for revision in filter(None, (now, target)):
        if revision not in known:
            raise Conflict(f"Schema {revision} is from a newer termcurve. Upgrade termcurve.")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    backwards = now is not None and known.index(target) < known.index(now)
    (command.downgrade if backwards else command.upgrade)(config, target)
    return target
