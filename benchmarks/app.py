"""Times the app's what-if answers on one-node hourly years, against the solve itself.

    python benchmarks/app.py                      # the island and the factory
    python benchmarks/app.py --example one-node

The app's time runs in Chromium, from the typing of a value to the moment at which its answer is on the page.
The solve's time is that of `specc.solve` for the same value, on a loaded system in a warm process.
A burst is five values, 60 ms apart, and is timed from the last. The exit status is 0 only if both medians are
within 1.5 times the solve, and every cost on the page is that of its own solve.
"""

import argparse
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import specc

MOST_RATIO = 1.5
NUMBERS = {"one-node": ("wind.capex", 1500), "factory": ("pv.capex", 750)}
"""For each example: the number to vary, and its value in EUR/kW."""
SPECC = [sys.executable, "-m", "specc"]
TYPE_AND_WAIT = """async ([field, values]) => {
  const pause = (ms) => new Promise((go) => setTimeout(go, ms));
  let typed;
  for (const value of values) {
    await pause(60);
    typed = performance.now();
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  const status = document.getElementById("what-if-status");
  await new Promise((go) => new MutationObserver((_, watch) => {
    if (status.textContent.includes(`= ${values.at(-1)} `)) { watch.disconnect(); go(); }
  }).observe(status, { subtree: true, childList: true, characterData: true }));
  return [(performance.now() - typed) / 1000, document.querySelector("#what-if td:nth-child(3)").textContent];
}"""


def measure(page, spec, name, values):
    """Return the seconds of the app and of the solve, for the last of these values."""
    field = page.get_by_role("spinbutton", name=name, exact=True).element_handle()
    in_app, shown = page.evaluate(TYPE_AND_WAIT, [field, values])
    system = specc.load(spec, {f"technologies.{name}": f"{values[-1]} EUR/kW"})
    began = time.perf_counter()
    cost = specc.solve(system).cost
    alone = time.perf_counter() - began
    if abs(float(shown.split()[0].replace(",", "")) - cost) > 1:
        sys.exit(f"the page shows {shown} for {values[-1]}, but the cost is {cost:,.0f}")
    return in_app, alone


def ratios(browser, example, folder, repeats):
    subprocess.run([*SPECC, "init", folder, "--example", example], check=True, capture_output=True)
    spec = next(folder.glob("spec.*"))
    name, base = NUMBERS[example]
    specc.solve(spec)
    app = subprocess.Popen([*SPECC, "app", folder, "--no-browser"], stdout=subprocess.PIPE, text=True)
    try:
        page = browser.new_page()
        page.goto(app.stdout.readline().strip(), timeout=120_000)  # The forms stay built, as for a user.
        page.get_by_role("tab", name="What if").click()
        expect(page.locator("#what-if table")).to_be_visible(timeout=120_000)
        for kind, count in (("one change", 1), ("a burst", 5)):
            starts = [base - 50 * (number + 1) for number in range(repeats)]
            times = [measure(page, spec, name, list(range(start, start + count))) for start in starts]
            in_app, alone = map(statistics.median, zip(*times, strict=True))
            ratio = statistics.median(own / solve for own, solve in times)
            print(f"{example:9} {kind:11} app {in_app:5.2f} s   solve {alone:5.2f} s   {ratio:.2f}×")
            yield ratio
        page.close()
    finally:
        app.send_signal(signal.SIGINT)
        app.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--example", choices=NUMBERS, action="append")
    parser.add_argument("--repeats", type=int, choices=range(1, 11), default=5, metavar="N")
    options = parser.parse_args()
    found = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for example in options.example or NUMBERS:
            found += ratios(browser, example, Path(scratch, example), options.repeats)
    sys.exit(max(found) > MOST_RATIO)


if __name__ == "__main__":
    main()
