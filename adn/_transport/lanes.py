"""Eight complex numbers that kernels treat as one, so that each instruction serves eight Laplace points.

Inside a kernel, + − * / work on such values and on their mixtures with reals. Arrays of them come from
`empty_lanes`, and are reached with `load` and `store`. Those two also take plain arrays of reals, so one
kernel can serve both. LLVM maps the vectors onto whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from adn._arrays import Floats

LANES = 8
SUMS = 4  # weighted sums that `accumulate` takes at once

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSED = ("contract",)
Parts = tuple[Any, Any]  # the real and imaginary vectors; the second is None for a real number


def empty_lanes(count: int) -> Floats:
    """Room for `count` values, aligned with the processor's cache lines."""
    room = np.empty((2 * count + 1) * LANES)
    skip = -room.ctypes.data // room.itemsize % LANES
    return room[skip : skip + 2 * count * LANES].reshape(count, 2, LANES)


def as_lanes(values: NDArray[np.complex128]) -> Floats:
    """Pack each run of eight complex numbers into one value."""
    runs = values.reshape(-1, LANES)
    return np.stack([runs.real, runs.imag], axis=1)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


def _pick(builder: Any, first: Any, second: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(indices))(indices))


def _split(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if kind == _lanes:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    real = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), real, ir.IntType(32)(0))
    return _pick(builder, first, first, [0] * LANES), None


def _join(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imag or _VECTOR(None), 1)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, vectors)


def _dot(builder: Any, a: Parts, b: Parts) -> Any:
    return _call(builder, "fmuladd", a[0], b[0], builder.fmul(a[1], b[1]))


def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    imag = builder.fadd(a[1], b[1], flags=_FUSED) if a[1] and b[1] else a[1] or b[1]
    return builder.fadd(a[0], b[0], flags=_FUSED), imag


def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return _add(builder, a, (builder.fneg(b[0]), b[1] and builder.fneg(b[1])))


def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    if a[1] and b[1]:
        return _dot(builder, a, (b[0], builder.fneg(b[1]))), _dot(builder, a, b[::-1])
    real, parts = (b[0], a) if a[1] else (a[0], b)
    return builder.fmul(parts[0], real, flags=_FUSED), builder.fmul(parts[1], real, flags=_FUSED)


def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    scale = builder.fdiv(_VECTOR(1.0), _dot(builder, b, b) if b[1] else b[0]), None
    return _multiply(builder, a, _multiply(builder, (b[0], builder.fneg(b[1])), scale) if b[1] else scale)


def _define(operation: Any, emit: Callable[[Any, Parts, Parts], Parts]) -> None:
    def typer(a: Any, b: Any) -> Any:
        numbers = all(isinstance(kind, _Lanes | types.Float | types.Integer) for kind in (a, b))
        return _lanes if numbers and _lanes in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_split(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        return _join(builder, *emit(builder, a, b))

    type_callable(operation)(lambda context: typer)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(lower)


for _name, _emit in {"add": _add, "sub": _subtract, "mul": _multiply, "truediv": _divide}.items():
    _define(getattr(operator, _name), _emit)
    _define(getattr(operator, f"i{_name}"), _emit)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call it without its first argument; the definition gets types, and gives LLVM code."""
    return intrinsic(definition)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, element: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [index])


def _element(array: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"a contiguous array of float64 is needed, not {array}")
    return _lanes if array.ndim == 3 else types.float64


@_instruction
def load(typing: Any, array: Any, index: Any) -> Any:
    kind = _element(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_value_type(kind)
        return builder.load(_address(context, builder, array, values[0], values[1], element), align=8)

    return kind(array, types.intp), emit


@_instruction
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], values[2].type)
        builder.store(values[2], address, align=8)

    return types.void(array, types.intp, _element(array)), emit


@_instruction
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c in fused steps, for three reals or three values in lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if c != _lanes:
            return builder.fadd(builder.fmul(values[0], values[1], flags=_FUSED), values[2], flags=_FUSED)
        x, y, z = (_split(context, builder, _lanes, value) for value in values)
        real = _call(builder, "fmuladd", x[0], y[0], _call(builder, "fmuladd", x[1], builder.fneg(y[1]), z[0]))
        return _join(builder, real, _call(builder, "fmuladd", x[0], y[1], _call(builder, "fmuladd", x[1], y[0], z[1])))

    return c(c, c, c), emit


@_instruction
def spread(typing: Any, value: Any) -> Any:
    """A real number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _join(builder, *_split(context, builder, value, values[0]))

    return _lanes(value), emit


@_instruction
def root(typing: Any, value: Any) -> Any:
    """The principal square root."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, imag = parts = _split(context, builder, value, values[0])
        total = builder.fadd(_call(builder, "sqrt", _dot(builder, parts, parts)), _call(builder, "fabs", real))
        large = _call(builder, "sqrt", builder.fmul(total, _VECTOR(0.5)))
        small = builder.fdiv(imag, builder.fadd(large, large))
        right = builder.fcmp_ordered(">=", real, _VECTOR(0.0))
        return _join(
            builder,
            builder.select(right, large, _call(builder, "fabs", small)),
            builder.select(right, small, _call(builder, "copysign", large, imag)),
        )

    return _lanes(_lanes), emit


@_instruction
def largest_square(typing: Any, value: Any) -> Any:
    """The largest |z|² among the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _split(context, builder, value, values[0])
        best = _dot(builder, parts, parts)
        for distance in (4, 2, 1):
            other = _pick(builder, best, best, [lane ^ distance for lane in range(LANES)])
            best = builder.select(builder.fcmp_ordered(">", other, best), other, best)
        return builder.extract_element(best, ir.IntType(32)(0))

    return types.float64(_lanes), emit


@_instruction
def accumulate(typing: Any, sums: Any, row: Any, weights: Any, value: Any) -> Any:
    """sums[row, j] += Re Σ conj(weights[j]) · value over the lanes, for a tuple of four weights."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def fold(first: Any, second: Any, width: int) -> Any:
            """Add neighbouring lanes of two vectors that are laid end to end."""
            even, odd = (_pick(builder, first, second, list(range(at, 2 * width, 2))) for at in (0, 1))
            return builder.fadd(even, odd)

        parts = _split(context, builder, _lanes, values[3])
        a, b, c, d = (
            _dot(builder, _split(context, builder, _lanes, weight), parts)
            for weight in cgutils.unpack_tuple(builder, values[2], SUMS)
        )
        pairs = fold(fold(a, b, LANES), fold(c, d, LANES), LANES)
        address = _address(context, builder, sums, values[0], values[1], ir.VectorType(ir.DoubleType(), SUMS))
        builder.store(builder.fadd(builder.load(address, align=8), fold(pairs, pairs, SUMS)), address, align=8)

    return types.void(sums, types.intp, weights, _lanes), emit
