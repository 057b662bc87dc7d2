"""Synthetic files, laid out as meters, weather services and data frames write them."""

import io
import json
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.series import hourly, line, refusal, seen, warnings


def test_each_sample_download_gives_its_expected_result(shared, cli):
    def says(text, groups):
        return bool(groups) and all(any(word in text for word in group) for group in groups)

    # Where a message would do as well, these options must give the figures themselves.
    settled = {"counter.csv": ["--cumulative"], "ends_with_offset.csv": ["--stamps", "end"]}
    for entry in json.loads((shared / "inputs/expected.json").read_text()):
        file = shared / "inputs" / entry["file"]
        if "command" in entry:
            assert says(cli("check", file).err, entry["or_remark"]), entry
            continue
        done = cli("series", file, *entry["args"], "--json")
        if "refusal" in entry:
            assert done.status == 2 and says(done.err, entry["refusal"]), entry
            continue
        if file.name in settled:
            assert says(done.err, entry["or_warning"]), entry
            done = cli("series", file, *entry["args"], *settled[file.name], "--json")
        facts = json.loads(done.out)
        if entry.get("any_year"):
            facts["start"] = entry["start"][:4] + facts["start"][4:]
        expected = {key: entry[key] for key in facts if key in entry}
        assert {key: facts[key] for key in expected} == pytest.approx(expected), entry


# Typical years


def typical_hours():
    """The hours of a year whose February and March are of a leap year, and lack its leap day."""
    years = [2007, 2012, 2012, 1999, 2015, 2015, 2003, 2010, 2006, 2011, 2009, 2004]
    hours = (datetime(2001, 1, 1) + timedelta(hours=hour) for hour in range(8760))
    return [hour.replace(year=years[hour.month - 1]) for hour in hours]


@pytest.mark.parametrize(
    ("top", "form", "start"),
    [
        ("Latitude: 45.0\nmonth,year\n1,2007\n2,2012\ntime(UTC),x\n", "%Y%m%d:%H00", "2001-01-01T00"),
        ("Source,Time Zone\nNSRDB,-7\nYear,Month,Day,Hour,Minute,x\n", "%Y,%m,%d,%H,30", "2001-01-01T07"),
        ("time,x\n", "%Y-%m-%d %H:00+09:00", "2000-12-31T15"),
    ],
    ids=["PVGIS", "NSRDB", "offsets"],
)
def test_months_of_different_years_are_one_year(read, top, form, start):
    text = top + "".join(f"{hour:{form}},{at % 97}\n" for at, hour in enumerate(typical_hours()))
    assert seen(read(text, "x")) == (f"{start}:00:00Z", 60, [at % 97 for at in range(8760)])


def test_whole_years_with_a_gap_are_no_typical_year(read):
    days = [*pd.date_range("2010", "2010-12-31"), *pd.date_range("2013", "2013-12-31")]
    assert read("time,x\n" + "".join(f"{day:%F},1\n" for day in days)).missing == 731


def test_tmy3_is_read_as_pvlib_reads_it(read):
    pvlib = pytest.importorskip("pvlib")
    path = Path(pvlib.__file__).parent / "data/723170TYA.CSV"
    theirs, _ = pvlib.iotools.read_tmy3(path, coerce_year=2001)
    assert seen(read(path.read_bytes(), "GHI")) == ("2001-01-01T05:00:00Z", 60, theirs["ghi"].tolist())


def epw(times):
    top = "LOCATION,Synthetic,-,ZZZ,,0,10,20,5.5,0\nDESIGN CONDITIONS,0\n" + "COMMENTS 1,\n" * 5
    rows = (
        line(2005, 1, 1, hour, minute, "?9?9", *(round(at + field / 100, 2) for field in range(29)))
        for at, (hour, minute) in enumerate(times)
    )
    return top + "DATA PERIODS,1,1,Data,Sunday, 1/ 1, 1/ 1\n" + "".join(rows)


def test_epw_is_read_as_pvlib_reads_it(read):
    text = epw((hour, 0) for hour in range(1, 6))
    theirs, _ = pytest.importorskip("pvlib").iotools.read_epw(io.StringIO(text))
    start = f"{theirs.index[0].tz_convert('UTC'):%FT%TZ}"
    for name in ("temp_air", "ghi", "dni", "dhi", "wind_speed", "liquid_precipitation_quantity"):
        assert seen(read(text, name)) == (start, 60, theirs[name].tolist())
    assert read(text.replace(",1.07,", ",9999,"), "ghi").missing == 1


def test_epw_of_half_hours(read):
    found = read(epw([(1, 30), (1, 60), (2, 30)]), "temp_air")
    assert seen(found) == ("2004-12-31T18:30:00Z", 30, [0, 1, 2])


# Meters

NEM12 = (
    "100,NEM12,202201030000,A,B\n200,N1,E1B1,E1,E1,N1,M1,KWH,30,\n"
    + line(300, 20220101, *[2] * 48, "V", "", "", "")
    + "400,1,46,A,,\n400,47,48,N,,\n200,N1,E1B1,B1,B1,N1,M1,KWH,15,\n"
    + line(300, 20220101, *[3] * 96, "A", "", "", "")
    + "900\n"
)


