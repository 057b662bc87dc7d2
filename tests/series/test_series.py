"""Files to aligned arrays, as a spec asks for them."""

import gzip
import hashlib
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from specc.errors import InputError
from specc.loading import system_from_mapping


def rows(start, values, minutes=60, suffix="Z"):
    first = datetime.fromisoformat(start)
    stamps = (first + timedelta(minutes=minutes * row) for row in range(len(values)))
    return "".join(f"{at:%Y-%m-%dT%H:%M}{suffix},{value}\n" for at, value in zip(stamps, values, strict=True))


def spec(sources, **rest):
    """A node for each source, whose demand is the source's column `x`."""
    nodes = {name: {"demand": {"power": {"series": f"{name}.x", "unit": "MW"}}} for name in sources}
    return {
        "specc": 1,
        "currency": "EUR",
        "carriers": {"power": {}},
        "sources": sources,
        "nodes": nodes,
    } | rest


@pytest.fixture
def load(tmp_path):
    def load(*files, keys=(), **rest):
        sources = {}
        for index, text in enumerate(files):
            name = "ab"[index]
            (tmp_path / f"{name}.csv").write_text("time,x\n" + text)
            sources[name] = {"file": f"{name}.csv"} | (keys[index] if keys else {})
        return system_from_mapping(spec(sources, **rest), tmp_path)

    return load


def demands(system):
    return [demand.power.tolist() for demand in system.demands]


def notes(system):
    return [remark.message for remark in system.remarks if remark.severity == "note"]


def fault(load, *files, **rest):
    with pytest.raises(InputError) as caught:
        load(*files, **rest)
    (found,) = caught.value.diagnostics
    return found


def test_files_are_aligned_by_instant_and_the_cut_is_noted(load):
    system = load(rows("2020-01-01", [1, 2, 3], suffix="+01:00"), rows("2020-01-01", [10, 20, 30]))
    assert demands(system) == [[[2, 3]], [[10, 20]]]
    assert system.scenarios[0].start == np.datetime64("2020-01-01T00:00")
    assert ["3 h of data, of which 2 h" in note for note in notes(system)] == [True, True]


def test_one_file_without_a_zone_asks_for_it(load):
    files = rows("2020-01-01", [1, 2]), rows("2020-01-01T01:00", [3, 4], suffix="")
    assert "`timezone`" in fault(load, *files).suggestion
    assert demands(load(*files, keys=[{}, {"timezone": "UTC+01:00"}])) == [[[1, 2]], [[3, 4]]]
    assert load(files[1], files[1]).steps == 2


@pytest.mark.parametrize(
    ("day", "hours", "row"),
    [("2024-03-31", [0, 1, *range(3, 24)], 4), ("2024-10-27", [0, 1, 2, *range(2, 24)], 5)],
)
def test_clock_changes(load, day, hours, row):
    text = "".join(f"{day} {hour:02}:00,{index}\n" for index, hour in enumerate(hours))
    assert demands(load(text, keys=[{"timezone": "Europe/Berlin"}])) == [[list(range(len(hours)))]]
    found = fault(load, text)
    assert (found.position.line, "`timezone`" in found.suggestion) == (row, True)


def test_an_hour_that_the_clocks_skip(load):
    found = fault(load, rows("2024-03-31", [1] * 4, suffix=""), keys=[{"timezone": "Europe/Berlin"}])
    assert (found.position.line, "does not exist" in found.message) == (4, True)


def test_a_leap_year_is_kept_whole(load):
    system = load(rows("2020-01-01", [1] * 8784))
    assert (system.demands[0].power.sum(), notes(system)) == (8784, [])


def test_a_period_that_the_file_lacks(load):
    found = fault(load, rows("2019-01-01", [1] * 24), time={"start": "2020-01-01", "length": "1 day"})
    assert "2020-01-01 00:00 to 2020-01-02 00:00" in found.message
    assert "2019-01-01 00:00 to 2019-01-02 00:00" in found.message


def test_files_that_share_no_period(load):
    found = fault(load, rows("2019-01-01", [1, 2]), rows("2020-01-01", [1, 2]))
    assert "`a` covers 2019-01-01 00:00 to 2019-01-01 02:00 and `b` covers 2020" in found.message


@pytest.mark.parametrize(
    ("minutes", "values", "time", "expected", "verb"),
    [
        (15, [1, 2, 3, 6, 0, 0, 0, 4], {}, [3, 1], "averaged"),
        (120, [5, 7], {}, [5, 5, 7, 7], "repeated"),
        (120, [3, 6, 12], {"step": "3 h"}, [4, 10], "averaged"),
        (60, [2, 4, 8], {"start": "2020-01-01T00:30"}, [3, 6], "averaged"),
    ],
)
def test_resampling_conserves_energy(load, minutes, values, time, expected, verb):
    system = load(rows("2020-01-01", values, minutes), time=time)
    assert demands(system) == [[expected]]
    assert any(verb in note.message for note in system.remarks)


