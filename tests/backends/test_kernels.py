"""The kernels' cache, in fresh processes."""

import os
import subprocess
import sys

SCRIPT = """
import sys, numpy as np
from specc.backends.band.kernels import cholesky
from specc.compiled.calls import announcing
vector = np.array([6.0])
with announcing(lambda: print("compiling", end=" ")):
    cholesky.solve_dense(np.array([[2.0]]), vector)
print(vector[0], "numba" in sys.modules)
"""


def test_compiled_once_announced_and_again_if_damaged(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True).stdout

    assert [run(), run()] == ["compiling 3.0 True\n", "3.0 False\n"]
    (cached,) = tmp_path.glob("specc/*.o")
    cached.write_bytes(cached.read_bytes()[:-9])
    assert run() == "compiling 3.0 True\n"
