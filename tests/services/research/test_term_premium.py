"""Adrian, Crump and Moench's premium, against the New York Fed's and a market of known premia."""

import io

import numpy as np
import pandas as pd
import pytest

from termcurve.client import Client
from tests.support.service import codes, says
from tests.support.shared import shared

PATH = "/v1/research/term-premium"


def macro(name):
    return shared(f"data/macro/{name}")


@pytest.fixture(scope="module")
def fed(api):
    name = api.published(macro("fed_svensson_month_end_1961_2018.csv").read_bytes())
    return api.published(macro("fed_svensson_month_end_2018_2025_recovered.csv").read_bytes(), name)


def with_funds(api, **fields):
    return api.give(PATH, macro("fedfunds_monthly.csv").read_bytes(), **fields)


def distance_bp(answer, field="premium_pct", column="ACMTP", years=10):
    theirs = pd.read_csv(macro("acm_term_premium_monthly.csv.gz"))[f"{column}{years:02}"]
    ours = [row[field] for row in answer["rows"] if row["maturity"] == years]
    return 100 * np.sqrt(np.mean((theirs[: len(ours)] - ours) ** 2))


def test_the_new_york_feds_figures(api, fed):
    answer = with_funds(api, curve=fed, maturity="2,5,10")
    assert (answer["observations"], answer["sample_end"], answer["warnings"]) == (
        769,
        "2025-06-30",
        [],
    )
    assert distance_bp(answer) < 0.5
    for field, column in (("premium", "ACMTP"), ("fitted", "ACMY"), ("expected", "ACMRNY")):
        assert all(distance_bp(answer, f"{field}_pct", column, years) < 1 for years in (2, 5, 10))
    assert answer["rows"][-1]["premium_pct"] == pytest.approx(0.6408, abs=0.002)


def test_what_the_policy_rate_is_worth(api, fed):
    answer = api.give(PATH, {"curve": fed})
    assert says(answer, f"by {distance_bp(answer):.0f} bp")
    assert api.give(PATH, {"curve": fed, "start": "1982-01-01"})["warnings"] == []
    assert codes(with_funds(api, curve=fed, start="1990-01-01")) == ["unused_parameter"]
    late = "date,value\n" + "\n".join(f"{year}-01-01,{year % 7 + 1}" for year in range(1990, 2020))
    assert "1961-06" in api.refused("POST", PATH, params={"curve": fed}, content=late)["detail"]


def test_the_samples_end_and_known_at(api, fed):
    name = api.published(macro("fed_svensson_month_end_1961_2018.csv").read_bytes())
    before = with_funds(api, curve=name)
    assert before["rows"] == with_funds(api, curve=fed, end="2018-03-31")["rows"]
    assert 8 < distance_bp(before) < 10
    api.published(macro("fed_svensson_month_end_2018_2025_recovered.csv").read_bytes(), name)
    assert with_funds(api, curve=name, known_at=before["known_at"]) == before
    assert with_funds(api, curve=name)["sample_end"] == "2025-06-30"


def test_as_csv_and_from_the_client(api, demo, fed):
    rows = pd.read_csv(io.StringIO(api.post(PATH, json={"curve": fed, "format": "csv"}).text))
    assert [*rows][:5] == ["date", "maturity", "fitted_pct", "expected_pct", "premium_pct"]
    with Client(demo.url) as client:
        answer = client.term_premium(fed, macro("fedfunds_monthly.csv"), maturity=10)
    assert distance_bp(answer.model_dump()) < 1


def vasicek(api, months, root=0.97, skipped=(), **params):
    """One factor, and a 10-year premium that is known: its price of risk is constant."""
    rng, shock, mean, n = np.random.default_rng(1), 0.003 / 12, 0.04 / 12, np.arange(1, 121)
    gaps = [0.0]
    for _ in range(months - 1):
        gaps.append(root * gaps[-1] + shock * rng.standard_normal())
    loading = (1 - 0.97**n) / 0.03
    earlier = np.append(0, loading[:-1])
    premia = 1200 * np.cumsum(0.1 * shock * earlier) / n
    level = 1200 * (mean - np.cumsum((shock * earlier) ** 2 / 2) / n)
    table = pd.DataFrame(
        level + premia + 1200 * np.outer(gaps - np.mean(gaps), loading / n),
        pd.date_range(end="2025-12-31", periods=months, freq="ME", name="date"),
        [f"{each} Mo" for each in n],
    )
    text = table.drop(table.index[list(skipped)]).to_csv()
    return api.published(text, measure="spot", compounding="continuous", **params), premia[-1]


def test_a_market_whose_premium_is_known(api):
    curve, premium = vasicek(api, 1800)
    answer = api.give(PATH, {"curve": curve, "factors": 1, "policy_rate_before": "1860-01-01"})
    assert np.mean([row["premium_pct"] for row in answer["rows"]]) == pytest.approx(
        premium, abs=0.05
    )
    assert (answer["rmse_bp"] < 0.1, answer["warnings"]) == (True, [])


@pytest.mark.parametrize(
    ("made", "fields", "expected"),
    [
        ({"months": 100}, {}, ["short_history"]),
        ({"months": 300}, {"factors": 5}, ["short_history"]),
        ({"months": 300, "skipped": [50, 51]}, {}, ["history_gap"]),
        ({"months": 300, "averaged": True}, {}, ["wrong_curve"]),
        ({"months": 300, "root": 1.007}, {}, ["explosive_dynamics"]),
    ],
)
def test_doubtful_samples(api, made, fields, expected):
    request = {"curve": vasicek(api, **made)[0], "factors": 1} | fields
    assert codes(api.give(PATH, request)) == expected


def test_samples_that_give_no_estimate(api, fed):
    still = api.flat(
        {f"{year}-{month:02}": 4 for year in range(2000, 2010) for month in range(1, 13)}
    )
    for request, words in (
        ({"curve": fed, "start": "2022-01-01"}, "needs 60"),
        ({"curve": "demo-treasury"}, "needs 60"),
        ({"curve": still}, "never moves"),
        ({"curve": fed, "maturity": 30}, "at most 10"),
    ):
        assert words in api.refused("POST", PATH, json=request)["detail"]
