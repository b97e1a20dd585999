import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.pages import api_words

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=next(found, None))


@pytest.fixture
def page(browser, start):
    """Fails the test on a word of the API's, or a console error but for `page.refusals`.

    It asks for `start` so as to close before any service that it polls.
    """
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    errors, page.refusals = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    hosts = set()
    page.on("request", lambda sent: sent.url[:4] == "http" and hosts.add(sent.url.split("/")[2]))
    yield page
    opened = page.url != "about:blank"  # a test may skip first, for want of real data
    said = [] if "/docs" in page.url else api_words(page)
    page.close()
    assert said == []
    assert [e for e in errors if not any(f"status of {s}" in e for s in page.refusals)] == []
    assert len(hosts) == (1 if opened else 0)
