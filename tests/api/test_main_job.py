"""Real Treasury files in, a curve published, a liability valued."""

import math

import numpy as np
import pytest

from tests.support.shared import fed_rows, shared


def spots(api, curve, years):
    return np.array(api.rates(curve, maturity=list(years), compounding="continuous"))


def rms_bp(difference):
    return 100 * np.sqrt(np.mean(difference**2))


def test_the_curve_is_the_feds_and_values_a_cash_flow(api, treasury):
    fed = fed_rows()["2024-09-09"]
    published = np.array([float(fed[f"SVENY{year:02}"]) for year in range(1, 21)])
    assert rms_bp(spots(api, treasury, range(1, 21)) - published) < 1.5
    request = {
        "valuation_date": "2024-09-10",
        "cashflows": [{"time": 10, "amount": 1e6}],
        "discount": {"curve": treasury},
    }
    value = api.give("/v1/liabilities", request)
    assert value["present_value"] == pytest.approx(1e6 * math.exp(-published[9] / 10), rel=0.002)
    assert value["discount"]["date"] == "2024-09-09"


def test_the_report_accounts_for_every_quote(api, treasury):
    report = api.read(f"/v1/curves/{treasury}/fit")
    assert report["converged"]
    assert report["observations"] + len(report["excluded"]) == 455
    assert sum(band["count"] for band in report["bands"]) == report["observations"]
    recent = {row["id"]: row for row in report["excluded"] if row["code"] == "on_the_run"}
    assert "10-year" in recent["91282CLF6"]["reason"]  # auctioned in August 2024
    assert all(abs(row["premium_bp"]) < 15 for row in recent.values())
    assert api.read(f"/v1/fits/{report['fit_id']}")["parameters"] == report["parameters"]


def test_mcculloch_agrees_with_gsw(api, treasury):
    api.finish(api.define("ust-mcculloch", market=treasury, preset="mcculloch"))
    years = range(2, 21)
    assert rms_bp(spots(api, "ust-mcculloch", years) - spots(api, treasury, years)) < 6


def test_tips_fit_and_give_breakeven_inflation(api, treasury):
    api.give(
        f"/v1/markets/{treasury}/securities", shared("data/treasury/tips-terms.csv").read_bytes()
    )
    api.finish(api.define("ust-tips", market=treasury, preset="tips"))
    residuals = api.read("/v1/curves/ust-tips/fit")["residuals"]
    assert max(abs(row["error_bp"]) for row in residuals if row["maturity"] > 4) < 25
    api.define(
        "ust-breakeven",
        blend=[{"curve": treasury, "weight": 1}, {"curve": "ust-tips", "weight": -1}],
    )
    nominal, real, breakeven = (
        api.rates(name, maturity=10)[0] for name in (treasury, "ust-tips", "ust-breakeven")
    )
    assert breakeven == pytest.approx(nominal - real)
    assert 1.8 < breakeven < 2.3


def test_the_demo_is_fitted_and_labelled(api):
    for curve in ("demo-treasury", "demo-corporate", "demo-tips", "demo-breakeven"):
        history = api.read(f"/v1/curves/{curve}/history", maturity=10)
        assert history["simulated"]
        assert len(history["rows"]) >= 120
    assert api.read("/v1/curves/demo-pension/segment-rates")["funding_pct"]
    real = "id,date,type,coupon_pct,maturity,price\nA,2024-01-02,note,4,2030-01-15,99"
    api.refused("POST", "/v1/markets/demo-treasury/quotes", 409, content=real)
