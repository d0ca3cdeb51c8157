"""Vectors of eight real or complex numbers for Numba's kernels, held in the processor's vector registers.

Vectors take + − × ÷ with each other and with plain numbers. An array's shape tells what it holds: (n,) plain numbers,
(n, 8) real vectors, and (n, 2, 8) complex vectors. `load` and `store` take all three, so one kernel can serve each.
A record is a NamedTuple whose fields lie one after the other in such an array.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from adn._core.arrays import Floats

VECTOR_SIZE = 8
SUMS = 4  # weighted sums that `accumulate` takes at once
_LARGEST_REUSED = 4_000_000  # numbers; the GNU C library gives back every block of over 32 MiB
_DOUBLES = ir.VectorType(ir.DoubleType(), VECTOR_SIZE)
_PAIR = ir.LiteralStructType([_DOUBLES, _DOUBLES])
_FUSED = ("contract",)
Parts = tuple[Any, Any]  # the real and imaginary parts; the second is None for a real number


class Vector(types.Type):
    """Numba's type for a vector."""


REAL, COMPLEX = Vector("RealVector"), Vector("ComplexVector")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR if kind == COMPLEX else _DOUBLES)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation by its LLVM code. The definition gets types; kernels omit its first argument."""
    return intrinsic(definition)


def _shuffle(builder: Any, first: Any, second: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(indices))(indices))


def _split(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if kind == COMPLEX:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if kind == REAL:
        return value, None
    first = builder.insert_element(_DOUBLES(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * VECTOR_SIZE), None


def _join(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imag or _DOUBLES(None), 1)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    """Call one of LLVM's own functions, such as sqrt."""
    name = f"llvm.{name}.v{VECTOR_SIZE}f64"
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(vectors))
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, signature, name), vectors)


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
    return builder.fmul(parts[0], real, flags=_FUSED), parts[1] and builder.fmul(parts[1], real, flags=_FUSED)


def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    scale = builder.fdiv(_DOUBLES(1.0), _dot(builder, b, b) if b[1] else b[0]), None
    return _multiply(builder, a, _multiply(builder, (b[0], builder.fneg(b[1])), scale) if b[1] else scale)


def _define(operation: Any, emit: Callable[[Any, Parts, Parts], Parts]) -> None:
    def typer(a: Any, b: Any) -> Any:
        if all(isinstance(kind, Vector | types.Float | types.Integer) for kind in (a, b)):
            return next((kind for kind in (COMPLEX, REAL) if kind in (a, b)), None)
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_split(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        real, imag = emit(builder, a, b)
        return _join(builder, real, imag) if imag else real

    type_callable(operation)(lambda context: typer)
    for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(operation, *kinds)(lower)


for _name, _emit in {"add": _add, "sub": _subtract, "mul": _multiply, "truediv": _divide}.items():
    _define(getattr(operator, _name), _emit)
    _define(getattr(operator, f"i{_name}"), _emit)


# Arrays of vectors


def empty_vectors(counts: dict[str, int], *, is_complex: bool) -> dict[str, Floats]:
    """Make arrays of so many vectors each, not yet filled, in one block that is aligned with the cache lines."""
    shape = (2, VECTOR_SIZE) if is_complex else (VECTOR_SIZE,)
    size = sum(counts.values()) * math.prod(shape)
    # A block of a size that was freed before is reused. One a little larger would be fetched from the system anew.
    buffer = np.empty(max(size + VECTOR_SIZE, min(2 ** int(size).bit_length(), _LARGEST_REUSED)))
    skip = -buffer.ctypes.data // buffer.itemsize % VECTOR_SIZE
    vectors = buffer[skip : skip + size].reshape(-1, *shape)
    bounds = itertools.pairwise(itertools.accumulate(counts.values(), initial=0))
    return {name: vectors[start:stop] for name, (start, stop) in zip(counts, bounds, strict=True)}


def as_vectors(values: NDArray[np.complex128]) -> Floats:
    """Pack each run of eight complex numbers into one vector."""
    runs = values.reshape(-1, VECTOR_SIZE)
    return np.stack([runs.real, runs.imag], axis=1)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, element: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [index])


def _element(array: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"a contiguous array of float64 is needed, not {array}")
    return (types.float64, REAL, COMPLEX)[array.ndim - 1]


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
        builder.store(values[2], _address(context, builder, array, values[0], values[1], values[2].type), align=8)

    return types.void(array, types.intp, _element(array)), emit


def _field_addresses(context: Any, builder: Any, array: Any, values: Any, record: Any) -> list[Any]:
    element, first = context.get_value_type(record.dtype), builder.mul(values[1], values[1].type(len(record)))
    places = (builder.add(first, first.type(field)) for field in range(len(record)))
    return [_address(context, builder, array, values[0], place, element) for place in places]


