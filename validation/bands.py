"""How often the 95% bands hold the truth, in simulated calibrations of a small synthetic colony.

In each trial the true diameters scatter about the true calibration, and so do the points that a user measures.
The colony is then given its thickness, and its bands, from those points alone.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adn._analysis.bands import CalibrationError, Redrawer, RelativeError, central_band, draw_table
from adn._core.arrays import Floats
from adn._core.errors import collected_warnings
from adn._core.series import Series, area_of_diameter, diameter_of_area
from adn._core.settings.model import Model
from adn._examples.colony import grow_colony
from adn._thickness.calibration import fit_calibration

_RANGE_MM = (0.1, 0.6)
_SCATTER_MM = 0.015
_FRAME_SHARE = 0.1
_DRAWS = 40
_MODEL = Model(segment_mm=1000, tolerance=1e-3)

Quantities = Callable[[Series], dict[str, float]]


class _TrueScatter:
    def apply(self, diameter_mm: Floats, deviate: Floats, random: np.random.Generator) -> Floats:
        return diameter_mm + _SCATTER_MM * deviate


def table(data: Path) -> pd.DataFrame:
    rows = [
        {"calibration": name, "points": points} | coverage(points, 1000, sizes, intensity_of)
        for name, intensity_of, counts in (("line", linear, (3, 5, 8, 15)), ("levels off", levelling, (8, 15)))
        for points in counts
    ]
    return pd.DataFrame(rows)


def linear(diameter_mm: Floats) -> Floats:
    return 30 + 300 * diameter_mm


def levelling(diameter_mm: Floats) -> Floats:
    return 200 - 170 * np.exp(-diameter_mm / 0.25)


def sizes(series: Series) -> dict[str, float]:
    return {
        "volume": series.volume_mm3[-1],
        "share of it in the first frame": series.volume_mm3[0] / series.volume_mm3[-1],
    }


def results(series: Series) -> dict[str, float]:
    """What the bands are drawn for, in the last frame. It takes a solve."""
    unchanged = Redrawer(series, RelativeError(0), 0)
    last = draw_table(series, unchanged, {"": _MODEL}, [(0, np.random.default_rng(0))]).iloc[-1]
    return dict(last[["tip_ratio", "tip_concentration", "v_final_mm3", "tau_h"]])


def coverage(
    points: int, trials: int, quantities: Quantities, intensity_of: Callable[[Floats], Floats] = linear, seed: int = 0
) -> dict[str, float]:
    """For each quantity, the share of the trials whose band holds its true value."""
    random = np.random.default_rng([seed, points])
    colony = grow_colony(1, edges=40, days=(6, 12, 18))
    present = colony.area_mm2 > 0
    diameter_mm = diameter_of_area(colony.area_mm2[present])
    diameter_mm = np.interp(diameter_mm, np.quantile(diameter_mm, [0, 1]), _RANGE_MM)
    colony.area_mm2[present] = area_of_diameter(diameter_mm)
    calibrated_mm = np.linspace(*_RANGE_MM, points)
    nature, held = Redrawer(colony, _TrueScatter(), _FRAME_SHARE), []
    for _ in range(trials):
        measured = {"intensity": intensity_of(calibrated_mm), "diameter_mm": random.normal(calibrated_mm, _SCATTER_MM)}
        with collected_warnings():
            fit = fit_calibration(pd.DataFrame(measured), "")
        area_mm2 = np.zeros(present.shape)
        area_mm2[present] = area_of_diameter(fit.diameter_mm(intensity_of(diameter_mm)).clip(fit.least_diameter_mm))
        error = CalibrationError(fit, fit.least_diameter_mm)
        redrawer = Redrawer(replace(colony, area_mm2=area_mm2), error, _FRAME_SHARE)
        true = quantities(nature.draw(random))
        low, _, high = central_band(np.array([list(quantities(redrawer.draw(random)).values()) for _ in range(_DRAWS)]))
        held.append((low <= list(true.values())) & (list(true.values()) <= high))
    return dict(zip(true, np.mean(held, axis=0).tolist(), strict=True))
