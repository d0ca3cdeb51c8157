"""A snapshot made ready for tracking: only what is present, in an order that its file's numbering cannot change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from adn._core.arrays import Bools, Floats, Ints, Names, differs_from_previous, position_in_group
from adn._core.errors import InputError
from adn._core.series import Snapshot
from adn._tracking.lines import Points, Polylines, as_points, as_xy

_MOST_REFINEMENTS = 200  # each is a pass over the edges; only a file whose nodes mostly share one position needs more


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderedSnapshot:
    """One frame, with its nodes and edges sorted by position.

    Positions are x + iy in mm. `node_of` gives the node for each name in the file.
    """

    time_h: float
    node: Names
    node_of: dict[str, int]
    point: Points
    marked: Bools
    doubtful_tip: Bools
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats
    bends: Polylines | None = None

    @property
    def degree(self) -> Ints:
        return np.bincount(np.append(self.source, self.target), minlength=len(self.point))


def area_of(snapshot: Snapshot) -> Floats:
    if snapshot.area_mm2 is None and len(snapshot.source):
        raise InputError(
            f"The frame at {snapshot.time_h:g} h has no thickness. Give a column of area, radius or diameter, "
            "or intensities with a calibration."
        )
    return np.zeros(0) if snapshot.area_mm2 is None else np.asarray(snapshot.area_mm2, float)


def doubtful_tips_of(snapshot: Snapshot) -> Bools:
    return np.zeros(len(snapshot.node), bool) if snapshot.doubtful_tip is None else snapshot.doubtful_tip


def nodes_by_name(snapshot: Snapshot, number: Ints) -> dict[str, int]:
    """Map each node's alias and name to its `number`. A name wins over another node's alias."""
    aliases = {} if snapshot.alias is None else dict(zip(snapshot.alias, number.tolist(), strict=True))
    return aliases | dict(zip(snapshot.node, number.tolist(), strict=True))


def joined(source: Ints, target: Ints, preference: Ints) -> Ints:
    """Merge the nodes that these edges join, and give for each node the earliest of its group in `preference`."""
    count = len(preference)
    if not len(source):
        return np.arange(count)
    group = connected_components(coo_array((np.ones(len(source)), (source, target)), (count, count)), directed=False)[1]
    return preference[np.unique(group[preference], return_index=True)[1]][group]


def ordered_snapshot(snapshot: Snapshot) -> OrderedSnapshot:
    """Drop edges without thickness, contract those without length, and sort nodes and edges by position."""
    area, point = area_of(snapshot), as_points(snapshot.xy_mm)
    ends = np.stack([snapshot.source, snapshot.target]).astype(np.int64)
    contracted, present = (area > 0) & (snapshot.length_mm == 0), (area > 0) & (snapshot.length_mm > 0)
    bends, real = None if snapshot.bends_mm is None else _bends(snapshot.bends_mm), np.flatnonzero(area > 0)
    node_keys = doubtful_tips_of(snapshot), ~snapshot.inoculum, point.imag, point.real
    order = _node_order(node_keys, ends[:, real], (area[real], snapshot.length_mm[real]), bends and bends.take(real))
    stand_in = joined(ends[0, contracted], ends[1, contracted], order)
    marked = np.bincount(stand_in[snapshot.inoculum], minlength=len(point)) > 0
    used = (np.bincount(stand_in[ends[:, present]].ravel(), minlength=len(point)) > 0) | marked
    nodes = order[used[order]]
    rank = np.full(len(point), -1)
    rank[nodes] = np.arange(len(nodes))
    rank = rank[stand_in]

    edges = np.flatnonzero(present)
    first, second = rank[ends[:, edges]]
    source, target = np.minimum(first, second), np.maximum(first, second)
    bends = bends and _oriented(bends, edges, second - first)
    by_place = np.lexsort((*_course_keys(bends), area[edges], snapshot.length_mm[edges], target, source))
    return OrderedSnapshot(
        time_h=float(snapshot.time_h),
        node=snapshot.node[nodes],
        node_of={name: node for name, node in nodes_by_name(snapshot, rank).items() if node >= 0},
        point=point[nodes],
        marked=marked[nodes],
        doubtful_tip=doubtful_tips_of(snapshot)[nodes],
        source=source[by_place],
        target=target[by_place],
        length_mm=snapshot.length_mm[edges[by_place]],
        area_mm2=area[edges[by_place]],
        bends=None if bends is None else bends.take(by_place),
    )


def _bends(bends_mm: tuple[Floats, ...]) -> Polylines:
    return Polylines(
        as_points(np.concatenate([np.zeros((0, 2)), *bends_mm])), np.array([*map(len, bends_mm)], np.int64)
    )


def _oriented(bends: Polylines, edges: Ints, rise: Ints) -> Polylines:
    """Run each edge's bends from its lower node to its higher; round a self-loop, the way that sorts first."""
    backwards = rise < 0
    for loop in np.flatnonzero(rise == 0):
        course = as_xy(bends.point[bends.first[edges[loop]] : bends.last[edges[loop]] + 1]).tolist()
        backwards[loop] = course[::-1] < course
    return bends.take(edges, backwards)


def _node_order(node_keys: Sequence[np.ndarray], ends: Ints, sizes: Sequence[Floats], bends: Polylines | None) -> Ints:
    """Sort nodes by `node_keys`, the last first, and those that tie by their edges and where these lead."""
    rank = _ranks(node_keys)
    if rank.max(initial=-1) + 1 < len(rank):
        both_ways = bends and bends.take(np.tile(np.arange(ends.shape[1]), 2), np.repeat([False, True], ends.shape[1]))
        kind = _ranks([*_course_keys(both_ways), *(np.tile(size, 2) for size in sizes)])
        rank = _told_apart(rank, ends.ravel(), ends[::-1].ravel(), kind)
    return np.argsort(rank, kind="stable")


def _course_keys(bends: Polylines | None) -> list[Floats]:
    """Numbers by which to sort edges that differ only in their course, or in its direction."""
    if bends is None:
        return []
    count = len(bends.size)
    edge, weighted = np.repeat(np.arange(count), bends.size), bends.point / (1 + position_in_group(bends.size))
    return [np.bincount(edge, part, count).astype(float) for part in (weighted.imag, weighted.real)]


def _told_apart(rank: Ints, tail: Ints, head: Ints, kind: Ints) -> Ints:
    """Split equal ranks by the kinds of a node's edges and the ranks at their far ends (colour refinement).

    Nodes that this cannot tell apart are mirror images, so any one of them may be put first.
    """
    for _ in range(_MOST_REFINEMENTS):
        tied = np.bincount(rank)[rank[tail]] > 1
        if not tied.any():
            break
        surroundings = np.zeros(len(rank), np.uint64)
        np.add.at(surroundings, tail[tied], pd.util.hash_array(kind[tied] * len(rank) + rank[head[tied]] + 1))
        finer = _ranks((surroundings, rank))
        if finer.max() == rank.max():
            first = tail[tied][rank[tail[tied]].argmin()]
            finer = _ranks((np.arange(len(rank)) != first, rank))
        rank = finer
    return rank


def _ranks(keys: Sequence[np.ndarray]) -> Ints:
    """Rank from 0 without gaps, with equal ranks where all keys are equal. The last key counts first."""
    order = np.lexsort(keys)
    differs = np.logical_or.reduce([differs_from_previous(key[order]) for key in keys])
    rank = np.empty(len(order), np.int64)
    rank[order] = differs.cumsum() - 1
    return rank
