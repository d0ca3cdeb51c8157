"""The free ends of a trace: where each lies, whether it is noise, whether it is a break, and whether it is a tip."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints
from adn._imaging.filters import Image, box_mean, erode, in_threads, nearest_pixels, odd, sample, values_at
from adn._imaging.lines import PixelLines
from adn._imaging.tracing.graph import CordGraph, TracedCord, straight_line
from adn._imaging.tracing.ridges import Evidence, unresolved_share

# Where exactly a cord ends. What these were tuned on was not recorded.
_TRIM_WIDTHS, _FADED = 3, 0.4  # a tip is cut back to this share of the median strength of that last stretch
_EXTEND_WIDTHS, _END_LEVEL = 2, 0.85  # and carried on while it has this share of that stretch's mean contrast

# Dead ends. Tuned on the tuning pictures. A line's support is its length in widths, times its clarity less 1.
_MOST_CLARITY = 3.0  # so that a short, bright speck has less support than a long, faint cord
_LEAST_SUPPORT = 0.01
# Among cords as thin as the blur a few noisy pixels make a stub, and the larger the area the more such stubs there are.
_SUPPORT_IF_UNRESOLVED = (4.2, 5.3), (0.2, 1.2)  # by log10 of the area in square widths
_PIECE_IN_MAT = 0.3  # the further support that a dead end needs in a mat, to be bridged
_TIP_IN_MAT = 1.0  # and to stay as a tip
_AMONG_DEBRIS = 4.0  # the most that it needs in a dirty picture
_DEBRIS_WIDTHS = 10  # a loose part that is smaller is taken for debris
_COUNTED_SUPPORT = 1  # debris and branches with less are not counted
_CLEAN_AND_DIRTY = (0.2, 0.8)  # pieces of debris for each branch
_FEW_PIECES = 3

# Where a tip looks for a bridge. Tuned on the tuning pictures.
_HEADING_WIDTHS = 2.5  # the last stretch, which shows where a tip points
_FAN = np.linspace(-1.0, 1.0, 15)  # radians from straight ahead
_LONGEST_GAP_WIDTHS = 8.0
_STEPS_PER_WIDTH, _STEP_RANGE_PX = 4, (1, 2)
_AT_BORDER_WIDTHS = 2.0  # a tip that heads for a block or the border so close ahead goes there, and not aside

# What a bridge costs and may cost. Tuned on the tuning pictures. Each width of bare ground costs 1.
_PER_WIDTH = 0.1  # besides, on any ground
_PER_TURN = 1.0  # for each radian squared
_DARK, _LIT = 0.3, 0.85  # of the cord's own contrast: up to the first the ground is bare, from the second it is cord
_TO_JOIN = 1.15  # a loose piece must have grown from somewhere,
_TO_CLOSE_LOOP = 0.15  # while a tip may well stop short of a cord
_MORE_HEAD_ON, _HEAD_ON_POWER = 0.4, 4  # where two tips point at each other, times the cosine to this power
_MORE_IN_MAT = 2.5

# Doubtful tips. What these were tuned on was not recorded.
_BORDER_WIDTHS, _BORDER_PX = 1.5, 2  # added together
_SURROUNDINGS_WIDTHS = 10
_MAT_COVER = 0.4  # the share of the surroundings under cord, above which cords hide one another

_TIPS_AT_ONCE = 250  # bounds the memory of each thread
_SAME_POINT_PX = 0.1


# Where exactly cords end


def _last_stretches(tips: list[tuple[int, TracedCord]], length_px: float) -> PixelLines:
    """Give the last stretch of each dead end, from its tip."""
    return PixelLines.of([cord.points[: round(length_px) + 2] for _, cord in tips])


def _headings(stretches: PixelLines) -> Floats:
    """Give the angle in which each tip points."""
    x, y = (stretches.first - stretches.last).T
    return np.arctan2(y, x)


def _shorten(graph: CordGraph, tips: list[tuple[int, TracedCord]], points: Ints) -> None:
    """Take so many points off each tip, unless nothing would be left."""
    for index in np.flatnonzero(points):
        key, (tip, *_) = tips[index]
        cord = graph.cords[key].leaving(tip)
        if points[index] < len(cord.points) - 2:
            graph.cords[key] = TracedCord(tip, cord.target, cord.points[points[index] :])


def trim_tips(graph: CordGraph, strength: Image, width: float) -> None:
    """Cut back the tips that blur has carried past the end of a bright cord."""
    if tips := graph.tips():
        ends = _last_stretches(tips, _TRIM_WIDTHS * width - 1)
        values = values_at(strength, ends.xy)
        usual = ends.median(values, np.ones(len(values), bool))
        _shorten(graph, tips, ends.greatest((values >= _FADED * usual[ends.line]).astype(float))[1])


def extend_tips(graph: CordGraph, contrast: Image, inside: Bools, width: float) -> None:
    """Carry each tip on to the end of its cord, since thinning stops about half a width short of a blunt end."""
    if not (tips := graph.tips()):
        return
    ends = _last_stretches(tips, _EXTEND_WIDTHS * width)
    start, angle = ends.first, _headings(ends)
    ahead = np.column_stack([np.cos(angle), np.sin(angle)])
    rays = start[:, None] + np.arange(1.0, width + 1)[:, None] * ahead[:, None]
    own = ends.sum(values_at(contrast, ends.xy)) / ends.sizes
    lit = (sample(contrast, rays) > _END_LEVEL * own[:, None].clip(0)) & (sample(inside, rays, order=0) > 0)
    lit &= ((rays > -0.5) & (rays < np.array(contrast.shape[::-1]) - 0.5)).all(axis=-1)
    for (key, (tip, *_)), ray, steps in zip(
        tips, rays, np.logical_and.accumulate(lit, axis=1).sum(axis=1), strict=True
    ):
        cord = graph.cords[key].leaving(tip)
        graph.cords[key] = cord._replace(points=np.concatenate([ray[:steps][::-1], cord.points]))


# Which dead ends the picture supports, and how far


def prune(graph: CordGraph, margin_of: Callable[[PixelLines], Floats]) -> None:
    """Remove the dead ends whose margin is negative. `margin_of` takes their lines, each from its tip.

    Only the worst at a junction goes at a time, since the other arm of a fork is then the end of a longer cord.
    """
    tips = graph.tips()
    while tips:
        margin = margin_of(PixelLines.of([cord.points for _, cord in tips]))
        failing = [tips[index] for index in np.argsort(margin, kind="stable")[: np.sum(margin < 0)]]
        junctions = set()
        for key, cord in failing:
            if key in graph.cords and cord.target not in junctions:
                junctions.add(cord.target)
                graph.remove(key)
        changed = {
            node for junction in junctions for key in graph.at.get(junction, ()) for node in graph.cords[key][:2]
        }
        graph.join_through(junctions)
        tips = graph.tips(changed)


def drop_unsupported(graph: CordGraph, evidence: Evidence) -> None:
    """Remove the dead ends that are hardly more than noise, before they can be bridged to anything."""

    def margin_of(lines: PixelLines) -> Floats:
        least = _LEAST_SUPPORT + _PIECE_IN_MAT * values_at(evidence.mat, lines.first)
        return _support(lines, evidence.clarity, evidence.width)[0] - least

    prune(graph, margin_of)


def settle_dead_ends(graph: CordGraph, evidence: Evidence) -> None:
    """Keep the dead ends that stand out from the debris and the mat round them, as far as their support grows.

    A tip counts in the finding, so it gets no allowance for lying in a dense colony.
    """
    clarity, width = evidence.plain_clarity, evidence.width
    above_noise = unresolved_share(width) * np.interp(np.log10(clarity.size / width**2), *_SUPPORT_IF_UNRESOLVED)
    least = max(_support_above_debris(graph, clarity, width), above_noise)
    prune(
        graph,
        lambda lines: _support(lines, clarity, width)[0] - least - _TIP_IN_MAT * values_at(evidence.mat, lines.first),
    )
    if tips := graph.tips():
        _shorten(graph, tips, _support(PixelLines.of([cord.points for _, cord in tips]), clarity, width)[1])


def _gain(lines: PixelLines, clarity: Image, width: float) -> Floats:
    return (np.clip(values_at(clarity, lines.xy), 0, _MOST_CLARITY) - 1) / width


def _support(lines: PixelLines, clarity: Image, width: float) -> tuple[Floats, Ints]:
    """Give the most support that each dead end can have, and how many points it must lose at its tip for that."""
    outside_parent = lines.after > width / 2
    return lines.greatest(lines.sums_to_end(_gain(lines, clarity, width) * outside_parent))


def _support_above_debris(graph: CordGraph, clarity: Image, width: float) -> float:
    """Give the support that tells a branch from debris that touches a cord, judged by the debris that lies loose."""
    parts = (graph.points(keys) for keys in graph.parts())
    debris = PixelLines.of([points for points in parts if np.ptp(points, axis=0).max() < _DEBRIS_WIDTHS * width])
    branches = PixelLines.of([cord.points for _, cord in graph.tips() if graph.degree(cord.target) > 1])
    if not len(debris.sizes) or not len(branches.sizes):
        return _LEAST_SUPPORT
    loose = np.sum(debris.sum(_gain(debris, clarity, width)) > _COUNTED_SUPPORT) - _FEW_PIECES
    share = loose / max(int(np.sum(_support(branches, clarity, width)[0] > _COUNTED_SUPPORT)), _FEW_PIECES)
    return float(np.interp(share, _CLEAN_AND_DIRTY, (_LEAST_SUPPORT, _AMONG_DEBRIS)))


# Breaks, closed where the picture shows that the cord goes on


class _Rays(NamedTuple):
    """Straight ways from a `tip` to a `point` of a line, at an `angle`."""

    tip: Ints
    point: Ints
    angle: NDArray[np.float32]
    cost: Floats


def bridge_gaps(graph: CordGraph, evidence: Evidence) -> list[Floats]:
    """Carry each tip on to the cord ahead that is cheapest to reach, if any is cheap enough. Returns the bridges."""
    tips = [(key, cord) for key, cord in graph.tips() if len(cord.points) > evidence.width]
    if not tips:
        return []
    keys, lines = np.array(list(graph.cords)), PixelLines.of([cord.points for cord in graph.cords.values()])
    own, part = np.searchsorted(keys, [key for key, _ in tips]), graph.part_of_each_cord()
    ends = _last_stretches(tips, _HEADING_WIDTHS * evidence.width)
    rays = _rays(ends, own, lines, evidence)

    # A ray that lands close to another tip has `met` it, and goes to that very tip.
    at_source = np.array([cord.source == graph.cords[key].source for key, cord in tips])
    tip_at = np.full((len(keys), 2), -1)
    tip_at[own, 1 - at_source] = np.arange(len(tips))
    line, before, after = lines.line[rays.point], lines.before[rays.point], lines.after[rays.point]
    met = np.where(np.minimum(before, after) <= evidence.width, tip_at[line, 1 * (after < before)], -1)
    index = np.where(met < 0, before, np.where(after < before, before + after, 0))

    head_on = _MORE_HEAD_ON * (met >= 0) * np.clip(-np.cos(_headings(ends)[met] - rays.angle), 0, 1) ** _HEAD_ON_POWER
    for_loop = _TO_CLOSE_LOOP + head_on + _MORE_IN_MAT * values_at(evidence.mat, ends.first)[rays.tip]
    allowed = np.where(part[line] == part[own[rays.tip]], for_loop, np.maximum(for_loop, _TO_JOIN + head_on))
    order = np.argsort(rays.cost / allowed, kind="stable")[: np.sum(rays.cost < allowed)]
    best = order[np.sort(np.unique(rays.tip[order], return_index=True)[1])]

    landings, bridged, joined = [], set(), DisjointSet(range(part.max() + 1))
    for ray in best:
        tip = rays.tip[ray]
        if tip not in bridged and (joined.merge(part[own[tip]], part[line[ray]]) or rays.cost[ray] < for_loop[ray]):
            bridged |= {tip, met[ray]}
            start = tips[tip][1]
            landings.append((start.source, start.points[0], int(keys[line[ray]]), int(index[ray])))
    return _build(graph, landings)


def still_there(bridges: list[Floats], graph: CordGraph) -> list[Floats]:
    """Pick the bridges that pruning has left."""
    if not bridges or not graph.cords:
        return []
    middles = np.array([bridge[len(bridge) // 2] for bridge in bridges])
    tree = KDTree(graph.points(), leafsize=128, compact_nodes=False, balanced_tree=False)  # it serves few queries
    distance = tree.query(middles, distance_upper_bound=_SAME_POINT_PX)[0]
    return [bridges[index] for index in np.flatnonzero(np.isfinite(distance))]


def onto_cords(bridges: list[Floats], graph: CordGraph) -> list[Floats]:
    """Move the bridges to where their cords run after junctions have moved."""
    if not bridges:
        return []
    points, lines = graph.points(), PixelLines.of(bridges)
    return PixelLines(points[KDTree(points, balanced_tree=False).query(lines.xy)[1]], lines.sizes).split()


def _rays(ends: PixelLines, own: Ints, lines: PixelLines, evidence: Evidence) -> _Rays:
    """Cast rays from the tip of each of the `ends`, which is on the line `own`, to every other line in its fan."""
    (rows, columns), width = evidence.inside.shape, evidence.width
    point_at = _nearest_point(lines, evidence.inside.shape)
    start, heading = ends.first.astype(np.float32), (_headings(ends)[:, None] + _FAN).astype(np.float32)
    own_contrast = (ends.sum(values_at(evidence.contrast, ends.xy)) / ends.sizes).clip(1e-30).astype(np.float32)
    step = float(np.clip(width / _STEPS_PER_WIDTH, *_STEP_RANGE_PX))
    along = np.arange(step, _LONGEST_GAP_WIDTHS * width, step, dtype=np.float32)

    def cast_from(first: int) -> _Rays:
        chunk = slice(first, first + _TIPS_AT_ONCE)
        x, y = (
            np.rint(start[chunk, axis, None, None] + along * trig(heading[chunk])[..., None]).astype(np.intp)
            for axis, trig in enumerate((np.cos, np.sin))
        )
        allowed = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        pixel = (y * columns + x) * allowed
        allowed &= evidence.inside.take(pixel)
        lit = (evidence.contrast.take(pixel) / own_contrast[chunk, None, None] - _DARK) / (_LIT - _DARK)
        bare = 1 - np.clip(np.maximum(evidence.clarity.take(pixel), lit), 0, 1)
        cost = np.cumsum(np.where(allowed, _PER_WIDTH + bare, np.inf), axis=-1) * (step / width)
        point = point_at.take(pixel)
        arrives = (point >= 0) & (lines.line[point] != own[chunk, None, None])
        leaving = ~allowed[:, len(_FAN) // 2, along < _AT_BORDER_WIDTHS * width].all(axis=1)
        tip, ray = np.nonzero(arrives.any(axis=-1) & ~leaving[:, None])
        at = tip, ray, arrives[tip, ray].argmax(axis=-1)
        return _Rays(first + tip, point[at], heading[chunk][tip, ray], cost[at] + _PER_TURN * _FAN[ray] ** 2)

    found = in_threads(cast_from, range(0, len(own), _TIPS_AT_ONCE))
    return _Rays(*map(np.concatenate, zip(*found, strict=True)))


def _nearest_point(lines: PixelLines, shape: tuple[int, ...]) -> Ints:
    """Give each pixel on or beside a line the index of a point of that line there, and all others −1."""
    point_at = np.full(math.prod(shape), -1, np.int32)
    x, y = np.rint(lines.xy).astype(np.intp).T
    column, row = (
        {by: np.clip(at + by, 0, size - 1) for by in (-1, 0, 1)} for at, size in ((x, shape[1]), (y, shape[0]))
    )
    for right, down in ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1), (0, 0)):
        point_at[row[down] * shape[1] + column[right]] = np.arange(len(x), dtype=np.int32)
    return point_at.reshape(shape)


def _build(graph: CordGraph, landings: list[tuple[int, Floats, int, int]]) -> list[Floats]:
    """Add the bridges. A landing is a tip's node and position, and the key and point's index of the cord it joins."""
    cuts = defaultdict(set)
    for *_, key, index in landings:
        cuts[key].add(index)
    points = {key: graph.cords[key].points for key in cuts}
    node_at = {(key, index): node for key in cuts for index, node in graph.split(key, cuts[key]).items()}
    bridges = []
    for tip, start, key, index in landings:
        bridges.append(straight_line(start, points[key][index]))
        graph.add(tip, node_at[key, index], bridges[-1])
    graph.join_through()
    return bridges


# Free ends that need not be growing tips


def doubtful_tips(tips_xy: Floats, lines_xy: Floats, inside: Bools, width: float) -> Bools:
    """Mark the tips that lie at the border of what was searched, or in a mat too dense to resolve."""
    margin = round(_BORDER_WIDTHS * width) + _BORDER_PX
    clear_of_border = erode(np.pad(inside, 1), 2 * margin + 1)[1:-1, 1:-1]
    on_line = np.zeros(inside.shape, np.float32)
    on_line[nearest_pixels(lines_xy, inside.shape)] = 1
    cover = width * sample(box_mean(on_line, odd(_SURROUNDINGS_WIDTHS * width)), tips_xy)
    return np.asarray((sample(clear_of_border, tips_xy, order=0) == 0) | (cover > _MAT_COVER))
