"""EIOPA's two ways from the liquid maturities to an ultimate forward rate."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from app.bonds.dates import Floats
from app.curves.base import Curve, SpotCurve
from app.errors import InvalidInput, invalid

_LEAST_ALPHA, _MILLION, _STRIDE = 50_000, 1_000_000, 50_000  # in millionths
_CONVERGED = 1e-4
_USUAL_SMOOTHING = 0.11
_MOST_PAYMENT_TIMES = 1_000


@dataclass(frozen=True)
class Instruments:
    """Each is worth 1: a swap's fixed leg with its principal, or a zero grown at its rate."""

    times: Floats
    payments: Floats  # a row for each, in order of maturity

    @classmethod
    def zeros(cls, maturities: Floats, continuous_spots: Floats) -> "Instruments":
        return cls(maturities, np.diag(np.exp(continuous_spots * maturities)))

    @classmethod
    def swaps(cls, maturities: Floats, rates: Floats, frequency: int) -> "Instruments":
        """Dates run back from maturity, so the first period may be short."""
        each = [np.arange(t, 1e-9, -1 / frequency)[::-1].round(9) for t in maturities]
        times = np.unique(np.concatenate(each))
        if len(times) > _MOST_PAYMENT_TIMES:
            raise invalid("tail", f"the rates have over {_MOST_PAYMENT_TIMES:,} payment dates")
        payments = np.zeros((len(each), len(times)))
        for row, dates, rate in zip(payments, each, rates, strict=True):
            row[times.searchsorted(dates)] = rate * np.diff(dates, prepend=0) + (dates == dates[-1])
        return cls(times, payments)


class SmithWilson(Curve):
    """d(t) = exp(-ωt) (1 + Σ H(t, u) q), where q is EIOPA's Qb."""

    def __init__(self, priced: Instruments, omega: float, alpha: float) -> None:
        self.omega, self.alpha, self._times = omega, alpha, priced.times
        flows = priced.payments * np.exp(-omega * priced.times)
        gram = flows @ self._heart(priced.times)[0] @ flows.T
        try:
            self.q = flows.T @ np.linalg.solve(gram, 1 - flows.sum(axis=1))
        except np.linalg.LinAlgError:
            raise invalid("tail", "the maturities are too close together") from None

    def _heart(self, t: Floats) -> tuple[Floats, Floats]:
        """H(t, u), and its derivative by t."""
        a, u = self.alpha * t[..., None], self.alpha * self._times
        near, far = np.exp(-np.abs(a - u)) / 2, np.exp(-a - u) / 2
        slope = np.where(a < u, 1 - near - far, near - far)
        return np.minimum(a, u) - near + far, self.alpha * slope

    def forward(self, t: Floats) -> Floats:
        heart, slope = self._heart(t)
        return np.asarray(self.omega - slope @ self.q / (1 + heart @ self.q))

    def integral(self, t: Floats) -> Floats:
        return np.asarray(self.omega * t - np.log1p(self._heart(t)[0] @ self.q))


@np.errstate(all="ignore")
def least_alpha(priced: Instruments, omega: float, convergence: float) -> float:
    """The least of six decimals, from 0.05, that brings the forward rate within 1 bp of ω."""

    def converges(millionths: int) -> bool:
        curve, at = SmithWilson(priced, omega, millionths / _MILLION), np.array([convergence])
        return bool(abs(curve.forward(at)[0] - omega) <= _CONVERGED and curve.discount(at)[0] > 0)

    for most in range(_LEAST_ALPHA, _MILLION + 1, _STRIDE):
        if converges(most):
            span = range(max(most - _STRIDE, _LEAST_ALPHA), most + 1)
            return span[bisect_left(span, True, key=converges)] / _MILLION
    message = (
        f"no alpha up to 1 reaches the ultimate rate by {convergence:g} years; set a later one"
    )
    raise invalid("convergence_point", message)


class ConstantForwards(Curve):
    """Between the instruments' maturities, and on from the last."""

    def __init__(self, priced: Instruments) -> None:
        self._knots, self._integrals = np.zeros(1), np.zeros(1)
        for row in priced.payments:
            times, amounts = priced.times[row != 0], row[row != 0]
            known = np.interp(times, self._knots, self._integrals)
            ahead = np.maximum(times - self._knots[-1], 0)
            try:
                rate = brentq(_excess, -1, 3, (amounts * np.exp(-known), ahead), xtol=1e-15)
            except ValueError:
                raise InvalidInput(f"No forward rate gives the {times[-1]:g}-year rate.") from None
            self._knots = np.append(self._knots, times[-1])
            self._integrals = np.append(self._integrals, known[-1] + rate * ahead[-1])
        self._rates = np.diff(self._integrals) / np.diff(self._knots)

    def forward(self, t: Floats) -> Floats:
        return self._rates[np.clip(self._knots.searchsorted(t) - 1, 0, len(self._rates) - 1)]

    def integral(self, t: Floats) -> Floats:
        beyond = self._rates[-1] * np.maximum(t - self._knots[-1], 0)
        return np.asarray(np.interp(t, self._knots, self._integrals) + beyond)


def _excess(rate: float, values: Floats, ahead: Floats) -> float:
    return float(values @ np.exp(-rate * ahead)) - 1


