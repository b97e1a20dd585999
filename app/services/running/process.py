"""What an API process holds for its lifetime."""

from threadpoolctl import threadpool_limits

from app.services.reading.catalog import Catalog
from app.services.settings import Settings
from app.store.database import Database
from app.store.pulse import Pulse


class Services:
    def __init__(self, database: Database, settings: Settings) -> None:
        # Requests run side by side already, so BLAS threads would only fight the workers.
        threadpool_limits(1)
        self.database, self.settings = database, settings
        self.catalog = Catalog(database, settings.cache_megabytes)
        self.pulse = Pulse(database.conninfo)


def joined(conninfo: str) -> Services:
    """For a helper of an API process, which has the database open already."""
    return Services(Database(conninfo), Settings())
