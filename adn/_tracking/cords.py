"""A frame as cords, which run from a tip or junction to the next, and as the pieces that they are cut into.

A piece is a stretch of cord with one identity through time. The pieces become the edges of the series.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints, differs_from_previous, runs
from adn._tracking.frame import OrderedSnapshot
from adn._tracking.lines import Points, Polylines, as_xy

NODES_PER_FRAME = 2**32  # the numbers that each frame has for its nodes and cuts, after those of the frame before
FEW_CORDS = 20  # with fewer, a frame says little of its own scale or drift
_NEGLECTED_LENGTH = 0.05  # the share of the length, in the shortest cords, that the typical cord leaves aside
# With few cords, the typical one spans so many bends, but is at most so many times shorter than the median.
_TYPICAL_IN_BENDS, _MOST_TIMES_SHORTER = 5, 10
_SAG_OF_TRACE, _SAG_OF_CHORD = 0.1, 1.0
_ARRAYS = ("source", "target", "last_frame", "length_mm", "area_mm2")


def is_among(nodes: Ints, listed: Ints) -> Bools:
    """Mark the nodes that are listed. `np.isin` takes several times as long on a frame's few, scattered numbers."""
    listed = np.sort(listed)
    return listed.take(listed.searchsorted(nodes), mode="clip") == nodes if len(listed) else np.zeros(nodes.shape, bool)


# Chains: runs of edges through nodes of degree two.


class Chain(NamedTuple):
    """A run of edges, in which `edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction."""

    nodes: list[int]
    edges: list[int]


def chains(ends: Sequence[tuple[int, int]], stops: Collection[int]) -> list[Chain]:
    """List the chains that `chain_order` finds."""
    source, target = np.array(ends, np.int64).reshape(-1, 2).T
    edge, backwards, count = chain_order(source, target, np.array(list(stops), np.int64))
    tail, head = np.where(backwards, target[edge], source[edge]), np.where(backwards, source[edge], target[edge])
    return [
        Chain([*tail[end - size : end].tolist(), int(head[end - 1])], edge[end - size : end].tolist())
        for size, end in zip(count, np.cumsum(count), strict=True)
    ]


def chain_order(source: Ints, target: Ints, stops: Ints) -> tuple[Ints, Bools, Ints]:
    """Sort edges into chains: give the edges in order, which are passed backwards, and the count in each chain.

    Chains end at tips, junctions and `stops`; a bare ring ends where it starts.
    """
    # A cord's pieces mostly stand in a row already, and each such run is sorted as one edge.
    ends, between = np.sort(np.concatenate([source, target, stops])), target[:-1]
    runs_on = (between == source[1:]) & ~is_among(between, ends[2:][ends[2:] == ends[:-2]])
    if not runs_on.any():
        return _chain_order(source, target, stops)
    first, size = runs(np.append(True, ~runs_on))
    run, backwards, count = _chain_order(source[first], target[first + size - 1], stops)
    size = size[run]
    return *along_runs(first[run], size, backwards), np.add.reduceat(size, np.cumsum(count) - count)


def along_runs(first: Ints, size: Ints, backwards: Bools) -> tuple[Ints, Bools]:
    """List `size` numbers from each `first` on, in reverse where that run is passed `backwards`, and mark those."""
    is_reversed, after = backwards.repeat(size), size.cumsum()
    place = np.arange(len(is_reversed))
    np.negative(place, out=place, where=is_reversed)
    return np.where(backwards, first + after - 1, first + size - after).repeat(size) + place, is_reversed


