"""Synthetic colonies, in which every cord's identity through time is known.

Tips wander outwards, branch, and stop or fuse where they meet a cord. Cords thicken with what has grown beyond them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints, numbered
from adn._core.series import Series, area_of_diameter

_Points = NDArray[np.complex128]

_SPOKES = 10
_SPOKE_MM = 9.0
_STEP_MM = (3.0, 7.5)
_CLEARANCE_MM = 1.3
_TRAY_MM2_PER_EDGE = 26.0
_TIP_DIAMETER_MM = 0.17
MARGIN_MM = 10.0
_TIMES_H = np.arange(12, 28, 3, dtype=float) * 24


@dataclass(frozen=True)
class _ColonyShape:
    """A colony's edges in the order in which they grew, from source to target. Node 0 is the inoculum."""

    point: _Points
    source: Ints
    target: Ints
    is_fusion: Bools


def grow_colony(
    seed: int,
    *,
    edges: int = 700,
    days: Sequence[float] = (6, 9, 12, 15, 18, 21),
    tau_days: float = 9.0,
    die_back: float = 0.03,
) -> Series:
    """Grow a colony that branches, fuses, thickens and thins, with `edges` edges over all its frames.

    Its volume follows V_F (1 − 2^(−t/τ)) to a few percent. Between two frames, the share `die_back` of
    the tips that have stopped growing loses its last edge.
    """
    rng = np.random.default_rng(seed)
    shape = _sprout(rng, max(edges, _SPOKES))
    length = np.abs(shape.point[shape.target] - shape.point[shape.source])
    filled = 1 - 2 ** (-np.asarray(days, float) / tau_days)
    filled /= filled[-1]
    grown = np.maximum(np.round(len(length) * filled**1.15).astype(int), _SPOKES)

    vigour, trend = rng.normal(0, 0.09, len(length)), rng.normal(0, 0.05, len(length))
    age, alive = np.zeros(len(length)), np.ones(len(length), bool)
    area = np.zeros((len(days), len(length)))
    for frame, count in enumerate(grown):
        alive &= ~(_ends_in_final_tip(shape, alive) & (age > 0) & (rng.random(len(length)) < die_back))
        present = alive & (np.arange(len(length)) < count)
        served = _served_mm(shape, length * present)
        drift = vigour + trend * np.sqrt(age) + rng.normal(0, 0.015, len(length))
        area[frame] = present * area_of_diameter(_TIP_DIAMETER_MM * (1 + served / 12) ** 0.17 * np.exp(drift))
        age += present
    volume = area @ length
    area *= (volume[-1] * filled * rng.normal(1, 0.012, len(days)) / volume)[:, None]
    return _series(shape, np.asarray(days, float) * 24, length, area)


def grazed(series: Series, share: float, seed: int) -> Series:
    """Let grazers eat `share` of a colony's tips between each two frames.

    A tip is eaten for good, with all that would have grown from it.
    """
    rng, area_mm2 = np.random.default_rng(seed), series.area_mm2.copy()
    eaten = np.zeros(len(series.edge), bool)
    for frame in range(1, len(area_mm2)):
        before = area_mm2[frame - 1] > 0
        eaten |= before & (series.degree(before)[series.target] == 1) & (rng.random(len(eaten)) < share)
        reached = series.inoculum.copy()
        for edge in np.flatnonzero(area_mm2[frame]):  # in the order in which they grew
            if eaten[edge] or not reached[series.source[edge]]:
                area_mm2[frame, edge] = 0
            else:
                reached[series.target[edge]] = True
    return replace(series, area_mm2=area_mm2)


def star(
    lag_h: float,
    *,
    time_h: Floats = _TIMES_H,
    rim_mm: float = np.inf,
    square: bool = False,
    noise: float = 0.0,
    seed: int = 0,
) -> Series:
    """Grow twelve cords of 0.5 mm steps that leave the inoculum at `lag_h`. The fastest makes 0.4 mm an hour."""
    random, steps = np.random.default_rng(seed), 500
    angle = np.linspace(0, 2 * np.pi, 12, endpoint=False) + random.uniform(0, 0.5)
    speed = 0.4 * random.permutation(np.linspace(0.7, 1, 12))
    room = rim_mm / np.maximum(abs(np.cos(angle)), abs(np.sin(angle))) if square else rim_mm
    length = np.minimum(np.outer(time_h - lag_h, speed), room) * random.normal(1, noise, (len(time_h), 1))
    radius = 0.5 * np.arange(1, steps + 1)
    point = np.append(0, np.outer(np.exp(1j * angle), radius))
    edges = np.arange(12 * steps)
    return Series(
        time_h=time_h,
        node=numbered(len(point)),
        xy_mm=np.column_stack([point.real, point.imag]),
        inoculum=point == 0,
        edge=numbered(len(edges)),
        source=np.where(edges % steps, edges, 0),
        target=edges + 1,
        length_mm=np.full(len(edges), 0.5),
        area_mm2=0.01 * (radius <= length[..., None]).reshape(len(time_h), -1),
    )


