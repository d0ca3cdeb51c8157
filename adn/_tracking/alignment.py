"""How two frames lie to each other: shifted, turned or rescaled as a whole, smoothly distorted, or just drifting.

A `Pose` is the map z ↦ spin × z + shift of complex numbers that lays one frame on another.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Floats, Ints
from adn._core.errors import note, warn
from adn._core.units import time_text
from adn._tracking.cords import FrameGraph, tree_of
from adn._tracking.frame import OrderedSnapshot
from adn._tracking.lines import Points, Polylines, as_xy

# Distances here are in typical cords.
_NOTICED_MOVEMENT = 0.15  # of a whole frame; less is drift
_NOTICED_SCALE = 0.015  # in the logarithm of the scale
_PLAINLY_IN_LINE, _CLOSE, _AGREEING, _SEARCHED = 0.02, 0.2, 0.4, 0.5  # between the two places of one node
# Shares of the nodes that agree: in frames that are unrelated, at least in a fit that is used, and in a good one.
_UNRELATED_SHARE, _LEAST_SHARE, _GOOD_SHARE = 0.1, 0.25, 0.5
_PAIRS_KEPT = 0.95  # a pose may lose no more of the pairs that the frames have as they lie
_ENOUGH_PAIRS, _MANY_NODES = 8, 50
_GUESSES, _NEIGHBOURS, _FINALISTS, _REFINEMENTS, _MOST_FITTED = 4000, 16, 6, 4, 2000  # these bound the search's cost

# Lining up by the cords' course, tuned on the maize roots. The farthest points are new growth, and are left out.
_OLD_SAMPLES, _NEW_SAMPLES, _COURSE_ROUNDS, _NEAREST_SHARE = 200, 4000, 10, 0.8

# A smooth distortion counts if it moves this quantile of the nodes so far, and so many times more nodes then pair up.
_WARP_QUANTILE, _NOTICED_WARP, _WARP_GAIN = 0.97, 0.12, 1.03
_WARP_NEIGHBOURS, _WARP_ROUNDS, _WARP_SAMPLE = 15, 3, 2500
_WEIGHT_OF_NEARNESS = 0.1  # beside likeness of shape, when junctions are paired

# The drift is a factor times a quantile of the steps that nodes make, within limits.
_BY_JUNCTIONS, _BY_ALL_NODES, _ACROSS_CORDS = (1.6, 0.9), (5, 0.3), (4, 0.75)
_LEAST_DRIFT, _MOST_DRIFT, _MOST_DRIFT_WITHOUT_JUNCTIONS = 0.02, 0.6, 0.25


class Pose(NamedTuple):
    spin: complex = 1
    shift: complex = 0

    @property
    def is_rescaled(self) -> bool:
        return abs(math.log(abs(self.spin))) > _NOTICED_SCALE

    def of(self, point: Points) -> Points:
        return self.spin * point + self.shift

    def after(self, first: "Pose") -> "Pose":
        return Pose(self.spin * first.spin, self.spin * first.shift + self.shift)

    def inverse(self) -> "Pose":
        return Pose(1 / self.spin, -self.shift / self.spin)

    def movement(self, point: Points) -> float:
        return float(np.sqrt(np.mean(abs(self.of(point) - point) ** 2)))


def aligned(
    frames: list[OrderedSnapshot],
    graphs: dict[OrderedSnapshot, FrameGraph],
    mm_per_unit: float,
    *,
    correct: bool,
    extracted: bool,
) -> list[OrderedSnapshot]:
    """Warn of each frame that lies otherwise than most do, and if `correct`, move it to fit them.

    `extracted` frames were lined up by their photographs, which a chance fit of a few nodes must not overrule.
    """
    if extracted:
        graphs = {frame: graph for frame, graph in graphs.items() if len(graph.node) >= _MANY_NODES}
    poses = _poses(graphs)

    def strays(reference: Pose) -> dict[OrderedSnapshot, Pose]:
        relative = {frame: reference.inverse().after(pose) for frame, pose in poses.items()}
        return {frame: pose for frame, pose in relative.items() if _is_noticed(pose, graphs[frame])}

    moves = min(map(strays, dict.fromkeys(poses.values())), key=len, default={})
    for frame, pose in moves.items():
        _report(frame, pose, mm_per_unit, correct=correct)
    return [_moved(frame, moves[frame]) if correct and frame in moves else frame for frame in frames]


def _poses(graphs: dict[OrderedSnapshot, FrameGraph]) -> dict[OrderedSnapshot, Pose]:
    """Find the pose that lays each frame on the first."""
    poses = dict.fromkeys(graphs, Pose())
    for (earlier, old), (later, new) in pairwise(graphs.items()):
        fit = _best_fit(old, new)
        pose, marks = fit.pose, np.append(earlier.point[earlier.marked], later.point[later.marked])
        if fit.pairs < _ENOUGH_PAIRS and earlier.marked.sum() == later.marked.sum() == 1:
            pose = _pose_by_course(old, new, *marks) or pose
        poses[later] = poses[earlier].after(pose) if _is_noticed(pose, new) else poses[earlier]
        is_large = min(len(old.node), len(new.node)) >= _MANY_NODES
        if fit.share < _UNRELATED_SHARE and is_large and not shared_drift(old, new, pairs_in_place(old, new)):
            warn(
                "network_not_aligned",
                "The network has hardly a node in common with that of the frame before. One may be shifted, rescaled, "
                "mirrored or of another colony, and no way to line them up was found.",
                frame=time_text(later.time_h),
            )
    return poses


def _is_noticed(pose: Pose, graph: FrameGraph) -> bool:
    return pose.movement(graph.point) > _NOTICED_MOVEMENT * graph.typical_mm * abs(pose.spin)


def _report(frame: OrderedSnapshot, pose: Pose, mm_per_unit: float, *, correct: bool) -> None:
    when = time_text(frame.time_h)
    if correct and not pose.is_rescaled:
        note(
            "network_moved",
            "The network lay shifted or turned against the other frames, and was moved back to fit them.",
            frame=when,
        )
    elif correct:
        warn(
            "network_rescaled",
            f"The network looks rescaled by a factor of {1 / abs(pose.spin):.3g} against the other frames. It was "
            "scaled to fit them, with its lengths but not its thicknesses. Check its coordinates and their units.",
            frame=when,
        )
    else:
        warn(
            "network_misplaced",
            f"The network looks {_described(pose, frame, mm_per_unit)} against the other frames. It was left so, "
            "and its cords may not be recognised. Check its coordinates and their units.",
            frame=when,
        )


def _described(pose: Pose, frame: OrderedSnapshot, mm_per_unit: float) -> str:
    offset = (frame.point - pose.of(frame.point)).mean() / mm_per_unit
    turn = -math.degrees(cmath.phase(pose.spin))
    words = [f"shifted by {abs(offset):.3g} units"]
    words += [f"turned by {turn:.1f}°"] * (abs(turn) >= 0.5)
    words += [f"rescaled by a factor of {1 / abs(pose.spin):.3g}"] * pose.is_rescaled
    return " and ".join(words)


def _moved(frame: OrderedSnapshot, pose: Pose) -> OrderedSnapshot:
    return replace(
        frame,
        point=pose.of(frame.point),
        bends=None if frame.bends is None else Polylines(pose.of(frame.bends.point), frame.bends.size),
        length_mm=frame.length_mm * (abs(pose.spin) if pose.is_rescaled else 1),
    )


# Nodes that two frames have in common.


def _forks(graph: FrameGraph) -> tuple[Ints, Points]:
    """Nodes with three cords, and the steps to their far ends, anticlockwise from the longest."""
    node = np.flatnonzero(graph.degree == 3)
    arms = graph.point[graph.head[graph.first_arm[node, None] + np.arange(3)]] - graph.point[node, None]
    node, arms = node[arms.all(axis=1)], arms[arms.all(axis=1)]
    longest = np.take_along_axis(arms, abs(arms).argmax(axis=1)[:, None], axis=1)
    turn = np.where(arms == longest, 0, np.angle(arms / longest) % (2 * np.pi))
    return node, np.take_along_axis(arms, turn.argsort(axis=1), axis=1)


def _nearest_pairs(old: FrameGraph, new: FrameGraph, placed: Points) -> tuple[Ints, Ints]:
    """The old and new nodes that are each other's nearest, with the new ones at `placed`."""
    of_old = (new.tree if placed is new.point else tree_of(placed)).query(as_xy(old.point))[1]
    mutual = np.flatnonzero(old.tree.query(as_xy(placed[of_old]))[1] == np.arange(len(of_old)))
    return mutual, of_old[mutual]


