"""Reading the dashboard as a user does."""

import re

import openpyxl
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# The page's own words: a file's cells, its name and what is quoted from it are the user's.
_OWN_WORDS = """() => { const copy = document.body.cloneNode(true);
  copy.querySelectorAll('.sheet tbody, .drop, h2, textarea, code').forEach(each => each.remove());
  const texts = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT), found = [];
  while (texts.nextNode()) found.push(texts.currentNode.data);
  return found.join('\\n'); }"""
_API_WORDS = (
    r"(?<![\w/.-])[a-z]+(?:_[a-z0-9]+)+(?![\w-])|\b[a-z]+=\w+"
    r"|(?:Input|String|List) should|Field required"
)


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
    assert api_words(page) == []


def drawn(page, label):
    """A chart's series, by name, as the chart library holds them."""
    settled(page)
    chart = page.get_by_role("img", name=label)
    expect(chart.locator("canvas").first).to_be_visible()
    series = chart.evaluate("chart => chart.instance.getOption().series.map(s => [s.name, s.data])")
    return dict(series)


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in [rows[0], *(r.values() for r in rows)])


def unfold(page, heading):
    page.get_by_text(heading, exact=True).first.click()


def workbook(page):
    """Every cell of the one that the page's button downloads."""
    with page.expect_download() as download:
        press(page, "Download the workbook")
    return cells_of(download.value)


def cells_of(download):
    with download.path().open("rb") as file:
        return {c for sheet in openpyxl.load_workbook(file) for row in sheet.values for c in row}


def api_words(page):
    own = re.sub(r"(?<!\w)'.*?'(?!\w)|<img.*?>", "", page.evaluate(_OWN_WORDS))
    return re.findall(rf".{{0,40}}(?:{_API_WORDS}).{{0,20}}", own)


def barriers(page):
    """What axe finds against WCAG's levels A and AA."""
    settled(page)
    tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]
    found = Axe().run(page, options={"runOnly": tags, "resultTypes": ["violations"]}).response
    return [(each["id"], each["nodes"][0]["html"]) for each in found["violations"]]
