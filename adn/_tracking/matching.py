"""Matching: DOCSTRING TO WRITE."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._tracking.cords import FEW_CORDS, Cords, Cut, Outline, measured_drift_mm, tree_of
from adn._tracking.lines import Points, as_xy
from adn._tracking.routes import CORRIDOR, MOST_ARMS_TRIED, Arm, Linker, Matching, single_cords

# Nodes that are plainly the same in two frames: close together, with cords that leave the same way.

CANDIDATES = 4
TURN_RADIANS = 0.6


def anchors(old: Outline, new: Outline, drift_mm: float) -> Ints:
    """Pairs of an old and a new node, the likeliest first. A node may be in several."""
    distance, found = new.tree.query(as_xy(old.point), k=CANDIDATES, distance_upper_bound=drift_mm)
    a, column = np.nonzero(np.isfinite(distance))
    b, moved = found[a, column], distance[a, column] / drift_mm
    agreement, agreeing = _agreement(old, new, a, b, drift_mm)
    fewer, more = np.minimum(old.degree[a], new.degree[b]), np.maximum(old.degree[a], new.degree[b])
    # A tip beside a junction has more often fused with that cord than turned into the junction.
    likely = (moved < 1e-3) | (agreeing >= np.minimum(more, 2)) & ((fewer > 1) | (more == 1))
    order = np.argsort(3 * moved**2 + 0.3 * (more - fewer) - agreement, kind="stable")
    order = order[likely[order]]
    return np.column_stack([old.node[a[order]], new.node[b[order]]])


def one_to_one(one: Ints, other: Ints) -> Bools:
    """Which pairs are taken if each, in turn, is taken unless one of its two is taken already."""
    taken, left = np.zeros(len(one), bool), np.arange(len(one))
    while len(left):
        of_one, of_other = (left[np.unique(side[left], return_index=True)[1]] for side in (one, other))
        taken[now := np.intersect1d(of_one, of_other, assume_unique=True)] = True
        left = left[~np.isin(one[left], one[now]) & ~np.isin(other[left], other[now])]
    return taken


def _agreement(old: Outline, new: Outline, a: Ints, b: Ints, drift_mm: float) -> tuple[Floats, Ints]:
    """Per pair, how well the old node's cords find a like one at the new node, and how many do."""
    tried = np.minimum(old.degree[a], MOST_ARMS_TRIED)
    pair = np.repeat(np.arange(len(a)), tried)
    arm = old.first_arm[a][pair] + position_in_group(tried)
    choices = new.degree[b][pair]
    row = np.repeat(np.arange(len(pair)), choices)
    i, j = arm[row], new.first_arm[b][pair][row] + position_in_group(choices)

    shorter = np.minimum(abs(old.reach[i]), abs(new.reach[j]))
    allowed = TURN_RADIANS + 0.5 * drift_mm / (shorter + drift_mm)
    likeness = 1 - (np.angle(old.reach[i] * new.reach[j].conj()) / allowed) ** 2
    same_end = abs(old.point[old.head[i]] - new.point[new.head[j]]) <= drift_mm
    best = np.zeros(len(pair))
    np.maximum.at(best, row, np.where(likeness > 0, likeness + same_end, 0))
    return np.bincount(pair, best, len(a)).astype(float), np.bincount(pair[best > 0], minlength=len(a))


# Free stretches that lie on one another although no paired node leads to them.

LEAST_COSINE = 0.88
MOST_SAMPLES = 200


