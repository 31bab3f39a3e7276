"""Sixteen int32 values as one Numba value.

Numba widens int32 arithmetic to 64 bits and ends each loop with a scalar tail, which on rows of
a hundred items costs more than the loop. These are plain LLVM vectors, so they compile to
whatever the processor has (AVX-512, AVX2, NEON). A comparison gives -1 for true and 0 for false.
Loads and stores are not bounds-checked: pad every row with `padded`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, WIDTH)


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="osbop_lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, left: Any, right: Any, picks: Any) -> Any:
    picks = list(picks)
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    scalar = context.cast(builder, value, kind, types.int32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INT(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _lane_wise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Either side may be a plain integer."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *side) for side in sides))

    return codegen


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return _LANES(left, right), _lane_wise(emit)

    return operation


def _operator(emit: Callable[..., Any], symbol: Callable[..., Any]) -> None:
    """Not by `overload`, which would compile a function for each pair of types."""
    type_callable(symbol)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
    for sides in (_Lanes, _Lanes), (_Lanes, types.Any), (types.Any, _Lanes):
        lower_builtin(symbol, *sides)(_lane_wise(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.sext(builder.icmp_signed(symbol, x, y), _VECTOR)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.icmp_signed(symbol, x, y), x, y)


_operator(ir.IRBuilder.add, operator.add)
_operator(ir.IRBuilder.sub, operator.sub)
_operator(ir.IRBuilder.mul, operator.mul)
_operator(ir.IRBuilder.and_, operator.and_)
_operator(ir.IRBuilder.or_, operator.or_)
_operator(ir.IRBuilder.ashr, operator.rshift)
less = _binary(_comparison("<"))
equal = _binary(_comparison("=="))
minimum = _binary(_choice("<"))
maximum = _binary(_choice(">"))
zip_low = _binary(lambda b, x, y: _shuffle(b, x, y, (i // 2 + i % 2 * 16 for i in range(16))))
zip_high = _binary(lambda b, x, y: _shuffle(b, x, y, (i // 2 + i % 2 * 16 for i in range(16, 32))))

count_from = _binary(lambda b, x, y: b.add(x, b.mul(y, ir.Constant(_VECTOR, list(range(WIDTH))))))
"""`count_from(start, step)`: start, start + step, start + 2 step, ..."""


@intrinsic
def add_to_pairs(_: Any, lanes: Any, value: Any) -> Any:
    """Add an int64 to each two neighbouring lanes, taken as its low and high half."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = ir.VectorType(ir.IntType(64), WIDTH // 2)
        scalar = context.cast(builder, values[1], signature.args[1], types.int64)
        first = builder.insert_element(ir.Constant(pairs, None), scalar, _INT(0))
        spread = _shuffle(builder, first, first, [0] * pairs.count)
        return builder.bitcast(builder.add(builder.bitcast(values[0], pairs), spread), _VECTOR)

    return _LANES(lanes, value), codegen


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = zip(values, signature.args, strict=True)
        flags, left, right = (_spread(context, builder, *side) for side in sides)
        holds = builder.icmp_signed("!=", flags, ir.Constant(_VECTOR, None))
        return builder.select(holds, left, right)

    return _LANES(mask, chosen, otherwise), codegen


def _reduction(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, lanes: Any) -> Any:
        def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            function = cgutils.get_or_insert_function(
                builder.module,
                ir.FunctionType(_INT, [_VECTOR]),
                f"llvm.vector.reduce.{name}.v16i32",
            )
            return builder.sext(builder.call(function, values), ir.IntType(64))

        return types.int64(lanes), codegen

    return reduce


total = _reduction("add")
least = _reduction("smin")


@intrinsic
def first_true(_: Any, mask: Any) -> Any:
    """The first lane that holds, or WIDTH if none does."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.icmp_signed("<", values[0], ir.Constant(_VECTOR, None))
        zeros = builder.cttz(builder.bitcast(holds, ir.IntType(WIDTH)), cgutils.false_bit)
        return builder.zext(zeros, ir.IntType(64))

    return types.int64(mask), codegen


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    words = builder.bitcast(data, _INT.as_pointer())
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(words, [index]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, row: Any, start: Any) -> Any:
    """Sixteen 32-bit words of a contiguous array, from word `start`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_VECTOR)

    return _LANES(row, start), codegen


@intrinsic
def store(_: Any, row: Any, start: Any, lanes: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(row, start, lanes), codegen