@_instruction
def store_record(typing: Any, array: Any, index: Any, record: Any) -> Any:
    """Write a record as number `index` of an array of such records."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for field, place in enumerate(_field_addresses(context, builder, array, values, record)):
            builder.store(builder.extract_value(values[2], field), place, align=8)

    return (types.void(array, types.intp, record), emit) if record.dtype == _element(array) else None


@_instruction
def load_record(typing: Any, array: Any, index: Any, record_class: Any) -> Any:
    """Read record number `index` of an array of records."""
    named = record_class.instance_class
    record = types.NamedUniTuple(_element(array), len(named._fields), named)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _field_addresses(context, builder, array, values, record)
        return context.make_tuple(builder, record, [builder.load(place, align=8) for place in places])

    return record(array, types.intp, record_class), emit


@_instruction
def load_lane(typing: Any, array: Any, lane: Any, record_class: Any) -> Any:
    """Read one of the eight lanes of a stored record of real vectors, as a record of plain numbers."""
    named = record_class.instance_class
    record = types.NamedUniTuple(types.float64, len(named._fields), named)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        indices = (builder.add(values[1], values[1].type(field * VECTOR_SIZE)) for field in range(len(record)))
        places = (_address(context, builder, array, values[0], index, ir.DoubleType()) for index in indices)
        return context.make_tuple(builder, record, [builder.load(place) for place in places])

    return (record(array, types.intp, record_class), emit) if _element(array) == REAL else None


# Functions of vectors


@_instruction
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Give a · b + c in fused steps, for three plain numbers or three vectors of one kind."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if c == REAL:
            return _call(builder, "fmuladd", *values)
        if c != COMPLEX:
            return builder.fadd(builder.fmul(values[0], values[1], flags=_FUSED), values[2], flags=_FUSED)
        x, y, z = (_split(context, builder, COMPLEX, value) for value in values)
        real = _call(builder, "fmuladd", x[0], y[0], _call(builder, "fmuladd", x[1], builder.fneg(y[1]), z[0]))
        return _join(builder, real, _call(builder, "fmuladd", x[0], y[1], _call(builder, "fmuladd", x[1], y[0], z[1])))

    return c(c, c, c), emit


@_instruction
def broadcast_real(typing: Any, value: Any) -> Any:
    """Repeat a plain number in all eight lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _split(context, builder, value, values[0])[0]

    return REAL(value), emit


@_instruction
def where_positive(typing: Any, test: Any, value: Any, otherwise: Any) -> Any:
    """Choose lane by lane, as np.where(test > 0, value, otherwise) does."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sign, first, second = (_split(context, builder, *pair)[0] for pair in zip(signature.args, values, strict=True))
        return builder.select(builder.fcmp_ordered(">", sign, _DOUBLES(0.0)), first, second)

    return REAL(test, value, otherwise), emit


@_instruction
def broadcast_complex(typing: Any, value: Any) -> Any:
    """Repeat a plain number in all eight lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _join(builder, *_split(context, builder, value, values[0]))

    return COMPLEX(value), emit


@_instruction
def sqrt(typing: Any, value: Any) -> Any:
    """Take the principal square root."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, imag = parts = _split(context, builder, value, values[0])
        total = builder.fadd(_call(builder, "sqrt", _dot(builder, parts, parts)), _call(builder, "fabs", real))
        large = _call(builder, "sqrt", builder.fmul(total, _DOUBLES(0.5)))
        small = builder.fdiv(imag, builder.fadd(large, large))
        right = builder.fcmp_ordered(">=", real, _DOUBLES(0.0))
        return _join(
            builder,
            builder.select(right, large, _call(builder, "fabs", small)),
            builder.select(right, small, _call(builder, "copysign", large, imag)),
        )

    return COMPLEX(COMPLEX), emit


@_instruction
def largest_square(typing: Any, value: Any) -> Any:
    """Find the largest |z|² of the eight, or the square of a plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if value != COMPLEX:
            return builder.fmul(values[0], values[0])
        parts = _split(context, builder, value, values[0])
        best = _dot(builder, parts, parts)
        for distance in (4, 2, 1):
            other = _shuffle(builder, best, best, [at ^ distance for at in range(VECTOR_SIZE)])
            best = builder.select(builder.fcmp_ordered(">", other, best), other, best)
        return builder.extract_element(best, ir.IntType(32)(0))

    return types.float64(value), emit


@_instruction
def accumulate(typing: Any, sums: Any, row: Any, weights: Any, value: Any) -> Any:
    """Add Re Σ conj(weights[j]) · value, over the eight lanes, to sums[row, j] for each of four weights."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def fold(first: Any, second: Any, width: int) -> Any:
            """Add neighbouring elements of two vectors that are laid end to end."""
            even, odd = (_shuffle(builder, first, second, list(range(at, 2 * width, 2))) for at in (0, 1))
            return builder.fadd(even, odd)

        parts = _split(context, builder, COMPLEX, values[3])
        a, b, c, d = (
            _dot(builder, _split(context, builder, COMPLEX, weight), parts)
            for weight in (builder.extract_value(values[2], at) for at in range(SUMS))
        )
        pairs = fold(fold(a, b, VECTOR_SIZE), fold(c, d, VECTOR_SIZE), VECTOR_SIZE)
        place = _address(context, builder, sums, values[0], values[1], ir.VectorType(ir.DoubleType(), SUMS))
        builder.store(builder.fadd(builder.load(place, align=8), fold(pairs, pairs, SUMS)), place, align=8)

    return types.void(sums, types.intp, weights, COMPLEX), emit
