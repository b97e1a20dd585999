"""A straight line through observations whose errors overlap."""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints
from app.errors import InvalidInput


@dataclass(frozen=True)
class Line:
    intercept: float
    slope: float
    intercept_error: float
    slope_error: float
    r_squared: float | None
    method: str
    lags: int


def overlapping_regression(periods: Ints, x: Floats, y: Floats, overlap: int) -> Line:
    """Errors less than `overlap` periods apart may be correlated. Periods may have gaps.

    Hansen and Hodrick's equal weights suit that exactly but can give a negative variance.
    Newey and West's falling weights, over twice the lags, then stand in.
    """
    needed = max(2 * overlap, 12)
    if len(x) < needed:
        message = f"{len(x)} observations are too few: this horizon needs at least {needed}."
        raise InvalidInput(message, code="short_history")
    if x.std() < 1e-12:
        raise InvalidInput("The predicted change never varies, so there is no slope to estimate.")
    design = np.column_stack([np.ones(len(x)), x])
    influence = np.linalg.pinv(design)
    intercept, slope = influence @ y
    errors = y - intercept - slope * x
    scores = np.zeros((2, np.ptp(periods) + 1))
    scores[:, periods - periods.min()] = influence * errors

    def variances(weights: Floats) -> Floats:
        total = np.sum(scores**2, axis=1)
        for lag, weight in enumerate(weights, 1):
            total += 2 * weight * np.sum(scores[:, lag:] * scores[:, :-lag], axis=1)
        return np.asarray(total * len(x) / (len(x) - 2))

    method, weights = "hansen_hodrick", np.ones(overlap - 1)
    if (variances(weights) < 0).any():
        method, weights = "newey_west", 1 - np.arange(1.0, 2 * overlap) / (2 * overlap)
    intercept_error, slope_error = np.sqrt(np.maximum(variances(weights), 0))
    r_squared = float(1 - errors.var() / y.var()) if y.var() > 0 else None
    return Line(intercept, slope, intercept_error, slope_error, r_squared, method, len(weights))
