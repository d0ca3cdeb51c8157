"""Which stretches of cord are the same in two frames.

Nodes are paired one to one, and a stretch is linked only between paired nodes. So every frame keeps its own tips and
connections: where the frames disagree about a junction, a short stub is lost and another is new.
"""

import itertools
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._tracking.alignment import measured_drift_mm
from adn._tracking.cords import FEW_CORDS, Cords, FrameGraph, along_runs, is_among, tree_of
from adn._tracking.lines import Points, as_xy
from adn._tracking.routes import CORRIDOR, MOST_ARMS_TRIED, Arm, Linker, Matching, single_cords

_RESOLUTION = 0.08  # of a typical cord: nearer places are not told apart, and traced nodes drift at least so far
# The second search, for the few nodes that moved far, allows so many drifts, and at least this much of a typical cord.
_WIDE_IN_DRIFTS, _LEAST_WIDE = 2, 0.25
_CHORD_SWING = 0.5  # of its length: how far the end of a chord may swing when its tip grows on round a bend

# Pairing nodes. A pair's cost is its squared step in drifts and its difference in cords, less the cords' agreement.
_CANDIDATES, _COST_OF_STEP, _COST_PER_CORD = 4, 3, 0.3
_UNMOVED = 1e-3  # drifts
_TURN_RADIANS, _TURN_OF_STUB_RADIANS = 0.6, 0.5  # how far any cord may turn, and a very short one further

# Pairing parallel cords: the costs of a different course and of a different length, beside that of thickness.
_MOST_PARALLEL, _COST_OF_COURSE, _COST_OF_LENGTH = 64, 10, 3

# Stretches overlap where they run nearly parallel, within the drift and this share of their slack.
_LEAST_COSINE, _SLACK_OF_OVERLAP, _MOST_SAMPLES = 0.88, 0.3, 200
_LEAST_OVERLAP, _ENOUGH_TRACED_DRIFTS = 0.6, 3  # of the shorter stretch; or in drifts, if it was traced


class Stretches(NamedTuple):
    """One frame's side of the links: the rows of `cords` from `low` up to `high`, perhaps passed `backwards`."""

    cords: Cords
    low: Ints
    high: Ints
    backwards: Bools

    def cut(self, row: Ints, position: Floats, node: Ints) -> "Stretches":
        cords, begins = self.cords.cut(row, position, node)
        return Stretches(cords, begins[self.low], begins[self.high], self.backwards)

    def rows(self) -> tuple[Ints, Ints]:
        """The rows in the order in which the links pass them, and the node at which each is entered."""
        row, backwards = along_runs(self.low, self.high - self.low, self.backwards)
        return row, np.where(backwards, self.cords.target[row], self.cords.source[row])

    def end_nodes(self) -> Ints:
        """The nodes at which the links start, and then those at which they end."""
        ends = np.array([self.cords.source[self.low], self.cords.target[self.high - 1]])
        return np.where(self.backwards, ends[::-1], ends).ravel()


class MatchedStretches(NamedTuple):
    """The stretches that are the same, cut into rows that are. Places within `snap_mm` were not told apart."""

    old: Stretches
    new: Stretches
    snap_mm: float
    next_node: int


def match(
    old: FrameGraph,
    new: FrameGraph,
    in_place: tuple[Ints, Ints],
    known_pairs: Ints,
    next_node: int,
    drift_mm: float | None,
) -> MatchedStretches:
    """Link what is the same, from the surest to the least sure, and number the cuts from `next_node`.

    `in_place` are the graphs' `pairs_in_place`, and `known_pairs` the pairs of nodes that are certain.
    """
    typical = min(old.typical_mm, new.typical_mm)
    drift = drift_mm or max(measured_drift_mm(old, new, in_place), _RESOLUTION * typical * (old.traced or new.traced))
    pairs = np.vstack([known_pairs, _likely_pairs(old, new, drift)])
    pairs = pairs[_one_to_one(*pairs.T)]
    same_old, same_new, backwards = _unchanged_cords(old, new, pairs, drift)

    matching = Matching(itertools.count(next_node), max(drift, _RESOLUTION * typical), typical)
    for graph, same in ((old, same_old), (new, same_new)):
        changed = np.flatnonzero(np.bincount(same, minlength=len(graph.cords)) == 0)
        for cord in single_cords(graph, changed, is_new=graph is new):
            matching.add_cord(cord)
    pairs = pairs[is_among(pairs, np.fromiter(matching.arms, np.int64)).any(axis=1)]
    for one, other in pairs.tolist():
        matching.pair(one, other)
    sure = pairs[is_among(pairs[:, 0], np.append(known_pairs[:, 0], old.cords.end_nodes[same_old]))]
    _follow_changed(matching, old, new, set(sure.ravel().tolist()), drift, widen=drift_mm is None)

    both = (
        _stretches(old, same_old, np.zeros_like(backwards), matching, is_new=False),
        _stretches(new, same_new, backwards, matching, is_new=True),
    )
    matching.release()
    return _cut_alike(*both, matching.snap_mm, next(matching.new_numbers))


