"""Corrections by position, applied to the graph of one frame: traced, or digitised with no picture at all.

Every correction splits, removes or adds only the cords that it touches. The others keep their order, their ends and
their sizes to the last bit. A network with `edge` names is tracked already, so its edges are never split.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import warn
from adn._core.series import Series, Snapshot
from adn._imaging.polylines import (
    depth_in,
    distances_along,
    edge_corners,
    nearest_on_line,
    points_at,
    resampled,
    simplified,
)
from adn._io.review import Edit, left_out_h

Thickness = tuple[float, float]  # area and intensity; NaN for what the network does not have
Measure = Callable[[Floats], Thickness | None]

# In units of a correction's reach, which is about a cord's width. Chosen by trying the page on trays and micrographs.
_STEP = 0.25  # between the points at which a line is examined
_ON_CORD = 0.75  # a drawn line this close to a cord is that cord
_SNAP = 1.5  # a click, or a line's end, finds a cord this far away
_STUMP = 2.0  # erasing leaves no shorter piece of a cord
_LOCAL = 4.0  # two places that are this close along the cords are joined already
_CROSSING = 3.0  # thinning may split a crossing into two forks this far apart
_ALONG = 0.6  # of a stretch: how much of it must run along an erasing line, and not across it


class BlockOutline(NamedTuple):
    """A block in the picture. All its cords end at one node, at its `centre`."""

    outline: Floats
    centre: Floats
    is_inoculum: bool


class _Nearest(NamedTuple):
    """For each of some points: the nearest cord or -1, how far along it, the nearest point on it, and its distance."""

    edge: Ints
    along: Floats
    xy: Floats
    distance: Floats


class NetworkEditor:
    """A snapshot that can be corrected. Positions are in its mm, and each correction says whether it changed anything.

    A correction's `reach` is how far from its position it acts. `hubs` are the nodes of inocula and blocks.
    `measure` gives a new cord's thickness from its line. Failing that, a new cord is as thick as those that it joins.
    """

    def __init__(self, snapshot: Snapshot, measure: Measure | None = None, blocks: Sequence[BlockOutline] = ()) -> None:
        self.before, self.measure, self.blocks = snapshot, measure, blocks
        self.prefix = "edit"  # of the names of new nodes and edges
        count = len(snapshot.source)
        self.xy, self.node = snapshot.xy_mm, list(snapshot.node)
        self.no_tips: list[int] = []
        self.is_remeasured = False
        self.ends = np.column_stack([snapshot.source, snapshot.target]).astype(np.int64)
        self.length = snapshot.length_mm
        sizes = snapshot.area_mm2, snapshot.intensity
        self.thickness = np.column_stack([np.full(count, np.nan) if each is None else each for each in sizes])
        self.bends = list(snapshot.bends_mm or [np.empty((0, 2))] * count)
        self.edge = None if snapshot.edge is None else list(snapshot.edge)
        self.kept = np.ones(count, bool)
        self.hubs = set(np.flatnonzero(snapshot.inoculum).tolist())
        for block in blocks:
            self.hubs.update(self._nodes_at(block.centre))
        xy, corner_counts = edge_corners(snapshot)
        first = np.cumsum(corner_counts) - corner_counts
        self.box = np.hstack([each.reduceat(xy, first) for each in (np.minimum, np.maximum)]) if count else self.ends
        self.box = self.box.reshape(-1, 4).astype(float)

    def copy(self) -> "NetworkEditor":
        """Give an editor in the same state, on which a correction can be tried."""
        other = copy(self)
        for name in ("node", "no_tips", "bends", "edge", "kept", "hubs"):  # the others are replaced, never changed
            setattr(other, name, copy(getattr(self, name)))
        return other

    def apply(self, edit: Edit, xy: Floats, reach: float) -> bool:
        """Make an edit whose points lie at `xy`."""
        self.prefix = f"edit{edit.number}"
        if edit.action == "erase_region":
            return self.erase_inside(lambda points: depth_in(xy, points), reach)
        if edit.action == "draw":
            return self.draw(xy, reach, only_if_touching=self.before.time_h < edit.frame_h - 1e-6)
        if edit.action == "erase":
            return self.erase(xy, reach)
        if edit.action in ("join", "thickness"):
            return (self.join if edit.action == "join" else self.copy_thickness)(xy[0], xy[-1], reach)
        return {"cut": self.cut, "no_junction": self.uncross, "no_tip": self.doubt_tip}[edit.action](xy[0], reach)

    def erase(self, line: Floats, reach: float) -> bool:
        """Remove the cords that run along a line, and leave those that cross it or branch off."""
        length = distances_along(line)[-1]
        count = max(4, round(length / (_STEP * reach)))
        step = length / count
        found, stretches = self.nearest(points_at(line, step * (np.arange(count) + 0.5)), reach), {}
        for edge in np.unique(found.edge[found.edge >= 0]).tolist():
            own, whole = found.along[found.edge == edge], distances_along(self.course(edge))[-1]
            span = np.ptp(own) + step
            if span >= _ALONG * len(own) * step and span >= min(_ALONG * whole, _CROSSING * reach):
                stretches[edge] = own.min(), own.max()

        def is_shared(edge: int) -> bool:
            """Tell whether this is the stub between the two forks of a crossing, which belongs to both cords."""
            others = [{arm in stretches for arm, _ in self._arms(node) if arm != edge} for node in self.ends[edge]]
            return self.length[edge] <= _CROSSING * reach and all(len(each) == 2 for each in others)

        edges = [edge for edge in stretches if not is_shared(edge)]
        return any([self._remove(edge, [stretches[edge]], _STUMP * reach) for edge in edges])  # noqa: C419

    def erase_inside(self, depth: Callable[[Floats], Floats], reach: float) -> bool:
        """Remove all cord in a region. `depth` gives the distance of points from its border, negative outside."""
        edges = np.flatnonzero(self.present)
        middle, radius = self._circles(edges)
        inside = depth(middle)
        self.kept[edges[inside > radius]] = False
        changed = bool((inside > radius).any())
        for edge in edges[abs(inside) <= radius].tolist():
            line = self.course(edge)
            length = distances_along(line)[-1]
            at = np.linspace(0, length, 2 + round(length / (_STEP * reach)))
            deep = depth(points_at(line, at))
            beyond = np.minimum(deep, at[1])  # the border lies between two of the points
            if stretches := [(at[a] - beyond[a], at[b] + beyond[b]) for a, b in _runs(deep > 0)]:
                changed |= self._remove(edge, stretches, reach)
        return changed

    def cut(self, xy: Floats, reach: float) -> bool:
        """Open a gap in the nearest cord."""
        (edge,), (along,), _, _ = self.nearest(xy[None], _SNAP * reach)
        if edge >= 0 and self.edge is not None:
            self.kept[edge] = False
        elif edge >= 0:
            self._remove(edge, [(along - reach / 2, along + reach / 2)], reach / 2)
        return bool(edge >= 0)

    def join(self, start: Floats, end: Floats, reach: float) -> bool:
        """Lay a straight cord between two places on the network."""
        points = np.array([start, end])
        found = self.nearest(points, _SNAP * reach)
        on_cord, in_block = found.edge >= 0, self._block_of(points) >= 0
        if not (on_cord | in_block).all() or (on_cord.all() and self._are_linked(found, 0, 1, _LOCAL * reach)):
            return False
        return self._add_cord(points, reach, measured=False)

    def draw(self, line: Floats, reach: float, *, only_if_touching: bool = False) -> bool:
        """Add the stretches of a line where there is no cord yet, with a junction wherever it meets one.

        A line ends at the rim of a block. But if it runs far over one that is no inoculum, that may be a fan of cords.
        """
        points = resampled(line, _STEP * reach)
        found = self.nearest(points, _SNAP * reach)
        block = self._block_of(points)
        over = [at for at, each in enumerate(self.blocks) if not each.is_inoculum and sum(block == at) > _LOCAL / _STEP]
        in_block = (block >= 0) & ~np.isin(block, over)
        if only_if_touching and not (in_block | (found.edge >= 0)).any():
            return False
        covered, back = in_block | (found.distance <= _ON_CORD * reach), round(_STUMP / _STEP)
        closeness = np.where(in_block, 0, found.distance)
        lines = []
        for first, last in _runs(~covered):
            is_short = last - first < back
            if first and last + 1 < len(points):
                on_cords = not in_block[[first - 1, last + 1]].any()
                if is_short and on_cords and self._are_linked(found, first - 1, last + 1, _LOCAL * reach):
                    continue
            elif last - first < 1 / _STEP:
                continue  # the line's end has only slipped off its cord
            # Each end goes on to where the line is closest to the cord that it meets.
            start = first - int(closeness[max(0, first - back) : first + 1][::-1].argmin())
            lines.append(points[start : last + 1 + int(closeness[last : last + back + 1].argmin())])
        for index in np.flatnonzero(covered[:-1] & covered[1:] & (np.diff(found.edge) != 0)).tolist():
            pair = [index, index + 1]
            is_break = not in_block[pair].any() and any(self._is_at_tip(found, each, reach) for each in pair)
            if is_break and not self._are_linked(found, index, index + 1, _LOCAL * reach):
                lines.append(found.xy[pair])
        return any([self._add_cord(each, reach, measured=len(each) > back, over=over) for each in lines])  # noqa: C419

    def uncross(self, xy: Floats, reach: float) -> bool:
        """Let two cords pass each other at a crossing: the thinner of the two that run straight through is lifted."""
        degree = self.degree()
        node = self.nearest_node(xy, degree > 2, _SNAP * reach)
        if node is None or node in self.hubs:
            return False
        nodes, arms = [node], self._arms(node)
        if len(arms) == 3:
            forks = [
                (self.length[edge], edge, other)
                for edge, side in arms
                if degree[other := int(self.ends[edge, 1 - side])] == 3 and other not in {node, *self.hubs}
            ]
            if not forks or min(forks)[0] > _CROSSING * reach:
                return False
            _, stub, other = min(forks)
            nodes, arms = [node, other], [arm for arm in (*arms, *self._arms(other)) if arm[0] != stub]
        lifted = self._crossing_cord(arms, _STUMP * reach, apart=len(nodes) == 2)
        twin = {each: self._add_node(self.xy[each], f"{self.prefix}_{self.node[each]}") for each in nodes}
        for edge in dict.fromkeys(edge for edge, _ in lifted):
            ends = [twin[end] if (edge, side) in lifted else end for side, end in enumerate(self.ends[edge].tolist())]
            self.kept[edge] = False
            self._add_edge(ends, self.bends[edge], self.length[edge], self.thickness[edge])
        if len(nodes) == 2:
            thickness = self.thickness[[edge for edge, _ in lifted]].mean(axis=0)
            ends = [twin[end] for end in self.ends[stub].tolist()]
            self._add_edge(ends, self.bends[stub], self.length[stub], thickness)
        return True

    def doubt_tip(self, xy: Floats, reach: float) -> bool:
        """Mark the nearest end as one at which the real cord goes on."""
        node = self.nearest_node(xy, self.degree() == 1, _SNAP * reach)
        self.no_tips += [] if node is None else [node]
        return node is not None

    def copy_thickness(self, wrong: Floats, model: Floats, reach: float) -> bool:
        """Make the cord at one place as thick as that at another, as where glare has spoilt its measurement."""
        edge, other = self.nearest(np.array([wrong, model]), _SNAP * reach).edge
        if min(edge, other) < 0 or edge == other:
            return False
        self.thickness, self.is_remeasured = self.thickness.copy(), True
        self.thickness[edge] = self.thickness[other]
        return True

    @property
    def origin(self) -> Ints:
        """For each edge of `snapshot()`, its place before the corrections, or -1 if it is new."""
        edges = np.flatnonzero(self.kept)
        return np.where(edges < len(self.before.source), edges, -1)

    def snapshot(self) -> Snapshot:
        """Give the corrected network, without the nodes that have lost all their cords."""
        old, edges, added = self.before, np.flatnonzero(self.kept), len(self.node) - len(self.before.node)
        if self.kept.all() and len(edges) == len(old.source) and not (self.no_tips or self.is_remeasured):
            return old
        nodes = np.arange(len(self.node))
        inoculum = np.pad(old.inoculum, (0, added))
        used = np.isin(nodes, self.ends[edges]) | inoculum | (~np.isin(nodes, self.ends) & (nodes < len(old.node)))
        degree = self.degree()
        doubtful = np.zeros(len(nodes), bool) if old.doubtful_tip is None else np.pad(old.doubtful_tip, (0, added))
        doubtful[self.no_tips] = True
        doubtful &= degree <= 1
        source, target = (np.cumsum(used) - 1)[self.ends[edges]].T
        bends = tuple(self.bends[edge] for edge in edges.tolist())
        return replace(
            old,
            node=np.array(self.node, object)[used],
            xy_mm=self.xy[used],
            inoculum=inoculum[used],
            doubtful_tip=None if old.doubtful_tip is None and not doubtful.any() else doubtful[used],
            alias=None if old.alias is None else np.append(old.alias, np.full(added, "", object))[used],
            edge=None if self.edge is None else np.array(self.edge, object)[edges],
            source=source,
            target=target,
            length_mm=self.length[edges],
            area_mm2=None if old.area_mm2 is None else self.thickness[edges, 0],
            intensity=None if old.intensity is None else self.thickness[edges, 1],
            bends_mm=bends if old.bends_mm is not None or any(map(len, bends)) else None,
        )

    # Finding things by position.

    @property
    def present(self) -> Bools:
        """The edges that are kept, less those that a file lists with a thickness of zero."""
        return np.asarray(self.kept & (self.thickness[:, 0] != 0))

    def course(self, edge: int) -> Floats:
        """Give a cord's centre line. One from a block starts at the block's rim, as its length does."""
        line, (start, end) = self._whole_line(edge), self._spokes(edge)
        return line[start : len(line) - end]

    def whole_cord(self, edge: int) -> Floats:
        """Give the centre line from the junction or tip before an edge to that after it."""
        degree, halves, seen = self.degree(), [], {edge}
        for side in (0, 1):
            node, lines = int(self.ends[edge, side]), []
            while degree[node] == 2 and node not in self.hubs:
                if not (onward := [arm for arm in self._arms(node) if arm[0] not in seen]):
                    break
                other, start = onward[0]
                seen.add(other)
                lines.append(self.course(other)[:: -1 if start else 1][1:])
                node = int(self.ends[other, 1 - start])
            halves.append(np.concatenate([np.empty((0, 2)), *lines]))
        return np.concatenate([halves[0][::-1], self.course(edge), halves[1]])

    def nearest(self, points: Floats, reach: float) -> _Nearest:
        """Find the nearest cord within `reach` of each point."""
        count = len(points)
        found = _Nearest(np.full(count, -1), np.zeros(count), points.copy(), np.full(count, np.inf))
        low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
        edges = np.flatnonzero(self.present & (self.box[:, :2] <= high).all(1) & (self.box[:, 2:] >= low).all(1))
        middle, radius = self._circles(edges)
        for edge, close in zip(edges.tolist(), KDTree(points).query_ball_point(middle, radius + reach), strict=True):
            if close:
                along, xy, distance = nearest_on_line(self.course(edge), points[close])
                better = distance < np.minimum(found.distance[close], reach)
                for column, values in zip(found, (np.full(len(close), edge), along, xy, distance), strict=True):
                    column[np.array(close)[better]] = values[better]
        return found

    def were_erased(self, points: Floats, reach: float) -> Bools:
        """Tell which of these points, that were on cords, have no cord within `reach` any more."""
        erased, gone = np.zeros(len(points), bool), np.flatnonzero(~self.kept)
        if len(points) and len(gone):
            middle, radius = self._circles(gone)
            close = np.unique([each for row in KDTree(points).query_ball_point(middle, radius + reach) for each in row])
            if len(close):
                erased[close] = self.nearest(points[close], reach).edge < 0
        return erased

    def _whole_line(self, edge: int) -> Floats:
        source, target = self.ends[edge]
        return np.concatenate([self.xy[source : source + 1], self.bends[edge], self.xy[target : target + 1]])

    def _spokes(self, edge: int) -> tuple[int, int]:
        """Tell for each end whether its last stretch only leads from a block's rim to its centre."""
        start, end = (int(node in self.hubs) for node in self.ends[edge].tolist())
        if not start + end:
            return 0, 0
        along = distances_along(self._whole_line(edge))
        possible = [(a, b) for a in range(start + 1) for b in range(end + 1) if a + b <= len(self.bends[edge])]
        return min(possible, key=lambda each: abs(along[-1 - each[1]] - along[each[0]] - self.length[edge]))

    def _circles(self, edges: Ints) -> tuple[Floats, Floats]:
        """Give the centre and radius of a circle round each edge."""
        low, high = self.box[edges, :2], self.box[edges, 2:]
        return (low + high) / 2, np.hypot(*(high - low).T) / 2

    def degree(self) -> Ints:
        return np.bincount(self.ends[self.present].ravel(), minlength=len(self.node))

    def _arms(self, node: int) -> list[tuple[int, int]]:
        """List the edges at a node, each with the end by which it is there."""
        return [(edge, side) for edge, side in np.argwhere(self.ends == node).tolist() if self.present[edge]]

    def nearest_node(self, xy: Floats, among: Bools, reach: float) -> int | None:
        distance = np.where(among, np.hypot(*(self.xy - xy).T), np.inf)
        return int(distance.argmin()) if distance.min(initial=np.inf) <= reach else None

    def _nodes_at(self, xy: Floats) -> list[int]:
        return list(np.flatnonzero(np.isclose(self.xy, xy, rtol=1e-6, atol=0).all(axis=1)).tolist())

    def _block_of(self, points: Floats, margin: float = 0) -> Ints:
        block = np.full(len(points), -1)
        for index, each in enumerate(self.blocks):
            block[depth_in(each.outline, points) > -margin] = index
        return block

    def _ways_to_ends(self, found: _Nearest, index: int) -> Iterator[tuple[int, float]]:
        edge, along = found.edge[index], found.along[index]
        return zip(self.ends[edge].tolist(), (along, distances_along(self.course(edge))[-1] - along), strict=True)

    def _is_at_tip(self, found: _Nearest, index: int, reach: float) -> bool:
        return any(way < reach and len(self._arms(node)) == 1 for node, way in self._ways_to_ends(found, index))

    def _are_linked(self, found: _Nearest, one: int, other: int, longest: float) -> bool:
        """Tell whether a short way leads along the cords from one place to the other."""
        if found.edge[one] == found.edge[other] and abs(found.along[one] - found.along[other]) <= longest:
            return True
        shortest: dict[int, float] = {}
        waiting = list(self._ways_to_ends(found, one))
        while waiting:
            node, way = waiting.pop()
            if way < shortest.get(node, longest):
                shortest[node] = way
                waiting += [
                    (int(self.ends[edge, 1 - side]), way + self.length[edge]) for edge, side in self._arms(node)
                ]
        return any(shortest.get(node, np.inf) + way <= longest for node, way in self._ways_to_ends(found, other))

    def _crossing_cord(self, arms: list[tuple[int, int]], length: float, *, apart: bool) -> list[tuple[int, int]]:
        """Pick the two arms to lift. If the crossing is two forks that are `apart`, a cord has an arm at each."""
        heading = {}
        for edge, side in arms:
            line = self.course(edge)[:: -1 if side else 1]
            step = points_at(line, np.array([length]))[0] - line[0]
            heading[edge, side] = step / (np.hypot(*step) or 1)

        def bend(pair: list[tuple[int, int]]) -> float:
            return float(heading[pair[0]] @ heading[pair[1]])

        pairs = [[a, b] for a, b in combinations(arms, 2) if not apart or self.ends[a] != self.ends[b]]
        if len(arms) > 4:
            return min(pairs, key=bend)
        ways = [(pair, [arm for arm in arms if arm not in pair]) for pair in pairs]
        straightest = min(ways, key=lambda way: bend(way[0]) + bend(way[1]))
        return min(straightest, key=lambda pair: np.nansum(self.thickness[[edge for edge, _ in pair], 0]))

    # Changing the graph.

    def _add_node(self, xy: Floats, name: str | None = None) -> int:
        self.xy = np.vstack([self.xy, xy])
        self.node.append(name or f"{self.prefix}_{len(self.node) - len(self.before.node) + 1}")
        return len(self.node) - 1

    def _add_edge(self, ends: Sequence[int], bends: Floats, length: float, thickness: Floats | Thickness) -> None:
        self.ends, self.thickness = np.vstack([self.ends, ends]), np.vstack([self.thickness, thickness])
        self.length, self.kept = np.append(self.length, length), np.append(self.kept, True)
        self.bends.append(bends)
        line = self._whole_line(len(self.bends) - 1)
        self.box = np.vstack([self.box, [*line.min(axis=0), *line.max(axis=0)]])
        if self.edge is not None:  # a name must mean the same two nodes in every frame
            name = f"{self.prefix}:{self.node[ends[0]]}-{self.node[ends[1]]}"
            self.edge.append(
                name + "'" * sum(each.rstrip("'") == name for each in self.edge[len(self.before.source) :])
            )

    def _split(self, edge: int, cuts: Sequence[float]) -> tuple[list[int], list[int]]:
        """Replace an edge by its pieces between these distances along it. Gives them, and the nodes between."""
        line, whole, (start, end) = self.course(edge), self._whole_line(edge), self._spokes(edge)
        along = distances_along(line)
        between = [self._add_node(xy) for xy in points_at(line, np.array(cuts))]
        nodes, at = [self.ends[edge, 0], *between, self.ends[edge, 1]], [0, *cuts, along[-1]]
        self.kept[edge] = False
        for index in range(len(cuts) + 1):
            bends = [line[(along > at[index]) & (along < at[index + 1])]]
            bends = [whole[1 : 1 + start * (index == 0)], *bends, whole[-1 - end * (index == len(cuts)) : -1]]
            length = self.length[edge] * (at[index + 1] - at[index]) / along[-1]
            self._add_edge(nodes[index : index + 2], np.concatenate(bends), length, self.thickness[edge])
        return list(range(len(self.bends) - len(cuts) - 1, len(self.bends))), between

    def _remove(self, edge: int, stretches: list[tuple[float, float]], stump: float) -> bool:
        """Remove stretches of an edge, and any piece beside them that would be shorter than `stump`."""
        whole = distances_along(self.course(edge))[-1]
        limits = np.clip([0, *np.ravel(stretches), whole], 0, whole).reshape(-1, 2)
        staying = limits[limits[:, 1] - limits[:, 0] >= stump]
        if not len(staying) or (self.edge is not None and np.diff(limits).sum() < whole / 2):
            self.kept[edge] = False
            return True
        cuts = np.unique(staying[(staying > 0) & (staying < whole)])
        if self.edge is not None or np.diff(staying).sum() >= whole:
            return False
        middles = (np.append(0, cuts) + np.append(cuts, whole)) / 2
        pieces, _ = self._split(edge, cuts.tolist())
        self.kept[pieces] = ((middles[:, None] > staying[:, 0]) & (middles[:, None] < staying[:, 1])).any(axis=1)
        return True

    def _node_on_network(self, xy: Floats, reach: float, over: Sequence[int]) -> int | None:
        """Find or make the node by which a new cord, which may run `over` some blocks, joins what is at this place."""
        (edge,), (along,), _, (distance,) = self.nearest(xy[None], _SNAP * reach)
        (block,) = self._block_of(xy[None], min(distance, _SNAP * reach))
        if block >= 0 and (edge < 0 or block not in over):
            centre = self.blocks[block].centre
            hub = next(iter(self._nodes_at(centre)), None)
            self.hubs.add(hub := self._add_node(centre) if hub is None else hub)
            return hub
        if edge < 0:
            return self.nearest_node(xy, np.pad(self.before.inoculum, (0, len(self.xy)))[: len(self.xy)], reach)
        to_end = along, distances_along(self.course(edge))[-1] - along
        end = int(self.ends[edge, int(np.argmin(to_end))])
        if self.edge is not None or (min(to_end) < reach and not (over and end in self.hubs)):
            return end
        margin = min(reach, sum(to_end)) / 2
        return self._split(edge, [np.clip(along, margin, sum(to_end) - margin)])[1][0]

    def _add_cord(self, line: Floats, reach: float, *, measured: bool, over: Sequence[int] = ()) -> bool:
        """Add a cord along the line, joined at each end to what is there."""
        beside = self.nearest(line[[0, -1]], _SNAP * reach).edge
        if self.measure and (measured or (beside < 0).all()) and (seen := self.measure(line)):
            thickness: Floats | Thickness = seen
        elif (beside >= 0).any():
            thickness = min(self.thickness[beside[beside >= 0]], key=lambda each: np.nan_to_num(each).tolist())
        elif self.present.any():
            thickness = np.median(self.thickness[self.present], axis=0)
        else:
            return False
        nodes = [self._node_on_network(xy, reach, over) for xy in line[[0, -1]]]
        if nodes[0] is not None and nodes[0] == nodes[1] and distances_along(line)[-1] < _LOCAL * reach:
            return False
        names = [f"{self.prefix}_{side}" if self.edge is not None else None for side in ("start", "end")]
        ends = [self._add_node(line[-at], names[at]) if node is None else node for at, node in enumerate(nodes)]
        centres = {node for block in self.blocks for node in self._nodes_at(block.centre)}
        from_rim = [node in centres for node in ends]
        course = line.copy()
        for at, node in enumerate(ends):
            course[-at] = course[-at] if from_rim[at] else self.xy[node]
        course = simplified(course, _STEP * reach / 2)
        if not (length := distances_along(course)[-1]):
            return False
        self._add_edge(ends, course[1 - from_rim[0] : len(course) - 1 + from_rim[1]], length, thickness)
        return True


