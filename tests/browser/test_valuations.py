"""The rest of a year end, and an annuity."""

import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from tests.support.markets import priced
from tests.support.pages import attach, drawn, enter, field, figure, settled, unfold
from tests.support.service import unique
from tests.support.shared import shared


def test_scenarios_indexation_a_match_and_one_printed_page(page, demo):
    day, market = dt.date(2024, 3, 14), unique()
    strips = [priced(lambda t: 1.05**-t, day, dt.date(2025 + n, 3, 15), 0) for n in range(3)]
    demo.api.quote(market, strips)
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=5&valuation_date=2024-03-15")
    attach(page, "Payments file", "plan.csv", "time,Retired,New\n1,1000,0\n3,1000,500")
    unfold(page, "Service cost")
    enter(page, "Accruing groups", "New")
    expect(figure(page, "Service cost")).to_have_text(f"{500 / 1.05**3:.2f}")
    unfold(page, "Indexed payments")
    field(page, "Payments rise").select_option("rate")
    enter(page, "Rise a year, %", "5")
    expect(figure(page, "Present value")).to_have_text("2,000.00")
    expect(figure(page, "Inflation duration")).to_have_text(f"{2 / 1.05:.2f}")
    field(page, "Payments rise").select_option("")

    unfold(page, "Scenarios and other bases")
    enter(page, "Parallel shifts, bp", "-100, 100")
    enter(page, "The change until", "2025-09-15")
    expect(figure(page, "Value on 2025-09-15")).to_have_text(
        f"{1500 / 1.05 ** (3 - 1 - 184 / 365):,.2f}"
    )
    expect(page.get_by_role("row", name="Parallel, -100 bp")).to_contain_text(
        f"{1000 / 1.04 + 1000 / 1.04**3:,.2f}"
    )

    unfold(page, "Matching bonds and hedging")
    field(page, "Match with bonds from").select_option(market)
    expect(figure(page, "Cost")).to_have_text(
        f"{10 * (strips[0]['price'] + strips[2]['price']):,.2f}"
    )
    series = drawn(page, "The portfolio's payments against")
    for name in ("The plan pays", "The bonds pay"):
        assert dict(series[name]) == pytest.approx({"2025": 1000, "2026": 0, "2027": 1000})
    attach(page, "Holdings file", "fund.csv", f"id,par\n{strips[0]['id']},1000")
    hedge = page.get_by_role("region", name="The fund's hedge")
    expect(figure(hedge, "Funded ratio")).to_have_text(f"{100 / (1 + 1.05**-2):.1f}%")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 1


def test_bases_side_by_side(page, demo, hqm):
    page.goto(f"{demo.url}/#/liabilities?basis=curve&curve={hqm}&valuation_date=2023-12-01")
    attach(page, "Payments file", "plan.csv", "time,amount\n10,1000")
    unfold(page, "Scenarios and other bases")
    page.get_by_role("checkbox", name="Lump-sum segment rates").check()
    page.get_by_role("checkbox", name="Funding segment rates").check()
    for basis, rate in (("Lump-sum", 1.0576), ("Funding", 1.05)):
        expect(page.get_by_role("row", name=basis)).to_contain_text(f"{1000 / rate**10:.2f}")
    page.reload()
    expect(page.get_by_role("checkbox", name="Funding segment rates")).to_be_checked()


def test_a_comparison_keeps_its_month_and_may_take_another_curve(page, demo, hqm):
    other = demo.api.flat({"2023-09": 4, "2023-10": 3})
    page.goto(
        f"{demo.url}/#/liabilities?basis=funding&curve={hqm}&valuation_date=2024-01-01&month=2023-09"
    )
    attach(page, "Payments file", "plan.csv", "time,amount\n10,1000")
    unfold(page, "Scenarios and other bases")
    page.get_by_role("checkbox", name="Lump-sum segment rates").check()
    row = page.get_by_role("row", name="Lump-sum")
    expect(row).to_contain_text(f"{hqm}2023-09")
    field(page, "On the curve").select_option(other)
    expect(row).to_contain_text(f"{other}2023-09{1000 / 1.04**10:.2f}")
    enter(page, "In the month", "2023-10")
    expect(row).to_contain_text(f"2023-10{1000 / 1.03**10:.2f}")


