import pytest


def analyze(api, settlement, curve=None, **bond):
    request = {
        "bond": {"type": "note", "coupon_pct": 4} | bond,
        "settlement": settlement,
        "curve": curve,
    }
    return api.give("/v1/bonds/analyze", request)


def test_month_end_on_the_30th(api):
    answer = analyze(api, "2025-07-15", dated_date="2025-04-30", maturity="2030-04-30", price=100)
    assert answer["cashflows"][0]["date"] == "2025-10-31"
    assert answer["accrued"] == pytest.approx(0.826087, abs=1e-6)


def test_odd_first_coupon(api):
    dates = {
        "dated_date": "2025-01-10",
        "first_coupon_date": "2025-08-15",
        "maturity": "2027-08-15",
    }
    answer = analyze(api, "2025-03-17", coupon_pct=6, yield_pct=5, **dates)
    found = answer["cashflows"][0]["amount"], answer["accrued"], answer["clean_price"]
    assert found == pytest.approx((3.586957, 1.084194, 102.233344), abs=1e-6)


def test_the_last_period_is_simple_interest(api):
    answer = analyze(api, "2025-10-16", maturity="2025-11-15", price=99.9)
    assert answer["yield_pct"] == pytest.approx(5.145678, abs=1e-6)


def test_a_negative_yield(api):
    answer = analyze(
        api, "2025-02-15", type="strip", coupon_pct=0, maturity="2027-02-15", price=101
    )
    assert answer["yield_pct"] == pytest.approx(-0.496898, abs=1e-6)


def test_a_bill(api):
    answer = analyze(
        api, "2025-01-02", type="bill", coupon_pct=0, maturity="2025-04-03", discount_rate_pct=4.2
    )
    price = 100 * (1 - 0.042 * 91 / 360)
    assert (answer["clean_price"], answer["yield_pct"]) == pytest.approx(
        (price, (100 / price - 1) * 36500 / 91)
    )


@pytest.mark.parametrize(
    ("text", "price"),
    [("98-07", 98.21875), ("98-07+", 98.234375), ("98-072", 98.2265625), ("98.07", 98.07)],
)
def test_32nds(api, text, price):
    assert analyze(api, "2025-01-02", maturity="2030-01-15", price=text)["clean_price"] == price


def test_a_synthetic_twin_and_spreads(api):
    curve = {"curve": api.flat({"2024-03-05": 4})}

    def price(rate):
        return 100 * (1 + rate / 2) ** -8  # 1,461 days are exactly four years

    strip = {"type": "strip", "coupon_pct": 0, "maturity": "2028-03-06"}
    answer = analyze(api, "2024-03-06", curve, price=price(0.045), **strip)
    assert answer["synthetic_price"] == pytest.approx(price(0.04))
    assert (answer["spread_bp"], answer["z_spread_bp"]) == pytest.approx((50, 50))
    assert analyze(api, None, curve, **strip)["clean_price"] == pytest.approx(price(0.04))


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"price": "98-32"}, "price"),
        ({"price": -1}, "price"),
        ({"price": None}, "price"),
        ({"maturity": "2025-01-02"}, "maturity"),
        ({"coupon_pct": None}, "coupon_pct"),
        ({"first_coupon_date": "2025-03-01"}, "first_coupon_date"),
    ],
)
def test_bad_bonds(api, change, column):
    bond = {"type": "note", "coupon_pct": 4, "maturity": "2030-01-15", "price": 99} | change
    problem = api.refused(
        "POST", "/v1/bonds/analyze", json={"bond": bond, "settlement": "2025-01-02"}
    )
    assert problem["errors"][0]["column"] == f"bond.{column}"