def apply_edits(
    editor: NetworkEditor, edits: Iterable[Edit], mm_per_unit: float, place: Callable[[Edit], Floats] | None = None
) -> list[Edit]:
    """Make the edits that hold in the editor's frame, and give those that were made on it but change nothing.

    `place` gives an edit's points where they are now, if the frames are no longer lined up as they were.
    """
    time_h, unfit = editor.before.time_h, []
    for edit in edits:
        if edit.action != "leave_out" and edit.holds_at(time_h):
            xy = place(edit) if place else edit.xy
            if not editor.apply(edit, xy * mm_per_unit, edit.reach * mm_per_unit) and edit.was_made_at(time_h):
                unfit.append(edit)
    return unfit


def warn_of_unfit(edits: Iterable[Edit]) -> None:
    """Name the edits that change nothing in the frame on which they were made."""
    for edit in edits:
        warn(
            "edit_unfit",
            "No longer fits anything in the frame on which it was made. It is kept: look at it in `adn review`, and "
            "make it again or remove it.",
            frame=edit,
        )


def warn_of_edits_without_frame(edits: Sequence[Edit], times_h: Iterable[float]) -> None:
    """Name the edits that were made on a frame which the series does not have, unless an edit leaves it out."""
    known_h = [*times_h, *left_out_h(edits)]
    for edit in edits:
        if not any(map(edit.was_made_at, known_h)):
            warn(
                "edit_unfit",
                "Made on a frame that the series no longer has. It is kept, and applied to any others that it holds "
                "for. Remove it in `adn review`, or put the frame back.",
                frame=edit,
            )


