"""Euro and sterling, from a posted file to a valuation."""

import io

import numpy as np
import openpyxl
import pytest

from tests.support import europe
from tests.support.europe import EIOPA, PRICES, file
from tests.support.markets import treasury_day
from tests.support.service import codes, says, unique

YEARS = ",".join(map(str, range(1, 31)))
DAY = "2022-08-01"


@pytest.fixture(scope="module")
def bunds(api):
    api.give("/v1/markets/listed/quotes", file(PRICES))
    api.finish(api.define("listed", market="listed", preset="bundesbank"))
    return "listed"


def official(day):
    return [europe.svensson(t, *europe.bundesbank_parameters()[day]) for t in range(1, 31)]


def annual(api, curve, day):
    return api.rates(curve, maturity=YEARS, date=day, compounding="annual")


@pytest.mark.parametrize("day", [f"2022-08-0{n}" for n in range(1, 6)])
def test_the_preset_gives_the_bundesbanks_curve(api, bunds, day):
    assert annual(api, bunds, day) == pytest.approx(official(day), abs=0.005)
    report = api.read(f"/v1/curves/{bunds}/fit", date=day)
    assert (report["observations"], api.read(f"/v1/curves/{bunds}")["currency"]) == (64, "EUR")


@pytest.mark.parametrize("preset", ["kernel_ridge", "gsw", "nelson_siegel", "mcculloch"])
def test_other_presets_fit_bunds(api, bunds, preset):
    api.finish(api.define(name := unique(), market=bunds, preset=preset))
    assert annual(api, name, DAY)[1:] == pytest.approx(official(DAY)[1:], abs=0.15)
    assert not says(api.read(f"/v1/curves/{name}/fit"), "issue date")


def test_a_fit_never_mixes_currencies(api, bunds):
    api.give(f"/v1/markets/{(name := unique())}/quotes", file(PRICES))
    added = api.quote(name, treasury_day(np.datetime64(DAY).item(), count=80))
    assert "mixed_currencies" in codes(added)
    api.finish(api.define(name, market=name, preset="bundesbank"))
    assert annual(api, name, DAY) == annual(api, bunds, DAY)
    assert "mixed_currencies" in codes(api.read(f"/v1/curves/{name}/fit", date=DAY))


def test_parameters_posted_one_by_one_wait_for_each_other(api):
    path = f"/v1/curves/{(name := unique())}/published"
    *first, last = europe.parameter_files().values()
    for content in first:
        answer = api.give(path, content)
        assert (answer["accepted"], codes(answer)) == (0, ["partial_result"])
    assert answer["waiting_for"] == ["tau2"]
    api.give(path, last, dry_run=True)
    api.refused("GET", f"/v1/curves/{name}/spot", 404)
    answer = api.give(path, last)
    assert (answer["accepted"], answer["warnings"]) == (len(europe.bundesbank_parameters()), [])
    assert annual(api, name, DAY) == pytest.approx(official(DAY), abs=1e-9)


def test_currencies_that_meet_are_named(api, bunds):
    dollars, unknown = api.flat({DAY: 3}, currency="USD"), api.flat({DAY: 3})
    for other, expected in ((dollars, True), (unknown, False)):
        parts = [{"curve": each, "weight": 0.5} for each in (bunds, other)]
        api.define(blend := unique(), blend=parts)
        answer = api.read(f"/v1/curves/{blend}/spot", date=DAY, maturity=10)
        assert ("mixed_currencies" in codes(answer)) == expected
    assert api.value(DAY, {"curve": bunds})["currency"] == "EUR"
    assert "mixed_currencies" in codes(api.value(DAY, {"curve": bunds}, currency="GBP"))
    assert "mixed_currencies" not in codes(api.value(DAY, {"curve": unknown}, currency="GBP"))


