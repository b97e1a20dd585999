"""Feeds beside people's decisions, and beside publishers that are slow or change names."""

import datetime as dt
import threading

from tests.support.feeding import run, state, turn_on
from tests.support.markets import treasury_day
from tests.support.mirror import BOOKS, LINKS, PAR, REAL, hqm_months, workbook
from tests.support.service import codes, eventually, unique
from tests.support.shared import shared

DAY = dt.date(2024, 3, 5)


def test_a_persons_withdrawal_and_correction_stand(api, mirror):
    curve = turn_on(api, "treasury-par")
    path = f"/v1/curves/{curve}/par"
    api.ok("DELETE", f"/v1/curves/{curve}/published/2022-01-04")
    api.published("Date,3 Mo,10 Yr\n2022-01-05,0.5,1.5", curve, measure="par")

    def ten(date, **params):
        answer = api.read(path, maturity=10, date=date, **params)
        return answer["date"], answer["points"][0]["rate_pct"], "publisher_revised" in codes(answer)

    run(api, "treasury-par", full=True)
    assert (ten("2022-01-04"), ten("2022-01-05")) == (
        ("2022-01-03", 1.63, False),
        ("2022-01-05", 1.5, False),
    )
    assert codes(state(api, "treasury-par")) == []
    before = api.read(path, date="2022-01-05")["known_at"]
    for day in ("2022-01-04", "2022-01-05", "2022-01-06"):
        mirror.daily[PAR][day] = mirror.daily[PAR][day] | {"BC_10YEAR": "1.9"}
    run(api, "treasury-par", full=True)
    run(api, "treasury-par")
    assert [ten(f"2022-01-0{day}")[1:] for day in (4, 5, 6)] == [
        (1.63, False),
        (1.5, True),
        (1.9, False),
    ]
    assert "2022-01-04, 2022-01-05" in state(api, "treasury-par")["warnings"][0]
    assert ten("2022-01-05", known_at=before)[2] is False


def test_a_persons_terms_stand_and_a_withdrawn_market_stays_so(api, mirror):
    market = turn_on(api, "treasury-auctions", market=unique())
    path = f"/v1/markets/{market}/securities"

    def issued():
        terms = api.read(path, limit=10_000)["securities"]
        return next(each["issue_date"] for each in terms if each["id"] == "91282CLH2")

    # Later than the publisher's date, so that keeping a first issue does not explain it.
    api.give(path, "id,issue_date\n91282CLH2,2024-09-06")
    for _ in range(2):
        run(api, "treasury-auctions", full=True)
        assert (issued(), codes(state(api, "treasury-auctions"))) == ("2024-09-06", [])
    mirror.auctions = [
        row | {"issue_date": "2024-09-04"} if row["cusip"] == "91282CLH2" else row
        for row in mirror.auctions
    ]
    run(api, "treasury-auctions", full=True)
    assert issued() == "2024-09-06"
    assert codes(state(api, "treasury-auctions")) == ["publisher_revised"]
    api.ok("DELETE", f"/v1/markets/{market}")
    assert not state(api, "treasury-auctions")["enabled"]


def test_a_fit_says_that_its_terms_are_overdue_until_they_come(api, mirror):
    whole = mirror.auctions
    mirror.auctions = [row for row in whole if row["auction_date"] < "2024-07"]
    market = turn_on(api, "treasury-auctions", market=unique())
    prices = shared("data/treasury/fedinvest-2024-09-09.csv").read_bytes()
    api.give(f"/v1/markets/{market}/quotes", prices, date="2024-09-09")
    api.finish(api.define(market, market=market))
    for ending in ("fit", "spot"):
        assert "feed_overdue" in codes(api.read(f"/v1/curves/{market}/{ending}"))
    mirror.auctions = [*whole, whole[0] | {"auction_date": "2024-09-10"}]
    run(api, "treasury-auctions")
    eventually(lambda: "feed_overdue" not in codes(api.read(f"/v1/curves/{market}/fit")))


def test_a_first_load_tries_a_page_again_and_resumes(api, mirror):
    def served(handler):
        handler.answer(200, mirror.content(handler.path))

    mirror.faults = [served, served, *[lambda handler: handler.answer(502)] * 3]
    curve = turn_on(api, "treasury-real", "failed")
    run(api, "treasury-real")
    assert [r.path[-1] for r in mirror.requests][:7] == list("0122223")
    rows = api.read(f"/v1/curves/{curve}/history", maturity=10)["rows"]
    assert [row["date"] for row in rows] == sorted(mirror.daily[REAL])
    mirror.requests.clear()
    run(api, "treasury-real", full=True)
    assert mirror.requests[0].path.endswith("page=0")


def test_workbooks_are_found_by_link_or_else_by_the_newest_guess(api, mirror):
    months = {month: rates for month, rates in hqm_months().items() if month >= "2019"}
    mirror.absent = 403
    mirror.files = {path: file for path, file in mirror.files.items() if "hqm_19" in path}
    curve = turn_on(api, "hqm")
    for name, added in (
        ("hqm_19_23_0.xls", {"2023-11": [5.0] * 200}),
        ("hqm_19_23.xls", {"2023-11": [5.0] * 200, "2023-12": [5.5] * 200}),
        ("hqm_19_23-revised.xls", {"2023-11": [5.0] * 200, "2023-12": [6.0] * 200}),
    ):
        mirror.files[BOOKS + name] = workbook(months | added)
        if "revised" in name:
            mirror.files[LINKS] = f'<html><a href="/system/files/226/{name}">2019-23</a>'.encode()
        run(api, "hqm")
        assert api.rates(curve, maturity=1) == added[max(added)][:1]


def test_fits_go_on_while_every_publisher_is_silent(start, mirror):
    release = threading.Event()
    mirror.faults = [lambda handler: (release.wait(100), handler.answer(404))] * 3
    api = start("--feeds", "fed-tips,treasury-par,treasury-auctions", **mirror.settings()).api
    try:
        eventually(lambda: len(mirror.requests) == 3, 30)
        api.fitted(treasury_day(DAY))
        assert not any(hasattr(request, "status") for request in mirror.requests)
    finally:
        release.set()
