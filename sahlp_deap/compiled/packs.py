"""Packs of single-precision numbers that kernels work on at once, in the processor's vector registers.

The compiler vectorises long loops well. These are for short ones, where its checks cost more than the work.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

PACK = 16  # numbers
_VECTOR = ir.VectorType(ir.FloatType(), PACK)


def aligned(*shape: int) -> np.ndarray:
    """Zeros, with rows that are padded to whole packs, none of which straddles two cache lines."""
    shape = (*shape[:-1], -(-shape[-1] // PACK) * PACK)
    room = np.zeros((size := int(np.prod(shape))) + PACK, np.float32)
    start = -room.ctypes.data // room.itemsize % PACK
    return room[start : start + size].reshape(shape)


class _PackType(types.Type):
    pass


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_pack = _PackType("pack")


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A pack that is full of one number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), PACK), None))

    return _pack(types.float32), generate


@intrinsic
def load(_: Any, row: Any, start: Any) -> Any:
    """`row[start : start + PACK]`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, *arguments), align=4)

    return _pack(row, types.intp), generate


@intrinsic
def store(_: Any, row: Any, start: Any, pack: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=4)

    return types.void(row, types.intp, pack), generate


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, added: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(builder.fmul(*arguments[:2], flags=["contract"]), arguments[2], flags=["contract"])

    return _pack(first, second, added), generate


@intrinsic
def lower(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return _pack(first, second), generate


def _address(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> Any:
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())
