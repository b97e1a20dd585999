"""The contribution, the roll-forward and GASB's rate, against worked examples."""

import pytest

from termcurve import ApiError, Client

RATES = {"segment_rates_pct": [5.26, 5.82, 6.5]}
YEAR = {"valuation_date": "2016-01-01", "discount": RATES, "funding_target": 2_500_000}
EARLIER = [
    {"instalment": 60_000, "remaining": 6},
    {"instalment": 25_000, "remaining": 5, "kind": "waiver"},
]
FLOWS = [
    {"time": 0.5, "amount": 100, "group": "old"},
    {"time": 10, "amount": 1000, "group": "old"},
    {"time": 10, "amount": 200, "group": "new"},
]
OPENING = {"valuation_date": "2024-01-01", "discount": {"rate_pct": 5}, "accruing": ["new"]}
PUBLIC = {"valuation_date": "2024-01-01", "expected_return_pct": 7, "municipal_rate_pct": 4}


@pytest.fixture(scope="module")
def client(demo):
    with Client(demo.url) as client:
        yield client


def fields_of(answer):
    return [each.field for each in answer.cautions]


def test_examples_1_5_and_6_of_1_430_a(client):
    first = client.contribution(**YEAR, normal_cost=0, assets=1_800_000)
    assert (first.new_base, round(first.minimum_contribution)) == (700_000, 116_852)
    fifth = client.contribution(**YEAR, normal_cost=175_000, assets=2_450_000, bases=EARLIER)
    assert (fifth.new_base, fifth.new_instalment) == pytest.approx((-379_812, -63_403), abs=1)
    assert (fifth.minimum_contribution, fifth.warnings) == (200_000, [])
    sixth = client.contribution(**YEAR, normal_cost=175_000, assets=2_550_000, bases=EARLIER)
    assert (sixth.minimum_contribution, [each.remaining for each in sixth.bases]) == (
        125_000,
        [0, 0],
    )


def test_fifteen_years_and_the_fresh_start(client):
    def ask(year, **more):
        fields = {
            "valuation_date": f"{year}-01-01",
            "discount": {"segment_rates_pct": [4.75, 5, 6]},
        }
        return client.contribution(
            **fields, funding_target=123_226, normal_cost=0, assets=0, **more
        )

    assert round(ask(2023, bases=[]).new_instalment, 2) == 11_285.12
    schedule = b"Type of base,Date established,Amortization installment,Balance\n"
    schedule += b"Shortfall,01/01/2020,9000,1\nWaiver,01/01/2020,500,1\nShortfall,01/01/2022,700,1"
    found = ask(2023, bases=schedule)
    assert [each.remaining for each in found.bases] == [0, 3, 14, 15]
    assert fields_of(found) == ["bases"]
    assert ask(2023, bases=schedule, fifteen_years_from=2019).bases[0].remaining == 12
    assert (ask(2021).amortisation_years, fields_of(ask(2021))) == (7, ["fifteen_years_from"])


def test_balances_and_the_exemption_from_a_new_base(client):
    fields = YEAR | {"normal_cost": 100, "expenses": 30, "employee_contributions": 10}
    fields |= {"assets": 2_510_000, "prefunding_balance": 50_000, "bases": EARLIER[:1]}
    kept = client.contribution(**fields)
    assert (kept.shortfall, kept.exempt, kept.minimum_contribution) == (40_000, True, 60_120)
    assert fields_of(kept) == ["prefunding_used"]
    used = client.contribution(**fields, prefunding_used=True)
    earlier = 60_000 * (sum(1.0526**-t for t in range(5)) + 1.0582**-5)
    assert (used.new_base, used.warnings) == (pytest.approx(40_000 - earlier), [])


def test_a_contribution_values_its_own_payments(client):
    fields = {"valuation_date": "2024-01-01", "discount": RATES, "assets": 0}
    found = client.contribution(FLOWS, accruing=["new"], **fields)
    assert found.funding_target == pytest.approx(100 / 1.0526**0.5 + 1000 / 1.0582**10)
    assert found.target_normal_cost == pytest.approx(200 / 1.0582**10)
    for more, column in (({}, "normal_cost"), ({"funding_target": 1}, "funding_target")):
        with pytest.raises(ApiError) as refused:
            client.contribution(FLOWS, **fields | more)
        assert refused.value.errors[0].column == column


