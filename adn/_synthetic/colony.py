"""A synthetic colony through time, with every cord's identity known."""

from collections.abc import Sequence

import numpy as np

from adn._arrays import Bools, Floats, Ints, numbered
from adn._network import Series, area_of_diameter
from adn._synthetic.sprouting import SPOKES, Shape, sprout

TIP_DIAMETER_MM = 0.17
MARGIN_MM = 10.0


def grow_colony(
    seed: int,
    *,
    edges: int = 700,
    days: Sequence[float] = (6, 9, 12, 15, 18, 21),
    tau_days: float = 9.0,
    die_back: float = 0.03,
) -> Series:
    """A colony that branches, fuses, thickens and thins, with `edges` edges over all its frames.

    Its volume follows V_F (1 − 2^(−t/τ)) to a few percent. Between two frames, the share `die_back` of
    the tips that have stopped growing loses its last edge.
    """
    rng = np.random.default_rng(seed)
    shape = sprout(rng, max(edges, SPOKES))
    length = np.abs(shape.point[shape.target] - shape.point[shape.source])
    filled = 1 - 2 ** (-np.asarray(days, float) / tau_days)
    filled /= filled[-1]
    grown = np.maximum(np.round(len(length) * filled**1.15).astype(int), SPOKES)

    vigour, trend = rng.normal(0, 0.09, len(length)), rng.normal(0, 0.05, len(length))
    age, alive = np.zeros(len(length)), np.ones(len(length), bool)
    area = np.zeros((len(days), len(length)))
    for frame, count in enumerate(grown):
        alive &= ~(_spent(shape, alive) & (age > 0) & (rng.random(len(length)) < die_back))
        present = alive & (np.arange(len(length)) < count)
        served = _served_mm(shape, length * present)
        drift = vigour + trend * np.sqrt(age) + rng.normal(0, 0.015, len(length))
        area[frame] = present * area_of_diameter(TIP_DIAMETER_MM * (1 + served / 12) ** 0.17 * np.exp(drift))
        age += present
    volume = area @ length
    area *= (volume[-1] * filled * rng.normal(1, 0.012, len(days)) / volume)[:, None]
    return _series(shape, np.asarray(days, float) * 24, length, area)


def _spent(shape: Shape, alive: Bools) -> Bools:
    """Edges that end in a tip from which nothing will ever grow."""
    degree = np.bincount(np.append(shape.source[alive], shape.target[alive]), minlength=len(shape.point))
    return (degree[shape.target] == 1) & (shape.source != 0)


def _served_mm(shape: Shape, length: Floats) -> Floats:
    """The length of cord that has grown from the end of each edge. Cords thicken with it."""
    beyond = [0.0] * len(shape.point)
    rows = zip(shape.source.tolist(), shape.target.tolist(), shape.is_fusion, length.tolist(), strict=True)
    for source, target, is_fusion, own in reversed(list(rows)):
        beyond[source] += own + (0 if is_fusion else beyond[target])
    return np.where(shape.is_fusion, 0, np.array(beyond)[shape.target])


def _series(shape: Shape, time_h: Floats, length: Floats, area: Floats) -> Series:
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
