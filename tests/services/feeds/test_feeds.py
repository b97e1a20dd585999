"""The feeds, against a loopback mirror."""

import datetime as dt
import hashlib
import io
import time

import openpyxl
import pytest

from tests.support.feeding import run, state, turn_on
from tests.support.mirror import BOOKS, FED, MAINTENANCE, PAR, hqm_block, hqm_months, workbook
from tests.support.service import command, eventually, kill, says, sql, unique
from tests.support.shared import fed_rows, shared

NOMINAL = f"{FED}feds200628.csv"
TODAY = dt.datetime.now(dt.UTC).date()


def test_one_command_gives_the_irss_rates_and_the_feds_curve(start, mirror):
    service = start(workers=2, **mirror.settings())
    api = service.api
    assert not any(feed["enabled"] for feed in api.read("/v1/feeds")["feeds"])
    api.refused("POST", "/v1/feeds/hqm/runs", 409)
    assert mirror.requests == []
    result = command("feeds", "on", url=service.url)
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 9), (
        result.stdout + result.stderr
    )
    rates = api.read("/v1/curves/hqm/segment-rates", month="2023-09", plan_year=2024)
    assert rates["funding_pct"] == [4.75, 4.87, 5.59]
    ten = api.rates("fed-nominal", maturity=10, date="2024-09-09", compounding="continuous")
    assert ten == pytest.approx([float(fed_rows()["2024-09-09"]["SVENY10"])], abs=1e-4)
    assert api.rates("treasury-par", "par", maturity=10, date="2022-01-03") == [1.63]
    assert api.rates("treasury-real", "par", maturity=7, date="2023-12-08") == [2.07]
    assert [api.read(f"/v1/curves/{name}")["real"] for name in ("fed-tips", "tnc")] == [True, False]
    assert (mirror.overlaps, {r.headers["User-Agent"][:10] for r in mirror.requests}) == (
        0,
        {"termcurve/"},
    )
    # With the auctions, FedInvest's file alone gives the whole fit.
    api.give(
        "/v1/markets/treasuries/quotes",
        shared("data/treasury/fedinvest-2024-09-09.csv").read_bytes(),
        date="2024-09-09",
    )
    api.finish(api.define("gsw", market="treasuries"))
    report = api.read("/v1/curves/gsw/fit")
    assert (report["observations"], says(report, "issue date")) == (300, False)


def test_answers_and_the_workbook_name_their_source(api, mirror):
    curve = turn_on(api, "fed-nominal")
    (source,) = api.read(f"/v1/curves/{curve}/spot")["sources"]
    assert (source["url"], source["digest"]) == (
        f"https:/{NOMINAL}",
        hashlib.sha256(mirror.files[NOMINAL]).hexdigest(),
    )
    params = {"valuation_date": "2024-09-09", "curve": curve, "format": "xlsx"}
    book = api.post("/v1/liabilities", params=params, content="time,amount\n9,1").content
    cells = {row[1].value for row in openpyxl.load_workbook(io.BytesIO(book))["Inputs"]}
    assert {source["url"], source["digest"]} <= cells


def test_later_runs_fetch_little_and_a_revision_is_a_new_vintage(api, mirror):
    curve = turn_on(api, "hqm")
    assert state(api, "hqm")["warnings"][0].startswith("No workbook was found for 2024-2028")
    before, old = (
        api.read(f"/v1/curves/{curve}/spot", maturity=1),
        api.read(f"/v1/curves/{curve}/fit", date="2023-10-31"),
    )
    mirror.requests.clear()
    run(api, "hqm")
    assert [r.status for r in mirror.requests if r.status != 404] == [304]
    months = {month: rates for month, rates in hqm_months().items() if month >= "2019"}
    del mirror.files[f"{BOOKS}hqm_19_23.xls"]
    mirror.files[f"{BOOKS}hqm_19_23_1.xls"] = workbook(months | {"2023-11": [5.0] * 200})
    run(api, "hqm")
    assert api.rates(curve, maturity=1) == [5]
    assert api.read(f"/v1/curves/{curve}/spot", maturity=1, known_at=before["known_at"]) == before
    assert api.read(f"/v1/curves/{curve}/fit", date="2023-10-31")["fit_id"] == old["fit_id"]


