"""A Numba type for LANES float32 values that one instruction handles together.

Each lane carries another piece of the night. A kernel then reads like the scalar algorithm, recursions
included, and is vectorised by construction. Arrays are shaped (time, LANES): `load` and `store` move one row.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sleepspin.kernels import LANES
from sleepspin.kernels.numba_internals import check_bounds, llvm_function

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FLAGS = ("contract", "nsz")


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values as vectors, with each plain number repeated in every lane."""
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != _lanes:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, everywhere)
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    """Row `index` of a (time, LANES) array, or LANES values from `index` on in a flat one."""
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError(f"lanes need a contiguous float32 array, not {kind}")
    array = context.make_array(kind)(context, builder, value)
    offset = builder.mul(index, index.type(LANES if kind.ndim == 2 else 1))
    if context.enable_boundscheck:
        for end in (offset, builder.add(offset, index.type(LANES - 1))):
            check_bounds(context, builder, end, array.nitems)
    return builder.bitcast(builder.gep(array.data, [offset], inbounds=True), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = _vectors(context, builder, [value], values[2:])
        builder.store(vector, _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, value), generate


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *_vectors(context, builder, signature.args, values))

    return generate


def _call(builder: Any, name: str, returns: Any, *values: Any, flags: tuple[str, ...] = ()) -> Any:
    shape = ir.FunctionType(returns, [value.type for value in values])
    function = llvm_function(builder, shape, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, fastmath=flags)


@intrinsic
def splat(_: Any, number: Any) -> Any:
    return _lanes(number), _lowering(lambda builder, a: a)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _lanes(a), _lowering(lambda builder, a: _call(builder, "sqrt", _VECTOR, a))


@intrinsic
def copysign(_: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), _lowering(lambda builder, a, b: _call(builder, "copysign", _VECTOR, a, b))


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), _lowering(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), _lowering(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), b, a))


@intrinsic
def across(_: Any, a: Any) -> Any:
    """The sum of the lanes."""
    zero = ir.FloatType()(-0.0)
    return types.float32(a), _lowering(
        lambda builder, a: _call(builder, "vector.reduce.fadd", zero.type, zero, a, flags=("reassoc",))
    )


@intrinsic
def any_above(_: Any, a: Any, b: Any) -> Any:
    """Whether a is above b, or either is NaN, in any lane."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered(">", a, b), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), _lowering(build)


def _shuffle(picks: Sequence[int]) -> Any:
    """A function of two values that takes these lanes from those of the first followed by those of the second."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(picks))
    return intrinsic(
        lambda _, a, b: (_lanes(a, b), _lowering(lambda builder, a, b: builder.shuffle_vector(a, b, mask)))
    )


evens, odds = _shuffle(range(0, 2 * LANES, 2)), _shuffle(range(1, 2 * LANES, 2))
# These undo those two: a lane of the first and one of the second, in turn.
first_pairs = _shuffle([n // 2 + n % 2 * LANES for n in range(LANES)])
last_pairs = _shuffle([n // 2 + n % 2 * LANES for n in range(LANES, 2 * LANES)])


@intrinsic
def backwards(_: Any, a: Any) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(range(LANES))[::-1])
    return _lanes(a), _lowering(lambda builder, a: builder.shuffle_vector(a, a, mask))


def _define(operators: tuple[Any, ...], instruction: str) -> None:
    generate = _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))
    for symbol in operators:
        type_callable(symbol)(lambda context: lambda a, b: _lanes if _lanes in (a, b) else None)
        for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(symbol, *kinds)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")
