"""Which curve, month and averages a value rests on, and what it says when they are doubtful."""

import datetime as dt
import json

import pytest

from tests.support import truths
from tests.support.markets import months_later, treasury_day
from tests.support.service import codes, says, unique
from tests.support.shared import shared, shared_rows

DAY = dt.date(2024, 3, 5)
BOND = {"type": "note", "coupon_pct": 4, "maturity": "2034-02-15"}


def test_a_valuation_takes_the_last_curve_on_or_before_it(api, hqm):
    answer = api.value("2023-10-31", {"curve": hqm})
    assert (round(answer["present_value"], 2), answer["warnings"]) == (396688.37, [])
    later = api.value("2023-10-31", {"curve": hqm, "date": "2023-11-30"})
    assert round(later["present_value"], 2) == 419863.32
    assert says(later, "later than the valuation date")


def test_last_years_request_is_answered_with_a_warning(api, hqm):
    answer = api.value("2022-12-31", {"curve": hqm, "date": "2021-12-31"})
    assert answer["discount"]["date"] == "2021-12-31"
    assert says(answer, "365 days before the valuation date")
    assert api.value("2022-12-30", {"curve": hqm})["warnings"] == []


@pytest.mark.parametrize(
    ("valuation", "used", "words"),
    [
        ("2024-03-10", "2024-03-05", None),
        ("2024-03-25", "2024-03-05", "20 days before"),
        ("2024-06-01", "2024-09-03", "none is near"),
        ("2020-01-01", "2024-09-03", "later than"),
        ("2025-09-03", "2024-09-03", "365 days before"),
    ],
)
def test_every_route_chooses_and_warns_alike(api, valuation, used, words):
    curve = api.flat({DAY: 4, "2024-09-03": 5})
    discount, flat = {"curve": curve}, {"rate_pct": 1}
    life = {"age": 99, "mortality": {"ages": [99, 100], "qx": [0.5, 1]}, "timing": "start"}
    main = api.value(valuation, discount)
    compared = api.value(valuation, flat, compare=[{"discount": discount}])
    changed = api.value(
        "2019-01-01", flat, change={"valuation_date": valuation, "discount": discount}
    )
    annuity = api.give("/v1/annuities", life | {"valuation_date": valuation, "discount": discount})
    bond = api.give("/v1/bonds/analyze", {"bond": BOND, "settlement": valuation, "curve": curve})
    for answer, found in (
        (main, main["discount"]),
        (compared, compared["compare"][0]["discount"]),
        (changed, changed["change"]["discount"]),
        (annuity, annuity["discount"]),
        (bond, bond["curve"]),
    ):
        assert found["date"] == used
        assert says(answer, words) if words else answer["warnings"] == []


def test_change_finds_each_ends_own_curve(api):
    curve = api.flat({"2022-12-30": 4, "2023-12-29": 5, "2024-06-28": 9})
    change = api.value("2022-12-31", {"curve": curve}, change={"valuation_date": "2023-12-31"})[
        "change"
    ]
    assert (change["start_value"], change["end_value"]) == pytest.approx(
        (1e6 * 1.02**-30, 1e6 * 1.025**-28)
    )


def test_a_months_average_holds_no_day_after_the_valuation(api):
    days = (dt.date(2024, 2, 1) + dt.timedelta(n) for n in range(60))
    curve = api.flat({day: day.month for day in days})
    answer = api.value("2024-03-15", {"curve": curve, "average": "month"})
    assert (answer["present_value"], answer["warnings"]) == (pytest.approx(1e6 * 1.01**-30), [])


def lump_sum(api, curve, date="2022-12-01", **discount):
    table = json.loads(shared("data/pension/417e-2024-unisex.json").read_text())
    life = {"age": 55, "start_age": 65, "amount": 24000, "mortality": table, "valuation_date": date}
    return api.give(
        "/v1/annuities", life | {"discount": {"curve": curve, "basis": "lump_sum"} | discount}
    )


def test_a_lump_sum_looks_back_from_its_stability_period(api, hqm):
    owed = lump_sum(api, hqm, stability="year", lookback=2)
    assert (round(owed["lump_sum"], 2), owed["discount"]["month"]) == (263474.91, "2021-11")
    assert codes(owed) == ["wrong_table"]  # it is 2024's
    assert round(lump_sum(api, hqm, lookback=2)["lump_sum"], 2) == 155036.82