def _follow_changed(
    matching: Matching, old: FrameGraph, new: FrameGraph, sure: set[int], drift: float, *, widen: bool
) -> None:
    linker = Linker(matching, drift)
    linker.spread(list(matching.partner))
    # Pairs from which no cord could be followed were chance neighbours.
    used = sure.union(*((arm.tail, arm.head) for link in matching.links for arm in link))
    matching.partner = {node: partner for node, partner in matching.partner.items() if node in used}
    linker.spread(list(matching.partner))
    for overlap in _overlaps(matching, old, new, drift):
        linker.start_within(*overlap)
    if widen:  # a few nodes move much further than the rest
        is_sparse = len(old.cords) < FEW_CORDS  # then it has too few nodes to show how far it drifted
        typical_mm = old.typical_mm if is_sparse else matching.typical_mm
        linker = Linker(matching, max(_WIDE_IN_DRIFTS * drift, _LEAST_WIDE * typical_mm))
        linker.spread(list(matching.partner))
        if not (old.traced and new.traced):
            linker.swing = _CHORD_SWING
            linker.spread(list(matching.partner))
        linker.link_bent_ends()


def _stretches(graph: FrameGraph, whole: Ints, backwards: Bools, matching: Matching, *, is_new: bool) -> Stretches:
    """One frame's side of all links: the `whole` cords, and then those that `matching` found."""
    row, position, node = np.array(matching.cuts[is_new], float).reshape(-1, 3).T
    cords = graph.cords.cut(row.astype(np.int64), position, node.astype(np.int64))[0]
    cord, tail, head = np.array([_place(link[is_new]) for link in matching.links], np.int64).reshape(-1, 3).T
    first = cords.first_row[np.append(whole, cord)]
    low, high = np.append(0 * whole, np.minimum(tail, head)), np.append(cords.count[whole], np.maximum(tail, head))
    return Stretches(cords, first + low, first + high, np.append(backwards, tail > head))


def _place(arm: Arm) -> tuple[int, int, int]:
    """Give an arm's cord, and which of its nodes are the arm's tail and head. In a ring, one is first and last."""
    nodes, marks = arm.cord.nodes, arm.cord.marks
    tail, head = (
        nodes.index(arm.tail, bisect_left(marks, arm.start)),
        nodes.index(arm.head, bisect_left(marks, arm.end)),
    )
    return arm.cord.index, tail, head


# Nodes that are plainly the same: close together, with cords that leave the same way.


def _likely_pairs(old: FrameGraph, new: FrameGraph, drift_mm: float) -> Ints:
    """Pairs of an old and a new node, the likeliest first. A node may be in several."""
    distance, found = new.tree.query(as_xy(old.point), k=_CANDIDATES, distance_upper_bound=drift_mm)
    a, column = np.nonzero(np.isfinite(distance))
    b, moved = found[a, column], distance[a, column] / drift_mm
    agreement, agreeing = _agreement(old, new, a, b, drift_mm)
    fewer, more = np.minimum(old.degree[a], new.degree[b]), np.maximum(old.degree[a], new.degree[b])
    # A tip beside a junction has more often fused with that cord than turned into the junction.
    likely = (moved < _UNMOVED) | (agreeing >= np.minimum(more, 2)) & ((fewer > 1) | (more == 1))
    order = np.argsort(_COST_OF_STEP * moved**2 + _COST_PER_CORD * (more - fewer) - agreement, kind="stable")
    order = order[likely[order]]
    return np.column_stack([old.node[a[order]], new.node[b[order]]])


def _one_to_one(one: Ints, other: Ints) -> Bools:
    """Take each pair in turn, unless one of its two is taken already, and mark those that were taken."""
    taken, left = np.zeros(len(one), bool), np.arange(len(one))
    while len(left):
        of_one, of_other = (left[np.unique(side[left], return_index=True)[1]] for side in (one, other))
        taken[now := np.intersect1d(of_one, of_other, assume_unique=True)] = True
        left = left[~is_among(one[left], one[now]) & ~is_among(other[left], other[now])]
    return taken


