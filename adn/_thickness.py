"""Thickness from intensity: a straight line through the user's calibration table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adn._arrays import Floats
from adn._errors import InputError, warn
from adn._network import Snapshot, area_of_diameter

POOR_R_SQUARED = 0.7
_MUCH_BEND = 0.1  # of the median diameter
_BY_CHANCE = 0.01


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """diameter = intercept + slope × intensity, by least squares.

    `scatter_mm` is the standard deviation of the diameters about the line; two points give 0.
    """

    intercept_mm: float
    slope_mm: float
    scatter_mm: float
    r_squared: float
    points: int
    least_intensity: float
    greatest_intensity: float
    least_diameter_mm: float = 0.01

    def line_mm(self, intensity: Floats) -> Floats:
        return self.intercept_mm + self.slope_mm * np.asarray(intensity, float)

    def diameter_mm(self, intensity: Floats) -> Floats:
        """The line, extended beyond its range, but never below the least diameter."""
        return np.maximum(self.line_mm(intensity), self.least_diameter_mm)


def fit_calibration(table: pd.DataFrame, where: str) -> Calibration:
    """Fit a table of `intensity` and `diameter_mm`. `where` names it in messages."""
    intensity, diameter = _points(table, where)
    x, y = intensity - intensity.mean(), diameter - diameter.mean()
    slope = x @ y / (x @ x)
    residual = float(((y - slope * x) ** 2).sum())
    r_squared = 1 - residual / float(y @ y)
    if r_squared < 1e-9:
        raise InputError(
            f"{where}: the calibration cannot be fitted, since diameter neither rises nor falls with "
            "intensity. Check that each row pairs the two measurements of one cord."
        )
    if len(x) == 2:
        warn(f"{where}: the calibration has only two points, so its error is unknown. Measure more cords.")
    elif r_squared < POOR_R_SQUARED:
        warn(
            f"{where}: intensity explains only {r_squared:.0%} of the variation in diameter, so thickness is "
            "uncertain. Look at the calibration plot for stray points or a curve."
        )
    elif (bend_mm := _bend_mm(x, y - slope * x)) > _MUCH_BEND * np.median(diameter):
        warn(
            f"{where}: the points follow a curve, which the straight line misses by up to {bend_mm:.2g} mm, so "
            "thickness is biased. Look at the calibration plot. If the thickest cords are all about equally "
            "light, intensity cannot tell their thickness: measure it from their width instead."
        )
    return Calibration(
        intercept_mm=float(diameter.mean() - slope * intensity.mean()),
        slope_mm=float(slope),
        scatter_mm=(residual / (len(x) - 2)) ** 0.5 if len(x) > 2 else 0.0,
        r_squared=r_squared,
        points=len(x),
        least_intensity=float(intensity.min()),
        greatest_intensity=float(intensity.max()),
    )


def _bend_mm(intensity: Floats, residual_mm: Floats) -> float:
    """How far a parabola leaves the line; zero unless it fits better than chance would (an F-test)."""
    from scipy.special import fdtri

    if len(np.unique(intensity)) < 4:
        return 0.0
    bend_mm, spare = np.polynomial.Polynomial.fit(intensity, residual_mm, 2)(intensity), len(intensity) - 3
    by_chance = fdtri(1, spare, 1 - _BY_CHANCE) * np.sum((residual_mm - bend_mm) ** 2) / spare
    return float(np.abs(bend_mm).max()) if bend_mm @ bend_mm > by_chance else 0.0


def apply_calibration(
    snapshots: Sequence[Snapshot], calibration: Calibration, least_diameter_mm: float
) -> list[Snapshot]:
    """Give `area_mm2` to every snapshot that has intensities, and warn where the line had to be extended."""
    calibration = replace(calibration, least_diameter_mm=least_diameter_mm)
    intensity = _intensities(snapshots)
    if share := outside_share(snapshots, calibration):
        warn(
            f"{_percent(share)} of the cords have an intensity outside the calibration's range: theirs run "
            f"from {intensity.min():.4g} to {intensity.max():.4g}, and it covers "
            f"{calibration.least_intensity:.4g} to {calibration.greatest_intensity:.4g}. The line was "
            "extended for them. Calibrate with thinner and thicker cords, on the same grey scale."
        )
    if (floored := calibration.line_mm(intensity) < least_diameter_mm).any():
        warn(
            f"The calibration makes {_percent(floored.mean())} of the cords thinner than "
            f"{least_diameter_mm:g} mm (least_diameter_mm), so they were given that diameter."
        )
    return [
        snapshot
        if snapshot.intensity is None
        else replace(snapshot, area_mm2=area_of_diameter(calibration.diameter_mm(snapshot.intensity)))
        for snapshot in snapshots
    ]


def outside_share(snapshots: Sequence[Snapshot], calibration: Calibration) -> float:
    """The share of the edges, over all frames, whose intensity is outside the calibrated range."""
    intensity = _intensities(snapshots)
    outside = (intensity < calibration.least_intensity) | (intensity > calibration.greatest_intensity)
    return float(outside.mean()) if len(outside) else 0.0


def _intensities(snapshots: Sequence[Snapshot]) -> Floats:
    return np.concatenate([[], *(each.intensity for each in snapshots if each.intensity is not None)])


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _points(table: pd.DataFrame, where: str) -> tuple[Floats, Floats]:
    if missing := [name for name in ("intensity", "diameter_mm") if name not in table]:
        raise InputError(*(f"{where}: the calibration has no column `{name}`. Add it." for name in missing))
    intensity, diameter = (
        pd.to_numeric(table[name], errors="coerce").to_numpy(float) for name in ("intensity", "diameter_mm")
    )
    if (bad := ~np.isfinite(intensity + diameter) | (diameter < 0)).any():
        raise InputError(
            f"{where}: point {bad.argmax() + 1} of the calibration needs a finite intensity and a diameter "
            "of zero or more. Mend or remove that row."
        )
    for name, values in (("intensities", intensity), ("diameters", diameter)):
        if len(np.unique(values)) < 2:
            raise InputError(
                f"{where}: the calibration cannot be fitted, since a line needs at least two different {name}. "
                "Measure cords from the thinnest to the thickest."
            )
    return intensity, diameter