class _Samples:
    """Points at even steps along one frame's free arms."""

    def __init__(self, arms: list[Arm], outline: Outline, spacing_mm: float) -> None:
        cord, start, length = np.array([(arm.cord.index, arm.start, arm.length) for arm in arms]).T
        count = np.minimum(length // spacing_mm + 1, MOST_SAMPLES).astype(np.int64)
        self.outline, self.arm = outline, np.repeat(np.arange(len(arms)), count)
        self.cord, self.start, self.length = cord.astype(np.int64)[self.arm], start[self.arm], length[self.arm]
        self.spacing = (length / count)[self.arm]
        self.distance = (position_in_group(count) + 0.5) * self.spacing
        self.point = outline.cords.lines.at(self.cord, self.start + self.distance)

    def direction(self, i: Ints) -> Points:
        behind, ahead = (np.clip(self.distance[i] + sign * self.spacing[i], 0, self.length[i]) for sign in (-1, 1))
        at = self.outline.cords.lines.at
        step = at(self.cord[i], self.start[i] + ahead) - at(self.cord[i], self.start[i] + behind)
        return step / np.where(step, abs(step), 1)

    def slack(self, i: Ints) -> Floats:
        return self.outline.sag * self.outline.cords.lines.freedom(self.cord[i], self.start[i] + self.distance[i])


def overlaps(
    matching: Matching, old: Outline, new: Outline, drift_mm: float
) -> Iterator[tuple[Arm, float, Arm, float]]:
    """An old and a new arm, each with the distance to the middle of their overlap; the longest overlap first."""
    free = [arm for arms in matching.arms.values() for arm in arms if arm.start < arm.end]
    old_arms, new_arms = [arm for arm in free if not arm.cord.is_new], [arm for arm in free if arm.cord.is_new]
    if not old_arms or not new_arms:
        return
    a, b = _Samples(old_arms, old, matching.snap_mm), _Samples(new_arms, new, matching.snap_mm)
    i, j = np.arange(len(a.point)), tree_of(b.point).query(as_xy(a.point))[1]
    across = b.direction(j).conj()
    offset = (a.point - b.point[j]) * across
    beside = (abs(offset.imag) <= drift_mm + 0.3 * (a.slack(i) + b.slack(j))) & (abs(offset.real) <= b.spacing[j])
    i = np.flatnonzero(beside & (abs((a.direction(i) * across).real) > LEAST_COSINE))
    pair = a.arm[i] * len(new_arms) + b.arm[j[i]]
    order = np.argsort(pair, kind="stable")
    _, first, count = np.unique(pair[order], return_index=True, return_counts=True)
    middle = i[order[first + count // 2]]
    shared, enough = count * a.spacing[middle], 0.6 * np.minimum(a.length[middle], b.length[j[middle]])
    is_enough = shared >= np.maximum(drift_mm, np.minimum(enough, 3 * drift_mm) if old.traced else enough)
    for here in middle[is_enough][np.argsort(-shared[is_enough], kind="stable")]:
        yield old_arms[a.arm[here]], float(a.distance[here]), new_arms[b.arm[j[here]]], float(b.distance[j[here]])


# The common case, taken all at once: one cord between the same two nodes in both frames, on the same course.

_MOST_PARALLEL = 64


def unchanged(old: Outline, new: Outline, pairs: Ints, drift_mm: float) -> tuple[Ints, Ints, Bools]:
    """The old cords, their new ones, and whether those run the other way. `pairs` are old and new nodes."""
    partner = np.full(len(old.node), -1)
    known = pairs[np.isin(pairs[:, 0], old.node) & np.isin(pairs[:, 1], new.node)]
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
    # Parallel cords and loops are few. The likest pairs are taken first.
    found = [np.column_stack([a[alone], b, backwards])[same]]
    several = np.flatnonzero(~alone & (high > low))
    choices = np.minimum(high - low, _MOST_PARALLEL)[several]
    one = np.repeat(a[several], choices)
    backwards, other = np.divmod(arms[np.repeat(low[several], choices) + position_in_group(choices)], len(new.ends))
    order = np.argsort(_unlikeness(old, one, new, other, backwards == 1).round(9), kind="stable")
    order = order[_same_course(old, one, new, other, backwards == 1, drift_mm)[order]]
    order = order[one_to_one(one[order], other[order])]
    links = np.vstack([*found, np.column_stack([one, other, backwards])[order]])
    return links[:, 0], links[:, 1], links[:, 2] == 1


def _level(old: Outline, a: Ints, new: Outline, b: Ints, backwards: Bools, share: float) -> tuple[Floats, Floats]:
    """The positions that lie this share of the way along both cords."""
    return share * old.cords.lines.length[a], np.where(backwards, 1 - share, share) * new.cords.lines.length[b]


def _same_course(old: Outline, a: Ints, new: Outline, b: Ints, backwards: Bools, drift_mm: float) -> Bools:
    one, other = old.cords.lines, new.cords.lines
    same = np.ones(len(a), bool)
    bent = np.flatnonzero((one.size[a] > 2) | (other.size[b] > 2))
    a, b, backwards = a[bent], b[bent], backwards[bent]
    for share in (0.25, 0.5, 0.75):
        here, there = _level(old, a, new, b, backwards, share)
        slack = old.sag * one.freedom(a, here) + new.sag * other.freedom(b, there)
        same[bent] &= abs(one.at(a, here) - other.at(b, there)) <= drift_mm + CORRIDOR * slack
    return same


def _unlikeness(old: Outline, a: Ints, new: Outline, b: Ints, backwards: Bools) -> Floats:
    """Tells parallel cords apart: by their course, then by the length and thickness of their first pieces."""
    one, other = old.cords, new.cords
    here, there = _level(old, a, new, b, backwards, 1 / 3)
    apart = abs(one.lines.at(a, here) - other.lines.at(b, there)) / one.lines.length[a]
    i, j = one.piece[one.first_row[a]], other.piece[other.first_row[b]]
    longer, thicker = (
        one.pieces.length_mm[i] / other.pieces.length_mm[j],
        one.pieces.area_mm2[i] / other.pieces.area_mm2[j],
    )
    return 10 * apart + 3 * abs(np.log(longer)) + abs(np.log(thicker))


# From stretches that are the same in two frames to pieces that are: both are cut wherever either has a node.


class Stretches(NamedTuple):
    """Each is the rows of `cords` from `low` up to `high`, which a link may pass `backwards`."""

    cords: Cords
    low: Ints
    high: Ints
    backwards: Bools

    def cut(self, cuts: list[Cut]) -> "Stretches":
        cords, begins = self.cords.cut(cuts)
        return Stretches(cords, begins[self.low], begins[self.high], self.backwards)

    def rows(self) -> tuple[Ints, Ints]:
        """The rows in the order in which the links pass them, and the two nodes of each in that order."""
        count = self.high - self.low
        step, backwards = position_in_group(count), np.repeat(self.backwards, count)
        row = np.where(backwards, np.repeat(self.high - 1, count) - step, np.repeat(self.low, count) + step)
        ends = np.stack([self.cords.source[row], self.cords.target[row]])
        return row, np.where(backwards, ends[::-1], ends)


def cut_alike(old: Stretches, new: Stretches, snap_mm: float, fresh: Iterator[int]) -> tuple[Stretches, Stretches]:
    """Give each stretch a cut wherever only its partner has one. Cuts within `snap_mm` of each other count as one."""
    links = np.flatnonzero((old.high - old.low > 1) | (new.high - new.low > 1))
    cuts: tuple[list[Cut], list[Cut]] = ([], [])
    for pair in zip(_described(old, links), _described(new, links), strict=True):
        for side, passed, share in _lacking(pair[0].shares, pair[1].shares, snap_mm / abs(pair[0].span_mm)):
            row, from_mm, span_mm, _ = pair[side]
            cuts[side].append(
                Cut(row + passed if span_mm > 0 else row - passed, from_mm + share * span_mm, next(fresh))
            )
    return old.cut(cuts[0]), new.cut(cuts[1])


class _Stretch(NamedTuple):
    """Its first row as the link passes it, and its inner nodes as shares of its length, the farthest first."""

    row: int
    from_mm: float
    span_mm: float
    shares: list[float]


def _described(side: Stretches, links: Ints) -> Iterator[_Stretch]:
    low, high, backwards = side.low[links], side.high[links], side.backwards[links]
    start, end, inner = side.cords.start[low], side.cords.end[high - 1], high - low - 1
    from_mm, span_mm = np.where(backwards, end, start), np.where(backwards, start - end, end - start)
    link, step = np.repeat(np.arange(len(links)), inner), position_in_group(inner)
    row = np.where(backwards[link], low[link] + 1 + step, high[link] - 1 - step)
    shares = ((side.cords.start[row] - from_mm[link]) / span_mm[link]).tolist()
    bounds = np.r_[0, np.cumsum(inner)].tolist()
    own = (shares[first:last] for first, last in pairwise(bounds))
    return map(_Stretch, np.where(backwards, high - 1, low).tolist(), from_mm.tolist(), span_mm.tolist(), own)


def _lacking(first: list[float], second: list[float], leeway: float) -> Iterator[tuple[int, int, float]]:
    """Each cut that one side lacks: that side, how many of its own cuts come before, and the share at which it goes."""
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


# Which stretches of cord are the same in two frames.
#
# Nodes are paired one to one, and a stretch is linked only between paired nodes. So every frame keeps its own
# tips and connections: where the frames disagree about a junction, a short stub is lost and another is new.

CHORD_SWING = 0.5  # of its length: how far the end of a chord may swing when its tip grows on round a bend


class Match(NamedTuple):
    """The stretches that are the same, cut into rows that are. Places within `snap_mm` were not told apart."""

    old: Stretches
    new: Stretches
    snap_mm: float


def match(old: Outline, new: Outline, pins: Ints, fresh: Iterator[int], drift_mm: float | None) -> Match:
    """Link what is the same, from the surest to the least sure. `pins` are pairs of nodes that are known already."""
    typical = min(old.typical_mm, new.typical_mm)
    drift = drift_mm or max(measured_drift_mm(old, new), 0.08 * typical * (old.traced or new.traced))
    pairs = np.vstack([pins, anchors(old, new, drift)])
    pairs = pairs[one_to_one(*pairs.T)]
    same_old, same_new, backwards = unchanged(old, new, pairs, drift)

    matching = Matching(fresh, max(drift, 0.08 * typical), typical)
    for outline, same in ((old, same_old), (new, same_new)):
        changed = np.flatnonzero(np.bincount(same, minlength=len(outline.cords)) == 0)
        for cord in single_cords(outline, changed, is_new=outline is new):
            matching.add(cord, 0.0, cord.marks[-1], cord.nodes[0], cord.nodes[-1])
    pairs = pairs[np.isin(pairs, list(matching.arms)).any(axis=1)]
    for one, other in pairs.tolist():
        matching.pair(one, other)
    sure = pairs[np.isin(pairs[:, 0], np.append(pins[:, 0], old.cords.end_nodes[same_old]))]
    _follow_changed(matching, old, new, set(sure.ravel().tolist()), drift, widen=drift_mm is None)

    both = (
        _stretches(old, same_old, np.zeros_like(backwards), matching, is_new=False),
        _stretches(new, same_new, backwards, matching, is_new=True),
    )
    return Match(*cut_alike(*both, matching.snap_mm, fresh), matching.snap_mm)


def _follow_changed(
    matching: Matching, old: Outline, new: Outline, sure: set[int], drift: float, *, widen: bool
) -> None:
    linker = Linker(matching, drift)
    linker.spread(list(matching.partner))
    # Pairs from which no cord could be followed were chance neighbours.
    used = sure.union(*((arm.tail, arm.head) for link in matching.links for arm in link))
    matching.partner = {node: partner for node, partner in matching.partner.items() if node in used}
    linker.spread(list(matching.partner))
    for overlap in overlaps(matching, old, new, drift):
        linker.start_within(*overlap)
    if widen:  # a few nodes move much further than the rest
        is_sparse = len(old.cords) < FEW_CORDS  # then it has too few nodes to show how far it drifted
        linker = Linker(matching, max(2 * drift, 0.25 * (old.typical_mm if is_sparse else matching.typical_mm)))
        linker.spread(list(matching.partner))
        if not (old.traced and new.traced):
            linker.swing = CHORD_SWING
            linker.spread(list(matching.partner))
        linker.link_bent_ends()


def _stretches(outline: Outline, whole: Ints, backwards: Bools, matching: Matching, *, is_new: bool) -> Stretches:
    """One frame's side of all links: the `whole` cords, and then those that `matching` found."""
    cords = outline.cords.cut(matching.cuts[is_new])[0]
    cord, tail, head = np.array([_place(link[is_new]) for link in matching.links], np.int64).reshape(-1, 3).T
    first = cords.first_row[np.append(whole, cord)]
    low, high = np.append(0 * whole, np.minimum(tail, head)), np.append(cords.count[whole], np.maximum(tail, head))
    return Stretches(cords, first + low, first + high, np.append(backwards, tail > head))


def _place(arm: Arm) -> tuple[int, int, int]:
    """Its cord, and which of that cord's nodes are its tail and its head. In a ring, one node is first and last."""
    nodes = arm.cord.nodes
    if arm.start < arm.end:
        return arm.cord.index, nodes.index(arm.tail), nodes.index(arm.head, 1)
    return arm.cord.index, nodes.index(arm.tail, 1), nodes.index(arm.head)
