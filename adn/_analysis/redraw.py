"""Redrawing thickness from its error.

A diameter's error has three parts: the calibration line's own, which all cords share; one that a cord
keeps in all frames; and one that is new in each frame, which alone makes false growth and so false currents.
Area goes with the square of diameter, so a cord's own error is scaled to leave its mean area as measured.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adn._arrays import Bools, Floats, Ints
from adn._hydraulics import connected_parts
from adn._network import Series, area_of_diameter, diameter_of_area


@dataclass(frozen=True)
class RelativeError:
    """A log-normal error in proportion to the diameter."""

    size: float

    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        return diameter_mm * np.exp(self.size * deviate - self.size**2)


@dataclass(frozen=True)
class CalibrationError:
    """The scatter about a calibration line, and the error of the line as least squares gives it."""

    scatter_mm: float
    points: int
    centre_mm: float
    spread_mm: float
    least_diameter_mm: float

    @classmethod
    def of(cls, calibration: pd.DataFrame, scatter_mm: float, least_diameter_mm: float) -> "CalibrationError":
        fitted = calibration.fitted_mm.to_numpy()
        spread_mm = float(np.sqrt(((fitted - fitted.mean()) ** 2).sum()))
        return cls(scatter_mm, len(fitted), float(fitted.mean()), spread_mm, least_diameter_mm)

    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        height, slope = random.standard_normal(2)
        line = height / np.sqrt(self.points) + slope * (diameter_mm - self.centre_mm) / self.spread_mm
        floor = np.minimum(diameter_mm, self.least_diameter_mm)
        on_line = np.maximum(diameter_mm + self.scatter_mm * line, floor)
        return np.maximum((on_line + self.scatter_mm * deviate) * on_line / np.hypot(on_line, self.scatter_mm), floor)


class Redrawer:
    """Gives copies of a series that differ in thickness only: no edge appears or goes."""

    def __init__(self, series: Series, error: RelativeError | CalibrationError, frame_share: float) -> None:
        self._series, self._error, self._frame_share = series, error, frame_share
        self._present = series.area_mm2 > 0
        self._diameter_mm = diameter_of_area(series.area_mm2[self._present])
        lasting = _cords(series, series.area_mm2.max(axis=0) > 0)
        self._lasting_cord = np.broadcast_to(lasting, self._present.shape)[self._present]
        in_frame = [_cords(series, present) + frame * len(lasting) for frame, present in enumerate(self._present)]
        self._frame_cord = np.unique(np.array(in_frame)[self._present], return_inverse=True)[1]

    def draw(self, random: np.random.Generator) -> Series:
        lasting, new = (random.standard_normal(cord.max() + 1)[cord] for cord in (self._lasting_cord, self._frame_cord))
        deviate = np.sqrt(1 - self._frame_share) * lasting + np.sqrt(self._frame_share) * new
        area_mm2 = np.zeros_like(self._series.area_mm2)
        area_mm2[self._present] = area_of_diameter(self._error.apply(self._diameter_mm, deviate, random))
        return replace(self._series, area_mm2=area_mm2)


def _cords(series: Series, present: Bools) -> Ints:
    """Label edges by their cord, from junction to junction. Its pieces share an error, or it would average out."""
    edge = np.tile(np.flatnonzero(present), 2)
    end = np.concatenate([series.source[present], series.target[present]])
    inner = ((series.degree(present) == 2) & ~series.inoculum)[end]
    pairs = edge[inner][np.argsort(end[inner], kind="stable")]
    return connected_parts(len(present), pairs[0::2].copy(), pairs[1::2].copy())
