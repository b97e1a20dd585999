"""The natural rate from public data, against a trial that was worked out apart from the product."""

import io
import json

import pandas as pd
import pytest

from termcurve.client import Client
from tests.support.service import codes
from tests.support.shared import shared

PATH = "/v1/research/natural-rate"
NAMES = {
    "accounts": "nipa-annual.csv",
    "stocks": "shiller-monthly.csv",
    "balance_sheets": "z1-balance-sheets.csv",
    "credit_spread": "baa-spread-annual.csv",
}
INCOME = 1646.5 + 207.5 + 0.35 * 1053.7 + 580.9  # of 2006


def frame(name):
    return pd.read_csv(shared(f"data/macro/{NAMES.get(name, name)}"))


def post(api, status=200, files=(), **fields):
    sent = {name: shared(f"data/macro/{file}").read_bytes() for name, file in NAMES.items()}
    for name, table in dict(files).items():
        sent[name] = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
    data = {"request": json.dumps({"year": 2006, "start_real_rate_pct": 2} | fields)}
    sent = {name: content for name, content in sent.items() if content}
    response = api.post(PATH, files=sent, data=data)
    assert response.status_code == status, response.text
    return response.text if "format" in fields else response.json()


@pytest.fixture(scope="module")
def trial(api):
    return post(api)


def test_the_trial(trial):
    inputs, history = trial["inputs"], pd.DataFrame(trial["history"]).set_index("year")
    assert {each["source"] for each in inputs.values()} == {"file"}
    assert [
        round(trial[f"{each}_premium_pct"], 2) for each in ("equity", "credit", "combined")
    ] == [
        3.09,
        1.69,
        2.75,
    ]
    assert round(inputs["equity_share"]["value"], 3) == 0.732
    assert round(inputs["tax_rate_pct"]["value"], 1) == 12.6
    assert round(history.credit_premium_pct.loc[1967:2006].mean(), 2) == 1.98
    assert round(trial["means"]["combined_premium_pct"], 1) == 4.7
    land, fixed = trial["by_capital_stock"]
    assert (round(land["amount"], -2), land["income_side_pct"]) == (
        51_200,
        trial["income_side_pct"],
    )
    assert [round(each["income_side_pct"], 1) for each in (land, fixed)] == [5.5, 9.2]
    assert round(trial["natural_rate_pct"], 1) == 2.2
    assert land["natural_rate_pct"] < trial["paper"]["natural_rate_pct"] < fixed["natural_rate_pct"]
    assert history.natural_rate_pct[2006] == pytest.approx(trial["natural_rate_pct"])
    assert (history.index[0], history.natural_rate_pct.dropna().index[0]) == (1960, 1969)
    assert [each["field"] for each in trial["cautions"]] == ["tax_rates"]


def test_the_latest_year_that_every_file_has(api):
    answer = post(api, year=None)
    assert (answer["year"], "paper" in answer) == (2015, False)
    assert "to 2015" in post(api, 422, year=2016)["detail"]


def test_what_the_request_gives_outranks_a_file_and_says_so(api, trial):
    answer = post(api, equity_premium_pct=3.5, tax_rate_pct=20, capital_stock="fixed_assets")
    sources = {name: each["source"] for name, each in answer["inputs"].items()}
    assert (sources["equity_premium_pct"], sources["equity_share"]) == ("request", "file")
    assert answer["income_side_pct"] == pytest.approx(100 * INCOME / 30610.7)
    assert [(c["code"], c["field"]) for c in answer["cautions"]] == [("unused_parameter", "stocks")]
    lacking = post(api, files={"stocks": None})
    assert lacking["inputs"]["equity_premium_pct"]["source"] == "default"
    assert "equity_premium_pct" in [each["field"] for each in lacking["cautions"]]


@pytest.mark.parametrize("treasury", [True, False])
def test_the_credit_premium_from_two_yields(api, treasury):
    ten = frame("gs10.csv")
    files = {"credit_spread": None, "baa": ten.assign(GS10=ten.GS10 + 1.25)}
    answer = post(api, files=files | {"treasury": ten if treasury else None})
    assert answer["credit_premium_pct"] == pytest.approx(1.25, abs=1e-3)


