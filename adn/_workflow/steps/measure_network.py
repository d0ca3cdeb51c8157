"""Measure a network's traits, and test whether its cords with fast flow thicken."""

from pathlib import Path
from typing import Any

from adn._analysis.thickening import thickening_table
from adn._analysis.traits import traits
from adn._core.settings.analysis import Thickening
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_stored_series, write_csv


def run(
    series: NetworkFiles, out_traits: Path, out_thickening: Path, *, thickening: Thickening, **settings: Any
) -> None:
    colony, model = read_stored_series(*series), Model(**settings)
    write_csv(traits(colony, baits=model.baits, mm_per_unit=model.mm_per_unit), out_traits)
    write_csv(thickening_table(colony, thickening, model), out_thickening)
