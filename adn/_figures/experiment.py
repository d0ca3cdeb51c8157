"""The figures of one experiment."""

from pathlib import Path

import pandas as pd

from adn._analysis.finding import Finding
from adn._analysis.results import ExperimentResults
from adn._figures.axes import plate_figure
from adn._figures.experiment_charts import speeds_plate, thickness_plate, tips_plate, volume_plate
from adn._figures.findings import robustness_figure
from adn._figures.maps import concentration_pages, tracking_figure
from adn._figures.style import save_figure, styled


@styled()
def draw_experiment(results: ExperimentResults, finding: Finding, uncertainty: pd.DataFrame, folder: Path) -> None:
    """Write each of `EXPERIMENT_FIGURES` as PNG and PDF. `uncertainty` may hold other experiments too."""
    save_figure(robustness_figure(results.name, finding), folder / "robustness")
    pages = concentration_pages(results)
    save_figure(next(pages), folder / "concentration", more_pages=pages)
    save_figure(tracking_figure(results), folder / "tracking")
    for stem, subject, plate, columns in (
        ("tips", "does growth feed the tips?", tips_plate(results, uncertainty), 3),
        ("volume", "growth", volume_plate(results, uncertainty), 2),
        ("speeds", "flow", speeds_plate(results), 2),
        ("calibration", "thickness", thickness_plate(results), 2),
    ):
        save_figure(plate_figure(f"{results.name}: {subject}", plate, columns), folder / stem)
