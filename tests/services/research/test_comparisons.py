import datetime as dt

import pytest

from termcurve import Client
from tests.support.markets import treasury_day
from tests.support.service import unique

PATH = "/v1/presets/compare"


def test_on_a_real_day_kernel_ridge_beats_svensson_and_nothing_is_stored(demo, api, treasury):
    before = api.read("/v1/curves")
    with Client(demo.url) as client:
        answer = client.compare_presets(treasury)
        real = client.compare_presets(treasury, sector="tips")
    errors = {each.preset: each for each in answer.presets}
    assert errors["kernel_ridge"].rmse_bp < errors["gsw"].rmse_bp < errors["nelson_siegel"].rmse_bp
    assert {sum(band.count for band in each.bands) for each in answer.presets} == {answer.bonds}
    assert {each.preset for each in real.presets if each.rmse_bp} == {
        "tips",
        "gsw_tips",
        "kernel_ridge",
    }
    assert api.read("/v1/curves") == before


def test_an_error_is_that_of_a_fit_that_excludes_the_bond(api):
    quotes = treasury_day(dt.date(2024, 3, 5), count=12)
    quotes[5]["price"] += 0.3
    api.quote(market := unique(), quotes)
    squares = []
    for quote in quotes[1:-1]:
        api.finish(
            api.define(
                market, market=market, preset="nelson_siegel", exclusions=[{"id": quote["id"]}]
            )
        )
        residuals = api.read(f"/v1/curves/{market}/fit")["residuals"]
        squares += [row["error_bp"] ** 2 for row in residuals if not row["in_sample"]]
    (result,) = api.give(PATH, {"market": market, "presets": ["nelson_siegel"], "folds": 99})[
        "presets"
    ]
    assert result["rmse_bp"] == pytest.approx((sum(squares) / 10) ** 0.5, rel=1e-4)


def test_the_cost_is_limited(api, treasury):
    assert (
        "300,000"
        in api.refused("POST", PATH, 413, json={"market": treasury, "folds": 300})["detail"]
    )
