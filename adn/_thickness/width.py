"""Thickness from a cord's width in the picture."""

from collections.abc import Sequence

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import warn
from adn._core.series import Snapshot, diameter_of_area

THINNEST_MEASURABLE_PX = 3.0

# What these were tuned on was not recorded. The tests hold them against drawn cords of known width.
_GROUND_QUANTILE = 0.2  # of a profile
_NEIGHBOUR_RISE = 0.5  # of half the height: where a flank rises again by so much, another cord begins


def warn_if_too_thin(snapshots: Sequence[Snapshot], mm_per_unit: float) -> None:
    """Warn when most of the cord, by length, is too thin for its width to tell its thickness."""
    thin_mm = total_mm = 0.0
    for snapshot in snapshots:
        if snapshot.area_mm2 is not None:
            thin = diameter_of_area(snapshot.area_mm2) < THINNEST_MEASURABLE_PX * mm_per_unit
            thin_mm += snapshot.length_mm[thin].sum()
            total_mm += snapshot.length_mm.sum()
    if thin_mm > total_mm / 2:
        warn(
            "too_thin",
            f"Most cords ({thin_mm / total_mm:.0%} by length) are under {THINNEST_MEASURABLE_PX:g} pixels wide: "
            "too thin to measure, since their width in the picture is mostly the camera's blur. Volumes are "
            "likely too large, and thin and thick cords too alike. Give a calibration, or photograph closer.",
        )


def half_height_widths(profiles: Floats, step_px: float) -> Floats:
    """Measure the width at half height of the peak in the middle of each row, above that row's low parts.

    A side that meets another cord before falling to half is taken to mirror the other.
    """
    middle, rows = profiles.shape[1] // 2, np.arange(len(profiles))
    sides, clean = [], []
    flanks = profiles[:, middle:], profiles[:, middle::-1]
    ground = np.quantile(profiles, _GROUND_QUANTILE, axis=1, keepdims=True)
    half = np.maximum(profiles[:, middle] - ground[:, 0], 1e-30) / 2
    for side in (flank - ground for flank in flanks):
        rising = side - np.minimum.accumulate(side, axis=1) > _NEIGHBOUR_RISE * half[:, None]
        stops = (side < half[:, None]) | rising
        stops[:, 0], stops[:, -1] = False, True
        stop = stops.argmax(axis=1)
        above, below = side[rows, stop - 1], side[rows, stop]
        clean.append(below < half)
        valley = np.where(np.arange(side.shape[1]) <= stop[:, None], side, np.inf).argmin(axis=1)
        crossing = stop - 1 + np.clip((above - half) / np.maximum(above - below, 1e-30), 0, 1)
        sides.append(np.where(clean[-1], crossing, valley))
    width = np.where(clean[0] == clean[1], sides[0] + sides[1], 2 * np.minimum(*sides))
    return np.maximum(width * step_px, 1.0)
