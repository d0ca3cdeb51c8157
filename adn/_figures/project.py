"""The figures that compare experiments."""

from itertools import zip_longest
from pathlib import Path

from adn._figures.charts.chart import Plate
from adn._figures.charts.replicates import contrasts_plate, replicates_plate
from adn._figures.panels import plate_figure
from adn._figures.style import save_figure, styled
from adn._figures.wording import QUANTITIES
from adn._results import Results

_MAIN_QUANTITIES = ("tip_median_ratio", "tip_ratio", "mean_concentration")


@styled()
def draw_project(results: Results, folder: Path) -> None:
    """Write each of `PROJECT_FIGURES` as PNG and PDF, from the project's tables alone."""
    for stem, table, plate_of in (
        ("replicates", results.replicates, replicates_plate),
        ("contrasts", results.contrasts, contrasts_plate),
    ):
        plates = {quantity: plate_of(table, quantity) for quantity in QUANTITIES}
        # With several charts to a quantity, each main quantity gets a column. The report has them all.
        if any(len(plate.charts) > 1 for plate in plates.values()):
            plates = {quantity: plates[quantity] for quantity in _MAIN_QUANTITIES}
        elif len(table):
            plates = {quantity: plate for quantity, plate in plates.items() if not plate.charts[0].is_empty}
        if not len(table) or not plates:
            plates = {"": plate_of(table, _MAIN_QUANTITIES[0])}
        rows = zip_longest(*(plate.charts for plate in plates.values()))
        note = max((plate.note for plate in plates.values()), key=len)
        whole = Plate(charts=[chart for row in rows for chart in row if chart], note=note)
        save_figure(plate_figure(stem.capitalize(), whole, 3), folder / stem)
