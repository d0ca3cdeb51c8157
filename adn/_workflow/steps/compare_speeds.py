"""Compare an experiment's measured speeds with those that growth drives."""

from pathlib import Path

import pandas as pd

from adn._analysis.measured_speeds import read_sites, speed_comparison
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading
from adn._io.results import NetworkFiles, read_stored_series, write_csv


def run(
    series: NetworkFiles,
    out_comparison: Path,
    out_sites: Path,
    *,
    measured_speeds: str,
    model: Model,
    reading: Reading,
    row_stretch: float,
) -> None:
    sites = read_sites(measured_speeds, model.mm_per_unit, reading, row_stretch)
    compared = speed_comparison(read_stored_series(*series), model, sites)
    write_csv(pd.DataFrame([compared.summary.to_dict()]), out_comparison)
    write_csv(compared.sites, out_sites)
