"""The work that is timed in both releases. It uses only what release 1.1 made public."""

import warnings
from typing import Any

import numpy as np

import adn
from benchmarks.measure import fastest


def simulate(series: dict[str, Any], small: dict[str, Any], settings: dict[str, Any]) -> tuple[np.ndarray, float]:
    """Each concentration over its frame's peak, and the time. The `small` series loads the compiled code."""
    warnings.simplefilter("ignore", adn.AdnWarning)
    adn.simulate(adn.Series(**small), **settings)
    simulation, seconds = fastest(lambda: adn.simulate(adn.Series(**series), **settings))
    table = simulation.concentration.query("time_h > 0")
    return (table.concentration / table.groupby("time_h").concentration.transform("max")).to_numpy(), seconds


def read(pattern: str, mm_per_unit: float, small: str) -> tuple[int, float]:
    """The most edges in a frame, and the time. The `small` pattern loads the libraries."""
    warnings.simplefilter("ignore", adn.AdnWarning)
    adn.read_series(small)
    series, seconds = fastest(lambda: adn.read_series(pattern, mm_per_unit=mm_per_unit))
    return int(np.count_nonzero(series.area_mm2, axis=1).max()), seconds


def arrays(series: adn.Series) -> dict[str, Any]:
    names = "time_h", "node", "xy_mm", "inoculum", "edge", "source", "target", "length_mm", "area_mm2"
    return {name: getattr(series, name) for name in names}
