"""Indexed payments, accruing groups, and the bases without a corridor."""

from itertools import pairwise

import pytest

from tests.support.service import says, unique

DAY = "2024-01-01"
TIMES = [0.25, 1, 2.5, 7, 19.75, 30]
FLOWS = [{"time": time, "amount": 100} for time in TIMES]


def value(api, flows=FLOWS, discount=None, **fields):
    request = {"valuation_date": DAY, "cashflows": flows, "discount": discount or {"rate_pct": 5}}
    return api.give("/v1/liabilities", request | fields)


@pytest.fixture(scope="module")
def curves(api):
    points = "date,1,5,10,30\n2024-01-01,"
    nominal = api.published(points + "5,4.5,4.6,5", real=False, compounding="continuous")
    real = api.published(points + "1,2,2.1,2.2", real=True, compounding="continuous")
    parts = [{"curve": nominal, "weight": 1}, {"curve": real, "weight": -1}]
    api.define(breakeven := unique(), blend=parts)
    return nominal, real, breakeven


def test_a_fixed_rate_and_its_inflation_duration(api):
    def by_hand(rate):
        return sum(100 * ((1 + rate) / 1.05) ** time for time in TIMES)

    found = value(api, indexation={"rate_pct": 2})
    slope = (by_hand(0.020001) - by_hand(0.019999)) / 2e-6
    assert found["present_value"] == pytest.approx(by_hand(0.02))
    assert found["inflation_duration"] == pytest.approx(slope / by_hand(0.02))
    assert found["inflation_dv01"] == pytest.approx(slope / 1e4)
    assert "inflation_duration" not in value(api)


def test_yearly_steps_reach_only_the_named_groups(api):
    flows = [{"year": year, "amount": 100, "group": g} for year in (1, 2, 3) for g in ("a", "b")]
    indexation = {"rate_pct": 10, "steps": "yearly", "groups": ["A"]}
    for timing in ("monthly", "irs", "end"):
        groups = value(api, flows, indexation=indexation, timing=timing)["groups"]
        assert [groups[g]["undiscounted"] for g in "ab"] == pytest.approx([331, 300])
        assert groups["b"]["inflation_dv01"] == 0


def test_indexing_by_breakevens_is_discounting_on_the_real_curve(api, curves):
    nominal, real, breakeven = curves
    indexed = value(
        api, discount={"curve": nominal}, indexation={"curve": nominal, "real_curve": real}
    )
    blended = value(api, discount={"curve": nominal}, indexation={"curve": breakeven})
    assert 1 < blended["present_value"] / indexed["present_value"] < 1.003  # a difference of rates
    direct = value(api, discount={"curve": real})
    assert indexed["present_value"] == pytest.approx(direct["present_value"], rel=1e-10)
    assert (indexed["discount"]["real"], direct["discount"]["real"]) == (False, True)
    assert says(direct, "today's money")
    assert says(value(api, discount={"curve": real}, indexation={"rate_pct": 2}), "counted twice")
    assert says(value(api, indexation={"curve": nominal}), "is a nominal curve")


def test_a_cap_and_floor_hold_each_years_forward_rate(api, curves):
    factors = [1, *api.rates(curves[2], "discount", maturity="1,2,3,4,5,6,7")]
    forwards = [a / b - 1 for a, b in pairwise(factors)]
    assert min(forwards) < 0.024 < 0.03 < max(forwards)
    index, slope = 1, 0
    for forward in forwards:
        index *= 1 + min(max(forward, 0.024), 0.03)
        slope += (0.024 < forward < 0.03) / (1 + forward)
    limited = {"curve": curves[2], "cap_pct": 3, "floor_pct": 2.4}
    found = value(api, [{"time": 7, "amount": 100}], indexation=limited)
    assert found["undiscounted"] == pytest.approx(100 * index)
    assert found["inflation_duration"] == pytest.approx(slope)
    assert says(found, "value as options is not included")


def test_accruing_groups_stand_beside_the_obligation(api):
    body, params = (
        "time,PBO,Service cost\n2,1000,0\n25,0,100\n",
        {"valuation_date": DAY, "segment_rates_pct": "3,4,5"},
    )
    assert says(api.give("/v1/liabilities", body, **params), "Name it in accruing")
    found = api.give(
        "/v1/liabilities",
        body,
        **params,
        accruing="service cost",
        compare='[{"discount": {"rate_pct": 7}}]',
        shifts='[{"parallel_bp": 100}]',
    )
    assert found["present_value"] == pytest.approx(1000 / 1.03**2)
    assert (list(found["groups"]), found["warnings"]) == (["PBO"], [])
    assert found["service_cost"] == pytest.approx(100 / 1.05**25)
    rates = found["single_rate_pct"], found["accruing"]["Service cost"]["single_rate_pct"]
    assert rates == pytest.approx((3, 5))
    assert found["compare"][0]["accruing"] == pytest.approx({"Service cost": 100 / 1.07**25})
    assert found["shifts"][0]["accruing"] == pytest.approx({"Service cost": 100 / 1.06**25})
    wrong = api.refused("POST", "/v1/liabilities", content=body, params=params | {"accruing": "x"})
    assert "the groups are PBO, Service cost" in wrong["detail"]


def test_the_unstabilised_and_premium_bases(api, hqm):
    def used(date, **discount):
        found = api.value(date, {"curve": hqm} | discount)
        return found["discount"]["month"], found["discount"]["segment_rates_pct"], found["warnings"]

    # The IRS's averages for September 2023, and its spot rates for December 2022 (recalled).
    assert used("2024-01-01", basis="unstabilised", lookback=4) == (
        "2023-09",
        [3.62, 4.46, 4.52],
        [],
    )
    assert used("2023-01-01", basis="pbgc_premium") == ("2022-12", [4.84, 5.15, 4.85], [])
    assert used("2023-09-30", basis="pbgc_premium", plan_year_start="07-01")[::2] == ("2023-06", [])
    assert "taken to start on 2023-01-01" in used("2023-07-01", basis="pbgc_premium")[2][0]
    assert "29 CFR 4006.4" in used("2023-01-01", basis="pbgc_premium", month="2022-10")[2][0]
