"""Starts `specc app` in a process of its own, for the tests that drive it in Chromium."""

import shutil
import signal
import subprocess
import sys
from urllib.parse import urlsplit

from playwright.sync_api import expect

SHOP = """\
specc: 1
name: A shop
currency: EUR
discount_rate: 0%
time: {length: 2 h}
finance: {project_life: 10 years}
carriers:
  electricity: {}
technologies:
  grid: {kind: market, carrier: electricity, existing: 10 kW, buy_price: 0.2 EUR/kWh}
  pv:
    kind: generator
    carrier: electricity
    availability: {values: [0.5, 0]}
    capex: 1000 EUR/kW  # as quoted
    lifetime: 10 years
nodes:
  shop:
    demand: {electricity: 2 kW}
    technologies: [grid, pv]
"""
"""The grid alone costs 2 kW × 8760 h × 0.2 = 3504 a year. 4 kW of PV save half of that, and cost
0.4 × their capex a year. At 1000 EUR/kW they pay back in 4000 / 1752 = 2.28 years."""


class App:
    """A running app on `folder`. What it logs goes to a file beside that."""

    def __init__(self, folder):
        self.folder = folder
        self.log = folder.with_name(f"{folder.name}.log")
        self.start()

    def start(self):
        command = [sys.executable, "-m", "specc", "app", str(self.folder), "--no-browser"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log.read_text()
        parts = urlsplit(self.address)
        self.port, self.origin = parts.port, f"http://{parts.netloc}"
        self.token = parts.query.removeprefix("token=")

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        self.process.communicate(timeout=60)
        return self.process.returncode

    def logged(self):
        """What it has written to standard error, after its greeting."""
        return self.log.read_text().splitlines()[1:]

    def empty(self):
        for path in self.folder.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).locator("visible=true").click(force=True)
    page.get_by_role("option", name=option).click()
    expect(page.get_by_role("listbox")).to_have_count(0)  # As it closes, it takes the focus back.


def start_run(page, number, state="done"):
    """Start the run that the tab Run offers, and wait until it is in this state."""
    page.get_by_role("tab", name="Run").click()
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#run h2")).to_contain_text(f"Run {number},")
    if state != "running":
        expect(page.locator("#run-state")).not_to_contain_text("running")
    assert state in page.locator("#run-state").inner_text(), page.locator("#run").inner_text()