@pytest.mark.parametrize(
    ("date", "period", "month"),
    [
        ("2022-10-01", {"stability": "quarter", "lookback": 3}, "2022-07"),
        ("2022-12-31", {"stability": "quarter", "lookback": 3}, "2022-07"),
        ("2022-01-31", {"stability": "quarter", "plan_year_start": "02-01"}, "2021-10"),
        ("2022-07-14", {"stability": "year", "plan_year_start": "07-15"}, "2021-06"),
        ("2022-07-15", {"stability": "year", "plan_year_start": "07-15"}, "2022-06"),
    ],
)
def test_stability_periods(api, hqm, date, period, month):
    assert lump_sum(api, hqm, date, **period)["discount"]["month"] == month


def test_consecutive_months_are_averaged(api):
    curve = api.flat({"2023-09": 3, "2023-10": 4, "2023-11": 6.01})
    params = {
        "valuation_date": "2024-08-01",
        "curve": curve,
        "basis": "lump_sum",
        "stability": "year",
    }
    used = api.give("/v1/liabilities", "time,amount\n9,1", lookback="3,2", **params)["discount"]
    assert (used["segment_rates_pct"], used["months"]) == ([5.005] * 3, ["2023-10", "2023-11"])
    for wrong in ({"lookback": "2,4"}, {"plan_year_start": "02-30"}):
        api.refused("POST", "/v1/liabilities", content="time,amount\n9,1", params=params | wrong)


@pytest.mark.parametrize(
    ("discount", "lawful"),
    [
        ({"basis": "lump_sum", "lookback": 5}, True),
        ({"basis": "lump_sum", "lookback": 6}, False),
        ({"basis": "lump_sum", "lookback": 0}, False),
        ({"basis": "lump_sum", "stability": "year", "month": "2022-08"}, True),
        ({"basis": "lump_sum", "stability": "year", "month": "2023-04"}, False),
        ({"basis": "funding", "month": "2023-02"}, True),
        ({"basis": "funding", "month": "2023-01"}, False),
        ({"basis": "funding", "date": "2023-07-31"}, False),
        ({"basis": "full_curve"}, True),
        ({"basis": "full_curve", "lookback": 2}, False),
        ({"basis": "trailing_average", "month": "2023-09"}, False),
    ],
)
def test_a_month_that_the_law_does_not_allow(api, hqm, discount, lawful):
    answer = api.value("2023-06-15", {"curve": hqm} | discount)
    assert says(answer, "allows only") != lawful
    assert codes(answer).count("assumed_default") == (discount["basis"] == "funding")


def segment_rates(api, curve, year, **params):
    return api.read(f"/v1/curves/{curve}/segment-rates", month="2023-09", plan_year=year, **params)


def shifted_hqm(api, by):
    rows = shared_rows("data/curves/hqm-monthly-1984-2023.csv")
    lines = (
        ",".join([month, *(f"{float(r) + by:.2f}" for r in rates)])
        for month, *rates in map(dict.values, rows)
    )
    return api.published("\n".join([",".join(rows[0]), *lines]))


def test_the_irss_averages_are_used_only_on_a_curve_that_agrees(api, hqm):
    other = shifted_hqm(api, 0.1)
    for year, low in (
        (2012, [5.54, 6.85, 7.52]),
        (2023, [4.75, 5.0, 5.74]),
        (2024, [4.75, 4.87, 5.59]),
    ):
        answer = segment_rates(api, hqm, year)
        assert (answer["corridor_low_pct"], answer["average_25y_source"]) == (low, "published")
        assert answer["warnings"] == []
        answer = segment_rates(api, other, year)
        assert (answer["corridor_low_pct"] != low, answer["average_25y_source"]) == (
            True,
            "computed",
        )
    assert segment_rates(api, hqm, 2022)["corridor_low_pct"][2] == 5.92


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("0.0333,0.0513,0.0588", "fractions"),
        ("4.75,4.87,5.59", "corridor's rates"),
        ("3.33,5.31,5.88", "far from the 3.33, 5.13, 5.88"),
        ("5,5.13,5.88", None),
    ],
)
def test_supplied_averages_are_checked(api, hqm, typed, words):
    funding = {"curve": hqm, "basis": "funding", "lookback": 4, "average_25y_pct": typed}
    for answer in (
        segment_rates(api, hqm, 2024, average_25y_pct=typed),
        api.value("2024-01-01", funding),
    ):
        assert says(answer, words) if words else answer["warnings"] == []


