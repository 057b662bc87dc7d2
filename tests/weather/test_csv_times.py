import numpy as np
import pyarrow.csv

from specc.weather.tables import write_years
from specc.weather.years import Years


def test_generated_years_are_written_without_arrows_time_zones(tmp_path, monkeypatch):
    write = pyarrow.csv.write_csv

    def as_on_windows(table, *arguments):
        assert not any(getattr(kind, "tz", None) for kind in table.schema.types)
        write(table, *arguments)

    monkeypatch.setattr(pyarrow.csv, "write_csv", as_on_windows)
    write_years(Years((2001,), {"wind": np.full((1, 8760), 0.5)}), tmp_path / "years.csv")
    lines = (tmp_path / "years.csv").read_text(encoding="utf-8").splitlines()
    assert lines[:2] == ["scenario,time,wind", "1,2001-01-01 00:00:00Z,0.5"]
    assert lines[-1] == "1,2001-12-31 23:00:00Z,0.5"
