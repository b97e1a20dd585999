"""The regulations' own figures, and every combination of forms against a plain loop."""

import itertools

import pytest

from termcurve import Client
from tests.support.service import says
from tests.support.shared import shared

SEGMENTS = {"segment_rates_pct": [3, 4, 5]}


@pytest.fixture(scope="module")
def annuity(demo):
    with Client(demo.url) as client:

        def value(table, /, **fields):
            usual = {"valuation_date": "2024-01-01", "timing": "irs"}
            return client.annuity(shared(f"data/{table}"), **usual | fields)

        yield value


def test_generational_rates_of_1_430_h_3(annuity):
    found = annuity(
        "mortality/irs-base-2012.csv",
        table="Male HA",
        improvement=shared("data/mortality/irs-2024-adjusted-mp2021-male.csv"),
        base_year=2012,
        age=68,
        timing="start",
        discount={"rate_pct": 0},
    )
    alive = [year.amount for year in found.by_year[:4]]
    assert [round(1 - b / a, 5) for a, b in itertools.pairwise(alive)] == [
        0.01393,
        0.01507,
        0.01635,
    ]


@pytest.mark.parametrize(
    ("fields", "factor"),
    [
        ({"start_age": 65}, 10.432),
        ({"start_age": 65, "deaths_before_start": False}, 10.704),
        ({"end_age": 65}, 4.604),
    ],
)
def test_lump_sum_factors_of_1_417_e(annuity, fields, factor):
    found = annuity("pension/417e-2024-unisex.json", age=60, discount=SEGMENTS, **fields)
    assert round(found.annuity_factor, 3) == factor


@pytest.mark.parametrize(("age", "factor", "digits"), [(55, 0.8996, 4), (50, 0.87627, 5)])
def test_joint_and_survivor_factors_of_1_417_a_3(annuity, age, factor, digits):
    table, survivor = "mortality/rev-rul-95-6-gatt-unisex.csv", {"age": age, "share": 1}
    found = annuity(table, age=55, survivor=survivor, discount={"rate_pct": 6})
    assert round(found.conversion_factor, digits) == factor


def test_certain_and_rising_annuities_of_1_415_b(annuity):
    table, basis = "mortality/rev-rul-2001-62-rebuilt.csv", {"age": 65, "discount": {"rate_pct": 5}}
    assert round(152_619 * annuity(table, certain_years=10, **basis).conversion_factor) == 146_100
    assert round(138_600 / annuity(table, increase_pct=2, **basis).conversion_factor) == 165_453


HIS = {age: min(0.002 * 1.12 ** (age - 50), 1) if age < 104 else 1 for age in range(50, 105)}
HERS = {age: min(0.001 * 1.12 ** (age - 50), 1) if age < 110 else 1 for age in range(50, 111)}


def as_table(rates):
    return {"ages": list(rates), "qx": list(rates.values())}


def alive(rates, age, months, gain):
    """From a whole age, with deaths even through each year, improving from 2020."""
    chance = 1.0
    for year in range(months // 12 + 1):
        q = rates.get(age + year, 1)
        q *= 1 if q == 1 else (1 - gain) ** (2024 + year - 2020)
        chance *= 1 - q * (1 if year < months // 12 else months % 12 / 12)
    return chance


@pytest.mark.parametrize(
    ("wait", "share", "certain", "term", "rise", "deaths"),
    list(itertools.product((0, 5), (0, 0.75), (0, 66), (None, 150), (0, 3), (True, False)))[::3],
)
def test_any_combination_month_by_month(api, wait, share, certain, term, rise, deaths):
    expected = 0
    his_start, her_start = alive(HIS, 60, 12 * wait, 0.01), alive(HERS, 57, 12 * wait, 0.02)
    for month in range(term or 700):
        at = 12 * wait + month
        he, she = alive(HIS, 60, at, 0.01) / his_start, alive(HERS, 57, at, 0.02)
        she /= 1 if deaths else her_start
        paid = 1 if month < certain else he + share * she * (1 - he)
        paid *= (his_start if deaths else 1) * (1 + rise / 100) ** (month // 12)
        expected += 1000 * paid / 1.04 ** (at / 12)

    def scale(gain):
        return [{"age": age, "improvement": gain} for age in (50, 51, 52)]

    request = {
        "valuation_date": "2024-01-01",
        "discount": {"rate_pct": 4},
        "age": 60,
        "start_age": 60 + wait,
        "amount": 12_000,
        "mortality": as_table(HIS),
        "improvement": scale(0.01),
        "base_year": 2020,
        "survivor": {
            "age": 57,
            "share": share,
            "mortality": as_table(HERS),
            "improvement": scale(0.02),
        },
        "certain_years": certain / 12,
        "end_age": term and 60 + wait + term / 12,
        "increase_pct": rise,
        "deaths_before_start": deaths,
    }
    found = api.give("/v1/annuities", request)
    assert found["present_value"] == pytest.approx(expected, rel=1e-11)
    assert says(found, "dies before the start") == bool(wait and deaths)


BASE = {
    "valuation_date": "2024-01-01",
    "discount": {"rate_pct": 0},
    "age": 70,
    "mortality": as_table(HIS),
}


def test_a_certain_period_has_been_running_since_the_start(api):
    found = api.give(
        "/v1/annuities", BASE | {"start_age": 65, "certain_years": 7, "timing": "start"}
    )
    assert [year["amount"] for year in found["by_year"][:3]] == pytest.approx(
        [1, 1, alive(HIS, 70, 24, 0)]
    )


@pytest.mark.parametrize(
    ("fields", "column"),
    [
        ({"end_age": 70}, "end_age"),
        ({"end_age": 75, "certain_years": 6}, "certain_years"),
        ({"survivor": {"age": 60, "share": 50}}, "survivor.share"),
        ({"survivor": {"age": 30, "share": 0.5}}, "survivor.age"),
        ({"survivor_mortality": as_table(HERS)}, "survivor"),
    ],
)
def test_a_form_that_cannot_be_paid_is_refused(api, fields, column):
    assert api.refused("POST", "/v1/annuities", json=BASE | fields)["errors"][0]["column"] == column
