import io
import json

import openpyxl
import pytest

from tests.support.shared import shared, shared_rows

FLAT = {"rate_pct": 5}


def body(cashflows, discount=FLAT, valuation_date="2025-01-01", **more):
    return {"valuation_date": valuation_date, "cashflows": cashflows, "discount": discount} | more


def value(api, *arguments, **more):
    return api.give("/v1/liabilities", body(*arguments, **more))


def at(*times, amount=1000):
    return [{"time": time, "amount": amount} for time in times]


YEARLY = [{"year": year, "amount": 1000} for year in (2025, 2026, 2027)]
MONTHLY = sum(1000 / 12 * 1.05 ** (-month / 12) for month in range(36))


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ("start", 2859.41),
        ("middle", 2790.50),
        ("end", 2723.25),
        ("monthly", MONTHLY),
        ("irs", (13 * 2859.41 + 11 * 2723.25) / 24),
    ],
)
def test_timing(api, timing, expected):
    assert value(api, YEARLY, timing=timing)["present_value"] == pytest.approx(expected, abs=0.005)
    at_year_end = value(api, YEARLY, valuation_date="2024-12-31", timing=timing)
    assert at_year_end["present_value"] == pytest.approx(expected, abs=0.005)


def test_calendar_years_from_the_middle_of_one(api):
    answer = value(
        api, YEARLY[:2], valuation_date="2025-07-02", year_basis="calendar", timing="end"
    )
    assert answer["present_value"] == pytest.approx(1000 * 1.05 ** (-183 / 365) * (1 + 1 / 1.05))
    assert "plan years" in value(api, YEARLY, valuation_date="2025-07-02")["warnings"][0]


def test_durations(api):
    answer = value(api, at(10, 30))
    found = [
        answer[name]
        for name in ("present_value", "macaulay_duration", "modified_duration", "single_rate_pct")
    ]
    assert found == pytest.approx([845.290702, 15.474506, 14.737625, 5], abs=1e-6)
    nothing = value(api, at(10, 30, amount=0))
    assert [
        nothing[name] for name in ("present_value", "single_rate_pct", "macaulay_duration")
    ] == [0, None, None]


def test_several_single_rates_are_none(api):
    flows = [{"time": t, "amount": a} for t, a in enumerate((-100, 230, -132))]
    answer = value(api, flows, {"rate_pct": 10})
    assert answer["single_rate_pct"] is None
    assert "10.0000%, 20.0000%" in answer["single_rate_reason"]


def test_segments_change_on_the_anniversary(api):
    flows = [{"date": date, "amount": 1} for date in ("2029-12-31", "2030-01-01", "2045-01-01")]
    rows = value(api, flows, {"segment_rates_pct": [1, 2, 3]}, detail=True)["rows"]
    assert [row["rate_pct"] for row in rows] == [1, 2, 3]
    assert rows[1]["factor"] == pytest.approx(1.02 ** (-1826 / 365.25))


@pytest.mark.parametrize("early", [{"time": -0.5}, {"date": "2024-12-31"}, {"year": 2024}])
def test_a_payment_before_the_valuation_date_names_its_row(api, early):
    problem = api.refused("POST", "/v1/liabilities", json=body([*at(1), {"amount": 1} | early]))
    assert (problem["errors"][0]["row"], problem["errors"][0]["column"]) == (2, *early)


@pytest.mark.parametrize(
    "request_body",
    [
        body([]),
        body([{"amount": 1}]),
        body([{"time": 1}]),
        body([{"amount": 1, "time": 1, "year": 2030}]),
        body([{"amount": True, "time": 1}]),
        body([{"amount": 1, "time": 1, "colour": "red"}]),
        body(at(1), {}),
        body(at(1), {"rate_pct": 5, "curve": "demo-tips"}),
        body(at(1), {"rate_pct": 5, "spread_bp": 10}),
        body(at(1), {"curve": "demo-pension", "basis": "funding", "lookback": 5}),
        body(at(1), shifts=[{"key_rates_bp": {"4": 10}}]),
        body(at(1), shifts=[{}] * 51),
        body(at(1), colour="red"),
    ],
)
def test_bad_requests(api, request_body):
    assert api.refused("POST", "/v1/liabilities", json=request_body)["detail"]


def test_a_spread_groups_and_the_share_past_the_data(api):
    flows = [
        {"time": 10, "amount": 1000, "group": "near"},
        {"time": 40, "amount": 1000, "group": "far"},
    ]
    answer = value(api, flows, {"curve": api.flat({"2024-12-31": 4}), "spread_bp": 100})
    near, far = 1000 * 1.025**-20, 1000 * 1.025**-80
    assert {
        name: group["present_value"] for name, group in answer["groups"].items()
    } == pytest.approx({"near": near, "far": far})
    assert answer["extrapolated_share"] == pytest.approx(far / (near + far))


