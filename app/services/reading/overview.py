"""Each curve's latest rate and its moves, and the fits that have failed."""

import datetime as dt

import numpy as np

from app.bonds.dates import month_end, shift_months
from app.curves.base import outside_data
from app.curves.rates import spot_rate
from app.services.answers import next_page
from app.services.reading.catalog import View
from app.services.reading.curves import summary
from app.services.reading.days import assemble
from app.services.reading.opening import open_series
from app.services.reading.selector import warnings_of
from app.services.reading.series import STALE_DAYS
from app.store import curves
from termcurve.schemas.overview import Latest, Move, Overview, OverviewQuery
from termcurve.schemas.uploads import Failure


def _latest(view: View, name: str, maturity: float) -> Latest:
    row = Latest(**summary(view, name))
    if row.last_date is None:
        return row
    series, last, daily = open_series(view, name), row.last_date, row.frequency == "daily"
    back = shift_months if daily else month_end
    targets = {"month": back(last, -1), "year": back(last, -12)}
    targets |= {"day": last - dt.timedelta(1)} if daily else {}
    found = {
        span: series.latest(date, date - dt.timedelta(STALE_DAYS)) for span, date in targets.items()
    }
    days = {span: day for span, day in ({"now": series.latest()} | found).items() if day}
    t = np.array([maturity])
    built = dict(zip(days, assemble(view, [day.recipe for day in days.values()]), strict=True))
    rates = {
        span: 100 * float(spot_rate(curve, t, "semiannual")[0]) for span, curve in built.items()
    }
    if np.isfinite(list(rates.values())).all():
        row.spot_pct, row.extrapolated = rates.pop("now"), bool(outside_data(built["now"], t)[0])
        for span, rate in rates.items():
            setattr(row, span, Move(since=days[span].date, change_bp=100 * (row.spot_pct - rate)))
    row.warnings = warnings_of(series, [days["now"]], (maturity, maturity))
    return row


@np.errstate(all="ignore")
def overview(view: View, query: OverviewQuery) -> Overview:
    with view.database.transaction() as connection:
        names = curves.names(connection, query.after, query.limit + 1, view.clock)
        failures = curves.standing_failures(connection, view.clock, 100)
    return Overview(
        maturity=query.maturity,
        curves=[_latest(view, name, query.maturity) for name in names[: query.limit]],
        failed=failures[0].total if failures else 0,
        failures=[Failure(curve=row.curve, date=row.date, reason=row.failure) for row in failures],
        next=next_page("/v1/overview", query, names),
    )