def test_nem12_with_two_registers(read):
    assert "`where: {register: E1}`" in refusal(read, NEM12)
    assert seen(read(NEM12, where={"register": "E1"})) == ("2021-12-31T14:00:00Z", 30, [2] * 46 + [-1] * 2)
    assert seen(read(NEM12, where={"register": "B1"})) == ("2021-12-31T14:00:00Z", 15, [3] * 96)
    assert "data:3: error" in refusal(read, NEM12.replace("2,2,V", "V"))


def test_fixed_formats_that_a_spreadsheet_has_saved_with_semicolons(read):
    assert seen(read("sep=;\n" + NEM12.replace(",", ";"), where={"register": "B1"}))[2] == [3] * 96
    text = epw([(1, 0), (2, 0)]).replace(",", ";").replace(".", ",")
    assert seen(read(text, "temp_dew")) == ("2004-12-31T18:30:00Z", 60, [0.01, 1.01])


def test_where_overlooks_the_kind_of_space(read):
    assert read(hourly(["a\u00a0b,1", "a b,2"], "time,rate,x"), where={"rate": "a b"}).steps == 2


def test_a_running_total(read):
    gains = [1, 0, 3, 2, 5, 1, 1, 0, 4, 2, 2, 6]
    text = hourly(np.cumsum([5000, *gains]))
    assert "`cumulative: true`" in warnings(read(text))
    assert not warnings(read(text, cumulative=False))
    assert not warnings(read(hourly(gains)))
    assert seen(read(text, cumulative=True)) == ("2022-01-01T00:00:00Z", 60, gains)


def test_a_running_total_with_a_gap_or_a_reset(read):
    assert seen(read(hourly([10, 11, "", 17]), cumulative=True))[2] == [1, -1, -1]
    assert seen(read(hourly([10, 11, "", 17]), cumulative=True, fill="interpolate"))[2] == [1, 3, 3]
    assert "data:4:21: error: the running total in `x` falls" in refusal(read, hourly([10, 11, 0, 2]), cumulative=True)
    assert seen(read(hourly([10, 11, 0, 2]), cumulative=True, fill="zero"))[2] == [1, -1, 2]


def test_registers_are_added_only_if_asked(read):
    text = hourly(["low,10", "low,12", "low,12"], "time,rate,x") + hourly(["high,5", "high,5", "high,9"], "")
    keys = {"where": {"rate": ["low", "high"]}}
    assert "`combine: sum`" in refusal(read, text, **keys)
    assert seen(read(text, combine="sum", **keys))[2] == [15, 17, 21]
    assert seen(read(text, combine="sum", cumulative=True, **keys))[2] == [2, 4]
    assert "no row has `hihg`" in refusal(read, text, where={"rate": ["low", "hihg"]})


def test_rows_in_different_units_are_refused(read):
    assert "different units" in refusal(read, hourly(["1,kWh", "2,Wh"], "time,x,Unit"))


def green_button(*flows):
    entries = ""
    for at, (flow, values) in enumerate(flows):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{1640995200 + 900 * step}"
            f"</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>\n"
            for step, value in enumerate(values)
        )
        entries += f"""
        <entry><link rel="related" href="/m/{at}/IntervalBlock"/><link rel="related" href="/t/{at}"/>
          <content><e:MeterReading/></content></entry>
        <entry><link rel="self" href="/t/{at}"/><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>
          <e:powerOfTenMultiplier>{-at}</e:powerOfTenMultiplier><e:uom>72</e:uom></e:ReadingType></content></entry>
        <entry><link rel="up" href="/m/{at}/IntervalBlock"/>
          <content><e:IntervalBlock>{readings}</e:IntervalBlock></content></entry>"""
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{entries}</feed>'


def test_green_button(read):
    found = read(green_button((1, [300, 200])))
    assert (*seen(found), found.unit) == ("2022-01-01T00:00:00Z", 15, [300, 200], "Wh")
    both = green_button((1, [300, 200]), (19, [15, 25]))
    assert "`where: {flow: delivered}`" in refusal(read, both)
    assert seen(read(both, where={"flow": "received"}))[2] == [1.5, 2.5]


def test_xml_with_entities_or_no_readings_is_refused(read):
    text = '<!DOCTYPE feed [<!ENTITY a "1">]>' + green_button((1, ["&a;"]))
    assert "declares a document type" in refusal(read, text)
    assert "no readings in the Green Button format" in refusal(read, "<html><body/></html>")
    assert "XML cannot be read" in refusal(read, green_button((1, [1]))[:-9])


