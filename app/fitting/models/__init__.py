"""One file for each model. A model maps a sample, its weights and the method to an estimate."""

from collections.abc import Callable

from app.bonds.dates import Floats
from app.fitting.models import forward_spline, mcculloch, svensson
from app.fitting.sample import Estimate, Sample
from termcurve.schemas.method import Method, Model

MODELS: dict[Model, Callable[[Sample, Floats, Method], Estimate]] = {
    "svensson": lambda sample, weights, _: svensson.fit(sample, weights, humps=2),
    "nelson_siegel": lambda sample, weights, _: svensson.fit(sample, weights, humps=1),
    "forward_spline": forward_spline.fit,
    "mcculloch": mcculloch.fit,
}
