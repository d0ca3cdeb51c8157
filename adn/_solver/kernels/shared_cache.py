"""A cache of compiled kernels that jobs and cluster nodes can share. It alone uses Numba's internals.

Each compiled variant is one file, named by all that went into it, so there is no index for simultaneous jobs
to garble. It also loads sooner than Numba's own cache, which first sets up the whole compiler.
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
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from adn._solver.kernels.compiled import kernel_hash, source_hash

_PACKAGE = __name__.partition(".")[0]


def attach(compiled: Any) -> None:
    vars(compiled)["_cache"] = _SharedCache(compiled.py_func)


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
        source_hash(function.__code__.co_filename)  # now, since the file may be edited while we run

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments = [(str(kind), getattr(kind, "fields", "")) for kind in getattr(signature, "args", signature)]
        versions = sys.version, numba.__version__, np.__version__, vars(numba.config)["BOUNDSCHECK"]
        key = repr((arguments, codegen.magic_tuple(), versions, kernel_hash(self.function)))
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