def test_interest_cost(api):
    answer = value(api, at(0.5, 10), {"segment_rates_pct": [2, 6, 6]})
    rate = answer["single_rate_pct"] / 100
    assert answer["interest_cost"] == pytest.approx(
        rate * answer["present_value"] - 1000 * ((1 + rate) ** 0.5 - 1)
    )
    assert answer["interest_cost_spot"] == pytest.approx(1000 * (1 - 1.02**-0.5) + 60 * 1.06**-10)


def test_scenarios(api):
    curve = api.flat({"2024-12-31": 4, "2025-06-30": 4.5, "2025-12-31": 5}, compounding="annual")
    answer = value(
        api,
        at(0.5, 10),
        {"curve": curve, "date": "2024-12-31", "compounding": "annual"},
        shifts=[{"parallel_bp": 100}, {"key_rates_bp": {"10": -50}}],
        compare=[{"name": "flat", "discount": {"rate_pct": 6}}],
        history={"start": "2025-01-01"},
        change={"valuation_date": "2026-01-01"},
    )

    def worth(short, long):
        return 1000 * ((1 + short / 100) ** -0.5 + (1 + long / 100) ** -10)

    assert [each["present_value"] for each in answer["shifts"]] == pytest.approx(
        [worth(5, 5), worth(4, 3.5)]
    )
    assert answer["compare"][0]["ratio"] == pytest.approx(worth(6, 6) / worth(4, 4))
    assert [each["present_value"] for each in answer["history"]] == pytest.approx(
        [worth(4.5, 4.5), worth(5, 5)]
    )
    change = answer["change"]
    assert (change["payments"], change["end_value"]) == pytest.approx((1000, 1000 * 1.05**-9))
    assert change["curve_movement"] == pytest.approx(1000 * (1.05**-9 - 1.04**-9))


def test_a_trailing_weighted_average(api):
    curve = api.flat(
        {f"{year}-{month:02}": year - 2018 for year in range(2021, 2025) for month in range(1, 13)}
    )
    answer = value(api, at(10), {"curve": curve, "basis": "trailing_average"})
    assert answer["discount"]["rate_pct"] == pytest.approx((4 * 6 + 3 * 5 + 2 * 4 + 3) / 10)


def test_a_file_by_every_means(api):
    content, query = (
        shared("inputs/benefit-payments.csv").read_bytes(),
        {"valuation_date": "2025-01-01", "rate_pct": 5},
    )
    request = json.dumps({"valuation_date": "2025-01-01", "discount": FLAT})
    expected = sum(
        total * 1.05 ** -(n + 0.5) for n, total in enumerate((2_020_000, 2_075_000, 2_090_000))
    )
    for means in (
        {"content": content, "params": query},
        {"files": {"file": content}, "data": query},
        {"files": {"cashflows": content}, "data": {"request": request}},
    ):
        answer = api.ok("POST", "/v1/liabilities", **means)
        assert answer["present_value"] == pytest.approx(expected)
        assert list(answer["groups"]) == ["Active", "Terminated Vested", "Retired"]


def test_the_workbook_has_formulas_and_keeps_text_as_text(api):
    flows = [{"time": 3, "amount": 1000, "group": "=1+1"}]
    request = body(flows, {"curve": "demo-treasury"})
    answer = api.give("/v1/liabilities", request)
    book = openpyxl.load_workbook(
        io.BytesIO(api.post("/v1/liabilities?format=xlsx", json=request).content)
    )
    assert book["Summary"]["B2"].value == "=SUM(Payments!$I$2:$I$2)"
    row = book["Payments"][2]
    assert (row[1].value, row[1].data_type, row[7].value) == ("=1+1", "s", "=(1+G2/2)^(-2*C2)")
    assert 1000 * (1 + row[5].value / 2) ** -6 == pytest.approx(answer["present_value"])
    assert (
        dict(book["Inputs"].values)["discount.known_at"][:19] == answer["discount"]["known_at"][:19]
    )
    assert "'=1+1" in api.post("/v1/liabilities?format=csv", json=request).text


def test_filed_funding_targets(api):
    payments, close = shared_rows("data/pension/schedule-sb-2024-payments.csv"), 0
    plans = shared_rows("data/pension/schedule-sb-2024-plans.csv")
    for plan in plans:
        rows = [",".join(row.values()) for row in payments if row["plan"] == plan["plan"]]
        rates = ",".join(plan[f"seg{n}"] for n in (1, 2, 3))
        content = "\n".join([",".join(payments[0]), *rows])
        answer = api.give(
            "/v1/liabilities",
            content,
            valuation_date=plan["valuation_date"],
            timing="irs",
            segment_rates_pct=rates,
        )
        assert list(answer["groups"]) == ["active", "terminated_vested", "retired"]
        close += abs(answer["present_value"] / float(plan["ft_total"]) - 1) <= 0.005
    assert len(plans) == 80
    assert close >= 75
