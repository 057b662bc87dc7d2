"""Compiles a kernel with numba to a C function, and that to object code."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import llvmlite.binding as llvm
import numba

if TYPE_CHECKING:
    from specc.compiled.calls import Signature

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"fastmath": True, "error_model": "numpy"}
_DATA_WORD = object.__basicsize__ // 8
_SHAPE_WORD = _DATA_WORD + 2
"""Where a numpy array object holds the addresses of its data and its shape, in 8-byte words."""


def kernel(function: F) -> F:
    """Mark a function as a kernel. It can be called by other kernels, or through `Kernels`."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def c_function(function: Any, signature: Signature) -> Any:
    """Wrap a kernel as a C function that takes numpy's own array objects.

    Its arguments are all the arrays, then all of them again, then the numbers. In numpy's C layout,
    the object's header is followed by the data's address, the rank, and the shape's address. Each
    array comes twice so that the two addresses can be read as pointers of different types.
    """
    pointer = numba.types.CPointer
    data, shapes, numbers = {}, {}, {}  # Each maps the C function's parameters to their types.
    arguments = []  # These are the kernel's arguments, as source code.
    for i, (dtype, rank) in enumerate(signature):
        if rank:
            data[f"a{i}"] = pointer(pointer(getattr(numba.types, dtype)))
            shapes[f"s{i}"] = pointer(pointer(numba.types.intp))
            shape = "".join(f"s{i}[{_SHAPE_WORD}][{d}], " for d in range(rank))
            arguments.append(f"carray(a{i}[{_DATA_WORD}], ({shape}))")
        else:
            numbers[f"a{i}"] = getattr(numba.types, dtype)
            arguments.append(f"a{i}")
    parameters = data | shapes | numbers
    scope: dict[str, Any] = {"function": function, "carray": numba.carray}
    exec(f"def entry({', '.join(parameters)}): function({', '.join(arguments)})", scope)
    return numba.cfunc(numba.types.void(*parameters.values()), **_OPTIONS)(scope["entry"])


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