def test_stored_averages_serve_later_requests_and_can_be_taken_back(api):
    curve = api.flat({f"{y}-{m:02}": 2 for y in (2021, 2022, 2023) for m in range(1, 13)})
    path, before = (
        f"/v1/curves/{curve}/segment-rates/averages/2025",
        segment_rates(api, curve, 2025),
    )
    assert says(api.ok("PUT", path, json={"average_25y_pct": [4.75, 4.81, 5.5]}), "corridor's")
    assert api.ok("PUT", path, json={"average_25y_pct": [3, 6, 7]})["warnings"] == []
    stored = segment_rates(api, curve, 2025)
    assert (stored["funding_pct"], stored["average_25y_source"]) == ([4.75, 5.7, 6.65], "stored")
    api.ok("DELETE", path)
    assert segment_rates(api, curve, 2025)["funding_pct"] is None
    for answer in (before, stored):
        assert segment_rates(api, curve, 2025, known_at=answer["known_at"]) == answer


def test_hqm_takes_bonds_at_the_bid_and_paper_at_the_ask(api):
    exact = truths.hqm(40)
    sides = {"corporate": (0, 1), "commercial_paper": (-0.01, 0)}
    quotes = [
        {k: v for k, v in row.items() if k != "price"}
        | {"bid": row["price"] + sides[row["type"]][0], "ask": row["price"] + sides[row["type"]][1]}
        for row in exact
    ]
    right, asked = api.rates(api.fitted(exact, "hqm")), api.fitted(quotes, "hqm")
    assert api.rates(asked) == pytest.approx(right, abs=1e-8)
    api.finish(api.define(asked, market=asked, preset="hqm", price_side="mid"))
    assert api.rates(asked)[5] < right[5] - 0.05


def test_a_month_end_blend_with_dated_spreads(api):
    part = api.flat(
        {"2024-06-28": 4, "2024-07-15": 9, "2024-07-31": 5, "2024-08-30": 6, "2024-10-28": 7}
    )
    spreads = [{"start": "2024-07-01", "spread_bp": 20}, {"start": "2024-04-01", "spread_bp": 10}]
    api.define(
        name := unique(), blend=[{"curve": part, "weight": 1}], frequency="monthly", spreads=spreads
    )
    for date, rate in (("07-15", 4.1), ("07-31", 5.2), ("08-30", 5.2), ("08-31", 6.2)):
        answer = api.value(f"2024-{date}", {"curve": name})
        assert answer["present_value"] == pytest.approx(1e6 * (1 + rate / 200) ** -30)
        assert answer["warnings"] == []
    late = api.value("2024-11-05", {"curve": name})
    assert says(late, "last spreads") and says(late, "2024-10-28's is used")


@pytest.fixture(scope="module")
def nine_notes(api):
    yields = {2: 4.03, 3: 4.06, 4: 4.08, 5: 4.14, 7: 4.12, 10: 4.19, 15: 4.34, 20: 4.51, 29: 4.59}
    note = {"date": str(DAY), "type": "note", "coupon_pct": 4}
    return api.fitted(
        [
            note | {"maturity": str(months_later(DAY, 12 * t)), "yield_pct": y}
            for t, y in yields.items()
        ]
    )


def test_rates_before_the_shortest_bond_are_marked_and_counted(api, nine_notes):
    path, maturity = f"/v1/curves/{nine_notes}", "0.5,2,29,31"
    marks = [True, False, False, True]
    assert [
        p["extrapolated"] for p in api.read(f"{path}/spot", maturity=maturity)["points"]
    ] == marks
    assert api.read(f"{path}/history", maturity=maturity)["rows"][0]["extrapolated"] == marks
    early = api.value(DAY, {"curve": nine_notes}, time=0.5, detail=True)
    assert (early["extrapolated_share"], early["rows"][0]["extrapolated"]) == (1, True)
    assert says(early, "before the curve's data begin")
    for time in (0, 10):
        assert api.value(DAY, {"curve": nine_notes}, time=time)["extrapolated_share"] == 0


def test_past_the_data_a_band_covers_every_tail(api, treasury):
    points = api.read(f"/v1/curves/{treasury}/spot", maturity="30,60", confidence=0.95)["points"]
    assert points[1]["standard_error_bp"] > points[0]["standard_error_bp"]
    for tail in ("flat_forward", "flat_spot", "model"):
        api.finish(api.define(other := unique(), market=treasury, tail=tail))
        assert points[1]["lower_pct"] < api.rates(other, maturity=60)[0] < points[1]["upper_pct"]


def test_valuations_and_blends_repeat_their_fits_warnings(api):
    quotes = treasury_day(DAY, count=60)
    quotes[30]["price"] -= 3
    fitted = api.fitted(quotes)
    api.define(blend := unique(), blend=[{"curve": fitted, "weight": 1}])
    for answer in (api.value(DAY, {"curve": fitted}), api.read(f"/v1/curves/{blend}/spot")):
        assert says(answer, f"far from the curve: {quotes[30]['id']}")
