"""Reading the dashboard as a user does."""

from playwright.sync_api import expect


def field(page, label):
    return page.get_by_label(label, exact=True)


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).blur()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def attach(page, label, name, text):
    field(page, label).set_input_files({"name": name, "mimeType": "", "buffer": text.encode()})


def figure(page, name):
    return page.locator(f'dt:text-is("{name}") + dd:visible')


def settled(page):
    expect(page.locator("main > [aria-busy=false]")).to_be_attached()
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def drawn(page, label):
    """A chart's series, by name, as the chart library holds them."""
    settled(page)
    chart = page.get_by_role("img", name=label)
    expect(chart.locator("canvas").first).to_be_visible()
    series = chart.evaluate("chart => chart.instance.getOption().series.map(s => [s.name, s.data])")
    return dict(series)


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in [rows[0], *(r.values() for r in rows)])
