"""Give cords one identity through time."""

from pathlib import Path
from typing import Any

from adn._core.settings.experiment import Settings
from adn._io.results import NetworkFiles, read_snapshots, write_csv, write_series
from adn._io.review import read_edits
from adn._series.read import tracked
from adn._tracking.track import turnover


def run(
    measured: NetworkFiles,
    edits: list[Path],
    out_nodes: Path,
    out_edges: Path,
    out_tracking: Path,
    *,
    network: str | None,
    **given: Any,
) -> None:
    series = tracked(read_snapshots(*measured), Settings(**given), network=network, edits=read_edits(edits))
    write_series(series, out_nodes, out_edges)
    write_csv(turnover(series), out_tracking)
