"""How fast all columns of a gzipped CSV are read, against pandas, and how time and memory grow with its size.

    python benchmarks/reading.py FILE.csv.gz

The file has a header, and begins each row with an ISO stamp. The larger files are synthetic: its rows again,
400 years later each time, when the calendar repeats. Each figure is the best of several runs, in a process of its
own, and leaves out the imports.
"""

import argparse
import gzip
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import measure

SIZES = (1, 3, 10)
RUNS = 3
_BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024


def _reader(name: str) -> Callable[[Path], object]:
    if name == "pandas":
        import pandas as pd

        return pd.read_csv
    from specc.series.content import read_file
    from specc.series.formats import open_table
    from specc.series.read import read_record
    from specc.spec.sources import Source

    def read(path: Path) -> object:
        source = Source.model_construct(file=path.name)
        sheet = open_table(read_file(path), path.name, source)
        return read_record(sheet, source, sheet.names, 3600)

    return read


def _run(name: str, path: Path) -> None:
    read, times = _reader(name), []
    peaks = [resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]
    for _ in range(RUNS):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    print(json.dumps([min(times), (peaks[1] - peaks[0]) * _BYTES_PER_MAXRSS]))


def _measured(name: str, path: Path) -> tuple[float, int]:
    """Seconds, and the bytes that the first reading adds to the peak."""
    result = measure([sys.executable, __file__, str(path), "--run", name], time_limit=600)
    if result.exit_status:
        sys.exit(result.stderr)
    seconds, peak = json.loads(result.stdout)
    return seconds, peak


def _enlarge(path: Path, times: int, target: Path) -> None:
    with gzip.open(target, "wb", compresslevel=4) as out:
        for copy in range(times):
            with gzip.open(path) as rows:
                header = next(rows)
                out.write(b"" if copy else header)
                while chunk := rows.readlines(1 << 20):
                    out.write(b"".join(b"%d%b" % (int(row[:4]) + 400 * copy, row[4:]) for row in chunk))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--run", choices=["specc", "pandas"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.run:
        _run(options.run, options.file)
        return
    print("| size | specc | pandas | specc / pandas | time / 1× | added peak memory | memory / 1× |")
    print("|---|---|---|---|---|---|---|")
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            path = options.file if size == 1 else Path(folder, "large.csv.gz")
            if size > 1:
                _enlarge(options.file, size, path)
            (seconds, peak), (theirs, _) = _measured("specc", path), _measured("pandas", path)
            first = first or (seconds, peak)
            print(
                f"| {size}× | {seconds:.2f} s | {theirs:.2f} s | {seconds / theirs:.2f} | {seconds / first[0]:.1f} "
                f"| {peak / 1e6:.0f} MB | {peak / first[1]:.1f} |"
            )


if __name__ == "__main__":
    main()