def test_the_first_click_on_print_is_not_swallowed(page, demo):
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=5&valuation_date=2024-01-01")
    attach(page, "Payments file", "plan.csv", "time,amount\n1,110")
    expect(figure(page, "Present value")).to_have_text("104.76")
    page.evaluate(
        "() => { print = () => { document.title = document.querySelector('.paper dd').innerText } }"
    )
    field(page, "Annual effective rate, %").fill("10")
    page.get_by_role("button", name="Print a summary").click(delay=300)
    expect(page).to_have_title("100.00")


@pytest.mark.parametrize(
    ("address", "label", "text", "said"),
    [
        ("basis=rate", "Annual effective rate, %", "five", "Enter a number."),
        ("basis=segments", "Segment rates, %", "4, 5", "Enter at least 3 figures."),
        ("basis=rate&rate_pct=5&index=rate", "Rise a year, %", "500", "Enter at most 100."),
        (
            "basis=rate&rate_pct=5&market=demo-treasury",
            "Most in a bond, %",
            "150",
            "Enter at most 100.",
        ),
        ("purpose=funding", "Plan year starts", "July", "Write it like 01-01."),
        ("purpose=funding", "Plan year starts", "02-30", "a month and day that every year has"),
        ("basis=rate&rate_pct=5&twist=1", "Twists, bp", "x", "Enter a number."),
    ],
)
def test_an_error_stands_at_its_field_under_its_label(page, demo, address, label, text, said):
    page.refusals = [422]
    page.goto(f"{demo.url}/#/liabilities?valuation_date=2024-01-01&{address}")
    enter(page, label, text)
    attach(page, "Payments file", "plan.csv", "time,amount\n1,110")
    expect(field(page, label)).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".field", has=field(page, label))).to_contain_text(said)
    expect(page.get_by_role("alert")).to_contain_text(f"{label}: ")


def test_the_regulations_lump_sum_and_joint_annuity(page, demo):
    page.goto(
        f"{demo.url}/#/annuity?basis=segments&segment_rates_pct=3,4,5&valuation_date=2024-01-01"
    )
    field(page, "Mortality table").set_input_files(shared("data/pension/417e-2024-unisex.json"))
    for label, text in (("Age", "60"), ("Starts at age", "65"), ("Amount a year", "$1,000")):
        enter(page, label, text)
    expect(figure(page, "Lump sum")).to_have_text(re.compile(r"10,43[12]\.\d\d"))
    assert "age" not in page.url

    field(page, "Mortality table").set_input_files(
        shared("data/mortality/rev-rul-95-6-gatt-unisex.csv")
    )
    field(page, "Basis").select_option("rate")
    for label, text in (
        ("Annual effective rate, %", "6"),
        ("Age", "55"),
        ("Starts at age", ""),
        ("Survivor's share, %", "100"),
        ("Survivor's age", "55"),
    ):
        enter(page, label, text)
    expect(figure(page, "Conversion factor")).to_have_text("0.8996")


def test_a_form_changed_while_its_file_is_read_is_sent_once_and_whole(page, demo):
    held, sent = [], []
    page.route("**/v1/files/preview", lambda route: held.append(route))
    page.on("request", lambda each: each.url.endswith("/v1/annuities") and sent.append(each))
    page.goto(f"{demo.url}/#/annuity?basis=rate&rate_pct=5&valuation_date=2024-01-01&timing=start")
    enter(page, "Age", "99")
    attach(page, "Mortality table", "table.csv", "Age,qx\n98,0.4\n99,0.5\n100,1")
    enter(page, "Amount a year", "100")
    enter(page, "Annual effective rate, %", "")
    (preview,) = held
    preview.continue_()
    expect(page.get_by_text("Still needed: the rate.")).to_be_visible()
    enter(page, "Annual effective rate, %", "0")
    expect(figure(page, "Lump sum")).to_have_text("150.00")
    assert len(sent) == 1


def test_a_generational_table_is_picked_from_its_file(page, demo):
    page.goto(f"{demo.url}/#/annuity?basis=rate&rate_pct=0&valuation_date=2024-01-01&timing=start")
    enter(page, "Age", "68")
    field(page, "Mortality table").set_input_files(shared("data/mortality/irs-base-2012.csv"))
    page.get_by_role("button", name="Male HA", exact=True).click()
    unfold(page, "Generational, and other tables")
    scale = shared("data/mortality/irs-2024-adjusted-mp2021-male.csv")
    field(page, "Improvement scale").set_input_files(scale)
    enter(page, "The table's base year", "2012")
    expect(page.get_by_role("region", name="Improvement scale: irs-2024")).to_be_visible()
    settled(page)
    assert round(1 - drawn(page, "Payments and their")["Payments"][1], 5) == 0.01393
