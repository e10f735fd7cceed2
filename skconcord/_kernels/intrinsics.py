"""Machine operations that Numba does not offer.

Each is a Python function, which says what it does and runs if the compiler is off, and the same in
LLVM's portable language. Numba's cache does not see this file: after a change here, delete the
``__pycache__`` beside it.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from skconcord._support.types import Array

LANES = 16
KEY_LANES = 8
LOOKAHEAD = 32  # how many steps early a loop asks for the memory that it will need


def add_after(array: Array, index: int, weight: float) -> None:
    """Add to the entries after ``index`` in its aligned run of ``LANES``, in one operation."""
    array[index + 1 : (index | (LANES - 1)) + 1] += array.dtype.type(weight)


def prefetch(array: Array, index: int) -> None:
    """Start loading ``array[index]`` into the processor's cache. Any index is harmless."""


def count_bits(word: int) -> int:
    """The number of set bits in an int64."""
    return (int(word) % 2**64).bit_count()


def order_pairs(keys: Array, low: int, high: int) -> None:
    """Of two runs of ``KEY_LANES`` int64, put the smaller of each pair into that at ``low``."""
    first, second = keys[low : low + KEY_LANES], keys[high : high + KEY_LANES]
    first[:], second[:] = np.minimum(first, second), np.maximum(first, second)


@type_callable(order_pairs)
def _type_order_pairs(_: Any) -> Any:
    return lambda keys, low, high: types.void(keys, types.int64, types.int64)


@type_callable(count_bits)
def _type_count_bits(_: Any) -> Any:
    return lambda word: types.int64(types.int64)


@type_callable(add_after)
def _type_add_after(_: Any) -> Any:
    return lambda array, index, weight: types.void(array, types.int64, array.dtype)


@type_callable(prefetch)
def _type_prefetch(_: Any) -> Any:
    return lambda array, index: types.void(array, types.int64)


@lower_builtin(add_after, types.Array, types.int64, types.Number)
def _lower_add_after(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index, weight = arguments
    dtype = signature.args[0].dtype
    word = ir.IntType(dtype.bitwidth)
    entries, words = ir.VectorType(weight.type, LANES), ir.VectorType(word, LANES)

    # Row k of this table has all bits set in the lanes after k.
    name = f"skconcord_lanes_after_{dtype.bitwidth}"
    if (masks := builder.module.globals.get(name)) is None:
        rows = [words([-(lane > k) for lane in range(LANES)]) for k in range(LANES)]
        masks = ir.GlobalVariable(builder.module, ir.ArrayType(words, LANES), name)
        masks.initializer = ir.Constant.literal_array(rows)
        masks.global_constant, masks.linkage = True, "internal"

    lane = builder.and_(index, index.type(LANES - 1))
    mask = builder.load(builder.gep(masks, [index.type(0), lane]))
    single = builder.insert_element(words(None), builder.bitcast(weight, word), index.type(0))
    repeated = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))
    addend = builder.bitcast(builder.and_(repeated, mask), entries)
    data = context.make_array(signature.args[0])(context, builder, array).data
    run = builder.bitcast(builder.gep(data, [builder.sub(index, lane)]), entries.as_pointer())
    add = builder.fadd if dtype == types.float64 else builder.add
    builder.store(add(builder.load(run, align=4), addend), run, align=4)
    return context.get_dummy_value()


@lower_builtin(prefetch, types.Array, types.int64)
def _lower_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
    address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
    builder.call(function, [address, flag(1), flag(3), flag(1)])  # to write, to keep, as data
    return context.get_dummy_value()


@lower_builtin(count_bits, types.int64)
def _lower_count_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@lower_builtin(order_pairs, types.Array, types.int64, types.int64)
def _lower_order_pairs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer = ir.VectorType(ir.IntType(64), KEY_LANES).as_pointer()
    low, high = (builder.bitcast(builder.gep(data, [index]), pointer) for index in arguments[1:])
    first, second = builder.load(low, align=8), builder.load(high, align=8)
    # The smaller is found from the larger. Were it selected, LLVM would turn its store into a
    # masked one, which is several times slower on AMD's processors.
    larger = builder.select(builder.icmp_signed(">", first, second), first, second)
    builder.store(builder.xor(builder.xor(first, second), larger), low, align=8)
    builder.store(larger, high, align=8)
    return context.get_dummy_value()