def test_weather_years_and_a_source_with_its_own_year(load):
    weather = rows("1984-02-01", [1, 2, 3]) + rows("2010-02-01", [4, 5, 6])
    system = load(
        weather,
        rows("2011-02-01", [7, 8, 9]),
        keys=[{}, {"year": 2011}],
        scenarios={"years": [2010, 1984]},
        time={"start": "2030-02-01T01:00", "length": "2 h"},
    )
    assert demands(system) == [[[2, 3], [5, 6]], [[8, 9], [8, 9]]]
    assert [(one.name, one.probability, str(one.start)) for one in system.scenarios] == [
        ("1984", 0.5, "1984-02-01T01:00:00"),
        ("2010", 0.5, "2010-02-01T01:00:00"),
    ]


def test_a_lone_source_with_a_year_gives_that_year(load):
    system = load(rows("2010-12-31T22:00", [1, 2, 3, 4]), keys=[{"year": 2011}])
    assert demands(system) == [[[3, 4]]]


GOOD = rows("2020-01-01", [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("Z,3", "Z,", 4, "is blank"),
        ("Z,3", "Z,n/a", 4, "`n/a`"),
        ("Z,3", "Z,inf", 4, "`inf`"),
        ("Z,3", "Z,3,5", 4, "this row has 3"),
        ("Z,2\n2020-01-01T02:00Z,3", "Z,2\n\n2020-01-01T02:00Z,x", 5, "`x`"),
        ("2020-01-01T02:00Z,3\n", "", 4, "2020-01-01 02:00 to 2020-01-01 03:00 are missing"),
        ("T02:00", "T01:00", 4, "rows 3 and 4"),
        ("T02:00", "T02:10", 4, "70 min"),
        ("T02:00Z", "T02:00", 4, "offset"),
        ("2020-01-01T02:00Z", "2020-01-32T02:00Z", 4, "cannot be read as a date"),
        (GOOD, "", 0, "no rows"),
    ],
)
def test_a_bad_row_is_named(load, old, new, line, said):
    found = fault(load, GOOD.replace(old, new))
    assert (found.position.file[-5:], found.position.line) == ("a.csv", line)
    assert said in found.message


def test_a_blank_outside_the_period_does_no_harm(load):
    assert demands(load(GOOD.replace("Z,5", "Z,"), time={"length": "2 h"})) == [[[1, 2]]]


def test_availability_is_checked_before_it_is_averaged(load):
    def system(availability):
        wind = {
            "kind": "generator",
            "carrier": "power",
            "existing": "1 MW",
            "availability": availability,
        }
        nodes = {"a": {"technologies": ["wind"]}}
        return load(rows("2020-01-01", [0, 1.5], 30), technologies={"wind": wind}, nodes=nodes)

    found = fault(system, "a.x")
    assert (found.position.line, found.position.column, "`scale`" in found.suggestion) == (
        3,
        19,
        True,
    )
    assert system({"series": "a.x", "unit": "%", "scale": 2}).components[0].availability.tolist() == [[0.015]]


@pytest.mark.parametrize("kind", [pa.timestamp("ns", "Europe/Berlin"), pa.timestamp("ms"), pa.string()])
def test_parquet(tmp_path, kind):
    instants = [datetime(2020, 1, 1, hour, tzinfo=UTC) for hour in range(3)]
    time = pa.array([at.isoformat() for at in instants] if kind == pa.string() else instants, kind)
    parquet.write_table(
        pa.table({"x": [1, 2, None], "time": time, "blob": [b"\xff"] * 3}),
        tmp_path / "a.parquet",
        row_group_size=2,
    )
    sources = {"a": {"file": "a.parquet"}}
    system = system_from_mapping(spec(sources, time={"length": "2 h"}), tmp_path)
    assert (demands(system), str(system.scenarios[0].start)) == ([[[1, 2]]], "2020-01-01T00:00:00")
    assert fault(system_from_mapping, spec(sources), tmp_path).position.line == 3


def test_a_gzipped_file_is_listed_once_with_its_hash(tmp_path):
    data = gzip.compress(("time,x\n" + GOOD).encode())
    (tmp_path / "a.csv.gz").write_bytes(data)
    twice = spec({"a": {"file": "a.csv.gz"}, "b": {"file": "./a.csv.gz"}})
    system = system_from_mapping(twice, tmp_path)
    assert demands(system) == [[[1, 2, 3, 4, 5]]] * 2
    assert [file.sha256 for file in system.provenance.inputs] == [hashlib.sha256(data).hexdigest()]
    (tmp_path / "a.csv.gz").write_bytes(data[:-9])
    assert "cannot unpack" in fault(system_from_mapping, twice, tmp_path).message


