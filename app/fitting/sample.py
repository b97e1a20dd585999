"""What a model sees and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from app.bonds.dates import Floats, Ints, Mask
from app.bonds.yields import continuous_yield
from app.curves.stored import CurveSpec
from termcurve.schemas.cautions import Coded


@dataclass(frozen=True)
class Sample:
    """Securities as a matrix of payments on the day's distinct payment times."""

    times: Floats
    flows: csr_array[np.float64]  # security by time, each row in time order
    dirty: Floats
    accrued: Floats
    paper: Mask  # bills and commercial paper
    regressors: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        times: Floats,
        amounts: Floats,
        first: Ints,
        dirty: Floats,
        accrued: Floats | None = None,
        paper: Mask | None = None,
    ) -> "Sample":
        """From payments listed security after security, each one's starting at `first`."""
        distinct, column = np.unique(times, return_inverse=True)
        shape = (len(first), len(distinct))
        flows = csr_array((amounts, column, np.append(first, len(times))), shape=shape)
        accrued = np.zeros(len(first)) if accrued is None else accrued
        paper = np.zeros(len(first), np.bool_) if paper is None else paper
        return cls(distinct, flows, dirty, accrued, paper)

    def __len__(self) -> int:
        return len(self.dirty)

    def take(self, rows: Mask) -> "Sample":
        if rows.all():
            return self
        flows = self.flows[np.flatnonzero(rows)]
        regressors = {name: column[rows] for name, column in self.regressors.items()}
        return Sample(
            self.times, flows, self.dirty[rows], self.accrued[rows], self.paper[rows], regressors
        )

    @cached_property
    def owner(self) -> Ints:
        """The security that each stored payment belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.flows.indptr))

    @property
    def maturities(self) -> Floats:
        return self.times[self.flows.indices[self.flows.indptr[1:] - 1]]

    def value(self, factors: Floats) -> Floats:
        """Each security's payments times `factors`, which has a row for each time."""
        return np.asarray(self.flows @ factors)

    def own_yields(self) -> Floats:
        """Continuous yields in curve time."""
        first = self.flows.indptr[:-1].astype(np.int64)
        times = self.times[self.flows.indices]
        return continuous_yield(self.flows.data, times, self.owner, first, self.dirty)

    def with_amounts(self, amounts: Floats) -> csr_array[np.float64]:
        return csr_array((amounts, self.flows.indices, self.flows.indptr), shape=self.flows.shape)


@dataclass(frozen=True)
class Estimate:
    """A model's answer, in terms of its free parameters."""

    spec: CurveSpec
    price: Callable[[Sample], Floats]  # dirty prices of any securities, regressors included
    jacobian: Floats  # of the sample's prices
    to_values: Floats  # the derivative of `spec.values`
    parameters: dict[str, tuple[float, Floats]]  # each reported value, and its derivative
    converged: bool
    iterations: int
    warnings: list[Coded] = field(default_factory=list)
    # A penalised model gives its own covariance root, degrees of freedom and quotes' leverage.
    root: Floats | None = None
    freedom: int | None = None
    leverage: Floats | None = None
