import datetime as dt
import math

import pytest
from playwright.sync_api import expect

from tests.support.markets import treasury_day
from tests.support.pages import attach, barriers, drawn, field, figure, follow, press, settled
from tests.support.shared import shared

MARKUP = "<img src=x onerror=alert(1)>{a|b}"


@pytest.mark.parametrize(
    ("width", "curves"),
    [(1280, ["treasury"]), (360, ["corporate", "tips", "breakeven", "pension"])],
)
def test_every_view_of_every_kind_of_curve_fits_the_screen(page, demo, width, curves):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme="dark" if width < 400 else "light")
    for curve in curves:
        page.goto(f"{demo.url}/?{curve}#/curve?curve=demo-{curve}")
        for view in ("Curve", "Fit", "History", "Liabilities", "Data"):
            follow(page, view)
            expect(page).to_have_title(f"{view} · termcurve")
            if view == "Liabilities":
                press(page, "Try an example")
            settled(page)
            assert page.get_by_role("alert").count() == 0, (curve, view)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (curve, view)
            assert curve != curves[0] or barriers(page) == []
            if (curve, view) != ("breakeven", "Fit"):
                expect(page.get_by_text("Simulated data").first).to_be_visible()
    page.refusals = [422]  # the overview tries segment rates on other tests' short curves
    for view in (
        "overview",
        "annuity?basis=rate",
        "census",
        "yearend",
        "yearend?job=roll",
        "yearend?job=gasb",
        "research?topic=acm&curve=demo-pension",
        "research?curve=demo-pension",
        "research?topic=real&real_curve=demo-tips",
        "research?topic=natural&real_curve=demo-tips",
    ):
        page.goto(f"{demo.url}/#/{view}")
        if view.startswith(("annuity", "census", "yearend")):
            press(page, "Try an example")
        settled(page)
        assert page.get_by_role("alert").count() == 0, view
        assert page.evaluate("document.documentElement.scrollWidth") <= width, view
        assert barriers(page) == [], view


def test_the_overview_refreshes_itself_by_etag(page, start):
    service = start(workers=0)
    name = service.api.flat(
        {"2023-06-09": 2, "2024-05-10": 3.5, "2024-06-07": 3.9, "2024-06-10": 4}
    )
    with page.expect_response(lambda r: "v1/overview" in r.url and r.status == 304):
        page.goto(service.url)
    row = page.get_by_role("row", name=name)
    expect(row.get_by_role("cell")).to_contain_text(
        ["2024-06-10", "4.000%", "+10.0", "+50.0", "+200.0"]
    )
    row.get_by_role("link").focus()
    service.api.flat({"2024-06-11": 3.75}, name)
    expect(row.get_by_role("cell")).to_contain_text(["2024-06-11", "3.750%", "-25.0", "+25.0"])
    expect(row.get_by_role("link")).to_be_focused()


def test_research_is_drawn(page, demo):
    months = [f"{2020 + n // 12}-{n % 12 + 1:02}" for n in range(30)]
    name = demo.api.flat(
        dict.fromkeys(months[:12], 4) | dict.fromkeys(months[12:], 5), compounding="continuous"
    )
    page.goto(f"{demo.url}/#/research?curve={name}")
    premia = [premium for _, premium in drawn(page, "The holding premium")["Holding premium"]]
    assert premia == pytest.approx([-9] * 12 + [0] * 6)  # nine years left, and rates up a point
    field(page, "Topic").select_option("real")
    field(page, "Real curve").select_option(name)
    expect(page.get_by_role("heading", name=f"real return from {name}")).to_be_visible()
    assert drawn(page, "The long real return")["Daily"][0][1] == pytest.approx(
        100 * math.expm1(0.04)
    )
    field(page, "Topic").select_option("natural")
    field(page, "Real curve").select_option("none")
    expect(figure(page, "Real rate now")).to_have_text("2.00%")
    natural = (0.8 * 7 - 0.5 * 0.8 * 1.8 - 0.5 * 3.5) / 0.9
    path = dict(drawn(page, "The real and nominal")["Real"])
    assert path[1] == pytest.approx((2 + natural) / 2)


def test_the_term_premium_and_the_natural_rate_from_files(page, demo):
    name = demo.api.published(
        shared("data/macro/fed_svensson_month_end_1961_2018.csv").read_bytes()
    )
    demo.api.published(
        shared("data/macro/fed_svensson_month_end_2018_2025_recovered.csv").read_bytes(), name
    )
    page.goto(f"{demo.url}/#/research?topic=acm&curve={name}")
    expect(page.get_by_role("note")).to_contain_text("Federal funds rate")
    field(page, "Federal funds rate").set_input_files(shared("data/macro/fedfunds_monthly.csv"))
    expect(page.get_by_role("note")).to_have_count(0)
    assert drawn(page, "The yield, its expected")["Premium"][-1][1] == pytest.approx(
        0.6408, abs=0.01
    )
    page.goto(f"{demo.url}/#/research?topic=natural&from=files&year=2006")
    for label, file in (
        ("National accounts", "nipa-annual"),
        ("Z.1 balance sheets", "z1-balance-sheets"),
        ("Shiller's stock market data", "shiller-monthly"),
        ("Baa spread over Treasuries", "baa-spread-annual"),
    ):
        field(page, label).set_input_files(shared(f"data/macro/{file}.csv"))
    expect(figure(page, "Combined premium")).to_have_text("2.75%")
    assert round(dict(drawn(page, "The natural rate and its")["Natural rate"])[2006], 1) == 2.2


