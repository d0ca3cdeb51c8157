"""The size, shape and robustness of a network in each frame, which docs/traits.md defines.

They are measured on whole cords, from junction to junction, however tracking or a file cut those into edges.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints
from adn._core.series import Series
from adn._core.settings.base import validated
from adn._core.settings.model import Model
from adn._growth.sources import bait_nodes
from adn._solver.hydraulics import pressures
from adn._solver.problem import connected_parts

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_REMOVED_PERCENT = (10, 25, 50)
_RANDOM_ORDERS = 10
TRAITS = (
    *("length_mm", "volume_mm3", "area_covered_mm2", "cords", "tips", "junctions", "parts", "loops"),
    *("meshedness", "cords_per_node", "tortuosity", "route_factor", "resistance_per_mm", "path_resistance_per_mm"),
    *(f"connected_after_{percent}_percent" for percent in (0, *_REMOVED_PERCENT)),
    *("robustness_random", "robustness_thinnest_first"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeCords:
    """One frame's whole cords. Their nodes are tips, junctions, inocula, and one node on each bare ring."""

    xy_mm: Floats
    inoculum: Bools
    bait: Bools
    source: Ints
    target: Ints
    length_mm: Floats
    volume_mm3: Floats
    resistance_per_mm: Floats

    @property
    def chord_mm(self) -> Floats:
        """The distance between a cord's ends. It can exceed the length, since a node has one place for all frames."""
        return np.hypot(*(self.xy_mm[self.source] - self.xy_mm[self.target]).T)

    @property
    def degree(self) -> Ints:
        return np.bincount(np.append(self.source, self.target), minlength=len(self.inoculum))


def cord_of_edge(series: Series, present: Bools) -> Ints:
    """Label each edge, alike for those that follow each other without a junction or an inoculum between."""
    edge = np.tile(np.flatnonzero(present), 2)
    end = np.concatenate([series.source[present], series.target[present]])
    inner = _is_inner(series, present)[end]
    pairs = edge[inner][np.argsort(end[inner], kind="stable")]
    return connected_parts(len(present), pairs[0::2].copy(), pairs[1::2].copy())


def whole_cords(series: Series, frame: int, baits: Bools | None = None) -> WholeCords:
    present = series.area_mm2[frame] > 0
    first_edge, cord = np.unique(cord_of_edge(series, present)[present], return_index=True, return_inverse=True)[1:]
    end = np.concatenate([series.source[present], series.target[present]])
    outer = ~_is_inner(series, present)[end]
    ends = np.tile(end[first_edge], (2, 1))  # a ring has no ends, so it starts and stops at one of its nodes
    owner = np.tile(cord, 2)[outer]
    ends[:, np.unique(owner)] = end[outer][np.argsort(owner, kind="stable")].reshape(-1, 2).T
    nodes, ends = np.unique(ends, return_inverse=True)
    length, area = series.length_mm[present], series.area_mm2[frame, present]
    length_mm, volume_mm3, resistance = (np.bincount(cord, each) for each in (length, length * area, length / area))
    return WholeCords(
        xy_mm=series.xy_mm[nodes],
        inoculum=series.inoculum[nodes],
        bait=np.zeros(len(nodes), bool) if baits is None else baits[nodes],
        source=ends[0],
        target=ends[1],
        length_mm=length_mm.astype(float),
        volume_mm3=volume_mm3.astype(float),
        resistance_per_mm=resistance.astype(float),
    )


def _is_inner(series: Series, present: Bools) -> Bools:
    return (series.degree(present) == 2) & ~series.inoculum


def traits(series: Series, *, baits: dict[str, Any] | None = None, mm_per_unit: float = 1.0) -> pd.DataFrame:
    """Measure the size, shape and robustness of the network: one row per frame, with the columns of traits.csv.

    A trait that a frame does not have, such as a resistance without tips, is NaN. The cost is near-linear in the edges.

    Parameters
    ----------
    series
        The network through time, as `read_series` gives it.
    baits, mm_per_unit
        As for `simulate`. A bait is not counted as a tip.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> adn.traits(series).tips.tolist()
    [74, 91, 101, 112, 121, 130]
    """
    is_bait = bait_nodes(series, validated(Model, {"baits": baits, "mm_per_unit": mm_per_unit}, "traits"))
    rows = []
    for frame, present in enumerate(series.area_mm2 > 0):
        cords = whole_cords(series, frame, is_bait)
        row = _size_and_shape(cords) | {"area_covered_mm2": _hull_area(series.xy_mm[series.degree(present) > 0])}
        row |= _transport_to_tips(cords) if cords.inoculum.any() else {}
        rows.append(row | (_robustness(cords) if present.any() else {}))
    return pd.DataFrame(rows, columns=["time_h", *TRAITS]).assign(time_h=series.time_h)


