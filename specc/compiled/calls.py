"""Calls kernels without importing numba.

Loading numba and its own cache takes longer than solving an hourly year of one node. So a kernel is
compiled once and kept on disk as object code for this processor. Later it is loaded with LLVM alone
and called by ctypes, which also releases the GIL.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import Any, TypeAlias

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from specc.errors import InputError
from specc.output import cache_folder, replacing

Signature: TypeAlias = tuple[tuple[str, int], ...]
"""For each argument, the name of its number type and its dimensions."""

_HERE = Path(__file__).parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
"""A cached file begins with a checksum of its code, so that a damaged one is compiled again."""
_loading = Lock()
_listeners: list[Callable[[], None]] = []
_compiled: list[Any] = []
"""The functions that this process has compiled. Holding them keeps their addresses valid."""


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` if this process first has to compile a kernel within the block."""
    _listeners.append(announce)
    try:
        yield
    finally:
        _listeners.remove(announce)


class _Kernel:
    """One kernel. It loads a version for each combination of argument types that it meets."""

    def __init__(self, module: str, name: str) -> None:
        self.module = module
        self.name = name
        self.versions: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any) -> None:
        arrays = [a for a in arguments if type(a) is np.ndarray]
        key = tuple(
            [
                (a.dtype, a.ndim, a.flags.c_contiguous) if type(a) is np.ndarray else type(a)
                for a in arguments
            ]
        )
        if (function := self.versions.get(key)) is None:
            with _loading:
                function = self.versions[key] = _load(self.module, self.name, _signature(arguments))
        numbers = [a for a in arguments if type(a) is not np.ndarray]
        function(*arrays, *arrays, *numbers)  # `build.c_function` says why arrays come twice.


def _signature(arguments: tuple[Any, ...]) -> Signature:
    """Return the types of the arguments. A number that is not a float is passed as an int64."""
    arrays = [np.asarray(argument) for argument in arguments]
    if not all(array.flags.c_contiguous for array in arrays):
        raise TypeError("a kernel's arrays must be C-contiguous")
    return tuple(
        (a.dtype.name if a.ndim or a.dtype.kind == "f" else "int64", a.ndim) for a in arrays
    )


@cache
def _load(module: str, name: str, signature: Signature) -> Any:
    """Return a kernel as a ctypes function: from the cache, or else compiled and then cached."""
    digest = hashlib.sha256(repr((_fingerprint(module), signature)).encode()).hexdigest()
    symbol = f"specc_{name}_{digest[:24]}"
    if (code := _read(symbol)) is None:
        if not _compiled and _listeners:
            _listeners[0]()
        build = import_module(f"{__package__}.build")
        _compiled.append(build.c_function(getattr(import_module(module), name), signature))
        if (code := build.object_code(_compiled[-1], symbol, _machine())) is not None:
            _write(symbol, code)

    if code is None:  # The kernel needs numba's runtime, so numba's own copy is called.
        address = _compiled[-1].address
    else:
        _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
        _engine().finalize_object()
        address = _engine().get_function_address(symbol)
    arrays = [ctypes.py_object for _, rank in signature if rank]
    numbers = [
        ctypes.c_double if dtype == "float64" else ctypes.c_int64
        for dtype, rank in signature
        if not rank
    ]
    return ctypes.CFUNCTYPE(None, *arrays, *arrays, *numbers)(address)


@cache
def processor() -> tuple[str, str]:
    """Return this processor's name and features, in LLVM's words."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system.
        return llvm.get_host_cpu_name(), ""


@cache
def _fingerprint(module: str) -> str:
    """Return a text that changes with anything that the object code depends on.

    Kernels import only from their own folder, so its sources and this package's are enough.
    """
    found = find_spec(module)
    assert found and found.origin, module
    paths = sorted([*_HERE.glob("*.py"), *Path(found.origin).parent.glob("*.py")])
    sources = b"".join(path.read_bytes() for path in paths)
    platform = llvm.get_process_triple(), processor(), object.__basicsize__
    return repr((hashlib.sha256(sources).hexdigest(), llvmlite.__version__, platform))


def _machine() -> Any:
    """Return LLVM's code generator for this processor."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        *processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


@cache
def _engine() -> Any:
    """Return the one LLVM engine into which all object code is loaded."""
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())


def _folders() -> list[Path]:
    """Return the folders for the cache, best first. They are where numba would keep its own."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "specc")]
    return [_HERE / "__pycache__", cache_folder()]


def _read(symbol: str) -> bytes | None:
    """Return the cached object code, or None if it is missing or damaged."""
    for folder in _folders():
        with suppress(OSError):
            data = (folder / f"{symbol}.o").read_bytes()
            checksum, code = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                return code
    return None


def _write(symbol: str, code: bytes) -> None:
    """Cache object code in the first folder that can be written to, if there is one."""
    for folder in _folders():
        with suppress(InputError):
            with replacing(folder / f"{symbol}.o") as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
            return


class Kernels:
    """Stands for the module of this name, and has its kernels as attributes."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> _Kernel:
        return vars(self).setdefault(name, _Kernel(self._module, name))  # type: ignore[no-any-return]
