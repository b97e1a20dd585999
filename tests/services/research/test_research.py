import csv
import datetime as dt
import io
import json

import numpy as np
import pytest

from tests.support.service import unique
from tests.support.shared import shared


def macro(name):
    return shared(f"data/macro/{name}").read_bytes()


@pytest.fixture(scope="module")
def rational(api):
    """Each rate is the mean of expected one-month rates, which revert to 5%."""
    rng, gap, lines = (
        np.random.default_rng(7),
        0.0,
        ["month,1 Mo,3 Mo,6 Mo,12 Mo,15 Mo,24 Mo,36 Mo"],
    )
    for month in range(1200):
        gap = 0.9 * gap + rng.normal(0, 0.4)
        rates = [5 + gap * np.mean(0.9 ** np.arange(term)) for term in (1, 3, 6, 12, 15, 24, 36)]
        lines.append(",".join([f"{1920 + month // 12}-{month % 12 + 1:02}", *map(str, rates)]))
    return api.published("\n".join(lines), measure="spot", compounding="continuous")


@pytest.mark.parametrize(("horizon", "maturity"), [(0.25, 0.25), (1, 0.25), (1, 2)])
def test_a_market_that_obeys_the_hypothesis_has_a_slope_of_one(api, rational, horizon, maturity):
    answer = api.read(
        f"/v1/curves/{rational}/expectations-test", horizon=horizon, maturity=maturity
    )
    assert abs(answer["slope"] - 1) < 2 * answer["slope_standard_error"] < 0.4
    assert answer["lags"] == 12 * horizon - 1


def test_that_market_keeps_within_the_variance_bounds(api, rational):
    answer = api.read(
        f"/v1/curves/{rational}/expectations-test", horizon=1, maturity=3, period=0.25
    )
    assert {
        name: bound["holds"] for name, bound in answer["variance_bounds"].items()
    } == dict.fromkeys(("long_rate", "spread", "holding_return"), True)
    rows = answer["rows"]
    assert rows[0]["perfect_foresight_rate_pct"] == pytest.approx(
        np.mean([row["short_rate_pct"] for row in rows[:36:3]])
    )


def test_holding_returns(api):
    curve = api.flat({"2020-01": 4, "2020-07": 6, "2021-01": 5}, compounding="continuous")
    response = api.get(
        f"/v1/curves/{curve}/holding-return?maturity=10&horizon=1&roll=0.5&format=csv"
    )
    (row,) = csv.DictReader(io.StringIO(response.text))
    names = (
        "holding_return_exact",
        "rollover_return",
        "forward_premium",
        "holding_premium",
        "rollover_premium",
    )
    assert [float(row[f"{name}_pct"]) for name in names] == pytest.approx(
        [10 * 4 - 9 * 5, 5, -1, -9, -1]
    )
    assert api.refused("GET", f"/v1/curves/{curve}/expectations-test")["code"] == "short_history"


def test_the_social_security_real_rate(api):
    files = {"nominal_rates": macro("social-security-rates.csv"), "prices": macro("cpi-w.csv")}
    path, years = "/v1/research/realized-real-rate", {"start_year": 1961, "end_year": 2003}
    assert "effective_pct" in api.refused("POST", path, files=files, data=years)["detail"]
    answer = api.ok(
        "POST", path, files=files, data=years | {"nominal_column": "new_issue_average_pct"}
    )
    assert answer["average_pct"] == pytest.approx(2.851, abs=5e-4)


def test_shillers_real_rate(api):
    answer = api.give(
        "/v1/research/realized-real-rate", macro("shiller-monthly.csv"), end_year=2003
    )
    assert (answer["start_year"], round(answer["average_pct"], 3)) == (1871, 2.644)


def test_one_column_cannot_be_both_rates_and_prices(api):
    problem = api.refused(
        "POST", "/v1/research/realized-real-rate", content="year,x\n2001,5\n2002,4"
    )
    assert problem["errors"][0]["column"] == "prices"


