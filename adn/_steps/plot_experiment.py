"""Draw one experiment's figures."""

from pathlib import Path

from adn._analysis.bands import band_table
from adn._figures.experiment import draw_experiment
from adn._project.open_results import read_draws, read_experiment


def run(results: Path, name: str, group: str, scenarios: list[str], batches: list[Path], figures: Path) -> None:
    draw_experiment(read_experiment(results, name, group, scenarios), band_table(name, read_draws(batches)), figures)
