"""Uncertainty bands, from drawing the thickness again and repeating the whole simulation for each draw.

A diameter's error has three parts: the calibration's own, which all cords share; one that a cord keeps in all
frames; and one that is new in each frame, which alone makes false growth and so false currents. Area goes with the
square of diameter, so a cord's own error is scaled to leave its mean area as measured.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from adn._analysis.traits import cord_of_edge
from adn._core.arrays import Floats
from adn._core.errors import collected_warnings, note, warn
from adn._core.series import Series, area_of_diameter, diameter_of_area, replace_unchecked
from adn._core.settings.analysis import Uncertainty
from adn._core.settings.model import Model
from adn._growth.simulation import Simulator
from adn._thickness.calibration import Calibration, fit_curve, fit_line, stored_calibration
from adn._thickness.sources import weight_of_width

_GRID = np.r_[-1000, np.linspace(-0.25, 1.25, 151), 1000]  # over the calibrated range, and far beyond either end
BAND_COLUMNS = ["experiment", "scenario", "time_h", "quantity", "draws", "median", "low", "high"]
_QUANTITIES = [
    *("tip_concentration", "tip_median", "mean_concentration", "tip_ratio", "tip_median_ratio"),
    *("v_final_mm3", "tau_h"),
]
_FEW_DRAWS = 40  # with fewer, no draw lies beyond the 2.5% point


class DiameterError(Protocol):
    """A model of the error in measured diameters."""

    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        """Draw diameters. `deviate` holds each cord's own error, as a standard normal variate."""


@dataclass(frozen=True)
class RelativeError:
    """A log-normal error in proportion to the diameter."""

    size: float

    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        return diameter_mm * np.exp(self.size * deviate - self.size**2)


class CalibrationError:
    """The error of a calibration, and the cords' scatter about it.

    A few points tell the scatter only roughly, so each draw first takes a scatter that they allow (a scaled
    inverse χ²), and then refits the calibration to points that scatter so. For a line this gives Student's t.
    Cords that were measured by their width have `width_error` instead.
    """

    def __init__(
        self, calibration: Calibration, least_diameter_mm: float, width_error: RelativeError | None = None
    ) -> None:
        self._calibration, self._least_diameter_mm, self._width_error = calibration, least_diameter_mm, width_error
        self._u = calibration.position(calibration.intensity)
        self._fitted_mm = calibration.curve.diameter_mm(self._u)
        self._point_scatter = calibration.relative_scatter(calibration.intensity)
        # A series keeps no intensities, so a cord's place on the curve is looked up by its diameter.
        intensity = calibration.intensity.min() + np.ptp(calibration.intensity) * _GRID
        intensity = intensity[np.argsort(calibration.position(intensity))]
        self._grid_u, self._grid_mm = calibration.position(intensity), calibration.diameter_mm(intensity)
        self._grid_scatter = calibration.relative_scatter(intensity)
        self._grid_weight = weight_of_width(calibration, intensity)

    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        def at_cords(on_grid: Floats) -> Floats:
            return np.interp(diameter_mm, self._grid_mm, on_grid)

        fit = self._calibration
        scatter_mm = fit.scatter_mm * np.sqrt(fit.degrees_of_freedom / random.chisquare(fit.degrees_of_freedom))
        points_mm = self._fitted_mm + scatter_mm * self._point_scatter * random.standard_normal(len(self._u))
        curve = (
            fit_line(self._u, points_mm) if fit.curve.is_line else fit_curve(self._u, points_mm, self._point_scatter)
        )
        floor = np.minimum(diameter_mm, self._least_diameter_mm)
        on_curve = np.maximum(diameter_mm + at_cords(curve.diameter_mm(self._grid_u) - self._grid_mm), floor)
        own_mm = scatter_mm * at_cords(self._grid_scatter)
        drawn = np.maximum((on_curve + own_mm * deviate) * on_curve / np.hypot(on_curve, own_mm), floor)
        if self._width_error:
            drawn += at_cords(self._grid_weight) * (self._width_error.apply(diameter_mm, deviate, random) - drawn)
        return drawn


def thickness_error(points: pd.DataFrame, thickness: pd.DataFrame, settings: Uncertainty) -> DiameterError:
    """The error of an experiment's diameters, from its calibration.csv and thickness.csv."""
    assumed, row = RelativeError(settings.relative_error), thickness.iloc[0]
    if len(points) and (fit := stored_calibration(points, thickness)).degrees_of_freedom:
        return CalibrationError(fit, float(row["least_diameter_mm"]), assumed if row["width_share"] > 0 else None)
    note(
        "assumed_thickness_error",
        f"No calibration measures the error of thickness, so the bands assume {settings.relative_error:.0%} "
        "of each diameter (`uncertainty.relative_error`).",
    )
    return assumed


