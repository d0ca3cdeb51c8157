"""Give cords one identity through time."""

from pathlib import Path

from adn._core.settings.reading import Tracking
from adn._io.results import NetworkFiles, read_snapshots, write_csv, write_series
from adn._tracking.track import track, turnover


def run(
    measured: NetworkFiles,
    out_nodes: Path,
    out_edges: Path,
    out_tracking: Path,
    *,
    network: str | None,
    tracking: Tracking,
    inoculum: str | None,
    mm_per_unit: float,
) -> None:
    series = track(
        read_snapshots(*measured), tracking, inoculum=inoculum, mm_per_unit=mm_per_unit, extracted=not network
    )
    write_series(series, out_nodes, out_edges)
    write_csv(turnover(series), out_tracking)
