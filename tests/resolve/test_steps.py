"""`time.durations` and `time.weights`, and how series are put on such steps. All figures are worked out by hand."""

import numpy as np
import pytest

import specc
from tests.support.small import generator, mw, spec, store, write

STEPS = """time,Length [H],weight (hours),load [MW],energy [MWh]
2030-01-01T00:00Z,1,1000,10,10
2030-01-01T01:00Z,3,7760,20,60
2030-01-01T04:00Z,2,0,30,60
"""
HOURLY = "time,load [MW]\n" + "".join(f"2030-01-01T{hour:02}:00Z,{hour}\n" for hour in range(8))
TWO_HOURLY = "time,energy [MWh]\n" + "".join(f"2030-01-01T{hour:02}:00Z,{10 * hour}\n" for hour in range(0, 8, 2))
FROM_FILE = {"durations": "data.length", "weights": "data.weight"}


def hours(*values):
    return {"values": list(values), "unit": "h"}


@pytest.fixture
def load(tmp_path):
    def run(time, demand="1 MW", text=STEPS, source=None, **top):
        (tmp_path / "data.csv").write_text(text)
        sources = {"data": {"file": "data.csv", **(source or {})}}
        technologies = {"gas": generator(existing="99 MW")} | top.pop("more", {})
        return specc.load(write(tmp_path, spec(technologies, demand, time=time, sources=sources, **top)))

    return run


def test_a_table_gives_the_start_the_durations_and_the_weights(load):
    system = load(FROM_FILE, "data.load")
    assert system.timeline.durations.tolist() == [1, 3, 2]
    assert system.timeline.step_weights.tolist() == pytest.approx([1000, 7760, 0])
    assert system.timeline.start_of(0, 2) == np.datetime64("2030-01-01T04:00")
    assert system.demands[0].power.tolist() == [[10, 20, 30]]


@pytest.mark.parametrize(
    ("time", "weights"),
    [
        ({"durations": hours(1, 3)}, [2190, 6570]),
        ({"durations": {"values": [15, 45], "unit": "min"}, "stands_for": "100 h"}, [25, 75]),
        ({"weights": {"values": [300, 65], "unit": "days"}}, [7200, 1560]),
        ({"weights": hours(3, 1), "stands_for": "1 year"}, [6570, 2190]),
        ({"weights": hours(3, 1)}, [3, 1]),
        (FROM_FILE | {"length": "1 h"}, [8760]),
    ],
)
def test_what_each_step_stands_for(load, time, weights):
    timeline = load(time).timeline
    assert np.broadcast_to(timeline.step_weights, timeline.steps).tolist() == pytest.approx(weights)


@pytest.mark.parametrize(
    ("durations", "column", "text", "source", "expected"),
    [
        ((1, 3, 2), "energy", STEPS, {}, [10, 20, 30]),
        ((1, 3, 2), "load", HOURLY, {}, [0, 2, 4.5]),
        ((0.5, 1, 2.5), "load", HOURLY, {}, [0, 0.5, (0.5 * 1 + 2 + 3) / 2.5]),
        ((2, 2, 1), "energy", TWO_HOURLY, {}, [0, 10, 20]),
        ((1, 3, 2), "energy", "energy [MWh]\n5\n6\n8\n", {}, [5, 2, 4]),
        ((1, 3), "load", "load [MW]\n5\n6\n7\n11\n", {"step": "1 h"}, [5, 8]),
        ((1, 3, 2), "load", STEPS.replace(",20,", ",,"), {"fill": "interpolate"}, [10, 15, 30]),
    ],
    ids=["a row a step", "finer", "straddling", "a longer last row", "no stamps", "a stated step", "a gap"],
)
def test_series_are_put_on_the_steps(load, durations, column, text, source, expected):
    system = load({"durations": hours(*durations)}, f"data.{column}", text, source)
    assert system.demands[0].power.tolist() == [pytest.approx(expected)]


def test_each_weather_year_is_averaged_over_the_same_steps(load):
    rows = "".join(f"{year}-01-01T{hour:02}:00Z,{year - 2030 + hour}\n" for year in (2030, 2031) for hour in range(4))
    system = load({"durations": hours(1, 3)}, "data.load", "time,load [MW]\n" + rows, scenarios={"years": [2030, 2031]})
    assert system.demands[0].power.tolist() == [[0, 2], [1, 3]]


def test_a_duration_as_partition_cuts_where_the_next_step_begins(load):
    system = load({"durations": hours(1, 3, 2, 1, 1, 9, 1), "partition": "3 h"})
    assert system.settings.partition == (0, 2, 3, 6)


def test_doubtful_weights_get_a_warning(load):
    short = load({"weights": hours(3, 1)})
    assert ["add up to 4 h" in remark.message for remark in short.remarks] == [True]
    battery = store(power={"existing": "1 MW"}, energy={"existing": "1 MWh"})
    with_store = load({"weights": hours(8000, 760)}, more={"battery": battery})
    assert ["`battery` can charge in steps that count little" in own.message for own in with_store.remarks] == [True]


@pytest.mark.parametrize(
    ("time", "keys", "words"),
    [
        ({"durations": [1, 2]}, {}, "a bare list"),
        ({"durations": "2 h"}, {}, "for equal steps, use `step`"),
        ({"durations": {"values": [1, 2]}}, {}, "`time.durations` needs a unit"),
        ({"durations": hours(1, 0)}, {}, "step 1 has a duration of 0 h"),
        ({"durations": hours(1, 2), "step": "1 h"}, {}, "`step` and `durations` both"),
        ({"durations": hours(1, 2), "weights": hours(8760)}, {}, "2 durations, but 1 weight"),
        ({"durations": hours(1, 2), "length": "2.5 h"}, {}, "make it `3 h`"),
        ({"durations": hours(1, 2)}, {"demand": mw(1, 2, 3)}, "2 steps, but `values` lists 3"),
        ({"weights": hours(1, -2)}, {}, "a weight must be 0 or more"),
        ({"weights": hours(0, 0)}, {}, "add up to 0 h"),
        ({"weights": hours(0, 8760), "length": "1 h"}, {}, "all steps of this period have a weight of 0"),
        ({"weights": "data.weight"}, {}, "data.csv:4.*comes 3 h after the last, which lasts 1 h"),
        ({"durations": "data.lenght"}, {}, "has no column.*Length"),
        (FROM_FILE | {"start": "2031-01-01"}, {}, "which begin at 2030-01-01"),
        (FROM_FILE, {"text": STEPS.replace("Z,3,", "Z,,")}, "data.csv:3.*a plain number in each row"),
        (FROM_FILE, {"source": {"stamps": "end"}}, "stamps are not read as beginnings"),
        ({"durations": hours(1, 2, 3)}, {"demand": "data.load"}, "data.csv:4.*step 2 begins at 2030-01-01 03:00"),
        ({"durations": hours(1, 2)}, {"demand": "data.load", "text": "load [MW]\n1\n2\n3\n"}, "it has 3 rows"),
        ({"durations": hours(1, 9)}, {"demand": "data.load", "text": HOURLY}, "but the file covers"),
    ],
)
def test_faults(load, time, keys, words):
    with pytest.raises(specc.InputError, match=f"(?s){words}"):
        load(time, **keys)
