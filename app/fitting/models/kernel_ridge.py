"""Filipović, Pelger and Ye's kernel ridge regression on the discount function d.

Their estimate is the d, with d(0) = 1, that minimises

    sum of (weighted price errors)^2 + (λ M / N) ∫ d"(t)^2 exp(alpha t) dt

for M bonds, the longest of N days. Their closed form has a term for every payment date. Solving
the same problem among cubic splines on close knots gives the same curve from a small system.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from app.bonds.dates import DAYS_PER_YEAR, Floats
from app.curves.splines import cubic_spline
from app.curves.stored import CurveSpec
from app.errors import FitFailed
from app.fitting.sample import Estimate, Sample
from app.fitting.solver import require_quotes
from termcurve.schemas.method import Method

ALPHA = 0.05
_PIECES = 80
_RANGES = (2, 10)
_DIRECTIONS = 28
_CANDIDATES = np.logspace(-2, 4, 37)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@lru_cache(maxsize=32)
def _space(end: int) -> tuple[Floats, Floats]:
    """The knots, closer at the short end where prices weigh most, and the penalty's matrix."""
    knots = (end * np.linspace(0, 1, _PIECES + 1) ** 2).round(6)
    basis, half = cubic_spline(knots, np.eye(len(knots) + 2)), np.diff(knots)[:, None] / 2
    t = (knots[:-1, None] + half * (1 + _NODES)).ravel()
    bends = basis(t, 2) * np.sqrt((half * _WEIGHTS).ravel() * np.exp(ALPHA * t))[:, None]
    # Past the end, the least that the integral can be depends on the last slope alone.
    slope = basis(float(end), 1)
    penalty = bends.T @ bends + ALPHA * math.exp(ALPHA * end) * np.outer(slope, slope)
    return knots, penalty[1:, 1:]


def _loadings(sample: Sample, knots: Floats) -> Floats:
    """What each coefficient but the first, which is d(0), adds to each price."""
    padded = np.pad(knots, 3, "edge")
    basis = BSpline.design_matrix(sample.times, padded, 3, extrapolate=True)
    return np.asarray((sample.flows @ basis).toarray()[:, 1:])


def _in_yields(sample: Sample, weights: Floats) -> Floats:
    """λ is for errors in yield, so other weights are brought to that scale."""
    times = sample.times[sample.flows.indices]
    slopes = sample.flows.data * times * np.exp(-sample.own_yields()[sample.owner] * times)
    return np.asarray(
        weights / np.sqrt(np.mean((weights * np.bincount(sample.owner, slopes)) ** 2))
    )


def _best_smoothing(
    scores: Floats, target: Floats, sizes: Floats, unit: float, maturities: Floats
) -> float:
    """By the errors of bonds left out in turn, which have a closed form.

    Short bonds' yields scatter most, so each range of maturity has its own variance. The best
    candidate alone would jump from day to day, so each counts by its likelihood.
    """
    shrink = 1 / (sizes[:, None] + unit * _CANDIDATES)
    errors = target[:, None] - scores @ (shrink * (scores.T @ target)[:, None])
    squares = (errors / np.maximum(1 - scores**2 @ shrink, 1e-6)) ** 2 + 1e-300
    ranges = np.searchsorted(_RANGES, maturities)
    parts = (squares[ranges == each] for each in np.unique(ranges))
    fits = np.sum([-len(part) / 2 * np.log(part.mean(axis=0)) for part in parts], axis=0)
    return float(np.exp(np.average(np.log(_CANDIDATES), weights=np.exp(fits - fits.max()))))


def fit(sample: Sample, weights: Floats, method: Method) -> Estimate:
    require_quotes(sample, 3)
    longest = float(sample.maturities.max())
    knots, penalty = _space(max(math.ceil(longest - 0.015), 1))
    weights = weights if method.weights == "yield" else _in_yields(sample, weights)
    loadings = _loadings(sample, knots)
    weighted = loadings * weights[:, None]
    target = weights * (sample.dirty - sample.flows.sum(axis=1))
    # In these axes the penalty is the identity and the errors' matrix is diagonal.
    sizes, axes = eigh(weighted.T @ weighted, penalty)
    sizes, scores = np.maximum(sizes, 0), weighted @ axes
    unit = len(sample) / (longest * DAYS_PER_YEAR)
    smoothing = (
        _best_smoothing(scores, target, sizes, unit, sample.maturities)
        if method.smoothing == "best"
        else method.smoothing
    )
    shrink = 1 / (sizes + unit * smoothing)
    solved = shrink * (scores.T @ target)
    coefficients = 1 + np.append(0.0, axes @ solved)
    spline = cubic_spline(knots, coefficients)
    if spline(np.linspace(0, knots[-1], 1000)).min() <= 0:
        raise FitFailed("The fitted discount function falls to zero or below.")

    # The Gaussian process's covariance, with each quote's own error for its variance (HC3).
    errors, leverage = target - scores @ solved, scores**2 @ shrink
    spare = len(sample) - leverage.sum()
    noise = scores * (errors / np.maximum(1 - leverage, 0.01))[:, None]
    prior = np.diag(np.full(len(sizes), unit * smoothing * (errors @ errors) / max(spare, 0.5)))
    spread = (axes * shrink) @ (noise.T @ noise + prior) @ (axes * shrink).T

    def price(securities: Sample) -> Floats:
        prices = securities.value(spline(securities.times))
        return np.where(securities.maturities > knots[-1] + 0.05, np.nan, prices)

    fixed = np.zeros(len(sizes))
    return Estimate(
        spec=CurveSpec(
            form="discount_spline", values=[*coefficients.tolist(), 0.0], knots=knots.tolist()
        ),
        price=price,
        jacobian=loadings,
        to_values=np.eye(len(coefficients) + 1)[:, 1:-1],
        parameters={
            "smoothing": (smoothing, fixed),
            "effective_parameters": (float(leverage.sum()), fixed),
        },
        converged=True,
        iterations=1,
        root=_leading_root(spread, knots),
        freedom=max(round(spare), 1),
        leverage=leverage,
    )


def _leading_root(covariance: Floats, knots: Floats) -> Floats:
    """Only the directions that matter to rates, because they are stored with every day."""
    t = np.pad(knots, 1, "edge")[1:] + 0.25
    per_rate = t * np.exp(-0.04 * t)  # roughly what a unit of rate does to each coefficient
    variances, directions = np.linalg.eigh(covariance / np.outer(per_rate, per_rate))
    return np.asarray(
        (per_rate[:, None] * directions * np.sqrt(np.maximum(variances, 0)))[:, -_DIRECTIONS:]
    )
