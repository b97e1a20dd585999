"""The IRS's 25-year averages for a plan year, stored once with the curve that they are for."""

from app.errors import NotFound
from app.services.answers import require_quiet
from app.services.reading.catalog import Catalog, no_curve
from app.services.reading.opening import open_series
from app.services.reading.segments import Segments
from app.services.reading.selector import Windows
from app.store import curves
from app.store.database import lock, read_clock, tick
from termcurve.schemas.common import Strictness
from termcurve.schemas.lookups import StoredAverages


def store(
    catalog: Catalog,
    name: str,
    plan_year: int,
    rates_pct: list[float] | None,
    options: Strictness | None = None,
) -> StoredAverages:
    """No rates withdraws the year's."""
    view, warnings = catalog.now(), []
    if rates_pct:
        segments = Segments(view, Windows(open_series(view, name), allow_partial=False))
        warnings = segments.doubts(rates_pct, plan_year)
    require_quiet(warnings, options or Strictness())
    with catalog.database.transaction() as connection:
        lock(connection, f"curve {name}")
        if curves.definition(connection, name) is None:
            raise no_curve(name)
        rows = curves.averages_until(connection, name, read_clock(connection))
        last = {row.plan_year: row for row in rows}.get(plan_year)
        if not (rates_pct or (last and last.rates_pct)):
            raise NotFound(f"'{name}' has no stored averages for {plan_year}.")
        if last and last.rates_pct == rates_pct:
            moment = last.known_at
        else:
            moment = tick(connection)
            curves.add_averages(
                connection, curve=name, plan_year=plan_year, known_at=moment, rates_pct=rates_pct
            )
    return StoredAverages(
        curve=name,
        plan_year=plan_year,
        average_25y_pct=rates_pct,
        known_at=moment,
        warnings=warnings,
    )
