"""Which months' rates the law allows each basis. Months are counts since the year 0."""

import datetime as dt

from app.bonds.dates import shift_months
from termcurve.schemas.choices import Stability

_MONTHS = {"quarter": 3, "year": 12}

# How many months may lie between a rate's month and the one counted from, and who says so.
LOOKBACKS = {
    "lump_sum": (range(1, 6), "26 CFR 1.417(e)-1(d)(4)"),
    "funding": (range(5), "26 USC 430(h)(2)(E)"),
    "unstabilised": (range(5), "26 USC 430(h)(2)(E)"),
    "pbgc_premium": (range(1, 2), "29 CFR 4006.4(b)"),
    "full_curve": (range(1, 2), "26 CFR 1.430(h)(2)-1(e)"),
    "trailing_average": (range(1, 13), "the law before 2008"),
}


def stability_start(date: dt.date, stability: Stability, plan_year_start: str) -> dt.date:
    """The first day of the calendar month, plan quarter or plan year that holds the date."""
    if stability == "month":
        return date.replace(day=1)
    anchor = dt.date.fromisoformat(f"2001-{plan_year_start}")
    step = _MONTHS[stability]
    months = (12 * (date.year - anchor.year) + date.month - anchor.month) // step * step
    start = shift_months(anchor, months)
    return start if start <= date else shift_months(anchor, months - step)
