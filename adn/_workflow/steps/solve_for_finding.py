"""Solve for an experiment's headline, its curve over half-lives and the shares of its sources."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from adn._analysis.cord_table import cord_rows
from adn._analysis.headline import Runs, solve_headline
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_stored_series, write_csv, write_parquet

_MAPPED = ["time_h", "edge", "segment", "concentration"]


def run(
    series: NetworkFiles,
    out_headline: Path,
    out_concentration: Path,
    out_half_lives: Path,
    out_sources: Path,
    out_main_source: Path,
    out_cords: Path,
    *,
    model: Model,
    half_lives_h: list[float],
) -> None:
    colony = read_stored_series(*series)
    found = solve_headline(Runs(colony, model), half_lives_h)
    write_parquet(pd.DataFrame([asdict(found.headline)]), out_headline)
    concentration = found.simulation.concentration[_MAPPED] if found.simulation else pd.DataFrame(columns=_MAPPED)
    write_parquet(concentration.astype({"concentration": "float32"}), out_concentration)
    write_csv(found.half_lives, out_half_lives)
    write_csv(found.sources, out_sources)
    write_parquet(found.main_source, out_main_source)
    write_csv(cord_rows(colony, model, found.simulation), out_cords)