def edit_network(snapshots: list[Snapshot], edits: Sequence[Edit], mm_per_unit: float) -> list[Snapshot]:
    """Apply edits to the frames of a digitised network."""
    edited = []
    for snapshot in snapshots:
        own = [edit for edit in edits if edit.holds_at(snapshot.time_h)]
        if not own:
            edited.append(snapshot)
        else:
            editor = NetworkEditor(named_like(snapshot, snapshots))
            warn_of_unfit(apply_edits(editor, own, mm_per_unit))
            edited.append(editor.snapshot())
    return edited


def named_like(snapshot: Snapshot, others: list[Snapshot]) -> Snapshot:
    """Give an empty frame a column of edge names if the others have one."""
    lacks = snapshot.edge is None and not len(snapshot.source) and any(each.edge is not None for each in others)
    return replace(snapshot, edge=np.empty(0, object)) if lacks else snapshot


def erased_edges(series: Series, edits: Sequence[Edit], mm_per_unit: float) -> Bools:
    """Mark by frame the edges that lie where a person erased or cut, and that tracking must not fill in again."""
    erased = np.zeros(series.area_mm2.shape, bool)
    start, end = (series.xy_mm[node] / mm_per_unit for node in (series.source, series.target))
    for edit in (edit for edit in edits if edit.action in ("erase", "erase_region", "cut")):
        xy, reach = edit.xy, _STUMP * edit.reach
        low, high = xy.min(axis=0) - reach, xy.max(axis=0) + reach
        near = np.flatnonzero(((np.maximum(start, end) >= low) & (np.minimum(start, end) <= high)).all(axis=1))
        a, b = start[near], end[near]
        if edit.action == "erase_region":
            hit = depth_in(xy, (a + b) / 2) > 0
        elif edit.action == "erase":
            hit = np.maximum(nearest_on_line(xy, a)[2], nearest_on_line(xy, b)[2]) <= reach
        else:  # the way from end to end through the cut is hardly longer than the straight one
            hit = np.hypot(*(a - xy[0]).T) + np.hypot(*(b - xy[0]).T) <= np.hypot(*(a - b).T) + reach
        erased[np.ix_(np.array([edit.holds_at(time_h) for time_h in series.time_h]), near[hit])] = True
    return erased


def _runs(chosen: Bools) -> list[tuple[int, int]]:
    """List the first and last index of each run of true values."""
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return [(first, after - 1) for first, after in zip(changes[::2], changes[1::2], strict=True)]
