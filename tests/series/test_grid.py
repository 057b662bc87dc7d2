import pyarrow as pa
import pytest
from pyarrow import parquet

from specc.errors import InputError
from specc.series.grid import read_grid


def test_a_table_between_a_title_and_a_note(tmp_path):
    path = tmp_path / "nodes.csv"
    path.write_text(
        "Nodes, synthetic\n\n name ;lat;lon\nKöln;50,9;7\n;;\nNO;60\n\nAs of 2020\n",
        encoding="cp1252",
    )
    grid = read_grid(path)
    assert (grid.header, grid.rows) == (
        ["name", "lat", "lon"],
        [["Köln", "50,9", "7"], ["NO", "60", ""]],
    )
    assert (grid.lines, grid.decimal_comma) == ([4, 6], True)


def test_parquet(tmp_path):
    parquet.write_table(pa.table({"name": ["A", "B"], "lat": [1.5, None]}), tmp_path / "nodes")
    assert read_grid(tmp_path / "nodes").rows == [["A", "1.5"], ["B", ""]]


def test_a_row_with_too_many_cells(tmp_path):
    (tmp_path / "nodes").write_text("name,lat\nA,1\nB,1,5\n")
    with pytest.raises(InputError, match="nodes:3: error: the header has 2 cells"):
        read_grid(tmp_path / "nodes")
