"""Present values, and how they move with rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.curves.base import PERIODS_PER_YEAR, before_data, to_continuous
from app.errors import InvalidInput
from app.pension.basis import Basis, segment_of
from app.pension.cashflows import CashFlows
from app.pension.single_rate import single_rate
from termcurve.schemas.choices import KEY_MATURITIES, Compounding

BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Discounted:
    """Each payment with its rate and factor."""

    flows: CashFlows
    rate: Floats
    factor: Floats
    compounding: Compounding
    horizon: float
    shortest: float = 0.0

    @property
    def value(self) -> Floats:
        return self.flows.amount * self.factor

    @property
    def early(self) -> Mask:
        """Payments before the curve's data begin. One that is due now needs no rate."""
        return before_data(self.flows.time, self.shortest) & (self.flows.time > 0)

    @property
    def extrapolated(self) -> Mask:
        return self.early | (self.flows.time > self.horizon + 1e-9)

    def take(self, rows: Ints | Mask) -> "Discounted":
        return replace(
            self, flows=self.flows.take(rows), rate=self.rate[rows], factor=self.factor[rows]
        )

    def accreted(self, years: Floats | float) -> Floats:
        """Each value's interest at its own rate, for `years` or until it is paid."""
        continuous = to_continuous(self.rate, self.compounding)
        return self.value * np.expm1(continuous * np.minimum(self.flows.time, years))


@dataclass(frozen=True)
class KeyRate:
    maturity: float
    duration: float | None
    dv01: float


@dataclass(frozen=True)
class Measures:
    """docs/liabilities.md defines each of these."""

    present_value: float
    undiscounted: float
    single_rate_pct: float | None
    single_rate_reason: str | None
    macaulay_duration: float | None
    modified_duration: float | None
    convexity: float | None
    effective_duration: float | None
    effective_convexity: float | None
    dv01: float
    key_rates: list[KeyRate]
    segment_values: list[float]
    extrapolated_share: float
    interest_cost: float | None
    interest_cost_spot: float


def _factors(rate: Floats, time: Floats, compounding: Compounding) -> Floats:
    if not (rate > -0.9).all():
        raise InvalidInput("A discount rate, with its spread or shift, is -90% or lower.")
    return np.exp(-to_continuous(rate, compounding) * time)


def discount(flows: CashFlows, basis: Basis) -> Discounted:
    rate = basis.rates(flows)
    factor = _factors(rate, flows.time, basis.compounding)
    return Discounted(flows, rate, factor, basis.compounding, basis.horizon, basis.shortest)


def discount_to(flows: CashFlows, basis: Basis, years: Floats) -> Discounted:
    """Each payment keeps its rate, and is discounted only to a date that is `years` on."""
    later, rate = replace(flows, time=flows.time - years), basis.rates(flows)
    return Discounted(
        later, rate, _factors(rate, later.time, basis.compounding), basis.compounding, np.inf
    )


def shifted(priced: Discounted, keys: Sequence[float], shifts: Sequence[float]) -> Discounted:
    """With rates moved by `shifts` at `keys`: linear between them, and level outside."""
    rate = priced.rate + np.interp(priced.flows.time, keys, shifts)
    factor = _factors(rate, priced.flows.time, priced.compounding)
    return replace(priced, rate=rate, factor=factor)


def by_group(priced: Discounted) -> dict[str, Discounted]:
    """Payments without a group are in the total only."""
    flows = priced.flows
    if not any(flows.groups):
        return {}
    order = np.argsort(flows.group, kind="stable")
    parts = np.split(order, np.searchsorted(flows.group[order], np.arange(1, len(flows.groups))))
    return {name: priced.take(rows) for name, rows in zip(flows.groups, parts, strict=True) if name}


def _share_among_keys(time: Floats, values: Floats, keys: Sequence[float]) -> Floats:
    position = np.interp(time, keys, np.arange(len(keys)))
    left = position.astype(np.int64)
    right = values * (position - left)
    size = len(keys) + 1
    shares = np.bincount(left, values - right, size) + np.bincount(left + 1, right, size)
    return shares[:-1].astype(float)


def measure(priced: Discounted, keys: Sequence[float] = KEY_MATURITIES) -> Measures:
    time, amount, values = priced.flows.time, priced.flows.amount, priced.value
    total, sizes = float(values.sum()), np.abs(values)
    gross = float(sizes.sum())

    def relative(quantity: float | Floats) -> float | None:
        return float(quantity) / total if abs(total) > 1e-12 * gross else None

    period = 1 / PERIODS_PER_YEAR.get(priced.compounding, np.inf)
    growth = 1 + priced.rate * period
    slopes = values * time / growth
    key_slopes = _share_among_keys(time, slopes, keys).tolist()

    rate, reason = single_rate(time, amount, total)
    macaulay = modified = convexity = interest = None
    if rate is not None or not time.any():
        force, annual = np.log1p(rate or 0.0), 1 + (rate or 0.0)
        level = amount * np.exp(-force * time)
        macaulay = relative(level @ time)
        modified = relative(level @ time / annual)
        convexity = relative((level * time) @ (time + 1) / annual**2)
        interest = float(level @ np.expm1(force * np.minimum(time, 1)))
    return Measures(
        present_value=total,
        undiscounted=float(amount.sum()),
        single_rate_pct=None if rate is None else 100 * rate,
        single_rate_reason=reason,
        macaulay_duration=macaulay,
        modified_duration=modified,
        convexity=convexity,
        effective_duration=relative(slopes.sum()),
        effective_convexity=relative(slopes @ ((time + period) / growth)),
        dv01=float(slopes.sum()) * BASIS_POINT,
        key_rates=[
            KeyRate(key, relative(slope), slope * BASIS_POINT)
            for key, slope in zip(keys, key_slopes, strict=True)
        ],
        segment_values=np.bincount(segment_of(priced.flows), values, 3).astype(float).tolist(),
        extrapolated_share=float(sizes[priced.extrapolated].sum()) / (gross or 1.0),
        interest_cost=interest,
        interest_cost_spot=float(priced.accreted(1.0).sum()),
    )
