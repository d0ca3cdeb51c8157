"""Tiny series that one can draw."""

import numpy as np

from adn._core.series import Series


def series(edges, areas, *, times=None, inocula=(0,), lengths=None):
    """`edges` are pairs of node numbers, and `areas` has one row per frame."""
    source, target = np.array(edges, dtype=np.int64).T
    count = max(source.max(), target.max()) + 1
    areas = np.array(areas, dtype=float)
    angle = np.arange(count)
    return Series(
        time_h=np.array(times or 24.0 * np.arange(1, len(areas) + 1), dtype=float),
        node=np.array([f"n{i}" for i in range(count)], dtype=object),
        xy_mm=5.0 * np.sqrt(angle)[:, None] * np.c_[np.cos(angle), np.sin(angle)],
        inoculum=np.isin(np.arange(count), inocula),
        edge=np.array([f"e{i}" for i in range(len(edges))], dtype=object),
        source=source.copy(),
        target=target.copy(),
        length_mm=np.array(lengths or [4.0] * len(edges), dtype=float),
        area_mm2=areas,
    )


def looped_colony(seed=0):
    """A stem, a loop and two tips, that thicken unevenly; the second tip is born in frame 2."""
    random = np.random.default_rng(seed)
    areas = np.outer([0.5, 0.75, 0.875, 0.94], random.uniform(0.02, 0.1, 7)) * random.uniform(0.9, 1.1, (4, 7))
    areas[0, 6] = 0
    edges = [(0, 1), (1, 2), (1, 3), (2, 4), (4, 3), (4, 5), (6, 2)]
    return series(edges, areas, lengths=list(random.uniform(3, 12, 7)))


def with_volumes(volumes, times):
    return series([(0, 1)], np.array(volumes)[:, None], times=times, lengths=[1.0])
