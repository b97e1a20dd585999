"""Discount bases: each gives every payment a rate for its whole term."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints
from app.curves.base import Curve
from app.curves.rates import spot_rate
from app.pension.cashflows import CashFlows
from termcurve.schemas.choices import Compounding

SEGMENT_STARTS = (5.0, 20.0)
_BLOCK = 4096


def segment_of(flows: CashFlows) -> Ints:
    return np.searchsorted(SEGMENT_STARTS, flows.anchor + 1e-9, side="right")


@dataclass(frozen=True)
class SegmentRates:
    """Annual effective rates for [0, 5), [5, 20) and later. A flat rate is three alike."""

    segments: Sequence[float]
    compounding: Compounding = "annual"
    horizon: float = math.inf
    shortest: float = 0.0

    def rates(self, flows: CashFlows) -> Floats:
        return np.array(self.segments)[segment_of(flows)]


@dataclass(frozen=True)
class SpotRates:
    """Spot rates as `quoted`, plus a spread, applied under `compounding`.

    The two differ only in the full-curve election, which applies semiannual rates as annual.
    """

    curve: Curve
    quoted: Compounding
    compounding: Compounding
    spread: float = 0.0

    @property
    def horizon(self) -> float:
        return self.curve.horizon

    @property
    def shortest(self) -> float:
        return self.curve.shortest

    def rates(self, flows: CashFlows) -> Floats:
        # An average evaluates many curves, so each distinct time is asked for once.
        if len(flows.time) <= _BLOCK and (flows.time[1:] > flows.time[:-1]).all():
            return spot_rate(self.curve, flows.time, self.quoted) + self.spread
        distinct, index = np.unique(flows.time, return_inverse=True)
        blocks = np.array_split(distinct, len(distinct) // _BLOCK + 1)
        spots = np.concatenate([spot_rate(self.curve, block, self.quoted) for block in blocks])
        return spots[index] + self.spread


Basis = SegmentRates | SpotRates
