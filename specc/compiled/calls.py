"""Calls kernels without importing numba.

Loading numba and its own cache takes longer than solving an hourly year of one node. So a kernel is
compiled once and kept on disk as object code for this processor. Later it is loaded with LLVM alone
and called by ctypes, which also releases the GIL.

Each kernel makes a trial as it loads. If loading or the trial fails, plain numba runs the kernel.
"""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from specc.compiled.arguments import CFunction, Signature, address_of, signature_of
from specc.output.cache import read_code, write_code

_HERE = Path(__file__).parent
_loading = Lock()
_listeners: list[Callable[[], None]] = []
_compiled: list[Any] = []
"""The functions that are called in numba's own copy. Holding them keeps their addresses valid."""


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
        key = tuple([(a.dtype, a.ndim) if type(a) is np.ndarray else type(a) for a in arguments])
        if (function := self.versions.get(key)) is None:
            signature = signature_of(arguments)
            with _loading:
                function = self.versions[key] = _load(self.module, self.name, signature)
        function(arguments)


@cache
def _load(module: str, name: str, signature: Signature) -> Callable[[tuple[Any, ...]], None]:
    """Return a function that runs a kernel on a tuple of arguments."""
    try:
        function = CFunction(_address(module, name, signature), signature)
        if function.passes_trial():
            return function
        reason = "it failed its trial"
    except Exception as error:  # A fault in the kernel itself is raised again by plain numba.
        reason = f"{type(error).__name__}: {error}"
    return _in_plain_numba(module, name, signature, reason)


def _address(module: str, name: str, signature: Signature) -> int:
    """Return the address of a kernel's C function: from the cache, or else compiled and cached."""
    digest = hashlib.sha256(repr((_fingerprint(module), signature)).encode()).hexdigest()
    symbol = f"specc_{name}_{digest[:24]}"
    if (code := read_code(f"{symbol}.o")) is None:
        build = _compiler()
        compiled = build.c_function(getattr(import_module(module), name), signature)
        if (code := build.object_code(compiled, symbol, _machine())) is None:
            _compiled.append(compiled)
            return int(compiled.address)  # It needs numba's runtime, so numba's copy is called.
        write_code(f"{symbol}.o", code)
    _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
    _engine().finalize_object()
    return int(_engine().get_function_address(symbol))


def _in_plain_numba(
    module: str, name: str, signature: Signature, reason: str
) -> Callable[[tuple[Any, ...]], None]:
    """Return a function that runs a kernel as numba usually does, with no cache."""
    _warn_once(reason.splitlines()[0])
    function = _compiler().plain(getattr(import_module(module), name))

    def call(arguments: tuple[Any, ...]) -> None:
        given = []
        for argument, (dtype, rank) in zip(arguments, signature, strict=True):
            if rank:
                address_of(argument)  # It refuses the same arrays as the C function does.
            given.append(argument if rank else np.dtype(dtype).type(argument))
        function(*given)

    return call


@cache
def _warn_once(reason: str) -> None:
    warnings.warn(
        f"specc cannot use its cache of compiled code here ({reason}). "
        "The results are not affected, but each run has to compile first.",
        stacklevel=1,
    )


@cache
def _compiler() -> Any:
    """Announce that this process has to compile, and return the module that imports numba."""
    if _listeners:
        _listeners[0]()
    return import_module(f"{__package__}.build")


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
    versions = np.__version__, _numba_version(), llvmlite.__version__
    platform = llvm.get_process_triple(), processor()
    return repr((hashlib.sha256(sources).hexdigest(), versions, platform))


def _numba_version() -> str:
    """Return the text of the file that states numba's version, which is the quickest to read."""
    found = find_spec("numba")
    assert found and found.origin
    files = Path(found.origin).parent.glob("_version.py")
    return "".join(path.read_text("utf-8") for path in files)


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


class Kernels:
    """Stands for the module of this name, and has its kernels as attributes."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> _Kernel:
        return vars(self).setdefault(name, _Kernel(self._module, name))  # type: ignore[no-any-return]
