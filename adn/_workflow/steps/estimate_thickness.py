"""Give every edge an area."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from adn._core.series import Snapshot
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import Reading
from adn._io.folders import frame_label
from adn._io.networks.reader import read_snapshot
from adn._io.results import NetworkFiles, read_snapshots, write_csv, write_edges
from adn._thickness.sources import estimate_thickness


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
    measured = estimate_thickness(snapshots, settings, origin=str(network or images), photographed=bool(images))
    write_edges(measured.snapshots, out_edges)
    write_csv(measured.calibration, out_calibration)
    write_csv(measured.thickness, out_thickness)


def _as_photographed(frame: Snapshot, folder: Path, mm_per_unit: float) -> Snapshot:
    seen = read_snapshot(folder, frame.time_h, mm_per_unit=mm_per_unit, reading=Reading())
    return replace(frame, area_mm2=seen.area_mm2, intensity=seen.intensity)
