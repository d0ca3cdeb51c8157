"""Run one batch of uncertainty draws."""

from pathlib import Path

from adn._analysis.bands import Redrawer, draw_table, generator_for, thickness_error
from adn._core.progress import with_progress
from adn._core.settings.analysis import Uncertainty
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_csv, read_stored_series, write_parquet


def run(
    series: NetworkFiles,
    calibration: Path,
    thickness: Path,
    out_draws: Path,
    *,
    name: str,
    batch: str,
    scenario_models: dict[str, Model],
    uncertainty: Uncertainty,
) -> None:
    colony = read_stored_series(*series)
    error = thickness_error(read_csv(calibration), read_csv(thickness), uncertainty)
    redrawer = Redrawer(colony, error, uncertainty.frame_share)
    first, last = map(int, batch.split("-"))
    numbers = with_progress(range(first, last + 1), f"draws {first} to {last}")
    draws = ((draw, generator_for(uncertainty.seed, name, draw)) for draw in numbers)
    write_parquet(draw_table(colony, redrawer, scenario_models, draws), out_draws)
