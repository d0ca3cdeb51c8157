"""What has changed since the frame before, and the places in a frame that are most worth a look.

Frames are compared by position, or by their edges' names if they have some. That is quick enough to follow each edit,
but it is not the tracking of a run, which also allows for drift.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._core.series import Snapshot
from adn._imaging.overlay import cut_off_edges
from adn._imaging.polylines import edge_corners

# In units of the reach of an edit, which is about a cord's width. Chosen by eye on trays and digitised series.
_SAME_PLACE = 2.0
_BESIDE = 6.0
_MOST_LOST = 0.5  # of the volume: a frame that keeps less does not fit
_MUCH_THICKER = 2.5  # times the usual growth in cross-section
_LEAST_SHARE = 0.0005  # of the frame's volume: a smaller doubt is not listed
_MOST_OF_A_KIND = 10


@dataclass(frozen=True, eq=False)
class ShownNetwork:
    """A frame's edges that are present, in coordinate units. `volume` is in mm³, or is length if that is unknown."""

    snapshot: Snapshot
    volume: Floats
    reach: float

    @cached_property
    def lines(self) -> tuple[Floats, Ints]:
        return edge_corners(self.snapshot)

    @cached_property
    def cut_off(self) -> Bools:
        return cut_off_edges(self.snapshot)

    @cached_property
    def samples(self) -> tuple[Floats, Ints]:
        """Points along all edges, no more than a reach or two apart, and the edge of each."""
        xy, sizes = self.lines
        start = np.flatnonzero(position_in_group(sizes) < np.repeat(sizes - 1, sizes))
        step = xy[start + 1] - xy[start]
        counts = np.clip(np.ceil(np.hypot(*step.T) / (_SAME_PLACE * self.reach)), 1, 1000).astype(np.int64)
        segment = np.repeat(np.arange(len(start)), counts)
        share = (position_in_group(counts) + 0.5) / counts[segment]
        return xy[start[segment]] + share[:, None] * step[segment], np.repeat(np.arange(len(sizes)), sizes - 1)[segment]

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.samples[0], balanced_tree=False, compact_nodes=False)

    def absent_from(self, other: "ShownNetwork") -> Bools:
        """Mark the edges most of which the other frame does not have."""
        if self.snapshot.edge is not None and other.snapshot.edge is not None:
            names = set(other.snapshot.edge)
            return np.array([name not in names for name in self.snapshot.edge], bool)
        (xy, edge), count = self.samples, len(self.volume)
        far = np.isinf(other.tree.query(xy, distance_upper_bound=_SAME_PLACE * self.reach)[0])
        return np.asarray(np.bincount(edge, far, count) > np.bincount(edge, minlength=count) / 2)

    def swollen(self, before: "ShownNetwork") -> Bools:
        """Mark the edges that have thickened far more since the frame before than most."""
        (xy, edge), count = self.samples, len(self.volume)
        distance, nearest = before.tree.query(xy, distance_upper_bound=_SAME_PLACE * self.reach)
        if not (seen := np.isfinite(distance)).any():
            return np.zeros(count, bool)
        area, area_before = (each.volume / np.maximum(each.snapshot.length_mm, 1e-300) for each in (self, before))
        growth = area[edge[seen]] / np.maximum(area_before[before.samples[1][nearest[seen]]], 1e-300)
        much = np.bincount(edge[seen], growth > _MUCH_THICKER * np.median(growth), count)
        return np.asarray(much > np.bincount(edge, minlength=count) / 2)

    def parts(self, chosen: Bools) -> list[Ints]:
        """Give the largest connected sets of the chosen edges."""
        edges, count = np.flatnonzero(chosen), len(self.snapshot.node)
        source, target = self.snapshot.source[edges], self.snapshot.target[edges]
        links = coo_array((np.ones(len(edges)), (source, target)), (count, count))
        part = connected_components(links, directed=False)[1][source] if len(edges) else edges
        volume = np.bincount(part, self.volume[edges])
        largest = np.argsort(-volume, kind="stable")[:_MOST_OF_A_KIND]
        return [edges[part == each] for each in largest if volume[each] > _LEAST_SHARE * self.volume.sum()]

    def place(self, text: str, edges: Ints) -> dict[str, Any]:
        xy = self.lines[0][np.repeat(np.isin(np.arange(len(self.volume)), edges), self.lines[1])]
        return {"text": text, "volume": float(self.volume[edges].sum()), "box": [*xy.min(axis=0), *xy.max(axis=0)]}


def compare(now: ShownNetwork, before: ShownNetwork | None) -> tuple[Bools, Bools]:
    """Mark the edges that are new, and those of the frame `before` that are lost."""
    if before is None:
        return np.zeros(len(now.volume), bool), np.zeros(0, bool)
    return now.absent_from(before), before.absent_from(now)


def doubtful_places(
    now: ShownNetwork, before: ShownNetwork | None, new: Bools, lost: Bools, misfits: list[str]
) -> list[dict[str, Any]]:
    """List what may be wrong in a frame, each with its volume and, unless that is the whole frame's, a box round it."""
    places = [now.place("Cut off", edges) for edges in now.parts(now.cut_off)]
    if before and before.volume[lost].sum() > _MOST_LOST * before.volume.sum():
        misfits = [*misfits, "Most cords are not where the frame before has them."]
    elif before and lost.any():
        (xy, edge), (old_xy, old_edge) = now.samples, before.samples
        fresh = KDTree(xy[new[edge]], balanced_tree=False)
        for edges in before.parts(lost):
            distance = fresh.query(old_xy[np.isin(old_edge, edges)])[0]
            places.append(
                before.place("Lost beside new cord" if distance.min() < _BESIDE * now.reach else "Lost", edges)
            )
    if before and new.any():  # such as a scratch or a reflection; growth mostly ends in tips
        ends = np.array([now.snapshot.source, now.snapshot.target])
        across = new & np.isin(ends, ends[:, ~new]).all(axis=0)
        places += [now.place("New cord between old ones", edges) for edges in now.parts(across)]
    if before:
        places += [now.place("Much thicker than before", edges) for edges in now.parts(~new & now.swollen(before))]
    whole = float(max(now.volume.sum(), before.volume.sum() if before else 0))
    return [{"text": "Frame does not fit", "detail": text, "volume": whole} for text in misfits] + places
