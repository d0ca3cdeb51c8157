"""Draw the figures that compare experiments."""

from pathlib import Path

from adn._analysis.results import read_results
from adn._core.files import written_as
from adn._figures.replicates import draw_project


def run(provenance: Path, tables: list[Path], out_figures: list[Path]) -> None:
    """Draw `out_figures` from the `tables`, which lie beside `provenance`."""
    with written_as({path.name: path for path in out_figures}) as folder:
        draw_project(read_results(provenance.parent, with_experiments=False), folder)
