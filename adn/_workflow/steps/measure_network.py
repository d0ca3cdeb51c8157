"""Measure a network's traits, and test whether its cords with fast flow thicken."""

from pathlib import Path

from adn._analysis.thickening import thickening_table
from adn._analysis.traits import traits
from adn._core.settings.analysis import Thickening
from adn._io.results import NetworkFiles, read_stored_series, write_csv


def run(series: NetworkFiles, out_traits: Path, out_thickening: Path, *, thickening: Thickening) -> None:
    colony = read_stored_series(*series)
    write_csv(traits(colony), out_traits)
    write_csv(thickening_table(colony, thickening), out_thickening)