def test_a_spliced_price_series(api):
    def series(years, value):
        return [{"year": year, "value": value(year)} for year in years]

    request = {
        "nominal_rates": series(range(1990, 2005), lambda year: 6),
        "prices": series(range(2000, 2006), lambda year: 100 * 1.02 ** (year - 2000)),
        "earlier_prices": series(range(1990, 2001), lambda year: 1.022 ** (year - 1990)),
        "growth_adjustment_pct": -0.2,
    }
    rows, real = (
        api.give("/v1/research/realized-real-rate", request)["rows"],
        100 * (1.03**2 / 1.02 - 1),
    )
    assert [row["real_pct"] for row in rows] == pytest.approx([real] * 15)
    assert (rows[8]["trailing_average_pct"], rows[9]["trailing_average_pct"]) == (
        None,
        pytest.approx(real),
    )
    assert rows[-1]["trend_inflation_pct"] == pytest.approx(2)


def test_the_social_security_nominal_rate(api):
    def bond(name, maturity, coupon, rate, **more):
        terms = {"id": name, "date": "2024-05-14", "type": "bond", "maturity": maturity}
        return terms | {"coupon_pct": coupon, "yield_pct": rate} | more

    market, to_call = unique(), 100 + sum(1.02**-n for n in range(1, 11))
    quotes = [
        bond("par", "2034-05-15", 5, 5, amount_outstanding=3e9),
        bond("called", "2044-05-15", 6, None, price=to_call, call_date="2029-05-15"),
        bond("short", "2028-04-15", 9, 9),
        bond("callable soon", "2040-05-15", 9, 9, call_date="2026-05-15"),
        bond("real", "2040-05-15", 1, 1, type="tips"),
    ]
    api.quote(market, quotes)
    path = f"/v1/markets/{market}/social-security-rate"
    assert api.refused("GET", path)["errors"][0]["column"] == "amount_outstanding"
    api.give(f"/v1/markets/{market}/securities", "id,amount_outstanding\ncalled,1e9")
    assert api.read(path)["rate_pct"] == pytest.approx((300 * 5 + to_call * 4) / (300 + to_call))


def test_the_long_horizon_return(api):
    days = [dt.date(2024, 3, day) for day in (4, 5, 6)]
    curve = api.flat(dict(zip(days, (2, 3, 5), strict=True)), compounding="annual")
    answer = api.read(f"/v1/curves/{curve}/long-horizon-return", days=2, risk_premium_bp=50)
    assert [row["average_pct"] for row in answer["rows"]] == pytest.approx([None, 3, 4.5])
    assert answer["years"][0]["mean_pct"] == pytest.approx(10 / 3 + 0.5)


@pytest.mark.parametrize("seed", range(5))
def test_cbos_equations_3_to_5_give_equation_6(api, seed):
    capital, tax, share, equity, credit = np.random.default_rng(seed).uniform(
        [3, 0, 0, 0, 0], [9, 0.5, 1, 6, 3]
    )
    # The unknowns are the returns on equity, on debt and on Treasuries.
    solved = np.linalg.solve(
        [[share / (1 - tax), 1 - share, 0], [1, 0, -1], [0, 1, -1]], [capital, equity, credit]
    )
    request = {
        "return_on_capital_pct": capital,
        "tax_rate_pct": 100 * tax,
        "equity_share": share,
        "equity_premium_pct": equity,
        "credit_premium_pct": credit,
    }
    assert api.give("/v1/research/natural-rate", request)["natural_rate_pct"] == pytest.approx(
        solved[2]
    )


def test_cbos_two_sides_and_the_path(api):
    product = json.dumps(
        {
            "investment_share_pct": 20,
            "productivity_growth_pct": 1.36,
            "labor_growth_pct": 1,
            "depreciation_pct": 4,
        }
    )
    fields = {
        "tax_rate_pct": 20,
        "equity_share": 0.5,
        "year": 2006,
        "product": product,
        "nominal_curve": api.flat({"2024-03-05": 4.2}),
        "half_life_years": 2,
    }
    answer = api.ok(
        "POST",
        "/v1/research/natural-rate",
        files={"accounts": macro("nipa-annual.csv")},
        data=fields,
    )
    assert answer["income_side_pct"] == pytest.approx(
        100 * (1646.5 + 207.5 + 0.35 * 1053.7 + 580.9) / 30610.7
    )
    assert answer["product_side_pct"] == pytest.approx(1.6 * 7 - 4)
    path = [step["real_pct"] for step in answer["path"]]
    assert (len(path), path[0], path[2]) == pytest.approx(
        (11, 2, (2 + answer["natural_rate_pct"]) / 2)
    )