def _confirmed_pairs(old: FrameGraph, new: FrameGraph, placed: Points) -> tuple[Ints, Ints]:
    """Nearest pairs with a cord, in both frames, to another such pair. Chance gives few of these."""
    partner = np.full(len(old.node), -1)
    in_old, in_new = _nearest_pairs(old, new, placed)
    partner[in_old] = in_new
    tail, head, count = partner[old.tail], partner[old.head], len(new.node)
    wanted, present = tail * count + head, np.sort(new.tail * count + new.head)
    shared = (tail >= 0) & (head >= 0) & (present.take(np.searchsorted(present, wanted), mode="clip") == wanted)
    nodes = np.flatnonzero(np.bincount(old.tail[shared], minlength=1))
    return nodes, partner[nodes]


def pairs_in_place(old: FrameGraph, new: FrameGraph) -> tuple[Ints, Ints]:
    """The old and new nodes that are confirmed to be the same as the frames lie."""
    return _confirmed_pairs(old, new, new.point)


def measured_drift_mm(old: FrameGraph, new: FrameGraph, in_place: tuple[Ints, Ints]) -> float:
    """Measure a distance that nearly all nodes stay within: on junctions if there are enough, since tips grow."""

    def bound(steps: Floats, factor: float, quantile: float, method: Literal["linear", "lower", "higher"]) -> float:
        return factor * float(np.quantile(steps, quantile, method=method))

    typical = min(old.typical_mm, new.typical_mm)
    in_old, in_new = in_place
    junction = (old.degree[in_old] > 2) & (new.degree[in_new] > 2)
    if junction.sum() >= _ENOUGH_PAIRS:
        moved = np.abs(old.point[in_old] - new.point[in_new])[junction]
        return float(np.clip(bound(moved, *_BY_JUNCTIONS, "linear"), _LEAST_DRIFT * typical, _MOST_DRIFT * typical))
    in_old, in_new = _nearest_pairs(old, new, new.point)
    step, outwards = new.point[in_new] - old.point[in_old], old.reach[old.first_arm[in_old]]
    # Where most tips grew, their steps overstate the drift. The part of a step across its cord does not.
    across = abs((step * np.exp(-1j * np.angle(outwards))).imag)
    limits = bound(np.abs(step), *_BY_ALL_NODES, "lower"), bound(across, *_ACROSS_CORDS, "higher")
    return float(np.clip(min(limits), _LEAST_DRIFT * typical, _MOST_DRIFT_WITHOUT_JUNCTIONS * typical))