def _chain_order(source: Ints, target: Ints, stops: Ints) -> tuple[Ints, Bools, Ints]:
    """Do the work of `chain_order`. Step 2e passes edge e forwards, and step 2e + 1 backwards."""
    tail = np.column_stack([source, target]).ravel()
    steps = np.argsort(tail, kind="stable")
    first, degree = runs(differs_from_previous(tail[steps]))
    through = first[(degree == 2) & ~is_among(tail[steps[first]], stops)]
    one, other = steps[through], steps[through + 1]
    opens_ring = _opens_ring(one, other, len(source))
    rank = np.empty(len(tail), np.int64)  # which end a chain starts from, and which chain comes first
    rank[steps] = np.repeat(steps[first], degree) * len(tail) + steps
    rank[one[opens_ring]] += len(tail) ** 2
    rank[other[opens_ring]] += len(tail) ** 2
    one, other = one[~opens_ring], other[~opens_ring]

    start, depth = np.arange(len(tail)), np.zeros(len(tail), np.int64)
    moving = np.concatenate([one, other])
    start[moving], depth[moving] = np.concatenate([other, one]) ^ 1, 1
    while len(moving := moving[depth[start[moving]] > 0]):  # each round doubles how far back a step looks
        depth[moving] += depth[start[moving]]
        start[moving] = start[start[moving]]
    rank = rank[start]
    taken = 2 * np.arange(len(source)) + (rank[1::2] < rank[::2])
    taken = taken[np.lexsort((depth[taken], rank[taken]))]
    return taken // 2, taken % 2 == 1, runs(depth[taken] == 0)[1]


