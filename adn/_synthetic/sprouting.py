"""The shape of a synthetic colony: tips that wander outwards, branch, and stop or fuse where they meet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from adn._arrays import Bools, Floats, Ints

Points = NDArray[np.complex128]

SPOKES = 10
SPOKE_MM = 9.0
STEP_MM = (3.0, 7.5)
CLEARANCE_MM = 1.3
TRAY_MM2_PER_EDGE = 26.0


@dataclass(frozen=True)
class Shape:
    """Edges in the order in which they grew, from source to target. Node 0 is the inoculum."""

    point: Points
    source: Ints
    target: Ints
    is_fusion: Bools


def sprout(rng: np.random.Generator, edges: int) -> Shape:
    """Grow until there are that many edges, in a square tray whose size suits them."""
    half_side = max(np.sqrt(edges * TRAY_MM2_PER_EDGE) / 2, 3 * SPOKE_MM)
    heading = np.exp(2j * np.pi * (np.arange(SPOKES) + rng.uniform(-0.25, 0.25, SPOKES)) / SPOKES)
    tips = np.arange(1, SPOKES + 1)
    shape = Shape(np.append(0, SPOKE_MM * heading), np.zeros_like(tips), tips, np.zeros(SPOKES, bool))
    while len(shape.source) < edges:
        start, heading = _shoots(rng, shape, tips)
        end = shape.point[start] + heading * rng.uniform(*STEP_MM, len(start))
        inside = np.maximum(abs(end.real), abs(end.imag)) < half_side
        known = len(shape.point)
        shape = _extended(rng, shape, start[inside], end[inside])
        tips = np.arange(known, len(shape.point))
        half_side += 0 if len(tips) else 1  # a full tray would never reach the size asked for
    return Shape(shape.point, shape.source[:edges], shape.target[:edges], shape.is_fusion[:edges])


def _shoots(rng: np.random.Generator, shape: Shape, tips: Ints) -> tuple[Ints, Points]:
    """Where growth starts in this step, and its direction: tips go on, some fork, and older nodes sprout."""
    grown = ~shape.is_fusion
    course = np.ones(len(shape.point), complex)
    course[shape.target[grown]] = _unit((shape.point[shape.target] - shape.point[shape.source])[grown])
    degree = np.bincount(np.append(shape.source, shape.target))
    leaders = tips[rng.random(len(tips)) > 0.06]
    forks = leaders[rng.random(len(leaders)) < 0.42]
    laterals = np.flatnonzero((degree <= 2) & (rng.random(len(degree)) < min(0.06, 3 / len(degree) ** 0.5)))
    branches = np.append(forks, np.setdiff1d(laterals, tips))
    aside = rng.choice([-1, 1], len(branches)) * rng.uniform(0.5, 1.0, len(branches))
    onward = _unit(course[leaders] + 0.12 * _unit(shape.point[leaders]))
    turn = np.append(rng.normal(0.02, 0.17, len(leaders)), aside)
    return np.append(leaders, branches), np.append(onward, course[branches]) * np.exp(1j * turn)


def _extended(rng: np.random.Generator, shape: Shape, start: Ints, end: Points) -> Shape:
    """Add the shoots that have room. Some of the blocked ones fuse with the nearest node ahead."""
    nearest = KDTree(_xy(shape.point)).query(_xy(end))[1]
    blocked = _blocked(shape, start, np.full(len(start), -1), end)
    reach = shape.point[nearest] - shape.point[start]
    ahead = (reach * _unit(end - shape.point[start]).conj()).real > np.maximum(0.7 * abs(reach), 2.0)
    fuses = blocked & ahead & (rng.random(len(start)) < 0.6)
    fuses &= np.bincount(np.append(shape.source, shape.target))[nearest] < 4
    target = np.where(fuses, nearest, -1)
    end = np.where(fuses, shape.point[nearest], end)
    tried = fuses | ~blocked
    start, target, end = start[tried], target[tried], end[tried]
    free = ~_blocked(shape, start, target, end, each_other=True)
    start, target, end = start[free], target[free], end[free]
    fuses = target >= 0
    target[~fuses] = len(shape.point) + np.arange((~fuses).sum())
    order = rng.permutation(len(start))
    return Shape(
        np.append(shape.point, end[~fuses]),
        np.append(shape.source, start[order]),
        np.append(shape.target, target[order]),
        np.append(shape.is_fusion, fuses[order]),
    )


def _blocked(shape: Shape, start: Ints, target: Ints, end: Points, *, each_other: bool = False) -> Bools:
    """Which shoots would cross or crowd an edge, or an earlier shoot. `target` is −1 for a free end."""
    first = np.append(shape.source, start)
    second = np.append(shape.target, np.where(target < 0, -1 - np.arange(len(start)), target))
    a, b = shape.point[first], np.append(shape.point[shape.target], end)
    old = len(shape.source)
    middle = _xy((a + b) / 2)
    near = KDTree(middle[old:]).sparse_distance_matrix(KDTree(middle), SPOKE_MM + 1, output_type="ndarray")
    i, j = near["i"] + old, near["j"]
    earlier = j < (i if each_other else old)
    i, j = i[earlier], j[earlier]
    gaps = [
        np.where((node[p] == first[q]) | (node[p] == second[q]), np.inf, _distance(point[p], a[q], b[q]))
        for p, q in ((i, j), (j, i))
        for node, point in ((first, a), (second, b))
    ]
    shared = np.isinf(gaps).sum(axis=0)
    crosses = _straddles(a[i], b[i], a[j], b[j]) & _straddles(a[j], b[j], a[i], b[i]) & (shared == 0)
    clash = crosses | (np.min(gaps, axis=0) < CLEARANCE_MM) | (shared == 4)
    return np.isin(np.arange(len(start)), i[clash] - old)


def _distance(point: Points, a: Points, b: Points) -> Floats:
    along = np.clip(((point - a) / (b - a)).real, 0, 1)
    return np.abs(a + along * (b - a) - point)


def _straddles(a: Points, b: Points, c: Points, d: Points) -> Bools:
    return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0


def _unit(vector: Points) -> Points:
    return vector / abs(vector)


def _xy(point: Points) -> Floats:
    return np.column_stack([point.real, point.imag])