# Fitting a pose to those nodes.


class PoseFit(NamedTuple):
    """How well a `pose` fits: `share` of the smaller frame's nodes agree, at a median distance of `residual_mm`."""

    pose: Pose
    pairs: int
    junctions: int
    share: float
    residual_mm: float


def _best_fit(old: FrameGraph, new: FrameGraph) -> PoseFit:
    """Fit the new frame to the old. It stays as it lies, unless another pose fits far better."""
    as_is = _fit_of(old, new, Pose())
    if as_is.share >= _GOOD_SHARE and as_is.residual_mm < _PLAINLY_IN_LINE * old.typical_mm:
        return as_is
    fits = [_fit_of(old, new, _refined(old, new, Pose(), np.arange(len(new.node))))]
    if fits[0].share < _GOOD_SHARE:
        fits += [_fit_of(old, new, _refined_outwards(old, new, pose, node)) for pose, node in _guesses(old, new)]
    best = max(fits, key=lambda fit: fit.pairs)
    certain = best.pairs >= max(_ENOUGH_PAIRS, _PAIRS_KEPT * as_is.pairs) and best.share >= _LEAST_SHARE
    # Cords that all grow on from one centre look just like a change of scale, which only junctions can confirm.
    certain &= not best.pose.is_rescaled or best.junctions >= _ENOUGH_PAIRS // 2
    closer = best.residual_mm < min(as_is.residual_mm / 2, _CLOSE * old.typical_mm)
    return best if certain and closer else as_is


