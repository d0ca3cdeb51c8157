"""Pausing Python's search for cycles, which slows work that makes many small objects and keeps them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def importing() -> Iterator[None]:
    """Pause the search while libraries load, and leave them out of it for good. Only for adn's own processes."""
    with garbage_collection_paused():
        yield
        gc.freeze()
