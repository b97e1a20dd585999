"""An obligation carried to a later date, and ASC 715's corridor."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.bonds.dates import Floats, Mask
from app.pension.basis import Basis
from app.pension.cashflows import CashFlows, advance, elapsed, seen_from
from app.pension.valuation import Discounted, discount_to

_CORRIDOR = 0.1


@dataclass(frozen=True)
class Carried:
    """Payments as they were expected. Each earns interest at its own rate until it is paid."""

    priced: Discounted
    passed: Floats
    paid: Mask
    left: CashFlows

    @property
    def opening(self) -> float:
        return float(self.priced.value.sum())

    @property
    def interest(self) -> float:
        return float(self.priced.accreted(self.passed).sum())

    @property
    def payments(self) -> float:
        return float(self.priced.flows.amount[self.paid].sum())


def carried(priced: Discounted, start: dt.date, end: dt.date) -> Carried:
    paid, passed, left = advance(priced.flows, start, end)
    return Carried(priced, passed, paid, left)


def earned(accruing: CashFlows, start: dt.date, end: dt.date) -> CashFlows:
    """A year's accruals come evenly."""
    return replace(accruing, amount=accruing.amount * min(elapsed(accruing, start, end)[1], 1))


def at_opening_rates(flows: CashFlows, basis: Basis, start: dt.date, end: dt.date) -> Discounted:
    """Payments from `end` on, each at the rate that its day had at `start`."""
    passed, years = elapsed(flows, start, end)
    return discount_to(seen_from(flows, -passed, -years), basis, passed)


def joined(parts: Sequence[CashFlows]) -> CashFlows:
    """Without their groups."""
    names = ("row", "amount", "time", "anchor", "by_days", "closes_year")
    columns = {name: np.concatenate([getattr(each, name) for each in parts]) for name in names}
    rate_time = np.concatenate([f.time if f.rate_time is None else f.rate_time for f in parts])
    return CashFlows(**columns, group=0 * columns["row"], groups=[""], rate_time=rate_time)


def amortisation(
    net_loss: float, obligation: float, assets: float, service_years: float
) -> tuple[float, float]:
    """The corridor, and a year's share of the net loss or gain beyond it."""
    corridor = _CORRIDOR * max(obligation, assets)
    return corridor, float(np.sign(net_loss)) * max(abs(net_loss) - corridor, 0) / service_years
