"""Draw the figures that compare experiments."""

from pathlib import Path

from adn._analysis.results import read_results
from adn._core.files import written_as
from adn._figures.replicates import draw_project


def run(provenance: Path, tables: list[Path], out_figures: list[Path], out_comparisons: list[Path]) -> None:
    """Draw the figures from the `tables`, which lie beside `provenance`."""
    figures = out_figures[0].parent
    with written_as({str(path.relative_to(figures)): path for path in [*out_figures, *out_comparisons]}) as folder:
        draw_project(read_results(provenance.parent, with_experiments=False), folder)