def _fit_of(old: FrameGraph, new: FrameGraph, pose: Pose) -> PoseFit:
    placed = new.point if pose == Pose() else pose.of(new.point)
    in_old, in_new = _confirmed_pairs(old, new, placed)
    apart = np.abs(old.point[in_old] - placed[in_new])
    pairs = int((apart < _AGREEING * old.typical_mm).sum())
    junctions = int(((old.degree[in_old] > 2) & (new.degree[in_new] > 2)).sum())
    residual = float(np.median(apart)) if pairs >= _ENOUGH_PAIRS else np.inf
    return PoseFit(pose, pairs, junctions, pairs / min(len(old.node), len(new.node)), residual)


def _refined(old: FrameGraph, new: FrameGraph, pose: Pose, nodes: Ints) -> Pose:
    """Refine a pose by least squares on the nearest old nodes, a few times over, leaving out the farther pairs."""
    point = new.point[nodes]
    for _ in range(_REFINEMENTS):
        apart, nearest = old.tree.query(as_xy(pose.of(point)), distance_upper_bound=_SEARCHED * old.typical_mm)
        near = np.isfinite(apart)
        if len(np.unique(nearest[near])) < 4:
            break
        near &= apart <= 2 * np.median(apart[near])
        source, target = point[near], old.point[nearest[near]]
        spread = source - source.mean()
        if spin := np.vdot(spread, target - target.mean()) / (np.vdot(spread, spread) or np.inf):
            pose = Pose(complex(spin), complex(target.mean() - spin * source.mean()))
    return pose