@dataclass
class Smoothed(Curve):
    """f(F, F + h) = ω + (LLFR - ω) g(alpha h) past the point F, with g(x) = (1 - exp(-x)) / x."""

    inside: Curve
    point: float
    llfr: float
    omega: float
    alpha: float
    lift: float  # of forward rates up to the point

    def forward(self, t: Floats) -> Floats:
        decay = np.exp(-self.alpha * np.maximum(t - self.point, 0))
        own = self.inside.forward(np.minimum(t, self.point)) + self.lift
        return np.where(t > self.point, self.omega + (self.llfr - self.omega) * decay, own)

    def integral(self, t: Floats) -> Floats:
        within = np.minimum(t, self.point)
        tail = (
            self.omega * (t - within)
            - (self.llfr - self.omega) * np.expm1(self.alpha * (within - t)) / self.alpha
        )
        return np.asarray(self.inside.integral(within) + self.lift * within + tail)


@dataclass
class _Adjusted(SpotCurve):
    """With a spread on its annual spot rates."""

    curve: Curve
    spread: float

    def spot(self, t: Floats) -> Floats:
        return np.log1p(np.expm1(self.curve.spot(t)) + self.spread)

    def forward(self, t: Floats) -> Floats:
        own, adjusted = self.curve.spot(t), self.spot(t)
        return np.asarray(adjusted + np.exp(own - adjusted) * (self.curve.forward(t) - own))


@dataclass
class _Spliced(Curve):
    inside: Curve
    point: float
    outside: Curve

    def forward(self, t: Floats) -> Floats:
        within = self.inside.forward(np.minimum(t, self.point))
        return np.where(t > self.point, self.outside.forward(t), within)

    def integral(self, t: Floats) -> Floats:
        within = self.inside.integral(np.minimum(t, self.point))
        return np.where(t > self.point, self.outside.integral(t), within)


@dataclass(frozen=True)
class Points:
    """Posted rates: par ones if they have a frequency, and otherwise continuous spot rates."""

    maturities: Floats
    rates: Floats
    frequency: int | None

    def priced(self, until: float, less: float) -> Instruments:
        kept = (self.maturities > 0) & (self.maturities <= until + 1e-9)
        if not kept.any():
            raise invalid("last_liquid_point", "is before the first maturity")
        if self.frequency:
            return Instruments.swaps(self.maturities[kept], self.rates[kept] - less, self.frequency)
        return Instruments.zeros(self.maturities[kept], np.log1p(np.expm1(self.rates[kept]) - less))


@dataclass(frozen=True)
class Rule:
    """As the request has them. `alphas` are those found: without the VA, and then with it."""

    ufr_pct: float
    last_liquid_point: float
    convergence_point: float | None = None
    alpha: float | None = None
    cra_bp: float = 0.0
    va_bp: float = 0.0
    llfr_weights: dict[str, float] = field(default_factory=dict)
    alphas: list[float] = field(default_factory=list)

    @property
    def _omega(self) -> float:
        return math.log1p(self.ufr_pct / 100)

    def _fitted(self, priced: Instruments, alphas: list[float]) -> SmithWilson:
        """Adds its alpha to `alphas`."""
        point = self.convergence_point or max(self.last_liquid_point + 40, 60)
        if point <= self.last_liquid_point:
            raise invalid("convergence_point", "must be after the last liquid point")
        known = self.alphas[len(alphas)] if self.alphas else self.alpha
        alphas.append(known or least_alpha(priced, self._omega, point))
        return SmithWilson(priced, self._omega, alphas[-1])

    def smith_wilson(self, liquid: Points | Curve) -> tuple[Curve, list[float]]:
        """Points are interpolated by it too. A form stands as far as the last liquid point."""
        last, alphas = self.last_liquid_point, list[float]()
        if isinstance(liquid, Points):
            base = self._fitted(liquid.priced(last, self.cra_bp / 1e4), alphas)
            if not self.va_bp:
                return base, alphas
            adjusted = _Adjusted(base, self.va_bp / 1e4)
        else:
            adjusted = _Adjusted(liquid, (self.va_bp - self.cra_bp) / 1e4)
        years = np.append(np.arange(1.0, last - 1e-9), last)
        curve = self._fitted(Instruments.zeros(years, adjusted.spot(years)), alphas)
        return curve if isinstance(liquid, Points) else _Spliced(adjusted, last, curve), alphas

    def first_smoothing_point(self, liquid: Points | Curve) -> tuple[Curve, list[float]]:
        """LLFR = w(F) f(F - 1, F) + Σ w(k) f(F, k), over the liquid maturities k past F."""
        point, less, lift = self.last_liquid_point, self.cra_bp / 1e4, math.log1p(self.va_bp / 1e4)
        weights = {float(k): w for k, w in self.llfr_weights.items()} or {point: 1.0}
        inside: Curve
        if isinstance(liquid, Points):
            inside, last = ConstantForwards(liquid.priced(np.inf, less)), liquid.maturities[-1]
        else:
            inside, last = _Adjusted(liquid, -less), np.inf
        if min(weights) < point or max(weights) > max(last, point):
            raise invalid(
                "llfr_weights", f"must be for maturities from {point:g} to the last rate's"
            )
        others = np.array([k if k > point else point - 1 for k in weights])
        forwards = (inside.integral(others) - inside.integral(np.array([point]))) / (others - point)
        llfr = float(forwards @ list(weights.values())) + weights.get(point, 0.0) * lift
        alpha = self.alpha or _USUAL_SMOOTHING
        return Smoothed(inside, point, llfr, self._omega, alpha, lift), [alpha]
