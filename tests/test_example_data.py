import subprocess
import sys
from pathlib import Path

import pandas as pd

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def test_the_script_regenerates_the_committed_series(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "make_data.py", tmp_path], check=True)

    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == sorted(path.name for path in (EXAMPLES / "data").glob("*.csv"))
    for name in names:
        options = {"sep": ";", "decimal": ",", "skiprows": 2} if name == "meter.csv" else {}
        made, committed = (pd.read_csv(folder / name, **options) for folder in (tmp_path, EXAMPLES / "data"))
        # Another platform's maths library may round the last printed digit the other way.
        pd.testing.assert_frame_equal(made, committed, rtol=0, atol=0.11 if options else 0.0011, obj=name)
