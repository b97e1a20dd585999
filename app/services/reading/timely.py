"""The curve for a valuation or a settlement, and what to say if it is not of that time."""

import datetime as dt

from app.bonds.dates import month_end
from app.services.reading.days import period_end
from app.services.reading.selector import (
    Selection,
    Window,
    Windows,
    find_window,
    goes_by_month,
    selection_of,
)
from app.services.reading.series import STALE_DAYS, Series
from termcurve.schemas.cautions import Coded

_NEAR = dt.timedelta(35)


def _on_or_before(windows: Windows, target: dt.date, average: str | None) -> Window | None:
    series = windows.series
    day = series.latest(target, since=min(target - _NEAR, series.earliest_for(target)))
    if day is None or average is None:
        return day and Window([day])
    # A month's average is known only at its end, so within a month it is the month before's.
    earlier = [month_end(day.date, -1)] if goes_by_month(series, average) else []
    for end in (day.date, *earlier):
        window = windows.ending(end, average)
        if windows.accepts(window) and window.days[-1].date <= target:
            return window
    return None


def _mismatch(series: Series, used: dt.date, target: dt.date, what: str, by_month: bool) -> str:
    if used > target:
        return f"The curve of '{series.name}' is of {used}, later than {what}, {target}."
    if by_month:
        period = "monthly" if series.frequency == "daily" else series.frequency
        old = month_end(used) < period_end(target + dt.timedelta(1), period, -1)
    else:
        old = (target - used).days > STALE_DAYS
    age = f"{(target - used).days:,} days before {what}, {target}"
    return f"The curve of '{series.name}' is of {used}, {age}." if old else ""


def window_for(
    windows: Windows, date: dt.date | None, average: str | None, target: dt.date, what: str
) -> tuple[Window, list[Coded]]:
    """Without a date: the last curve on or before the target, or if none is near, the latest."""
    near = None if date else _on_or_before(windows, target, average)
    window, series = near or find_window(windows, date, average), windows.series
    by_month = series.frequency != "daily" or (average is not None and not average.endswith("d"))
    warning = _mismatch(series, window.days[-1].date, target, what, by_month)
    if warning and not (date or near):
        warning += (
            " The latest curve was used, as none is near that day. Set date to choose another."
        )
    return window, [Coded("untimely_curve", warning, "date")] if warning else []


def selection_for(
    windows: Windows, date: dt.date | None, average: str | None, target: dt.date, what: str
) -> tuple[Selection, list[Coded]]:
    window, warnings = window_for(windows, date, average, target, what)
    return selection_of(windows.series.view, windows.series, window, average), warnings