def test_daily_rates_catch_up_and_then_fetch_only_recent_months(api, mirror):
    curve, rates = turn_on(api, "treasury-par"), mirror.daily[PAR]["2022-01-03"]
    assert state(api, "treasury-par")["overdue"]
    assert says(api.value("2022-01-03", {"curve": curve}), "treasury-par is overdue")
    assert 'termcurve_feed_overdue{feed="treasury-par"} 1' in api.get("/metrics").text
    for day in (TODAY - dt.timedelta(1), TODAY):
        mirror.daily[PAR][str(day)] = rates
        mirror.requests.clear()
        run(api, "treasury-par")
    assert {"_month=" in r.path for r in mirror.requests} == {True}
    assert (
        state(api, "treasury-par")["overdue"],
        api.read(f"/v1/curves/{curve}/spot")["warnings"],
    ) == (False, [])


def test_the_feds_weekly_lag_does_not_fail_a_lookup_for_today(api, mirror):
    newest = TODAY - dt.timedelta(11)
    mirror.files[NOMINAL] = mirror.files[NOMINAL].replace(b"2026-11-20", str(newest).encode())
    answer = api.read(f"/v1/curves/{turn_on(api, 'fed-nominal')}/spot", date=TODAY)
    assert (answer["date"], says(answer, "overdue")) == (str(newest), False)


def cut_off(handler):
    handler.answer(200, b"Date,BETA0", **{"Content-Length": 999})


def slow(handler):
    time.sleep(2.5)
    handler.close_connection = True


def redirect(location):
    return lambda handler: handler.answer(302, Location=location)


