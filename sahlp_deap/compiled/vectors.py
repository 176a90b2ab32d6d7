"""Vectors of numbers that kernels work on at once, in the processor's vector registers.

The compiler vectorises long loops well. These are for short ones, where its checks cost more than the work.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16  # numbers


def aligned(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    """An array of zeros whose rows are padded to whole vectors, none of which straddles two cache lines."""
    shape = (*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH)
    room = np.zeros((size := int(np.prod(shape))) + WIDTH, dtype)
    start = -room.ctypes.data // room.itemsize % WIDTH
    return room[start : start + size].reshape(shape)


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        super().__init__(f"vector of {dtype}")
        self.dtype = dtype


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


@intrinsic
def spread(_: Any, number: Any, like: Any) -> Any:
    """A vector that is full of one number, in the precision of the array `like`."""
    signature = _VectorType(like.dtype)(like.dtype, like)
    return signature, lambda context, builder, signature, arguments: _spread(builder, arguments[0])


@intrinsic
def load(_: Any, row: Any, start: Any) -> Any:
    """Load `row[start : start + WIDTH]` as a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, *arguments), align=4)

    return _VectorType(row.dtype)(row, types.intp), generate


@intrinsic
def store(_: Any, row: Any, start: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=4)

    return types.void(row, types.intp, vector), generate


@intrinsic
def add(_: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda context, builder, signature, arguments: builder.fadd(*arguments)


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, added: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(builder.fmul(*arguments[:2], flags=["contract"]), arguments[2], flags=["contract"])

    return first(first, second, added), generate


@intrinsic
def lower(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return first(first, second), generate


@intrinsic
def equal_bits(_: Any, vector: Any, first: Any, step: Any) -> Any:
    """Compare a vector of whole numbers: bit k of the result says whether its number k is `first + k * step`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers, first, step = arguments[0], *(_spread(builder, number) for number in arguments[1:])
        wanted = builder.add(first, builder.mul(step, ir.Constant(numbers.type, list(range(WIDTH)))))
        bits = builder.bitcast(builder.icmp_signed("==", numbers, wanted), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(vector, vector.dtype, vector.dtype), generate


@intrinsic
def trailing_zeros(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""
    return bits(bits), lambda context, builder, signature, arguments: builder.cttz(arguments[0], ir.IntType(1)(0))


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(number.type, WIDTH), None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _address(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> Any:
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [start]), context.get_value_type(_VectorType(kind.dtype)).as_pointer())