def _agreement(old: FrameGraph, new: FrameGraph, a: Ints, b: Ints, drift_mm: float) -> tuple[Floats, Ints]:
    """Give for each pair how well the old node's cords find a like one at the new node, and how many do."""
    tried = np.minimum(old.degree[a], MOST_ARMS_TRIED)
    pair = np.repeat(np.arange(len(a)), tried)
    arm = old.first_arm[a][pair] + position_in_group(tried)
    choices = new.degree[b][pair]
    row = np.repeat(np.arange(len(pair)), choices)
    i, j = arm[row], new.first_arm[b][pair][row] + position_in_group(choices)

    shorter = np.minimum(abs(old.reach[i]), abs(new.reach[j]))
    allowed = _TURN_RADIANS + _TURN_OF_STUB_RADIANS * drift_mm / (shorter + drift_mm)
    likeness = 1 - (np.angle(old.reach[i] * new.reach[j].conj()) / allowed) ** 2
    same_end = abs(old.point[old.head[i]] - new.point[new.head[j]]) <= drift_mm
    best = np.zeros(len(pair))
    np.maximum.at(best, row, np.where(likeness > 0, likeness + same_end, 0))
    return np.bincount(pair, best, len(a)).astype(float), np.bincount(pair[best > 0], minlength=len(a))


# Free stretches that lie on one another although no paired node leads to them.


