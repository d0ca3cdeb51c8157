"""The tips and junctions of a frame as arrays, and how far they drift from one frame to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from adn._arrays import Ints
from adn._tracking.cords import Cord
from adn._tracking.frame import Points, as_xy

ENOUGH_PAIRS = 8


@dataclass(frozen=True, eq=False)
class Outline:
    """Each cord twice, once from either end, sorted by `tail`. `reach` points along its first stretch."""

    node: Ints
    point: Points
    tail: Ints
    head: Ints
    reach: Points
    typical_mm: float

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.tail, minlength=len(self.node))

    @cached_property
    def first_arm(self) -> Ints:
        return np.cumsum(self.degree) - self.degree

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(as_xy(self.point))


def outline_of(cords: list[Cord]) -> Outline:
    """Needs at least one cord. A typical cord is the median one, leaving aside the shortest twentieth of the length."""
    lines = [cord.line for cord in cords]
    length = np.sort([line.length for line in lines])
    typical = float(np.median(length[np.cumsum(length) > 0.05 * length.sum()]))
    ends = np.array([(cord.nodes[0], cord.nodes[-1]) for cord in cords]).ravel()
    at = np.array([(line.points[0], line.points[-1]) for line in lines]).ravel()
    ahead = np.array(
        [
            (line.at(min(typical, line.length / 2)), line.at(max(line.length - typical, line.length / 2)))
            for line in lines
        ]
    )
    node, first, tail = np.unique(ends, return_index=True, return_inverse=True)
    head, order = tail.reshape(-1, 2)[:, ::-1].ravel(), np.argsort(tail, kind="stable")
    return Outline(node, at[first], tail[order], head[order], (ahead.ravel() - at)[order], typical)


def forks(outline: Outline) -> tuple[Ints, Points]:
    """Nodes with three cords, and the steps to their far ends, anticlockwise from the longest."""
    node = np.flatnonzero(outline.degree == 3)
    arms = outline.point[outline.head[outline.first_arm[node, None] + np.arange(3)]] - outline.point[node, None]
    node, arms = node[arms.all(axis=1)], arms[arms.all(axis=1)]
    longest = np.take_along_axis(arms, abs(arms).argmax(axis=1)[:, None], axis=1)
    turn = np.where(arms == longest, 0, np.angle(arms / longest) % (2 * np.pi))
    return node, np.take_along_axis(arms, turn.argsort(axis=1), axis=1)


def nearest_pairs(old: Outline, new: Outline, placed: Points) -> tuple[Ints, Ints]:
    """The old and new nodes that are each other's nearest, with the new ones at `placed`."""
    of_new = old.tree.query(as_xy(placed))[1]
    of_old = KDTree(as_xy(placed)).query(as_xy(old.point))[1]
    mutual = np.flatnonzero(of_new[of_old] == np.arange(len(of_old)))
    return mutual, of_old[mutual]


def confirmed_pairs(old: Outline, new: Outline, placed: Points) -> tuple[Ints, Ints]:
    """Nearest pairs with a cord, in both frames, to another such pair. Chance gives few of these."""
    partner = np.full(len(old.node), -1)
    in_old, in_new = nearest_pairs(old, new, placed)
    partner[in_old] = in_new
    tail, head, count = partner[old.tail], partner[old.head], len(new.node)
    shared = (tail >= 0) & (head >= 0) & np.isin(tail * count + head, new.tail * count + new.head)
    nodes = np.unique(old.tail[shared])
    return nodes, partner[nodes]


def measured_drift_mm(old: Outline, new: Outline) -> float:
    """A distance that nearly all nodes stay within. Tips grow, so junctions tell it where there are enough."""
    typical = min(old.typical_mm, new.typical_mm)
    in_old, in_new = confirmed_pairs(old, new, new.point)
    junction = (old.degree[in_old] > 2) & (new.degree[in_new] > 2)
    if junction.sum() >= ENOUGH_PAIRS:
        moved = np.abs(old.point[in_old] - new.point[in_new])[junction]
        return float(np.clip(1.6 * np.quantile(moved, 0.9), 0.02 * typical, 0.6 * typical))
    in_old, in_new = nearest_pairs(old, new, new.point)
    moved = np.abs(old.point[in_old] - new.point[in_new])
    return float(np.clip(5 * np.quantile(moved, 0.3, method="lower"), 0.02 * typical, 0.25 * typical))