def test_a_statutory_basis_on_a_euro_curve(api):
    months = {f"{year}-{month:02}": 3 for year in (2022, 2023) for month in range(1, 13)}
    discount = {"basis": "lump_sum", "month": "2023-11"}
    for currency, expected in (("EUR", True), ("USD", False)):
        answer = api.value("2024-01-01", discount | {"curve": api.flat(months, currency=currency)})
        assert says(answer, "needs rates in USD") == expected


def test_a_euro_workbook_has_no_dollars(api):
    curve = api.published(file(EIOPA), table="RFR_spot_no_VA / Euro")
    params = {"valuation_date": "2025-03-31", "curve": curve, "format": "xlsx"}
    content = api.post("/v1/liabilities", params=params, content="time,amount\n60,1000").content
    cells = [c for sheet in openpyxl.load_workbook(io.BytesIO(content)) for r in sheet for c in r]
    assert "EUR" in {cell.value for cell in cells}
    assert not any("$" in cell.number_format or "ollar" in str(cell.value) for cell in cells)


def test_averages_use_the_currencys_calendar(api):
    # TARGET is shut on Easter Monday and open on Independence Day; America is the reverse.
    days = np.arange("2024-03-25", "2024-07-10", dtype="M8[D]")
    days = days[np.is_busday(days, holidays=["2024-03-29", "2024-04-01", "2024-05-01"])]
    curve = api.flat({str(day): n / 10 for n, day in enumerate(days, 1)}, currency="EUR")
    answer = api.read(f"/v1/curves/{curve}/spot", average=f"{len(days)}d", maturity=5)
    assert (answer["missing"], answer["points"][0]["rate_pct"]) == (
        0,
        pytest.approx((len(days) + 1) / 20),
    )


@pytest.mark.parametrize("tail", ["smith_wilson", "first_smoothing_point"])
def test_a_fitted_curve_with_an_ultimate_rate(api, bunds, tail):
    rule = {"tail": tail, "ufr_pct": 3.45, "last_liquid_point": 20}
    api.finish(api.define(name := unique(), market=bunds, preset="bundesbank", **rule))
    assert annual(api, name, DAY)[:20] == pytest.approx(annual(api, bunds, DAY)[:20], abs=1e-9)
    far = api.rates(name, "forward", maturity=120, term=1, compounding="annual", date=DAY)
    assert far == pytest.approx([3.45], abs=0.001)
    each = [api.rates(name, maturity=60, date=f"2022-08-0{n}")[0] for n in range(1, 6)]
    assert api.rates(name, maturity=60, average="5d") == pytest.approx([np.mean(each)])
    value = api.value(DAY, {"curve": name}, time=60)
    assert value["present_value"] == pytest.approx(1e6 / (1 + each[0] / 200) ** 120)
    assert sum(key["duration"] for key in value["key_rates"]) == pytest.approx(
        value["effective_duration"], rel=1e-3
    )
    definition = api.read(f"/v1/curves/{name}")
    assert rule.items() <= definition.items()


def test_one_gilt(api):
    bond = {"type": "bond", "conventions": "uk", "coupon_pct": 4.25, "maturity": "2032-06-07"}
    answer = api.give("/v1/bonds/analyze", {"bond": bond | {"date": "2024-05-29", "price": 100}})
    assert (answer["currency"], answer["cashflows"][0]["date"]) == ("GBP", "2024-12-07")
    assert [answer["accrued"], answer["yield_pct"]] == pytest.approx(
        [-0.092896, 4.250151], abs=6e-7
    )


def test_a_bad_parameter_stores_nothing(api):
    files = europe.parameter_files()
    files["T1.csv"] = files["T1.csv"].replace(b"2022-08-01;11,", b"2022-08-01;-11,")
    path = f"/v1/curves/{(name := unique())}"
    problem = api.refused("POST", f"{path}/published", content=europe.zipped(files))
    assert "must be above 0" in problem["detail"]
    assert name not in str(api.read("/v1/curves"))