def test_netcdf(read, tmp_path, monkeypatch):
    xarray = pytest.importorskip("xarray")
    values = np.arange(6.0).reshape(3, 2, 1)
    coordinates = {"time": pd.date_range("2022", periods=3, freq="h"), "lat": np.float32([50.1, 50.2]), "lon": [7]}
    xarray.Dataset({"sun": (tuple(coordinates), values, {"units": "W m**-2"})}, coordinates).to_netcdf(tmp_path / "a")
    data = (tmp_path / "a").read_bytes()
    assert "`where: {lat: 50.1}`" in refusal(read, data, "sun")
    assert "the nearest is 50.2" in refusal(read, data, "sun", where={"lat": "51"})
    found = read(data, "sun", where={"lat": "50.20"})
    assert (*seen(found), found.unit) == ("2022-01-01T00:00:00Z", 60, [1, 3, 5], "W/m2")
    assert "cannot read this as NetCDF" in refusal(read, data[:300])
    monkeypatch.setitem(sys.modules, "xarray", None)
    assert "[netcdf]" in refusal(read, data)


# Headers, months and gaps


@pytest.mark.parametrize("index_name", ["timesteps", None])
@pytest.mark.parametrize("writer", ["to_csv", "to_excel"])
def test_several_header_rows(read, index_name, writer):
    columns = pd.MultiIndex.from_tuples([("a", "wind"), ("a", "sun"), ("b", "wind")], names=["nodes", "techs"])
    index = pd.date_range("2022", periods=2, freq="h", name=index_name)
    stream = io.BytesIO()
    getattr(pd.DataFrame([[1, 2, 3], [4, 5, 6]], index, columns), writer)(stream)
    data = stream.getvalue()
    assert [seen(read(data, name))[2] for name in ("a.wind", "sun", "b / wind")] == [[1, 4], [2, 5], [3, 6]]
    assert "fits `a / wind` and `b / wind`" in refusal(read, data, "wind")


def test_several_header_rows_with_no_names(read):
    assert seen(read(hourly(["1,2", "3,4"], ",a,a\n,wind,sun"), "a.sun"))[2] == [2, 4]


def test_months_as_a_spreadsheet_counts_days(read):
    found = read("Month,x（kWh）\n44562,1\n44593,2\n44621,3\n")
    assert (*seen(found), found.unit) == ("2022-01-01T00:00:00Z", 730 * 60, [1, 2, 3], "kWh")


def test_two_columns_with_one_header(read):
    assert seen(read(hourly(["1,1", "2,2"], "time,x,x"), "x"))[2] == [1, 2]
    differing = hourly(["1,3", "2,4"], "time,x,x")
    assert "`x#2`" in refusal(read, differing, "x")
    assert seen(read(differing, "x#2"))[2] == [3, 4]


@pytest.mark.parametrize(
    ("name", "form", "frequency"),
    [
        ("time", "%Y-%m", "MS"),
        ("time", "%b %Y", "MS"),
        ("time", "%m/%Y", "MS"),
        ("time", "%b-%y", "MS"),
        ("month", "%Y%m", "MS"),
        ("time", "%F", "MS"),
        ("time", "%F", "ME"),
        ("year,month", "%Y,%m", "MS"),
        ("month", "%B", "MS"),
    ],
)
def test_monthly_rows(read, name, form, frequency):
    months = pd.date_range("2001", periods=12, freq=frequency)
    found = read(f"{name},x\n" + "".join(f"{month:{form}},7\n" for month in months))
    assert (found.facts()["start"], found.steps, found.missing) == ("2001-01-01T00:00:00Z", 12, 0)
    assert (found.record.lengths // 86400).tolist() == months.days_in_month.tolist()


def test_marks_of_gaps(read):
    found = read(hourly([5, -999, 7]))
    assert (seen(found)[2], "`missing: []`" in warnings(found)) == ([5, -1, 7], True)
    assert seen(read(hourly([5, -999, 7]), missing=[]))[2] == [5, -999, 7]
    assert seen(read(hourly([-500, -999, 7])))[2] == [-500, -999, 7]
    assert seen(read(hourly([-9999, -999, 7])))[2] == [-1, -1, 7]
    assert read(hourly([-999, -999])).missing == 2
    assert "`missing: -99.9`" in warnings(read(hourly([5, -99.9, 7])))
    assert seen(read("ND\n1\nND\n", "ND"))[2] == [1, -1]
    assert "`missing: 9999`" in warnings(read(hourly([5, 9999, 7])))
    assert seen(read(hourly([5, -7.5, "Offline", "ND"]), missing=[-7.5, "offline"]))[2] == [5, -1, -1, -1]


# The command


def test_the_printed_entry_has_the_keys_that_were_given(cli, tmp_path):
    (tmp_path / "meter.csv").write_text(hourly(["a,1", "a,3"], "time,rate,x") + hourly(["b,5", "b,9"], ""))
    options = "--where rate=a --where rate=b --combine sum --cumulative --missing=-1 --row step --year 2022"
    done = cli("series", "meter.csv", *options.split(), "--align", "weekdays")
    assert "sum      6.0" in done.out
    for key in ("where: {rate: [a, b]}", "combine: sum", "cumulative: true", 'missing: ["-1"]', "align: weekdays"):
        assert key in done.out
