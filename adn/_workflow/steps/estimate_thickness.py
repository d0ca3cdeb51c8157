"""Give every edge an area."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from adn._core.series import Snapshot
from adn._core.settings.experiment import Settings
from adn._io.folders import frame_label
from adn._io.results import NetworkFiles, read_snapshot, read_snapshots, write_csv, write_edges
from adn._series.read import with_thickness


def run(
    observed: NetworkFiles,
    photographed: list[Path],
    out_edges: Path,
    out_calibration: Path,
    out_thickness: Path,
    *,
    network: str | None,
    images: str | None,
    **given: Any,
) -> None:
    settings, snapshots = Settings(**given), read_snapshots(*observed)
    if network and images:
        folders = {table.parent.name: table.parent for table in photographed}
        snapshots = [
            _as_photographed(frame, folders[frame_label(frame.time_h)], settings.mm_per_unit) for frame in snapshots
        ]
    measured = with_thickness(snapshots, settings, network=network, images=images)
    write_edges(measured.snapshots, out_edges)
    write_csv(measured.calibration, out_calibration)
    write_csv(measured.thickness, out_thickness)


def _as_photographed(frame: Snapshot, folder: Path, mm_per_unit: float) -> Snapshot:
    seen = read_snapshot(folder, frame.time_h, mm_per_unit)
    return replace(frame, area_mm2=seen.area_mm2, intensity=seen.intensity)
