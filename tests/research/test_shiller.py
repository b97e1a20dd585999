import math

import numpy as np
import pytest
from scipy.integrate import quad

from app.curves.svensson import Svensson
from app.research.regression import overlapping_regression
from app.research.shiller import Rates, holding_returns


def random_history(seed):
    rng = np.random.default_rng(seed)
    return {month: Svensson(*rng.normal([0.05, -0.01, 0, 0], 0.004), 2, 9) for month in range(40)}


@pytest.mark.parametrize("bond", ["discount", "par"])
@pytest.mark.parametrize("seed", range(5))
def test_identities_17_to_19(bond, seed):
    rates, around, held, term, roll = Rates(random_history(seed), bond), 0.06, 24, 120, 6

    def duration(months):
        return months / 12 if bond == "discount" else (1 - math.exp(-around * months / 12)) / around

    def premium(name, month, held, term):
        return holding_returns(rates, month, held, term, roll, around)[f"{name}_premium"]

    forward, holding, rollover = (
        premium(name, 0, held, term) for name in ("forward", "holding", "rollover")
    )
    assert holding == pytest.approx((duration(term) / duration(held) - 1) * forward)
    weights = {k: (duration(k + roll) - duration(k)) / duration(held) for k in range(0, held, roll)}
    # The first forward premium and the last holding premium are 0 by definition.
    by_forwards = sum(w * premium("forward", 0, k, k + roll) for k, w in weights.items() if k)
    by_holding = sum(
        w * premium("holding", k, roll, held - k) for k, w in weights.items() if k + roll < held
    )
    assert (by_forwards, by_holding) == pytest.approx((rollover, rollover))


def test_exact_returns():
    history = random_history(0)

    def factor(month, t):
        return history[month].discount(np.array([t]))[0]

    assert Rates(history, "discount").exact(0, 12, 120) == pytest.approx(
        math.log(factor(12, 9) / factor(0, 10))
    )
    growth = factor(10, 2 / 12 * 2) / math.prod(factor(month, 7 / 12) for month in (0, 7))
    assert Rates(history, "discount").exact(0, 10, 7) == pytest.approx(math.log(growth) * 12 / 10)

    par = Rates(history, "par")
    coupon = (1 - factor(0, 10)) / quad(lambda t: factor(0, t), 0, 10)[0]
    sale = coupon * quad(lambda t: factor(12, t), 0, 9)[0] + factor(12, 9)
    found = par.exact(0, 12, 120)
    assert coupon * (1 - math.exp(-found)) / found + sale * math.exp(-found) == pytest.approx(1)
    assert par.holding(0, 12, 120, coupon) == pytest.approx(found, abs=0.002)


def test_standard_errors_allow_for_overlap():
    rng, covered = np.random.default_rng(1), []
    for _ in range(400):
        x, errors = (np.convolve(rng.normal(size=1211), np.ones(12), "valid") for _ in range(2))
        line = overlapping_regression(np.arange(1200), x, x + errors, 12)
        covered.append(abs(line.slope - 1) < 1.96 * line.slope_error)
    assert 0.9 < np.mean(covered) < 0.98
