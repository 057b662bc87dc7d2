"""Workbooks, read back with openpyxl."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import specc
from specc.report.workbook import series, writer
from tests.support.small import generator, mw, system

STORED = Path(__file__).parents[1] / "stored/format-1"
GAS = generator(existing="40 MW", variable_cost="10 EUR/MWh")


def book_of(folder, path):
    book = openpyxl.load_workbook(specc.write_report(folder, path))
    return book, {sheet.title: list(sheet.values) for sheet in book}


@pytest.fixture
def autumn(tmp_path):
    """Four hours in which Lisbon's clocks go back."""
    time = {"start": "2024-10-26T23:00:00Z", "timezone": "Europe/Lisbon"}
    specc.solve(system({"gas": GAS}, mw(10, 20, 30, 25), time=time)).write(tmp_path / "plan")
    return tmp_path / "plan"


def test_a_plan_has_numbers_and_local_times(autumn, tmp_path):
    book, sheets = book_of(autumn, tmp_path / "book.xlsx")
    header, *rows = sheets["Dispatch"]
    assert header[:2] == ("time [Europe/Lisbon]", "time [UTC]")
    assert [row[0] for row in rows] == [datetime(2024, 10, 27, hour) for hour in (0, 1, 1, 2)]
    assert [row[1].hour for row in rows] == [23, 0, 1, 2]
    assert [row[header.index("gas: output [MW]")] for row in rows] == pytest.approx([10, 20, 30, 25])
    assert [row[2] for row in sheets["Prices"][1:]] == pytest.approx([10] * 4, rel=1e-3)
    assert ("cost", pytest.approx(85 / 4 * 8760 * 10), "EUR/year") in sheets["Summary"]
    assert sheets["Costs"][0][-1] == "cost [EUR/year]"
    assert book["Costs"]["D2"].number_format == "#,##0"


@pytest.mark.parametrize("name", ["=1+1", "{=A1}", "https://example.org", "007", "<r><t>a</t></r>"])
def test_text_stays_text(tmp_path, name):
    specc.solve(system({name: GAS}, mw(1, 2), name=name)).write(tmp_path / "plan")
    book, sheets = book_of(tmp_path / "plan", tmp_path / "book.xlsx")
    assert sheets["Summary"][1][1] == sheets["Capacities"][1][0] == name
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_a_table_beyond_excels_limits_continues_on_further_sheets(autumn, tmp_path, monkeypatch):
    header, *rows = book_of(autumn, tmp_path / "whole.xlsx")[1]["Dispatch"]
    monkeypatch.setattr(writer, "MOST_ROWS", 3)
    monkeypatch.setattr(writer, "MOST_COLUMNS", 3)
    _, sheets = book_of(autumn, tmp_path / "parts.xlsx")
    assert sheets["Dispatch"] == [row[:3] for row in (header, *rows[:3])]
    assert sheets["Dispatch 2"] == [header[:3], rows[3][:3]]
    assert sheets["Dispatch 4"] == [(row[0], *row[3:]) for row in (header, rows[3])]

    monkeypatch.setattr(series, "MOST_VALUES", 5)
    assert "dispatch.parquet" in book_of(autumn, tmp_path / "none.xlsx")[1]["Dispatch"][1][0]


@pytest.mark.parametrize("folder", [path for path in sorted(STORED.iterdir()) if path.is_dir()], ids=lambda p: p.name)
def test_every_stored_study_has_a_workbook_with_its_table(folder, tmp_path):
    summary = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    _, main, *_ = book_of(folder, tmp_path / "book.xlsx")[1].values()
    stored = summary.get("table") or summary["capacities"]
    assert len(main) == len(stored) + 1
    if "table" in summary:
        assert main[1] == pytest.approx(tuple(stored[0].values()))


def test_only_an_untouched_workbook_is_replaced(cli, autumn, tmp_path):
    assert [cli("report", autumn, "-o", "book.xlsx").status for _ in range(2)] == [0, 0]
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    book.properties.lastModifiedBy = "an engineer"
    book.save(tmp_path / "book.xlsx")
    run = cli("report", autumn, "-o", "book.xlsx")
    assert (run.status, "changed since" in run.err) == (2, True)
    with pytest.raises(specc.InputError, match="a workbook has no templates"):
        specc.write_report(autumn, "other.xlsx", templates=tmp_path)


def test_a_full_disk_leaves_the_old_workbook(autumn, tmp_path, monkeypatch):
    before = specc.write_report(autumn, tmp_path / "book.xlsx").read_bytes()

    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("zipfile.ZipFile.write", fail)
    with pytest.raises(specc.InputError, match="No space left"):
        specc.write_report(autumn, tmp_path / "book.xlsx")
    assert (tmp_path / "book.xlsx").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.xlsx", "plan"]
