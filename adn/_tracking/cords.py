"""Cords: DOCSTRING TO WRITE."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._tracking.frame import OrderedSnapshot
from adn._tracking.lines import Points, Polylines, as_xy

# Runs of edges through nodes of degree two.


class Chain(NamedTuple):
    """`edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction."""

    nodes: list[int]
    edges: list[int]


def chains(ends: Sequence[tuple[int, int]], stops: Collection[int]) -> list[Chain]:
    """The chains of `chain_order`, one by one."""
    source, target = np.array(ends, np.int64).reshape(-1, 2).T
    edge, backwards, count = chain_order(source, target, np.array(list(stops), np.int64))
    tail, head = np.where(backwards, target[edge], source[edge]), np.where(backwards, source[edge], target[edge])
    return [
        Chain([*tail[end - size : end].tolist(), int(head[end - 1])], edge[end - size : end].tolist())
        for size, end in zip(count, np.cumsum(count), strict=True)
    ]


def chain_order(source: Ints, target: Ints, stops: Ints) -> tuple[Ints, Bools, Ints]:
    """The edges chain by chain, whether each is passed from target to source, and how many each chain has.

    Chains end at tips, junctions and `stops`; a bare ring ends where it starts. Step 2e passes edge e forwards,
    and step 2e + 1 backwards.
    """
    tail = np.column_stack([source, target]).ravel()
    steps = np.argsort(tail, kind="stable")
    first = np.flatnonzero(np.diff(tail[steps], prepend=-1))
    degree = np.diff(first, append=len(tail))
    through = first[(degree == 2) & ~np.isin(tail[steps[first]], stops)]
    one, other = steps[through], steps[through + 1]
    opens_ring = _opens_ring(one, other, len(source))
    rank = np.empty(len(tail), np.int64)  # which end a chain starts from, and which chain comes first
    rank[steps] = np.repeat(steps[first], degree) * len(tail) + steps
    rank[np.r_[one[opens_ring], other[opens_ring]]] += len(tail) ** 2

    start, depth = np.arange(len(tail)), np.zeros(len(tail), np.int64)
    moving = np.r_[one[~opens_ring], other[~opens_ring]]
    start[moving], depth[moving] = np.r_[other[~opens_ring], one[~opens_ring]] ^ 1, 1
    while len(moving := moving[depth[start[moving]] > 0]):  # each round doubles how far back a step looks
        depth[moving] += depth[start[moving]]
        start[moving] = start[start[moving]]
    rank = rank[start]
    taken = 2 * np.arange(len(source)) + (rank[1::2] < rank[::2])
    taken = taken[np.lexsort((depth[taken], rank[taken]))]
    return taken // 2, taken % 2 == 1, np.diff(np.flatnonzero(depth[taken] == 0), append=len(taken))


def _opens_ring(one: Ints, other: Ints, edges: int) -> Bools:
    """Of the nodes of degree two, each left by two steps, the first of every bare ring."""
    opens = np.zeros(len(one), bool)
    if len(one):
        links = coo_array((np.ones(len(one)), (one // 2, other // 2)), (edges, edges))
        count, chain = connected_components(links, directed=False)
        own = chain[one // 2]
        in_ring = np.flatnonzero((np.bincount(own, minlength=count) == np.bincount(chain))[own])
        in_ring = in_ring[np.argsort(one[in_ring])]
        opens[in_ring[np.unique(own[in_ring], return_index=True)[1]]] = True
    return opens


# Pieces: stretches of cord with one identity, which become the edges of the series.

_ARRAYS = ("source", "target", "last_frame", "length_mm", "area_mm2")


@dataclass(frozen=True, eq=False, kw_only=True)
class Pieces:
    """Each piece's course and size are those of `last_frame`, the last that showed it."""

    lines: Polylines
    source: Ints
    target: Ints
    last_frame: Ints
    length_mm: Floats
    area_mm2: Floats

    @classmethod
    def concatenated(cls, parts: Sequence["Pieces"]) -> "Pieces":
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return cls(lines=Polylines.concatenated([part.lines for part in parts]), **arrays)

    def __len__(self) -> int:
        return len(self.source)

    def take(self, index: Ints) -> "Pieces":
        return Pieces(lines=self.lines.take(index), **{name: getattr(self, name)[index] for name in _ARRAYS})


def no_pieces() -> Pieces:
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    lines = Polylines(real.astype(complex), whole)
    return Pieces(lines=lines, source=whole, target=whole, last_frame=whole, length_mm=real, area_mm2=real)


def pieces_of(frame: OrderedSnapshot, index: int = 0, first_node: int = 0) -> Pieces:
    """The edges of frame number `index`, with its nodes numbered from `first_node`."""
    count = len(frame.source)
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
    """A cord from an inoculum block is drawn from the block's centre, but measured from its rim, the first bend."""
    from_rim_mm = lines.along[lines.last - at_end] - lines.along[lines.first + at_start]
    from_rim = (lines.size - at_start - at_end > 1) & (abs(from_rim_mm - length_mm) < abs(lines.length - length_mm))
    dropped = np.zeros(len(lines.point), bool)
    dropped[lines.first[from_rim & at_start]] = dropped[lines.last[from_rim & at_end]] = True
    return lines.without(dropped)


# Cords: pieces end to end, from a tip or junction to the next.


class Cut(NamedTuple):
    """A new node within a row of `Cords`, at a position along its cord."""

    row: int
    position: float
    node: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Cords:
    """One line per cord, and for each the next `count` rows of the other arrays.

    A row runs from the node `source` at `start` along the line, to the node `target` at `end`. It is that
    `share` of that `piece` of `pieces`, which is all of it until it is cut.
    """

    pieces: Pieces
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

    def cut(self, cuts: list[Cut]) -> tuple["Cords", Ints]:
        """With more rows; and for each row as it was, and one beyond the last, where it now begins."""
        row, position, node = np.array(sorted(cuts), float).reshape(-1, 3).T
        parts = 1 + np.bincount(row.astype(np.int64), minlength=len(self.piece))
        whole, begins = np.repeat(np.arange(len(parts)), parts), np.r_[0, np.cumsum(parts)]
        source, target, start, end = self.source[whole], self.target[whole], self.start[whole], self.end[whole]
        span, later = end - start, np.flatnonzero(position_in_group(parts))
        source[later], target[later - 1], start[later], end[later - 1] = node, node, position, position
        share = self.share[whole] * np.divide(end - start, span, out=1 / parts[whole], where=span > 0)
        count, piece = np.add.reduceat(parts, self.first_row), self.piece[whole]
        cut = replace(self, count=count, piece=piece, share=share, source=source, target=target, start=start, end=end)
        return cut, begins

    def stretched(self, before_mm: Floats, after_mm: Floats) -> "Cords":
        """With each cord's rows spread evenly from so far before its line's start to so far after its end."""
        scale = (1 + (before_mm + after_mm) / self.lines.length)[self.cord_of_row]
        shift = before_mm[self.cord_of_row]
        return replace(self, start=self.start * scale - shift, end=self.end * scale - shift)

    def as_pieces(self, rows: Ints) -> Pieces:
        """These rows, each with its own part of the line."""
        piece = self.piece[rows]
        return Pieces(
            lines=self.lines.between(self.cord_of_row[rows], self.start[rows], self.end[rows]),
            source=self.source[rows],
            target=self.target[rows],
            last_frame=self.pieces.last_frame[piece],
            length_mm=self.pieces.length_mm[piece] * self.share[rows],
            area_mm2=self.pieces.area_mm2[piece],
        )


def cords_of(pieces: Pieces, stops: Ints) -> Cords:
    """A cord also ends at each of the nodes `stops`."""
    piece, backwards, count = chain_order(pieces.source, pieces.target, stops)
    lines = pieces.lines.take(piece, backwards).joined(count).corners_only()
    last, length = np.cumsum(count) - 1, pieces.lines.length[piece]
    first, walked = last + 1 - count, np.cumsum(length)
    end = np.minimum(walked - np.repeat((walked - length)[first], count), np.repeat(lines.length, count))
    end[last] = lines.length
    start = np.roll(end, 1)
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


# The tips and junctions of a frame as arrays, and how far they drift from one frame to the next.

ENOUGH_PAIRS = 8
FEW_CORDS = 20


@dataclass(frozen=True, eq=False)
class Outline:
    """The nodes at which cords end, and for each cord its two `ends` among them.

    An arm is a cord seen from one end, numbered 2 × cord + end. `arm`, `tail` and `head` are sorted by `tail`.
    `traced` says that the cords' lines follow their real course, and are not just chords.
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
        """By how many radians, over two, the real cord may turn between two corners of its line."""
        return 0.1 if self.traced else 1.0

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


def outline_of(cords: Cords, *, traced: bool = False) -> Outline:
    """Needs at least one cord."""
    node, first, ends = np.unique(cords.end_nodes.ravel(), return_index=True, return_inverse=True)
    ends, order = ends.reshape(-1, 2), np.argsort(ends, kind="stable")
    point, tail, head = cords.end_points.ravel()[first], ends.ravel()[order], ends[:, ::-1].ravel()[order]
    return Outline(cords, traced, node, point, ends, order, tail, head, _typical_mm(cords))


def _typical_mm(cords: Cords) -> float:
    """The scale of all tracking's distances: the median cord, leaving aside the shortest twentieth of the length.

    A germling or a young root is a few long cords, whose bends show that it is known far more finely than that.
    """
    lines = cords.lines
    length = np.sort(lines.length)
    median = float(np.median(length[np.cumsum(length) > 0.05 * length.sum()]))
    if len(cords) >= FEW_CORDS:
        return median
    between_bends = lines.length.sum() / (lines.size - 1).sum()
    return float(np.clip(5 * between_bends, median / 10, median))


def tree_of(point: Points) -> KDTree:
    return KDTree(as_xy(point), balanced_tree=False, compact_nodes=False)  # each serves few queries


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
    of_old = (new.tree if placed is new.point else tree_of(placed)).query(as_xy(old.point))[1]
    mutual = np.flatnonzero(old.tree.query(as_xy(placed[of_old]))[1] == np.arange(len(of_old)))
    return mutual, of_old[mutual]


def confirmed_pairs(old: Outline, new: Outline, placed: Points) -> tuple[Ints, Ints]:
    """Nearest pairs with a cord, in both frames, to another such pair. Chance gives few of these."""
    partner = np.full(len(old.node), -1)
    in_old, in_new = nearest_pairs(old, new, placed)
    partner[in_old] = in_new
    tail, head, count = partner[old.tail], partner[old.head], len(new.node)
    wanted, present = tail * count + head, np.sort(new.tail * count + new.head)
    shared = (tail >= 0) & (head >= 0) & (present.take(np.searchsorted(present, wanted), mode="clip") == wanted)
    nodes = np.flatnonzero(np.bincount(old.tail[shared], minlength=1))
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
    step, outwards = new.point[in_new] - old.point[in_old], old.reach[old.first_arm[in_old]]
    # Where most tips grew, their steps overstate the drift. The part of a step across its cord does not.
    across = abs((step * np.exp(-1j * np.angle(outwards))).imag)
    limits = 5 * np.quantile(abs(step), 0.3, method="lower"), 4 * np.quantile(across, 0.75, method="higher")
    return float(np.clip(min(limits), 0.02 * typical, 0.25 * typical))
