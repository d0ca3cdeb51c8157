"""The decorators that compile the solver's kernels with Numba, and keep them in a cache that is never stale.

Numba's own cache watches only a kernel's file. Ours is keyed by a hash of all the source that goes into the kernel.
With the releases of Numba whose internals we have tested, kernels go into `shared_cache`. With any other, only
Numba's documented options are used: the results are the same, and each process starts a little later.

A new user waits for the compiler, so keep its work small. Numba compiles a function anew for each combination of
argument types, and a literal such as 0 is a type of its own.
"""

import hashlib
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from adn._core.arrays import Floats

_HERE = Path(__file__).parent
# Kernels use these without naming them: the compiler's options, and the operators of vectors.
_SHARED_SOURCES = [_HERE / "compiled.py", _HERE / "simd.py"]


Function = TypeVar("Function", bound=Callable[..., Any])

USES_INTERNALS = numba.__version__.startswith("0.68.")


def kernel(function: Function) -> Function:
    """Compile a function on first use. Division by zero gives inf or NaN, as in NumPy, and indices are not checked.

    A kernel works on the arrays that it is given, and makes none. That spares it counting references, and spares
    the compiler NumPy's constructors. Define a kernel below the helpers that it calls.
    """
    return _cached(function, {"_nrt": False})


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call. It becomes part of them, so it needs no cache of its own."""
    return _compiled(function, {"no_cpython_wrapper": True}, forceinline=True)


def as_float64(values: Floats) -> Floats:
    """Convert to a contiguous, writable array of float64, so that a kernel is compiled for that one type."""
    return np.array(values, np.float64, order="C", copy=None if values.flags.writeable else True)


def _compiled(function: Function, undocumented: dict[str, bool], **options: Any) -> Function:
    if USES_INTERNALS:
        options |= undocumented | {"no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _cached(function: Function, undocumented: dict[str, bool]) -> Function:
    if USES_INTERNALS:
        with suppress(ImportError):
            from adn._solver.kernels.shared_cache import attach

            compiled = _compiled(function, undocumented, nogil=True)
            attach(compiled)
            return compiled
    # Numba names its files after the function, so with this name a change in any helper is seen too.
    function.__qualname__ += f"_{kernel_hash(function)[:16]}"
    try:
        return _compiled(function, undocumented, nogil=True, cache=True)
    except RuntimeError:  # no folder can be written
        return _compiled(function, undocumented, nogil=True)


def kernel_hash(function: Callable[..., Any]) -> str:
    """Hash the source and constants of a kernel, and of those of its helpers that are defined by now."""
    made_from = sorted(_ingredients(function, set())), [source_hash(str(file)) for file in _SHARED_SOURCES]
    return hashlib.sha256(repr(made_from).encode()).hexdigest()


@cache
def source_hash(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return uuid.uuid4().hex  # without its source, nothing saved can be trusted


def _ingredients(function: Any, seen: set[Any]) -> set[str]:
    """The sources and constants that a function uses, directly or through other compiled functions."""
    if function in seen:
        return set()
    seen.add(function)
    found = {f"{function.__qualname__} {source_hash(function.__code__.co_filename)}"}
    names = _names(function.__code__)
    used = [(name, function.__globals__[name]) for name in names & function.__globals__.keys()]
    for _, module in list(used):
        if isinstance(module, ModuleType) and module.__name__.partition(".")[0] != "numpy":
            used += [(name, vars(module)[name]) for name in names & vars(module).keys()]
    for name, value in used:
        if inner := getattr(value, "__dict__", {}).get("py_func"):
            found |= _ingredients(inner, seen)
        elif isinstance(value, np.ndarray):
            found.add(f"{name} {value.tolist()}")
        elif isinstance(value, int | float | complex | str | tuple):
            found.add(f"{name} {value!r}")
    return found


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)
