"""The tails to an ultimate forward rate, against EIOPA's figures."""

import numpy as np
import pytest

from app.curves.rates import Rate
from app.curves.stored import CurveSpec
from tests.support import europe
from tests.support.reading import curves, refusal

YEARS = np.arange(1.0, 151)
SWAPS = {"measure": "par", "coupon_frequency": 1, "ufr_pct": 3.3}


def posted(points, **options):
    text = "maturity,rate\n" + "\n".join(f"{t},{rate}" for t, rate in points)
    published, account = curves(text, date="2025-03-31", **options)
    (spec,) = published.curves.values()
    return spec, account


def annual(spec, years=YEARS):
    return 100 * Rate("spot", "annual")(spec.build(), np.array(years, float))


def swaps(code):
    rows = europe.rows("eiopa_swaps_20250331_recovered.csv")
    return [(r["maturity"], r["par_swap_pct_before_cra"]) for r in rows if r["curve"] == code]


@pytest.mark.parametrize(("code", "name"), [("EUR", "Euro"), ("UK", "United Kingdom")])
@pytest.mark.parametrize("sheet", ["RFR_spot_no_VA", "RFR_spot_with_VA"])
def test_swaps_give_eiopas_alpha_and_curve(code, name, sheet):
    given, rates = europe.eiopa_curves(sheet)[name]
    adjustments = {"cra_bp": given["cra"], "va_bp": given["va"] if "with" in sheet else 0}
    spec, account = posted(swaps(code), tail="smith_wilson", **SWAPS, **adjustments)
    assert float(account.layout.decided["alpha"].value) == pytest.approx(given["alpha"], abs=1e-9)
    assert annual(spec) == pytest.approx(rates, abs=0.000501)
    assert (spec.horizon, account.warnings) == (given["llp"], [])


def test_the_liquid_spot_rates_give_the_rest_of_the_euros_curve():
    given, rates = europe.eiopa_curves("RFR_spot_no_VA")["Euro"]
    options = {"measure": "spot", "compounding": "annual", "ufr_pct": 3.3, "last_liquid_point": 20}
    spec, _ = posted(enumerate(rates, 1), tail="smith_wilson", **options)
    assert spec.ultimate["alphas"] == pytest.approx([given["alpha"]], abs=0.002)
    assert annual(spec) == pytest.approx(rates, abs=0.004)


def test_the_example_of_the_method_from_2027():
    rows = europe.rows("eiopa_2027_example.csv")
    points = [(r["maturity"], rate) for r in rows if (rate := r["par_swap_pct_before_cra"])]
    weights = ",".join(f"{r['maturity']}:{r['llfr_weight']}" for r in rows if r["llfr_weight"])
    options = SWAPS | {"tail": "first_smoothing_point", "cra_bp": 10, "last_liquid_point": 20}
    spec, account = posted(points, llfr_weights=weights, **options)
    assert 100 * spec.build().llfr == pytest.approx(3.224887, abs=1e-6)
    assert annual(spec, [r["maturity"] for r in rows]) == pytest.approx(
        [float(r["spot_pct"]) for r in rows], abs=0.000501
    )
    assert account.warnings == []
    assert [each.field for each in posted(points, **options)[1].cautions] == ["llfr_weights"]


@pytest.mark.parametrize("tail", ["smith_wilson", "first_smoothing_point"])
@pytest.mark.parametrize("form", ["svensson", "par_points"])
def test_forwards_are_the_slope_and_end_at_the_ultimate_rate(tail, form):
    rule = {"ufr_pct": 3.3, "last_liquid_point": 20, "va_bp": 15, "cra_bp": 10}
    values, knots = [0.02, -0.01, 0.01, 0.02, 2, 9], []
    if form == "par_points":
        values, knots = [2, 2.4, 2.6, 2.7], [1, 5, 10, 20]
    spec = CurveSpec(
        form=form, values=values, knots=knots, end=30, tail=tail, ultimate=rule
    ).settled()
    curve, t = spec.build(), np.arange(0.3, 150, 1.7) + 0.01
    slope = (curve.integral(t + 1e-5) - curve.integral(t - 1e-5)) / 2e-5
    assert curve.forward(t) == pytest.approx(slope, abs=1e-8)
    assert curve.integral(np.array([20 + 1e-9])) == pytest.approx(curve.integral(np.array([20.0])))
    assert np.expm1(curve.forward(np.array([150.0]))) == pytest.approx(0.033, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ufr_pct": None}, "ufr_pct: is needed"),
        ({"tail": "flat_spot"}, "needs the tail"),
        ({"last_liquid_point": 30}, "past the last maturity"),
        ({"convergence_point": 15}, "must be after"),
        ({"convergence_point": 20.5}, "no alpha"),
        ({"tail": "first_smoothing_point", "llfr_weights": "20:0.5"}, "add up to 1"),
        ({"tail": "first_smoothing_point", "llfr_weights": "20:0.5,30:0.5"}, "from 20"),
    ],
)
def test_a_rule_that_cannot_hold_is_refused(options, words):
    points = [(1, 2), (10, 2.5), (20, 2.5)]
    assert words in refusal(posted, points, **SWAPS | {"tail": "smith_wilson"} | options)
