"""Fit V_F and τ."""

from pathlib import Path
from typing import Any

from adn._core.settings.model import Model
from adn._growth.curve import fit_growth, growth_table
from adn._io.results import NetworkFiles, read_stored_series, write_csv


def run(series: NetworkFiles, out_growth: Path, **settings: Any) -> None:
    colony = read_stored_series(*series)
    write_csv(growth_table(colony, fit_growth(colony, Model(**settings))), out_growth)
