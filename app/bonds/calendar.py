"""Business days. The U.S. bond market's are neither the federal nor the stock exchange's."""

import datetime as dt
from collections.abc import Iterator
from functools import cache
from typing import Literal

import holidays
import numpy as np

from app.bonds.dates import Ints, Mask
from termcurve.limits import LAST_DATE

Calendar = Literal["us", "target", "england"]

_MONDAY, _THURSDAY, _SATURDAY, _SUNDAY = 0, 3, 5, 6
_DAY = dt.timedelta(days=1)
_FIRST_YEAR = 1961

_SPECIAL_CLOSINGS = (
    "1963-11-25",  # Kennedy's funeral
    "1968-04-09",  # King's funeral
    "1969-03-31",  # Eisenhower's funeral
    "1969-07-21",  # the Moon landing
    "1972-12-28",  # Truman's funeral
    "1973-01-25",  # Johnson's funeral
    "1977-07-14",  # the New York blackout
    "1985-09-27",  # Hurricane Gloria
    "1994-04-27",  # Nixon's funeral
    "2001-09-11",
    "2001-09-12",
    "2004-06-11",  # Reagan's funeral
    "2012-10-30",  # Hurricane Sandy
    "2018-12-05",  # Bush's funeral
)


def _from(year: int, month: int, day: int, weekday: int) -> dt.date:
    """The first such weekday on or after the date."""
    date = dt.date(year, month, day)
    return date + (weekday - date.weekday()) % 7 * _DAY


def _observed(year: int, month: int, day: int, *, friday_too: bool = True) -> dt.date:
    date = dt.date(year, month, day)
    if date.weekday() == _SUNDAY:
        return date + _DAY
    return date - _DAY if friday_too and date.weekday() == _SATURDAY else date


def _good_friday(year: int) -> dt.date:
    """Two days before Easter: the Sunday after the Gregorian paschal full moon."""
    golden, century = year % 19, year // 100
    moon = (19 * golden + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    moon -= moon == 29 or (moon == 28 and golden > 10)
    full_moon = dt.date(year, 3, 21) + moon * _DAY
    return full_moon + ((_SUNDAY - full_moon.weekday() - 1) % 7 - 1) * _DAY


def _holidays(year: int) -> Iterator[dt.date]:
    yield _observed(year, 1, 1, friday_too=False)
    yield _observed(year, 7, 4)
    yield _from(year, 9, 1, _MONDAY)
    yield _from(year, 11, 22, _THURSDAY)
    yield _observed(year, 12, 25)
    if year >= 1971:  # the Monday Holiday Act
        yield _from(year, 2, 15, _MONDAY)
        yield _from(year, 5, 25, _MONDAY)
        yield _from(year, 10, 8, _MONDAY)
    else:
        yield _observed(year, 2, 22)
        yield _observed(year, 5, 30)
        yield _observed(year, 10, 12, friday_too=False)
    if 1971 <= year <= 1977:
        yield _from(year, 10, 22, _MONDAY)
    else:
        yield _observed(year, 11, 11, friday_too=False)
    if year >= 1985:
        yield _from(year, 1, 15, _MONDAY)
    if year >= 2022:
        yield _observed(year, 6, 19)
    if year <= 1985:
        yield _observed(year, 2, 12, friday_too=False)  # Lincoln's birthday
    if year <= 1984:
        yield _from(year, 11, 2, _MONDAY + 1)  # election day
    # Since 1996 the market has opened when the employment report falls on Good Friday.
    good_friday = _good_friday(year)
    if year < 1996 or good_friday.month == 3 or good_friday.day > 7:
        yield good_friday


@cache
def _calendar(name: Calendar) -> np.busdaycalendar:
    years = range(_FIRST_YEAR, LAST_DATE.year + 2)
    closed: list[object]
    if name == "us":
        closed = [*(day for year in years for day in _holidays(year)), *_SPECIAL_CLOSINGS]
    elif name == "target":
        closed = list(holidays.financial_holidays("XECB", years=years))
    else:
        closed = list(holidays.country_holidays("GB", "ENG", years=years))
    return np.busdaycalendar(holidays=np.array(closed, dtype="M8[D]"))


def is_business_day(days: Ints, calendar: Calendar = "us") -> Mask:
    return np.is_busday(days.astype("M8[D]"), busdaycal=_calendar(calendar))


def _offset(
    days: Ints, count: Ints | int, roll: Literal["forward", "backward"], calendar: Calendar
) -> Ints:
    moved = np.busday_offset(days.astype("M8[D]"), count, roll, busdaycal=_calendar(calendar))
    return moved.astype(np.int64)


def roll_forward(days: Ints, calendar: Calendar = "us") -> Ints:
    """Each day, or the next business day if the market is closed."""
    if len(days) > 1000 and np.ptp(days) < len(days) // 2:  # many payments share few dates
        span = np.arange(days.min(), days.max() + 1)
        return np.asarray(roll_forward(span, calendar)[days - days.min()])
    return _offset(days, 0, "forward", calendar)


def add_business_days(days: Ints, count: Ints | int, calendar: Calendar = "us") -> Ints:
    """One business day after a closed day is the next open day. None after it is the day itself."""
    return np.where(count == 0, days, _offset(days, count, "backward", calendar))


def business_days_before(days: Ints, count: int, calendar: Calendar) -> Ints:
    return _offset(days, -count, "forward", calendar)


def business_days_between(first: int, last: int, calendar: Calendar = "us") -> Ints:
    days = np.arange(first, last + 1)
    return days[is_business_day(days, calendar)]


def business_days_ending(last: int, count: int) -> Ints:
    return business_days_between(last - count * 3 // 2 - 20, last)[-count:]
