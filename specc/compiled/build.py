"""Compiles a kernel with numba to a C function, and that to object code."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import llvmlite.binding as llvm
import numba

if TYPE_CHECKING:
    from specc.compiled.arguments import Signature

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"fastmath": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Mark a function as a kernel. It can be called by other kernels, or through `Kernels`."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Mark a small function that kernels call in their inner loops, where a call is too slow."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(forceinline=True, **wrappers, **_OPTIONS)(function))


def plain(function: Any) -> Any:
    """Return a kernel as an ordinary numba function, which Python can call."""
    return numba.njit(nogil=True, **_OPTIONS)(getattr(function, "py_func", function))


def c_function(function: Any, signature: Signature) -> Any:
    """Wrap a kernel as a C function that takes the block of words that `arguments.py` describes."""
    lines = ["def entry(addresses, int64, float64):"]
    seen = []  # A trial reports these expressions.
    word = 1
    for i, (dtype, rank) in enumerate(signature):
        if rank:
            sizes = [f"int64[{word + 1 + d}]" for d in range(rank)]
            shape = f"({', '.join(sizes)},)"
            lines.append(f"    a{i} = carray(addresses[{word}], {shape}, types.{dtype})")
            seen += [*sizes, f"a{i}[{', '.join(['-1'] * rank)}]"]
        else:
            lines.append(f"    a{i} = {dtype}[{word}]")
            seen.append(f"a{i}")
        word += 1 + rank
    lines += [
        "    if int64[0]:",
        f"        report = carray(addresses[0], ({len(seen)},), types.float64)",
        *(f"        report[{place}] = {value}" for place, value in enumerate(seen)),
        "    else:",
        f"        function({', '.join(f'a{i}' for i in range(len(signature)))})",
    ]
    types = numba.types
    scope: dict[str, Any] = {"function": function, "carray": numba.carray, "types": types}
    exec("\n".join(lines), scope)
    views = [types.CPointer(item) for item in (types.voidptr, types.int64, types.float64)]
    return numba.cfunc(types.void(*views), **_OPTIONS)(scope["entry"])


def object_code(compiled: Any, name: str, machine: Any) -> bytes | None:
    """Return the object code of a C function under a new `name`.

    Returns None if it calls anything that a process without numba would lack.
    """
    module = llvm.parse_assembly(compiled.inspect_llvm())
    for item in (*module.functions, *module.global_variables):
        if item.name == compiled.native_name:
            item.name = name
        elif not item.is_declaration:
            item.linkage = "internal"

    # Seen whole, the function raises nothing and counts no references, so that code is dropped.
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.loop_unrolling = False  # numba has done both.
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)

    items = (*module.functions, *module.global_variables)
    if any(item.is_declaration and not item.name.startswith("llvm.") for item in items):
        return None
    return cast(bytes, machine.emit_object(module))
