"""Measure a marked network's cords in one photograph."""

from pathlib import Path

from adn._core.files import written_as
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.extract import measure_frame
from adn._imaging.files.frames import find_frames_again
from adn._imaging.overlay import write_overlay, write_preview
from adn._imaging.series.checks import warn_of_scale
from adn._imaging.series.survey import Survey
from adn._io.folders import frame_label
from adn._io.results import NetworkFiles, read_json, read_snapshots
from adn._series.photographs import marks_for


def run(
    survey: Path,
    observed: NetworkFiles,
    out_nodes: Path,
    out_edges: Path,
    out_quality: Path,
    out_overlay: Path,
    out_preview: tuple[Path, Path],
    *,
    frame: str,
    images: str,
    imaging: Imaging,
    reading: Reading,
    mm_per_unit: float,
) -> None:
    frames = find_frames_again(images, imaging, reading)
    index = [frame_label(each.time_h) for each in frames].index(frame)
    warn_of_scale([frames[index]], mm_per_unit)
    snapshot = marks_for(frames[index], read_snapshots(*observed))
    shared = Survey.from_json(read_json(survey))
    measured = measure_frame(frames, index, shared, imaging, snapshot=snapshot, root=Path(), mm_per_unit=mm_per_unit)
    with written_as({"nodes.csv": out_nodes, "edges.csv": out_edges, "quality.csv": out_quality}) as out:
        measured.write_tables(out, mm_per_unit)
    write_overlay(measured.picture, measured.drawing, out_overlay)
    write_preview(measured.picture, measured.drawing, *out_preview)
