"""Run one batch of uncertainty draws."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adn._analysis.redraw import CalibrationError, Redrawer, RelativeError
from adn._analysis.uncertainty import draw_table, generator_for
from adn._errors import warn
from adn._formats.results import read_csv, write_parquet
from adn._formats.stored_networks import read_stored_series
from adn._settings.model import Model
from adn._settings.uncertainty import Uncertainty

_PROGRESS_EVERY_S = 5


def run(
    folder: Path,
    name: str,
    scenarios: dict[str, Model],
    uncertainty: Uncertainty,
    least_diameter_mm: float,
    first: int,
    last: int,
    table: Path,
) -> None:
    series = read_stored_series(folder)
    redrawer = Redrawer(series, _error(folder, uncertainty, least_diameter_mm), uncertainty.frame_share)
    write_parquet(draw_table(series, redrawer, scenarios, _draws(name, uncertainty.seed, first, last)), table)


def _error(folder: Path, uncertainty: Uncertainty, least_diameter_mm: float) -> RelativeError | CalibrationError:
    calibration = read_csv(folder / "calibration.csv")
    if len(calibration) > 2:
        scatter_mm = float(read_csv(folder / "thickness.csv").scatter_mm.iloc[0])
        return CalibrationError.of(calibration, scatter_mm, least_diameter_mm)
    warn(
        f"No calibration measures the error of thickness, so the bands assume {uncertainty.relative_error:.0%} "
        "of each diameter (`uncertainty.relative_error`)."
    )
    return RelativeError(uncertainty.relative_error)


def _draws(name: str, seed: int, first: int, last: int) -> Iterator[tuple[int, np.random.Generator]]:
    shown = time.monotonic()
    for draw in range(first, last + 1):
        yield draw, generator_for(seed, name, draw)
        if draw == last or time.monotonic() - shown > _PROGRESS_EVERY_S:
            shown = time.monotonic()
            print(f"{name}: draw {draw} done, in the batch from {first} to {last}", flush=True)
