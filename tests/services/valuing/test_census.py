"""A census against the single route, and its lump sums against the regulations' examples."""

import json
import random

import pytest

from termcurve import ApiError, Client
from tests.support.pages import as_csv
from tests.support.shared import shared

SEGMENTS = {"segment_rates_pct": [4.75, 4.87, 5.59]}
AGES = range(20, 115)
LEVELS = {"Male EE": 2, "Male HA": 4, "Female EE": 1, "Female HA": 3}
TABLES = as_csv(
    [
        {"Age": x}
        | {n: min(k * 1e-4 * 1.1 ** (x - 20), 1) if x < 114 else 1 for n, k in LEVELS.items()}
        for x in AGES
    ]
).encode()
SCALES = {
    sex: [{"age": x, "improvement": rate * (115 - x) / 50} for x in AGES]
    for sex, rate in (("male", 0.012), ("female", 0.008))
}
BASIS = {"valuation_date": "2024-01-01", "discount": SEGMENTS, "mortality": TABLES}
UNISEX = BASIS | {"mortality_table": "Male HA"}


@pytest.fixture(scope="module")
def client(demo):
    with Client(demo.url) as client:
        yield client


def fields_of(answer):
    return [(each.code, each.field) for each in answer.cautions]


def random_life(rng, number):
    age = round(rng.uniform(25, 95), rng.choice([0, 3]))
    start = rng.choice([55, 62.5, 65])
    life = {"age": age, "start_age": start, "amount": rng.uniform(1e3, 1e5)}
    options = {
        "certain_years": rng.choice([5, 10.5]),
        "end_age": max(age, start) + rng.uniform(11, 20),
        "increase_pct": 2,
        "deaths_before_start": False,
        "switch_age": rng.uniform(50, 70),
        "lump_sum_age": rng.uniform(age, max(age, start)),
    }
    life |= {name: value for name, value in options.items() if rng.random() < 0.3}
    other = {"survivor_age": age + rng.uniform(-4, 4), "survivor_share": rng.choice([0.5, 1])}
    other["survivor_sex"] = rng.choice("MF")
    named = {
        "id": f"L{number}",
        "sex": rng.choice("MF"),
        "status": "retired" if age > start else "active",
    }
    return life | named | (other if rng.random() < 0.4 else {})


@pytest.mark.parametrize(
    ("timing", "discount", "segments"),
    [
        ("irs", SEGMENTS, "payment"),
        ("monthly", SEGMENTS, "valuation"),
        ("irs", {"curve": "demo-pension", "basis": "full_curve"}, None),
        ("middle", {"curve": "demo-pension"}, None),
    ],
)
def test_each_life_is_the_single_routes(client, timing, discount, segments):
    rng = random.Random(timing)
    rows = [random_life(rng, number) for number in range(500)]
    usual = BASIS | {"timing": timing, "discount": discount, "lump_sum_segments": segments}
    usual |= {"mortality_before": TABLES, "base_year": 2012}
    picks = {"mortality_table": "HA", "mortality_before_table": "EE"}
    found = client.census(
        rows, **usual, **picks, **{f"improvement.{s}": t for s, t in SCALES.items()}
    )

    def tables(sex, prefix=""):
        name = {"M": "male", "F": "female"}[sex]
        return {f"{prefix}{k}": f"{name} {v}" for k, v in picks.items()} | {
            f"{prefix}improvement": SCALES[name]
        }

    for row, life in list(zip(rows, found.lives, strict=True))[::20]:
        own = {
            k: v for k, v in row.items() if k not in ("id", "sex", "status") and "survivor" not in k
        }
        if "survivor_age" in row:
            own["survivor"] = {"age": row["survivor_age"], "share": row["survivor_share"]}
            own |= tables(row["survivor_sex"], "survivor_")
            own |= {"survivor_mortality": TABLES, "survivor_mortality_before": TABLES}
        single = client.annuity(**usual, **own, **tables(row["sex"]))
        assert life.id == row["id"]
        assert (life.present_value, life.lump_sum) == pytest.approx(
            (single.present_value, single.lump_sum), rel=1e-12
        )
    assert found.present_value == pytest.approx(sum(life.present_value for life in found.lives))
    again = client.value(found.cashflows, valuation_date="2024-01-01", discount=discount)
    assert again.present_value == pytest.approx(found.present_value, rel=1e-7)
    for name, group in found.groups.items():
        assert again.groups[name].present_value == pytest.approx(group.present_value, rel=1e-7)
    assert sorted(found.groups) == ["active", "retired"]


