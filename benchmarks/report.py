"""The seconds to solve a spec and to write its report, as JSON: `python benchmarks/report.py SPEC`."""

import json
import sys
import tempfile
import time
from pathlib import Path

import specc


def main() -> None:
    began = time.perf_counter()
    result = specc.solve(sys.argv[1])
    solved = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        result.write(Path(folder))  # the tables too
        print(json.dumps({"solve": solved - began, "report": time.perf_counter() - solved}))


if __name__ == "__main__":
    main()
