"""The presets on FedInvest's real prices, beside the Federal Reserve's curves."""

import numpy as np
import pytest

from app.fitting.presets import PRESETS
from benchmarks import quality
from tests.support.shared import shared


@pytest.fixture(autouse=True)
def real_data():
    shared("data/treasury/fedinvest-sample.csv.gz")


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [(quality.GSW, 0, 1.2), (PRESETS["kernel_ridge"].method, 0, 0.7), (quality.UNBOUNDED, 2, 4)],
    ids=["gsw", "kernel_ridge", "unbounded"],
)
def test_the_long_end_does_not_jump_from_day_to_day(method, low, high):
    dates = {date for pair in quality.long_bonds_moves() for date in pair}
    feds = quality.noise(quality.feds_spots())
    assert feds == pytest.approx(2.3, abs=0.1)
    assert low * feds < quality.noise(quality.spots(method, dates)) <= high * feds


def test_gsw_stays_near_the_fed():
    ours, feds = quality.spots(quality.GSW, quality.real_days()), quality.feds_spots()
    distances = [np.sqrt(np.mean((ours[date] - feds[date])[:20] ** 2)) for date in ours]
    assert (np.percentile(distances, [50, 95]) < [1, 3.8]).all()


def test_gsw_tips_is_the_feds_real_curve():
    *near, far = sorted(quality.tips_distances().values())
    assert (max(near) < 0.2, far < 4.5) == (True, True)


def test_kernel_ridge_prices_bonds_that_it_was_not_given():
    dates = list({date.year: date for date in quality.real_days()}.values())
    errors = np.mean([quality.left_out(PRESETS["kernel_ridge"].method, date) for date in dates], 0)
    assert (errors < [2.45, 0.8]).all()


@pytest.mark.parametrize("preset", ["gsw", "kernel_ridge"])
def test_few_ordinary_days_warn_and_a_mistyped_price_does(preset):
    warned, caught = quality.warning_rates(PRESETS[preset].method, quality.real_days(), 2)
    assert (np.mean(warned) < 0.1, len(caught) > 30, np.mean(caught) > 0.95) == (True, True, True)
