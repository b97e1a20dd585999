import datetime as dt

import numpy as np
import pytest

from app.bonds.dates import day_number
from app.curves.svensson import Svensson
from app.fitting.fit import fit_day
from app.fitting.market import prepare
from app.fitting.presets import PRESETS
from app.fitting.simulate import corporates, treasuries
from tests.support.markets import treasury_day, true_spot
from tests.support.service import says

KERNEL = PRESETS["kernel_ridge"].method
DAY = dt.date(2024, 3, 5)
TRUTH = Svensson(0.048, -0.01, -0.022, 0.01, 1.8, 11)
T = np.array([0.5, 1, 2, 5, 10, 20, 29])


def noisy(seed):
    return treasuries(day_number(DAY), TRUTH, np.random.default_rng(seed), 2).by_id()


def kernel(s, t, alpha=0.05):
    a, b = np.minimum.outer(s, t), np.maximum.outer(s, t)
    return 2 / alpha**3 * (1 - np.exp(-alpha * a)) - a / alpha**2 * (
        np.exp(-alpha * a) + np.exp(-alpha * b)
    )


def test_it_is_the_papers_closed_form():
    method = KERNEL.model_copy(update={"smoothing": 1.0})
    market = prepare(noisy(0), method)
    x, c, p = market.sample.times, market.sample.flows.toarray(), market.sample.dirty
    days = 365.25 * market.sample.maturities.max()
    ridge = len(p) / days * np.diag((market.duration[market.included] * p) ** 2)
    discount = 1 + kernel(T, x) @ c.T @ np.linalg.solve(
        c @ kernel(x, x) @ c.T + ridge, p - c.sum(axis=1)
    )
    assert fit_day(noisy(0), method).spec.build().spot(T) == pytest.approx(
        -np.log(discount) / T, abs=2e-6
    )


def test_its_bands_cover_the_truth_without_being_wide():
    covered, widths = [], []
    for seed in range(40):
        low, high = fit_day(noisy(seed), KERNEL).spec.band(
            lambda c: c.spot(T), 0.95, past_end=False
        )
        covered.append((low < TRUTH.spot(T)) & (TRUTH.spot(T) < high))
        widths.append(high - low)
    assert np.mean(covered) > 0.9
    assert np.median(widths) < 3e-4


def test_a_large_corporate_market_under_other_weights():
    day = corporates(day_number(DAY), TRUTH, np.random.default_rng(0), 8, 3000).by_id()
    method = KERNEL.model_copy(update={"rules": PRESETS["hqm"].method.rules, "weights": "hqm"})
    low, high = fit_day(day, method).spec.band(lambda c: c.spot(T[1:]), 0.99, past_end=False)
    market = TRUTH.spot(T[1:]) - 2e-4  # the simulated ratings' mean spread
    assert ((low < market) & (market < high) & (high - low < 25e-4)).all()


def test_it_is_a_curve_like_any_other(api):
    quotes = treasury_day(DAY, count=60)
    quotes[30]["price"] += 4
    name = api.fitted(
        quotes + treasury_day(dt.date(2024, 3, 6), count=60),
        "kernel_ridge",
        loss="robust",
        tail="flat_spot",
    )
    answer = api.read(f"/v1/curves/{name}/spot", maturity="10,30,60", date=DAY, confidence=0.95)
    ten, thirty, sixty = answer["points"]
    assert ten["lower_pct"] < ten["rate_pct"] == pytest.approx(true_spot(10), abs=0.01)
    assert (sixty["rate_pct"], says(answer, quotes[30]["id"])) == (
        pytest.approx(thirty["rate_pct"]),
        True,
    )
    value = api.value("2024-03-06", {"curve": name, "average": "2d"})["present_value"]
    assert value == pytest.approx(1e6 * (1 + true_spot(15) / 200) ** -30, rel=1e-3)
