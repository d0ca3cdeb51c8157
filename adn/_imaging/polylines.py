"""The geometry of a line that is given by its corners, as a (k, 2) array."""

import numpy as np

from adn._core.arrays import Floats, Ints
from adn._core.series import Snapshot
from adn._imaging.lines import PixelLines


def edge_corners(snapshot: Snapshot) -> tuple[Floats, Ints]:
    """Give the corners of every edge in turn, with both its ends, and how many each has."""
    count = len(snapshot.source)
    sizes = 2 + (
        np.fromiter(map(len, snapshot.bends_mm), np.int64, count) if snapshot.bends_mm else np.zeros(count, int)
    )
    last = np.cumsum(sizes) - 1
    xy, inner = np.empty((sizes.sum(), 2)), np.ones(sizes.sum(), bool)
    for at, node in ((last - sizes + 1, snapshot.source), (last, snapshot.target)):
        xy[at], inner[at] = snapshot.xy_mm[node], False
    xy[inner] = np.concatenate([np.empty((0, 2)), *(snapshot.bends_mm or ())])
    return xy, sizes


def resampled(line: Floats, step: float) -> Floats:
    """Give points along a line about `step` apart, with both ends."""
    length = distances_along(line)[-1]
    return points_at(line, np.linspace(0, length, 1 + max(1, round(length / step))))


def simplified(line: Floats, tolerance: float) -> Floats:
    """Keep the few corners that give a line to within `tolerance`."""
    (bends,) = PixelLines.of([line]).bends(tolerance, np.zeros(len(line), bool))
    return np.vstack([line[0], bends, line[-1]])


def depth_in(outline: Floats, points: Floats) -> Floats:
    """Give the distance of each point from a closed outline, positive inside it."""
    closed, inside = np.vstack([outline, outline[:1]]), np.zeros(len(points), bool)
    x, y = points.T
    for (x0, y0), (x1, y1) in zip(closed[:-1].tolist(), closed[1:].tolist(), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.where(inside, 1, -1) * nearest_on_line(closed, points)[2]


def distances_along(line: Floats) -> Floats:
    """Give the distance along the line from its start to each corner."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))


def points_at(line: Floats, distances: Floats) -> Floats:
    """Give the points at these distances along the line."""
    along = distances_along(line)
    return np.column_stack([np.interp(distances, along, values) for values in line.T])


def nearest_on_line(line: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Give for each point how far along the line its nearest point is, that point, and its distance."""
    corner, point = line @ [1, 1j], (points @ [1, 1j])[:, None]
    step = np.diff(corner)
    share = np.clip(((point - corner[:-1]) * step.conj()).real / np.maximum(abs(step) ** 2, 1e-300), 0, 1)
    foot = corner[:-1] + share * step
    rows, best = np.arange(len(points)), abs(foot - point).argmin(axis=1)
    foot = foot[rows, best]
    along = distances_along(line)[best] + share[rows, best] * abs(step[best])
    return along, np.column_stack([foot.real, foot.imag]), abs(foot - point[:, 0])
