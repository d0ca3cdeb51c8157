"""From a mask of cords to lines one pixel wide, and from those to a graph."""

import numpy as np
from skimage.morphology import skeletonize

from adn._arrays import Bools, Ints
from adn._imaging.graph import CordGraph


def trace_mask(mask: Bools) -> CordGraph:
    """The graph of the mask's centre lines.

    Thinning favours some directions. So the mask is first turned to a standard pose, in which
    mirrored and transposed copies are one and the same.
    """
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return CordGraph()
    low = np.array([columns.min(), rows.min()])
    mask = mask[low[1] : rows.max() + 1, low[0] : columns.max() + 1]
    last = np.array(mask.shape[::-1]) - 1
    lean = np.array([columns.mean(), rows.mean()]) - low - last / 2
    flipped, swapped = lean > 0, abs(lean[0]) > abs(lean[1])
    posed = mask[:: -1 if flipped[1] else 1, :: -1 if flipped[0] else 1]
    xy, neighbours = _pixel_graph(skeletonize(np.pad(posed.T if swapped else posed, 1)))
    xy = (xy[:, ::-1] if swapped else xy) - 1
    xy = (np.where(flipped, last - xy, xy) + low).astype(float)
    graph = CordGraph()
    for path in _paths(neighbours):
        graph.add(path[0], path[-1], xy[path])
    return graph


def _pixel_graph(skeleton: Bools) -> tuple[Ints, list[list[int]]]:
    """Each pixel's position and neighbours. A diagonal counts only where no two straight steps replace it."""
    width, flat = skeleton.shape[1], skeleton.ravel()
    pixels = np.flatnonzero(flat)
    neighbours: list[list[int]] = [[] for _ in pixels]
    for right, down in ((1, 0), (0, 1), (1, 1), (-1, 1)):
        step = right + down * width
        linked = flat[pixels + step]
        if right and down:
            linked &= ~flat[pixels + right] & ~flat[pixels + width]
        others = np.searchsorted(pixels, pixels[linked] + step)
        for one, other in zip(np.flatnonzero(linked).tolist(), others.tolist(), strict=True):
            neighbours[one].append(other)
            neighbours[other].append(one)
    return np.column_stack([pixels % width, pixels // width]), neighbours


def _paths(neighbours: list[list[int]]) -> list[list[int]]:
    """Runs of pixels between tips and junctions, then rings that have neither. Uses up `neighbours`."""
    passing = [len(around) == 2 for around in neighbours]
    paths = []
    for start in sorted(range(len(neighbours)), key=passing.__getitem__):
        while neighbours[start]:
            path = [start]
            while len(path) == 1 or (passing[path[-1]] and path[-1] != start):
                following = neighbours[path[-1]].pop()
                neighbours[following].remove(path[-1])
                path.append(following)
            paths.append(path)
    return paths
