"""Ordinary requests of an actuary's, each against a figure that was worked out independently."""

import datetime as dt
import json
import random

import pytest

from termcurve import Client
from tests.support.service import codes, says, unique
from tests.support.shared import shared

RATES = [4.75, 4.87, 5.59]
TABLE = {age: min(0.0005 * 1.1 ** (age - 30), 1) for age in range(30, 112)}
LIFE = {"valuation_date": "2024-01-01", "mortality": {"ages": [*TABLE], "qx": [*TABLE.values()]}}


@pytest.fixture(scope="module")
def case(api, hqm):
    markets = {name: unique() for name in ("three", "four")}
    for name, market in markets.items():
        quotes = shared(f"inputs/requests/market-{name}.json").read_bytes()
        api.give(f"/v1/markets/{market}/quotes", quotes)

    def ask(name, route, **changed):
        request = json.loads(shared(f"inputs/requests/{name}.json").read_text()) | changed
        if "market" in request:
            request["market"] = markets[request["market"]]
        if "curve" in request.get("discount", {}):
            request["discount"] |= {"curve": hqm}
        tables = [key for key in request if key.startswith("mortality")]
        files = {key: shared(request.pop(key)).read_bytes() for key in tables}
        files["request"] = (None, json.dumps(request))
        return api.post(f"/v1/{route}", files=files).json()

    return ask


def test_a_later_lump_sum_under_417e_is_the_same_at_any_age(case):
    for age in (45, 45.01, 46, 64.5, 65):
        assert round(case("1b", "annuities", age=age)["lump_sum"]) == 373_596


def test_example_14_and_which_segments_were_taken(case):
    funding = case("1a", "annuities")
    assert (round(funding["lump_sum"], 4), codes(funding)) == (10.8321, ["assumed_default"])
    paid = case("1a", "annuities", lump_sum_segments="payment")
    assert (round(paid["lump_sum"], 4), codes(paid)) == (10.9871, [])
    assert paid["present_value"] == funding["present_value"]


def test_a_century_bond_that_is_not_bought_changes_nothing(case):
    found = case("3", "portfolios/match")
    assert found["cost"] == pytest.approx(142_046, rel=1e-4)
    assert found["cost"] == pytest.approx(case("3", "portfolios/match", market="three")["cost"])
    assert (found["tail"]["start"], "unmatched_tail" in codes(found)) == ("2055-01-15", True)
    assert "unmatched_tail" in codes(case("2a", "portfolios/match", market="four"))
    assert case("2a", "portfolios/match", market="four", tail="refuse")["code"] == "infeasible"


def test_no_bond_that_is_left_unbought_raises_a_reinvested_cost(api):
    rng = random.Random(0)
    for _ in range(8):
        quotes = [
            {"id": f"S{years}", "date": "2025-01-14", "type": "strip"}
            | {"maturity": f"{2025 + years}-01-15", "price": 100 / rng.uniform(1.01, 1.06) ** years}
            for years in [1, *rng.sample(range(2, 70), 5)]
        ]
        flows = [{"year": year, "amount": 1000} for year in rng.sample(range(3, 60), 3)]

        def match(quotes, flows=flows):
            api.quote(market := unique(), quotes)
            fields = {"market": market, "cashflows": flows, "tail": "reinvest", "tail_rate_pct": 5}
            return api.give("/v1/portfolios/match", {"valuation_date": "2025-01-15"} | fields)

        whole = match(quotes)
        bought = {"S1", *(each["id"] for each in whole["holdings"])}
        assert whole["cost"] <= match([q for q in quotes if q["id"] in bought])["cost"] + 1e-6


def test_idle_cash_between_two_bonds(case):
    idle = case("2b", "portfolios/match")
    assert (round(idle["cost"]), codes(idle)) == (613_913, ["idle_cash"])
    assert codes(case("2b", "portfolios/match", cash_rate_pct=5)) == []


def test_the_corridor_is_that_of_the_year_in_which_the_plan_year_begins(case):
    stated, guessed = case("4b", "liabilities"), case("4a", "liabilities")
    assert (round(stated["present_value"], 2), codes(stated)) == (247_752.10, [])
    assert stated["discount"]["segment_rates_pct"] == [4.75, 5.0, 5.74]
    assert round(guessed["present_value"], 2) == 256_702.59
    assert [each["field"] for each in guessed["cautions"]] == ["plan_year_start"]


