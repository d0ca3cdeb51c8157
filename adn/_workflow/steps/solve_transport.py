"""Solve transport through all intervals of one scenario."""

from pathlib import Path
from typing import Any

from adn._core.settings.model import Model
from adn._growth.simulation import simulate_model
from adn._io.results import NetworkFiles, read_stored_series, write_csv, write_parquet


def run(series: NetworkFiles, out_summary: Path, out_concentration: Path, **settings: Any) -> None:
    simulation = simulate_model(read_stored_series(*series), Model(**settings))
    write_parquet(simulation.concentration, out_concentration)
    write_csv(simulation.summary, out_summary)
