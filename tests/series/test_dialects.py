"""Small synthetic files in the forms that publishers, meters and spreadsheets write."""

import io
from datetime import datetime, time

import openpyxl
import pytest
import xlwt

from specc.errors import InputError


def seen(found):
    facts = found.facts()
    return facts["start"], facts["step_minutes"], found.values.tolist(), facts["unit"]


def refusal(read, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def two(first, second, header="time"):
    return f"{header};x\n{first};1\n{second};2\n"


@pytest.mark.parametrize(
    ("text", "start", "minutes"),
    [
        (two("13/01/2020 00:00", "13/01/2020 00:30"), "2020-01-13T00:00", 30),
        (two("01/02/2020 23:00", "02/02/2020 00:00"), "2020-02-01T23:00", 60),
        (two("03.04.20 0:00", "03.04.20 1:00"), "2020-04-03T00:00", 60),
        (two("1/13/2020 11:00 AM", "1/13/2020 12:00 PM"), "2020-01-13T11:00", 60),
        (
            two("1/13/2021 12 a.m. CST", "1/13/2021 1 a.m. CST", "Hour Ending"),
            "2021-01-13T05:00",
            60,
        ),
        (two("3-Apr-2020 06:00", "3-Apr-2020 07:00"), "2020-04-03T06:00", 60),
        (two("Apr 3, 2020", "Apr 4, 2020"), "2020-04-03T00:00", 1440),
        (two("2020-01-01 23:00", "2020-01-01 24:00"), "2020-01-01T22:00", 60),
        (two("2020-01-01 12:00", "2020-01-02 00:00"), "2020-01-01T00:00", 720),
        (two("20200101:0011", "20200101:0111"), "2020-01-01T00:00", 60),
        (two("2020010105", "2020010106"), "2020-01-01T05:00", 60),
        (two("1577836800", "1577840400"), "2020-01-01T00:00", 60),
        (two("43831,25", "43831,291667"), "2020-01-01T06:00", 60),
        (two("2020-01-01 05:00-07:00", "2020-01-01 06:00-07:00"), "2020-01-01T12:00", 60),
        (two("2020-07-01 05:00", "2020-07-01 06:00", "Time (CET/CEST)"), "2020-07-01T03:00", 60),
        (two("2020-07-01 05:00", "2020-07-01 06:00", "time [UTC+05:30]"), "2020-06-30T23:30", 60),
        (
            "Time zone: Asia/Tokyo\n" + two("2020-07-01 09:00", "2020-07-01 10:00"),
            "2020-07-01T00:00",
            60,
        ),
        (
            two("13.01.2020 05:00 - 13.01.2020 05:15", "13.01.2020 05:15 - 13.01.2020 05:30"),
            "2020-01-13T05:00",
            15,
        ),
        (
            two("2020-01-01;05:00-05:15", "2020-01-01;05:15-05:30", "day;period"),
            "2020-01-01T05:00",
            15,
        ),
        (two("2020-01-01;23", "2020-01-01;24", "date;HR"), "2020-01-01T22:00", 60),
        (
            two("2020;2;29;5;0", "2020;2;29;5;30", "Year;Month;Day;Hour;Minute"),
            "2020-02-29T05:00",
            30,
        ),
        (
            two("2020-01-01 06:00;2020-01-01 05:00", "2020-01-01 07:00;2020-01-01 06:00", "a;b"),
            "2020-01-01T05:00",
            60,
        ),
        (
            two("2020-01-01 06:00;2020-01-01T03:00Z", "2020-01-01 07:00;2020-01-01T04:00Z", "a;b"),
            "2020-01-01T03:00",
            60,
        ),
    ],
)
def test_stamps(read, text, start, minutes):
    assert seen(read(text, "x")) == (f"{start}:00Z", minutes, [1, 2], None)


def test_a_short_interval_is_not_taken_for_an_offset(read):
    text = "time,x\n" + "".join(f"2020-01-01 0{hour}:00-0{hour + 1}:00,{hour}\n" for hour in range(3))
    assert seen(read(text)) == ("2020-01-01T00:00:00Z", 60, [0, 1, 2], None)


def test_croatia_is_not_an_hour(read):
    assert read("time,HR\n2020-01-01,3\n2020-01-02,4\n", "HR").values.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("day", "cells", "start"),
    [
        ("2024-03-31", "01:00,1 02:00, 03:00,2 04:00,3", "2024-03-31T00:00"),
        ("2024-03-31", "01:00,1 02:00,2 04:00,3", "2024-03-30T23:00"),
        ("2024-10-27", "02:00,1 02:30,2 02:00,3 02:30,4 03:00,5", "2024-10-27T00:00"),
        ("2024-10-27", "02:00,1 02:00,3 02:30,2 02:30,4 03:00,5", "2024-10-27T00:00"),
        ("2024-10-27", "03:00,4 02:00,3 02:00,2 01:00,1", "2024-10-26T23:00"),
    ],
    ids=["empty row", "ends", "in sequence", "interleaved", "descending"],
)
def test_clock_changes(read, day, cells, start):
    found = read("time,x\n" + "".join(f"{day} {row}\n" for row in cells.split()), timezone="Europe/Berlin")
    assert (found.facts()["start"], found.missing) == (f"{start}:00Z", 0)
    assert found.values.tolist() == list(range(1, found.steps + 1))


