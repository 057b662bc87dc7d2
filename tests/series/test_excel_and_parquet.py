"""Synthetic workbooks and Parquet files."""

import io
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
import xlwt

from tests.support.series import seen, warnings


def workbook(rows, formats=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for column, form in formats:
        for cell in book.active[column][1:]:
            cell.number_format = form
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(("form", "values"), [("0%", [7, 100]), ("0.000%", [7, 100]), ('0.0"%"', [0.07, 1])])
def test_excel_percentages_are_read_as_they_are_shown(read, form, values):
    found = read(workbook([["cf [%]"], [0.07], [1]], [("A", form)]))
    assert (found.values.tolist(), found.unit) == (values, "%")


def test_percentages_in_an_old_workbook_get_a_warning(read):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for row, value in enumerate(["cf [%]", 0.07, 0.5]):
        sheet.write(row, 0, value, xlwt.easyxf(num_format_str="0%"))
    book.save(stream)
    assert ".xlsx" in warnings(read(stream.getvalue()))


def test_excel_errors_at_either_end_are_gaps(read):
    assert seen(read(workbook([["x"], ["#N/A"], [1], [2], ["#N/A"], ["#DIV/0!"]])))[2] == [-1, 1, 2, -1, -1]


def test_midnight_in_an_excel_time_cell(read):
    rows = [["Date", "Time", "x"], [datetime(2022, 1, 1), time(23), 1], [datetime(2022, 1, 1), 1, 2]]
    assert seen(read(workbook(rows, [("B", "hh:mm")]))) == ("2022-01-01T22:00:00Z", 60, [1, 2])


@pytest.mark.parametrize(
    ("index", "start", "minutes"),
    [
        (pd.period_range("2023", periods=3, freq="h"), "2023-01-01T00:00:00Z", 60),
        (pd.period_range("2023", periods=3, freq="15min"), "2023-01-01T00:00:00Z", 15),
        (pd.period_range("2023", periods=3, freq="M"), "2023-01-01T00:00:00Z", 730 * 60),
        (pd.timedelta_range("6h", periods=3, freq="30min"), None, 30),
        (pd.timedelta_range(0, periods=3, freq="15min"), None, 15),
        (pd.date_range("2023", periods=3, freq="h") - pd.to_timedelta([0, 214, 0]), "2023-01-01T00:00:00Z", 60),
    ],
)
def test_parquet_indices(read, index, start, minutes):
    assert seen(read(pd.DataFrame({"x": [1, 2, 3]}, index).to_parquet())) == (start, minutes, [1, 2, 3])