def _sprout(rng: np.random.Generator, edges: int) -> _ColonyShape:
    """Grow until there are that many edges, in a square tray whose size suits them."""
    half_side = max(np.sqrt(edges * _TRAY_MM2_PER_EDGE) / 2, 3 * _SPOKE_MM)
    heading = np.exp(2j * np.pi * (np.arange(_SPOKES) + rng.uniform(-0.25, 0.25, _SPOKES)) / _SPOKES)
    tips = np.arange(1, _SPOKES + 1)
    shape = _ColonyShape(np.append(0, _SPOKE_MM * heading), np.zeros_like(tips), tips, np.zeros(_SPOKES, bool))
    while len(shape.source) < edges:
        start, heading = _shoots(rng, shape, tips)
        end = shape.point[start] + heading * rng.uniform(*_STEP_MM, len(start))
        inside = np.maximum(abs(end.real), abs(end.imag)) < half_side
        known = len(shape.point)
        shape = _extended(rng, shape, start[inside], end[inside])
        tips = np.arange(known, len(shape.point))
        half_side += 0 if len(tips) else 1  # a full tray would never reach the size asked for
    return _ColonyShape(shape.point, shape.source[:edges], shape.target[:edges], shape.is_fusion[:edges])


def _shoots(rng: np.random.Generator, shape: _ColonyShape, tips: Ints) -> tuple[Ints, _Points]:
    """Choose where growth starts in this step, and its direction: tips go on, some fork, and older nodes branch."""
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


def _extended(rng: np.random.Generator, shape: _ColonyShape, start: Ints, end: _Points) -> _ColonyShape:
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
    return _ColonyShape(
        np.append(shape.point, end[~fuses]),
        np.append(shape.source, start[order]),
        np.append(shape.target, target[order]),
        np.append(shape.is_fusion, fuses[order]),
    )


def _blocked(shape: _ColonyShape, start: Ints, target: Ints, end: _Points, *, each_other: bool = False) -> Bools:
    """Find which shoots would cross or crowd an edge, or an earlier shoot. `target` is −1 for a free end."""
    first = np.append(shape.source, start)
    second = np.append(shape.target, np.where(target < 0, -1 - np.arange(len(start)), target))
    a, b = shape.point[first], np.append(shape.point[shape.target], end)
    old = len(shape.source)
    middle = _xy((a + b) / 2)
    near = KDTree(middle[old:]).sparse_distance_matrix(KDTree(middle), _SPOKE_MM + 1, output_type="ndarray")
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
    clash = crosses | (np.min(gaps, axis=0) < _CLEARANCE_MM) | (shared == 4)
    return np.isin(np.arange(len(start)), i[clash] - old)


def _distance(point: _Points, a: _Points, b: _Points) -> Floats:
    along = np.clip(((point - a) / (b - a)).real, 0, 1)
    return np.abs(a + along * (b - a) - point)


def _straddles(a: _Points, b: _Points, c: _Points, d: _Points) -> Bools:
    return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0


def _unit(vector: _Points) -> _Points:
    return vector / abs(vector)


def _xy(point: _Points) -> Floats:
    return np.column_stack([point.real, point.imag])


def _ends_in_final_tip(shape: _ColonyShape, alive: Bools) -> Bools:
    """Find the edges that end in a tip from which nothing will ever grow."""
    degree = np.bincount(np.append(shape.source[alive], shape.target[alive]), minlength=len(shape.point))
    return (degree[shape.target] == 1) & (shape.source != 0)


def _served_mm(shape: _ColonyShape, length: Floats) -> Floats:
    """Sum the length of cord that has grown from the end of each edge. Cords thicken with it."""
    beyond = [0.0] * len(shape.point)
    rows = zip(shape.source.tolist(), shape.target.tolist(), shape.is_fusion, length.tolist(), strict=True)
    for source, target, is_fusion, own in reversed(list(rows)):
        beyond[source] += own + (0 if is_fusion else beyond[target])
    return np.where(shape.is_fusion, 0, np.array(beyond)[shape.target])


def _series(shape: _ColonyShape, time_h: Floats, length: Floats, area: Floats) -> Series:
    ends: Ints
    used, ends = np.unique(np.stack([shape.source, shape.target]), return_inverse=True)
    xy = np.column_stack([shape.point.real, shape.point.imag])[used]
    return Series(
        time_h=time_h,
        node=numbered(len(used), 1),
        xy_mm=xy - xy.min(axis=0) + MARGIN_MM,
        inoculum=used == 0,
        edge=numbered(len(length), 1),
        source=ends[0],
        target=ends[1],
        length_mm=length,
        area_mm2=area,
    )
