"""Read an experiment's frames: those of its `network`, or else those that were traced in its photographs."""

from pathlib import Path
from typing import Any

from adn._core.settings.experiment import Settings
from adn._io.results import read_snapshot, write_observed
from adn._io.review import read_edits
from adn._series.read import digitised_snapshots


def run(
    traced: list[Path],
    survey: list[Path],
    edits: list[Path],
    out_frames: Path,
    out_nodes: Path,
    out_edges: Path,
    *,
    network: str | None,
    photographed_h: list[float],
    **given: Any,
) -> None:
    settings = Settings(**given)
    if network:
        snapshots = digitised_snapshots(network, settings, photographed_h, read_edits(edits))
    else:
        folders = dict.fromkeys(table.parent for table in traced)
        frames = zip(folders, photographed_h, strict=True)
        snapshots = [read_snapshot(folder, time_h, settings.mm_per_unit) for folder, time_h in frames]
    if survey:
        from adn._series.photographs import surveyed_snapshots

        snapshots = surveyed_snapshots(snapshots, survey[0], photographed_h, settings, traced=not network)
    write_observed(snapshots, out_frames, out_nodes, out_edges)
