import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from specc.errors import InputError
from specc.loading import load_system
from tests.support.small import generator, mw, spec, system, write, yearly

MONTHLY = [6.2, 6.5, 6.3, 5.8, 5.4, 5.1, 5.1, 5.4, 5.9, 5.7, 5.4, 5.7]
SITE = {"lat": 1.75, "lon": 40.06, "monthly": MONTHLY, "unit": "kWh/m2/day"}
CLEAR = {"monthly": [0.5] * 12, "unit": "clearness"}
PANELS = {"pv": generator(**yearly(1), availability="sun.pv")}


def sunny(site=None, demand="1 MW", sources=None, **top):
    return system(PANELS, demand, sources={"sun": {"solar": SITE | (site or {})}} | (sources or {}), **top)


def column(name, site=None, **top):
    """As a demand, which takes any numbers."""
    return sunny(site, {"series": f"sun.{name}", "unit": "MW"}, **top).demands[0].power


def by_month(values, start="2001"):
    series = pd.Series(values, pd.date_range(start, periods=len(values), freq="h"))
    return series.groupby(series.index.month).mean().to_numpy()


def remarks(made, severity):
    return [f"{found.message}; {found.suggestion}" for found in made.remarks if found.severity == severity]


def fault(folder, source):
    """The one error, and the line that it points at."""
    path = write(folder, spec(PANELS, "1 MW", sources={"sun": source}))
    with pytest.raises(InputError) as caught:
        load_system(path)
    (found,) = caught.value.diagnostics
    return f"{found.message}; {found.suggestion}", path.read_text().splitlines()[found.position.line - 1]


@pytest.mark.parametrize(
    ("unit", "factor"), [("kWh/m2/day", 1), ("kWh/(m²·d)", 1), ("MJ/m2/day", 3.6), ("W/m2", 1000 / 24)]
)
def test_each_month_keeps_its_mean(unit, factor):
    (ghi,) = column("ghi", {"unit": unit, "monthly": [mean * factor for mean in MONTHLY]})
    assert by_month(ghi) * 24 / 1000 == approx(MONTHLY)


def test_alone_it_is_one_synthetic_year():
    made = sunny()
    assert (made.steps, made.scenarios[0].start) == (8760, np.datetime64("2001-01-01"))
    assert ["synthetic" in note for note in remarks(made, "note")] == [True]
    assert not remarks(made, "warning")


def test_night_is_dark_and_noon_is_at_the_sites_hour():
    # Noon is at 09:20 UTC, give or take 17 min, and a day lasts 12 h, give or take 6 min.
    days = column("pv").reshape(365, 24)
    assert not days[:, :3].any() and not days[:, 16:].any()
    assert days[:, 4:15].all()
    assert days.mean(axis=0).argmax() == 9


def test_a_level_plane_gets_the_global_horizontal():
    assert column("poa", {"tilt": 0}) == approx(column("ghi"))
    assert column("pv", {"tilt": 0, "losses": "20%"}) == approx(np.minimum(column("ghi") * 0.0008, 1))
    assert column("pv", {"losses": 0}).max() == 1


@pytest.mark.parametrize(("lat", "azimuth"), [(40, 180), (-40, 0)])
def test_the_plane_faces_the_equator(lat, azimuth):
    site = CLEAR | {"lat": lat}
    assert (column("poa", site) == column("poa", site | {"tilt": 40, "azimuth": azimuth})).all()
    assert column("poa", site).sum() > 1.1 * column("ghi", site).sum()
    assert not remarks(sunny(site), "warning")
    assert "faces away" in remarks(sunny(site | {"azimuth": 180 - azimuth}), "warning")[0]


def test_polar_night_and_midnight_sun():
    monthly = [0, 0.01, 0.7, 2.9, 5.0, 5.6, 4.5, 2.7, 1.0, 0.1, 0, 0]
    (ghi,) = column("ghi", {"lat": 78.2, "lon": 15.6, "monthly": monthly})
    assert by_month(ghi) * 24 / 1000 == approx(monthly)
    assert ghi.reshape(365, 24)[151:181].all()


