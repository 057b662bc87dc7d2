"""Feeds the readers of data files with odd and damaged input, drawn by Hypothesis.

    python benchmarks/fuzz_series.py stamps|tables [--seconds 60]

A reader must give a result or an `InputError`. For stamps that are written in a known form, the result must also be
right. The first input for each other outcome is printed, and the exit status is then 1. All data is synthetic.
"""

import argparse
import contextlib
import json
import sys
import tempfile
import time
import traceback
import warnings
from datetime import datetime, timedelta
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from specc.errors import InputError
from specc.loading import system_from_mapping
from specc.series.preview import preview
from specc.spec.sources import Source

FORMS = (
    "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%b %d %Y %I:%M %p", "%Y%m%d:%H%M",
    "%d-%b-%Y %H:%M+00:00", "%Y-%m-%d,%H:%M",
)  # fmt: skip
CELLS = (
    "", " ", '"', "0", "-1", "25", "300", "1e999", "-999", "1,5", "7%", "n/a", "ND", "x", "²", "٣", "kWh", "Unit",
    "time", "month", "year", "hour", "period", "Jan", "2022-13", "May 2022", "24:00", "3B:00", "23 - 00", "0001-01-01",
    "9999-12-31 23:59", "2024-02-29", "2022-03-27 02:30", "2022-01-01T00:00+25:00", "99999999999999999999", "\0",
)  # fmt: skip
KEYS = st.fixed_dictionaries(
    {},
    optional={
        "timezone": st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]),
        "fill": st.sampled_from(["interpolate", "zero"]),
    },
)
RARE_KEYS = st.sampled_from(
    [{}] * 6
    + [{"stamps": "end"}, {"stamps": "middle"}, {"cumulative": True}, {"row": "day"}, {"step": "24 h"}]
    + [{"start": "2030-01-01"}, {"missing": ["x", 0]}, {"year": 2022}, {"year": 2022, "align": "weekdays"}]
    + [{"where": {"rate": ["a", "b"]}, "combine": "sum"}]
)


def _rows(*rows: object) -> list[list[str]]:
    return [str(row).split(",") for row in rows]


_DAY = ",".join(map(str, range(1, 25)))
_READING = "<IntervalReading><timePeriod><duration>,3600,</duration><start>,{},</start></timePeriod><value>,5,</value>"
TABLES = (
    _rows("Title", "time,x,Unit", *(f"2022-03-27 0{hour}:00,{hour},kWh" for hour in (0, 1, 3, 4))),
    _rows(f"Date,{_DAY}", f"2022-10-29,{_DAY}", f"2022-10-30,{_DAY}"),
    _rows("Date,00:00,06:00,12:00,18:00", "26.03.2022,1,2,3,4", "27.03.2022,1,2,3,4"),
    _rows("node,a,a", "tech,x,y", "time,,", "2022-09-10,1,2", "2022-09-11,3,4", "2022-09-12,5,6"),
    _rows("year,month,x", "2022,1,5", "2022,2,6", "2022,3,7"),
    _rows("time,x", "2022-01,5", "2022-02,6", "2022-03,7"),
    _rows("time,x", "1999-01-30,1", "1999-01-31,2", "2005-02-01,3", "2005-02-02,4"),
    _rows("date,period,x", "2022-10-30,1,5", "2022-10-30,2,5", "2022-10-30,48,6"),
    _rows("date,hours,x", "2022-10-30,00 - 01,5", "2022-10-30,01 - 02,5"),
    _rows("time,rate,x", *(f"2022-01-0{day},{rate},{day}" for day in (1, 2, 3) for rate in "ab")),
    _rows("100,NEM12", "200,N,E1,E1,E1,N1,M,kWh,60", f"300,20220101,{_DAY},V", "400,1,2,N", "900"),
    _rows("LOCATION,a,b,c,d,0,1,2,-5", "DESIGN CONDITIONS,0", *(f"2001,1,1,{hour},60,?,5,6" for hour in (1, 2, 3))),
    _rows("<feed><ReadingType/>", *(_READING.format(at) + "</IntervalReading>" for at in (0, 3600)), "</feed>"),
)


