"""The first spec of docs/sites.md, on a real meter export and a real file of PVGIS."""

import openpyxl

from tests.test_docs import ROOT, blocks


def test_a_meter_export_leads_to_a_payback_time_and_a_workbook(cli, shared, tmp_path):
    (_, spec, _), (_, commands, _), *_ = blocks(ROOT / "docs/sites.md")
    assert len(spec.splitlines()) < 40
    (tmp_path / "site.yaml").write_text(spec, encoding="utf-8")
    (tmp_path / "meter.xlsx").symlink_to(shared / "data/raw/eredes_meter_pt_15min.xlsx")
    (tmp_path / "pvgis.csv").symlink_to(shared / "data/raw/pvgis_hourly_rabat_2020.csv")

    solve, report = (line.split()[1:] for line in commands.splitlines())
    run = cli(*solve, "--set", "time.length=1 week")
    assert (run.status, "payback" in run.out, "warning" in run.err) == (0, True, False)
    assert cli(*report).status == 0
    book = openpyxl.load_workbook(tmp_path / "site.xlsx", read_only=True)
    assert 1 < {row[0]: row[1] for row in book["Summary"].values}["payback time"] < 20
    assert book["Dispatch"].max_row == 1 + 7 * 96
