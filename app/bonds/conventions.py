"""Each market's rules for its government bonds, as data. docs/europe.md says which are recalled."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.bonds.calendar import Calendar
from app.bonds.dates import Ints, Mask, Texts, day_number


@dataclass(frozen=True)
class Conventions:
    country: str  # as its ISINs begin
    currency: str
    calendar: Calendar
    settlement_days: int
    frequency: int
    # Where a yield is simple interest: once one payment remains, or under 365 days.
    simple: Literal["last_period", "last_year", "never"]
    annual_yield: bool = False  # whatever its coupons' frequency
    ex_dividend_days: int = 0
    long_first_coupon: bool = False  # as a rule
    next_day_from: dt.date = dt.date.max  # when settlement is shortened

    def lag(self, days: Ints) -> Ints:
        return np.where(days < day_number(self.next_day_from), self.settlement_days, 1)


US = Conventions("US", "USD", "us", 1, 2, "last_period")
_EURO = Conventions("", "EUR", "target", 2, 1, "never", next_day_from=dt.date(2027, 10, 11))
CONVENTIONS: dict[str, Conventions] = {
    "us": US,
    "germany": replace(_EURO, country="DE", simple="last_period", long_first_coupon=True),
    "france": replace(_EURO, country="FR"),
    "spain": replace(_EURO, country="ES"),
    "netherlands": replace(_EURO, country="NL"),
    "belgium": replace(_EURO, country="BE"),
    "austria": replace(_EURO, country="AT"),
    "italy": replace(_EURO, country="IT", frequency=2, annual_yield=True),
    "uk": Conventions("GB", "GBP", "england", 1, 2, "last_year", ex_dividend_days=7),
}


def calendar_of(currency: str | None) -> Calendar:
    return next((each.calendar for each in CONVENTIONS.values() if each.currency == currency), "us")


def abroad(names: Texts | None) -> Iterator[tuple[Conventions, Mask]]:
    """Each market other than the U.S., with its rows. A bond that names none is American."""
    if names is not None:
        for name in sorted({*(names if names.strides[0] else names[:1])} - {"", "us"}):
            yield CONVENTIONS[name], np.asarray(names == name)
