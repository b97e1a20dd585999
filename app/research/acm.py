"""Adrian, Crump and Moench's term premium (2013), by three linear regressions.

Yields are continuous decimals, with a row for each month and a column for 1 to 120 months.
"""

from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, Mask

MONTHS = np.arange(1, 121)
_PRICED = np.array([6, *range(12, 121, 12)])  # the bonds whose excess returns are explained
_NO_VARIATION = 1e-7  # of a component, relative to the first's


def _regress(y: Floats, *x: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercepts, slopes with a row for each column of y, and residuals."""
    design = np.column_stack([np.ones(len(y)), *x])
    found = np.asarray(np.linalg.lstsq(design, y)[0], float)
    return found[0], found[1:].T, y - design @ found


def short_rate_from_policy(short: Floats, policy: Floats, trusted: Mask) -> Floats:
    """The one-month yield by its regression on the policy rate, where the curve is not trusted."""
    known = trusted & ~np.isnan(policy)
    intercept, slope, _ = _regress(short[known], policy[known])
    return np.where(trusted, short, intercept + slope * policy)


def principal_components(yields: Floats, most: int) -> Floats:
    """X, of the yields from three months. Fewer if they have fewer ways to move."""
    demeaned = yields[:, 2:] - yields[:, 2:].mean(axis=0)
    scores, sizes, _ = np.linalg.svd(demeaned, full_matrices=False)
    moving = sizes > max(_NO_VARIATION * sizes[0], 1e-10)
    return np.asarray(scores[:, moving][:, :most] * np.sqrt(len(yields)))


@dataclass(frozen=True)
class Model:
    phi: Floats  # X' = phi X + v
    sigma: Floats  # the covariance of v
    error_variance: float
    lambda0: Floats  # the prices of risk are lambda0 + lambda1 X
    lambda1: Floats
    delta0: float  # a month's safe return is delta0 + delta1 X
    delta1: Floats

    @property
    def persistence(self) -> float:
        """The largest root of phi. From 1, expected rates have no level to return to."""
        return float(np.abs(np.linalg.eigvals(self.phi)).max())

    def yields(self, factors: Floats, *, priced: bool) -> Floats:
        """The recursion for ln P = A + B X. Unless risk is priced, these are expected rates."""
        lambda0, lambda1 = priced * self.lambda0, priced * self.lambda1
        a, b = [-self.delta0], [-self.delta1]
        for _ in MONTHS[1:]:
            convexity = (b[-1] @ self.sigma @ b[-1] + self.error_variance) / 2
            a.append(float(a[-1] - b[-1] @ lambda0 + convexity - self.delta0))
            b.append(b[-1] @ (self.phi - lambda1) - self.delta1)
        return np.asarray(-12 * (np.array(a) + factors @ np.array(b).T) / MONTHS)


def estimate(yields: Floats, factors: Floats, starts: Ints) -> Model:
    """`starts` are the rows whose next row is the next month."""
    now, later = factors[starts], factors[starts + 1]
    # Step 1, the factors' dynamics. They are demeaned, so the intercept is left out.
    _, phi, _ = _regress(later, now)
    shocks = later - now @ phi.T
    sigma = np.atleast_2d(np.cov(shocks.T))
    # Step 2, the excess returns: rx = a + c X + beta v + e.
    logs = -yields * MONTHS / 12
    held = logs[starts + 1][:, _PRICED - 2] - logs[starts][:, _PRICED - 1]
    a, slopes, errors = _regress(held + logs[starts, :1], now, shocks)
    c, beta = np.hsplit(slopes, 2)
    # Step 3, the prices of risk, across maturities.
    convexity = (np.sum(beta @ sigma * beta, axis=1) + errors.var()) / 2
    inverse = np.linalg.pinv(beta)
    delta0, delta1, _ = _regress(yields[:, 0] / 12, factors)
    return Model(
        phi,
        sigma,
        float(errors.var()),
        inverse @ (a + convexity),
        inverse @ c,
        float(delta0),
        delta1,
    )