@pytest.mark.parametrize(
    ("text", "keys", "start", "values"),
    [
        (
            two("03/04/2020 00:00", "03/04/2020 01:00"),
            {"dates": "month-first"},
            "2020-03-04T00:00",
            [1, 2],
        ),
        (two("01/01/2020", "01/02/2020"), {"dates": "month-first"}, "2020-01-01T00:00", [1, 2]),
        (
            'time,x\n2020-01-01,"1,234"\n2020-01-02,987\n',
            {"decimal": "point"},
            "2020-01-01T00:00",
            [1234, 987],
        ),
        ("time;x\n2020-01-01;1,234\n", {"decimal": "comma"}, "2020-01-01T00:00", [1.234]),
        ("time;x\n2020-01-01;1.234\n", {"decimal": "comma"}, "2020-01-01T00:00", [1234]),
        (
            two("2020-01-01 08:00 CST", "2020-01-01 09:00 CST"),
            {"timezone": "Asia/Shanghai"},
            "2020-01-01T00:00",
            [1, 2],
        ),
        (
            two("2020-01-01;A", "2020-01-01;B", "time;zone"),
            {"where": {"Zone": "B"}},
            "2020-01-01T00:00",
            [2],
        ),
        (
            two("2020-01-01;2020-02-01", "2020-01-02;2020-02-02", "a;b"),
            {"time_column": "b"},
            "2020-02-01T00:00",
            [1, 2],
        ),
        (two("01-01 00h", "01-01 01h"), {"start": "2030-01-01"}, "2030-01-01T00:00", [1, 2]),
    ],
)
def test_what_is_ambiguous_names_the_key_that_settles_it(read, text, keys, start, values):
    assert f"`{next(iter(keys))}" in refusal(read, text, "x")
    found = read(text, "x", **keys)
    assert (found.facts()["start"], found.values.tolist()) == (f"{start}:00Z", values)


@pytest.mark.parametrize(("stamps", "start"), [("start", "06:00"), ("middle", "05:30"), ("end", "05:00")])
def test_the_source_says_what_a_stamp_marks(read, stamps, start):
    assert seen(read(two("2020-01-01 06:00", "2020-01-01 07:00"), stamps=stamps))[0] == f"2020-01-01T{start}:00Z"


