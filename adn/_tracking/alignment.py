"""Alignment: DOCSTRING TO WRITE."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Floats, Ints
from adn._core.errors import note, warn
from adn._core.units import time_text
from adn._tracking.cords import ENOUGH_PAIRS, Outline, confirmed_pairs, cords_of, forks, outline_of, pieces_of, tree_of
from adn._tracking.frame import OrderedSnapshot
from adn._tracking.lines import Points, Polylines, as_xy

# The shift, turn and scale that lay one frame on another: z ↦ spin × z + shift, in complex numbers.

GUESSES, NEIGHBOURS, FINALISTS = 4000, 16, 6
_NOTICED_SCALE = 0.015
_PLAINLY_IN_LINE = 0.02  # of a typical cord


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


class Fit(NamedTuple):
    """`share` of the smaller frame's nodes agree under `pose`, with a median distance of `residual_mm`."""

    pose: Pose
    pairs: int
    junctions: int
    share: float
    residual_mm: float


def best_fit(old: Outline, new: Outline) -> Fit:
    """The frames as they lie, unless another pose fits far better."""
    as_is = _judged(old, new, Pose())
    if as_is.share >= 0.5 and as_is.residual_mm < _PLAINLY_IN_LINE * old.typical_mm:
        return as_is
    fits = [_judged(old, new, _refined(old, new, Pose(), np.arange(len(new.node))))]
    if fits[0].share < 0.5:
        fits += [_judged(old, new, _grown(old, new, pose, node)) for pose, node in _guesses(old, new)]
    best = max(fits, key=lambda fit: fit.pairs)
    certain = best.pairs >= max(ENOUGH_PAIRS, 0.95 * as_is.pairs) and best.share >= 0.25
    # Cords that all grow on from one centre look just like a change of scale, which only junctions can confirm.
    certain &= not best.pose.is_rescaled or best.junctions >= ENOUGH_PAIRS // 2
    closer = best.residual_mm < min(as_is.residual_mm / 2, 0.2 * old.typical_mm)
    return best if certain and closer else as_is


def _judged(old: Outline, new: Outline, pose: Pose) -> Fit:
    placed = new.point if pose == Pose() else pose.of(new.point)
    in_old, in_new = confirmed_pairs(old, new, placed)
    apart = np.abs(old.point[in_old] - placed[in_new])
    pairs = int((apart < 0.4 * old.typical_mm).sum())
    junctions = int(((old.degree[in_old] > 2) & (new.degree[in_new] > 2)).sum())
    residual = float(np.median(apart)) if pairs >= ENOUGH_PAIRS else np.inf
    return Fit(pose, pairs, junctions, pairs / min(len(old.node), len(new.node)), residual)


def _refined(old: Outline, new: Outline, pose: Pose, nodes: Ints) -> Pose:
    """Least squares on the nearest old nodes, a few times over, leaving out the farther pairs."""
    point = new.point[nodes]
    for _ in range(4):
        apart, nearest = old.tree.query(as_xy(pose.of(point)), distance_upper_bound=0.5 * old.typical_mm)
        near = np.isfinite(apart)
        if len(np.unique(nearest[near])) < 4:
            break
        near &= apart <= 2 * np.median(apart[near])
        source, target = point[near], old.point[nearest[near]]
        spread = source - source.mean()
        if spin := np.vdot(spread, target - target.mean()) / (np.vdot(spread, spread) or np.inf):
            pose = Pose(complex(spin), complex(target.mean() - spin * source.mean()))
    return pose


