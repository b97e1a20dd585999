"""How far each bond's yield lies from its peers', by a curve that outliers cannot pull."""

import numpy as np

from app.bonds.dates import Floats

FEWEST = 10
_TAUS = (1.5, 8.0)
_NEGLIGIBLE = 1e-5


def residuals(duration: Floats, yields: Floats) -> Floats:
    """From Svensson's shapes in duration, fitted by least absolute deviations."""
    x = np.maximum(duration, 1e-3)[:, None] / _TAUS
    slopes = -np.expm1(-x) / x
    shapes = np.column_stack([np.ones(len(x)), slopes[:, 0], slopes - np.exp(-x)])
    root = np.ones(len(x))
    for _ in range(40):
        errors = yields - shapes @ np.linalg.lstsq(shapes * root[:, None], yields * root)[0]
        root = np.maximum(np.abs(errors), _NEGLIGIBLE) ** -0.5
    return np.asarray(errors)
