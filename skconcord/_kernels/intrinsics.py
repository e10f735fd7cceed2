"""Two machine operations that Numba does not offer, spelt in LLVM's portable language.

Numba's cache does not see this file: after a change here, delete the ``__pycache__`` beside it.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16
LOOKAHEAD = 32  # how many steps early a loop asks for the memory that it will need


def _add_after(_: Any, array: Any, index: Any, weight: Any) -> Any:
    """Add to the entries after ``index`` in its aligned run of ``LANES``, in one operation."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, index, weight = arguments
        dtype = signature.args[0].dtype
        weight = context.cast(builder, weight, types.float64, dtype)
        entries, integers = ir.VectorType(weight.type, LANES), ir.VectorType(ir.IntType(32), LANES)

        def repeat(value: Any, vector: Any) -> Any:
            single = builder.insert_element(vector(None), value, index.type(0))
            return builder.shuffle_vector(single, single, integers(None))

        lane = builder.and_(index, index.type(LANES - 1))
        lanes = repeat(builder.trunc(lane, integers.element), integers)
        after = builder.icmp_signed(">", integers(list(range(LANES))), lanes)
        addend = builder.select(after, repeat(weight, entries), entries(None))
        data = context.make_array(signature.args[0])(context, builder, array).data
        run = builder.bitcast(builder.gep(data, [builder.sub(index, lane)]), entries.as_pointer())
        add = builder.fadd if dtype == types.float64 else builder.add
        builder.store(add(builder.load(run, align=4), addend), run, align=4)

    return types.void(array, types.int64, types.float64), generate


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading ``array[index]`` into the processor's cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        builder.call(function, [address, flag(1), flag(3), flag(1)])  # to write, to keep, as data

    return types.void(array, types.int64), generate


add_after: Any = intrinsic(_add_after)
prefetch: Any = intrinsic(_prefetch)
