"""From ridge strength, or from a mask, to a clean graph: threshold, thin, bridge gaps, prune and place junctions."""

import math

import cv2
import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._core.garbage import garbage_collection_paused
from adn._imaging.filters import mean_width, values_at
from adn._imaging.lines import PixelLines
from adn._imaging.tracing.ends import (
    bridge_gaps,
    drop_unsupported,
    extend_tips,
    onto_cords,
    prune,
    settle_dead_ends,
    still_there,
    trim_tips,
)
from adn._imaging.tracing.graph import CordGraph, TracedCord, straight_line, trace_mask
from adn._imaging.tracing.ridges import Evidence, Levels, Ridges, Widths, cord_mask, weigh_evidence, where_cords_fade

# What thinning leaves that is no cord. What these were tuned on was not recorded.
_SHORTEST_BRANCH_WIDTHS, _SHORTEST_BRANCH_PX = 0.4, 2
_LONGEST_STUB_WIDTHS = 0.6
_CORNER = 0.6  # of the radius: thinning sends a spur so far into each corner of a blunt end

# Placing junctions. Tuned on synthetic forks and on the 38 GUFI-1 pictures among the tuning pictures.
_BENT_WIDTHS = 0.6  # so far from a junction, thinning bends a line
_COURSE_WIDTHS = 1.5  # the stretch beyond that, which shows the cord's own course
_LEAST_STRAIGHT_WIDTHS = 0.5  # a cord gets at least so much to turn from its new junction into its old line
_OLD_PLACE_WEIGHT = 0.05  # against 1 for each cord, since parallel courses meet nowhere


@garbage_collection_paused()
def trace_cords(
    ridges: Ridges, inside: Bools, widths: Widths, levels: Levels, sensitivity: float
) -> tuple[CordGraph, list[Floats]]:
    """Trace the cords of a filtered picture. Gives the graph, and the bridges that were laid across its gaps."""
    if not levels.strong:
        return CordGraph(), []
    width = widths.typical
    evidence, graph = _candidates(ridges, inside, widths, levels, sensitivity)
    drop_unsupported(graph, evidence)
    trim_tips(graph, ridges.strength, width)
    bridges = bridge_gaps(graph, evidence)
    bridges += bridge_gaps(graph, evidence)  # fragments, once joined, point the way across further gaps
    settle_dead_ends(graph, evidence)
    extend_tips(graph, ridges.contrast, inside, width)
    _merge_close_junctions(graph, _LONGEST_STUB_WIDTHS * width)
    bridges = still_there(bridges, graph)
    _place_junctions(graph, inside.shape, width)
    return graph, onto_cords(bridges, graph)


def trace_segmentation(mask: Bools) -> CordGraph:
    """Trace the centre lines of a mask of cords. Nothing is bridged, and no part is dropped."""
    width = mean_width(mask)
    graph = _pruned_graph(mask, width)
    extend_tips(graph, mask.astype(np.float32), np.ones_like(mask), width)
    _merge_close_junctions(graph, _LONGEST_STUB_WIDTHS * width)
    return graph


def _candidates(
    ridges: Ridges, inside: Bools, widths: Widths, levels: Levels, sensitivity: float
) -> tuple[Evidence, CordGraph]:
    evidence = weigh_evidence(ridges, inside, widths.typical, levels.least, sensitivity)
    graph = _pruned_graph(cord_mask(ridges, evidence.clarity, widths, levels.strong) & inside, widths.typical)
    return where_cords_fade(evidence, graph.points()), graph


def _pruned_graph(mask: Bools, width: float) -> CordGraph:
    """Thin a mask, and drop the side branches that hardly reach out of the cord they leave."""
    graph = trace_mask(mask)
    depth = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)
    shortest = max(_SHORTEST_BRANCH_WIDTHS * width, _SHORTEST_BRANCH_PX) - 1

    def margin_of(lines: PixelLines) -> Floats:
        radius = values_at(depth, lines.last)
        return np.asarray(lines.lengths() - radius - np.maximum(shortest, _CORNER * radius))

    prune(graph, margin_of)
    return graph


def _merge_close_junctions(graph: CordGraph, length: float) -> None:
    """Merge junctions that are closer than `length`, since thinning splits a crossing into two forks."""
    judged = -1
    while fresh := [key for key in graph.cords if key > judged]:  # a merge gives the neighbours new keys
        judged = max(fresh)
        for key in fresh:
            cord = graph.cords.get(key)
            if cord is None or len(cord.points) > 2 * length + 2:
                continue
            if cord.source == cord.target:
                graph.remove(key)
            elif min(graph.degree(cord.source), graph.degree(cord.target)) > 2 and cord.length < length:
                graph.merge_ends(key)
    graph.join_through()


def _place_junctions(graph: CordGraph, shape: tuple[int, ...], width: float) -> None:
    """Move each junction to where the courses of its cords meet.

    Thinning puts a fork where the outlines part, which is too far out if the angle is narrow, and pulls the parent
    cord towards the branch.
    """
    nodes = [node for node, keys in graph.at.items() if 2 < len(keys) == len(set(keys))]
    if not nodes:
        return
    arms = [graph.cords[key].leaving(node).points for node in nodes for key in graph.at[node]]
    junction = np.repeat(np.arange(len(nodes)), [graph.degree(node) for node in nodes])
    places = _meeting_points(arms, junction, width).clip(0, np.array(shape[::-1]) - 1)
    for node, place in zip(nodes, places, strict=True):
        cords = {key: _from_place(graph.cords[key].leaving(node), place, width) for key in graph.at[node]}
        if all(cords.values()):
            graph.cords.update((key, cord) for key, cord in cords.items() if cord)


def _bent_points(points: Floats, width: float) -> int:
    return min(round(_BENT_WIDTHS * width), (len(points) - 1) // 2)


def _meeting_points(arms: list[Floats], junction: Ints, width: float) -> Floats:
    """Find each junction's point nearest to the straight courses of its arms, by least squares."""
    length = _COURSE_WIDTHS * width
    courses = PixelLines.of([arm[_bent_points(arm, width) :][: round(length) + 1] for arm in arms])
    x, y = (courses.last - courses.first).T
    normal = np.column_stack([-y, x]) / np.maximum(np.hypot(x, y), length)[:, None]  # a short arm counts for less
    middle = np.column_stack([courses.sum(values) / courses.sizes for values in courses.xy.T])
    old = np.array([arm[0] for arm in arms])
    first = np.flatnonzero(np.diff(junction, prepend=-1))
    stiffness = np.add.reduceat(normal[:, :, None] * normal[:, None, :], first) + _OLD_PLACE_WEIGHT * np.eye(2)
    pull = np.add.reduceat(normal * np.sum(normal * (middle - old), axis=1, keepdims=True), first)
    return np.asarray(old[first] + np.linalg.solve(stiffness, pull[..., None])[..., 0])


def _from_place(cord: TracedCord, place: Floats, width: float) -> TracedCord | None:
    """Give the cord a straight start from `place`, or give None if it is too short for that."""
    offset = cord.points - place
    nearest = int(np.hypot(offset[:, 0], offset[:, 1]).argmin())
    kept = max(_bent_points(cord.points, width), nearest + math.ceil(_LEAST_STRAIGHT_WIDTHS * width))
    if kept >= len(cord.points):
        return None
    start = straight_line(place, cord.points[kept])
    return TracedCord(cord.source, cord.target, np.concatenate([start, cord.points[kept + 1 :]]))
