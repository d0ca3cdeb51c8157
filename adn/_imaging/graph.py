"""A graph of curved cords that is easy to edit."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from adn._arrays import Floats


class Cord(NamedTuple):
    """`points` are (x, y), about a pixel apart, from node `source` to node `target`."""

    source: int
    target: int
    points: Floats

    def leaving(self, node: int) -> "Cord":
        return self if node == self.source else Cord(self.target, self.source, self.points[::-1])

    @property
    def length(self) -> float:
        steps = self.points[1:] - self.points[:-1]
        return float(np.hypot(steps[:, 0], steps[:, 1]).sum())


class CordGraph:
    """Cords by key, and for each node the keys of its cords; a loop is there twice."""

    def __init__(self) -> None:
        self.cords: dict[int, Cord] = {}
        self.at: defaultdict[int, list[int]] = defaultdict(list)
        self._keys = count()
        self._new_nodes = count(-1, -1)

    def new_node(self) -> int:
        return next(self._new_nodes)

    def add(self, source: int, target: int, points: Floats) -> None:
        key = next(self._keys)
        self.cords[key] = Cord(source, target, points)
        self.at[source].append(key)
        self.at[target].append(key)

    def remove(self, key: int) -> Cord:
        cord = self.cords.pop(key)
        for node in (cord.source, cord.target):
            self.at[node].remove(key)
            if not self.at[node]:
                del self.at[node]
        return cord

    def degree(self, node: int) -> int:
        return len(self.at.get(node, ()))

    def tips(self) -> list[tuple[int, Cord]]:
        """Each free end's cord, leaving that end, with its key."""
        return [(keys[0], self.cords[keys[0]].leaving(node)) for node, keys in self.at.items() if len(keys) == 1]

    def join_through(self) -> None:
        """Make one cord of any two that meet with no third."""
        for node in list(self.at):
            keys = self.at[node]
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

    def split(self, key: int, index: int) -> int:
        """Put a node at one of a cord's points, unless it is an end; returns that node."""
        cord = self.cords[key]
        if index in (0, len(cord.points) - 1):
            return cord.target if index else cord.source
        node = self.new_node()
        self.remove(key)
        self.add(cord.source, node, cord.points[: index + 1])
        self.add(node, cord.target, cord.points[index:])
        return node

    def parts(self) -> Iterator[list[int]]:
        """The keys of the cords in each connected part."""
        seen: set[int] = set()
        for start in list(self.at):
            if start in seen or start not in self.at:
                continue
            seen.add(start)
            waiting, keys = [start], {}
            while waiting:
                for key in self.at[waiting.pop()]:
                    keys[key] = True
                    fresh = set(self.cords[key][:2]) - seen
                    seen |= fresh
                    waiting.extend(fresh)
            yield list(keys)

    def points(self, keys: list[int] | None = None) -> Floats:
        cords = self.cords.values() if keys is None else (self.cords[key] for key in keys)
        return np.concatenate([np.empty((0, 2)), *(cord.points for cord in cords)])
