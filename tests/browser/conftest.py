import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"]))
    if not (path := next(found, None)):
        pytest.fail("These tests need Chromium or Chrome on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="session")
def new_page(browser):
    """Return a function that makes a page which can reach one server, and lists what went wrong."""

    def make(server):
        page, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []

        def refuse(route):
            faults.append(f"asked for {route.request.url}")
            route.abort()

        page.route(lambda url: not url.startswith(f"{server}/"), refuse)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        return page, faults

    return make
