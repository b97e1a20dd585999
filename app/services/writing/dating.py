"""Signs that an upload has the wrong date."""

import datetime as dt
from collections.abc import Iterable

import numpy as np

from app.bonds.calendar import Calendar, is_business_day
from app.bonds.dates import day_number
from app.bonds.quotes import PRICE_FIELDS, Quotes, known
from termcurve.schemas.cautions import Coded

_REPEATED_SHARE = 0.9
_FEWEST_TO_TELL = 3
_NAMED = 5


def today() -> dt.date:
    return dt.datetime.now(dt.UTC).date()


def listed(things: Iterable[object]) -> str:
    texts = list(map(str, things))
    more = f" and {len(texts) - _NAMED:,} more" if len(texts) > _NAMED else ""
    return ", ".join(texts[:_NAMED]) + more


def in_future(dates: Iterable[dt.date], what: str) -> list[Coded]:
    now = today()
    later = sorted(date for date in dates if date > now)
    advice = "They are not the latest until then. Withdraw them if the date is a mistake."
    return (
        [
            Coded(
                "future_date",
                f"Some {what} are dated in the future: {listed(later)}. {advice}",
                "date",
            )
        ]
        if later
        else []
    )


def on_closed_days(dates: list[dt.date], calendar: Calendar = "us") -> list[Coded]:
    is_open = is_business_day(np.array([day_number(date) for date in dates], np.int64), calendar)
    closed = [date for date, opened in zip(dates, is_open, strict=True) if not opened]
    return (
        [
            Coded(
                "market_closed",
                f"The bond market was shut on {listed(closed)}. Check the date.",
                "date",
            )
        ]
        if closed
        else []
    )


def repeats(earlier: Quotes, later: Quotes) -> bool:
    """Whether nearly all the securities of both days, each sorted by id, have the same prices."""
    before = Quotes.of(len(later), {"id": later.id}).filled_from(earlier, PRICE_FIELDS)
    for name in PRICE_FIELDS:
        old, new = getattr(before, name), getattr(later, name)
        if (both := known(old) & known(new)).sum() >= _FEWEST_TO_TELL:
            return bool((old == new)[both].mean() >= _REPEATED_SHARE)
    return False
