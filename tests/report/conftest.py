import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-gpu",
]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def opened(browser):
    """Opens a folder's report offline. It must request nothing, log nothing, and fit its window."""

    @contextmanager
    def open_report(folder, width=1200):
        with browser.new_context(offline=True, viewport={"width": width, "height": 900}) as context:
            page, faults, address = context.new_page(), [], (folder / "report.html").as_uri()
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda request: request.url == address or faults.append(request.url))
            page.goto(address)
            if page.locator("#operation").count():
                page.wait_for_function("document.getElementById('operation')._ev?.listenerCount('plotly_relayout')")
            yield page
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert faults == []

    return open_report
