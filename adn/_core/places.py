"""Places as users write them, such as `143,99;north`: positions and nodes' names, with `;` between several."""

import math
import re

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import InputError

# A position is read off roughly. It may miss by two typical edges or a twentieth of the network's extent,
# and may mean any node that is up to three times as far from it as the nearest.
_MISS_IN_EDGES, _MISS_OF_EXTENT, _RIVAL_DISTANCE = 2, 0.05, 3


def entries_of(places: str | None) -> list[str]:
    """Split a list of places into its names and positions."""
    return [entry.strip() for entry in (places or "").split(";") if entry.strip()]


def position_of(entry: str) -> complex | None:
    """Read `x,y` as x + iy. Anything else can only be a name, and gives None."""
    try:
        x, y = (float(number) for number in re.split(r"\s*,\s*|\s+", entry.strip("()[] ")))
    except ValueError:
        return None
    return complex(x, y) if math.isfinite(x + y) else None


def positions_of(places: str | None) -> list[complex]:
    """Give the positions in a list of places, and pass over the names."""
    return [position for entry in entries_of(places) if (position := position_of(entry)) is not None]


def required_position(entry: str, key: str) -> complex:
    """Read an entry of the setting `key` that is known to be no node's name."""
    position = position_of(entry)
    if position is None:
        raise InputError(
            f"`{key}` has `{entry}`, but no node has that name. Give a node's name, or x,y with decimal points, "
            "with `;` between several."
        )
    return position


def in_square_pixels(point: complex, row_stretch: float) -> complex:
    """Convert a position in a picture's own pixels to the square pixels that are traced.

    `row_stretch` is a pixel's height over its width. Its inverse converts the position back.
    """
    return point.real + 1j * ((point.imag + 0.5) * row_stretch - 0.5)


def places_in_square_pixels(places: str, row_stretch: float) -> str:
    """Convert the positions in a list of places as `in_square_pixels` does, and keep the names."""

    def converted(entry: str) -> str:
        if (point := position_of(entry)) is None:
            return entry
        square = in_square_pixels(point, row_stretch)
        return f"{square.real:g},{square.imag:g}"

    return ";".join(map(converted, entries_of(places)))


def node_at(entry: str, key: str, point_mm: np.ndarray, weight: Floats, typical_mm: float, mm_per_unit: float) -> int:
    """Find the node that a position means: the nearest, unless one of more `weight` lies hardly further away.

    `point_mm` holds each node as x + iy, and `typical_mm` is the length of a typical edge.
    """
    distance = abs(point_mm - required_position(entry, key) * mm_per_unit)
    nearest = float(distance.min())
    extent_mm = max(np.ptp(point_mm.real), np.ptp(point_mm.imag))
    if nearest > max(_MISS_IN_EDGES * typical_mm, _MISS_OF_EXTENT * extent_mm):
        raise InputError(
            f"`{key}` has `{entry}`, but the nearest node is {nearest / mm_per_unit:.3g} units away. "
            "Give x,y in the units of the coordinates."
        )
    near = np.flatnonzero(distance <= _RIVAL_DISTANCE * nearest)
    preference = weight[near] / (distance[near] + nearest + 1e-9 * typical_mm)
    return int(near[np.lexsort((distance[near], -preference))[0]])
