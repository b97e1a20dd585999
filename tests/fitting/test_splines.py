import datetime as dt
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from app.curves.rates import Rate, spot_rate
from app.errors import FitFailed
from app.fitting.fit import fit_day
from app.fitting.presets import PRESETS
from tests.support import truths
from tests.support.markets import quotes_of, svensson_spot, treasury_day
from tests.support.shared import shared_rows

T = np.array([1.0, 2, 5, 10, 15, 20, 25])
HUNDREDTH_BP = 1e-6


def spots_of(discount, t=T, kept=1):
    return [-math.log(discount(x)) / x / kept for x in t]


MARKETS = {
    "gsw": (
        lambda: treasury_day(truths.DATE, count=150),
        [svensson_spot(t, 0.045, -0.01, -0.02, 0.015, 1.5, 9) for t in T],
    ),
    "treasury_aa": (truths.treasury_aa, spots_of(truths.CORPORATE)),
    "hqm": (truths.hqm, [truths.hqm_spot(t) for t in T]),
    "tips": (lambda: truths.bonds(truths.REAL, 50, "tips"), spots_of(truths.REAL)),
    "mcculloch": (truths.mcculloch, spots_of(truths.after_tax_discount, kept=0.75)),
}
EXTRA_PARAMETERS = {
    "treasury_aa": {"call_exposure": -0.35},
    "hqm": {"quality_aaa_aa": 0.12, "quality_a": 0.2, "hump": -1.1},
    "mcculloch": {"tax_rate_pct": 25},
}


def fit(rows, preset, **changes):
    return fit_day(quotes_of(rows), PRESETS[preset].method.model_copy(update=changes))


@pytest.mark.parametrize("preset", MARKETS)
def test_exact_prices_give_back_the_parameters(preset):
    rows, spots = MARKETS[preset]
    result = fit(rows(), preset)
    curve = result.spec.build()
    assert curve.spot(T) == pytest.approx(spots, abs=HUNDREDTH_BP)
    for name, value in EXTRA_PARAMETERS.get(preset, {}).items():
        assert result.report["parameters"][name] == pytest.approx(value, abs=1e-6)
    at_zero = curve.spot(np.array([0, 1e-12]))
    assert at_zero == pytest.approx([curve.forward(np.array([0.0]))[0]] * 2)


@pytest.mark.parametrize("preset", MARKETS)
@pytest.mark.slow
def test_bands_cover_the_truth_as_often_as_they_claim(preset):
    rows, spots = MARKETS[preset]
    rows = sorted(rows(), key=lambda row: row["id"])
    quotes, rng = quotes_of(rows), np.random.default_rng(3)
    # Two basis points of yield, roughly.
    noise = 0.02 * np.array([-math.expm1(-0.05 * truths.years(row)) / 0.05 for row in rows])
    read, covered = Rate(compounding="continuous"), []
    for _ in range(200):
        noisy = replace(quotes, price=quotes.price + rng.normal(0, noise))
        spec = fit_day(noisy, PRESETS[preset].method).spec
        half_width = spec.critical_value(0.95) * spec.standard_error(lambda curve: read(curve, T))
        covered.append(np.abs(read(spec.build(), T) - spots) <= half_width)
    assert 0.92 <= np.mean(covered) <= 0.98


def test_treasurys_table_comes_back_to_80_years_under_its_constraints():
    table = shared_rows("data/curves/corporate-aa-2004-12-30.csv")
    t, spots = (np.array([float(row[name]) for row in table]) for name in ("maturity", "spot_pct"))
    spline = CubicSpline(t[t <= 30], spots[t <= 30])
    rows = truths.bonds(lambda x: (1 + spline(x) / 200) ** (-2 * x), 300, "corporate")
    curve = fit(rows, "treasury_aa").spec.build()
    assert t.max() == 80
    assert 100 * spot_rate(curve, t, "semiannual") == pytest.approx(spots, abs=0.02)

    def forward(x):
        return curve.forward(np.array([x], float))[0]

    first_piece = np.polyfit([0, 0.5, 1, 1.5], [forward(x) for x in (0, 0.5, 1, 1.5)], 3)
    last_piece = np.polyfit([-15, -10, -5, 0], [forward(x) for x in (15, 20, 25, 30)], 3)
    assert first_piece[1] == pytest.approx(0, abs=1e-13)
    assert last_piece[2] == pytest.approx(0, abs=1e-13)
    assert forward(30) == pytest.approx(truths.mean_of(forward, 15, 30), abs=1e-13)
    assert forward(100) == forward(30)


def test_hqm_fits_without_paper_a_rating_class_or_optional_fields():
    rows = [row | {"rating": "AA"} for row in truths.bonds(truths.CORPORATE, 60, "corporate")]
    del rows[3]["rating"], rows[4]["amount_outstanding"]
    result = fit(rows, "hqm")
    assert result.report["excluded"]["id"] == []
    for lack in ("commercial paper", "No AAA", "No A ", "no rating", "no amount"):
        assert any(lack in warning for warning in result.report["warnings"]), lack
    assert result.spec.build().spot(T) == pytest.approx(spots_of(truths.CORPORATE), abs=1e-6)


def test_hqm_eligibility():
    rows = truths.hqm(60)
    changes = {
        "rating": {"rating": "BBB+"},
        "too_small": {"amount_outstanding": 249e6},
        "frequency": {"frequency": 1},
        "callable": {"call_date": "2025-01-15"},
        "feature": {"features": "foreign"},
        "too_short": {"maturity": "2024-12-12"},
        "too_long": {"maturity": "2054-06-13"},
        "make_whole": {"call_date": "2025-01-15", "call_type": "make_whole"},
        "last_year": {"maturity": "2040-06-15", "call_date": "2040-03-15"},
    }
    rows += [rows[30] | change | {"id": name} for name, change in changes.items()]
    excluded = fit(rows, "hqm").report["excluded"]
    assert excluded["id"] == excluded["code"] == sorted(list(changes)[:7])


def test_hqm_has_no_hump_before_february_2024():
    rows = [row | {"date": "2024-01-31"} for row in truths.hqm(60)]
    assert "hump" not in fit(rows, "hqm").report["parameters"]


def test_tips_need_the_papers_minimum_sample():
    rows = truths.bonds(truths.REAL, 50, "tips")
    with pytest.raises(FitFailed, match="fewer than 6"):
        fit(rows[::10], "tips")
    with pytest.raises(FitFailed, match="between 7 and 10 years"):
        fit([row for row in rows if not 7 < truths.years(row) < 10.1], "tips")


def test_mcculloch_takes_a_given_tax_rate():
    spots = fit(truths.mcculloch(tax=0.4), "mcculloch", tax_rate_pct=40).spec.build().spot(T)
    assert spots == pytest.approx(spots_of(truths.after_tax_discount, kept=0.6), abs=HUNDREDTH_BP)


def test_mcculloch_runs_a_callable_to_its_call_only_above_par():
    rows = truths.mcculloch(tax=0)
    above, below = (next(r for r in rows[60:] if (r["price"] > 100) == up) for up in (True, False))
    due = dt.date.fromisoformat(above["maturity"])
    above |= {"call_date": str(due), "maturity": str(due.replace(year=due.year + 5))}
    below |= {"call_date": "2026" + below["maturity"][4:]}
    assert fit(rows, "mcculloch", tax_rate_pct=0).report["rmse_bp"] < 1e-6
