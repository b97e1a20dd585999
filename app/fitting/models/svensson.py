"""The global search for Svensson's and Nelson and Siegel's parameters.

Prices are nearly linear in spot rates, and spot rates are linear in the betas. So the search is
over the taus alone: scan a grid of them, follow the best basins down together by Newton's method,
then linearise again around the winners until the answer is that of the exact problem.

Basins of nearly equal cost can differ widely at the long end, so that the cheapest one changes from
day to day and the curve jumps. Floors under the taus keep the search in one family of shapes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import minimum_filter

from app.bonds.dates import Floats
from app.curves.base import PERIODS_PER_YEAR, from_continuous, to_continuous
from app.curves.stored import CurveSpec
from app.curves.svensson import Svensson, loadings
from app.fitting.sample import Estimate, Sample
from app.fitting.solver import require_quotes
from termcurve.schemas.choices import Compounding

TAU_BOUNDS = (0.1, 30.0)
_LOW, _HIGH = np.log(TAU_BOUNDS)
_GRID = np.linspace(_LOW, _HIGH, 96)
_BASINS = 10
_ANGLES = np.pi * (np.arange(44) + 0.5) / 44
_BARYCENTRIC = (-1.0) ** np.arange(44) * np.sin(_ANGLES)
_SHIFT = 0.1  # years, which keeps the logarithm of a payment due tomorrow in range
# Where taus collide, two betas can grow without limit for no gain. This penalty on their squares,
# relative to the cost, stops them: a beta of 1000% must lower the cost by a millionth.
_RIDGE = 1e-8


# A curve under a floor must divide the cost by this, which halves the errors. An exact one does.
HANDICAP = 4.0


@dataclass(frozen=True)
class _Region:
    floors: Floats  # of the log taus
    negative_level: bool  # whether beta0 may be

    def handicap(self, log_taus: Floats) -> Floats:
        return np.where((log_taus < self.floors - 1e-9).any(axis=-1), HANDICAP, 1.0)

    def lowest(self, log_taus: Floats) -> Floats:
        """A candidate that is above the floors stays there."""
        return np.where(self.handicap(log_taus)[:, None] > 1, _LOW, self.floors)


@dataclass(frozen=True)
class _Linear:
    """Weighted price errors as `target - matrix @ spots`, for spot rates at `times`."""

    times: Floats
    matrix: Floats
    target: Floats
    region: _Region
    ridge: float = 0.0

    def condensed(self) -> "_Linear":
        """The same costs to about ten digits, from a few rows and times.

        Every loading is smooth in log time, so its values at Chebyshev's nodes give the rest.
        """
        if len(self.times) <= 2 * len(_ANGLES):
            return self
        logs, cosines = np.log(self.times + _SHIFT), np.cos(_ANGLES)
        nodes = logs.min() + np.ptp(logs) * (1 + cosines) / 2
        gaps = logs[:, None] - nodes
        shares = _BARYCENTRIC / np.where(gaps == 0, 1e-150, gaps)
        shares /= shares.sum(axis=1, keepdims=True)
        rows = np.asarray(np.linalg.qr(np.column_stack([self.matrix @ shares, self.target]), "r"))
        times = np.exp(nodes) - _SHIFT
        return replace(
            self, times=times, matrix=np.array(rows[:, :-1]), target=np.array(rows[:, -1])
        )


@dataclass(frozen=True)
class _Points:
    """Several candidates at once, with the cost's derivatives by their log taus."""

    log_taus: Floats
    betas: Floats
    cost: Floats
    gradient: Floats
    hessian: Floats

    def curve(self, index: int) -> Svensson:
        betas, taus = self.betas[index].tolist(), np.exp(self.log_taus[index]).tolist()
        return Svensson(*[*betas, 0.0][:4], *(taus * 2)[:2])


