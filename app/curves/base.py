"""The curve interface. Maturities are in years and rates are decimals."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from app.bonds.dates import Floats, Mask
from termcurve.schemas.choices import Compounding

PERIODS_PER_YEAR = {"semiannual": 2, "annual": 1}

_INSTANT = 1e-7
_NEARLY = 0.1  # years: the shortest security is rarely at a round maturity


PIECE_TERMS = 5


class Pieces(NamedTuple):
    """A form as polynomials between breaks. Past the last break its forward rate stays level."""

    family: Literal["integral", "discount", "spot"]  # what the polynomials give
    breaks: Floats
    coefficients: Floats  # by piece, by day if many, and by rising power of the time since a break
    scale: float | Floats = 1.0  # of the integral


def taylor(spline: Callable[[Floats, int], Floats], starts: Floats, degree: int) -> Floats:
    terms = [spline(starts, power) / math.factorial(power) for power in range(degree + 1)]
    return np.stack(terms + [np.zeros_like(terms[0])] * (PIECE_TERMS - len(terms)), axis=-1)


class Curve(ABC):
    """A form supplies the forward rate and its integral. Every other rate follows from them."""

    shortest: float = 0.0  # the first maturity that data supports
    horizon: float = math.inf  # past this, a point is extrapolated

    @abstractmethod
    def forward(self, t: Floats) -> Floats:
        """The instantaneous forward rate, continuously compounded."""

    @abstractmethod
    def integral(self, t: Floats) -> Floats:
        """The forward rate's integral from 0 to t, which is -ln(discount)."""

    def discount(self, t: Floats) -> Floats:
        return np.exp(-self.integral(t))

    def pieces(self) -> Pieces | None:
        """For a form that has them, so that many days can be evaluated at once."""
        return None

    def spot(self, t: Floats) -> Floats:
        """Continuously compounded (Gürkaynak, Sack and Wright, eq. 11)."""
        instant = t < _INSTANT
        if not instant.any():
            return self.integral(t) / t
        spot = self.integral(t) / np.maximum(t, _INSTANT)
        spot[..., instant] = self.forward(t[instant] / 2)
        return spot


class SpotCurve(Curve):
    """A curve whose natural output is the spot rate."""

    @abstractmethod
    def spot(self, t: Floats) -> Floats: ...

    def integral(self, t: Floats) -> Floats:
        return self.spot(t) * t


def before_data(t: Floats, shortest: float) -> Mask:
    return t < shortest - _NEARLY


def outside_data(curve: Curve, t: Floats, term: float = 0.0) -> Mask:
    """Whether the rate at t, or from t for a term, rests on maturities that no data support."""
    early = before_data(t + term, curve.shortest)
    if term:
        early |= (t > 0) & before_data(t, curve.shortest)
    return early | (t + term > curve.horizon + 1e-9)


def from_continuous(rate: Floats, compounding: Compounding) -> Floats:
    if compounding == "continuous":
        return rate
    periods = PERIODS_PER_YEAR[compounding]
    return periods * np.expm1(rate / periods)


def to_continuous(rate: Floats, compounding: Compounding) -> Floats:
    if compounding == "continuous":
        return rate
    periods = PERIODS_PER_YEAR[compounding]
    return periods * np.log1p(rate / periods)