def _grown(old: Outline, new: Outline, pose: Pose, node: int) -> Pose:
    """A pose that holds near one node, refined on ever more of the frame."""
    by_distance = np.argsort(abs(new.point - new.point[node]), kind="stable")
    count = NEIGHBOURS
    while count < 3 * len(by_distance):
        pose, count = _refined(old, new, pose, by_distance[: count : count // 2000 + 1]), 3 * count
    return pose


def _guesses(old: Outline, new: Outline) -> Iterator[tuple[Pose, int]]:
    """Poses from junctions of like shape, where their neighbours agree too; and the shift from hub to hub."""
    hub = int(new.degree.argmax())
    yield Pose(1, complex(old.point[old.degree.argmax()] - new.point[hub])), hub
    (old_node, old_arms), (new_node, new_arms) = forks(old), forks(new)
    if not len(old_node) or not len(new_node):
        return
    unlike, b = KDTree(_shapes(new_arms)).query(_shapes(old_arms))
    a = np.argsort(unlike / abs(old_arms).min(axis=1), kind="stable")[:GUESSES]
    b = b[a]
    spin = (old_arms[a] * new_arms[b].conj()).sum(axis=1) / (abs(new_arms[b]) ** 2).sum(axis=1)
    shift = old.point[old_node[a]] - spin * new.point[new_node[b]]
    around = new.tree.query(as_xy(new.point[new_node[b]]), k=min(NEIGHBOURS, len(new.node)))[1]
    apart, hit = old.tree.query(as_xy((spin[:, None] * new.point[around] + shift[:, None]).ravel()))
    hit = np.sort(np.where(apart < 0.2 * old.typical_mm, hit, -1).reshape(around.shape))
    support = (np.diff(hit, prepend=-1) > 0).sum(axis=1)
    for guess in np.argsort(-support, kind="stable")[:FINALISTS]:
        if spin[guess]:
            yield Pose(complex(spin[guess]), complex(shift[guess])), int(new_node[b[guess]])


def _shapes(arms: Points) -> Floats:
    """What a shift, turn or scale leaves as it is."""
    ratio = arms[:, 1:] / arms[:, :1]
    return np.hstack([ratio.real, ratio.imag])


# Lining up frames that have too few junctions to go by, such as a young root, by their inoculum and their course.

_SAMPLES = 4000
_ROUNDS = 10


def pose_by_course(old: Outline, new: Outline, old_mark: complex, new_mark: complex) -> Pose | None:
    """The shift from mark to mark and the best turn about it, if the old lines then lie far closer to the new."""
    lines = old.cords.lines
    if (lines.size - 2).sum() < ENOUGH_PAIRS:  # chords swing as they grow, and say nothing of a turn
        return None
    point, other = _samples(old, _SAMPLES // 20), _samples(new, _SAMPLES)
    tree, pose = tree_of(other), Pose(1, old_mark - new_mark)
    for _ in range(_ROUNDS):
        apart, nearest = tree.query(as_xy(pose.inverse().of(point)))
        near = apart <= np.quantile(apart, 0.8)
        spin = complex(np.exp(1j * np.angle(np.vdot(other[nearest[near]] - new_mark, point[near] - old_mark))))
        pose = Pose(spin, old_mark - spin * new_mark)
    fitted, as_is = (np.mean(tree.query(as_xy(each.inverse().of(point)))[0]) for each in (pose, Pose()))
    return pose if fitted < as_is / 2 else None


def _samples(outline: Outline, count: int) -> Points:
    """At even steps along all lines."""
    lines = outline.cords.lines
    ends = np.cumsum(lines.length)
    position = (np.arange(count) + 0.5) * ends[-1] / count
    line = np.searchsorted(ends, position)
    return lines.at(line, position - (ends - lines.length)[line])


# Drift that neighbouring nodes share, as when the camera is tilted or the soil shrinks.

WARP_NEIGHBOURS, ROUNDS = 15, 3
NOTICED = 0.12  # of a typical cord
GAIN = 1.03  # in the number of nodes that pair up
NEARNESS = 0.1
_ENOUGH_TO_NOTICE = 2500  # nodes


class Warp(NamedTuple):
    """Moves each point by the median of the `steps` that were seen nearest to it."""

    seen_at: KDTree
    steps: Points

    def of(self, point: Points) -> Points:
        steps = self.steps[self.seen_at.query(as_xy(point), k=WARP_NEIGHBOURS)[1]]
        return point + np.median(steps.real, axis=1) + 1j * np.median(steps.imag, axis=1)


def shared_drift(old: Outline, new: Outline) -> Warp | None:
    """What carries the old frame onto the new, if it brings them clearly closer than they lie."""
    warp, pairs = None, _like_forks(old, new)
    for _ in range(ROUNDS):
        if len(pairs[0]) < 2 * WARP_NEIGHBOURS:
            return None
        warp = Warp(KDTree(as_xy(old.point[pairs[0]])), new.point[pairs[1]] - old.point[pairs[0]])
        sample = old.point[:: len(old.point) // _ENOUGH_TO_NOTICE + 1]
        if np.quantile(abs(warp.of(sample) - sample), 0.97) < NOTICED * old.typical_mm:
            return None
        pairs = confirmed_pairs(new, old, warp.of(old.point))[::-1]
    return warp if len(pairs[0]) > GAIN * len(confirmed_pairs(new, old, old.point)[0]) else None


def _like_forks(old: Outline, new: Outline) -> tuple[Ints, Ints]:
    """Old and new junctions whose three cords are alike. Nearness counts for little, since it is in doubt."""
    (old_node, old_arms), (new_node, new_arms) = forks(old), forks(new)
    if not len(old_node) or not len(new_node):
        return old_node[:0], new_node[:0]
    old_looks, new_looks = (
        np.hstack([arms.real, arms.imag, NEARNESS * as_xy(point)])
        for arms, point in ((old_arms, old.point[old_node]), (new_arms, new.point[new_node]))
    )
    unlike, found = KDTree(new_looks, balanced_tree=False).query(old_looks, distance_upper_bound=0.5 * old.typical_mm)
    return old_node[np.isfinite(unlike)], new_node[found[np.isfinite(unlike)]]


# Frames that do not line up with the others.

NOTICED_MOVEMENT = 0.15  # of a typical cord; less is drift
UNRELATED_SHARE = 0.1
MANY_NODES = 50


def aligned(
    frames: list[OrderedSnapshot], mm_per_unit: float, *, correct: bool, extracted: bool
) -> list[OrderedSnapshot]:
    """Warn of each frame that lies otherwise than most do, and if `correct`, move it to fit them.

    `extracted` frames were lined up by their photographs, which a chance fit of a few nodes must not overrule.
    """
    no_stops = np.zeros(0, np.int64)
    outlines = {frame: outline_of(cords_of(pieces_of(frame), no_stops)) for frame in frames if len(frame.source)}
    if extracted:
        outlines = {frame: outline for frame, outline in outlines.items() if len(outline.node) >= MANY_NODES}
    poses = _poses(outlines)

    def strays(reference: Pose) -> dict[OrderedSnapshot, Pose]:
        relative = {frame: reference.inverse().after(pose) for frame, pose in poses.items()}
        return {frame: pose for frame, pose in relative.items() if _is_noticed(pose, outlines[frame])}

    moves = min(map(strays, dict.fromkeys(poses.values())), key=len, default={})
    for frame, pose in moves.items():
        _report(frame, pose, mm_per_unit, correct=correct)
    return [_moved(frame, moves[frame]) if correct and frame in moves else frame for frame in frames]


def _poses(outlines: dict[OrderedSnapshot, Outline]) -> dict[OrderedSnapshot, Pose]:
    """What lays each frame on the first."""
    poses = dict.fromkeys(outlines, Pose())
    for (earlier, old), (later, new) in pairwise(outlines.items()):
        fit = best_fit(old, new)
        pose, marks = fit.pose, np.append(earlier.point[earlier.marked], later.point[later.marked])
        if fit.pairs < ENOUGH_PAIRS and earlier.marked.sum() == later.marked.sum() == 1:
            pose = pose_by_course(old, new, *marks) or pose
        poses[later] = poses[earlier].after(pose) if _is_noticed(pose, new) else poses[earlier]
        is_large = min(len(old.node), len(new.node)) >= MANY_NODES
        if fit.share < UNRELATED_SHARE and is_large and shared_drift(old, new) is None:
            warn(
                "network_not_aligned",
                "The network has hardly a node in common with that of the frame before. One may be shifted, rescaled, "
                "mirrored or of another colony, and no way to line them up was found.",
                frame=time_text(later.time_h),
            )
    return poses


def _is_noticed(pose: Pose, outline: Outline) -> bool:
    return pose.movement(outline.point) > NOTICED_MOVEMENT * outline.typical_mm * abs(pose.spin)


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
