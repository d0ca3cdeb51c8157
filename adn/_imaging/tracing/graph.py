"""A graph of curved cords that is easy to edit, and how a mask is thinned to one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skimage.morphology import skeletonize

from adn._core.arrays import Bools, Floats, Ints


class TracedCord(NamedTuple):
    """A curved line from node `source` to node `target`. Its `points` are (x, y), about a pixel apart."""

    source: int
    target: int
    points: Floats

    def leaving(self, node: int) -> "TracedCord":
        return self if node == self.source else TracedCord(self.target, self.source, self.points[::-1])

    @property
    def length(self) -> float:
        points = self.points.tolist()
        return sum(map(math.dist, points, points[1:]))


def straight_line(start: Floats, end: Floats) -> Floats:
    """Give points about a pixel apart along a straight line, with both ends."""
    across = end - start
    return start + _shares(max(1, round(math.hypot(*across.tolist())))) * across


@cache
def _shares(steps: int) -> Floats:
    return np.arange(steps + 1)[:, None] / steps


class CordGraph:
    """A graph of cords by key. `at` has the keys of the cords at each node; a loop is there twice."""

    def __init__(self) -> None:
        self.cords: dict[int, TracedCord] = {}
        self.at: defaultdict[int, list[int]] = defaultdict(list)
        self._keys = count()
        self._new_nodes = count(-1, -1)

    def new_node(self) -> int:
        return next(self._new_nodes)

    def add(self, source: int, target: int, points: Floats) -> None:
        key = next(self._keys)
        self.cords[key] = TracedCord(source, target, points)
        self.at[source].append(key)
        self.at[target].append(key)

    def remove(self, key: int) -> TracedCord:
        cord = self.cords.pop(key)
        for node in (cord.source, cord.target):
            self.at[node].remove(key)
            if not self.at[node]:
                del self.at[node]
        return cord

    def degree(self, node: int) -> int:
        return len(self.at.get(node, ()))

    def tips(self, near: set[int] | None = None) -> list[tuple[int, TracedCord]]:
        """List each free end's cord, leaving that end, with its key. With `near`, only those that end there."""
        ends = ((node, keys[0]) for node, keys in self.at.items() if len(keys) == 1)
        return [
            (key, self.cords[key].leaving(node))
            for node, key in ends
            if near is None or not near.isdisjoint(self.cords[key][:2])
        ]

    def join_through(self, nodes: Iterable[int] | None = None) -> None:
        """Make one cord of any two that meet with no third."""
        for node in list(self.at if nodes is None else nodes):
            keys = self.at.get(node, [])
            if len(keys) == 2 and keys[0] != keys[1]:
                first, second = (self.remove(key).leaving(node) for key in tuple(keys))
                self.add(first.target, second.target, np.concatenate([first.points[::-1], second.points[1:]]))

    def merge_ends(self, key: int) -> None:
        """Shrink a cord to its middle, where its two nodes become one."""
        stub = self.remove(key)
        middle, merged = (stub.points[:1] + stub.points[-1:]) / 2, self.new_node()
        for node in stub[:2]:
            while self.degree(node):
                cord = self.remove(self.at[node][0]).leaving(node)
                self.add(merged, cord.target, np.concatenate([middle, cord.points[1:]]))

    def split(self, key: int, indices: Iterable[int]) -> dict[int, int]:
        """Put a node at each of these points of a cord, unless it is an end. Returns the node at each."""
        cord = self.remove(key)
        ends = {0: cord.source, len(cord.points) - 1: cord.target}
        nodes = {index: self.new_node() for index in indices} | ends
        for first, last in pairwise(sorted(nodes)):
            self.add(nodes[first], nodes[last], cord.points[first : last + 1])
        return nodes

    def part_of_each_cord(self) -> Ints:
        """Number the connected parts from 0, and give each cord the number of its part."""
        nodes, ends = np.unique(np.array([cord[:2] for cord in self.cords.values()], np.int64), return_inverse=True)
        source, target = ends.reshape(-1, 2).T
        links = coo_array((np.ones(len(source)), (source, target)), shape=(len(nodes),) * 2)
        return np.asarray(connected_components(links, directed=False)[1][source])

    def parts(self) -> list[list[int]]:
        """The keys of the cords in each connected part."""
        parts = defaultdict(list)
        for key, part in zip(self.cords, self.part_of_each_cord().tolist(), strict=True):
            parts[part].append(key)
        return list(parts.values())

    def points(self, keys: list[int] | None = None) -> Floats:
        cords = self.cords.values() if keys is None else (self.cords[key] for key in keys)
        return np.concatenate([np.empty((0, 2)), *(cord.points for cord in cords)])


# From a mask to lines one pixel wide, and from those to a graph


def trace_mask(mask: Bools) -> CordGraph:
    """Thin a mask, and give the graph of its centre lines.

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
    xy, links = _pixel_graph(skeletonize(np.pad(posed.T if swapped else posed, 1)))
    xy = (xy[:, ::-1] if swapped else xy) - 1
    xy = (np.where(flipped, last - xy, xy) + low).astype(float)
    graph = CordGraph()
    for path in _paths(links):
        graph.add(int(path[0]), int(path[-1]), xy[path])
    return graph


def _pixel_graph(skeleton: Bools) -> tuple[Ints, Ints]:
    """Pixels' positions, and the pairs of neighbours. A diagonal counts only if no two straight steps replace it."""
    width, flat = skeleton.shape[1], skeleton.ravel()
    pixels = np.flatnonzero(flat)
    links = []
    for right, down in ((1, 0), (0, 1), (1, 1), (-1, 1)):
        step = right + down * width
        linked = flat[pixels + step]
        if right and down:
            linked &= ~flat[pixels + right] & ~flat[pixels + width]
        links.append(np.column_stack([np.flatnonzero(linked), np.searchsorted(pixels, pixels[linked] + step)]))
    return np.column_stack([pixels % width, pixels // width]), np.concatenate(links)


def _paths(links: Ints) -> Iterator[Ints]:
    """Runs of pixels between tips and junctions, then rings that have neither.

    Each link is two steps, one each way: step `k` leaves `start[k]`, and step `k ^ 1` comes back.
    """
    start, back = links.ravel(), np.arange(links.size) ^ 1
    passing = np.bincount(start)[start] == 2
    other = np.bincount(start, np.arange(len(start))).astype(np.int64)[start] - np.arange(len(start))
    following = np.where(passing, other, -1)[back].tolist()
    walked = [False] * len(links)
    for step in np.lexsort((start, passing)).tolist():
        steps = []
        while step >= 0 and not walked[step // 2]:
            walked[step // 2] = True
            steps.append(step)
            step = following[step]
        if steps:
            yield start[[*steps, steps[-1] ^ 1]]
