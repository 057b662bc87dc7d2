"""How kernels get their arguments, and what happens when one cannot be loaded."""

import numpy as np
import pytest

from specc.compiled import arguments, build, calls

MODULE = "specc.backends.band.kernels.factor_loops"


@pytest.fixture
def fresh():
    """Return the kernels as a new process would find them."""

    def forget():
        for remembered in (calls._load, calls._fingerprint, calls._warn_once):
            remembered.cache_clear()

    forget()
    yield calls.Kernels(MODULE)
    forget()


def gather(kernels, part=None):
    """Mirror a part's upper triangle, negate it, and swap its two rows and columns."""
    matrix = np.ones((2, 2))
    kernels.gather_schur(np.array([[2.0, 5.0], [3.0, 4.0]]) if part is None else part, np.array([1, 0]), matrix)
    return matrix.tolist()


GATHERED = [[-4, -5], [-5, -2]]


def test_a_kernel_takes_read_only_offset_and_empty_arrays(fresh):
    part = np.array([9.0, 2.0, 5.0, 3.0, 4.0])[1:].reshape(2, 2)
    assert gather(fresh, part) == GATHERED
    part.flags.writeable = False
    assert gather(fresh, part) == GATHERED
    matrix = np.ones((1, 1))
    fresh.gather_schur(np.zeros((0, 0)), np.zeros(0, np.int64), matrix)
    assert matrix.tolist() == [[1]]


@pytest.mark.parametrize(
    "part",
    [np.ones((2, 4))[:, ::2], np.ones((2, 2), order="F"), np.ones((2, 2), np.dtype(float).newbyteorder()), [[1.0]]],
    ids=["gaps", "by columns", "other byte order", "list"],
)
def test_an_array_that_a_kernel_would_misread_is_refused(fresh, part):
    gather(fresh)
    with pytest.raises(TypeError, match="a kernel"):
        gather(fresh, part)


@pytest.mark.parametrize("library", ["numpy", "numba", "llvmlite"])
def test_the_cache_is_keyed_by_the_version_of(library, fresh, monkeypatch):
    before = calls._fingerprint(MODULE)
    calls._fingerprint.cache_clear()
    if library == "numba":
        monkeypatch.setattr(calls, "_numba_version", lambda: "99")
    else:
        monkeypatch.setattr(f"{library}.__version__", "99")
    assert calls._fingerprint(MODULE) != before


def test_the_trial_notices_a_function_that_reads_its_arguments_otherwise():
    signature = (("float64", 2), ("int64", 0), ("bool", 1), ("float64", 0), ("int32", 3))
    compiled = build.c_function(build.kernel(lambda a, b, c, d, e: None), signature)
    assert arguments.CFunction(compiled.address, signature).passes_trial()
    for place, other in [(0, ("int64", 2)), (1, ("float64", 0)), (4, ("float32", 3))]:
        mistaken = (*signature[:place], other, *signature[place + 1 :])
        assert not arguments.CFunction(compiled.address, mistaken).passes_trial()


def no_engine():
    raise RuntimeError("no executable memory")


@pytest.mark.parametrize(
    ("target", "fault", "reason"),
    [
        ("calls._engine", no_engine, "no executable memory"),
        ("arguments.CFunction.__call__", lambda *_: None, "failed its trial"),
    ],
)
def test_plain_numba_runs_a_kernel_that_does_not_load(fresh, monkeypatch, target, fault, reason):
    monkeypatch.setattr(f"specc.compiled.{target}", fault)
    with pytest.warns(UserWarning, match=reason):
        assert gather(fresh) == GATHERED