FAULTS = {
    "timed out": lambda file: [slow] * 3,
    "maintenance": lambda file: [MAINTENANCE],
    "was cut short": lambda file: [cut_off] * 3,
    "do not give the rate": lambda file: [file.rstrip()[:-15]],
    "shrunk": lambda file: [file[: file.index(b"2026-11-20")]],
    "new layout": lambda file: [file.replace(b"BETA", b"B")],
    "absurd": lambda file: [b"Date,BETA0,BETA1,BETA2,TAU1,SVENY30\n2024-09-09,45,1,1,2,45"],
    "in the future": lambda file: [file.replace(b"2026-11-20", b"2062-11-20")],
    "outside federalreserve.gov": lambda file: [redirect("https://federalreserve.gov.example/")],
    "403": lambda file: [lambda handler: handler.answer(403)],
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_fault_fails_the_run_in_plain_words_and_changes_nothing(api, mirror, reason):
    path = f"/v1/curves/{turn_on(api, 'fed-nominal')}/history"
    before, mirror.faults = api.read(path), FAULTS[reason](mirror.files[NOMINAL])
    assert reason in run(api, "fed-nominal", "failed")["failures"][0]["reason"]
    assert (api.read(path), reason in state(api, "fed-nominal")["last_error"]) == (before, True)
    run(api, "fed-nominal")
    assert state(api, "fed-nominal")["last_error"] is None


@pytest.mark.parametrize(
    ("reason", "content"),
    [
        ("renamed", lambda: None),
        ("other rates", lambda: hqm_block(2019, kind="End of Month")),
        ("years of its name", lambda: hqm_block(2014)),
        ("cut short", lambda: hqm_block(2019)[:50_000]),
    ],
)
def test_faults_of_workbooks(api, mirror, reason, content):
    mirror.files = {path: file for path, file in mirror.files.items() if "hqm_19" in path}
    turn_on(api, "hqm")
    mirror.files[f"{BOOKS}hqm_19_23.xls"] = content()
    assert reason in run(api, "hqm", "failed")["failures"][0]["reason"]


def test_it_follows_the_publishers_redirects_and_waits_as_asked(api, mirror):
    mirror.files[f"{FED}moved.csv"] = mirror.files[NOMINAL]
    mirror.faults = [
        lambda handler: handler.answer(429, **{"Retry-After": 2}),
        redirect(f"https:/{FED}moved.csv"),
    ]
    turn_on(api, "fed-nominal")
    first, second, third = mirror.requests
    assert (second.at - first.at >= 2, third.path) == (True, f"{FED}moved.csv")


def test_a_users_curve_is_written_only_if_the_feed_is_pointed_at_it(api):
    api.flat({"1990-01-02": 8}, "fed-tips")
    assert (
        "curve of yours"
        in api.refused("PUT", "/v1/feeds/fed-tips", 409, json={"enabled": True})["detail"]
    )
    turn_on(api, "fed-tips", curve="fed-tips")
    assert len(api.read("/v1/curves/fed-tips/history")["rows"]) == 2
    api.ok("DELETE", "/v1/curves/fed-tips")
    assert not state(api, "fed-tips")["enabled"]


def test_a_new_auction_refits_only_the_days_that_quote_it(service, api, mirror):
    (new,) = [row for row in mirror.auctions if row["cusip"] == "91282CLH2"]
    mirror.auctions = [
        r for r in mirror.auctions if r["auction_date"] < "2024-09-01" and r is not new
    ]
    market = turn_on(api, "treasury-auctions", market=unique())
    prices = shared("data/treasury/fedinvest-2024-09-09.csv").read_bytes().splitlines()
    for date, lines in (
        ("2024-09-09", prices),
        ("2024-09-06", [p for p in prices if b"91282CLH2" not in p]),
    ):
        api.give(f"/v1/markets/{market}/quotes", b"\n".join(lines), date=date)
    job = api.finish(api.define(market, market=market))
    terms = api.read(f"/v1/markets/{market}/securities", limit=10_000)["securities"]
    mirror.auctions.append(new)
    run(api, "treasury-auctions")
    assert "filter=auction_date:gte" in mirror.requests[-1].path
    now = api.read(f"/v1/markets/{market}/securities", limit=10_000)["securities"]
    assert [each for each in now if each["id"] != new["cusip"]] == terms
    assert (job["total"], api.finish({"job": job["id"] + 2})["total"]) == (2, 1)


@pytest.mark.slow
def test_a_kill_in_mid_load_and_downtime_and_a_long_retry_after(start, postgres, mirror):
    url = postgres.new_database()
    mirror.faults = [
        lambda handler: handler.answer(200, MAINTENANCE),
        lambda handler: time.sleep(3),
    ]
    service = start("--feeds", "hqm", database_url=url, **mirror.settings())
    eventually(lambda: len(mirror.requests) == 2)
    job = service.api.read("/v1/jobs/1")
    assert (job["feed"], job["status"], job["done"], job["total"] > 8) == (
        "hqm",
        "running",
        1,
        True,
    )
    kill([*service.workers(), service.process])
    assert sql(url, "SELECT count(*) FROM curve_days") == [(0,)]
    api = start(database_url=url, workers=2, **mirror.settings()).api
    api.finish({"job": 1})
    assert sql(url, "SELECT count(*), count(DISTINCT date) FROM curve_days") == [(479, 479)]

    mirror.requests.clear()
    mirror.faults = [lambda handler: handler.answer(503, **{"Retry-After": 7200})]
    sql(url, "UPDATE feeds SET due_at = now() - interval '30 days' RETURNING 1")
    eventually(lambda: state(api, "hqm")["last_error"])
    assert sql(
        url, "SELECT count(*), min(due_at) > now() + interval '119 min' FROM jobs, feeds"
    ) == [(2, True)]
    assert "asked not to be called" in run(api, "hqm", "failed")["failures"][0]["reason"]
    assert len(mirror.requests) == 1


@pytest.mark.slow
def test_the_commands_without_a_service(mirror, tmp_path):
    settings = mirror.settings() | {"data_dir": tmp_path / "data"}
    mirror.faults = [MAINTENANCE]
    checked = command("feeds", "check", "fed-tips", "fed-nominal", **settings)
    assert [line.split("\t")[1] for line in checked.stdout.splitlines()] == ["failed", "ok"]
    assert (checked.returncode, (tmp_path / "data").exists()) == (1, False)
    assert "1999-01-06" in command("feeds", "on", "fed-tips", **settings).stdout
    assert "fed-tips\toff" in command("feeds", "off", "fed-tips", **settings).stdout


def test_it_goes_through_the_usual_proxy(mirror):
    # Another loopback address, for which the proxy is not bypassed.
    result = command(
        "feeds", "check", "fed-tips", feed_mirror="https://127.0.0.2:9", proxy=mirror.url
    )
    assert ("cannot be reached" in result.stdout, mirror.strays) == (True, ["127.0.0.2:9"])
    mirror.strays.clear()
