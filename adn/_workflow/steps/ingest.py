"""Read an experiment's frames."""

from pathlib import Path

from adn._core.settings.reading import Reading
from adn._io.networks.reader import read_network, read_snapshot
from adn._io.results import write_observed
from adn._series.photographs import require_photographs


def run(
    traced: list[Path],
    out_frames: Path,
    out_nodes: Path,
    out_edges: Path,
    *,
    network: str | None,
    photographed_h: list[float],
    mm_per_unit: float,
    diameter_mm: float | None,
    reading: Reading,
) -> None:
    if network:
        need_thickness = not (photographed_h or diameter_mm)
        snapshots = read_network(
            network, Path(), mm_per_unit=mm_per_unit, reading=reading, need_thickness=need_thickness
        )
        if photographed_h:
            require_photographs(network, snapshots, photographed_h)
    else:
        folders = dict.fromkeys(table.parent for table in traced)
        snapshots = [
            read_snapshot(folder, time_h, mm_per_unit=mm_per_unit, reading=Reading())
            for time_h, folder in zip(photographed_h, folders, strict=True)
        ]
    write_observed(snapshots, out_frames, out_nodes, out_edges)
