"""A small result for each kind of page, and a reader of printed pages."""

import ctypes
import math
import shutil
from pathlib import Path

import pypdfium2
from pypdfium2 import raw

import specc
from specc import cli
from tests.support.minigrids import village
from tests.support.small import generator, link, mw, spec, store, system, write, yearly

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/stored/format-1"


def run(*arguments, status=0):
    try:
        cli.run([str(argument) for argument in arguments])
    except SystemExit as ending:
        assert (ending.code or 0) == status


def network(folder):
    """Three weeks in daily steps. The demand is 50,570 MW on the 12th day, and 30,000 MW on all others."""
    technologies = {
        "wind": generator(existing="4 GW", variable_cost="1 EUR/MWh", emissions={"co2": "0.01 t/MWh"}, **yearly(900)),
        "cable": link(**yearly(10)),
        "battery": store(energy={"existing": "56 GWh"}, power={"existing": "0 MW"}),
        "cavern": store(energy={"existing": "3 TWh"}, power={"existing": "0 MW"}),
    }
    demand = mw(*[30_000] * 11, 50_570, *[30_000] * 9)
    nodes = {
        "Leeds": {"position": {"lat": 53.8, "lon": -1.5}, "technologies": ["wind", "battery", "cavern"]},
        "Bremen": {"position": {"lat": 53.1, "lon": 8.8}, "demand": {"power": demand}},
    }
    edges = [{"from": "Leeds", "to": "Bremen", "technology": "cable"}]
    top = {"time": {"step": "24 h"}, "emission_prices": {"co2": "80 EUR/t"}}
    specc.solve(system(technologies, nodes=nodes, edges=edges, **top), gap=1e-7).write(folder)


def pathway(folder):
    """So many periods that its tables are wider than a sheet."""
    technologies = {"gas": generator(capex="98.76 EUR/kW", lifetime="20 years", emissions={"co2": "1 t/MWh"})}
    periods = dict.fromkeys(range(2030, 2080, 5), "5 years")
    demand = mw(1, 2) | {"scale": {year: (year - 2000) * 1.37 for year in periods}}
    specc.solve(system(technologies, demand, periods=periods, emission_prices={"co2": "7 EUR/t"})).write(folder)


def minigrid(folder):
    """Three weeks. A generator of 4 MW meets a load of 3 MW, which is 5 MW in six hours of the 16th day."""
    load = [3] * 504
    load[366:372] = [5] * 6
    specc.simulate(village(load, battery=0), strategy="lfs").write(folder)


def _example(name, *settings):
    return lambda folder: run("solve", ROOT / "examples" / name, *(f"--set={own}" for own in settings), "-o", folder)


def _gas(folder, demand, **keys):
    return write(folder.parent, spec({"gas": generator(**keys)}, demand), f"{folder.name}.yaml")


def infeasible(folder):
    run("solve", _gas(folder, mw(1, 10), existing="5 MW"), "-o", folder, status=3)


def validation(folder):
    path, plan = _gas(folder, mw(1, 2, 1), **yearly(1500)), folder.parent / "validated-plan"
    specc.solve(path).write(plan)
    higher = write(folder.parent, spec({"gas": generator(**yearly(1500))}, mw(1, 3.21, 1)), "higher.yaml")
    specc.validate(higher, plan).write(folder)


def cases(folder):
    table = folder.parent / "cases.csv"
    rows = [f"site {number},{1000 + 7 * number} EUR/MW" for number in range(10)]
    table.write_text("\n".join(["name,technologies.gas.capex", *rows]), encoding="utf-8")
    specc.run_cases(_gas(folder, mw(1, 2), **yearly(1500)), table, folder, workers=1)


def _released(name):
    def copy(folder):
        shutil.copytree(STORED / name, folder)
        specc.write_report(folder, folder / "report.html")

    return copy


KINDS = {
    "network": network,
    "site": _example("factory.yaml", "time.length=2 days"),
    "commitment": _example("thermal.yaml", "time.length=1 day"),
    "pathway": pathway,
    "infeasible": infeasible,
    "validation": validation,
    "cases": cases,
    "minigrid": minigrid,
    "life": _released("../release-0.3.0/village"),
    "options": _released("../release-0.3.0/options"),
} | {name: _released(name) for name in ("size", "sweep", "compare", "explore", "weather")}
"""Each writes a result with its report into a new folder. The last seven are those that releases stored."""


def printed(pdf):
    """The text of each sheet, and the size in points of the smallest character on any."""
    texts, smallest, matrix = [], math.inf, raw.FS_MATRIX()
    for sheet in pypdfium2.PdfDocument(pdf):
        text = sheet.get_textpage()
        texts.append(text.get_text_bounded())
        for i in range(text.count_chars()):
            if not chr(raw.FPDFText_GetUnicode(text, i)).isspace():
                raw.FPDFText_GetMatrix(text, i, ctypes.byref(matrix))
                smallest = min(smallest, raw.FPDFText_GetFontSize(text, i) * math.hypot(matrix.c, matrix.d))
    return texts, smallest
