"""The IRS's published 25-year averages, and checks on those that someone supplies. In percent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.pension.segments import FIRST_CORRIDOR_YEAR, corridor
from termcurve.schemas.cautions import Coded


class Year(NamedTuple):
    rates: tuple[float | None, ...]  # None where we have not read the IRS's
    by_rule: tuple[
        float, ...
    ]  # what our rule gives on Treasury's HQM curves, which identifies them


# Each is the average that gives the corridor's lower end as the IRS published it, or of two such,
# our rule's. A first segment under the 5% floor leaves no trace there. For 2012 the IRS used
# another method.
PUBLISHED = {
    2012: Year((6.15, 7.61, 8.35), (6.09, 7.44, 8.11)),
    2013: Year((5.81, 7.23, 7.95), (5.81, 7.23, 7.95)),
    2016: Year((4.92, 6.57, 7.39), (4.92, 6.57, 7.39)),
    2017: Year((4.62, 6.35, 7.20), (4.62, 6.35, 7.20)),
    2018: Year((4.35, 6.13, 6.99), (4.35, 6.13, 6.99)),
    2019: Year((4.15, 5.94, 6.79), (4.15, 5.94, 6.78)),
    2022: Year((None, None, 6.23), (3.69, 5.44, 6.23)),
    2023: Year((None, 5.26, 6.04), (3.48, 5.26, 6.03)),
    2024: Year((None, 5.13, 5.88), (3.33, 5.13, 5.88)),
}
_AGREES = 0.025
_FAR = 0.055


def _within(a: Sequence[float], b: Sequence[float], tolerance: float) -> bool:
    return bool((np.abs(np.subtract(a, b)) <= tolerance).all())


def published_for(computed: Sequence[float], plan_year: int) -> tuple[float | None, ...]:
    """The IRS's figures belong to the HQM curve, so another curve gets none."""
    year = PUBLISHED.get(plan_year)
    return year.rates if year and _within(computed, year.by_rule, _AGREES) else (None,) * 3


def _text(rates: Sequence[float]) -> str:
    return ", ".join(f"{rate:g}" for rate in rates)


def doubts(
    supplied: Sequence[float], implied: Sequence[float] | None, plan_year: int
) -> list[Coded]:
    """`implied` is what the curve's own history gives, if it is long enough."""
    given = f"The 25-year averages for {plan_year}, {_text(supplied)},"
    if max(map(abs, supplied)) < 0.25:
        return [
            Coded(
                "doubtful_units",
                f"{given} look like fractions, but were read as percent.",
                "average_25y_pct",
            )
        ]
    if plan_year < FIRST_CORRIDOR_YEAR:
        return []
    lowest = corridor([0.0] * 3, plan_year)[0][0]  # the floor's lower end, in years that have one
    year = PUBLISHED.get(plan_year)
    known = year and [rate or own for rate, own in zip(*year, strict=True)]
    ends = corridor(reference, plan_year) if (reference := implied or known) else ()
    if implied and _within(corridor(supplied, plan_year)[0], corridor(implied, plan_year)[0], _FAR):
        return []
    typed_corridor = (lowest and supplied[0] == lowest) or any(
        abs(rate - bound) <= 0.011
        for end in ends
        for rate, bound in zip(supplied[1:], end[1:], strict=True)
    )
    hint = "They look like the corridor's rates: give the averages before the corridor."
    if implied:
        far = f"{given} are far from the {_text(implied)} that the curve implies."
        return [
            Coded(
                "doubtful_averages", f"{far} {hint}" if typed_corridor else far, "average_25y_pct"
            )
        ]
    return (
        [Coded("doubtful_averages", f"{given} may be wrong. {hint}", "average_25y_pct")]
        if typed_corridor
        else []
    )