class _Problem:
    def __init__(
        self, sample: Sample, weights: Floats, region: _Region, compounding: Compounding
    ) -> None:
        self.times, self.region, self.compounding = sample.times, region, compounding
        self.flows = sample.flows.toarray() * weights[:, None]
        self.prices = sample.dirty * weights
        self._at_own_yields = (sample, weights)

    def around_own_yields(self) -> _Linear:
        sample, weights = self._at_own_yields
        yields, times = sample.own_yields(), sample.times[sample.flows.indices]
        slopes = sample.flows.data * times * np.exp(-yields[sample.owner] * times)
        matrix = sample.with_amounts(slopes * weights[sample.owner]).toarray()
        target = matrix.sum(axis=1) * from_continuous(yields, self.compounding)
        return _Linear(self.times, matrix, target, self.region)

    def discount(self, spots: Floats, times: Floats) -> Floats:
        return np.exp(-to_continuous(spots, self.compounding) * times)

    def exposure(self, spots: Floats, factors: Floats) -> Floats:
        """The fall in each discount factor as its spot rate rises."""
        return factors * self.times / (1 + spots / PERIODS_PER_YEAR.get(self.compounding, np.inf))

    def around(self, curve: Svensson) -> _Linear:
        spots = curve.spot(self.times)
        factors = self.discount(spots, self.times)
        matrix = self.flows * self.exposure(spots, factors)
        errors = self.flows @ factors - self.prices
        floor = 1e-20 * float(np.sum(matrix.sum(axis=1) ** 2))
        ridge = _RIDGE * float(errors @ errors) + floor
        return _Linear(self.times, matrix, matrix @ spots + errors, self.region, ridge)

    def cost(self, curve: Svensson) -> float:
        errors = self.flows @ self.discount(curve.spot(self.times), self.times) - self.prices
        return float(np.nan_to_num(errors @ errors, nan=np.inf))


def _scan(linear: _Linear, grid: Floats, humps: int) -> Floats:
    """The least cost at every tau or pair of taus on the grid."""
    slope, hump = (
        (linear.matrix @ part).T for part in loadings(linear.times[:, None] / np.exp(grid))
    )
    level = np.tile(linear.matrix.sum(axis=1), (len(grid), 1))
    target = np.tile(linear.target, (len(grid), 1))

    def dot(a: Floats, b: Floats) -> Floats:
        product: Floats = np.einsum("kn,kn->k", a, b)[:, None]
        return product

    # For each tau1, take its slope and hump terms out of the level and the target.
    slope /= np.sqrt(dot(slope, slope))
    own_hump = hump - slope * dot(slope, hump)
    own_hump /= np.sqrt(dot(own_hump, own_hump) + 1e-14 * dot(hump, hump))
    for unit in (slope, own_hump):
        level -= unit * dot(unit, level)
        target -= unit * dot(unit, target)
    cost, cross, size = dot(target, target), dot(level, target), dot(level, level)
    if humps == 2:
        whole = dot(hump, hump).T
        left = whole - (slope @ hump.T) ** 2 - (own_hump @ hump.T) ** 2
        left = np.maximum(left, 0) + 1e-13 * whole
        on_target, on_level = target @ hump.T, level @ hump.T
        cost = cost - on_target**2 / left
        cross = cross - on_target * on_level / left
        size = size - on_level**2 / left
    cross = cross if linear.region.negative_level else np.maximum(cross, 0)
    floor = 1e-13 * float(np.sum(linear.matrix.sum(axis=1) ** 2))
    return np.asarray(cost - cross**2 / (np.maximum(size, 0) + floor))