class _Samples:
    """Points at even steps along one frame's free arms."""

    def __init__(self, arms: list[Arm], graph: FrameGraph, spacing_mm: float) -> None:
        cord, start, length = np.array([(arm.cord.index, arm.start, arm.length) for arm in arms]).T
        count = np.minimum(length // spacing_mm + 1, _MOST_SAMPLES).astype(np.int64)
        self.graph, self.arm = graph, np.repeat(np.arange(len(arms)), count)
        self.cord, self.start, self.length = cord.astype(np.int64)[self.arm], start[self.arm], length[self.arm]
        self.spacing = (length / count)[self.arm]
        self.distance = (position_in_group(count) + 0.5) * self.spacing
        self.point = graph.cords.lines.at(self.cord, self.start + self.distance)

    def direction(self, i: Ints) -> Points:
        behind, ahead = (np.clip(self.distance[i] + sign * self.spacing[i], 0, self.length[i]) for sign in (-1, 1))
        at = self.graph.cords.lines.at
        step = at(self.cord[i], self.start[i] + ahead) - at(self.cord[i], self.start[i] + behind)
        return step / np.where(step, abs(step), 1)

    def slack(self, i: Ints) -> Floats:
        return self.graph.sag * self.graph.cords.lines.freedom(self.cord[i], self.start[i] + self.distance[i])


def _overlaps(
    matching: Matching, old: FrameGraph, new: FrameGraph, drift_mm: float
) -> Iterator[tuple[Arm, float, Arm, float]]:
    """Yield old and new arms that overlap, each with the distance to the middle; the longest overlap first."""
    free = [arm for arms in matching.arms.values() for arm in arms if arm.start < arm.end]
    old_arms, new_arms = [arm for arm in free if not arm.cord.is_new], [arm for arm in free if arm.cord.is_new]
    if not old_arms or not new_arms:
        return
    a, b = _Samples(old_arms, old, matching.snap_mm), _Samples(new_arms, new, matching.snap_mm)
    i, j = np.arange(len(a.point)), tree_of(b.point).query(as_xy(a.point))[1]
    across = b.direction(j).conj()
    offset = (a.point - b.point[j]) * across
    allowed_mm = drift_mm + _SLACK_OF_OVERLAP * (a.slack(i) + b.slack(j))
    beside = (abs(offset.imag) <= allowed_mm) & (abs(offset.real) <= b.spacing[j])
    i = np.flatnonzero(beside & (abs((a.direction(i) * across).real) > _LEAST_COSINE))
    pair = a.arm[i] * len(new_arms) + b.arm[j[i]]
    order = np.argsort(pair, kind="stable")
    _, first, count = np.unique(pair[order], return_index=True, return_counts=True)
    middle = i[order[first + count // 2]]
    shared, enough = count * a.spacing[middle], _LEAST_OVERLAP * np.minimum(a.length[middle], b.length[j[middle]])
    if old.traced:
        enough = np.minimum(enough, _ENOUGH_TRACED_DRIFTS * drift_mm)
    is_enough = shared >= np.maximum(drift_mm, enough)
    for here in middle[is_enough][np.argsort(-shared[is_enough], kind="stable")]:
        yield old_arms[a.arm[here]], float(a.distance[here]), new_arms[b.arm[j[here]]], float(b.distance[j[here]])


# The common case, taken all at once: one cord between the same two nodes in both frames, on the same course.


def _unchanged_cords(old: FrameGraph, new: FrameGraph, pairs: Ints, drift_mm: float) -> tuple[Ints, Ints, Bools]:
    """Find the old cords that are unchanged, their new ones, and whether those run the other way.

    `pairs` are old and new nodes.
    """
    partner = np.full(len(old.node), -1)
    known = pairs[is_among(pairs[:, 0], old.node) & is_among(pairs[:, 1], new.node)]
    partner[np.searchsorted(old.node, known[:, 0])] = np.searchsorted(new.node, known[:, 1])
    a = np.flatnonzero(partner[old.ends].min(axis=1) >= 0)
    wanted, count = partner[old.ends[a]], len(new.node)
    key = new.ends[:, 0] * count + new.ends[:, 1], new.ends[:, 1] * count + new.ends[:, 0]
    arms = np.argsort(keys := np.concatenate(key), kind="stable")
    low, high = (np.searchsorted(keys[arms], wanted[:, 0] * count + wanted[:, 1], side) for side in ("left", "right"))

    alone = high - low == 1
    alone[alone] = np.bincount(arms[low[alone]] % len(new.ends))[arms[low[alone]] % len(new.ends)] == 1
    backwards, b = np.divmod(arms[low[alone]], len(new.ends))
    same = _same_course(old, a[alone], new, b, backwards == 1, drift_mm)
    links = np.column_stack([a[alone], b, backwards])[same]
    # Parallel cords and loops are few. The likest pairs are taken first.
    if len(several := np.flatnonzero(~alone & (high > low))):
        choices = np.minimum(high - low, _MOST_PARALLEL)[several]
        one = np.repeat(a[several], choices)
        backwards, other = np.divmod(arms[np.repeat(low[several], choices) + position_in_group(choices)], len(new.ends))
        order = np.argsort(_unlikeness(old, one, new, other, backwards == 1).round(9), kind="stable")
        order = order[_same_course(old, one, new, other, backwards == 1, drift_mm)[order]]
        order = order[_one_to_one(one[order], other[order])]
        links = np.vstack([links, np.column_stack([one, other, backwards])[order]])
    return links[:, 0], links[:, 1], links[:, 2] == 1


def _level(old: FrameGraph, a: Ints, new: FrameGraph, b: Ints, backwards: Bools, share: float) -> tuple[Floats, Floats]:
    """The positions that lie this share of the way along both cords."""
    return share * old.cords.lines.length[a], np.where(backwards, 1 - share, share) * new.cords.lines.length[b]


def _same_course(old: FrameGraph, a: Ints, new: FrameGraph, b: Ints, backwards: Bools, drift_mm: float) -> Bools:
    one, other = old.cords.lines, new.cords.lines
    same = np.ones(len(a), bool)
    bent = np.flatnonzero((one.size[a] > 2) | (other.size[b] > 2))
    if not len(bent):
        return same
    a, b, backwards = a[bent], b[bent], backwards[bent]
    for share in (0.25, 0.5, 0.75):
        here, there = _level(old, a, new, b, backwards, share)
        slack = old.sag * one.freedom(a, here) + new.sag * other.freedom(b, there)
        same[bent] &= abs(one.at(a, here) - other.at(b, there)) <= drift_mm + CORRIDOR * slack
    return same


def _unlikeness(old: FrameGraph, a: Ints, new: FrameGraph, b: Ints, backwards: Bools) -> Floats:
    """Tells parallel cords apart: by their course, then by the length and thickness of their first pieces."""
    one, other = old.cords, new.cords
    here, there = _level(old, a, new, b, backwards, 1 / 3)
    apart = abs(one.lines.at(a, here) - other.lines.at(b, there)) / one.lines.length[a]
    i, j = one.piece[one.first_row[a]], other.piece[other.first_row[b]]
    longer, thicker = (
        one.pieces.length_mm[i] / other.pieces.length_mm[j],
        one.pieces.area_mm2[i] / other.pieces.area_mm2[j],
    )
    return _COST_OF_COURSE * apart + _COST_OF_LENGTH * abs(np.log(longer)) + abs(np.log(thicker))


# From stretches that are the same to pieces that are: both are cut wherever either has a node.


def _cut_alike(old: Stretches, new: Stretches, snap_mm: float, next_node: int) -> MatchedStretches:
    """Give each stretch a cut wherever only its partner has one. Cuts within `snap_mm` of each other count as one."""
    sides = _inner_nodes(old), _inner_nodes(new)
    both = (sides[0].size > 0) & (sides[1].size > 0)
    merged = [
        (link, step, *cut)
        for link in np.flatnonzero(both).tolist()
        for step, cut in enumerate(
            _lacking(sides[0].last_first(link), sides[1].last_first(link), snap_mm / abs(sides[0].span_mm[link]))
        )
    ]
    table = np.array(merged, float).reshape(-1, 5).T
    merged_link, merged_step, lacks, passed = table[:4].astype(np.int64)
    count = np.where(both, np.bincount(merged_link, minlength=len(both)), sides[0].size + sides[1].size)
    first_node = next_node + count.cumsum() - count

    def with_cuts(stretches: Stretches, side: int) -> Stretches:
        # Mostly one side has no cuts, and just takes all of the other's.
        own, other = sides[side], sides[1 - side]
        bare, lacked = np.flatnonzero(own.size == 0), lacks == side
        bare = bare[stretches.low[bare].argsort()]  # the cuts are quick to sort if they are nearly in order
        taken = along_runs(other.first[bare], other.size[bare], stretches.backwards[bare])[0]
        at, before = merged_link[lacked], passed[lacked]
        in_row = np.where(stretches.backwards[at], stretches.high[at] - 1 - before, stretches.low[at] + before)
        link = np.concatenate([bare.repeat(other.size[bare]), at])
        step = np.concatenate([taken - other.first[link[: len(taken)]], merged_step[lacked]])
        share = np.concatenate([other.share[taken], table[4, lacked]])
        row = np.concatenate([stretches.low[link[: len(taken)]], in_row])
        return stretches.cut(row, own.from_mm[link] + share * own.span_mm[link], first_node[link] + step)

    return MatchedStretches(with_cuts(old, 0), with_cuts(new, 1), snap_mm, next_node + int(count.sum()))


class _InnerNodes(NamedTuple):
    """The nodes within one side's stretches, link by link: the `share` of its link's length that lies before each.

    The other arrays are per link. Its stretch starts at `from_mm` along its cord, and spans a signed length.
    """

    share: Floats
    first: Ints
    size: Ints
    from_mm: Floats
    span_mm: Floats

    def last_first(self, link: int) -> list[float]:
        shares: list[float] = self.share[self.first[link] : self.first[link] + self.size[link]].tolist()
        return shares[::-1]


def _inner_nodes(side: Stretches) -> _InnerNodes:
    low, high, backwards = side.low, side.high, side.backwards
    start, end, size = side.cords.start[low], side.cords.end[high - 1], high - low - 1
    from_mm, span_mm = np.where(backwards, end, start), np.where(backwards, start - end, end - start)
    row = along_runs(low + 1, size, backwards)[0]
    share = (side.cords.start[row] - from_mm.repeat(size)) / span_mm.repeat(size)
    return _InnerNodes(share, np.cumsum(size) - size, size, from_mm, span_mm)


def _lacking(first: list[float], second: list[float], leeway: float) -> Iterator[tuple[int, int, float]]:
    """Yield each cut that one side lacks: that side, how many of its cuts come before, and the share it goes at."""
    ahead, counts, level = (first, second), (len(first), len(second)), [0.0, 0.0]
    while first or second:
        shares = first[-1] if first else 1.0, second[-1] if second else 1.0
        gap = abs(shares[0] - shares[1])
        if (
            first
            and second
            and gap <= leeway
            and (len(first) == 1 or gap <= abs(first[-2] - shares[1]))
            and (len(second) == 1 or gap <= abs(second[-2] - shares[0]))
        ):
            level = [first.pop(), second.pop()]
            continue
        has = int(not first or (bool(second) and shares[1] < shares[0]))
        lacks = 1 - has
        part = (shares[has] - level[has]) / (shares[lacks] - level[has] or 1)
        level[lacks] += part * (shares[lacks] - level[lacks])
        level[has] = ahead[has].pop()
        yield lacks, counts[lacks] - len(ahead[lacks]), level[lacks]
