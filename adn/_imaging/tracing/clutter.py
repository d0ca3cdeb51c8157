"""Clutter: DOCSTRING TO WRITE."""

import math

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Floats, Ints
from adn._core.errors import InputError, warn
from adn._imaging.filters import Image, blur, sample, values_at
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import WIDTH_PER_SCALE, Ridges, curvatures

# Lines that are no part of the colony: specks, scratches and the rim of a dish.

_SECTORS = 120
_CLEAR = 0.35  # of the clearest cords: a loose part must be so clear for some of its length
_SMALL_PART = 0.02  # of all cord: a loose part that spans less is a speck,
_ALWAYS_SMALL = 3  # within these limits, in cord widths
_NEVER_SMALL = 15


def drop_specks(graph: CordGraph, ridges: Ridges, width: float, strong: float, anchors: set[int]) -> None:
    """Remove the parts that are short or faint, unless they hold one of the `anchors`."""
    last = np.array(ridges.strength.shape[::-1]) - 1
    clear = max(_CLEAR * strong, 3.5 * ridges.noise)
    parts = [(keys, graph.points(keys)) for keys in graph.parts()]
    shortest = np.clip(
        _SMALL_PART * sum(len(points) for _, points in parts), _ALWAYS_SMALL * width, _NEVER_SMALL * width
    )
    for keys, points in parts:
        leaves_picture = points.min() < width or (points > last - width).any()
        long_enough = np.hypot(*np.ptp(points, axis=0)) >= (
            max(2.5 * width, shortest / 2) if leaves_picture else shortest
        )
        clear_enough = np.sum(sample(ridges.strength, points) > clear) >= min(0.3 * len(points), 10 * width)
        if not (long_enough and clear_enough) and not _holds(graph, keys, anchors):
            for key in keys:
                graph.remove(key)


def drop_strays(graph: CordGraph, ridges: Ridges, width: float, strong: float, anchors: set[int]) -> None:
    """Remove the parts that lie apart from the colony at the `anchors`, unless they are plainly cords."""
    kept, doubtful = [np.empty((0, 2))], []
    for keys in graph.parts():
        points = graph.points(keys)
        plain = len(points) > 15 * width and np.median(sample(ridges.strength, points)) > 0.4 * strong
        if plain or _holds(graph, keys, anchors):
            kept.append(points)
        else:
            doubtful.append((keys, points))
    while doubtful and kept:
        colony = KDTree(np.concatenate(kept), balanced_tree=False)
        near = [np.isfinite(colony.query(points, distance_upper_bound=8 * width)[0]).any() for _, points in doubtful]
        kept = [points for (_, points), is_near in zip(doubtful, near, strict=True) if is_near]
        doubtful = [part for part, is_near in zip(doubtful, near, strict=True) if not is_near]
    for keys, _ in doubtful:
        for key in keys:
            graph.remove(key)


def _holds(graph: CordGraph, keys: list[int], nodes: set[int]) -> bool:
    return any(node in nodes for key in keys for node in graph.cords[key][:2])


def find_rims(
    graph: CordGraph, anchors: set[int], centre: Floats, shape: tuple[int, ...], width: float
) -> list[Floats]:
    """Polygons that cover each long, smooth line round the colony, and everything behind it.

    With no block to anchor the colony, a rim must go most of the way round, and have cords within it.
    """
    rims = []
    everything = _polar(graph.points(), centre)
    for keys in graph.parts():
        points = graph.points(keys)
        if len(points) < 0.6 * min(shape) or _holds(graph, keys, anchors):
            continue
        sector, radius = _polar(points, centre)
        nearest = np.full(_SECTORS, np.nan)
        np.fmin.at(nearest, sector, radius)
        seen = np.isfinite(nearest)
        smooth = np.abs(np.log(nearest / np.roll(nearest, 1))) < 0.07
        within = np.sum(everything[1] < 0.8 * nearest[everything[0]])
        enclosing = seen.mean() > 1 / 8 if anchors else seen.mean() > 0.6 and within > 0.1 * len(points)
        arc = np.nansum(nearest) * 2 * np.pi / _SECTORS
        enclosing &= seen.mean() > 0.6 or len(points) < 2.5 * arc  # a hypha has branches, a rim at most a twin
        if enclosing and smooth.sum() > 0.85 * seen.sum() and np.nanmin(nearest) > 0.2 * min(shape):
            rims += [_wedge(centre, k, nearest[k] - 2 * width, math.hypot(*shape)) for k in range(_SECTORS) if seen[k]]
    return rims


def _polar(points: Floats, centre: Floats) -> tuple[Ints, Floats]:
    x, y = (points - centre).T
    return np.floor(np.arctan2(y, x) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS, np.hypot(x, y) + 1e-9


def _wedge(centre: Floats, sector: int, near: float, far: float) -> Floats:
    angle = (sector + np.array([-1, 2, 2, -1])) * 2 * np.pi / _SECTORS
    return centre + np.array([near, near, far, far])[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


# Telling a trace of cords from one of soil, noise or the blocks of a JPEG.

_GRAINY = 0.36  # curvature along the lines over that across them: 0.1 to 0.3 for cords, and 0.4 or more for texture
_FEW_CORDS = 50
_MANY_CORDS = 1000
_EVERYWHERE = 0.3  # of the searched ground
_ADVICE = (
    "Try imaging.sensitivity below 1 (--sensitivity); say whether cords are light or dark with imaging.polarity "
    "(--polarity); give their width in pixels with imaging.min_width_px (--min-width); or crop to the colony."
)


def refuse_texture(graph: CordGraph, contrast: Image, searched_px: int, width: float, frame: object) -> None:
    """Stop before tracking spends minutes on it. A little of it gets a warning."""
    if len(graph.cords) < _FEW_CORDS:
        return
    xy = graph.points()
    across, along = (np.abs(values_at(part, xy)).sum() for part in curvatures(blur(contrast, width / WIDTH_PER_SCALE)))
    if along <= _GRAINY * across:
        return
    if len(graph.cords) >= _MANY_CORDS and len(xy) * width > _EVERYWHERE * searched_px:
        raise InputError(
            f"{frame}: the trace is texture and no network: {len(graph.cords):,} grainy lines that cover the picture. "
            + _ADVICE
        )
    warn(
        "grainy_trace",
        f"The traced lines are grainy, and may be the texture of the ground. See the overlay. {_ADVICE}",
        frame=frame,
    )
