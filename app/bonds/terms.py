"""What a security promises, as columns with one entry for each security."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, Mask, Texts, join, month_length, split
from termcurve.schemas.choices import Feature, SecurityType

SECURITY_TYPES: tuple[str, ...] = get_args(SecurityType)
FEATURES: tuple[str, ...] = get_args(Feature)
MONEY_MARKET = ("bill", "commercial_paper")
ZERO_COUPON = (*MONEY_MARKET, "strip")
FREQUENCIES = (1, 2, 4, 12)


def among(values: Texts, wanted: tuple[str, ...] | list[str]) -> Mask:
    allowed = frozenset(wanted)
    return np.fromiter(map(allowed.__contains__, values), np.bool_, len(values))


@dataclass(frozen=True)
class Terms:
    """Terms with every default resolved. Dates are day numbers, `NO_DATE` where unknown."""

    coupon_pct: Floats
    maturity: Ints
    dated: Ints
    first_coupon: Ints
    frequency: Ints
    thirty_360: Mask
    money_market: Mask
    conventions: Texts | None = None

    def irregular_end(self) -> Mask:
        """Bonds whose first coupon is not a whole number of periods before maturity."""
        known = self.first_coupon != NO_DATE
        months, _ = split(np.where(known, self.first_coupon, self.maturity))
        off_cycle = (split(self.maturity)[0] - months) % (12 // self.frequency) != 0
        return np.asarray(
            known & (off_cycle | (join(months, self.roll_day()) != self.first_coupon))
        )

    def roll_day(self) -> Ints:
        """The day of the month on which coupons fall; 31 is the month-end rule."""
        month, day = split(self.maturity)
        at_end = day == month_length(month)
        known = self.first_coupon != NO_DATE
        first_month, first_day = split(np.where(known, self.first_coupon, self.maturity))
        # A bond due on 30 June that first paid on 30 December does not follow month ends.
        fixed_day = (first_day < month_length(first_month)) & (first_day >= day)
        return np.where(at_end, np.where(fixed_day, first_day, 31), day)
