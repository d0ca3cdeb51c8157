"""Solve for an experiment's headline, with advection and without."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from adn._analysis.headline import Runs, headline_of
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_stored_series, write_parquet

_MAPPED = ["time_h", "edge", "segment", "concentration"]


def run(series: NetworkFiles, out_headline: Path, out_concentration: Path, *, model: Model) -> None:
    headline, simulation = headline_of(Runs(read_stored_series(*series), model), model)
    write_parquet(pd.DataFrame([asdict(headline)]), out_headline)
    concentration = simulation.concentration[_MAPPED] if simulation else pd.DataFrame(columns=_MAPPED)
    write_parquet(concentration.astype({"concentration": "float32"}), out_concentration)
