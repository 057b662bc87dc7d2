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


def kernel(function: F) -> F:
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def c_function(function: Any, signature: Signature) -> Any:
    """Wrap a kernel so that it takes numpy's own array objects: all of them, then all again, then the numbers.

    In numpy's C layout, the object's header is followed by the data's address, the rank, and the shape's
    address. Each array comes twice so that the two addresses can be read as pointers of different types.
    """
    pointer, header = numba.types.CPointer, object.__basicsize__ // 8
    data, shapes, numbers, arguments = {}, {}, {}, []
    for i, (dtype, rank) in enumerate(signature):
        if rank:
            data[f"a{i}"] = pointer(pointer(getattr(numba.types, dtype)))
            shapes[f"s{i}"] = pointer(pointer(numba.types.intp))
            shape = "".join(f"s{i}[{header + 2}][{d}], " for d in range(rank))
            arguments.append(f"carray(a{i}[{header}], ({shape}))")
        else:
            numbers[f"a{i}"] = getattr(numba.types, dtype)
            arguments.append(f"a{i}")
    parameters = data | shapes | numbers
    scope: dict[str, Any] = {"function": function, "carray": numba.carray}
    exec(f"def entry({', '.join(parameters)}): function({', '.join(arguments)})", scope)
    return numba.cfunc(numba.types.void(*parameters.values()), **_OPTIONS)(scope["entry"])


def object_code(compiled: Any, name: str, machine: Any) -> bytes | None:
    """The function under a new name; None if it calls anything that a process without numba would lack."""
    module = llvm.parse_assembly(compiled.inspect_llvm())
    for item in (*module.functions, *module.global_variables):
        if item.name == compiled.native_name:
            item.name = name
        elif not item.is_declaration:
            item.linkage = "internal"
    # Seen whole, the function raises nothing and counts no references, so the code for both is dropped.
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.loop_unrolling = False  # numba has done both
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    needed = (item.name for item in (*module.functions, *module.global_variables) if item.is_declaration)
    return cast(bytes, machine.emit_object(module)) if all(n.startswith("llvm.") for n in needed) else None