@st.composite
def damaged_tables(draw: st.DrawFn) -> tuple[str, dict, None]:
    rows = [list(row) for row in draw(st.sampled_from(TABLES))]
    separator = "" if rows[0][0].startswith("<") else draw(st.sampled_from(",,,;\t"))
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, len(rows) - 1))
        column = draw(st.integers(0, max(len(rows[at]) - 1, 0)))
        cell = draw(st.sampled_from(CELLS) | st.text(max_size=4))
        change = draw(st.sampled_from(["cell", "cell", "column", "cut", "copy", "drop"]))
        if change == "copy":
            rows.insert(at, list(rows[at]))
        elif change == "drop" and len(rows) > 1:
            del rows[at]
        elif change == "cut":
            del rows[at][column:]
        else:
            for row in rows[at:] if change == "column" else [rows[at]]:
                row[column : column + 1] = [cell]
    return "\n".join(map(separator.join, rows)), draw(KEYS) | draw(RARE_KEYS), None


@st.composite
def stamps(draw: st.DrawFn) -> tuple[str, dict, tuple[str, int] | None]:
    """A table, its keys, and its start and minutes if it is undamaged."""
    first = draw(st.datetimes(datetime(1950, 1, 1), datetime(2100, 1, 1))).replace(minute=0, second=0, microsecond=0)
    minutes = draw(st.sampled_from([5, 30, 60, 1440, 10_080, 44_640, 525_600]))
    form = draw(st.sampled_from(FORMS))
    texts = [f"{first + timedelta(minutes=minutes * row):{form}}" for row in range(draw(st.integers(3, 6)))]
    keys, expected = {"stamps": "start"}, (f"{first.isoformat()}Z", minutes)
    if minutes > 10_080 or draw(st.booleans()):
        keys, expected = draw(KEYS) | draw(RARE_KEYS), None
        at, place = draw(st.integers(0, len(texts) - 1)), draw(st.integers(0, len(texts[0])))
        inserted = draw(st.text("0123456789-+:./ TZapm", max_size=3) | st.sampled_from(CELLS))
        texts[at] = texts[at][:place] + inserted + texts[at][place + draw(st.integers(0, 3)) :]
    header = "date,time,x" if "," in form else "time,x"
    return "\n".join([header, *(f"{text},{row}" for row, text in enumerate(texts))]), keys, expected


def read(path: Path, keys: dict, expected: tuple[str, int] | None) -> None:
    """Read a file as `specc series` does, and then as a spec does."""
    source = {"file": path.name} | keys
    with contextlib.suppress(*([] if expected else [InputError])):
        found = preview(path, Source.of(source), None)
        facts = json.loads(json.dumps(found.facts(), allow_nan=False))
        found.plot()
        assert expected in (None, (facts["start"], facts["step_minutes"])), facts
        if expected:
            return
        demand = {"power": {"series": f"a.{found.column}", "unit": "MWh"}}
        spec = {"specc": 1, "currency": "EUR", "carriers": {"power": {}}, "sources": {"a": source}}
        system_from_mapping(spec | {"nodes": {"n": {"demand": demand}}}, path.parent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reader", choices=["stamps", "tables"])
    parser.add_argument("--seconds", type=float, default=60, help="of processor time")
    options = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    failures = set()
    tried = 0

    @settings(
        max_examples=300, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(case=stamps() if options.reader == "stamps" else damaged_tables())
    def attempt(path: Path, case: tuple) -> None:
        nonlocal tried
        tried += 1
        text, keys, expected = case
        path.write_bytes(text.encode(errors="replace"))
        try:
            read(path, keys, expected)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            place = [f"{Path(at.filename).name}:{at.lineno}" for at in frames if "site-packages" not in at.filename][-1]
            if place not in failures:
                failures.add(place)
                print(f"{place}: {error!r}\n  {text!r}\n  {keys}", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        while time.process_time() < options.seconds:
            attempt(Path(folder, "data.csv"))
    print(f"{tried:,} inputs, {len(failures)} kinds of failure")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
