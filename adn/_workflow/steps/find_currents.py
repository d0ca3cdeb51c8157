"""Find the currents of least dissipation in each interval."""

from pathlib import Path
from typing import Any

from adn._core.settings.model import Model
from adn._growth.currents import current_table, intervals_of, speed_table, timeline_of, warn_if_cut_off
from adn._io.results import NetworkFiles, read_stored_series, write_csv, write_parquet


def run(series: NetworkFiles, out_currents: Path, out_speeds: Path, **settings: Any) -> None:
    colony, model = read_stored_series(*series), Model(**settings)
    # Currents do not depend on segments, so one per edge will do.
    uncut = model.model_copy(update={"segment_mm": float(colony.length_mm.max())})
    intervals = intervals_of(colony, timeline_of(colony, uncut))
    warn_if_cut_off(intervals)
    currents = current_table(colony, intervals, model)
    write_parquet(currents, out_currents)
    write_csv(speed_table(currents, model.diffusion_mm2_per_h), out_speeds)