def test_a_payroll_systems_file(client):
    census = (
        b"Census as of 1 January 2024\n"
        b"Member ID,Name,Gender,Date of Birth,Monthly Benefit,NRD,Spouse DOB,Survivor %\n"
        b'7,"Doe, A",F,01/01/1964,"$1,000.00",01/01/2029,,\n'
        b"8,=B,M,07/16/54,500,,01/01/1957,50\n"
        b"Total,,,,1500,,,\n"
    )
    found = client.census(census, **BASIS, mortality_table="HA", age_rule="last")
    first = client.annuity(**BASIS, table="Female HA", age=60, start_age=65, amount=12_000)
    wife = {"age": 67, "share": 0.5, "mortality": TABLES}
    second = client.annuity(
        **UNISEX, age=69, amount=6000, survivor=wife, survivor_mortality_table="Female HA"
    )
    assert [life.present_value for life in found.lives] == pytest.approx(
        [first.present_value, second.present_value]
    )
    assert fields_of(found) == [("borrowed_table", "survivor_sex")]
    assert [each.reason for each in found.skipped] == ["a total"]


@pytest.mark.parametrize(
    ("census", "more", "caution"),
    [
        ("age,Benefit\n60,100", {}, ("assumed_default", "columns")),
        ("age,amount,Form\n60,100,J&S 50%", {}, ("unused_column", "Form")),
        ("age,amount,Bridge\n60,100,30", {}, ("unused_column", "Bridge")),
        ("age,amount,sex\n60,100,F", {}, ("wrong_table", "mortality")),
        (
            "age,amount,status\n60,100,retiree",
            {"mortality.retired": TABLES},
            ("unused_parameter", "mortality.retired"),
        ),
        ("age,amount,service\n60,100,3", {}, ("unused_parameter", "service_years")),
        ("age,amount\n40,100", {}, ("assumed_default", "start_age")),
        ("id,age\nA,60", {}, ("assumed_default", "amount")),
    ],
)
def test_nothing_is_guessed_in_silence(client, census, more, caution):
    assert fields_of(client.census(census.encode(), **UNISEX | more)) == [caution]


BAD = (
    "id,Age,Annual pension,Retirement age,end_age,Spouse age,survivor_share\n"
    "a,60,100,65,,,\n"
    "b,12,100,65,,,\n"
    "c,60,,65,,,\n"
    "d,60,100,65,64,,\n"
    "e,60,100,130,,,\n"
    "f,60,100,65,,8,0.5\n"
    "g,60,100,65,,58,\n"
    "h,61,77777.77,65,,,\n"
)


def test_each_bad_row_is_named_and_nothing_is_logged(client, demo):
    with pytest.raises(ApiError) as refused:
        client.census(BAD.encode(), **UNISEX)
    columns = ["Age", "Annual pension", "end_age", "Retirement age", "Spouse age", "survivor_share"]
    assert [(each.row, each.column) for each in refused.value.errors] == list(enumerate(columns, 3))
    found = client.census(BAD.encode(), **UNISEX, on_error="skip")
    assert ([life.id for life in found.lives], found.skipped_count) == (["a", "h"], 6)
    assert "77777" not in demo.log.read_text()


def test_a_class_without_its_scale_is_refused(api):
    files = {"census": "age,sex\n60,M\n60,F", "mortality": TABLES}
    files["improvement.male"] = json.dumps(SCALES["male"])
    fields = {"valuation_date": "2024-01-01", "rate_pct": 5, "base_year": 2012}
    fields |= {"mortality_table.m": "Male HA", "mortality_table.f": "Female HA"}
    (error,) = api.refused("POST", "/v1/annuities/batch", data=fields, files=files)["errors"]
    assert (error["row"], error["column"]) == (3, "sex")