def _basins(linear: _Linear, grid: Floats, humps: int, count: int) -> Floats:
    """The best above the floors, and half as many below."""
    cost = np.nan_to_num(_scan(linear, grid, humps), nan=np.inf)
    if humps == 2:
        np.fill_diagonal(cost, np.inf)
    allowed = grid[:, None] >= linear.region.floors - 1e-9
    above = allowed[:, :1] & (allowed[:, 1] if humps == 2 else True)
    found = []
    for side, most in ((above, count), (~above, count // 2)):
        if most and side.any():
            own = np.where(side, cost, np.inf)
            lowest = np.argwhere(side & (own == minimum_filter(own, size=3, mode="nearest")))
            order = np.argsort(own[lowest[:, 0], lowest[:, 1]], kind="stable")
            found.append(grid[lowest[order[:most], :humps]])
    return np.concatenate(found)


def _evaluate(linear: _Linear, log_taus: Floats) -> _Points:
    """Solves for the betas, and differentiates the cost that is left (variable projection)."""
    count, humps = log_taus.shape
    x = linear.times * np.exp(-log_taus)[:, :, None]
    slope, hump = loadings(x)
    peak = x * (slope - hump)
    # By log tau: slope' = hump, hump' = hump - peak, hump'' = hump - x peak.
    level = np.ones((count, 1, len(linear.times)))
    terms = np.concatenate([level, slope[:, :1], hump, hump - peak, hump - x * peak], axis=1)
    terms = (terms.reshape(-1, len(linear.times)) @ linear.matrix.T).reshape(
        count, -1, len(linear.target)
    )
    size = 2 + humps
    basis, first, second = terms[:, :size], terms[:, size:-humps], terms[:, -humps:]

    penalty = np.tile(np.diag([1e-6] + [1.0] * (size - 1)) * linear.ridge, (count, 1, 1))
    gram = basis @ basis.mT
    penalty += 1e-15 * gram * np.eye(size)
    moments = (basis @ linear.target)[:, :, None]
    betas = np.linalg.solve(gram + penalty, moments)
    if not linear.region.negative_level and (negative := betas[:, 0, 0] < 0).any():
        penalty[negative, 0, 0] = 1e30 * gram[negative, 0, 0]
        betas = np.linalg.solve(gram + penalty, moments)
        betas[negative, 0] = 0.0
    errors = linear.target[:, None] - basis.mT @ betas
    pull = penalty @ betas

    moves, bends = first * betas[:, 2:], second * betas[:, 2:]
    moves[:, 0] += basis[:, 2] * betas[:, 1]
    bends[:, 0] += first[:, 0] * betas[:, 1]
    mixed = np.zeros((count, size, humps))
    mixed[:, 2:] = (first @ errors) * np.eye(humps)
    mixed[:, 1, 0] = (basis[:, 2:3] @ errors)[:, 0, 0]
    solved = np.linalg.solve(gram + penalty, np.concatenate([basis @ moves.mT, mixed], axis=2))
    absorbed, turned = solved[:, :, :humps], solved[:, :, humps:]
    moves -= absorbed.mT @ basis
    coupling = absorbed.mT @ mixed
    hessian = moves @ moves.mT + absorbed.mT @ penalty @ absorbed + coupling + coupling.mT
    hessian -= mixed.mT @ turned + (bends @ errors) * np.eye(humps)
    return _Points(
        log_taus=log_taus,
        betas=np.asarray(betas[:, :, 0], float),
        cost=(errors.mT @ errors + betas.mT @ pull)[:, 0, 0],
        gradient=-(moves @ errors + absorbed.mT @ pull)[:, :, 0],
        hessian=hessian,
    )


def _newton_step(points: _Points, radius: Floats, low: Floats) -> tuple[Floats, Floats]:
    """A step downhill within the radius and the bounds, and the fall in cost that it promises."""
    log_taus, gradient = points.log_taus, points.gradient
    free = ~(((log_taus <= low) & (gradient > 0)) | ((log_taus >= _HIGH) & (gradient < 0)))
    curvature, axes = np.linalg.eigh(points.hessian * (free[:, :, None] & free[:, None, :]))
    slope = ((gradient * free)[:, None, :] @ axes)[:, 0]
    along = -slope / np.maximum(curvature, np.abs(slope) / radius[:, None] + 1e-300)
    gain = -np.sum(2 * slope * along + curvature * along**2, axis=1)
    return np.clip(log_taus + (axes @ along[:, :, None])[:, :, 0], low, _HIGH), gain


def _descend(linear: _Linear, log_taus: Floats, tolerance: float) -> tuple[_Points, int]:
    points = _evaluate(linear, log_taus)
    radius = np.full(len(log_taus), 0.25)
    for iteration in range(1, 81):
        proposed, gain = _newton_step(points, radius, linear.region.lowest(points.log_taus))
        # A basin is dropped once it is settled, or far too high for its slope to bring it down.
        handicap = linear.region.handicap(points.log_taus)
        hopeful = handicap * (points.cost - 300 * gain) <= (handicap * points.cost).min()
        rows = np.flatnonzero(hopeful & (gain > tolerance * points.cost) & (radius > 1e-9))
        if not len(rows):
            return points, iteration
        trial = _evaluate(linear, proposed[rows])
        better = trial.cost < points.cost[rows]
        length = np.abs(trial.log_taus - points.log_taus[rows]).max(axis=1)
        radius[rows] = np.where(better, np.clip(2 * length, radius[rows], 1.0), length / 4)
        for name in ("log_taus", "betas", "cost", "gradient", "hessian"):
            getattr(points, name)[rows[better]] = getattr(trial, name)[better]
    return points, iteration


def _settle(problem: _Problem, points: _Points, index: int) -> tuple[Svensson, bool, int]:
    """Gauss-Newton on the exact prices, from one candidate."""
    curve, log_taus, total = points.curve(index), points.log_taus[[index]], 0
    cost = problem.cost(curve)
    for _ in range(30):
        linear = problem.around(curve)
        points, iterations = _descend(linear, log_taus, 1e-9)
        total += iterations
        fall = cost - problem.cost(points.curve(0))
        if fall > 0:
            curve, log_taus, cost = points.curve(0), points.log_taus, cost - fall
        if fall <= 1e-7 * cost + 1e-6 * linear.ridge:
            return curve, bool(fall >= -1e-3 * cost - 1e3 * linear.ridge), total
    return curve, False, total


def _search(problem: _Problem, humps: int) -> tuple[Svensson, bool, int]:
    rough = problem.around_own_yields()
    curve = _evaluate(rough, _basins(rough, _GRID[::5], humps, 1)).curve(0)
    linear = problem.around(curve).condensed()
    points, iterations = _descend(linear, _basins(linear, _GRID, humps, _BASINS), 1e-6)
    # The linear costs rank basins to well within this margin; exact costs decide among the rest.
    costs = points.cost * problem.region.handicap(points.log_taus)
    margin = 0.01 * costs.min() + 1e-3 * problem.cost(curve)
    finalists: list[int] = []
    for index in np.argsort(costs, kind="stable"):
        distances = np.abs(points.log_taus[finalists] - points.log_taus[index]).max(axis=1)
        sides = problem.region.handicap(points.log_taus[[*finalists, index]])
        if (
            costs[index] <= costs.min() + margin
            and ((distances > 0.03) | (sides[:-1] != sides[-1])).all()
        ):
            finalists.append(int(index))

    def score(result: tuple[Svensson, bool, int]) -> float:
        log_taus = np.log([result[0].tau1, result[0].tau2][:humps])
        return problem.cost(result[0]) * float(problem.region.handicap(log_taus))

    curve, converged, more = min((_settle(problem, points, i) for i in finalists[:4]), key=score)
    return curve, converged, iterations + more


def _spot_derivatives(curve: Svensson, t: Floats) -> Floats:
    x1, x2 = t / curve.tau1, t / curve.tau2
    (slope, hump1), (_, hump2) = loadings(x1), loadings(x2)
    by_tau1 = (curve.beta1 * hump1 + curve.beta2 * (hump1 - x1 * np.exp(-x1))) / curve.tau1
    by_tau2 = curve.beta3 * (hump2 - x2 * np.exp(-x2)) / curve.tau2
    return np.column_stack([np.ones_like(t), slope, hump1, hump2, by_tau1, by_tau2])


def fit(
    sample: Sample,
    weights: Floats,
    humps: int,
    tau_floors: Sequence[float] | None = None,
    negative_beta0: bool = False,
    compounding: Compounding = "continuous",
) -> Estimate:
    require_quotes(sample, 2 + 2 * humps)
    floors = np.log(tau_floors) if tau_floors and humps == 2 else np.full(humps, _LOW)
    region = _Region(np.maximum(floors, _LOW), negative_beta0)
    problem = _Problem(sample, weights, region, compounding)
    curve, converged, iterations = _search(problem, humps)
    names = ["beta0_pct", "beta1_pct", "beta2_pct", "beta3_pct", "tau1", "tau2"]
    values = [curve.beta0, curve.beta1, curve.beta2, curve.beta3, curve.tau1, curve.tau2]
    free = [0, 1, 2, 3, 4, 5] if humps == 2 else [0, 1, 2, 4]
    to_values = np.eye(6)[:, free]
    spots = curve.spot(sample.times)
    exposure = -problem.exposure(spots, problem.discount(spots, sample.times))
    spec = CurveSpec(form="svensson", values=values)
    if compounding != "continuous":
        spec = replace(spec, form="periodic_svensson", compounding=compounding)
    units = [100.0] * 4 + [1.0] * 2
    return Estimate(
        spec=spec,
        price=lambda bonds: bonds.value(problem.discount(curve.spot(bonds.times), bonds.times)),
        jacobian=sample.value(exposure[:, None] * _spot_derivatives(curve, sample.times)[:, free]),
        to_values=to_values,
        parameters={names[i]: (units[i] * values[i], units[i] * to_values[i]) for i in free},
        converged=converged,
        iterations=iterations,
    )
