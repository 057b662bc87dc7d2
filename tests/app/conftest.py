"""One app and one browser serve all of these tests. Each test starts with an empty folder."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.app import App

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-gpu",
]
PATIENCE = 60_000
"""In milliseconds. A busy machine is slow, and only a failing test waits this long."""


@pytest.fixture(scope="session")
def app(tmp_path_factory, own_cache):
    running = App(tmp_path_factory.mktemp("project"))
    yield running
    running.stop()


@pytest.fixture(scope="package")
def context():
    """Playwright can run only once at a time, so it ends before the reports' tests start theirs."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        shared = chromium.new_context(viewport={"width": 1280, "height": 900})
        shared.set_default_timeout(PATIENCE)
        yield shared
        chromium.close()


@pytest.fixture
def watched_page(context):
    """`with watched_page(app) as page` gives a page that must request nothing beyond the app.

    Neither the page nor the app may log an error.
    """

    @contextmanager
    def watch(app):
        page, faults = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        own = lambda url: url.startswith((f"{app.origin}/", "blob:", "data:"))  # noqa: E731
        page.on("request", lambda request: own(request.url) or faults.append(request.url))
        logged_before = len(app.logged())
        with page:
            yield page
        assert faults == []
        assert app.logged()[logged_before:] == []

    return watch


@pytest.fixture
def open_app(app, watched_page):
    """`open_app(files)` fills the folder, opens the first of the files, and returns a watched page.

    `files` maps names to texts, bytes, or paths to copy. With none, the page shows the examples.
    """

    def open_with(files=None):
        app.empty()
        for name, content in (files or {}).items():
            path = app.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            content = content.read_bytes() if isinstance(content, Path) else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        page.goto(app.address)
        page.wait_for_function("window.did_handshake")
        _close_spec(page)
        if files:
            page.get_by_role("button", name=next(iter(files)), exact=True).click()
            expect(page.get_by_role("tab").first).to_be_visible()
        return page

    with watched_page(app) as page:
        yield open_with


def _close_spec(page):
    """Leave the spec that an earlier test opened, and drop its changes."""
    if page.get_by_role("button", name="Other specs").count():
        page.get_by_role("button", name="Other specs").click()
        drop = page.get_by_role("button", name="Drop them")
        expect(drop.or_(page.get_by_text("Start from an example"))).to_be_visible()
        if drop.count():
            drop.click()
    expect(page.get_by_text("Start from an example")).to_be_visible()