@pytest.mark.parametrize(("age", "value"), [(45, 91_797), (45.01, 91_895), (45.99, 98_017)])
def test_irs_timing_at_fractional_ages(case, age, value):
    found = case("5", "annuities", age=age)["present_value"]
    assert found == pytest.approx(value, rel=1e-3 if age % 1 else 1e-5)


def test_irs_timing_follows_exact_months_across_a_segments_start(api):
    def ratio(route, request):
        values = [
            api.give(route, request | {"timing": timing, "discount": discount})["present_value"]
            for timing in ("irs", "monthly")
            for discount in ({"segment_rates_pct": [2, 5, 8]}, {"rate_pct": 6})
        ]
        return values[0] / values[1] / (values[2] / values[3])

    for months in range(12):
        life = LIFE | {"age": 45 + months / 12, "start_age": 65}
        assert ratio("/v1/annuities", life) == pytest.approx(1, abs=1e-3)
    plan = {"valuation_date": "2024-07-01", "year_basis": "calendar"}
    plan["cashflows"] = [{"year": 2044, "amount": 1}]
    assert ratio("/v1/liabilities", plan) == pytest.approx(1, abs=3e-3)


def test_example_11_on_the_full_curve(case):
    found = case("11", "annuities")
    assert (round(found["present_value"], 2), codes(found)) == (67_394.12, [])


def test_a_change_includes_the_years_accruals(case):
    found = case("6", "liabilities")["change"]
    names = ("start_value", "service_cost", "interest", "payments", "curve_movement", "end_value")
    assert [round(found[n], 2) for n in names] == [711.50, 122.78, 39.24, 100, 69.57, 843.10]
    later = {"valuation_date": "2026-01-01"}
    assert codes(case("6", "liabilities", change=later)) == ["not_covered"]
    half = case("6", "liabilities", change={"valuation_date": "2024-07-02"})["change"]
    assert half["service_cost"] == pytest.approx(100 / 1.05**10)


@pytest.mark.parametrize("accruing", [["new"], ["new", "old"]])
def test_a_new_plan_takes_its_normal_costs_rate(case, accruing):
    found = case("9", "liabilities", accruing=accruing)
    assert (found["present_value"], round(found["single_rate_pct"], 4)) == (0, 5.2457)


@pytest.mark.parametrize("name", ["10a", "10b"])
def test_a_table_that_is_never_used(case, name):
    assert [each["field"] for each in case(name, "annuities")["cautions"]] == ["mortality_before"]


def test_a_date_of_rise(case):
    def value(**more):
        found = case("7", "liabilities", indexation={"rate_pct": 3} | more)
        return round(found["present_value"], 2), codes(found)

    assert value() == (11_894.87, ["assumed_default"])
    assert value(steps="continuous") == (11_894.87, [])
    assert value(steps="yearly") == value(rise_date="01-01") == (11_735.79, [])
    assert value(rise_date="07-01") == (11_909.68, [])


@pytest.mark.parametrize("timing", ["monthly", "middle", "irs"])
@pytest.mark.parametrize("valuation", ["2023-12-31", "2024-01-01"])
def test_a_year_pays_the_same_in_all_whatever_its_timing(api, timing, valuation):
    request = {"valuation_date": valuation, "discount": {"rate_pct": 0}, "timing": timing}
    request["indexation"] = {"rate_pct": 3, "rise_date": "02-01"}
    request["cashflows"] = [{"year": 3, "amount": 12}, {"date": "2025-02-01", "amount": 1}]
    expected = 1.03**2 + 11 * 1.03**3 + 1.03**2
    assert api.give("/v1/liabilities", request)["present_value"] == pytest.approx(expected)


def test_funded_status_at_market_value(case):
    found = case("8", "portfolios/hedge")
    assert (round(found["funded_status"]), round(found["market_funded_status"])) == (0, -61_687)


@pytest.mark.parametrize(
    ("year", "lower"),
    [
        (2013, [5.23, 6.51, 7.16]),
        (2016, [4.43, 5.91, 6.65]),
        (2017, [4.16, 5.72, 6.48]),
        (2018, [3.92, 5.52, 6.29]),
        (2019, [3.74, 5.35, 6.11]),
    ],
)
def test_the_irss_corridors(api, hqm, year, lower):
    found = api.read(f"/v1/curves/{hqm}/segment-rates", month=f"{year}-01")
    assert (found["corridor_low_pct"], found["warnings"]) == (lower, [])
    assert found["average_25y_source"] == "published"


