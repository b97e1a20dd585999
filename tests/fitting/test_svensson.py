import datetime as dt
import re

import numpy as np
import pytest

from app.curves.rates import spot_rate
from app.errors import FitFailed
from app.fitting.fit import fit_day
from app.fitting.market import prepare
from app.fitting.models import svensson
from app.fitting.presets import PRESETS
from app.fitting.sample import Sample
from benchmarks import quality
from benchmarks.global_minimum import cost_ratio
from benchmarks.history import multistart_cost, simulated_days
from tests.support.markets import (
    months_later,
    priced,
    quotes_of,
    svensson_discount,
    svensson_spot,
    treasury_day,
    true_spot,
)
from tests.support.shared import shared

GSW = PRESETS["gsw"].method
DATE = dt.date(2024, 3, 5)
MATURITIES = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30])


def fit_zeros(parameters, maturities=MATURITIES):
    prices = 100 * np.array([svensson_discount(*parameters)(t) for t in maturities])
    count = len(maturities)
    sample = Sample.of(maturities, np.full(count, 100.0), np.arange(count), prices)
    estimate = svensson.fit(sample, 1 / maturities, humps=2)
    assert estimate.converged
    return estimate.spec


def test_the_wrong_basin_is_not_taken():
    curve = fit_zeros((0.045, -0.01, -0.04, 0.05, 0.6, 9)).build()
    spots = 100 * curve.spot(np.array([1.0, 5, 10, 30]))
    assert spots == pytest.approx([3.080163, 4.868558, 5.572667, 5.668119], abs=1e-6)


def test_colliding_taus_leave_the_betas_small():
    spec = fit_zeros((0.05, -0.02, 0.01, 0, 2, 2))
    spots = 100 * spec.build().spot(np.array([1.0, 10, 30]))
    assert spots == pytest.approx([3.606531, 4.794610, 4.933333], abs=1e-6)
    assert np.abs(spec.values[:4]).max() < 1


def test_five_quotes_cannot_give_six_parameters():
    with pytest.raises(FitFailed, match="5 usable quotes are too few for 6"):
        fit_zeros((0.05, -0.02, 0.01, 0, 2, 2), MATURITIES[:5])


@pytest.mark.parametrize("level", [0.045, 0.004, 0.15])
def test_exact_prices_give_back_their_curve(level):
    curve = fit_day(quotes_of(treasury_day(DATE, level)), GSW).spec.build()
    t = np.array([1.0, 2, 5, 10, 20, 29])
    expected = [true_spot(x, level) for x in t]
    assert 100 * spot_rate(curve, t, "semiannual") == pytest.approx(expected, abs=1e-4)


def test_negative_forward_rates_are_fitted_with_a_warning():
    report = fit_day(quotes_of(treasury_day(DATE, 0.004)), GSW).report
    assert any("slopes the wrong way" in warning for warning in report["warnings"])


def test_nelson_siegel_before_1980():
    report = fit_day(quotes_of(treasury_day(dt.date(1979, 6, 5))), GSW).report
    assert report["model"] == "nelson_siegel"
    assert set(report["parameters"]) == {"beta0_pct", "beta1_pct", "beta2_pct", "tau1"}


def test_a_bad_quote_is_named_and_the_robust_loss_sets_it_aside():
    rows = treasury_day(DATE, count=60)
    rng = np.random.default_rng(1)
    for row in rows:
        row["price"] += rng.normal(0, 0.01)
    rows[30]["price"] += 4
    plain = fit_day(quotes_of(rows), GSW)
    robust = fit_day(quotes_of(rows), GSW.model_copy(update={"loss": "robust"}))
    assert rows[30]["id"] in plain.report["suspect"]
    assert robust.report["downweighted"][rows[30]["id"]] < 0.1
    errors = [
        abs(100 * spot_rate(fit.spec.build(), np.array([10.0]), "semiannual")[0] - true_spot(10))
        for fit in (plain, robust)
    ]
    assert errors[1] < 0.002 < 0.02 < errors[0]


@pytest.mark.parametrize(("slip", "warns"), [(0.8, False), (8, True)])
def test_a_suspect_quote_warns_only_if_it_moves_the_curve_and_says_how_far(slip, warns):
    rows = treasury_day(DATE, count=60)
    rows[14]["price"] += slip
    fit = fit_day(quotes_of(rows), GSW)
    said = [each for each in fit.report["warnings"] if each.code == "suspect_quotes"]
    assert (rows[14]["id"] in fit.report["suspect"], bool(said)) == (True, warns)
    for warning in said:
        t, size = map(float, re.search(r"the (\S+)-year spot rate is (\d+) bp", warning).groups())
        off = true_spot(t) - 100 * spot_rate(fit.spec.build(), np.array([t]), "semiannual")[0]
        assert size == pytest.approx(100 * abs(off), rel=0.1)


@pytest.mark.slow
def test_cost_is_that_of_a_search_from_many_starts():
    shared("data/curves/gsw-parameters-1989-2018.xlsx")
    for day in simulated_days(3):
        market = prepare(day, GSW)
        best = multistart_cost(market.sample, market.weights, 200)
        assert fit_day(day, quality.UNBOUNDED).report["cost"] <= 1.001 * best
        assert cost_ratio(day) <= 1.001


@pytest.mark.parametrize("taus", [(0.2, 9), (0.8, 3.2), (2, 5.9), (19, 0.4), (1.5, 6.1)])
def test_an_exact_curve_is_recovered_on_either_side_of_the_floors(taus):
    parameters, start = (0.05, -0.015, -0.02, 0.02, *taus), DATE.replace(day=15)
    rows = [
        priced(svensson_discount(*parameters), DATE, months_later(start, 4 + n * n // 3), 4)
        for n in range(1, 33)
    ]
    t = np.array([0.5, 1, 2, 5, 10, 20, 28])
    expected = [svensson_spot(each, *parameters) for each in t]
    assert fit_day(quotes_of(rows), GSW).spec.build().spot(t) == pytest.approx(expected, abs=1e-6)


def test_the_floors_suit_other_decades():
    shared("data/curves/gsw-parameters-1989-2018.xlsx")
    assert max(quality.other_decades(GSW, 30)) < 2