def _opens_ring(one: Ints, other: Ints, edges: int) -> Bools:
    """Mark the first node of every bare ring, among the nodes of degree two, which are each left by two steps."""
    opens = np.zeros(len(one), bool)
    if len(one):
        links = coo_array((np.ones(len(one)), (one // 2, other // 2)), (edges, edges))
        count, chain = connected_components(links, directed=False)
        own = chain[one // 2]
        in_ring = np.flatnonzero((np.bincount(own, minlength=count) == np.bincount(chain))[own])
        in_ring = in_ring[np.argsort(one[in_ring])]
        opens[in_ring[np.unique(own[in_ring], return_index=True)[1]]] = True
    return opens


# Pieces and cords.


@dataclass(frozen=True, eq=False, kw_only=True)
class PieceTable:
    """Stretches of cord: their ends, and the size that each had in `last_frame`, the last to show it."""

    source: Ints
    target: Ints
    last_frame: Ints
    length_mm: Floats
    area_mm2: Floats

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False, kw_only=True)
class Pieces(PieceTable):
    """Stretches of cord, each with its own course."""

    lines: Polylines

    @classmethod
    def concatenated(cls, parts: Sequence["Pieces"]) -> "Pieces":
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return cls(lines=Polylines.concatenated([part.lines for part in parts]), **arrays)

    def take(self, index: Ints) -> "Pieces":
        return Pieces(lines=self.lines.take(index), **{name: getattr(self, name)[index] for name in _ARRAYS})


def no_pieces() -> Pieces:
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    lines = Polylines(real.astype(complex), whole)
    return Pieces(lines=lines, source=whole, target=whole, last_frame=whole, length_mm=real, area_mm2=real)


def pieces_of(frame: OrderedSnapshot, index: int = 0) -> Pieces:
    """Make a piece of each edge of frame number `index`."""
    count, first_node = len(frame.source), index * NODES_PER_FRAME
    bends = frame.bends or Polylines(np.zeros(0, complex), np.zeros(count, np.int64))
    lines = bends.extended(frame.point[frame.source], frame.point[frame.target])
    if frame.bends:
        lines = _without_spokes(lines, frame.length_mm, frame.marked[frame.source], frame.marked[frame.target])
    if len(loops := np.flatnonzero(lines.length == 0)):  # of unknown course, so they go out and back
        start, choice = lines.point[lines.first[loops]], np.arange(count)
        out_and_back = Polylines(start + frame.length_mm[loops] / 2, np.ones_like(loops)).extended(start, start)
        choice[loops] = count + np.arange(len(loops))
        lines = Polylines.concatenated([lines, out_and_back]).take(choice)
    return Pieces(
        lines=lines,
        source=first_node + frame.source,
        target=first_node + frame.target,
        last_frame=np.full(count, index),
        length_mm=frame.length_mm,
        area_mm2=frame.area_mm2,
    )


def _without_spokes(lines: Polylines, length_mm: Floats, at_start: Bools, at_end: Bools) -> Polylines:
    """Start a cord from an inoculum block at the rim, where it is measured from, and not at the block's centre."""
    from_rim_mm = lines.along[lines.last - at_end] - lines.along[lines.first + at_start]
    from_rim = (lines.size - at_start - at_end > 1) & (abs(from_rim_mm - length_mm) < abs(lines.length - length_mm))
    dropped = np.zeros(len(lines.point), bool)
    dropped[lines.first[from_rim & at_start]] = dropped[lines.last[from_rim & at_end]] = True
    return lines.without(dropped)


class Cut(NamedTuple):
    """A new node within a row of `Cords`, at a position along its cord."""

    row: int
    position: float
    node: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Cords:
    """Pieces laid end to end. Each cord has one line, and the next `count` rows of the other arrays.

    A row runs from the node `source` at `start` along the line, to the node `target` at `end`. It is that `share` of
    that `piece` of `pieces`, which is all of it until it is cut.
    """

    pieces: PieceTable
    lines: Polylines
    count: Ints
    piece: Ints
    share: Floats
    source: Ints
    target: Ints
    start: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def first_row(self) -> Ints:
        return np.cumsum(self.count) - self.count

    @cached_property
    def cord_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.count)

    @cached_property
    def end_nodes(self) -> Ints:
        return np.column_stack([self.source[self.first_row], self.target[self.first_row + self.count - 1]])

    @cached_property
    def end_points(self) -> Points:
        return self.lines.point[np.column_stack([self.lines.first, self.lines.last])]

    def cut(self, row: Ints, position: Floats, node: Ints) -> tuple["Cords", Ints]:
        """Make these cuts. Also give where each former row, and one beyond the last, now begins."""
        if not len(row):
            return self, np.arange(len(self.piece) + 1)
        order = np.argsort(row + 1j * position, kind="stable")  # unlike lexsort, quick on what is nearly in order
        position, node, parts = position[order], node[order], 1 + np.bincount(row, minlength=len(self.piece))
        whole, begins = np.arange(len(parts)).repeat(parts), np.concatenate([[0], parts.cumsum()])
        source, target, start, end = self.source[whole], self.target[whole], self.start[whole], self.end[whole]
        span, before = end - start, row[order] + np.arange(len(row))
        source[before + 1], target[before], start[before + 1], end[before] = node, node, position, position
        share = self.share[whole] * np.divide(end - start, span, out=1 / parts[whole], where=span > 0)
        count, piece = np.add.reduceat(parts, self.first_row), self.piece[whole]
        cut = replace(self, count=count, piece=piece, share=share, source=source, target=target, start=start, end=end)
        return cut, begins

    def stretched(self, before_mm: Floats, after_mm: Floats) -> "Cords":
        """Spread each cord's rows evenly from so far before its line's start to so far after its end."""
        scale = (1 + (before_mm + after_mm) / self.lines.length)[self.cord_of_row]
        shift = before_mm[self.cord_of_row]
        return replace(self, start=self.start * scale - shift, end=self.end * scale - shift)

    def as_pieces(self, rows: Ints | slice = slice(None)) -> Pieces:
        """Make a piece of each of these rows, with its own part of the line."""
        lines = self.lines.between(self.cord_of_row[rows], self.start[rows], self.end[rows])
        return Pieces(lines=lines, **vars(self._table(rows)))

    def rejoined(self, stops: Ints) -> "Cords":
        """Give `cords_of(self.as_pieces(), stops)` for the stops that these cords end at, without cutting up lines."""
        cord, backwards, _ = _chain_order(self.end_nodes[:, 0], self.end_nodes[:, 1], stops)
        first, count = self.first_row[cord], self.count[cord]
        lines = self.lines.between(cord, self.start[first], self.end[first + count - 1])
        lines = lines.take(np.arange(len(cord)), backwards)
        rows = along_runs(first, count, backwards)
        return _laid_along(lines, count, self._table(slice(None)), self.end - self.start, *rows)

    def _table(self, rows: Ints | slice) -> PieceTable:
        piece = self.piece[rows]
        return PieceTable(
            source=self.source[rows],
            target=self.target[rows],
            last_frame=self.pieces.last_frame[piece],
            length_mm=self.pieces.length_mm[piece] * self.share[rows],
            area_mm2=self.pieces.area_mm2[piece],
        )


def cords_of(pieces: Pieces, stops: Ints) -> Cords:
    """Join pieces into cords, which end at tips, junctions and the nodes `stops`."""
    piece, backwards, count = chain_order(pieces.source, pieces.target, stops)
    lines = pieces.lines.take(piece, backwards).joined(count)
    return _laid_along(lines, count, pieces, pieces.lines.length, piece, backwards)


def _laid_along(
    lines: Polylines, count: Ints, pieces: PieceTable, along_mm: Floats, piece: Ints, backwards: Bools
) -> Cords:
    """Lay the next `count` of the list `piece` along each line. Each takes up its `along_mm` of that."""
    lines = lines.corners_only()
    last, length = np.cumsum(count) - 1, along_mm[piece]
    first, walked = last + 1 - count, np.cumsum(length)
    end = np.minimum(walked - np.repeat((walked - length)[first], count), np.repeat(lines.length, count))
    end[last] = lines.length
    start = np.concatenate([end[-1:], end[:-1]])
    start[first] = 0
    source, target = pieces.source[piece], pieces.target[piece]
    return Cords(
        pieces=pieces,
        lines=lines,
        count=count,
        piece=piece,
        share=np.ones(len(piece)),
        source=np.where(backwards, target, source),
        target=np.where(backwards, source, target),
        start=start,
        end=end,
    )


# The graph whose edges are whole cords.


@dataclass(frozen=True, eq=False)
class FrameGraph:
    """A frame's tips and junctions, and for each cord its two `ends` among them.

    An arm is a cord seen from one end, numbered 2 × cord + end. `arm`, `tail` and `head` are sorted by `tail`. `traced`
    says that the cords' lines follow their real course, and are not just chords.
    """

    cords: Cords
    traced: bool
    node: Ints
    point: Points
    ends: Ints
    arm: Ints
    tail: Ints
    head: Ints
    typical_mm: float

    @property
    def sag(self) -> float:
        """Half the angle, in radians, by which the real cord may turn between two corners of its line."""
        return _SAG_OF_TRACE if self.traced else _SAG_OF_CHORD

    @cached_property
    def reach(self) -> Points:
        """The step along the first stretch of each arm."""
        cord, at_end = np.divmod(self.arm, 2)
        length = self.cords.lines.length[cord]
        ahead = np.minimum(self.typical_mm, length / 2)
        start = self.cords.end_points.ravel()[self.arm]
        return self.cords.lines.at(cord, np.where(at_end, length - ahead, ahead)) - start

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.tail, minlength=len(self.node))

    @cached_property
    def first_arm(self) -> Ints:
        return np.cumsum(self.degree) - self.degree

    @cached_property
    def tree(self) -> KDTree:
        return tree_of(self.point)


def graph_of(cords: Cords, *, traced: bool = False) -> FrameGraph:
    """Make the graph of these cords, of which there must be at least one."""
    arm = cords.end_nodes.ravel().argsort(kind="stable")
    is_first = differs_from_previous(cords.end_nodes.ravel()[arm])
    tail, ends = is_first.cumsum() - 1, np.empty_like(arm)
    ends[arm] = tail
    node, point = cords.end_nodes.ravel()[arm[is_first]], cords.end_points.ravel()[arm[is_first]]
    return FrameGraph(cords, traced, node, point, ends.reshape(-1, 2), arm, tail, ends[arm ^ 1], _typical_mm(cords))


def graphs_of(frames: Sequence[OrderedSnapshot]) -> dict[OrderedSnapshot, FrameGraph]:
    """Make the graph of each frame that has cords."""
    return {
        frame: graph_of(cords_of(pieces_of(frame, index), np.zeros(0, np.int64)), traced=frame.bends is not None)
        for index, frame in enumerate(frames)
        if len(frame.source)
    }


def _typical_mm(cords: Cords) -> float:
    """The scale of all tracking's distances: the median cord, leaving aside the shortest twentieth of the length.

    A germling or a young root is a few long cords, whose bends show that it is known far more finely than that.
    """
    lines = cords.lines
    length = np.sort(lines.length)
    length = length[length.cumsum() > _NEGLECTED_LENGTH * length.sum()]
    median = float(length[len(length) // 2] + length[~(len(length) // 2)]) / 2
    if len(cords) >= FEW_CORDS:
        return median
    between_bends = lines.length.sum() / (lines.size - 1).sum()
    return float(np.clip(_TYPICAL_IN_BENDS * between_bends, median / _MOST_TIMES_SHORTER, median))


def tree_of(point: Points) -> KDTree:
    return KDTree(as_xy(point), balanced_tree=False, compact_nodes=False)  # each serves few queries
