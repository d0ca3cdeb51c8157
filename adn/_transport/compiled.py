"""`@kernel`: Numba's compiler, with a cache that jobs and cluster nodes can share.

Numba's own cache keeps an index that simultaneous jobs can garble, and misses changes in the kernels
that a kernel calls. Here each compiled variant is one file, named by all that went into it.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0]


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, as in NumPy, and indices are not checked."""
    return _cached(function)


def in_place(function: Function) -> Function:
    """A kernel that neither makes nor returns arrays, and so is spared counting references to them."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A helper that only kernels call. It becomes part of them, so it needs no cache of its own."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _cached(function: Function, **options: Any) -> Function:
    compiled = _compiled(function, nogil=True, **options)
    vars(compiled)["_cache"] = _SharedCache(function)
    return compiled


def _cache_folders() -> Iterator[Path]:
    """Where compiled kernels are looked for. They are saved in the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, _PACKAGE)
        return
    yield Path(__file__).parent / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # a user without a home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", _PACKAGE, "kernels")
    if hasattr(os, "getuid"):
        private = Path(tempfile.gettempdir(), f"{_PACKAGE}-kernels-{os.getuid()}")
        with suppress(OSError):
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # code is loaded from here
                yield private


class _SharedCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        _source_hash(function.__code__.co_filename)  # now, since the file may be edited while we run

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments = [(str(kind), getattr(kind, "fields", "")) for kind in getattr(signature, "args", signature)]
        versions = sys.version, numba.__version__, np.__version__, vars(numba.config)["BOUNDSCHECK"]
        made_from = sorted(_ingredients(self.function, set()))
        key = repr((arguments, codegen.magic_tuple(), versions, _source_hash(__file__), made_from))
        return f"{self.function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        name = self._file_name(sig, target_context.codegen())
        for folder in _cache_folders():
            with suppress(OSError, zlib.error):  # zlib's checksum finds a damaged file
                saved = zlib.decompress((folder / name).read_bytes())
                rtsys.initialize(target_context)
                return CompileResult._rebuild(target_context, *pickle.loads(saved))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        name = self._file_name(sig, cres.codegen)
        saved = zlib.compress(dumps(cres._reduce()), 1)
        for folder in _cache_folders():
            partial = folder / f".{uuid.uuid4().hex}"  # process ids repeat across cluster nodes
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(saved)
                partial.replace(folder / name)
                return
            except OSError:
                with suppress(OSError):
                    partial.unlink()


@cache
def _source_hash(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return uuid.uuid4().hex  # without its source, nothing saved can be trusted


def _ingredients(function: Any, seen: set[Any]) -> set[str]:
    """The sources and constants that a function uses, directly or through other compiled functions."""
    if function in seen:
        return set()
    seen.add(function)
    found = {f"{function.__qualname__} {_source_hash(function.__code__.co_filename)}"}
    names = _names(function.__code__)
    used = [(name, function.__globals__[name]) for name in names & function.__globals__.keys()]
    for _, module in list(used):
        if isinstance(module, ModuleType) and module.__name__.partition(".")[0] != "numpy":
            used += [(name, vars(module)[name]) for name in names & vars(module).keys()]
    for name, value in used:
        if inner := getattr(value, "__dict__", {}).get("py_func") or getattr(value, "_defn", None):
            found |= _ingredients(inner, seen)  # a kernel, or an intrinsic
        elif isinstance(value, np.ndarray):
            found.add(f"{name} {value.tolist()}")
        elif isinstance(value, int | float | complex | str | tuple):
            found.add(f"{name} {value!r}")
    return found


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)
