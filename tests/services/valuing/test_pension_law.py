"""Segment rates and annuities, against the IRS's figures."""

import json

import pytest

from tests.support.shared import shared, shared_rows

FIELDS = {
    "spot": "spot_pct",
    "24_month_average": "average_24m_pct",
    "corridor_plan_year_2024": "funding_pct",
}


def test_the_irss_segment_rates(api, hqm):
    reached = 0
    for row in shared_rows("data/pension/irs-segment-rates.csv"):
        answer = api.read(f"/v1/curves/{hqm}/segment-rates", month=row["month"], plan_year=2024)
        field = FIELDS[row["kind"]]
        if row["month"] <= "2023-12":
            assert answer[field] == [float(row[name]) for name in ("first", "second", "third")]
            reached += 1
        else:
            assert answer[field] is None
            assert "no whole monthly average" in answer["reasons"][field]
        assert answer["average_25y_pct"] == [3.33, 5.13, 5.88]
    assert reached == 5


def test_a_computed_average_near_a_rounding_tie_is_flagged(api, hqm):
    def warnings(**params):
        return api.read(f"/v1/curves/{hqm}/segment-rates", month="2023-09", **params)["warnings"]

    # By pandas, the second segment's averages are 5.4448 for 2022 and 5.1267 for 2024.
    assert ["rounding tie" in each for each in warnings(plan_year=2022)] == [True]
    assert warnings(plan_year=2024) == []
    assert warnings(plan_year=2022, average_25y_pct="3.69,5.45,6.23") == []


@pytest.mark.parametrize(
    ("year", "low"),
    [(2011, 2), (2019, 3.6), (2020, 4.75), (2030, 4.75), (2031, 4.5), (2034, 3.75), (2040, 3.5)],
)
def test_the_corridor_around_supplied_averages(api, year, low):
    curve = api.flat({f"{y}-{month:02}": 2 for y in (2008, 2009) for month in range(1, 13)})
    path = f"/v1/curves/{curve}/segment-rates"
    answer = api.read(path, month="2010-01", plan_year=year, average_25y_pct="4,4,4")
    assert answer["funding_pct"] == [low] * 3
    assert answer["months_used"] == {"average_24m_pct": {"first": "2008-01", "last": "2009-12"}}


def test_the_three_bases(api, hqm):
    def value(date, **discount):
        request = {
            "valuation_date": date,
            "cashflows": [{"time": 10, "amount": 1}],
            "discount": {"curve": hqm} | discount,
        }
        return api.give("/v1/liabilities", request)["present_value"]

    december = next(
        row
        for row in shared_rows("data/curves/hqm-monthly-1984-2023.csv")
        if row["month"] == "2021-12"
    )
    assert value("2024-01-01", basis="funding", lookback=4) == pytest.approx(1.0487**-10)
    assert value("2022-01-01", basis="lump_sum") == pytest.approx(1.0272**-10)
    assert value("2022-01-01", basis="full_curve") == pytest.approx(
        (1 + float(december["10.00"]) / 100) ** -10
    )


def annuity(api, tables, **fields):
    request = {
        "valuation_date": "2009-01-01",
        "timing": "irs",
        "discount": {"segment_rates_pct": [5.07, 6.09, 6.56]},
    }
    files = {
        name: shared(f"data/pension/{file}").read_bytes()
        for name, file in zip(("mortality", "mortality_before"), tables, strict=False)
    }
    return api.ok(
        "POST", "/v1/annuities", files=files, data={"request": json.dumps(request | fields)}
    )


DEFERRED = {"age": 46, "start_age": 65, "amount": 23000}


@pytest.mark.parametrize(
    ("tables", "facts", "total", "segments"),
    [
        (["t3161.xml"], {"age": 72, "amount": 1200}, 10535.79, [5029.99, 5322.26, 183.54]),
        (["t3161.xml", "t3160.xml"], DEFERRED, 68396.75, [0, 6925.29, 61471.46]),
        (["t3166.xml", "t3160.xml"], DEFERRED, 70052.30, None),
        (["t3166.xml", "t3160.xml"], DEFERRED | {"switch_age": 50}, 68908.39, None),
    ],
)
def test_examples_7_to_10_of_the_regulation(api, tables, facts, total, segments):
    answer = annuity(api, tables, **facts)
    assert round(answer["present_value"], 2) == total
    assert segments in (None, [round(each, 2) for each in answer["segment_values"]])


def test_a_lump_sum_is_the_annuitys_value_on_the_same_curve(api, hqm):
    table = json.loads(shared("data/pension/417e-2024-unisex.json").read_text())
    alive, flows = 1.0, []
    for age in range(55, 121):
        flows += [{"time": age - 55, "amount": 1000 * alive}] * (age >= 65)
        alive *= 1 - table["qx"][age]
    facts = {"valuation_date": "2023-12-01", "discount": {"curve": hqm}}
    expected = api.give("/v1/liabilities", facts | {"cashflows": flows})["present_value"]
    life = facts | {
        "age": 55,
        "start_age": 65,
        "amount": 1000,
        "timing": "start",
        "mortality": table,
    }
    assert api.give("/v1/annuities", life)["lump_sum"] == pytest.approx(expected)


def test_a_monthly_annuity_and_a_later_lump_sum(api):
    facts = {
        "valuation_date": "2025-01-01",
        "rate_pct": 0,
        "age": 98,
        "start_age": 99,
        "lump_sum_age": 99,
    }
    answer = api.give("/v1/annuities", "Age;qx\n98;0,5\n99;1\n", **facts)
    assert (answer["present_value"], answer["lump_sum"]) == pytest.approx((13 / 48, 13 / 24))
    api.refused("POST", "/v1/annuities", content="age,qx\n97,0.5\n99,1\n", params=facts)
