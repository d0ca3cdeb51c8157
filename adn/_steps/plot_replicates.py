"""Draw the figures that compare experiments."""

from pathlib import Path

from adn._figures.project import draw_project
from adn._project.open_results import read_results


def run(results: Path) -> None:
    draw_project(read_results(results, with_experiments=False), results / "figures")
