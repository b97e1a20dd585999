"""One file for each model. A model maps a sample, its weights and the method to an estimate."""

from collections.abc import Callable

from app.bonds.dates import Floats
from app.fitting.models import forward_spline, kernel_ridge, mcculloch, svensson
from app.fitting.sample import Estimate, Sample
from termcurve.schemas.method import Method, Model

MODELS: dict[Model, Callable[[Sample, Floats, Method], Estimate]] = {
    "svensson": lambda sample, weights, method: svensson.fit(
        sample,
        weights,
        2,
        method.tau_floors,
        method.negative_beta0,
        method.compounding or "continuous",
    ),
    "nelson_siegel": lambda sample, weights, method: svensson.fit(
        sample, weights, 1, None, method.negative_beta0, method.compounding or "continuous"
    ),
    "forward_spline": forward_spline.fit,
    "mcculloch": mcculloch.fit,
    "kernel_ridge": kernel_ridge.fit,
}
