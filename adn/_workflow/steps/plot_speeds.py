"""Plot an experiment's predicted speeds against its measured ones."""

from pathlib import Path

from adn._analysis.measured_speeds import SpeedComparison
from adn._core.files import written_as
from adn._figures.style import save_figure
from adn._io.results import read_csv


def run(comparison: Path, sites: Path, out_png: Path, out_pdf: Path, *, name: str) -> None:
    figure = SpeedComparison(read_csv(comparison).iloc[0], read_csv(sites)).plot(f"{name}: measured speeds")
    with written_as({"speeds.png": out_png, "speeds.pdf": out_pdf}) as folder:
        save_figure(figure, folder / "speeds")
