"""Draw one experiment's figures."""

from pathlib import Path

from adn._analysis.bands import band_table
from adn._figures.experiment import draw_experiment
from adn._figures.maps.fields import as_photographed
from adn._project.open_results import read_draws, read_experiment


def run(
    results: Path, name: str, group: str, scenarios: list[str], photographed: bool, batches: list[Path], figures: Path
) -> None:
    found = read_experiment(results, name, group, scenarios)
    draw_experiment(as_photographed(found) if photographed else found, band_table(name, read_draws(batches)), figures)
