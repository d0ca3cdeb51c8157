"""Simd: DOCSTRING TO WRITE."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from adn._core.arrays import Floats

# The two types of vector, and their arithmetic.

VECTOR_SIZE = 8
DOUBLES = ir.VectorType(ir.DoubleType(), VECTOR_SIZE)
_PAIR = ir.LiteralStructType([DOUBLES, DOUBLES])
FUSED = ("contract",)
Parts = tuple[Any, Any]  # the real and imaginary parts; the second is None for a real number


class Vector(types.Type):
    pass


REAL, COMPLEX = Vector("RealVector"), Vector("ComplexVector")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR if kind == COMPLEX else DOUBLES)


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call it without its first argument; the definition gets types, and gives LLVM code."""
    return intrinsic(definition)


def shuffle(builder: Any, first: Any, second: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(indices))(indices))


def split(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if kind == COMPLEX:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if kind == REAL:
        return value, None
    first = builder.insert_element(DOUBLES(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * VECTOR_SIZE), None


def join(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imag or DOUBLES(None), 1)


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """One of LLVM's own functions, such as sqrt."""
    name = f"llvm.{name}.v{VECTOR_SIZE}f64"
    signature = ir.FunctionType(DOUBLES, [DOUBLES] * len(vectors))
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, signature, name), vectors)


def dot(builder: Any, a: Parts, b: Parts) -> Any:
    return call(builder, "fmuladd", a[0], b[0], builder.fmul(a[1], b[1]))


def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    imag = builder.fadd(a[1], b[1], flags=FUSED) if a[1] and b[1] else a[1] or b[1]
    return builder.fadd(a[0], b[0], flags=FUSED), imag


def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return _add(builder, a, (builder.fneg(b[0]), b[1] and builder.fneg(b[1])))


def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    if a[1] and b[1]:
        return dot(builder, a, (b[0], builder.fneg(b[1]))), dot(builder, a, b[::-1])
    real, parts = (b[0], a) if a[1] else (a[0], b)
    return builder.fmul(parts[0], real, flags=FUSED), parts[1] and builder.fmul(parts[1], real, flags=FUSED)


def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    scale = builder.fdiv(DOUBLES(1.0), dot(builder, b, b) if b[1] else b[0]), None
    return _multiply(builder, a, _multiply(builder, (b[0], builder.fneg(b[1])), scale) if b[1] else scale)


def _define(operation: Any, emit: Callable[[Any, Parts, Parts], Parts]) -> None:
    def typer(a: Any, b: Any) -> Any:
        if all(isinstance(kind, Vector | types.Float | types.Integer) for kind in (a, b)):
            return next((kind for kind in (COMPLEX, REAL) if kind in (a, b)), None)
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (split(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        real, imag = emit(builder, a, b)
        return join(builder, real, imag) if imag else real

    type_callable(operation)(lambda context: typer)
    for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(operation, *kinds)(lower)


for _name, _emit in {"add": _add, "sub": _subtract, "mul": _multiply, "truediv": _divide}.items():
    _define(getattr(operator, _name), _emit)
    _define(getattr(operator, f"i{_name}"), _emit)


# Arrays of vectors. `load` and `store` take plain arrays too, so that one kernel can serve both.
#
# An array's shape tells what it holds: (n,) plain numbers, (n, 8) real vectors, and (n, 2, 8) complex vectors.


def real_vectors(count: int) -> Floats:
    """Zeros, aligned with the processor's cache lines."""
    room = np.zeros((count + 1) * VECTOR_SIZE)
    skip = -room.ctypes.data // room.itemsize % VECTOR_SIZE
    return room[skip : skip + count * VECTOR_SIZE].reshape(count, VECTOR_SIZE)


def complex_vectors(count: int) -> Floats:
    return real_vectors(2 * count).reshape(count, 2, VECTOR_SIZE)


def as_vectors(values: NDArray[np.complex128]) -> Floats:
    """Pack each run of eight complex numbers into one vector."""
    runs = values.reshape(-1, VECTOR_SIZE)
    return np.stack([runs.real, runs.imag], axis=1)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, element: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [index])


def _element(array: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"a contiguous array of float64 is needed, not {array}")
    return (types.float64, REAL, COMPLEX)[array.ndim - 1]


@instruction
def load(typing: Any, array: Any, index: Any) -> Any:
    kind = _element(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_value_type(kind)
        return builder.load(address(context, builder, array, values[0], values[1], element), align=8)

    return kind(array, types.intp), emit


@instruction
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], address(context, builder, array, values[0], values[1], values[2].type), align=8)

    return types.void(array, types.intp, _element(array)), emit


