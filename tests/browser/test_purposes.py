"""Each job, from an empty service to its workbook."""

import pytest
from playwright.sync_api import expect

from tests.support import europe
from tests.support.pages import (
    attach,
    barriers,
    cells_of,
    enter,
    field,
    figure,
    follow,
    press,
    settled,
    unfold,
    workbook,
)
from tests.support.shared import shared

PAYMENT = "time,amount\n10,1000"


def begin(page, service, purpose):
    page.goto(service.url)
    page.get_by_role("link", name=purpose).click()


@pytest.mark.parametrize(
    ("purpose", "result"),
    [("PBGC premium", "Premium funding target"), ("Lump sums", "Minimum lump sum value")],
)
def test_a_missing_curve_is_fetched(page, start, mirror, purpose, result):
    begin(page, start(**mirror.settings()), purpose)
    attach(page, "Payments file", "plan.csv", PAYMENT)
    enter(page, "Valuation date", "2023-12-01")
    enter(page, "Plan year starts", "12-01")
    assert (barriers(page), mirror.requests) == ([], [])
    press(page, "Fetch Treasury's HQM curve")
    expect(figure(page, result)).to_have_text(f"{1000 / 1.0576**10:.2f}")  # the IRS's rate
    assert "hqm" in workbook(page)


def test_an_accounting_obligation_takes_the_month_end_curve(page, start):
    service = start()
    for name, rate, averaged in (("averages", 4, True), ("ends", 5, False)):
        service.api.flat({"2023-12": rate}, name, sector="corporate", averaged=averaged)
    service.api.flat({"2023-12-29": 3}, "treasuries", sector="government")
    begin(page, service, "Accounting obligation")
    attach(page, "Payments file", "plan 2023-12-31.csv", PAYMENT)
    press(page, "Use 2023-12-31, from the file's name")
    expect(figure(page, "Benefit obligation")).to_have_text(f"{1000 / 1.025**20:.2f}")
    assert "ends" in workbook(page)


def test_an_example_needs_no_months_of_a_stored_curve(page, start):
    service = start(workers=0)
    service.api.flat({"2023-12": 5}, "one-month", sector="corporate", averaged=True)
    for view, result in (
        ("yearend", "Minimum required contribution"),
        ("liabilities?purpose=funding", "Funding target"),
        ("annuity", "Lump sum"),
    ):
        page.goto(f"{service.url}/#/{view}")
        expect(field(page, "Curve")).to_have_value("one-month")
        press(page, "Try an example")
        settled(page)
        assert page.get_by_role("alert").all_inner_texts() == []
        expect(figure(page, result)).to_be_visible()


def test_a_funding_target_by_the_keyboard_alone(page, start):
    def go_to(name):
        for _ in range(80):
            page.keyboard.press("Tab")
            focused = page.locator(":focus")
            if focused.count() and focused.evaluate("e => e.ariaLabel ?? e.innerText").startswith(
                name
            ):
                return
        pytest.fail(f"the keyboard never reaches {name}")

    def act(name, keys="Enter"):
        settled(page)
        go_to(name)
        page.keyboard.press(keys)

    page.goto(start(workers=0).url)
    act("Funding target")
    expect(page).to_have_title("Liabilities · termcurve")
    with page.expect_file_chooser() as chooser:
        act("Payments file", "Space")
    chooser.value.set_files(
        {"name": "plan.csv", "mimeType": "", "buffer": b"Year,Amount\n2024,0\n2034,2400"}
    )
    expect(page.get_by_role("table", name="Payments, as read")).to_be_visible()
    act("Use 2024-01-01")
    act("Type the three rates")
    page.keyboard.type("4.75, 4.87, 5.59\n")
    expect(figure(page, "Funding target")).to_have_text(
        f"{(1300 + 1100 / 1.0487) / 1.0487**10:,.2f}"
    )
    with page.expect_download() as download:
        act("Download the workbook")
    assert "irs" in cells_of(download.value)


def test_a_european_valuation_from_eiopas_workbook(page, start):
    page.refusals = [422]
    begin(page, start(), "A European valuation")
    follow(page, "Add a curve from a file")
    field(page, "Data file").set_input_files(shared(f"data/europe/{europe.EIOPA}"))
    page.get_by_role("button", name="RFR_spot_no_VA / Euro").click()
    press(page, "Store 1 curve in eiopa-rfr-spot-no-va-euro")
    expect(page.get_by_text("Stored 1 curve")).to_be_visible()
    follow(page, "Liabilities")
    attach(page, "Payments file", "plan.csv", "time,amount\n60,1000")
    enter(page, "Valuation date", "2025-03-31")
    expect(figure(page, "Best estimate")).to_have_text(f"{1000 / 1.02933**60:.2f}")
    assert "EUR" in workbook(page)