def test_another_column_settles_the_decimal_mark(read):
    assert read("time;x;y\n2020-01-01;1.234;0,5\n", "x").values.tolist() == [1234]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("time,x [kW]\n2020-01-01,1\n", "kW"),
        ("time,x (KWH)\n2020-01-01,1\n", "kWh"),
        ("time,x_mw\n2020-01-01,1\n", "MW"),
        ("time,x\n,EUR/MWh\n2020-01-01,1\n", "EUR/MWh"),
        ("# time in UTC, x in GW\ntime,x\n2020-01-01,1\n", "GW"),
        ("Site,x Units\nHere,w/m2\ntime,x\n2020-01-01,1\n", "W/m2"),
        ("time,x\n2020-01-01,1\n\nx: output (net) (W)\n", "W"),
        ("time,x\n2020-01-01,1%\n", "%"),
        ("time,x\n,-\n2020-01-01,1\n", None),
        ("time,x (DE)\n2020-01-01,1\n", None),
    ],
)
def test_units(read, text, unit):
    assert seen(read(text))[2:] == ([1], unit)


def test_a_name_is_matched_loosely_unless_that_is_ambiguous(read):
    text = "time, Load  [MW] ,wind,Wind\n2020-01-01,1,2,3\n"
    assert [read(text, name).values[0] for name in ("load [mw]", "LOAD", "wind", "Wind")] == [
        1,
        1,
        2,
        3,
    ]
    assert "fits `wind` and `Wind`" in refusal(read, text, "WIND")


def test_code_pages(read):
    text = "time;Obciążenie\n2020-01-01;1\n"
    assert read(text.encode("cp1250"), encoding="cp1250").column == "Obciążenie"
    assert "`encoding`" in read(text.encode("cp1250")).record.remarks[0].message


def test_stray_bytes_in_other_cells_do_no_harm(read):
    assert read("time,Süd,note\n2020-01-01,1,ok\0\0\n2020-01-02,2,".encode() + b"\xe9", "Süd").steps == 2


def test_a_first_row_with_no_stamp_is_not_the_header(read):
    assert "data:2:1: error: the time stamp is blank" in refusal(read, "time,x\n,1\n2020-01-01,2\n2020-01-02,3\n")


def test_a_clean_file_gets_no_remarks(read):
    assert read("time,x\n2020-01-01T00:00Z,1\n2020-01-01T01:00Z,2\n").record.remarks == ()


def test_one_column_with_decimal_commas_and_no_time(read):
    assert seen(read("x\n1,5\n2,5\n", step="15 min")) == (None, 15, [1.5, 2.5], None)
    assert "data:3: error: this row is empty" in refusal(read, "x\n1\n\n2\n3\n")


METER = [
    ["Readings"],
    ["From", "2020-01-01"],
    [],
    ["Meter", "Date", "Time", "Use (kW)"],
    ["007", datetime(2020, 1, 1), time(6, 0), 1.234],
    ["007", datetime(2020, 1, 1), time(6, 15), 2],
    ["Total", None, None, 3.234],
]


def test_xlsx_and_its_sheets(read):
    def saved(*names):
        book, stream = openpyxl.Workbook(), io.BytesIO()
        book.active.append(["Synthetic readings"])
        for sheet in map(book.create_sheet, names):
            for row in METER:
                sheet.append(row)
        book.save(stream)
        return stream.getvalue()

    expected = ("2020-01-01T06:00:00Z", 15, [1.234, 2], "kW")
    assert seen(read(saved("A"), "use")) == seen(read(saved("A", "B"), "use", sheet="b")) == expected
    assert "`sheet: A`" in refusal(read, saved("A", "B"))
    assert "no sheet `C`" in refusal(read, saved("A"), sheet="C")


def test_xls(read):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    sheet.write(0, 0, "time")
    sheet.write(0, 1, "x")
    for hour in range(3):
        sheet.write(hour + 1, 0, datetime(2020, 1, 1, hour), xlwt.easyxf(num_format_str="DD/MM/YY hh:mm"))
        sheet.write(hour + 1, 1, hour / 2)
    book.save(stream)
    assert seen(read(stream.getvalue())) == ("2020-01-01T00:00:00Z", 60, [0, 0.5, 1], None)