def test_a_yield_sent_as_a_spread(api):
    assert "doubtful_measure" in codes(post(api, files={"credit_spread": frame("gs10.csv")}))


def test_the_product_side_year_by_year(api):
    accounts = frame("accounts").pivot(index="year", columns="vname", values="value")
    accounts = accounts.assign(
        depreciation=0.05 * accounts.K100031,
        labor=1.01 ** (accounts.index - 1969.0),
        productivity=1.0136 ** (accounts.index - 1969.0),
    ).drop(columns="K100711")
    answer = post(api, files={"accounts": accounts.reset_index()})
    expected = 0.32 / (accounts.A006RC1 / accounts.A191RC1) * (2 + 1 + 5) - 5
    found = {row["year"]: row["product_side_pct"] for row in answer["history"]}
    assert [found[year] for year in expected.index[1:]] == pytest.approx(expected.tolist()[1:])
    assert answer["return_on_capital_pct"] == answer["income_side_pct"]
    rates = {"productivity_growth_pct": 1.36, "labor_growth_pct": 1, "depreciation_pct": 5}
    both = post(api, product=rates)
    assert both["return_on_capital_pct"] == pytest.approx((expected[2006] + INCOME / 512.14876) / 2)
    assert "product.productivity_growth_pct" in post(api, 422, product={})["detail"]


def test_the_publishers_own_layouts(api, trial):
    stocks = frame("stocks")
    stocks["Date"] = [float(day[:7].replace("-", ".")) for day in stocks.Date]
    stocks.columns = [
        "Date",
        "P",
        "D",
        "E",
        "CPI",
        "Rate GS10",
        "Price",
        "Dividend",
        "Earnings",
        "CAPE",
    ]
    ends = frame("balance_sheets").assign(date=lambda each: each.date.str.replace(":", ""))
    earlier = (ends.set_index(ends.date.str.replace("Q4", "Q2")).iloc[:, 1:] / 2).reset_index()
    sheets = pd.concat([ends, earlier]).sort_values("date").rename(columns={"date": "Time Period"})
    notes = "".join(
        f"{name}{f',{text}' * 7}\n"
        for name, text in (("Unit:", "Currency"), ("Multiplier:", 1000000))
    )
    text = notes + sheets.to_csv(index=False).replace("FL152", "LM152")
    answer = post(api, files={"stocks": stocks, "balance_sheets": text})
    assert answer["history"] == trial["history"]


def test_units_that_differ_by_a_thousand_are_refused(api, trial):
    accounts = {"accounts": frame("accounts").assign(value=lambda each: 1000 * each.value)}
    assert "accounts_scale" in post(api, 422, accounts)["detail"]
    answer = post(api, files=accounts, accounts_scale=1e6)
    assert answer["natural_rate_pct"] == pytest.approx(trial["natural_rate_pct"])


def test_bad_files_are_named(api):
    stocks = frame("stocks").astype({"Dividend": str})
    stocks.loc[1500, "Dividend"] = "1.2.3"
    problem = post(api, 422, {"stocks": stocks})
    assert (problem["file"], problem["errors"][0]["row"]) == ("stocks", 1502)
    sheets = frame("balance_sheets").drop(columns="FL104123005.Q")
    assert "loans" in post(api, 422, {"balance_sheets": sheets})["detail"]
    assert "history_gap" in codes(
        post(api, files={"balance_sheets": frame("balance_sheets").drop(20)})
    )
    assert "45 whole years" in post(api, 422, {"stocks": frame("stocks")[-500:]})["detail"]
    assert "tax_rate_pct" in post(api, 422, {"balance_sheets": None})["detail"]


def test_as_csv_and_from_the_client(api, demo, trial):
    history = pd.read_csv(io.StringIO(post(api, format="csv", rows="history")), index_col="year")
    assert history.natural_rate_pct[2006] == pytest.approx(trial["natural_rate_pct"])
    paths = {name: shared(f"data/macro/{file}") for name, file in NAMES.items()}
    with Client(demo.url) as client:
        assert client.natural_rate(**paths, year=2006).natural_rate_pct == trial["natural_rate_pct"]
