"""Measure a marked network's cords in one photograph."""

from pathlib import Path

from adn._core.files import written_as
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.extract import Photographs
from adn._imaging.files.frames import find_frames_again
from adn._imaging.overlay import write_overlay, write_preview
from adn._imaging.series.survey import Survey
from adn._io.results import NetworkFiles, read_json, read_snapshots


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
    diameter_mm: float | None,
) -> None:
    frames = find_frames_again(images, imaging, reading)
    photographs = Photographs(frames, imaging, mm_per_unit, thickness_needed=not diameter_mm)
    surveyed, marked = Survey.from_json(read_json(survey)), read_snapshots(*observed)
    measured = photographs.network(photographs.index_of(frame), surveyed, marked)
    with written_as({"nodes.csv": out_nodes, "edges.csv": out_edges, "quality.csv": out_quality}) as out:
        measured.write_tables(out, mm_per_unit)
    write_overlay(measured.picture, measured.drawing, out_overlay)
    write_preview(measured.picture, measured.drawing, *out_preview)
