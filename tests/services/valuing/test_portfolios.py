"""Matching and hedging, checked by schedules and sums that share no code with the product."""

import datetime as dt
from collections import Counter

import pytest
import QuantLib as ql

from termcurve import Client
from tests.support.markets import months_later, priced, ql_date, svensson_discount
from tests.support.service import says, unique

DAY, ROUTE = dt.date(2024, 3, 5), "/v1/portfolios/match"
SETTLED = dt.date(2024, 3, 6)
DISCOUNT = svensson_discount(0.045, -0.01, -0.02, 0.015, 1.5, 9)
PLAN = [{"year": year, "amount": 1e6 * 0.93**year} for year in range(1, 61)]


def payments(bond):
    due, coupon = ql_date(dt.date.fromisoformat(bond["maturity"])), bond["coupon_pct"] / 2
    dates = ql.MakeSchedule(
        due - ql.Period(40, ql.Years),
        due,
        ql.Period("6M"),
        backwards=True,
        endOfMonth=True,
        calendar=ql.NullCalendar(),
    )
    return [(date.to_date(), coupon + 100 * (date == due)) for date in dates]


def run_forward(found, settled):
    """The balance after each of the plan's payments, from the holdings' terms alone."""
    events = [
        (date, 0, bond["par"] * amount / 100)
        for bond in found["holdings"]
        for date, amount in payments(bond)
        if date > settled
    ]
    events += [(dt.date.fromisoformat(p["date"]), 1, -p["outflow"]) for p in found["periods"]]
    cash, last = found["cash"], dt.date.fromisoformat(found["valuation_date"])
    tail, balances = dt.date.fromisoformat(found["tail"]["start"]), []
    for date, paying, amount in sorted([*events, (tail, 0, 0)]):
        rate = found["cash_rate_pct"] if date <= tail else found["tail"]["rate_pct"]
        cash, last = cash * (1 + rate / 100) ** ((date - last).days / 365.25) + amount, date
        balances += [cash] * paying
    return balances


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"timing": "monthly", "cash_rate_pct": 2, "tail": "reinvest"},
        {"timing": "irs", "max_bond_share": 0.02, "outlier_sd": 2},
        {"max_par": 200_000, "preset": "gsw", "tail": "reinvest", "tail_rate_pct": 3},
    ],
)
def test_real_treasuries_never_go_short_and_cost_the_dual_bound(api, treasury, fields):
    request = {"valuation_date": "2024-09-09", "cashflows": PLAN, "market": treasury}
    found = api.give(ROUTE, request | fields)
    balances, holdings = run_forward(found, dt.date(2024, 9, 10)), found["holdings"]
    assert min(balances) >= 0
    assert balances == pytest.approx([period["balance"] for period in found["periods"]], abs=1e-3)
    assert sum(p["outflow"] for p in found["periods"]) == pytest.approx(
        sum(f["amount"] for f in PLAN)
    )
    assert found["cost"] == pytest.approx(found["cash"] + sum(h["cost"] for h in holdings))
    assert found["cost"] == pytest.approx(found["dual_bound"], rel=1e-8)
    assert (
        max(h["cost"] for h in holdings) <= fields.get("max_bond_share", 1) * found["cost"] + 0.01
    )
    assert max(h["par"] for h in holdings) <= fields.get("max_par", 1e9) + 0.01
    assert says(found, "after the longest bond")
    at_rate = {"discount": {"rate_pct": found["single_rate_pct"]}, "timing": found["timing"]}
    del request["market"]
    assert api.give("/v1/liabilities", request | at_rate)["present_value"] == pytest.approx(
        found["cost"]
    )


@pytest.fixture(scope="module")
def ladder(api):
    """Bonds exactly on a curve, one maturing each half year. Their issuers take turns."""
    dates = [months_later(dt.date(2024, 3, 15), 6 * n) for n in range(41)]
    bonds = [
        priced(DISCOUNT, DAY, date, 3 + n % 4, id=f"0000{n % 4}A{n:02}0")
        for n, date in enumerate(dates)
    ]
    api.quote(name := unique(), bonds)
    flows = [{"date": str(date), "amount": 1e6 + 1e4 * n} for n, date in enumerate(dates)]
    return bonds, {"valuation_date": str(SETTLED), "cashflows": flows, "market": name}


def years(date):
    return (dt.date.fromisoformat(str(date)) - SETTLED).days / 365.25


def test_a_bond_for_each_payment_costs_the_present_value(api, ladder):
    bonds, request = ladder
    found = api.give(ROUTE, request | {"outlier_sd": 3})
    factors = [DISCOUNT(years(flow["date"])) for flow in request["cashflows"]]
    expected = sum(f["amount"] * d for f, d in zip(request["cashflows"], factors, strict=True))
    assert found["cost"] == pytest.approx(expected, rel=1e-10)
    assert [period["shadow_price"] for period in found["periods"]] == pytest.approx(factors)
    assert (len(found["holdings"]), found["warnings"]) == (len(bonds), [])


def test_a_bond_that_pays_later_in_the_year_does_not_cover_an_earlier_payment(api, ladder):
    flows = [{"date": "2030-03-14", "amount": 1e6}]
    found = api.give(ROUTE, ladder[1] | {"cashflows": flows})
    assert [bond["maturity"] for bond in found["holdings"]] == ["2029-09-15"]


