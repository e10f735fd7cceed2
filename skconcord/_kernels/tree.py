"""A tree that answers "how much weight has a lower rank?" while weights are added.

A node has 16 slots, one for each value of a hexadecimal digit of the rank. A slot holds the
weight of the slots before it, so a query reads one number per level and an update is one vector
addition per level, with no branch. Numba does not vectorise loops this short, so the addition is
spelt in LLVM's portable vector type.

Numba's cache does not see this file: after a change here, touch ``sweep.py``.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from skconcord._support.types import Array

DIGIT_BITS = 4
_SLOTS = 1 << DIGIT_BITS
_CACHE_LINE = 64


def new_tree(n_ranks: int) -> tuple[Array, Array]:
    """An empty tree, and the position at which each level starts, leaves first."""
    starts, size = [], 0
    while n_ranks > 1 or len(starts) < 2:
        n_ranks = -(-n_ranks // _SLOTS)
        starts.append(size)
        size += n_ranks * _SLOTS
    memory = np.zeros(size + _SLOTS)
    skip = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    return memory[skip:], np.array(starts, np.uint32)


@intrinsic
def add_after(_: Any, tree: Any, slot: Any, weight: Any) -> Any:
    """``tree[slot + 1 : end of its node] += weight``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, slot, weight = arguments
        floats = ir.VectorType(weight.type, _SLOTS)
        digits = ir.VectorType(slot.type, _SLOTS)

        def repeat(value: Any, vector: Any) -> Any:
            single = builder.insert_element(vector(None), value, slot.type(0))
            zeros = ir.VectorType(ir.IntType(32), _SLOTS)(None)
            return builder.shuffle_vector(single, single, zeros)

        digit = builder.and_(slot, slot.type(_SLOTS - 1))
        after = builder.icmp_signed(">", digits(list(range(_SLOTS))), repeat(digit, digits))
        addend = builder.select(after, repeat(weight, floats), floats(None))
        data = context.make_array(signature.args[0])(context, builder, array).data
        node = builder.bitcast(builder.gep(data, [builder.sub(slot, digit)]), floats.as_pointer())
        builder.store(builder.fadd(builder.load(node, align=8), addend), node, align=8)

    return types.void(tree, types.int64, types.float64), generate


@intrinsic
def prefetch_node(_: Any, array: Any, slot: Any) -> Any:
    """Start loading a slot's node into the processor's cache. It has no other effect."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        function = builder.module.declare_intrinsic(
            "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        )
        slot = arguments[1]
        for half in (slot, builder.xor(slot, slot.type(_SLOTS // 2))):
            address = builder.bitcast(builder.gep(data, [half]), pointer)
            builder.call(function, [address, flag(1), flag(3), flag(1)])  # to write, keep, as data

    return types.void(array, types.int64), generate
