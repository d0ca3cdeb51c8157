"""Pieces that the readers' messages share."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from adn._core.errors import InputError

_SHOWN = 5


def quoted(text: str) -> str:
    """Quote a user's text for a message: short, on one line, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[str], most: int = 12) -> str:
    """Join the first `most` items with commas, and mark it if there are more."""
    first = list(islice(items, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """Suggest the closest of `choices` in a sentence, or give nothing."""
    close = difflib.get_close_matches(word[:100], list(islice(choices, 5000)), n=1, cutoff=cutoff)
    return f" Did you mean {quoted(close[0])}?" if close else ""


def refuse_each(faults: Sequence[Any] | Any, describe: Callable[[Any], str], where: object) -> None:
    """Refuse the first few `faults`, if there are any, and count the rest."""
    if len(faults):
        more = [f"{where}: {len(faults) - _SHOWN:,} more like these."] if len(faults) > _SHOWN else []
        raise InputError(*map(describe, faults[:_SHOWN]), *more)


def refuse_over(count: float, limit: int, what: str, where: object) -> None:
    """Refuse input whose `count` of `what` is above the limit."""
    if count > limit:
        raise InputError(
            f"{where}: has more than {limit:,} {what}, which is adn's limit. "
            "Check that this is the right file, or use a part of it."
        )
