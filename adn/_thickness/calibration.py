"""The user's calibration: a table of intensities and diameters, and the line or curve that is fitted to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from adn._core.arrays import Floats
from adn._core.errors import InputError, Problems, note, warn
from adn._core.series import diameter_of_area
from adn._core.settings.reading import CalibrationFit, Reading
from adn._io.table import THICKNESS_STEMS, read_area_mm2, thickness_columns, thickness_missing
from adn._io.table_files import read_table

_POOR_R_SQUARED = 0.7
_POINTS_FOR_A_CURVE = 5
_POINTS_FOR_A_KNEE = 8
_BY_CHANCE = 0.03  # for each of two tests, which together reject a true line in about 5%
_SLIGHT_BEND, _MUCH_BEND = 0.02, 0.1  # of the median diameter
_THINNEST_CORD_MM = 0.01

_INTENSITY_NAMES = ("intensity", "mean_intensity", "grey_level", "gray_level", "grey", "gray")


# Diameter as a function of intensity: a straight line, or a smooth monotone curve.
#
# Intensity is first mapped to u, which is 0 at the calibration's thin end and 1 at its thick end. The curve is
#
#     diameter = offset + Σ a_p u^p + Σ b_q (1 − (1 − u)^q),    with all a_p, b_q ≥ 0.
#
# Every term rises, so their sum does. The first sum can follow an intensity that levels off, gently or at a
# sharp knee, and the second a bend the other way. Least squares leaves all but a few weights at zero.

_CONVEX_POWERS = np.array([1, 2, 3, 5, 8, 13, 21, 34])
_CONCAVE_POWERS = np.array([2, 4, 8, 16, 32])


@dataclass(frozen=True, eq=False)
class Curve:
    """Diameter as a function of u. `weights_mm` are those of the terms, in order; a line has only the first."""

    offset_mm: float
    weights_mm: Floats

    @property
    def is_line(self) -> bool:
        return len(self.weights_mm) == 1

    @property
    def parameters(self) -> int:
        """How many degrees of freedom the fit uses up. For a curve, choosing among the terms costs one more."""
        return 2 if self.is_line else 2 + int(np.count_nonzero(self.weights_mm))

    def diameter_mm(self, u: Floats) -> Floats:
        """Evaluate the curve. Beyond either end it runs straight on, but no more steeply than from end to end."""
        inside = np.clip(u, 0, 1)
        onward = self.slope_mm(inside).clip(max=self.weights_mm.sum())
        return self.offset_mm + _terms(inside)[:, : len(self.weights_mm)] @ self.weights_mm + onward * (u - inside)

    def slope_mm(self, u: Floats) -> Floats:
        """Give the rise per unit of u, at the nearest point within the range."""
        u = np.clip(u, 0, 1)[:, None]
        slopes = [_CONVEX_POWERS * u ** (_CONVEX_POWERS - 1), _CONCAVE_POWERS * (1 - u) ** (_CONCAVE_POWERS - 1)]
        return np.hstack(slopes)[:, : len(self.weights_mm)] @ self.weights_mm


def fit_line(u: Floats, diameter_mm: Floats) -> Curve:
    """Fit a straight line by least squares."""
    centred = u - u.mean()
    slope = centred @ diameter_mm / (centred @ centred)
    return Curve(float(diameter_mm.mean() - slope * u.mean()), np.array([slope]))


def fit_curve(u: Floats, diameter_mm: Floats, error: Floats) -> Curve:
    """Fit by least squares, to points whose errors are in proportion to `error`.

    With few points only the most useful terms are kept, or the curve could pass through all and show no scatter.
    """
    from scipy.optimize import nnls

    terms = _terms(u)
    mean_terms, mean_mm = (np.average(each, axis=0, weights=error**-2) for each in (terms, diameter_mm))
    design, wanted = (terms - mean_terms) / error[:, None], (diameter_mm - mean_mm) / error
    weights_mm = nnls(design, wanted, maxiter=1000)[0]
    while len(used := np.flatnonzero(weights_mm)) > len(u) - 3:
        without_one = (design * np.isin(np.arange(len(weights_mm)), used[used != term]) for term in used)
        weights_mm = min((nnls(fewer, wanted, maxiter=1000) for fewer in without_one), key=lambda fit: fit[1])[0]
    return Curve(float(mean_mm - mean_terms @ weights_mm), weights_mm)


def _terms(u: Floats) -> Floats:
    return np.hstack([u[:, None] ** _CONVEX_POWERS, 1 - (1 - u[:, None]) ** _CONCAVE_POWERS])


# Choosing between the line and the curve.


@dataclass(frozen=True, eq=False)
class Calibration:
    """The measured points, and the line or curve through them."""

    intensity: Floats
    measured_mm: Floats
    curve: Curve

    @classmethod
    def through(cls, intensity: Floats, measured_mm: Floats, *, curved: bool) -> "Calibration":
        u = _position(intensity, intensity, measured_mm)
        fit = cls(intensity, measured_mm, fit_line(u, measured_mm))
        for _ in range(3 * curved):  # each curve says how to weigh the points for the next
            fit = replace(fit, curve=fit_curve(u, measured_mm, fit.relative_scatter(intensity)))
        return fit

    def position(self, intensity: Floats) -> Floats:
        """Map intensity to u: 0 at the thin end of the calibrated range, and 1 at the thick end."""
        return _position(intensity, self.intensity, self.measured_mm)

    def diameter_mm(self, intensity: Floats) -> Floats:
        return self.curve.diameter_mm(self.position(intensity))

    def steepness(self, intensity: Floats) -> Floats:
        """Give the curve's slope, over its median slope among the thinner half of the points."""
        u = self.position(self.intensity)
        usual = np.median(self.curve.slope_mm(u[u <= np.median(u)]))
        usual = max(usual, 0.2 * self.curve.weights_mm.sum())  # noise can leave the thin end level
        return self.curve.slope_mm(self.position(intensity)) / (usual or 1)

    def relative_scatter(self, intensity: Floats) -> Floats:
        """Give the scatter relative to a line's. Where a curve is steep, an error in intensity counts for more."""
        return np.sqrt((1 + self.steepness(intensity) ** 2) / 2)

    @cached_property
    def residual_mm(self) -> Floats:
        return self.measured_mm - self.diameter_mm(self.intensity)

    @property
    def degrees_of_freedom(self) -> int:
        return max(len(self.intensity) - self.curve.parameters, 0 if self.curve.is_line else 1)

    @cached_property
    def scatter_mm(self) -> float:
        """The standard deviation of the diameters about the fit; two points give 0."""
        scaled = self.residual_mm / self.relative_scatter(self.intensity)
        return float(np.sqrt(scaled @ scaled / self.degrees_of_freedom)) if self.degrees_of_freedom else 0.0

    @property
    def r_squared(self) -> float:
        return float(1 - np.mean(self.residual_mm**2) / self.measured_mm.var())

    @property
    def least_diameter_mm(self) -> float:
        """The default of that setting. Single hyphae are thinner than any cord, and their calibration shows it."""
        return min(_THINNEST_CORD_MM, float(self.measured_mm[self.measured_mm > 0].min()) / 2)


