"""Treasury's constrained spline on the forward rate (Treasury 2005, Appendix 1)."""

from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from app.bonds.dates import Floats
from app.curves.splines import cubic_spline
from app.curves.stored import CurveSpec, Form
from app.errors import FitFailed
from app.fitting.sample import Estimate, Sample
from app.fitting.solver import gauss_newton, require_quotes
from termcurve.schemas.method import Method


@lru_cache(maxsize=64)
def constrained_basis(knots: tuple[float, ...]) -> Floats:
    """Columns of B-spline coefficients that span the forward curves which obey the constraints.

    They are: no curvature at 0, no slope at the last knot, and there the mean of the last piece.
    """
    splines = cubic_spline(knots, np.eye(len(knots) + 2))
    start, end = knots[-2:]
    mean = splines.integrate(start, end) / (end - start)
    return null_space(np.array([splines(0.0, 2), splines(end, 1), splines(end) - mean]))


def fit(sample: Sample, weights: Floats, method: Method) -> Estimate:
    if method.knots is None:
        raise FitFailed("The forward spline needs knots.")
    knots = method.knots
    basis = constrained_basis(tuple(knots))
    size, names = basis.shape[1], list(sample.regressors)
    require_quotes(sample, size + len(names))
    integrals = cubic_spline(knots, basis).antiderivative()

    def loadings(securities: Sample) -> tuple[Floats, Floats]:
        within = np.minimum(securities.times, knots[-1])
        exposure = integrals(within) + np.outer(securities.times - within, basis[-1])
        extra = np.array([securities.regressors[name] for name in names])
        return exposure, extra.reshape(len(names), len(securities)).T

    exposure, extra = loadings(sample)

    def model(values: Floats) -> tuple[Floats, Floats]:
        factors = np.exp(-exposure @ values[:size])
        prices = sample.value(factors) + extra @ values[size:]
        return prices, np.hstack([sample.value(-factors[:, None] * exposure), extra])

    # A level curve, at the rate that roughly discounts the payments to the prices.
    total = sample.flows.data.sum()
    level = np.log(total / sample.dirty.sum()) * total / sample.value(sample.times).sum()
    start = np.append(basis.sum(axis=0) * level, np.zeros(len(names)))
    solution = gauss_newton(model, start, sample.dirty, weights)
    values = solution.values

    def price(securities: Sample) -> Floats:
        exposure, extra = loadings(securities)
        return securities.value(np.exp(-exposure @ values[:size])) + extra @ values[size:]

    unit = np.eye(len(values))
    to_values = basis @ unit[:size]
    derivatives = {f"coefficient{i}_pct": 100 * row for i, row in enumerate(to_values)}
    derivatives |= dict(zip(names, unit[size:], strict=True))
    if "hump" in names:
        to_values = np.vstack([to_values, derivatives["hump"]])
    form: Form = "humped_spline" if "hump" in names else "forward_spline"
    return Estimate(
        spec=CurveSpec(form=form, values=(to_values @ values).tolist(), knots=list(knots)),
        price=price,
        jacobian=solution.jacobian,
        to_values=to_values,
        parameters={name: (float(row @ values), row) for name, row in derivatives.items()},
        converged=solution.converged,
        iterations=solution.iterations,
    )