def test_bunds_from_the_bundesbanks_list(page, start):
    page.goto(f"{start().url}/#/data")
    field(page, "Data file").set_input_files(shared(f"data/europe/{europe.PRICES}"))
    press(page, "Store 335 quotes in bunds")
    expect(field(page, "Preset")).to_have_value("bundesbank")
    press(page, "Fit")
    follow(page, "See the curve")
    expect(page.get_by_text("EUR · Semiannual")).to_be_visible()


def test_a_public_plans_rate(page, start):
    begin(page, start(workers=0), "GASB")
    rows = [f"{year},100,20" for year in range(2024, 2054)]
    attach(page, "Projection", "plan.csv", "\n".join(["Year,Benefits,Contributions", *rows]))
    for label, text in (
        ("Measurement date", "2024-01-01"),
        ("Fiduciary net position", "600"),
        ("Expected return, %", "7%"),
        ("Municipal rate, %", "4"),
    ):
        enter(page, label, text)
    expect(figure(page, "Single discount rate")).to_have_text("4.5123%")
    expect(figure(page, "Crossover year")).to_have_text("2034")
    assert (600 in workbook(page), "600" in page.url.partition("#")[2]) == (True, False)


def test_a_year_end(page, start):
    page.goto(start(workers=0).url)
    follow(page, "Year end")
    press(page, "Type the three rates")
    for label, text in (
        ("Segment rates, %", "5, 5, 5"),
        ("Valuation date", "2024-01-01"),
        ("Funding target", "$2,500,000"),
        ("Normal cost", "100000"),
        ("Assets", "2,000,000"),
    ):
        enter(page, label, text)
    attach(page, "Earlier bases", "bases.csv", "Instalment,Remaining\n10000,1")
    instalment = 490_000 / sum(1.05**-t for t in range(15))
    expect(figure(page, "Minimum required contribution")).to_have_text(
        f"{110_000 + instalment:,.2f}"
    )
    assert 2_500_000 in workbook(page)

    page.goto(f"{page.url.partition('#')[0]}#/yearend?job=roll&valuation_date=2024-01-01")
    attach(page, "Opening payments", "plan.csv", PAYMENT)
    press(page, "Type one rate")
    enter(page, "Annual effective rate, %", "5")
    enter(page, "Closing rate, %", "6")
    expect(figure(page, "Loss from the discount rate")).to_have_text(
        f"{1000 / 1.06**9 - 1000 / 1.05**9:.2f}"
    )
    unfold(page, "What happened in it")
    attach(page, "Closing payments", "new.csv", "time,amount\n9,1100")
    expect(figure(page, "Closing obligation")).to_have_text(f"{1100 / 1.06**9:.2f}")
    assert 1100 in workbook(page)


def test_lump_sums_for_a_census(page, start):
    page.goto(start(workers=0).url)
    follow(page, "Census")
    field(page, "Purpose").select_option("lump_sum")
    press(page, "Type the three rates")
    enter(page, "Segment rates, %", "3, 4, 5")
    enter(page, "Valuation date", "2024-01-01")
    attach(page, "Census", "lives.csv", "Member,Age,Annual benefit,Retirement age\n7,60,1000,65")
    field(page, "Mortality table").set_input_files(shared("data/pension/417e-2024-unisex.json"))
    # 26 CFR 1.417(e)-1(d)(6)'s factor is 10.432.
    expect(figure(page, "Lump sums payable")).to_contain_text("10,43")
    expect(page.get_by_role("table", name="Each life")).to_contain_text("417(e)")
    enter(page, "The plan's own rate, %", "2")
    expect(page.get_by_role("table", name="Each life")).to_contain_text("The plan")
    assert 1000 in workbook(page)


def test_a_census_takes_each_sexs_table(page, demo):
    page.goto(f"{demo.url}/#/census?basis=rate&rate_pct=0&valuation_date=2024-01-01&timing=start")
    attach(page, "Census", "lives.csv", "Sex,Age,Annual benefit\nM,99,100\nF,99,1000")
    attach(page, "Mortality table", "table.csv", "Age,Male,Female\n98,0.4,0.1\n99,0.5,0.2\n100,1,1")
    expect(figure(page, "Present value")).to_have_text("1,950.00")
    expect(page.get_by_role("alert")).to_have_count(0)
