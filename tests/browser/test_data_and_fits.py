"""Adding many files, withdrawing, and mending a fit."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.support.markets import treasury_day, true_spot
from tests.support.pages import as_csv, attach, drawn, enter, field, figure, press, settled
from tests.support.service import unique
from tests.support.shared import shared

DAY = dt.date(2024, 6, 11)


def test_a_treasury_workbook_is_known_for_a_curve_and_named(page, demo):
    page.goto(f"{demo.url}/#/data")
    field(page, "Data file").set_input_files(shared("data/curves/tnc_18_22.xls"))
    expect(page.get_by_role("button", name="Store 38 curves in tnc")).to_be_visible()
    expect(figure(page, "Holds")).to_have_text("Published curves")


def test_a_folder_of_mixed_files(page, demo, tmp_path):
    page.refusals, market, curve = [422], unique(), unique("own")
    (folder := tmp_path / "data" / "june").mkdir(parents=True)
    for day in (DAY, DAY + dt.timedelta(1)):
        quotes = [{k: v for k, v in quote.items() if k != "date"} for quote in treasury_day(day)]
        (folder / f"prices-{day:%Y%m%d}.csv").write_text(as_csv(quotes))
    (folder / "terms.csv").write_text(f"id,amount_outstanding\n{quotes[0]['id']},5000000000")
    (folder / f"{curve}-2023.csv").write_text("date,1,30\n03/04/2023,4,4")
    (folder / f"{curve}-2024.csv").write_text("date,1,30\n05/06/2024,5,5")
    (folder / "notes.txt").write_text("Ask the desk about these.")
    page.goto(f"{demo.url}/#/data?market={market}")
    field(page, "Data folder").set_input_files(folder.parent)
    expect(page.get_by_text("3 of 6 files can be stored")).to_be_visible()
    page.get_by_role("button", name="Day first").first.click()  # which settles both
    press(page, "Store 5 files")
    expect(page.get_by_text("Stored 5 of 6 files")).to_be_visible()
    expect(page.get_by_role("group", name="notes.txt")).to_contain_text(
        "not clear what this file holds"
    )
    dates = [row["date"] for row in demo.api.read(f"/v1/curves/{curve}/history")["rows"]]
    assert dates == ["2023-04-03", "2024-06-05"]
    stored = next(m for m in demo.api.read("/v1/markets")["markets"] if m["market"] == market)
    assert (stored["first_date"], stored["days"], stored["securities"]) == (str(DAY), 2, 1)
    press(page, "Fit")
    expect(page.get_by_text("2 of 2 fits published")).to_be_visible()


def test_one_of_two_tables_is_chosen_by_a_button(page, demo):
    page.refusals, name = [422], unique()
    page.goto(f"{demo.url}/#/data?name={name}")
    attach(
        page,
        "Data file",
        "two.csv",
        "Low\ndate,1,30\n2024-06-11,2,2\n\nHigh\ndate,1,30\n2024-06-11,6,6",
    )
    page.get_by_role("group", name="Choices").get_by_role("button", name="High").click()
    press(page, f"Store 1 curve in {name}")
    expect(page.get_by_text("Stored 1 curve")).to_be_visible()
    assert demo.api.rates(name, maturity=5) == [6]


def test_a_day_a_curve_and_a_market_are_withdrawn_after_asking(page, demo):
    api = demo.api
    curve, market = api.flat({"2024-06-10": 4, DAY: 5}), api.fitted(treasury_day(DAY))
    page.goto(f"{demo.url}/#/data")
    press(page, f"Withdraw the curve {curve}")
    page.keyboard.press("Escape")
    assert api.rates(curve, maturity=5) == [5]
    for opener, scope, said in (
        (f"curve {curve}", "day", f"{DAY} from {curve}"),
        (f"curve {curve}", "all", f"the curve {curve}, with 1 day"),
        (f"market {market}", "all", f"the market {market}"),
    ):
        press(page, f"Withdraw the {opener}")
        field(page, "Withdraw").select_option(scope)
        press(page, "Withdraw")
        expect(page.get_by_text(f"Withdrew {said}")).to_be_visible()
        if scope == "day":
            assert api.rates(curve, maturity=5) == [4]
    for name in (curve, market):
        api.refused("GET", f"/v1/curves/{name}/spot", 404)


def test_an_outlier_is_clicked_away_and_the_revision_says_what_changed(page, demo):
    api, quotes = demo.api, treasury_day(DAY)
    quotes[12]["price"] -= 1
    name, odd = api.fitted(quotes, tau_floors=None, rules={"min_maturity": 0.75}), quotes[12]["id"]
    before = api.read(f"/v1/curves/{name}")
    page.goto(f"{demo.url}/#/fit?curve={name}")
    drawn(page, "Each bond's yield")
    chart = page.get_by_role("img", name="Each bond's yield")
    x, y = chart.evaluate(
        """({instance}) => instance.convertToPixel({gridIndex: 0},
        instance.getOption().series.flatMap(s => s.data).sort((a, b) => b[1] - a[1])[0])"""
    )
    chart.click(position={"x": x, "y": y})
    expect(page.get_by_role("heading", name=f"Exclude {odd}?")).to_be_visible()
    field(page, "Reason").fill("A stale price")
    page.keyboard.press("Enter")
    expect(figure(page, "Yield error, RMS")).to_have_text("0.00 bp")
    expect(page.get_by_role("table", name="Bonds that changed")).to_contain_text("Now left out")
    expect(figure(page, "Definition")).to_have_text("Exclusions")
    assert dict(drawn(page, "The change in spot rates")["Change"])[11] < -1
    assert api.rates(name, maturity=10) == pytest.approx([true_spot(10)], abs=1e-3)
    after = api.read(f"/v1/curves/{name}")
    assert after["exclusions"] == [
        {"id": odd, "start": str(DAY), "end": str(DAY), "reason": "A stale price"}
    ]
    assert {k for k in before | after if before.get(k) != after.get(k)} == {
        "exclusions",
        "known_at",
    }

    press(page, f"Restore {odd}")
    press(page, "Restore and refit")
    expect(figure(page, "Bonds fitted")).to_have_text("24")


def test_a_definition_is_edited_presets_compared_and_bonds_searched(page, demo):
    name = demo.api.fitted(quotes := treasury_day(DAY))
    page.goto(f"{demo.url}/#/fit?curve={name}")
    bonds = page.get_by_role("table", name="Every bond")
    bonds.get_by_role("button", name="Years").dblclick()
    expect(bonds.get_by_role("row").nth(1)).to_contain_text(quotes[-1]["id"])
    field(page, "Search Every bond").fill(quotes[3]["maturity"])
    expect(bonds.get_by_role("row")).to_have_count(2)

    press(page, "Edit the definition")
    field(page, "Model").select_option("nelson_siegel")
    enter(page, "Longest, years", "20")
    press(page, "Save and refit")
    expect(figure(page, "Bonds fitted")).to_have_text(
        str(sum(q["maturity"] < "2044-06-12" for q in quotes))
    )
    assert demo.api.read(f"/v1/curves/{name}/fit")["model"] == "nelson_siegel"

    settled(page)
    press(page, "Compare presets")
    best = page.get_by_role("table", name="Errors on bonds left out").get_by_role("row").nth(1)
    expect(best.get_by_role("cell")).to_contain_text(
        ["Federal Reserve", "0.00"]
    )  # the prices are Svensson's
    press(page, "Fit this: Kernel ridge")
    press(page, "Fit")
    expect(page.get_by_role("link", name="See the fit")).to_be_visible()
    assert demo.api.read(f"/v1/curves/{name}-kernel-ridge")["market"] == name


def test_a_blend_knots_and_25_year_averages(page, demo):
    api, page.refusals = demo.api, [422]
    low, high, name = api.flat({DAY: 3}), api.flat({DAY: 6}), unique()
    page.goto(f"{demo.url}/#/data")
    press(page, "Blend curves")
    dialog = page.get_by_role("dialog")
    enter(dialog, "Curve name", name)
    for number, (curve, weight) in enumerate(((low, "1/3"), (high, "2/3")), 1):
        field(dialog, f"Curve {number}").select_option(curve)
        enter(dialog, f"Weight {number}", weight)
    enter(dialog, "Spread, bp", "0: 0, 10: 50")
    press(dialog, "Make the blend")
    expect(page.get_by_text("Made the blend")).to_be_visible()
    assert api.rates(name, maturity=5) == pytest.approx([5.25])

    press(page, "Store 25-year averages")
    field(dialog, "Curve").select_option(low)
    enter(dialog, "Plan year", "2024")
    enter(dialog, "25-year averages, %", "3.33, 5.13")
    press(dialog, "Store")
    expect(field(dialog, "25-year averages, %")).to_have_attribute("aria-invalid", "true")
    enter(dialog, "25-year averages, %", "3.33, 5.13, 5.88")
    press(dialog, "Store")
    expect(page.get_by_text("Stored the 25-year averages")).to_be_visible()
    stored = api.read(f"/v1/curves/{low}/segment-rates", month="2024-06")
    assert stored["average_25y_pct"] == [3.33, 5.13, 5.88]

    fitted = api.fitted(treasury_day(DAY))
    page.goto(f"{demo.url}/#/fit?curve={fitted}")
    press(page, "Edit the definition")
    field(page, "Model").select_option("forward_spline")
    enter(page, "Knots, years", "0, 2, 5, 12, 30")
    field(page, "Tail").select_option("smith_wilson")
    press(page, "Save and refit")
    expect(field(page, "Ultimate forward rate, %")).to_have_attribute("aria-invalid", "true")
    enter(page, "Ultimate forward rate, %", "3.3")
    press(page, "Save and refit")
    expect(page.get_by_text("Past the data: Smith-Wilson")).to_be_visible()
    assert api.read(f"/v1/curves/{fitted}")["knots"] == [0, 2, 5, 12, 30]
