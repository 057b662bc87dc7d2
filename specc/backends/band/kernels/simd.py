"""Operations written in LLVM's own terms, where numba's would not use the processor's vectors well.

In the factorisation's inner loop the compiler would store and reload the row for each term; here it stays in
registers until it is done. LLVM splits the vectors into whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from specc.backends.band.kernels import NARROW, WIDE

_FLUSH = 1e-120  # entries that decay along the band would turn denormal, which is slow


def _row_update(width: int) -> Any:
    vector = ir.VectorType(ir.DoubleType(), width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows, needs, factors = (context.make_array(signature.args[i])(context, builder, args[i]) for i in (0, 4, 5))
        _, base, row, column, _, _, first, last, scale = args
        stride = cgutils.unpack_tuple(builder, rows.shape)[1]

        def place(index: Any) -> Any:
            offset = builder.add(builder.mul(builder.add(base, index), stride), column)
            return builder.bitcast(builder.gep(rows.data, [offset]), vector.as_pointer())

        def splat(value: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), width)(None))

        total = cgutils.alloca_once_value(builder, builder.load(place(row), align=8))
        with cgutils.for_range(builder, last, start=first) as loop:
            other = builder.zext(builder.load(builder.gep(needs.data, [loop.index])), base.type)
            factor = splat(builder.load(builder.gep(factors.data, [loop.index])))
            product = builder.fmul(factor, builder.load(place(other), align=8), flags=["contract"])
            builder.store(builder.fsub(builder.load(total), product, flags=["contract"]), total)
        result = builder.fmul(builder.load(total), splat(scale))
        large = builder.or_(
            builder.fcmp_unordered(">", result, vector([_FLUSH] * width)),
            builder.fcmp_unordered("<", result, vector([-_FLUSH] * width)),
        )
        builder.store(builder.select(large, result, vector(None)), place(row), align=8)
        return context.get_dummy_value()

    def update(
        _: Any, rows: Any, base: Any, row: Any, column: Any, needs: Any, factors: Any,
        first: Any, last: Any, scale: Any,
    ) -> Any:  # fmt: skip
        """Over `width` entries from `column`, with e in first..last:

        rows[base + row] = scale × (rows[base + row] − Σ factors[e] × rows[base + needs[e]])
        """
        whole = types.intp
        return types.void(rows, whole, whole, whole, needs, factors, whole, whole, types.float64), emit

    return intrinsic(update)


update_narrow = _row_update(NARROW)
update_wide = _row_update(WIDE)


def _extreme(name: str) -> Any:
    """The built-in `max` and `min` look out for NaN, which keeps a loop that accumulates one from using vectors."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        function = builder.module.declare_intrinsic(name, [double], ir.FunctionType(double, [double, double]))
        return builder.call(function, args, fastmath=["fast"])

    def extreme(_: Any, a: Any, b: Any) -> Any:
        return types.float64(types.float64, types.float64), emit

    return intrinsic(extreme)


larger = _extreme("llvm.maxnum")
smaller = _extreme("llvm.minnum")