class Redrawer:
    """Gives copies of a series that differ in thickness only: no edge appears or goes."""

    def __init__(self, series: Series, error: DiameterError, frame_share: float) -> None:
        self._series, self._error, self._frame_share = series, error, frame_share
        self._present = series.area_mm2 > 0
        self._diameter_mm = diameter_of_area(series.area_mm2[self._present])
        lasting = cord_of_edge(series, series.area_mm2.max(axis=0) > 0)
        self._lasting_cord = np.broadcast_to(lasting, self._present.shape)[self._present]
        in_frame = [cord_of_edge(series, present) + frame * len(lasting) for frame, present in enumerate(self._present)]
        self._frame_cord = np.unique(np.array(in_frame)[self._present], return_inverse=True)[1]

    def draw(self, random: np.random.Generator) -> Series:
        lasting, new = (random.standard_normal(cord.max() + 1)[cord] for cord in (self._lasting_cord, self._frame_cord))
        deviate = np.sqrt(1 - self._frame_share) * lasting + np.sqrt(self._frame_share) * new
        area_mm2 = np.zeros_like(self._series.area_mm2)
        area_mm2[self._present] = area_of_diameter(self._error.apply(self._diameter_mm, deviate, random))
        return replace_unchecked(self._series, area_mm2=area_mm2)


def generator_for(seed: int, experiment: str, draw: int) -> np.random.Generator:
    """The random numbers of one draw, which batches, cores and other experiments cannot change."""
    name = int.from_bytes(hashlib.sha256(experiment.encode()).digest()[:8])
    return np.random.default_rng([seed, name, draw])


def draw_table(
    series: Series,
    redrawer: Redrawer,
    scenarios: dict[str, Model],
    draws: Iterable[tuple[int, np.random.Generator]],
) -> pd.DataFrame:
    """Simulate each draw in each scenario, and give one row per draw, scenario and frame."""
    measured, rows = Simulator(series), []
    for draw, random in draws:
        drawn = measured.with_thickness(redrawer.draw(random).area_mm2)
        for name, model in scenarios.items():
            with collected_warnings():  # `growth_method` records a fall-back, and the bands count them
                run = drawn.prepared(model)
            fit = {"v_final_mm3": run.curve.v_final_mm3, "tau_h": run.curve.tau_h, "growth_method": run.curve.method}
            for frame, state in enumerate(run.states()):
                found = run.statistics(frame, state)
                rows.append({"draw": draw, "scenario": name, "time_h": series.time_h[frame]} | found | fit)
    return pd.DataFrame(rows)


def central_band(values: Floats) -> Floats:
    """The 2.5%, 50% and 97.5% points along the first axis, placed so that a further draw falls within them in 95%.

    The usual interpolation gives too narrow a band: with 100 draws it holds 93%.
    """
    return np.quantile(values, [0.025, 0.5, 0.975], axis=0, method="weibull")


def band_table(experiment: str, draws: pd.DataFrame) -> pd.DataFrame:
    """The median and the central 95% of the draws, per scenario, time and quantity."""
    if draws.empty:
        return pd.DataFrame(columns=BAND_COLUMNS)
    values = draws.melt(["scenario", "time_h"], _QUANTITIES, var_name="quantity").dropna()
    groups = values.groupby(["scenario", "time_h", "quantity"], sort=False).value
    low, median, high = np.array([central_band(group.to_numpy(float)) for _, group in groups]).reshape(-1, 3).T
    bands = {"median": median, "low": low, "high": high}
    return pd.DataFrame({"draws": groups.size(), **bands}).reset_index().assign(experiment=experiment)[BAND_COLUMNS]


def warn_of_weak_bands(draws: pd.DataFrame) -> None:
    if draws.empty:
        return
    count = draws.draw.nunique()
    if count < _FEW_DRAWS:
        warn(
            "few_draws",
            f"With {count} draws the 95% bands are rough, and tend to be too narrow. Use 100 or more to publish.",
        )
    measured = draws.draw[draws.growth_method == "measured"].nunique()
    if measured and (draws.growth_method == "fitted").any():
        warn(
            "draws_undetermined_curve",
            f"In {measured} of {count} draws the data did not determine the growth curve. "
            "The bands of V_F and τ mix fitted values with measured ones.",
        )