# Functions of real vectors.


@instruction
def repeated(typing: Any, value: Any) -> Any:
    """A plain number, eight times."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return split(context, builder, value, values[0])[0]

    return REAL(value), emit


@instruction
def where_positive(typing: Any, test: Any, value: Any, otherwise: Any) -> Any:
    """As np.where(test > 0, value, otherwise)."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sign, first, second = (split(context, builder, *pair)[0] for pair in zip(signature.args, values, strict=True))
        return builder.select(builder.fcmp_ordered(">", sign, DOUBLES(0.0)), first, second)

    return REAL(test, value, otherwise), emit


# Functions of complex vectors.

SUMS = 4  # weighted sums that `accumulate` takes at once


@instruction
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c in fused steps, for three plain numbers or three complex vectors."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if c != COMPLEX:
            return builder.fadd(builder.fmul(values[0], values[1], flags=FUSED), values[2], flags=FUSED)
        x, y, z = (split(context, builder, COMPLEX, value) for value in values)
        real = call(builder, "fmuladd", x[0], y[0], call(builder, "fmuladd", x[1], builder.fneg(y[1]), z[0]))
        return join(builder, real, call(builder, "fmuladd", x[0], y[1], call(builder, "fmuladd", x[1], y[0], z[1])))

    return c(c, c, c), emit


@instruction
def spread(typing: Any, value: Any) -> Any:
    """A plain number, eight times."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return join(builder, *split(context, builder, value, values[0]))

    return COMPLEX(value), emit


@instruction
def root(typing: Any, value: Any) -> Any:
    """The principal square root."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, imag = parts = split(context, builder, value, values[0])
        total = builder.fadd(call(builder, "sqrt", dot(builder, parts, parts)), call(builder, "fabs", real))
        large = call(builder, "sqrt", builder.fmul(total, DOUBLES(0.5)))
        small = builder.fdiv(imag, builder.fadd(large, large))
        right = builder.fcmp_ordered(">=", real, DOUBLES(0.0))
        return join(
            builder,
            builder.select(right, large, call(builder, "fabs", small)),
            builder.select(right, small, call(builder, "copysign", large, imag)),
        )

    return COMPLEX(COMPLEX), emit


@instruction
def largest_square(typing: Any, value: Any) -> Any:
    """The largest |z|² of the eight, or the square of a plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if value != COMPLEX:
            return builder.fmul(values[0], values[0])
        parts = split(context, builder, value, values[0])
        best = dot(builder, parts, parts)
        for distance in (4, 2, 1):
            other = shuffle(builder, best, best, [at ^ distance for at in range(VECTOR_SIZE)])
            best = builder.select(builder.fcmp_ordered(">", other, best), other, best)
        return builder.extract_element(best, ir.IntType(32)(0))

    return types.float64(value), emit


@instruction
def accumulate(typing: Any, sums: Any, row: Any, weights: Any, value: Any) -> Any:
    """sums[row, j] += Re Σ conj(weights[j]) · value over the eight, for a tuple of four weights."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def fold(first: Any, second: Any, width: int) -> Any:
            """Add neighbouring elements of two vectors that are laid end to end."""
            even, odd = (shuffle(builder, first, second, list(range(at, 2 * width, 2))) for at in (0, 1))
            return builder.fadd(even, odd)

        parts = split(context, builder, COMPLEX, values[3])
        a, b, c, d = (
            dot(builder, split(context, builder, COMPLEX, weight), parts)
            for weight in (builder.extract_value(values[2], at) for at in range(SUMS))
        )
        pairs = fold(fold(a, b, VECTOR_SIZE), fold(c, d, VECTOR_SIZE), VECTOR_SIZE)
        place = address(context, builder, sums, values[0], values[1], ir.VectorType(ir.DoubleType(), SUMS))
        builder.store(builder.fadd(builder.load(place, align=8), fold(pairs, pairs, SUMS)), place, align=8)

    return types.void(sums, types.intp, weights, COMPLEX), emit
