"""Joining cords to the blocks they meet, and to the points that the user names as inocula."""

import numpy as np

from adn._core.arrays import Floats
from adn._imaging.outlines import centre_of, distance_outside, radius_of
from adn._imaging.tracing.graph import CordGraph, TracedCord

_LARGE = 0.06  # of the picture's shorter side


def is_large(block: Floats, shape: tuple[int, ...]) -> bool:
    """Too large for a spore or a speck of dirt."""
    return 2 * radius_of(block) > _LARGE * min(shape)


def is_central(block: Floats, shape: tuple[int, ...]) -> bool:
    """In the middle half of the picture."""
    return bool(np.abs(centre_of(block) / shape[::-1] - 0.5).max() < 0.25)


def block_margin(width: float) -> float:
    """How far from a block's outline its edge can pass for a cord."""
    return 1 + 0.7 * width


def block_reach(block: Floats, width: float) -> float:
    """A cord that ends this close, in the block's shadow or fringe, comes from the block."""
    return block_margin(width) + max(1.5 * width, 0.2 * radius_of(block))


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
        if away.max() < block_margin(width) + 1.5 * width and graph.degree(cord.target) == 1:
            graph.remove(key)  # a bump on the block
        elif away[0] < max(away[: round(3 * width)].max() - 0.5, block_margin(width) + 1):
            graph.remove(key)
            if cord.target != node or away.max() > reach:
                graph.add(node, cord.target, np.concatenate([_from_outline(cord, centre, away[0]), cord.points]))
    return node


def _from_outline(cord: TracedCord, centre: Floats, gap: float) -> Floats:
    inwards = (centre - cord.points[0]) / np.hypot(*(centre - cord.points[0]))
    return cord.points[0] + np.arange(gap, 0.5, -1)[:, None] * inwards


def node_near(graph: CordGraph, xy: Floats, width: float, farthest: float) -> int | None:
    """The junction or tip close to a point, else a new node on the nearest cord."""
    if not graph.cords:
        return None
    distance = {key: np.hypot(*(cord.points - xy).T) for key, cord in graph.cords.items()}
    key = min(distance, key=lambda key: distance[key].min())
    along = distance[key]
    if along.min() > farthest:
        return None
    end = 0 if along[0] < along[-1] else len(along) - 1
    index = end if along[end] < along.min() + 2 * width else int(along.argmin())
    return graph.split(key, [index])[index]
