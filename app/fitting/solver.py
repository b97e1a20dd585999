"""Least squares that the models share, the robust loss, and standard errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats
from app.errors import FitFailed
from app.fitting.sample import Estimate, Sample

ROBUST_THRESHOLD = 3.0
_MAX_ITERATIONS = 60


@dataclass(frozen=True)
class Solution:
    values: Floats
    jacobian: Floats
    cost: float
    converged: bool
    iterations: int


def require_quotes(sample: Sample, parameters: int) -> None:
    if len(sample) < parameters:
        raise FitFailed(f"{len(sample)} usable quotes are too few for {parameters} parameters.")


def gauss_newton(
    model: Callable[[Floats], tuple[Floats, Floats]], start: Floats, target: Floats, weights: Floats
) -> Solution:
    """For nearly linear models, which give their prices and Jacobian, and need a few steps."""

    def evaluate(values: Floats) -> tuple[Floats, Floats, float]:
        prices, jacobian = model(values)
        errors = weights * (target - prices)
        return errors, jacobian, float(errors @ errors)

    values, (errors, jacobian, cost) = start, evaluate(start)
    floor = 1e-26 * float(np.sum((weights * target) ** 2))
    for iteration in range(1, _MAX_ITERATIONS + 1):
        weighted = jacobian * weights[:, None]
        scale = np.linalg.norm(weighted, axis=0) + 1e-300
        if not np.isfinite(scale).all():
            break
        step, _, rank, _ = np.linalg.lstsq(weighted / scale, errors, rcond=1e-10)
        if rank < len(values):
            raise FitFailed(
                "The quotes do not determine every parameter: they are too few, or leave whole "
                "ranges of maturity empty. Use fewer or shorter knots."
            )
        step = step / scale
        if np.sum((weighted @ step) ** 2) <= 1e-11 * cost + floor:
            return Solution(values, jacobian, cost, True, iteration)
        for _ in range(30):
            if (trial := evaluate(values + step))[2] <= cost:
                break
            step = step / 2
        else:
            break
        values, (errors, jacobian, cost) = values + step, trial
    return Solution(values, jacobian, cost, False, _MAX_ITERATIONS)


def robust_scale(errors: Floats) -> float:
    """The standard deviation of normal errors with this median size."""
    return float(1.4826 * np.median(np.abs(errors)))


def reweighted(
    fit: Callable[[Floats], Estimate], sample: Sample, weights: Floats, noise_floor: Floats
) -> tuple[Estimate, Floats]:
    """Refits until no quote pulls harder than one three deviations out, and gives the factors.

    A price error below `noise_floor` is never an outlier, however well the rest fit.
    """
    factors = np.ones(len(sample))
    for _ in range(25):
        estimate = fit(weights * factors)
        errors = np.abs(sample.dirty - estimate.price(sample)) * weights
        limit = np.maximum(ROBUST_THRESHOLD * robust_scale(errors), noise_floor * weights)
        updated = limit / np.maximum(errors, limit)
        if np.allclose(updated, factors, rtol=1e-3, atol=0):
            break
        used, factors = factors, updated
    else:
        factors = used
    return estimate, factors


def _decomposed(jacobian: Floats) -> tuple[Floats, Floats, Floats]:
    """U, the map from its axes to the parameters, and each quote's leverage."""
    scale = np.linalg.norm(jacobian, axis=0) + 1e-300
    u, singular, vt = np.linalg.svd(jacobian / scale, full_matrices=False)
    keep = singular > 1e-10 * singular[0]
    back = vt[keep].T / singular[keep] / scale[:, None]
    return u[:, keep], back, np.minimum(np.sum(u[:, keep] ** 2, axis=1), 0.99)


def leverage_of(estimate: Estimate, weights: Floats) -> Floats:
    """The share of a change in each quote that its fitted price follows."""
    if estimate.leverage is not None:
        return np.minimum(estimate.leverage, 0.99)
    return _decomposed(estimate.jacobian * weights[:, None])[2]


def covariance_root(jacobian: Floats, errors: Floats) -> Floats | None:
    """R, with R R' the parameters' covariance, from the weighted Jacobian and errors.

    This is the HC3 sandwich: published weights express importance, not variance, so the classical
    formula would be wrong. A root survives the near-collinear parameters of a Svensson fit.
    """
    count, size = jacobian.shape
    if count <= size:
        return None
    u, back, leverage = _decomposed(jacobian)
    meat = np.asarray(np.linalg.qr(u * (errors / (1 - leverage))[:, None], mode="r"))
    return np.asarray(back @ meat.T)