def test_a_roll_forward_adds_up(client):
    closing = b"time,amount\n9,1230"
    found = client.roll_forward(FLOWS, closing, **OPENING, closing_discount={"rate_pct": 4})
    parts = found.expected_obligation, found.experience_loss, found.discount_loss
    assert [round(each, 2) for each in parts] == [773.53, 19.34, 71.31]
    assert (sum(parts), found.warnings) == (found.closing_obligation, [])
    assert found.closing_obligation == pytest.approx(1230 / 1.04**9, rel=1e-14)
    before = found.opening_obligation + found.service_cost + found.interest_cost
    assert before - found.benefits_paid == found.expected_obligation


@pytest.mark.parametrize("approach", ["spot", "single"])
@pytest.mark.parametrize("closing_date", ["2025-01-01", "2024-07-01"])
@pytest.mark.parametrize("discount", [{"curve": "demo-pension"}, RATES])
def test_payments_as_expected_are_no_experience(client, approach, closing_date, discount):
    flows = [{"year": y, "amount": 100, "group": g} for y in range(1, 40) for g in ("old", "new")]
    flows.append({"date": "2031-03-01", "amount": 500, "group": "old"})
    fields = OPENING | {"discount": discount, "timing": "irs", "approach": approach}
    found = client.roll_forward(flows, **fields, closing_date=closing_date)
    assert found.experience_loss == pytest.approx(0, abs=1e-9)
    assert abs(found.discount_loss) > 0.1


def test_a_universitys_corridor_and_the_assets(client):
    assets = {
        "opening": 455_000,
        "closing": 500_000,
        "contributions": 20_000,
        "expected_return_pct": 8,
    }
    found = client.roll_forward(
        [{"time": 2, "amount": 819_500 * 1.05**2}],
        valuation_date="2024-01-01",
        discount={"rate_pct": 5},
        assets=assets,
        net_loss=106_000,
        remaining_service_years=10.5,
    )
    assert round(found.amortisation) == 2290
    assert (found.expected_return, found.asset_gain) == pytest.approx((37_200, -12_200))
    assert found.periodic_cost == pytest.approx(40_975 - 37_200 + 24_050 / 10.5)
    assert found.closing_net_loss == pytest.approx(106_000 + 12_200 - 24_050 / 10.5)


def test_next_years_accruals_in_the_closing_file(client):
    assert fields_of(client.roll_forward(FLOWS, FLOWS, **OPENING)) == ["closing_accruing"]
    found = client.roll_forward(FLOWS, FLOWS, **OPENING, closing_accruing=["new"])
    assert (found.closing_obligation, found.warnings) == (
        pytest.approx(found.opening_obligation),
        [],
    )


def test_gasbs_single_rate(client):
    years = [{"year": year, "benefits": 100, "contributions": 20} for year in range(2024, 2054)]
    found = client.gasb_rate(years, **PUBLIC, assets=600)
    figures = found.funded_value, found.unfunded_value, found.liability
    assert [round(each, 2) for each in figures] == [726.52, 936.30, 1662.82]
    assert (found.funded_years, found.crossover_year) == (10, 2034)
    assert round(found.single_rate_pct, 4) == 4.5123
    assert (round(found.liability_down, 2), round(found.liability_up, 2)) == (1868.34, 1490.86)
    assert fields_of(found) == ["entry_age_benefits"]


def test_a_projection_from_a_file(client):
    head = "Year,Benefit payments,Employer contributions,Member contributions,Admin expenses,"
    head += "future_contributions,future_service_cost,entry_age_benefits\n"
    rows = [f"{year},100,12,6,3,{10 + year % 2 * 5},10,80" for year in range(1, 31)]
    found = client.gasb_rate((head + "\n".join(rows)).encode(), **PUBLIC, assets=5000)
    assert [each.net_inflow for each in found.years[:2]] == [-80, -85]
    assert (found.crossover_year, found.single_rate_pct, found.warnings) == (None, 7, [])
    assert found.liability == pytest.approx(80 * (1 - 1.07**-30) / 0.07 * 1.07**0.5)
    for row, column in ((rows[4], "Year"), ("4,100,12,6,n/a,0,0,80", "Admin expenses")):
        with pytest.raises(ApiError) as refused:
            client.gasb_rate((head + "\n".join([*rows[:3], row])).encode(), **PUBLIC, assets=1)
        assert [(each.row, each.column) for each in refused.value.errors] == [(5, column)]
