"""Progress of long work, reported to the logger `adn`. Commands show it; the library alone is quiet."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_EVERY_S = 5.0
_LOGGER = logging.getLogger("adn")


def with_progress(items: Sequence[Item], what: str) -> Iterator[Item]:
    shown = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if time.monotonic() - shown >= _EVERY_S:
            shown = time.monotonic()
            _LOGGER.info("%s: %d of %d done", what, done, len(items))


def show_progress(prefix: str = "") -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(prefix)s%(message)s", defaults={"prefix": prefix}))
    _LOGGER.handlers = [handler]
    _LOGGER.setLevel(logging.INFO)
