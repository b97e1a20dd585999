"""Discount bases: each gives every payment a rate for its whole term."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints
from app.curves.base import Curve
from app.curves.rates import spot_rate
from app.pension.cashflows import SEGMENT_STARTS, CashFlows
from termcurve.schemas.choices import Compounding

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

    The two differ only in the full-curve election, which applies semiannual rates as annual,
    and gives both parts of an `irs` year its middle's: 26 CFR 1.430(d)-1(f)(9), example 11.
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
        elected = self.quoted != self.compounding
        time = flows.rate_time if elected and flows.rate_time is not None else flows.time
        # An average evaluates many curves, so each distinct time is asked for once.
        if len(time) <= _BLOCK and (time[1:] > time[:-1]).all():
            return spot_rate(self.curve, time, self.quoted) + self.spread
        distinct, index = np.unique(time, return_inverse=True)
        blocks = np.array_split(distinct, len(distinct) // _BLOCK + 1)
        spots = np.concatenate([spot_rate(self.curve, block, self.quoted) for block in blocks])
        return spots[index] + self.spread


Basis = SegmentRates | SpotRates


def flat(rate: float) -> SegmentRates:
    return SegmentRates([rate] * 3)
