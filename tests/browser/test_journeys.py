"""Whole tasks, done with the dashboard alone."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.support.markets import treasury_day, true_spot
from tests.support.pages import (
    as_csv,
    attach,
    drawn,
    enter,
    field,
    figure,
    follow,
    press,
    unfold,
    workbook,
)
from tests.support.service import command, eventually, unique
from tests.support.shared import shared

DAY = dt.date(2024, 6, 11)


def test_from_an_empty_service_to_a_signed_value_by_the_feeds(page, start, mirror):
    service = start(**mirror.settings())
    page.goto(service.url)
    expect(page.get_by_role("button", name="Turn on the official feeds")).to_be_visible()
    assert mirror.requests == []
    press(page, "Turn on the official feeds")
    expect(page.get_by_role("progressbar", name="Feeds loaded")).to_be_visible()
    rates = page.get_by_role("table", name="Segment rates")
    expect(rates.get_by_role("row", name="Spot")).to_contain_text("5.505.765.83")  # the IRS's
    expect(
        page.get_by_role("table", name="Feeds").get_by_role("row", name="hqm").first
    ).to_contain_text("Overdue")
    follow(page, "Value a plan")
    enter(page, "Or paste from Excel, with the headings", "Time\tAmount\n10\t1000\n")
    enter(page, "Valuation date", "2024-01-01")
    page.refusals = [422]  # the mirror lacks December, which the usual month needs
    press(page, "Use September 2023, as the law allows")
    expect(figure(page, "Funding target")).to_have_text(f"{1000 / 1.0487**10:.2f}")
    expect(page.get_by_role("region", name="Value on").get_by_role("note")).to_contain_text(
        "overdue"
    )
    page.emulate_media(media="print")
    expect(page.get_by_role("article")).to_contain_text("4.75%, 4.87%, 5.59%")
    expect(page.get_by_text("Reviewed by")).to_be_visible()
    expect(field(page, "Basis")).to_be_hidden()

    page.emulate_media(media="screen")
    follow(page, "Data")
    press(page, "Turn off: tnc")
    expect(page.get_by_role("button", name="Turn on: tnc", exact=True)).to_be_visible()
    assert [f["feed"] for f in service.api.read("/v1/feeds")["feeds"] if not f["enabled"]] == [
        "tnc",
        "ecb-aaa",
        "ecb-all",
        "bundesbank",
    ]
    before = len(mirror.requests)
    press(page, "Fetch now: fed-nominal")
    eventually(
        lambda: page.title() and any("feds200628" in r.path for r in mirror.requests[before:])
    )


def test_feeds_that_cannot_be_reached_say_why(page, start):
    page.goto(start().url)  # its mirror is a closed port
    press(page, "Turn on the official feeds")
    expect(page.get_by_role("alert")).to_contain_text("9 feeds could not be loaded")
    expect(page.get_by_role("alert")).to_contain_text("refused")
    expect(page.get_by_role("button", name="Try again now")).to_be_visible()


def test_from_an_empty_service_to_a_valuation(page, start):
    service = start()
    page.goto(service.url)
    expect(page.get_by_text("There are no real curves yet")).to_be_visible()
    follow(page, "Add data")
    enter(page, "Market", "notes")
    attach(page, "Data file", "prices.csv", as_csv(treasury_day(DAY)))
    expect(figure(page, "Accepted")).to_have_text("24")
    assert service.api.read("/v1/markets")["markets"] == []
    press(page, "Store 24 quotes in notes")
    expect(field(page, "Preset")).to_have_value("kernel_ridge")
    page.reload()
    field(page, "Preset").select_option("gsw")
    press(page, "Fit")
    expect(page.get_by_text("1 of 1 fit published")).to_be_visible()

    follow(page, "See the curve")
    expect(page.get_by_role("heading", name="notes on 2024-06-11")).to_be_visible()
    expect(page.get_by_text("Simulated data")).to_have_count(0)
    series = drawn(page, "Spot, par and forward")
    assert dict(series["spot"])[10] == pytest.approx(true_spot(10), abs=1e-4)
    assert [dict(series[name])[35] is None for name in ("spot", "spot, extrapolated")] == [1, 0]
    assert len(series["bonds"]) == 24

    follow(page, "Liabilities")
    enter(page, "Or paste from Excel, with the headings", "Time\tAmount\n10\t$1,000.00\n")
    enter(page, "Valuation date", str(DAY))
    expect(figure(page, "Present value")).to_have_text(
        f"{1000 / (1 + true_spot(10) / 200) ** 20:.2f}"
    )
    assert drawn(page, "Payments and their present values")["Payments"][-1] == 1000
    assert "notes" in workbook(page)
    assert "000" not in page.url  # no payment reaches the URL


def test_from_treasurys_file_to_a_funding_target(page, demo):
    name = unique("hqm")
    page.goto(f"{demo.url}/#/data")
    enter(page, "Curve", name)
    field(page, "Data file").set_input_files(shared("data/curves/hqm-monthly-1984-2023.csv"))
    press(page, f"Store 479 curves in {name}")
    follow(page, "See the curve")
    expect(page.get_by_role("heading", name=f"{name} on 2023-11-30")).to_be_visible()
    follow(page, "Liabilities")
    field(page, "Basis").select_option("funding")
    enter(page, "Valuation date", "2024-01-01")
    enter(page, "Month of the rates", "2023-09")
    unfold(page, "When they fall")
    field(page, "A year's payments fall").select_option("start")
    payments = page.evaluate_handle(
        """() => { const moved = new DataTransfer();
        moved.items.add(new File(["Year;Retired;Active\\n2024;100;0\\n2034;0;900"], "plan.csv"));
        return moved; }"""
    )
    page.locator(".drop").first.dispatch_event("drop", {"dataTransfer": payments})
    expect(figure(page, "Segment rates")).to_have_text("4.75%, 4.87%, 5.59%")  # the IRS's
    expect(figure(page, "Present value")).to_have_text(f"{100 + 900 / 1.0487**10:.2f}")
    expect(page.get_by_role("row", name="Retired 100")).to_contain_text("100.00")


def test_a_bad_file_is_explained_and_leaves_no_old_answer(page, demo):
    page.refusals = [422]
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=10&valuation_date=2024-01-01")
    attach(page, "Payments file", "a.csv", "time,amount\n1,110")
    expect(figure(page, "Present value")).to_have_text("100.00")
    attach(page, "Payments file", "b.csv", "time,amount\n1,110\n2,ten\n3,2o\n4,5")
    expect(page.get_by_role("alert").get_by_role("row", name="3 amount")).to_contain_text("ten")
    expect(figure(page, "Present value")).to_have_count(0)
    attach(page, "Payments file", "c.csv", "time,amount ($000)\n1,110")
    expect(page.get_by_role("alert")).to_contain_text("$000")
    press(page, "Thousands")
    expect(figure(page, "Present value")).to_have_text("100,000.00")
    attach(page, "Payments file", "a.csv", "time,amount\n1,110")
    expect(figure(page, "Present value")).to_have_text("100.00")


def test_a_failed_fit_is_explained(page, demo):
    page.refusals = [404]  # the day has no curve, and the answer says why
    name = unique()
    page.goto(f"{demo.url}/#/data?market={name}")
    attach(page, "Data file", "few.csv", as_csv(treasury_day(DAY)[:2]))
    press(page, f"Store 2 quotes in {name}")
    field(page, "Preset").select_option("gsw")
    press(page, "Fit")
    expect(page.get_by_text("0 of 1 fit published, 1 failed")).to_be_visible()
    expect(page.get_by_role("table", name="Failed fits")).to_contain_text("too few for 6")
    expect(page.get_by_role("link", name="See the curve")).to_have_count(0)
    follow(page, "Overview")
    page.get_by_role("table", name="Failed fits").get_by_role("row", name=name).get_by_role(
        "link"
    ).click()
    expect(page.get_by_role("alert")).to_contain_text("too few for 6")
    expect(page.get_by_role("button", name="Edit the definition")).to_be_visible()


def test_keys_are_asked_for_and_sent(page, start):
    page.refusals = [401, 403]
    writer = "a-write-key-for-this-test-only"
    service = start(workers=0, bootstrap_key=writer)
    reader = command("keys", "create", "r", "--scope", "read", data_dir=service.data_dir).stdout

    def give(key):
        field(page, "API key").fill(key)
        page.keyboard.press("Enter")

    page.goto(f"{service.url}/#/data?kind=published&name=flat")
    give("wrong")
    expect(page.get_by_text("That key is unknown or revoked")).to_be_visible()
    give(reader.strip())
    attach(page, "Data file", "flat.csv", "date,1,30\n2024-06-11,4,4")
    press(page, "Use another key")
    give(writer)
    press(page, "Store 1 curve in flat")
    follow(page, "See the curve")
    with page.expect_download() as download:
        page.get_by_role("region", name="Spot rates").get_by_role("button", name="CSV").click()
    assert "10.0,false,4.0" in download.value.path().read_text().lower()
    assert writer not in page.url
