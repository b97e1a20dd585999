"""Simulated markets and curves, so that a new service has something to show."""

import time

from app.files.read.published import Published
from app.fitting import simulate
from app.services.jobs import queue
from app.services.reading.catalog import Catalog
from app.services.writing import dating, definitions, published, quotes
from app.store import curves, markets
from app.store.database import Database
from termcurve.schemas.choices import PresetName
from termcurve.schemas.definitions import CurveRequest, Part

DAYS = 130
MONTHS = 500  # enough for every corridor since the first, in 2012
_PRESETS: dict[str, PresetName] = {"treasury": "gsw", "corporate": "hqm", "tips": "tips"}
_PATIENCE = 300


def load(database: Database, *, wait: bool) -> None:
    """Adds what is missing, and leaves alone anything that has had one of these names."""
    catalog, today, jobs = Catalog(database), dating.today(), []
    with database.transaction() as connection:
        present = {
            f"demo-{name}" for name in _PRESETS if markets.states(connection, f"demo-{name}")
        }
        named = {
            name
            for name in (*_PRESETS, "kernel", "breakeven", "pension")
            if curves.last_definition(connection, f"demo-{name}")
        }
    if "pension" not in named:
        monthly = Published(
            simulate.monthly_spot_curves(today, MONTHS), "monthly", False, sector="corporate"
        )
        published.store(database, "demo-pension", monthly, simulated=True)
    lacking = [name for name in _PRESETS if f"demo-{name}" not in present]
    made = simulate.demo_markets(today, DAYS) if lacking else {}
    for name, preset in _PRESETS.items():
        market = f"demo-{name}"
        if name in lacking:
            jobs.append(
                quotes.store_quotes(database, market, made[name], "replace", simulated=True)[1]
            )
        if name not in named:
            jobs.append(
                definitions.define(catalog, market, CurveRequest(market=market, preset=preset)).job
            )
    if "kernel" not in named:
        best = CurveRequest(market="demo-treasury", preset="kernel_ridge")
        jobs.append(definitions.define(catalog, "demo-kernel", best).job)
    if "breakeven" not in named:
        parts = [Part(curve="demo-treasury", weight=1), Part(curve="demo-tips", weight=-1)]
        definitions.define(catalog, "demo-breakeven", CurveRequest(blend=parts))
    deadline = time.monotonic() + _PATIENCE * wait
    for job in filter(None, jobs):
        while not queue.progress(database, job).ended and time.monotonic() < deadline:
            time.sleep(0.1)
