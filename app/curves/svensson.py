"""The Svensson form, which is Nelson-Siegel's when beta3 is 0."""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats
from app.curves.base import PERIODS_PER_YEAR, SpotCurve, to_continuous
from termcurve.schemas.choices import Compounding


def loadings(x: Floats) -> tuple[Floats, Floats]:
    """The slope and hump terms of the spot rate, at x = maturity / tau."""
    x = np.maximum(x, 1e-300)
    decayed = np.expm1(-x)
    slope = -decayed / x
    return slope, slope - decayed - 1


@dataclass
class Svensson(SpotCurve):
    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def forward(self, t: Floats) -> Floats:
        """Gürkaynak, Sack and Wright, eq. 21."""
        x1, x2 = t / self.tau1, t / self.tau2
        first = (self.beta1 + self.beta2 * x1) * np.exp(-x1)
        return self.beta0 + first + self.beta3 * x2 * np.exp(-x2)

    def spot(self, t: Floats) -> Floats:
        """Gürkaynak, Sack and Wright, eq. 22."""
        slope, hump1 = loadings(t / self.tau1)
        _, hump2 = loadings(t / self.tau2)
        return self.beta0 + self.beta1 * slope + self.beta2 * hump1 + self.beta3 * hump2


class PeriodicSvensson(SpotCurve):
    """The formula gives an annual or a semiannual spot rate, as the Bundesbank's does."""

    def __init__(self, formula: Svensson, compounding: Compounding) -> None:
        self.formula, self.compounding = formula, compounding

    def spot(self, t: Floats) -> Floats:
        return to_continuous(self.formula.spot(t), self.compounding)

    def forward(self, t: Floats) -> Floats:
        """The derivative of t times the spot rate. The formula's forward is z + t z'."""
        z = self.formula.spot(t)
        slope = (self.formula.forward(t) - z) / (1 + z / PERIODS_PER_YEAR[self.compounding])
        return self.spot(t) + slope
