"""The app and the examples work from a wheel, with no checkout beside it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.app import SHOP, App, start_run

ROOT = Path(__file__).parents[2]


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The folder of an unpacked wheel. New processes import specc from there."""
    try:
        from hatchling.builders.wheel import WheelBuilder
    except ImportError:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("hatchling is not installed")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    folder = tmp_path / "installed"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Each process would compile all.
    where = subprocess.check_output([sys.executable, "-c", "import specc; print(specc.__file__)"], text=True)
    assert Path(where.strip()).is_relative_to(folder)
    return folder


def test_the_app_runs_from_a_wheel(installed, watched_page, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/shop.yaml").write_text(SHOP)
    app = App(tmp_path / "study")
    try:
        with watched_page(app) as page:
            page.goto(app.address)
            page.wait_for_function("window.did_handshake")
            start_run(page, 1)
            expect(page.locator("#run .answer")).to_contain_text("2.28 years")
            expect(page.frame_locator("#run iframe").locator("h1")).to_have_text("A shop")

            page.get_by_role("button", name="Other specs").click()
            expect(page.locator(".cards").first).to_have_css("display", "grid")
            page.get_by_role("button", name="one-node").click()  # This runs `specc init --example`.
            expect(page.get_by_role("heading", name="one-node.toml")).to_be_visible()
            assert (app.folder / "data/island.csv").read_bytes() == (ROOT / "examples/data/island.csv").read_bytes()

            page.get_by_role("button", name="Other specs").click()
            page.get_by_role("button", name="My own site").click()
            page.get_by_role("tab", name="Model").click()
            expect(page.get_by_label("Cost of solar panels")).to_be_visible()
    finally:
        app.stop()
