"""Find the currents of least dissipation in each interval."""

from pathlib import Path
from typing import Any

from adn._core.settings.model import Model
from adn._growth.currents import speed_table
from adn._growth.simulation import currents_of
from adn._io.results import NetworkFiles, read_stored_series, write_csv, write_parquet


def run(series: NetworkFiles, out_currents: Path, out_speeds: Path, **settings: Any) -> None:
    model = Model(**settings)
    currents = currents_of(read_stored_series(*series), model)
    write_parquet(currents, out_currents)
    write_csv(speed_table(currents, model.diffusion_mm2_per_h), out_speeds)