def stored_calibration(points: pd.DataFrame, thickness: pd.DataFrame) -> Calibration:
    """Fit again what calibration.csv and thickness.csv hold. Results without the column `fit` had a line."""
    curved = thickness.iloc[0].get("fit") == "curve"
    return Calibration.through(points.intensity.to_numpy(float), points.diameter_mm.to_numpy(float), curved=curved)


def fit_calibration(table: pd.DataFrame, where: str, fit: CalibrationFit = "auto") -> Calibration:
    """Fit a table of `intensity` and `diameter_mm`. `where` names it in messages."""
    intensity, diameter = _points(table, where)
    line = chosen = Calibration.through(intensity, diameter, curved=False)
    if len(np.unique(intensity)) >= _POINTS_FOR_A_CURVE:
        curve = Calibration.through(intensity, diameter, curved=True)
        bend = _bend(line, curve)
        if fit == "curve":
            chosen = curve
        elif fit == "auto" and bend > _SLIGHT_BEND:
            chosen = curve
            note(
                "calibration_curved",
                f"{where}: the points do not lie on a straight line, so a monotone curve was fitted to them.",
            )
        elif bend > _MUCH_BEND:
            warn(
                "calibration_curved",
                f"{where}: the points follow a curve, which the straight line misses by up to {bend:.0%} of a typical "
                "diameter, so thickness is biased. Set `calibration_fit` to auto or curve.",
            )
    elif fit == "curve":
        raise InputError(
            f"{where}: a curve needs at least {_POINTS_FOR_A_CURVE} different intensities. Measure more cords, or "
            "set `calibration_fit` to auto or line."
        )
    if not chosen.degrees_of_freedom:
        warn(
            "calibration_two_points",
            f"{where}: the calibration has only two points, so its error is unknown. Measure more cords.",
        )
    elif chosen.r_squared < _POOR_R_SQUARED:
        warn(
            "calibration_weak",
            f"{where}: intensity explains only {max(chosen.r_squared, 0):.0%} of the variation in diameter, so "
            "thickness is uncertain. Look at the calibration plot for stray points.",
        )
    return chosen