def test_a_wide_band_does_not_set_the_scale(page, demo):
    page.goto(f"{demo.url}/#/curve?curve=demo-kernel&to=100")
    series = drawn(page, "Spot, par and forward")
    rates = [rate for name in ("spot", "par", "forward") for _, rate in series[name] if rate]
    axis = page.locator("rate-chart").evaluate("c => c.instance.getOption().yAxis[0]")
    assert axis["min"] < min(rates) < max(rates) < axis["max"] < max(rates) + 0.6
    assert max(high for *_, high in series["forward band"]) > axis["max"]


def test_the_url_holds_the_view_and_the_keyboard_drives_it(page, demo):
    name = demo.api.flat({"2024-06-07": 3, "2024-06-10": 4, "2024-06-11": 5})
    page.goto(f"{demo.url}/#/curve?curve={name}&overlay=date&other_date=2024-06-07")
    expect(page.get_by_role("button", name="Earlier date")).to_be_enabled()
    field(page, "Curve").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("2024-06-10")
    field(page, "Forward").uncheck()
    page.reload()
    series = drawn(page, "Spot, par and forward")
    assert [dict(series[each])[5] for each in ("spot", "spot, compared")] == [4, 3]
    assert "forward" not in series
    expect(page.get_by_role("table", name="Spot rates")).to_contain_text("100.0")
    page.go_back()
    expect(page.get_by_role("heading", level=1)).to_contain_text("2024-06-11")


@pytest.mark.parametrize("view", ["curve", "fit"])
def test_the_date_is_kept_for_a_curve_that_reaches_it(page, demo, view):
    first, second = (demo.api.flat({"2024-06-10": 4, "2024-06-11": 5}) for _ in range(2))
    later = demo.api.flat({"2024-07-01": 4})
    page.goto(f"{demo.url}/#/{view}?curve={first}&date=2024-06-10")
    for name, date in ((second, "2024-06-10"), (later, "2024-07-01")):
        field(page, "Curve").select_option(name)
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{name} on {date}")
        expect(field(page, "Date")).to_have_value(date)


def test_history_draws_averages_the_surface_and_the_corridor(page, demo, hqm):
    page.goto(f"{demo.url}/#/history?curve={hqm}&maturity=10&start=2020-01-01")
    lines = drawn(page, "Rates at the chosen maturities")
    rates = [rate for _, rate in lines["10 years"]]
    assert lines["10 years, average"][-1][1] == pytest.approx(sum(rates[-24:]) / 24)
    assert [len(cells) for cells in drawn(page, "A heat map").values()] == [30 * len(rates)]
    corridor = drawn(page, "First: under 5 years")["Corridor"]
    assert ["2023-09-01", 4.75, 5.25] in corridor


def test_revisions_can_be_opened_and_users_text_stays_text(page, demo):
    quotes = treasury_day(dt.date(2024, 6, 11))
    quotes[9] |= {"id": MARKUP}
    name = demo.api.fitted(quotes)
    first = demo.api.read(f"/v1/curves/{name}/fit")["fit_id"]
    demo.api.finish(demo.api.quote(name, [quotes[9] | {"price": 90}]))
    page.goto(f"{demo.url}/#/fit?curve={name}")
    expect(
        page.get_by_role("table", name="Every bond").get_by_role("row", name=MARKUP)
    ).to_contain_text("90.0000")
    follow(page, str(first))
    expect(page.get_by_text("A later revision has superseded this one")).to_be_visible()
    expect(figure(page, "Yield error, RMS")).to_have_text("0.00 bp")
    assert len(drawn(page, "Each bond's yield")["Fitted"]) == 24
    chart = page.locator("rate-chart")
    chart.evaluate(
        "c => c.instance.dispatchAction({type: 'showTip', seriesIndex: 0, dataIndex: 9})"
    )
    expect(chart).to_contain_text(MARKUP)
    page.goto(f"{demo.url}/#/liabilities?basis=rate&rate_pct=5&valuation_date=2024-01-01")
    attach(page, "Payments file", f"{MARKUP}.csv", f"time,amount,group\n1,5,{MARKUP}")
    expect(page.get_by_role("cell", name=MARKUP)).to_have_count(2)  # as read, and as a group
    expect(page.locator("main img")).to_have_count(0)


def test_a_missing_curve_is_named_not_replaced(page, demo):
    page.refusals = [404]
    page.goto(f"{demo.url}/#/curve?curve=nowhere")
    expect(page.get_by_role("alert")).to_contain_text("nowhere")
    expect(page.locator("rate-chart")).to_have_count(0)


def test_the_theme_follows_the_system_until_it_is_chosen(page, demo):
    def brightness():
        settled(page)
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour[4:].split(",")[0])

    page.emulate_media(color_scheme="dark")
    page.goto(demo.url)
    assert brightness() < 50
    press(page, "Light theme")
    page.reload()
    assert brightness() > 200


def test_the_api_page_runs_an_example_under_the_strict_policy(page, demo):
    policy = page.goto(f"{demo.url}/docs").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    page.get_by_text("Value Liability").click()
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text("present_value")