@given(st.permutations(["time", "A v1.0", "B v1.0", "note"]), st.permutations(range(3)))
def test_the_order_of_columns_and_rows_changes_nothing(tmp_path, columns, hours):
    cells = [{"time": f"2020-01-01T0{at}:00", "A v1.0": at, "B v1.0": 10 + at, "note": "-"} for at in hours]
    lines = [columns, *([str(row[name]) for name in columns] for row in cells)]
    (tmp_path / "a.csv").write_text("\n".join(map(",".join, lines)))
    node = {"demand": {"power": {"series": "a.{node} v1.0", "unit": "MW"}}}
    system = system_from_mapping(spec({"a": {"file": "a.csv"}}, nodes={"B": node, "A": node}), tmp_path)
    assert demands(system) == [[[0, 1, 2]], [[10, 11, 12]]]


@given(
    st.integers(0, 110),
    st.integers(0, 8),
    st.binary(max_size=4) | st.sampled_from([b",", b'"', b"\r"]),
)
def test_a_damaged_file_gives_numbers_or_a_diagnostic(tmp_path, at, cut, insert):
    data = ("time,x\n" + GOOD).encode()
    (tmp_path / "a.csv").write_bytes(data[:at] + insert + data[at + cut :])
    try:
        system = system_from_mapping(spec({"a": {"file": "a.csv"}}), tmp_path)
    except InputError as error:
        assert all(found.position and found.suggestion for found in error.diagnostics)
    else:
        assert np.isfinite(system.demands[0].power).all()


@pytest.fixture
def demand(tmp_path):
    """The system whose demand is `series` of a file, which is source `a`."""

    def demand(text, series="a.x", keys=(), **rest):
        (tmp_path / "a.csv").write_text(text)
        nodes = {"a": {"demand": {"power": series}}}
        return system_from_mapping(spec({"a": {"file": "a.csv", **dict(keys)}}, nodes=nodes, **rest), tmp_path)

    return demand


def test_energy_in_the_header_becomes_power(demand):
    system = demand("time,x [kWh]\n" + rows("2020-01-01", [100, 200, 300, 400], 15))
    assert demands(system) == [[[pytest.approx(1)]]]
    assert "`kWh` in each row of 15 min is turned into power" in notes(system)


@pytest.mark.parametrize(("unit", "power", "warned"), [("kW", 0.002, True), ("MW", 2, False), ("MWh", 2, False)])
def test_the_specs_unit_wins_over_the_files(demand, unit, power, warned):
    system = demand("time,x (MW)\n" + rows("2020-01-01", [2]), {"series": "a.x", "unit": unit})
    assert demands(system) == [[[power]]]
    assert any("the file states `MW`" in remark.message for remark in system.remarks) == warned


def test_a_unit_must_come_from_somewhere_and_fit(demand):
    assert "needs a unit" in fault(demand, "time,x\n" + GOOD).message
    assert "the file gives this series in `%`" in fault(demand, "time,x [%]\n" + GOOD).message


@pytest.mark.parametrize(("fill", "gap"), [("interpolate", [2, 3]), ("previous", [1, 1]), ("zero", [0, 0])])
def test_gaps_are_filled_only_on_request(demand, fill, gap):
    text = "time,x [MW]\n" + GOOD.replace("Z,2", "Z,n/a").replace("2020-01-01T02:00Z,3\n", "")
    assert "`fill: interpolate`" in fault(demand, text).suggestion
    system = demand(text, keys={"fill": fill})
    assert demands(system) == [[[1, *gap, 4, 5]]]
    assert any("2 missing values" in note for note in notes(system))
    assert "`four`" in fault(demand, text.replace("Z,4", "Z,four"), keys={"fill": fill}).message


def test_a_file_with_no_times_follows_the_model_or_its_keys(demand):
    text = "x [MW]\n1\n3\n5\n7\n"
    assert demands(demand(text)) == [[[1, 3, 5, 7]]]
    assert demands(demand(text, scenarios={"years": [1990, 1991]}, time={"length": "2 h"})) == [[[1, 3], [1, 3]]]
    system = demand(text, keys={"start": "2030-01-01T01:00+01:00", "step": "30 min"})
    assert (demands(system), str(system.scenarios[0].start)) == ([[[2, 6]]], "2030-01-01T00:00:00")
    assert "4 rows last 4 h" in fault(demand, text, time={"length": "5 h"}).message


def test_two_sources_pick_from_one_long_table(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,x,zone\n" + rows("2020-01-01", ["1,NO", "2,NO"]) + rows("2020-01-01", ["3,SE", "4,SE"])
    )
    sources = {zone: {"file": "a.csv", "where": {"zone": zone}} for zone in ("NO", "SE")}
    assert demands(system_from_mapping(spec(sources), tmp_path)) == [[[1, 2]], [[3, 4]]]
