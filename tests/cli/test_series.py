import json
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

LOAD = """\
Zeit;Last [kWh];Ort
13.01.2020 00:00;1,5;NO
13.01.2020 00:15;;NO
13.01.2020 00:45;1.000,5;NO
"""

DOWNLOADS = [
    ("ninja_pv_point_uganda_2019.csv", "electricity", None, 8760, 60, "2019-01-01T00", 1524.356),
    (
        "entsoe_load_ch_2019.csv",
        "Actual Total Load [MW] - BZN|CH",
        None,
        8760,
        60,
        "2018-12-31T23",
        63_405_431,
    ),
    ("pvgis_hourly_rabat_2020.csv", "P", None, 8784, 60, "2020-01-01T00", 1_710_950.16),
    ("nsrdb_psm3_colorado_2017.csv", "GHI", None, 17520, 30, "2017-01-01T07", 3_497_704),
    (
        "smard_load_de_2024_15min.csv",
        "Netzlast [MWh] Originalauflösungen",
        "Europe/Berlin",
        35136,
        15,
        "2023-12-31T23",
        465_500_907.5,
    ),
    (
        "opsd_gr_2019_2020.csv",
        "GR_load_actual_entsoe_transparency",
        None,
        8786,
        60,
        "2019-09-30T22",
        49_119_506.3,
    ),
    (
        "eia930_ercot_generation_2021.csv",
        "Wind Generation (MWh)",
        None,
        697,
        60,
        "2021-01-19T05",
        6_627_971,
    ),
    (
        "eredes_meter_pt_15min.xlsx",
        "Consumo registado, Ativa (kW)",
        "Europe/Lisbon",
        35040,
        15,
        "2024-09-12T23",
        50_528.436,
    ),
]


@pytest.mark.parametrize(("file", "column", "zone", "steps", "minutes", "start", "total"), DOWNLOADS)
def test_files_as_they_are_downloaded(cli, shared, file, column, zone, steps, minutes, start, total):
    options = ["--timezone", zone] if zone else []
    facts = json.loads(cli("series", shared / "data" / "raw" / file, "--column", column, "--json", *options).out)
    assert (facts["steps"], facts["step_minutes"], facts["start"]) == (
        steps,
        minutes,
        f"{start}:00:00Z",
    )
    assert (facts["sum"], facts["missing"]) == (
        pytest.approx(total, rel=1e-12),
        int(file.startswith("opsd")),
    )


def test_json_reports_gaps(cli):
    Path("load.csv").write_text(LOAD)
    run = cli("series", "load.csv", "--timezone", "Europe/Berlin", "--json")
    assert json.loads(run.out) == {
        "column": "Last [kWh]",
        "unit": "kWh",
        "step_minutes": 15,
        "start": "2020-01-12T23:00:00Z",
        "steps": 4,
        "missing": 2,
        "sum": 1002,
    }
    assert (run.status, "decimal comma" in run.err) == (0, True)


def test_the_entry_can_be_pasted(cli):
    name = "load #1, 'it' [ü].csv"
    Path(name).write_text(LOAD)
    out = cli("series", name, "--where", "Ort=NO", "--fill", "zero", "--timezone", "+01:00").out
    entry = out[out.index("sources:") :]
    assert "█" in out
    assert YAML(typ="safe").load(entry) == {
        "sources": {"load": {"file": name, "where": {"Ort": "NO"}, "timezone": "+01:00", "fill": "zero"}}
    }
    use = out.split(" as ")[-1]
    rest = "specc: 1\ncurrency: EUR\ncarriers: {a: {}}\nnodes:\n  A:\n    demand:\n      a: " + use
    Path("spec.yaml").write_text(entry + rest, encoding="utf-8")
    assert "1 step of 1 h" in cli("check", "spec.yaml").out


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--column", "Lost [kWh]"], "did you mean `Last [kWh]`?"),
        (["--column", "Zeit"], "is part of the time"),
        (["--column", "Ort"], "holds `NO`"),
        (["--timezone", "Europe/Berln"], "--timezone: unknown time zone"),
        (["--timezone", "GMT+1"], "did you mean `UTC+1`?"),
        (["--dates", "dayfirst"], "did you mean `day-first`?"),
        (["--where", "Ort"], "COLUMN=VALUE"),
        (["--where", "Ort=SE"], "no row has `SE`"),
    ],
)
def test_bad_input(cli, options, said):
    Path("load.csv").write_text(LOAD)
    run = cli("series", "load.csv", "--json", *options)
    assert (run.status, run.out) == (2, "")
    assert said in run.err


def test_a_messy_file_needs_neither_pandas_nor_scipy(tmp_path):
    (tmp_path / "load.csv").write_text(LOAD)
    code = (
        "import atexit, sys; from specc.cli import main;"
        "atexit.register(lambda: print({'pandas', 'scipy'} & set(sys.modules))); main()"
    )
    arguments = ["series", tmp_path / "load.csv", "--where", "Ort=NO", "--json"]
    assert subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).endswith("set()\n")
