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

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_FUSE = ["contract", "nsz"]
"""LLVM's flags that allow a fused multiply-add, but no reordering."""
_FLUSH = 1e-120
"""Smaller results become 0. Entries that decay along the band would turn denormal, and so slow."""


class _Lanes(types.Type):  # type: ignore[misc]
    """In LLVM this is an array of equal vectors, as it handles only powers of two well."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        length = lanes.width & -lanes.width  # The largest power of two that divides the width.
        vectors = ir.ArrayType(ir.VectorType(_DOUBLE, length), lanes.width // length)
        super().__init__(manager, lanes, vectors)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a pointer to `array[i, j]` of a C-contiguous array, where `args` begin with those."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row_length = cgutils.unpack_tuple(builder, array.shape)[1]
    return builder.gep(array.data, [builder.add(builder.mul(args[1], row_length), args[2])])


def _vector_addresses(builder: Any, address: Any, lanes_type: Any) -> list[Any]:
    """Emit a pointer to each vector of the lanes that begin at `address`."""
    first = builder.bitcast(address, lanes_type.element.as_pointer())
    return [builder.gep(first, [_INDEX(n)]) for n in range(lanes_type.count)]


def _broadcast(builder: Any, number: Any, vector_type: Any) -> Any:
    one = builder.insert_element(vector_type(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INDEX, vector_type.count)(None))


def _by_vector(operation: Callable[..., Any]) -> Callable[..., Any]:
    """Return an emitter that applies `operation` to each vector of its arguments.

    The first argument is lanes. Any other may be a number, which stands for itself in every lane.
    """

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = args[0].type
        operands = [
            [_broadcast(builder, value, kind.element)] * kind.count
            if value.type == _DOUBLE
            else cgutils.unpack_tuple(builder, value)
            for value in args
        ]
        results = [operation(builder, *vectors) for vectors in zip(*operands, strict=True)]
        return cgutils.pack_array(builder, results)

    return emit


@cache
def loader(width: int) -> Any:
    """Return a function that loads `width` numbers."""
    kind = _Lanes(width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _address(context, builder, signature, args)
        addresses = _vector_addresses(builder, first, context.get_value_type(kind))
        return cgutils.pack_array(builder, [builder.load(own, align=8) for own in addresses])

    return intrinsic(lambda _, array, i, j: (kind(array, types.intp, types.intp), emit))


@cache
def zeros(width: int) -> Any:
    """Return a function that gives `width` zeros."""
    kind = _Lanes(width)
    return intrinsic(lambda _: (kind(), lambda context, *_: context.get_value_type(kind)(None)))


def _at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args))


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first, value = _address(context, builder, signature, args), args[3]
    if value.type == _DOUBLE:
        builder.store(value, first)
    else:
        for n, address in enumerate(_vector_addresses(builder, first, value.type)):
            builder.store(builder.extract_value(value, n), address, align=8)
    return context.get_dummy_value()


def _prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # To read, and keep, data.
    return context.get_dummy_value()


@_by_vector
def _minus_product(builder: Any, vector: Any, factor: Any, other: Any) -> Any:
    return builder.fsub(vector, builder.fmul(factor, other, flags=_FUSE), flags=_FUSE)


@_by_vector
def _times(builder: Any, vector: Any, factor: Any) -> Any:
    return builder.fmul(vector, factor)


@_by_vector
def _scaled(builder: Any, vector: Any, factor: Any) -> Any:
    result = builder.fmul(vector, factor)
    above, below = (
        builder.fcmp_unordered(way, result, _broadcast(builder, _DOUBLE(limit), result.type))
        for way, limit in ((">", _FLUSH), ("<", -_FLUSH))
    )
    return builder.select(builder.or_(above, below), result, result.type(None))


def _four(_: Any, builder: Any, __: Any, args: Any) -> Any:
    vector = ir.VectorType(_DOUBLE, len(args))(ir.Undefined)
    for n, value in enumerate(args):
        vector = builder.insert_element(vector, value, _INDEX(n))
    return cgutils.pack_array(builder, [vector])


def _transposed(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    def mixed(first: Any, second: Any, *lanes: int) -> Any:
        return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, 4)(lanes))

    a, b, c, d = (builder.extract_value(lanes, 0) for lanes in args)
    even = mixed(a, b, 0, 4, 2, 6), mixed(c, d, 0, 4, 2, 6)
    odd = mixed(a, b, 1, 5, 3, 7), mixed(c, d, 1, 5, 3, 7)
    columns = [mixed(*pair, *half) for half in ((0, 1, 4, 5), (2, 3, 6, 7)) for pair in (even, odd)]
    lanes = [cgutils.pack_array(builder, [column]) for column in columns]
    return context.make_tuple(builder, signature.return_type, lanes)


def _lane_sum(_: Any, builder: Any, __: Any, args: Any) -> Any:
    vector = builder.extract_value(args[0], 0)
    a, b, c, d = (builder.extract_element(vector, _INDEX(n)) for n in range(4))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


def _extreme(name: str) -> Callable[..., Any]:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        function = builder.module.declare_intrinsic(
            name, [_DOUBLE], ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        )
        return builder.call(function, args, fastmath=["fast"])

    return lambda _, a, b: (types.float64(types.float64, types.float64), emit)


at = intrinsic(lambda _, array, i, j: (array.dtype(array, types.intp, types.intp), _at))
"""array[i, j], unchecked."""
store = intrinsic(
    lambda _, array, i, j, value: (types.void(array, types.intp, types.intp, value), _store)
)
"""Writes a number or lanes from array[i, j] on."""
prefetch = intrinsic(lambda _, array, i, j: (types.void(array, types.intp, types.intp), _prefetch))
"""Asks for array[i, j] to be brought into the cache. It may lie outside the array."""
minus_product = intrinsic(
    lambda _, lanes, factor, other: (lanes(lanes, factor, other), _minus_product)
)
"""lanes − factor × other, where the factor is a number or lanes."""
times = intrinsic(lambda _, lanes, factor: (lanes(lanes, types.float64), _times))
"""lanes × factor"""
scaled = intrinsic(lambda _, lanes, factor: (lanes(lanes, types.float64), _scaled))
"""lanes × factor, with tiny results set to 0."""
four = intrinsic(lambda _, a, b, c, d: (_Lanes(4)(a, b, c, d), _four))
"""Four numbers as lanes."""
transposed = intrinsic(lambda _, a, b, c, d: (types.UniTuple(a, 4)(a, b, c, d), _transposed))
"""The columns of a 4 × 4 block, given its rows."""
lane_sum = intrinsic(lambda _, lanes: (types.float64(lanes), _lane_sum))
"""The sum of four lanes."""
larger, smaller = intrinsic(_extreme("llvm.maxnum")), intrinsic(_extreme("llvm.minnum"))
"""The built-in `max` and `min` look out for NaN, which keeps a loop that accumulates one from
using vectors."""