@pytest.mark.parametrize(
    ("plan", "value", "rate", "governed"),
    [({"rate_pct": 6.25}, 77_391.88, 6.0771, "plan"), (None, 68_908.39, 6.528, "417e")],
)
def test_example_12_of_1_430_d(client, plan, value, rate, governed):
    found = client.census(
        [{"age": 46, "amount": 23_000, "start_age": 65, "lump_sum_age": 50, "switch_age": 50}],
        shared("data/pension/t3166.xml"),
        mortality_before=shared("data/pension/t3160.xml"),
        valuation_date="2009-01-01",
        timing="irs",
        discount={"segment_rates_pct": [5.07, 6.09, 6.56]},
        lump_sums={"plan": plan},
    )
    (life,) = found.lives
    assert (round(life.lump_sum_value, 2), life.governed) == (value, governed)
    assert round(life.present_value, 2) == 68_908.39
    assert not plan or round(life.payable_lump_sum, 2) == 94_789.10
    assert found.lump_sum_rate_pct == pytest.approx(rate, abs=5e-5 if plan else 5e-4)


def limited(client, rows, **more):
    asked = {"plan": {"rate_pct": 5}, "dollar_limit": 180_000} | more
    return client.census(
        rows,
        shared("data/mortality/rev-rul-2001-62-rebuilt.csv"),
        valuation_date="2007-01-01",
        timing="irs",
        discount={"segment_rates_pct": [5.25] * 3},
        lump_sums=asked,
    ).lives


def test_the_examples_of_1_415_b(client):
    rows = [
        {"age": 65, "amount": 152_619},
        {"age": 65, "amount": 200_000},
        {"age": 60, "amount": 1},
    ]
    under, over, early = limited(client, rows)
    factors = under.limit_factor_plan, under.limit_factor_fixed, under.limit_factor_statutory
    assert [1_800_002 / each for each in factors] == pytest.approx(
        [152_619, 159_105, 148_432], abs=1
    )
    assert (under.governed, under.payable_lump_sum) == ("plan", pytest.approx(1_800_002, abs=6))
    assert over.governed == "415b"
    assert over.payable_lump_sum == pytest.approx(180_000 * 1_800_002 / 159_105, rel=1e-5)
    assert round(early.annual_limit) == 156_229


def test_the_limit_is_prorated_and_takes_the_plans_reduction(client):
    rows = [
        {"age": 63, "high_three_pay": 100_000, "service_years": 4},
        {"age": 63, "participation_years": 0.2},
        {"age": 60, "plan_age_factor": 0.8},
    ]
    assert [life.annual_limit for life in limited(client, rows)] == pytest.approx(
        [40_000, 18_000, 144_000]
    )
    (forfeited,) = limited(client, [{"age": 60}], death_forfeits=True, small_employer=True)
    assert 150_000 < forfeited.annual_limit < 156_000
    assert forfeited.limit_factor_statutory is None


def test_lump_sums_on_their_own_tables_and_rates(client):
    unisex = {"ages": [*AGES], "qx": [min(0.0003 * 1.1 ** (x - 20), 1) for x in AGES]}
    rows = [{"age": 50, "sex": "F", "amount": 1000, "lump_sum_age": 60, "election": 0.7}]
    usual = {"valuation_date": "2024-01-01", "start_age": 65, "timing": "irs"}
    asked = {"statutory": SEGMENTS, "plan": {"rate_pct": 7}}
    (life,) = client.census(
        rows,
        TABLES,
        mortality_table="HA",
        statutory_mortality=unisex,
        lump_sums=asked,
        discount={"rate_pct": 4},
        **usual,
    ).lives
    at_sixty = client.annuity(unisex, age=60, amount=1000, discount=SEGMENTS, **usual).lump_sum
    alive = 1
    for age in range(50, 60):
        alive *= 1 - 3e-4 * 1.1 ** (age - 20)
    assert (life.governed, life.payable_lump_sum) == ("417e", pytest.approx(at_sixty))
    assert life.lump_sum_value == pytest.approx(0.7 * at_sixty * alive / 1.04**10)
