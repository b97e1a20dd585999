"""Many lives' payments as one short list that has the same value."""

import numpy as np

from app.bonds.dates import Floats
from app.pension.basis import segment_of
from app.pension.cashflows import CashFlows
from termcurve import limits

_STEPS = 96  # in a year: so fine that a value moves by about one part in 10^8
_CELLS = 9 * (_STEPS * limits.MAX_YEARS + 1)


class Sums:
    """Payments of one sign that are within days of each other, and take one rate, are one."""

    def __init__(self, by_year: bool) -> None:
        """`by_year` keeps the times at which the full-curve election reads its rates."""
        self._by_year, self._sums = by_year, np.zeros((3, _CELLS))

    def add(self, flows: CashFlows, amount: Floats) -> None:
        time, picks = flows.time, flows.anchor
        cell = 9 * (_STEPS * time + 0.5).astype(np.int64) + 3 * segment_of(flows)
        if self._by_year and flows.rate_time is not None:
            picks = flows.rate_time
            cell += 1 + np.sign(picks - time).astype(np.int64)
        for sums, each in zip(self._sums, (amount, amount * time, amount * picks), strict=True):
            found = np.bincount(cell, each)
            sums[: len(found)] += found

    def payments(self) -> tuple[Floats, Floats, Floats]:
        """Their amounts, their mean times, and the times that pick their rates."""
        amount, time, picks = self._sums[:, self._sums[0] > 0]
        return amount, (time / amount).round(12), (picks / amount).round(12)
