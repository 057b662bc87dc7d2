"""Short vectors of numbers for kernels, where numba's own loops would not keep them in registers.

`loader(width)(array, i, j)` reads `array[i, j : j + width]`. Such *lanes* can be stored, scaled,
and multiplied and subtracted. LLVM splits them into whatever the processor has. No index is
checked. The private functions emit LLVM code, and the names at the end are what kernels call.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_DOUBLE = ir.DoubleType()
_FUSE = ["contract", "nsz"]
"""LLVM's flags that allow a fused multiply-add, but no reordering."""
_FLUSH = 1e-120
"""Smaller results become 0. Entries that decay along the band would turn denormal, and so slow."""


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_DOUBLE, lanes.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """Emit a pointer to `array[i, j]` of a C-contiguous array, where `args` begin with those."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row_length = cgutils.unpack_tuple(builder, array.shape)[1]
    offset = builder.add(builder.mul(args[1], row_length), args[2])
    return builder.bitcast(builder.gep(array.data, [offset]), pointee.as_pointer())


def _broadcast(builder: Any, value: Any, lanes: Any) -> Any:
    """Put a number in every lane. A value that is already lanes stays as it is."""
    if value.type != _DOUBLE:
        return value
    one = builder.insert_element(lanes.type(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), lanes.type.count)(None))


@cache
def loader(width: int) -> Any:
    """Return a function that loads `width` numbers."""
    kind = _Lanes(width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, signature, args, context.get_value_type(kind)), align=8
        )

    return intrinsic(lambda _, array, i, j: (kind(array, types.intp, types.intp), emit))


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[3], _address(context, builder, signature, args, args[3].type), align=8)
    return context.get_dummy_value()


def _minus_product(_: Any, builder: Any, __: Any, args: Any) -> Any:
    lanes, factor, other = args
    product = builder.fmul(_broadcast(builder, factor, lanes), other, flags=_FUSE)
    return builder.fsub(lanes, product, flags=_FUSE)


def _scaled(_: Any, builder: Any, __: Any, args: Any) -> Any:
    result = builder.fmul(args[0], _broadcast(builder, args[1], args[0]))
    above, below = (
        builder.fcmp_unordered(way, result, _broadcast(builder, _DOUBLE(limit), result))
        for way, limit in ((">", _FLUSH), ("<", -_FLUSH))
    )
    return builder.select(builder.or_(above, below), result, result.type(None))


def _times(_: Any, builder: Any, __: Any, args: Any) -> Any:
    return builder.fmul(args[0], _broadcast(builder, args[1], args[0]))


def _reciprocal_root(_: Any, builder: Any, __: Any, args: Any) -> Any:
    pivot, floor, shift = args

    def call(name: str, value: Any) -> Any:
        kind, name = (
            ir.FunctionType(pivot.type, [pivot.type]),
            f"llvm.{name}.v{pivot.type.count}f64",
        )
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

    size = call("fabs", pivot)
    size = builder.select(builder.fcmp_ordered("<", size, floor), floor, size)
    root = call("sqrt", builder.fadd(size, _broadcast(builder, shift, pivot)))
    return builder.fdiv(_broadcast(builder, _DOUBLE(1.0), pivot), root)


def _at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    number = context.get_value_type(signature.args[0].dtype)
    value = builder.load(_address(context, builder, signature, args, number))
    return context.cast(builder, value, signature.args[0].dtype, signature.return_type)


def _prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address, word = _address(context, builder, signature, args, ir.IntType(8)), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(3), word(1)])  # It is data, to read and to keep.
    return context.get_dummy_value()


def _number_in(array: Any) -> Any:
    return types.intp if isinstance(array.dtype, types.Integer) else array.dtype


def _number_or_lanes(value: Any) -> Any:
    return value if isinstance(value, _Lanes) else types.float64


def _four(_: Any, builder: Any, __: Any, args: Any) -> Any:
    lanes = ir.VectorType(_DOUBLE, len(args))(ir.Undefined)
    for n, value in enumerate(args):
        lanes = builder.insert_element(lanes, value, ir.IntType(32)(n))
    return lanes


def _lane_sum(_: Any, builder: Any, __: Any, args: Any) -> Any:
    parts = [builder.extract_element(args[0], ir.IntType(32)(n)) for n in range(args[0].type.count)]
    while len(parts) > 1:
        parts = [
            builder.fadd(a, b)
            for a, b in zip(parts[: len(parts) // 2], parts[len(parts) // 2 :], strict=True)
        ]
    return parts[0]


def _extreme(name: str) -> Callable[..., Any]:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        function = builder.module.declare_intrinsic(
            name, [_DOUBLE], ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        )
        return builder.call(function, args, fastmath=["fast"])

    return lambda _, a, b: (types.float64(types.float64, types.float64), emit)


at = intrinsic(lambda _, array, i, j: (_number_in(array)(array, types.intp, types.intp), _at))
"""array[i, j], unchecked."""
store = intrinsic(
    lambda _, array, i, j, value: (types.void(array, types.intp, types.intp, value), _store)
)
"""Writes a number or lanes from array[i, j] on."""
minus_product = intrinsic(
    lambda _, lanes, factor, other: (lanes(lanes, factor, other), _minus_product)
)
"""lanes − factor × other, where the factor is a number or lanes."""
prefetch = intrinsic(lambda _, array, i, j: (types.void(array, types.intp, types.intp), _prefetch))
"""Asks for array[i, j] to be brought into the cache. It may lie outside the array."""
reciprocal_root = intrinsic(
    lambda _, pivot, floor, shift: (pivot(pivot, floor, types.float64), _reciprocal_root)
)
"""1 / √(max(|pivot|, floor) + shift), in each lane."""
times = intrinsic(lambda _, lanes, factor: (lanes(lanes, _number_or_lanes(factor)), _times))
"""lanes × factor, where the factor is a number or lanes."""
scaled = intrinsic(lambda _, lanes, factor: (lanes(lanes, _number_or_lanes(factor)), _scaled))
"""The same, with tiny results set to 0."""
four = intrinsic(lambda _, a, b, c, d: (_Lanes(4)(a, b, c, d), _four))
"""Four numbers as lanes."""
lane_sum = intrinsic(lambda _, lanes: (types.float64(lanes), _lane_sum))
"""The sum of the lanes."""
larger, smaller = intrinsic(_extreme("llvm.maxnum")), intrinsic(_extreme("llvm.minnum"))
"""The built-in `max` and `min` look out for NaN, which keeps a loop that accumulates one from
using vectors."""
