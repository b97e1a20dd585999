"""Checks that quotes, as they were read, make sense together."""

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, Floats, Mask, to_date
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.bonds.terms import among
from app.bonds.yields import yield_from_dirty_price
from app.curves.svensson import loadings
from app.files.read.table import Table
from termcurve.schemas.cautions import Coded

_DAYS_CHECKED = 12
_FEWEST = 8
_GAP = 0.006
_CAUSES = {
    ("note", "bond"): "TIPS taken for nominal notes, or other issuers' bonds taken for Treasury's",
    ("tips",): "nominal notes taken for TIPS, or prices that include the index ratio",
    ("corporate",): "Treasuries, low ratings or another currency among them",
}


def _two_groups(years: Floats, yields: Floats) -> tuple[Mask, float] | None:
    """The smaller group and its distance, if two parallel curves fit far better than one."""
    slope, hump = loadings(years / 3)
    curve = np.column_stack([np.ones(len(years)), slope, hump])
    left = yields - curve @ np.linalg.lstsq(curve, yields)[0]
    upper = left > (left.max() + left.min()) / 2
    for _ in range(10):
        if min(upper.sum(), (~upper).sum()) < 2:
            return None
        *betas, gap = np.linalg.lstsq(np.column_stack([curve, upper]), yields)[0]
        left = yields - curve @ betas
        upper, before = left > gap / 2, upper
        if (upper == before).all():
            break
    if gap < max(_GAP, 5 * np.std(left - gap * upper)):
        return None
    return (upper, gap) if upper.mean() < 0.5 else (~upper, -gap)


@np.errstate(all="ignore")
def warn_of_two_groups(table: Table, quotes: Quotes) -> None:
    """On a few days across the file. Short bonds' yields scatter too much to tell."""
    sound = table.sound()
    days = np.unique(quotes.date[sound])
    for day in days[:: max(len(days) // _DAYS_CHECKED, 1)]:
        rows = np.flatnonzero(sound & (quotes.date == day) & (quotes.maturity > day + 550))
        for kinds, cause in _CAUSES.items():
            own = rows[among(quotes.type[rows], kinds) & ~known(quotes.call_date[rows])]
            if len(own) < _FEWEST:
                continue
            bonds = quotes.take(own)
            payments = payments_from_terms(bonds.terms(), bonds.settlement(1))
            yields = yield_from_dirty_price(
                payments, bonds.clean_price(payments) + payments.accrued
            )
            sane = np.abs(yields) < 1
            years = (bonds.maturity - day)[sane] / DAYS_PER_YEAR
            if sane.sum() >= _FEWEST and (found := _two_groups(years, yields[sane])):
                few, gap = table.rows[own[sane][found[0]]], found[1]
                table.warnings.append(
                    Coded(
                        "two_yield_groups",
                        f"On {to_date(day)}, the yields of type {kinds[0]} fall into two groups: "
                        f"{len(few)} rows, such as {', '.join(map(str, few[:3]))}, lie "
                        f"{1e4 * abs(gap):.0f} bp {'above' if gap > 0 else 'below'} the rest. The "
                        f"likely cause is {cause}.",
                    )
                )
                return