@pytest.mark.parametrize(
    "level", ["<Y t='{}'>{}</Y>", "<Axis t='{}'><Axis><Y t='3'>{}</Y></Axis></Axis>"]
)
def test_an_ultimate_table_with_one_duration(api, level):
    values = "".join(level.format(*each) for each in TABLE.items())
    values = values if "Axis" in level else f"<Axis>{values}</Axis>"
    axes = "".join(f"<AxisDef><AxisName>{n}</AxisName></AxisDef>" for n in ("Age", "Duration"))
    table = f"<XTbML><Table><MetaData>{axes}</MetaData><Values>{values}</Values></Table></XTbML>"
    request = LIFE | {"age": 60, "timing": "start", "discount": {"rate_pct": 4}}
    expected = alive = 1
    for age in range(60, 111):
        alive *= (1 - TABLE[age]) / 1.04
        expected += alive
    found = api.give("/v1/annuities", request | {"mortality": table})
    assert (found["annuity_factor"], codes(found)) == (pytest.approx(expected), [])


def test_one_years_static_table_in_another(case):
    assert codes(case("11", "annuities", valuation_date="2010-01-01")) == ["wrong_table"] * 2
    assert says(case("1b", "annuities"), "static table for 2024")
    assert codes(case("5", "annuities")) == []


@pytest.fixture(scope="module")
def kinds(api):
    """Curves of years that no other test has, so that no other fits."""
    dates = [dt.date(1961 + n // 12, n % 12 + 1, 1) for n in range(30)]
    rows = "date,0.5,30\n" + "".join(f"{date},5,5\n" for date in dates)
    titles = {
        "average": "Treasury High Quality Market (HQM) Corporate Bond Spot Rates: Monthly Average",
        "end": "HQM Corporate Bond Spot Rates: End of Month",
        "treasury": "TNC Treasury Yield Curve Spot Rates: Monthly Average",
        "unknown": "Spot rates",
    }
    return {kind: api.published(f"{title}\n{rows}", unique("0")) for kind, title in titles.items()}


@pytest.mark.parametrize(
    ("kind", "basis", "fits"),
    [
        *(
            ("treasury", b, "average")
            for b in ("lump_sum", "funding", "full_curve", "unstabilised")
        ),
        ("end", "lump_sum", "average"),
        ("average", None, "end"),
        ("average", "accounting", "end"),
        ("treasury", "accounting", "end"),
        ("average", "lump_sum", None),
        ("average", "funding", None),
        ("treasury", "trailing_average", None),
        ("end", "accounting", None),
        ("unknown", "lump_sum", None),
        ("unknown", None, None),
    ],
)
def test_a_basis_on_the_wrong_curve_names_one_that_fits(api, kinds, kind, basis, fits):
    discount = {"curve": kinds[kind], "basis": basis}
    discount |= {"months_each": 1} if basis == "trailing_average" else {}
    found = api.value("1963-03-31", discount)
    assert codes(found) == ["wrong_curve"] * bool(fits)
    assert not fits or says(found, f"'{kinds[fits]}' fits")
    assert api.value("1963-03-31", discount, known_at=found["known_at"]) == found


def test_a_curve_says_what_it_is(api, demo, treasury):
    def nature(name):
        with Client(demo.url) as client:
            found = client.definition(name)
        return found.sector, found.real, found.averaged

    tnc = api.published(shared("data/curves/tnc_18_22.xls").read_bytes())
    assert nature(tnc)[::2] == ("government", True)
    assert codes(api.value("2018-03-01", {"curve": tnc, "basis": "lump_sum"})) == ["wrong_curve"]
    assert nature(treasury) == ("government", False, False)
    assert nature("demo-corporate") == ("corporate", False, False)
    assert nature("demo-breakeven") == ("government", None, False)
    plain = api.flat({"2024-01-31": 4, "2024-02-29": 4})
    assert nature(plain) == (None, None, None)
    api.flat({"2024-02-29": 4}, plain, sector="corporate", averaged=True)
    assert nature(plain) == ("corporate", None, True)
    mixed = api.give(f"/v1/curves/{plain}/published", "TNC spot rates\ndate,1,30\n2024-03-31,4,4")
    assert "mixed_curve" in codes(mixed)