def _size_and_shape(cords: WholeCords) -> dict[str, float]:
    nodes, count = len(cords.inoculum), len(cords.source)
    parts = len(np.unique(connected_parts(nodes, cords.source, cords.target))) if count else 0
    loops = count - nodes + parts
    is_open = cords.source != cords.target
    chord = np.minimum(cords.chord_mm, cords.length_mm)
    return {
        "length_mm": cords.length_mm.sum(),
        "volume_mm3": cords.volume_mm3.sum(),
        "cords": count,
        "tips": len(_tips(cords)),
        "junctions": int((cords.degree >= 3).sum()),
        "parts": parts,
        "loops": loops,
        "meshedness": loops / (2 * nodes - 5) if nodes >= 3 else math.nan,
        "cords_per_node": count / nodes if nodes else math.nan,
        "tortuosity": cords.length_mm[is_open].sum() / chord.sum() if chord.any() else math.nan,
    }


def _hull_area(xy_mm: Floats) -> float:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return float(ConvexHull(xy_mm).volume) if len(xy_mm) >= 3 else 0.0
    except QhullError:  # all on one line
        return 0.0


def _tips(cords: WholeCords) -> Ints:
    return np.flatnonzero((cords.degree == 1) & ~cords.inoculum & ~cords.bait)


def _transport_to_tips(cords: WholeCords) -> dict[str, float]:
    from scipy.sparse.csgraph import dijkstra

    def least(weight: Floats) -> tuple[Floats, Ints, Ints]:
        graph = weighted_graph(len(cords.inoculum), cords.source, cords.target, weight)
        return dijkstra(graph, False, np.flatnonzero(cords.inoculum), return_predecessors=True, min_only=True)

    path_mm, _, start = least(np.maximum(cords.length_mm, cords.chord_mm))
    tips = _tips(cords)
    tips = tips[np.isfinite(path_mm[tips])]
    if not len(tips):
        return {}
    straight_mm = np.hypot(*(cords.xy_mm[tips] - cords.xy_mm[start[tips]]).T)

    fixed = np.where(cords.inoculum, 1.0, np.where(np.isfinite(path_mm), np.nan, 0.0))
    fixed[tips] = 0.0
    pressure = pressures(cords.source, cords.target, 1 / cords.resistance_per_mm, np.zeros(len(fixed)), fixed)
    dissipation = ((pressure[cords.source] - pressure[cords.target]) ** 2 / cords.resistance_per_mm).sum()
    return {
        "route_factor": path_mm[tips].sum() / straight_mm.sum() if straight_mm.any() else math.nan,
        "resistance_per_mm": 1 / dissipation,
        "path_resistance_per_mm": float(np.median(least(cords.resistance_per_mm)[0][tips])),
    }


def _robustness(cords: WholeCords) -> dict[str, float]:
    random, count = np.random.default_rng(0), len(cords.source)
    at_random = np.mean([connected_share(cords, random.permutation(count)) for _ in range(_RANDOM_ORDERS)], axis=0)
    # Cords of one thickness go in random order, not in the order of the file or of rounding errors.
    thickness = np.log(cords.volume_mm3 / cords.length_mm).round(9)
    thinnest_first = connected_share(cords, np.lexsort([random.random(count), thickness]))
    removed = np.linspace(0, 1, count + 1)
    return {
        f"connected_after_{percent}_percent": float(np.interp(percent / 100, removed, at_random))
        for percent in (0, *_REMOVED_PERCENT)
    } | {
        "robustness_random": float(np.trapezoid(at_random, removed)),
        "robustness_thinnest_first": float(np.trapezoid(thinnest_first, removed)),
    }


def connected_share(cords: WholeCords, order: Ints) -> Floats:
    """The share of all cords that are left and joined to an inoculum, after 0, 1, … of `order` have been removed.

    A node stays joined for as long as the best of its paths does, and the spanning tree of the cords that
    are removed last holds the best path of every node. So one tree gives the whole curve.
    """
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    count, root = len(order), len(cords.inoculum)
    steps_left = np.empty(count)  # from the step that removes a cord to the end
    steps_left[order] = np.arange(count, 0, -1)
    source, target = (np.where(cords.inoculum[ends], root, ends) for ends in (cords.source, cords.target))
    tree = minimum_spanning_tree(weighted_graph(root + 1, source, target, steps_left)).tocoo()
    parent = breadth_first_order(tree, root, directed=False)[1]

    reached = parent >= 0
    cut_at = np.zeros(root + 1)
    cut_at[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = tree.data
    cut_at[~reached], parent[~reached] = count + 1, root
    cut_at[root] = 0
    while (parent != root).any():
        cut_at, parent = np.maximum(cut_at, cut_at[parent]), parent[parent]
    lost_at = np.maximum(steps_left, np.minimum(cut_at[source], cut_at[target])).astype(int)
    return np.bincount(lost_at, minlength=count + 2).cumsum()[count::-1] / count


def weighted_graph(nodes: int, source: Ints, target: Ints, weight: Floats) -> "csr_array":
    """Make the weighted graph, with only the lightest of parallel cords, whose weights a sparse matrix would add."""
    from scipy.sparse import csr_array

    by_weight = np.argsort(weight)
    first, second = np.minimum(source, target)[by_weight], np.maximum(source, target)[by_weight]
    kept = np.unique(first * nodes + second, return_index=True)[1]
    kept = kept[first[kept] != second[kept]]
    ends = first[kept].astype(np.int32), second[kept].astype(np.int32)
    return csr_array((weight[by_weight][kept], ends), shape=(nodes, nodes))
