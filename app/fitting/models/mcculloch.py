"""McCulloch's tax-adjusted cubic spline on the discount function."""

import numpy as np

from app.bonds.dates import Floats
from app.curves.splines import cubic_spline
from app.curves.stored import CurveSpec
from app.errors import FitFailed
from app.fitting.sample import Estimate, Sample
from app.fitting.solver import Solution, gauss_newton, require_quotes
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method

MAX_TAX_RATE = 0.7
_SHORT_TERM_GAINS = 0.5  # years: a shorter holding's gain is income


def equal_count_knots(maturities: Floats) -> list[float]:
    """Knots for about √n parameters, with as many maturities between each pair."""
    pieces = max(round(np.sqrt(len(maturities))), 3) - 2
    knots = np.quantile(maturities, np.linspace(0, 1, pieces + 1))
    knots[0] = 0.0
    return [float(knot) for knot in np.unique(knots)]


class _AfterTax:
    """Prices as P = (gross - tax * taxed) / (1 - tax * shield), each term linear in the spline.

    `taxed` values the income that is taxed, and `shield` what each dollar of price deducts:
    a discount's gain at maturity, or a premium amortised over the coupons.
    """

    def __init__(self, sample: Sample, knots: list[float], gains_share: float) -> None:
        flows, owner = sample.flows, sample.owner
        first, last = flows.indptr[:-1], flows.indptr[1:] - 1
        times, maturities = sample.times[flows.indices], sample.maturities
        income = flows.data.copy()
        income[last] -= 100
        income[first] -= sample.accrued  # interest that was bought is not income

        waited = np.diff(times, prepend=0.0)
        waited[first] = times[first]
        premium = (sample.dirty - sample.accrued > 100) & ~sample.paper
        deducted = np.where(premium[owner], waited / maturities[owner], 0.0)
        as_income = sample.paper | (maturities <= _SHORT_TERM_GAINS)
        deducted[last] += np.where(premium, 0.0, np.where(as_income, 1.0, gains_share))

        taxable = income + deducted * (100 + sample.accrued[owner])
        basis = cubic_spline(knots, np.eye(len(knots) + 2))(sample.times)
        self.gross = sample.value(basis)
        self.shield = np.asarray(sample.with_amounts(deducted) @ basis)
        self.taxed = np.asarray(sample.with_amounts(taxable) @ basis)

    def __call__(self, free: Floats, tax: float) -> tuple[Floats, Floats]:
        """Prices, and their derivatives by the free coefficients and then the tax rate."""
        coefficients = np.append(1.0, free)  # a dollar now is worth a dollar
        taxed, shield = self.taxed @ coefficients, self.shield @ coefficients
        divisor = 1 - tax * shield
        prices = (self.gross @ coefficients - tax * taxed) / divisor
        by_spline = self.gross - tax * (self.taxed - prices[:, None] * self.shield)
        by_tax = prices * shield - taxed
        return prices, np.column_stack([by_spline[:, 1:], by_tax]) / divisor[:, None]


def fit(sample: Sample, weights: Floats, method: Method) -> Estimate:
    knots = method.knots or equal_count_knots(sample.maturities)
    size, best = len(knots) + 1, method.tax_rate_pct == "best"
    require_quotes(sample, size + best)
    if sample.maturities.max() > knots[-1] + 0.05:
        raise FitFailed("Some securities run past the last knot: add one, or set max_maturity.")
    model = _AfterTax(sample, knots, method.capital_gains_share)

    def at(tax: float, start: Floats) -> Solution:
        def fixed(free: Floats) -> tuple[Floats, Floats]:
            prices, jacobian = model(free, tax)
            return prices, jacobian[:, :-1]

        return gauss_newton(fixed, start, sample.dirty, weights)

    tax = 0.0 if isinstance(method.tax_rate_pct, str) else method.tax_rate_pct / 100
    solution, warnings = at(tax, np.ones(size)), []
    if best:
        try:
            start = np.append(solution.values, tax)
            joint = gauss_newton(lambda v: model(v[:-1], v[-1]), start, sample.dirty, weights)
            tax = float(np.clip(joint.values[-1], 0, MAX_TAX_RATE))
            inside = tax == joint.values[-1]
            solution = joint if inside else at(tax, solution.values)
        except FitFailed:
            warnings.append(
                Coded("no_tax_rate", "These quotes do not determine a tax rate, so it is 0.")
            )
    free = solution.values[:size]
    if cubic_spline(knots, np.append(1.0, free))(np.linspace(0, knots[-1], 1000)).min() <= 0:
        raise FitFailed("The fitted discount function falls to zero or below.")

    def price(securities: Sample) -> Floats:
        prices = _AfterTax(securities, knots, method.capital_gains_share)(free, tax)[0]
        return np.where(securities.maturities > knots[-1] + 0.05, np.nan, prices)

    values = np.concatenate([[1.0], free, [tax]])
    to_values = np.eye(size + 2)[:, 1 : 1 + len(solution.values)]
    parameters = {f"coefficient{i}": (values[i], to_values[i]) for i in range(size + 1)}
    parameters["tax_rate_pct"] = (100 * tax, 100 * to_values[-1])
    return Estimate(
        spec=CurveSpec(form="discount_spline", values=values.tolist(), knots=list(knots)),
        price=price,
        jacobian=solution.jacobian,
        to_values=to_values,
        parameters=parameters,
        converged=solution.converged,
        iterations=solution.iterations,
        warnings=warnings,
    )