def test_each_scenario_has_another_year():
    years = column("ghi", scenarios={"years": [1985, 2004]})
    assert not np.allclose(*years)
    assert by_month(years[1], "2004")[:11] * 24 / 1000 == approx(MONTHLY[:11])
    assert (years[1] == column("ghi", scenarios={"years": [2004]})).all()
    sample = column("pv", scenarios={"sample": 3})
    assert (sample[:2] == column("pv", scenarios={"sample": 2})).all()
    others = [column("pv"), column("pv", {"seed": 1}, scenarios={"sample": 1})]
    others.append(column("pv", scenarios={"sample": 1, "seed": 1}))
    assert len(np.unique(np.vstack([sample, *others]), axis=0)) == 6


def test_other_steps():
    (hours,) = column("pv")
    assert column("pv", time={"step": "3 h"})[0] == approx(hours.reshape(-1, 3).mean(axis=1))
    assert column("pv", time={"step": "15 min"})[0] == approx(hours.repeat(4))


def test_it_covers_a_dated_files_period(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("time,x\n2015-12-31 09:00,1\n2015-12-31 21:00,2\n2016-01-01 09:00,3\n2016-01-01 21:00,4\n")
    demand = {"series": "load.x", "unit": "MW"}
    made = sunny(demand=demand, sources={"load": {"file": str(path), "timezone": "UTC"}})
    both = column("pv", scenarios={"years": [2015, 2016]}).ravel()
    assert made.components[0].availability[0] == approx(both[8760 - 15 : 8760 + 33])
    with pytest.raises(InputError, match="have no time zone"):
        sunny(demand=demand, sources={"load": {"file": str(path)}})


def test_series_with_no_times_need_a_start():
    made = sunny(demand=mw(*[1] * 24), time={"length": "24 h"})
    assert made.steps == 24
    assert "start: 2001-01-01T00:00+03:00" in remarks(made, "warning")[0]
    local = sunny(demand=mw(*[1] * 24), time={"start": "2001-01-01T00:00+03:00", "length": "24 h"})
    assert not remarks(local, "warning")
    assert not local.components[0].availability[0, :6].any()


def test_a_mean_in_the_wrong_unit_is_suspect():
    assert "outside the usual" in remarks(sunny({"unit": "W/m2"}), "warning")[0]


@pytest.mark.parametrize(
    ("source", "message", "line"),
    [
        ({"solar": SITE | {"monthly": [*MONTHLY[:2], 11.5, *MONTHLY[3:]]}}, "March, 11.5, is above the 10.", "11.5"),
        ({"solar": SITE | {"lat": 80, "monthly": [0] * 11 + [0.1]}}, "December", "0.1"),
        ({"solar": SITE | CLEAR | {"monthly": [55] + [0.5] * 11}}, "January", "55"),
        ({"solar": SITE | {"monthly": MONTHLY[1:]}}, "lists 11", "monthly"),
        ({"solar": SITE | {"monthly": [-999, *MONTHLY[1:]]}}, "not a monthly mean", "-999"),
        ({"solar": SITE | {"unit": None}}, "needs `unit`", "solar"),
        ({"solar": SITE | {"unit": "kWh/m2"}}, "a month's sum", "unit"),
        ({"solar": SITE | {"losses": 14}}, "`14%`", "losses"),
        ({"solar": SITE, "file": "a.csv"}, "no meaning with `solar`", "file"),
        ({"solar": SITE, "year": 2010}, "no meaning with `solar`", "year"),
        ({"solr": SITE}, "did you mean `solar`", "solr"),
        ({}, "needs `file`", "sun"),
    ],
)
def test_faults(tmp_path, source, message, line):
    found = fault(tmp_path, source)
    assert message in found[0]
    assert line in found[1]


def test_an_unknown_column():
    with pytest.raises(InputError, match="`sun` has no column `wind`"):
        column("wind")


def test_without_pvlib(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    monkeypatch.delitem(sys.modules, "specc.weather.solar", raising=False)
    message, line = fault(tmp_path, {"solar": SITE})
    assert "pip install '.[solar]'" in message
    assert "solar" in line


def test_beside_el_espinos_load(shared):
    path = shared / "data" / "minigrid_el_espino_2016.csv"
    site = CLEAR | {"lat": -19.19, "lon": -63.56}
    made = sunny(site, {"series": "village.load_kw"}, {"village": {"file": str(path)}})
    assert np.corrcoef(made.components[0].availability[0], pd.read_csv(path).solar)[0, 1] > 0.75