def _refined_outwards(old: FrameGraph, new: FrameGraph, pose: Pose, node: int) -> Pose:
    """Refine a pose that holds near one node on ever more of the frame."""
    by_distance = np.argsort(abs(new.point - new.point[node]), kind="stable")
    count = _NEIGHBOURS
    while count < 3 * len(by_distance):
        pose, count = _refined(old, new, pose, by_distance[: count : count // _MOST_FITTED + 1]), 3 * count
    return pose


def _guesses(old: FrameGraph, new: FrameGraph) -> Iterator[tuple[Pose, int]]:
    """Propose the shift from hub to hub, and poses from junctions of like shape whose neighbours agree too."""
    hub = int(new.degree.argmax())
    yield Pose(1, complex(old.point[old.degree.argmax()] - new.point[hub])), hub
    (old_node, old_arms), (new_node, new_arms) = _forks(old), _forks(new)
    if not len(old_node) or not len(new_node):
        return
    unlike, b = KDTree(_shapes(new_arms)).query(_shapes(old_arms))
    a = np.argsort(unlike / abs(old_arms).min(axis=1), kind="stable")[:_GUESSES]
    b = b[a]
    spin = (old_arms[a] * new_arms[b].conj()).sum(axis=1) / (abs(new_arms[b]) ** 2).sum(axis=1)
    shift = old.point[old_node[a]] - spin * new.point[new_node[b]]
    around = new.tree.query(as_xy(new.point[new_node[b]]), k=min(_NEIGHBOURS, len(new.node)))[1]
    apart, hit = old.tree.query(as_xy((spin[:, None] * new.point[around] + shift[:, None]).ravel()))
    hit = np.sort(np.where(apart < _CLOSE * old.typical_mm, hit, -1).reshape(around.shape))
    support = (np.diff(hit, prepend=-1) > 0).sum(axis=1)
    for guess in np.argsort(-support, kind="stable")[:_FINALISTS]:
        if spin[guess]:
            yield Pose(complex(spin[guess]), complex(shift[guess])), int(new_node[b[guess]])


def _shapes(arms: Points) -> Floats:
    """Describe each junction's shape by numbers that a shift, turn or scale leaves as they are."""
    ratio = arms[:, 1:] / arms[:, :1]
    return np.hstack([ratio.real, ratio.imag])


# Frames with too few junctions to go by, such as a young root.


def _pose_by_course(old: FrameGraph, new: FrameGraph, old_mark: complex, new_mark: complex) -> Pose | None:
    """Shift mark onto mark and find the best turn about it. None unless the lines then lie far closer."""
    lines = old.cords.lines
    if (lines.size - 2).sum() < _ENOUGH_PAIRS:  # chords swing as they grow, and say nothing of a turn
        return None
    point, other = _samples(old, _OLD_SAMPLES), _samples(new, _NEW_SAMPLES)
    tree, pose = tree_of(other), Pose(1, old_mark - new_mark)
    for _ in range(_COURSE_ROUNDS):
        apart, nearest = tree.query(as_xy(pose.inverse().of(point)))
        near = apart <= np.quantile(apart, _NEAREST_SHARE)
        spin = complex(np.exp(1j * np.angle(np.vdot(other[nearest[near]] - new_mark, point[near] - old_mark))))
        pose = Pose(spin, old_mark - spin * new_mark)
    fitted, as_is = (np.mean(tree.query(as_xy(each.inverse().of(point)))[0]) for each in (pose, Pose()))
    return pose if fitted < as_is / 2 else None


def _samples(graph: FrameGraph, count: int) -> Points:
    """Take points at even steps along all lines."""
    lines = graph.cords.lines
    ends = np.cumsum(lines.length)
    position = (np.arange(count) + 0.5) * ends[-1] / count
    line = np.searchsorted(ends, position)
    return lines.at(line, position - (ends - lines.length)[line])


# Drift that neighbouring nodes share, as when the camera is tilted or the soil shrinks.


class Warp(NamedTuple):
    """Moves each point by the median of the `steps` that were seen nearest to it."""

    seen_at: KDTree
    steps: Points

    def of(self, point: Points) -> Points:
        steps = self.steps[self.seen_at.query(as_xy(point), k=_WARP_NEIGHBOURS)[1]]
        return point + np.median(steps.real, axis=1) + 1j * np.median(steps.imag, axis=1)


def shared_drift(old: FrameGraph, new: FrameGraph, in_place: tuple[Ints, Ints]) -> Warp | None:
    """Find the distortion that carries the old frame onto the new, if it brings them clearly closer."""
    noticed_mm, too_few = _NOTICED_WARP * old.typical_mm, _WARP_NEIGHBOURS / 2  # to move any median so far
    stayed = in_place[0][abs(old.point[in_place[0]] - new.point[in_place[1]]) <= noticed_mm / 2]
    if (old.degree == 3).sum() - (old.degree[stayed] == 3).sum() < too_few:
        return None
    warp, pairs = None, _like_forks(old, new)
    for _ in range(_WARP_ROUNDS):
        if len(pairs[0]) < 2 * _WARP_NEIGHBOURS:
            return None
        steps = new.point[pairs[1]] - old.point[pairs[0]]
        if (abs(steps) > noticed_mm / 2).sum() < too_few:
            return None
        warp = Warp(KDTree(as_xy(old.point[pairs[0]])), steps)
        sample = old.point[:: len(old.point) // _WARP_SAMPLE + 1]
        if np.quantile(abs(warp.of(sample) - sample), _WARP_QUANTILE) < noticed_mm:
            return None
        pairs = _confirmed_pairs(new, old, warp.of(old.point))[::-1]
    return warp if len(pairs[0]) > _WARP_GAIN * len(in_place[0]) else None


def _like_forks(old: FrameGraph, new: FrameGraph) -> tuple[Ints, Ints]:
    """Pair old and new junctions whose three cords are alike. Nearness counts for little, since it is in doubt."""
    (old_node, old_arms), (new_node, new_arms) = _forks(old), _forks(new)
    if not len(old_node) or not len(new_node):
        return old_node[:0], new_node[:0]
    old_looks, new_looks = (
        np.hstack([arms.real, arms.imag, _WEIGHT_OF_NEARNESS * as_xy(point)])
        for arms, point in ((old_arms, old.point[old_node]), (new_arms, new.point[new_node]))
    )
    unlike, found = KDTree(new_looks, balanced_tree=False).query(
        old_looks, distance_upper_bound=_SEARCHED * old.typical_mm
    )
    return old_node[np.isfinite(unlike)], new_node[found[np.isfinite(unlike)]]
