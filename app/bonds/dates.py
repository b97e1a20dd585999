"""Date arithmetic on arrays of day numbers (days since 1970-01-01)."""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]

DAYS_PER_YEAR = 365.25
NO_DATE = -(10**7)

_EPOCH = dt.date(1970, 1, 1).toordinal()
# Table look-ups are many times faster than numpy's calendar casts.
_FIRST_MONTH = -12 * 400
_MONTH_START = np.arange(_FIRST_MONTH, 12 * 700).astype("M8[M]").astype("M8[D]").astype(np.int64)
_MONTH_LENGTH = np.diff(_MONTH_START)


def day_number(date: dt.date) -> int:
    return date.toordinal() - _EPOCH


def to_date(day: int | np.integer) -> dt.date:
    return dt.date.fromordinal(int(day) + _EPOCH)


def split(days: Ints) -> tuple[Ints, Ints]:
    """Months since January 1970, and days of the month."""
    index = np.searchsorted(_MONTH_START, days, side="right") - 1
    return index + _FIRST_MONTH, days - _MONTH_START[index] + 1


def month_length(months: Ints) -> Ints:
    return _MONTH_LENGTH[months - _FIRST_MONTH]


def join(months: Ints, day_of_month: Ints | int) -> Ints:
    """The inverse of `split`; a day past the month's end becomes its last day."""
    index = months - _FIRST_MONTH
    return _MONTH_START[index] + np.minimum(day_of_month, _MONTH_LENGTH[index]) - 1


def add_months(days: Ints, months: Ints | int) -> Ints:
    month, day = split(days)
    return join(month + months, day)


def shift_months(date: dt.date, months: int) -> dt.date:
    return to_date(add_months(np.array([day_number(date)]), months)[0])


def month_end(date: dt.date, months_later: int = 0) -> dt.date:
    year, month = divmod(date.year * 12 + date.month + months_later, 12)
    return dt.date(year, month + 1, 1) - dt.timedelta(days=1)


def days_30_360(start: Ints, end: Ints, month_end_rule: Mask) -> Ints:
    """30/360 US. February's last day counts as the 30th only for month-end bonds."""
    (month1, day1), (month2, day2) = split(start), split(end)
    february1 = month_end_rule & (month1 % 12 == 1) & (day1 == month_length(month1))
    february2 = (month2 % 12 == 1) & (day2 == month_length(month2))
    day1 = np.where(february1, 30, np.minimum(day1, 30))
    day2 = np.where((february1 & february2) | ((day2 == 31) & (day1 == 30)), 30, day2)
    return 30 * (month2 - month1) + day2 - day1


def calendar_years(start: dt.date, days: Ints) -> Floats:
    """Years from `start`, such that each of its anniversaries is a whole number."""
    first = day_number(start)
    low, high = (int(day - first) for day in (days.min(initial=first), days.max(initial=first)))
    years = np.arange(low // 365 - 1, high // 365 + 2)
    return np.asarray(np.interp(days, add_months(np.array([first]), 12 * years), years), float)