def test_issuers_are_limited(api, ladder):
    free, limited = (api.give(ROUTE, ladder[1] | {"max_issuer_share": s}) for s in (None, 0.25))
    spent = Counter()
    for bond in limited["holdings"]:
        spent[bond["id"][:6]] += bond["cost"]
    assert max(spent.values()) <= 0.25 * limited["cost"] + 0.01
    assert limited["cost"] > free["cost"] + 1


def test_limits_that_force_a_surplus_say_so(api, ladder):
    flows = [{"date": "2026-03-15", "amount": 1e6}]
    found = api.give(ROUTE, ladder[1] | {"cashflows": flows, "max_bond_share": 0.1})
    assert found["cost"] > 1e6
    assert says(found, "is left over")


def test_a_mispriced_bond_is_named_or_screened_out(api, ladder):
    bonds, request = ladder
    cheap = bonds[-1] | {"id": "WRONG", "price": bonds[-1]["price"] - 12}
    api.quote(name := unique(), [*bonds, cheap])
    assert says(api.give(ROUTE, request | {"market": name}), "may be mispriced")
    screened = api.give(ROUTE, request | {"market": name, "outlier_bp": 30})
    assert screened["outliers"] == ["WRONG"]
    assert screened["cost"] == pytest.approx(api.give(ROUTE, request)["cost"])


def test_an_infeasible_plan_names_its_period(api, ladder):
    bonds, request = ladder
    flows = [
        {"date": "2024-03-15", "amount": 50},
        {"date": "2024-09-15", "amount": 1000},
        {"date": "2050-01-01", "amount": 1},
    ]
    problem = api.refused(
        "POST", ROUTE, json=request | {"cashflows": flows, "max_par": 100, "max_cash": 0}
    )
    most = sum(
        a for bond in bonds for day, a in payments(bond) if SETTLED < day <= dt.date(2024, 9, 15)
    )
    assert (problem["code"], problem["errors"][0]["row"]) == ("infeasible", 2)
    assert (
        f"period 2, the payment of 2024-09-15, is short by {1050 - most:,.2f}" in problem["detail"]
    )
    late = api.refused("POST", ROUTE, json=request | {"cashflows": flows, "tail": "refuse"})
    assert "period 3, the payment of 2050-01-01, falls after the longest bond" in late["detail"]


def test_a_match_is_pinned_by_known_at(api, ladder):
    bonds, request = ladder
    api.quote(name := unique(), bonds)
    first = api.give(ROUTE, request := request | {"market": name})
    api.quote(name, [bond | {"price": bond["price"] - 1} for bond in bonds])
    assert api.give(ROUTE, request)["cost"] < first["cost"]
    assert api.give(ROUTE, request | {"known_at": first["known_at"]}) == first


def test_holdings_against_a_liability(api, ladder):
    bonds, request = ladder
    curve = api.flat({SETTLED: 4})
    own = {"id": "PRIVATE", "coupon_pct": 5, "maturity": "2039-06-20"}
    held = "CUSIP,Par value,Coupon,Maturity\n"
    held += f'{bonds[20]["id"]},"2,000,000",,\n'
    held += "PRIVATE,500000,5,2039-06-20\nCash,1000,,\nTotal,2501000,,\n"
    files = {"cashflows": "time,amount\n12,4000000\n", "holdings": held}
    fields = {"valuation_date": str(SETTLED), "market": request["market"], "curve": curve}
    found = api.ok("POST", "/v1/portfolios/hedge", files=files, data=fields)

    def values(rate):
        assets = sum(
            par / 100 * amount / (1 + rate / 2) ** (2 * years(date))
            for bond, par in ((bonds[20], 2e6), (own, 5e5))
            for date, amount in payments(bond)
            if date > SETTLED
        )
        return assets + 1000, 4e6 / (1 + rate / 2) ** 24

    assert found["funded_status"] == pytest.approx(values(0.04)[0] - values(0.04)[1])
    gains = [down - up for down, up in zip(values(0.03999), values(0.04001), strict=True)]
    assert found["hedge_ratio"] == pytest.approx(gains[0] / gains[1], rel=1e-6)
    assert sum(key["assets_dv01"] for key in found["key_rates"]) == pytest.approx(
        5 * gains[0], rel=1e-6
    )
    for shift, rate in zip(found["shifts"], (0.03, 0.05), strict=True):
        assert (shift["assets"], shift["liability"]) == pytest.approx(values(rate))
    del fields["market"]
    problem = api.refused("POST", "/v1/portfolios/hedge", files=files, data=fields)
    assert (problem["errors"][0]["row"], problem["errors"][0]["column"]) == (2, "Maturity")


def test_a_matched_portfolio_is_hedged_in_every_way_it_is_passed(demo, api, ladder):
    request = ladder[1] | {"discount": {"curve": api.flat({SETTLED: 4})}}
    with Client(demo.url) as client:
        matched = client.match(**request)
        again = client.hedge(holdings=matched, **request)
        table = api.post(ROUTE, json=request, params={"format": "csv"}).content
        from_file = client.hedge(holdings=table, **request)
    for hedge in (matched.hedge, again, from_file):
        assert (hedge.hedge_ratio, hedge.funded_ratio) == pytest.approx((1, 1))
        assert hedge.market_value == pytest.approx(matched.cost)
