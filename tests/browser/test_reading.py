"""A file, shown as it is read, and told how to be read."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.support.pages import attach, barriers, enter, field, figure, press, unfold
from tests.support.service import unique

PLAN = """Acme's plan as of 2024-01-01
Year,Heads,Retired,Active,Note
2024,400,"1,000",0,x
2025,390,"1,100",500,y
Total,,"2,100",500,"""


def totals(page):
    return page.locator(".sheet tfoot td")


def test_the_file_shows_at_once_and_its_roles_can_be_changed(page, demo):
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=0")
    attach(page, "Payments file", "plan.csv", PLAN)
    expect(totals(page)).to_have_text(["2024 to 2025", "790", "2,100", "500", "2 cells"])
    for header, role in (("Year", "year"), ("Retired", "amount"), ("Note", "ignore")):
        expect(field(page, f"Role of {header}")).to_have_value(role)
    expect(page.get_by_role("columnheader").nth(5)).to_contain_text("Text with no known heading")
    assert barriers(page) == []
    press(page, "Use 2024-01-01, as the file says")
    field(page, "Role of Active").select_option("ignore")
    field(page, "Role of Heads").select_option("ignore")
    expect(figure(page, "Present value")).to_have_text("2,100.00")
    expect(page.get_by_role("columnheader").nth(4)).to_contain_text("Set aside")
    field(page, "Role of Active").select_option("amount")
    expect(figure(page, "Present value")).to_have_text("2,600.00")


def test_an_unknown_layout_is_told_once_and_remembered(page, start):
    page.goto(
        f"{start(workers=0).url}/#/liabilities?basis=rate&rate_pct=0&valuation_date=2024-01-01"
    )
    attach(page, "Payments file", "desk.csv", "Wann,Wer,Was\n1,412,900\n2,398,800")
    expect(page.get_by_role("alert")).to_contain_text("Say above each column what it holds")
    field(page, "Role of Wann").select_option("time")
    expect(page.get_by_role("alert")).to_contain_text("Still needed: “Amount”.")
    field(page, "Role of Was").select_option("amount")
    expect(figure(page, "Present value")).to_have_text("1,700.00")
    press(page, "Remember this layout")
    press(page, "Remember")
    expect(page.get_by_text("Remembered as “desk”")).to_be_visible()
    page.reload()
    attach(page, "Payments file", "next.csv", "Wann,Wer,Was\n1,412,50")
    expect(figure(page, "Present value")).to_have_text("50.00")
    expect(page.get_by_text("Read by the remembered layout “desk”")).to_be_visible()
    page.get_by_role("link", name="Data", exact=True).click()
    press(page, "Forget the layout desk")
    press(page, "Forget")
    expect(page.get_by_text("Forgot the layout desk")).to_be_visible()


def test_the_sheet_and_the_header_row(page, demo):
    book = openpyxl.Workbook()
    book.active.title = "Old"
    for row in (("Time", "Amount"), (1, 10)):
        book.active.append(row)
    for row in (("Time", "Amount"), (0, 7), ("When", "Paid"), (1, 20), (2, 30)):
        (book["New"] if "New" in book else book.create_sheet("New")).append(row)
    book.save(content := io.BytesIO())
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=0&valuation_date=2024-01-01")
    field(page, "Payments file").set_input_files(
        {"name": "two.xlsx", "mimeType": "", "buffer": content.getvalue()}
    )
    field(page, "Sheet").select_option("New")
    expect(figure(page, "Present value")).to_have_text("57.00")
    enter(page, "Headings in row", "3")
    expect(field(page, "Role of Paid")).to_have_value("amount")
    expect(figure(page, "Present value")).to_have_text("50.00")
    field(page, "Sheet").select_option("Old")
    expect(figure(page, "Present value")).to_have_text("10.00")


def test_a_curves_column_takes_its_maturity_from_its_heading(page, demo):
    page.goto(f"{demo.url}/#/data?name={(name := unique())}")
    attach(page, "Data file", "rates.csv", "Date,1 Yr,10 Yr,30 Yr\n2024-06-11,3,9,5")
    field(page, "Role of 10 Yr").select_option("ignore")
    expect(page.get_by_role("columnheader").nth(3)).to_contain_text("Set aside")
    field(page, "Role of 10 Yr").select_option("par_pct")
    expect(page.get_by_text("Set aside")).to_have_count(0)
    unfold(page, "How to read the file")
    field(page, "Currency").select_option("GBP")
    expect(page.get_by_text("GBP, as you said")).to_be_visible()
    press(page, f"Store 1 curve in {name}")
    expect(page.get_by_text("Stored 1 curve")).to_be_visible()
    assert demo.api.rates(name, "par", maturity=10) == [9]
