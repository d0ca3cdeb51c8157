"""Lines that are no part of the colony: specks, scratches, the rim of a dish, and the texture of soil or noise."""

import math

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Floats, Ints
from adn._core.errors import InputError, warn
from adn._imaging.filters import Image, blur, sample, values_at
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import WIDTH_PER_SCALE, Ridges, curvatures

# The size of a speck. Tuned on the tuning pictures.
_SMALL_PART = 0.02  # of all cord: a loose part that spans less is a speck,
_ALWAYS_SMALL_WIDTHS, _NEVER_SMALL_WIDTHS = 3, 15  # within these limits
_AT_BORDER_SHARE, _AT_BORDER_WIDTHS = 0.5, 2.5  # a part that leaves the picture needs that share, and this at least

# Faint parts, and parts that lie apart from the colony. What these were tuned on was not recorded.
_CLEAR, _CLEAR_NOISES = 0.35, 3.5  # of the clearest cords' strength, and of the noise: a loose part must reach both
_CLEAR_SHARE, _CLEAR_WIDTHS = 0.3, 10  # for this share of its length, or for so far
_PLAIN_CORD_WIDTHS, _PLAIN_CORD_STRENGTH = 15, 0.4  # a part so long and so clear stays wherever it lies
_NEAR_COLONY_WIDTHS = 8

# The rim of a dish. What these were tuned on was not recorded.
_SECTORS = 120
_RIM_LENGTH, _RIM_RADIUS = 0.6, 0.2  # the least, as shares of the picture's shorter side
_SMOOTH_STEP, _SMOOTH_SHARE = 0.07, 0.85  # its log radius changes by less from sector to sector, in so many of them
_ARC, _MOST_OF_CIRCLE = 1 / 8, 0.6  # of the sectors: the least with a block inside, and without
_WITHIN_RADIUS, _WITHIN_LENGTH = 0.8, 0.1  # without a block, so far inside it there must be so much cord
_LENGTH_PER_ARC = 2.5  # a hypha has branches, a rim at most a twin
_RIM_MARGIN_WIDTHS = 2

# Texture. Tuned on the tuning pictures for cords; which textures were tried was not recorded.
_GRAINY = 0.36  # curvature along the lines over that across them: 0.1 to 0.3 for cords, and 0.4 or more for texture
_FEW_CORDS, _MANY_CORDS = 50, 1000
_EVERYWHERE = 0.3  # of the searched ground

_ADVICE = (
    "Try imaging.sensitivity below 1 (--sensitivity); say whether cords are light or dark with imaging.polarity "
    "(--polarity); give their width in pixels with imaging.min_width_px (--min-width); or crop to the colony."
)


def drop_specks(graph: CordGraph, ridges: Ridges, width: float, strong: float, anchors: set[int]) -> None:
    """Remove the parts that are short or faint, unless they hold one of the `anchors`."""
    last = np.array(ridges.strength.shape[::-1]) - 1
    clear = max(_CLEAR * strong, _CLEAR_NOISES * ridges.noise)
    parts = [(keys, graph.points(keys)) for keys in graph.parts()]
    shortest = np.clip(
        _SMALL_PART * sum(len(points) for _, points in parts), _ALWAYS_SMALL_WIDTHS * width, _NEVER_SMALL_WIDTHS * width
    )
    for keys, points in parts:
        leaves_picture = points.min() < width or (points > last - width).any()
        long_enough = np.hypot(*np.ptp(points, axis=0)) >= (
            max(_AT_BORDER_WIDTHS * width, _AT_BORDER_SHARE * shortest) if leaves_picture else shortest
        )
        clear_points = np.sum(sample(ridges.strength, points) > clear)
        clear_enough = clear_points >= min(_CLEAR_SHARE * len(points), _CLEAR_WIDTHS * width)
        if not (long_enough and clear_enough) and not _holds(graph, keys, anchors):
            for key in keys:
                graph.remove(key)


def drop_strays(graph: CordGraph, ridges: Ridges, width: float, strong: float, anchors: set[int]) -> None:
    """Remove the parts that lie apart from the colony at the `anchors`, unless they are plainly cords."""
    kept, doubtful = [np.empty((0, 2))], []
    for keys in graph.parts():
        points = graph.points(keys)
        is_long = len(points) > _PLAIN_CORD_WIDTHS * width
        plain = is_long and np.median(sample(ridges.strength, points)) > _PLAIN_CORD_STRENGTH * strong
        if plain or _holds(graph, keys, anchors):
            kept.append(points)
        else:
            doubtful.append((keys, points))
    while doubtful and kept:
        colony, reach = KDTree(np.concatenate(kept), balanced_tree=False), _NEAR_COLONY_WIDTHS * width
        near = [np.isfinite(colony.query(points, distance_upper_bound=reach)[0]).any() for _, points in doubtful]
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
    """Find polygons that cover each long, smooth line round the colony, and everything behind it.

    With no block to anchor the colony, a rim must go most of the way round, and have cords within it.
    """
    rims = []
    everything = _polar(graph.points(), centre)
    for keys in graph.parts():
        points = graph.points(keys)
        if len(points) < _RIM_LENGTH * min(shape) or _holds(graph, keys, anchors):
            continue
        sector, radius = _polar(points, centre)
        nearest = np.full(_SECTORS, np.nan)
        np.fmin.at(nearest, sector, radius)
        seen = np.isfinite(nearest)
        smooth = np.abs(np.log(nearest / np.roll(nearest, 1))) < _SMOOTH_STEP
        within = np.sum(everything[1] < _WITHIN_RADIUS * nearest[everything[0]])
        goes_round = seen.mean() > _MOST_OF_CIRCLE
        enclosing = seen.mean() > _ARC if anchors else goes_round and within > _WITHIN_LENGTH * len(points)
        arc = np.nansum(nearest) * 2 * np.pi / _SECTORS
        enclosing &= goes_round or len(points) < _LENGTH_PER_ARC * arc
        if enclosing and smooth.sum() > _SMOOTH_SHARE * seen.sum() and np.nanmin(nearest) > _RIM_RADIUS * min(shape):
            inner = nearest - _RIM_MARGIN_WIDTHS * width
            rims += [_wedge(centre, k, inner[k], math.hypot(*shape)) for k in range(_SECTORS) if seen[k]]
    return rims


def _polar(points: Floats, centre: Floats) -> tuple[Ints, Floats]:
    x, y = (points - centre).T
    return np.floor(np.arctan2(y, x) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS, np.hypot(x, y) + 1e-9


def _wedge(centre: Floats, sector: int, near: float, far: float) -> Floats:
    angle = (sector + np.array([-1, 2, 2, -1])) * 2 * np.pi / _SECTORS
    return centre + np.array([near, near, far, far])[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def refuse_texture(graph: CordGraph, contrast: Image, searched_px: int, width: float, frame: object) -> None:
    """Refuse a trace of texture, before tracking spends minutes on it. A little of it gets a warning."""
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
