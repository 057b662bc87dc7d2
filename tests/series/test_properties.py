"""One synthetic series in random dialects, and random damage to such files."""

import csv
import gzip
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from specc.errors import InputError

# The days are past the 12th, so that the order of day and month shows.
# Two of them have a clock change.
STARTS = [
    datetime(2024, 3, 30, 22, tzinfo=UTC),
    datetime(2024, 10, 26, 22, tzinfo=UTC),
    datetime(2023, 7, 20, tzinfo=UTC),
]
STAMPS = [
    {"time": "%Y-%m-%dT%H:%M%z"},
    {"time": "%Y-%m-%d %H:%M:%S"},
    {"Zeit": "%d.%m.%Y %H:%M"},
    {"when": "%m/%d/%y %I:%M %p"},
    {"when": "%d %b %Y %H:%M %Z"},
    {"time": "%Y%m%d:%H%M"},
    {"Date": "%d/%m/%Y", "Time": "%H:%M"},
    {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"},
]


@st.composite
def files(draw):
    """The bytes and the source's keys, with the start, step in minutes and values they encode."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    start, minutes, stamps = pick(*STARTS), pick(15, 30, 60), pick(*STAMPS)
    values = [cents / 100 for cents in draw(st.lists(st.integers(-(10**9), 10**9), min_size=18, max_size=30))]
    keys = {
        "timezone": pick("Europe/Berlin", "UTC", "America/New_York"),
        "stamps": pick("start", "end"),
    }
    marks = str.maketrans(dict(zip(",.", pick(",.", ".,", " ,", "'.", ["", "."], ["", ","]), strict=True)))
    rows = []
    for index, value in enumerate(values):
        at = (start + timedelta(minutes=minutes * (index + (keys["stamps"] == "end")))).astimezone(
            ZoneInfo(keys["timezone"])
        )
        rows.append([*map(at.strftime, stamps.values()), f"{value:,.2f}".translate(marks)])
    rows = rows[:: pick(1, -1)]
    rows.insert(draw(st.integers(0, len(rows))), pick([], [""] * len(rows[0])))
    header = [*stamps, pick("Süd [MW]", " SÜD (MW) ")]
    above, below = (
        pick([], [["Synthetic load, 2024"], []]),
        pick([], [[], ["Source: made up; 2024"]]),
    )
    text = io.StringIO()
    dialect = {
        "delimiter": pick(*",;\t|"),
        "lineterminator": pick("\n", "\r\n", "\r"),
        "quoting": pick(0, 1),
    }
    csv.writer(text, **dialect).writerows([*above, header, *rows, *below])
    data = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return pick(bytes, gzip.compress)(data), keys, (start, minutes, values)


@given(files())
def test_any_dialect_gives_the_same_series(read, file):
    data, keys, (start, minutes, values) = file
    found = read(data, "süd", **keys)
    assert (found.record.start, found.record.step, found.missing) == (
        start.timestamp(),
        60 * minutes,
        0,
    )
    assert (found.values.tolist(), found.unit) == (values, "MW")


def binary_files():
    book, excel, arrow = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    times = [datetime(2020, 1, 1, hour) for hour in range(3)]
    for row in [("time", "x"), *zip(times, range(3), strict=True)]:
        book.active.append(row)
    book.save(excel)
    parquet.write_table(pa.table({"time": times, "x": range(3)}), arrow)
    return [(excel.getvalue(), {}), (arrow.getvalue(), {}), (b"x,y\n1,2\n3,4\n", {})]


PIECES = st.binary(max_size=3) | st.sampled_from([*(bytes([c]) for c in b',;"\n-:/.09 '), b"9999", b"1e999", b"n/a"])


@given(
    files() | st.sampled_from(binary_files()),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), PIECES), max_size=4),
)
def test_a_damaged_file_gives_a_series_or_a_diagnostic(read, file, changes):
    data, keys = file[:2]
    for share, cut, insert in changes:
        at = int(share * len(data))
        data = data[:at] + insert + data[at + cut :]
    try:
        found = read(data, **keys)
    except InputError as error:
        assert all(one.position and one.suggestion for one in error.diagnostics if one.severity == "error")
    else:
        assert 0 <= found.missing <= found.steps
        assert found.facts()["steps"] >= len(found.plot()[0][0]) > 0