def _bend(line: Calibration, curve: Calibration) -> float:
    """Measure how far the curve leaves the line, over the median diameter; zero unless the points reject the line."""
    intensity, measured_mm, points = line.intensity, line.measured_mm, len(line.intensity)
    # A parabola shows a gentle bend in few points. The curve shows a sharp knee too, but can fit a few by chance.
    straight, parabola = (np.sum((intensity - _polynomial(measured_mm, intensity, degree)) ** 2) for degree in (1, 2))
    rejected = _fits_better(straight, parabola, extra=1, spare=points - 3)
    if points >= _POINTS_FOR_A_KNEE:
        scatter = curve.relative_scatter(intensity)
        # Scaled by their geometric mean, unequal errors give a sum of squares that compares with the line's.
        curved = np.sum((curve.residual_mm / scatter) ** 2) * np.exp(2 * np.log(scatter).mean())
        rejected |= _fits_better(np.sum(line.residual_mm**2), curved, extra=2, spare=points - 4)
    return rejected * float(
        np.abs(line.residual_mm - curve.residual_mm).max() / np.median(measured_mm[measured_mm > 0])
    )


def _polynomial(x: Floats, y: Floats, degree: int) -> Floats:
    powers = np.vander((x - x.mean()) / x.std(), degree + 1)
    return powers @ np.linalg.lstsq(powers, y)[0]


def _fits_better(simple: float, full: float, *, extra: int, spare: int) -> bool:
    """Make an F-test on two sums of squares, of which `full` has `extra` more parameters."""
    from scipy.special import fdtri

    return bool((simple - full) / extra > fdtri(extra, spare, 1 - _BY_CHANCE) * full / spare)


def _position(intensity: Floats, calibrated: Floats, measured_mm: Floats) -> Floats:
    u = (np.asarray(intensity, float) - calibrated.min()) / np.ptp(calibrated)
    return u if (calibrated - calibrated.mean()) @ measured_mm > 0 else 1 - u


def _points(table: pd.DataFrame, where: str) -> tuple[Floats, Floats]:
    """Give the intensities and the diameters. Points through which no line can be fitted are refused."""
    intensity, diameter = table["intensity"].to_numpy(float), table["diameter_mm"].to_numpy(float)
    if (bad := ~np.isfinite(intensity + diameter) | (diameter < 0)).any():
        raise InputError(
            f"{where}: point {bad.argmax() + 1} of the calibration needs a finite intensity and a diameter "
            "of zero or more. Fix or remove that row."
        )
    for name, values in (("intensities", intensity), ("diameters", diameter)):
        if len(np.unique(values)) < 2:
            raise InputError(
                f"{where}: the calibration cannot be fitted, since a line needs at least two different {name}. "
                "Measure cords from the thinnest to the thickest."
            )
    if np.corrcoef(intensity, diameter)[0, 1] ** 2 < 1e-9:
        raise InputError(
            f"{where}: the calibration cannot be fitted, since diameter neither rises nor falls with "
            "intensity. Check that each row pairs the two measurements of one cord."
        )
    return intensity, diameter


def read_calibration(path: Path, reading: Reading) -> pd.DataFrame:
    """Read the columns `intensity` and `diameter_mm`, in whichever unit the file gives thickness."""
    table = read_table(path, reading, (*_INTENSITY_NAMES, *THICKNESS_STEMS))
    problems = Problems()
    with problems.caught():
        intensity = table.numbers(table.require(*_INTENSITY_NAMES))
    with problems.caught():
        if any(unit is None for _, unit in thickness_columns(table).values()):
            raise InputError(f"{path}: gives thickness in pixels. A calibration needs diameter_mm or diameter_um.")
        if (area_mm2 := read_area_mm2(table, 1.0)) is None:
            raise thickness_missing(table)
    problems.raise_any()
    assert area_mm2 is not None
    return pd.DataFrame({"intensity": intensity, "diameter_mm": diameter_of_area(area_mm2)})
