"""Joining cords to the blocks they meet, and to the points that the user names as inocula."""

import numpy as np

from adn._core.arrays import Floats
from adn._imaging.outlines import centre_of, distance_outside, radius_of
from adn._imaging.tracing.graph import CordGraph, TracedCord

# Which solid patches can be blocks. Tuned on the tuning pictures.
_LARGE = 0.06  # of the picture's shorter side
_CENTRAL = 0.25  # of the picture's sides, from its middle

# Which cords come from a block. What these were tuned on was not recorded. No traced picture tests them, but they
# keep the outline of a young plasmodium from passing for cords.
_MARGIN_PX, _MARGIN_WIDTHS = 1, 0.7  # added together
_FRINGE_WIDTHS, _FRINGE_OF_RADIUS = 1.5, 0.2  # beyond the margin, whichever is more
_BUMP_WIDTHS = 1.5  # beyond the margin
_LEAVING_WIDTHS, _LEAVING_PX = 3, 0.5  # within that stretch, a cord from the block gets this much further from it

_SNAP_WIDTHS = 2  # a named point means a cord's end if that is at most so much further than the cord; not tuned


def is_large(block: Floats, shape: tuple[int, ...]) -> bool:
    """Whether a patch is too large for a spore or a speck of dirt."""
    return 2 * radius_of(block) > _LARGE * min(shape)


def is_central(block: Floats, shape: tuple[int, ...]) -> bool:
    """Whether a block lies in the middle half of the picture."""
    return bool(np.abs(centre_of(block) / shape[::-1] - 0.5).max() < _CENTRAL)


def block_margin(width: float) -> float:
    """How far from a block's outline its edge can pass for a cord."""
    return _MARGIN_PX + _MARGIN_WIDTHS * width


def block_reach(block: Floats, width: float) -> float:
    """How close to a block a cord must end, in its shadow or fringe, to come from it."""
    return block_margin(width) + max(_FRINGE_WIDTHS * width, _FRINGE_OF_RADIUS * radius_of(block))


def join_block(graph: CordGraph, block: Floats, width: float) -> int:
    """Give all cords that meet the block one node, which is returned. Their lines run up to its outline."""
    node, centre, reach = graph.new_node(), centre_of(block), block_reach(block, width)
    tips = graph.tips()
    gaps = distance_outside(block, np.reshape([cord.points[0] for _, cord in tips], (-1, 2)))
    for index in np.flatnonzero(gaps < reach):
        tip = tips[index][1].source
        if not graph.degree(tip):
            continue
        key = graph.at[tip][0]
        cord = graph.cords[key].leaving(tip)
        away = distance_outside(block, cord.points)
        if away.max() < block_margin(width) + _BUMP_WIDTHS * width and graph.degree(cord.target) == 1:
            graph.remove(key)  # a bump on the block
        elif away[0] < max(away[: round(_LEAVING_WIDTHS * width)].max() - _LEAVING_PX, block_margin(width) + 1):
            graph.remove(key)
            if cord.target != node or away.max() > reach:
                graph.add(node, cord.target, np.concatenate([_from_outline(cord, centre, away[0]), cord.points]))
    return node


def _from_outline(cord: TracedCord, centre: Floats, gap: float) -> Floats:
    inwards = (centre - cord.points[0]) / np.hypot(*(centre - cord.points[0]))
    return cord.points[0] + np.arange(gap, 0.5, -1)[:, None] * inwards


def node_near(graph: CordGraph, xy: Floats, width: float, farthest: float) -> int | None:
    """Find the junction or tip close to a point, or else put a new node on the nearest cord.

    This makes the node that `_core.places.node_at` later finds: a spore in the middle of a hypha has none yet.
    """
    if not graph.cords:
        return None
    distance = {key: np.hypot(*(cord.points - xy).T) for key, cord in graph.cords.items()}
    key = min(distance, key=lambda key: distance[key].min())
    along = distance[key]
    if along.min() > farthest:
        return None
    end = 0 if along[0] < along[-1] else len(along) - 1
    index = end if along[end] < along.min() + _SNAP_WIDTHS * width else int(along.argmin())
    return graph.split(key, [index])[index]
