"""Trace the network in one photograph."""

from pathlib import Path

from adn._core.files import written_as
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.extract import trace_frame
from adn._imaging.files.frames import find_frames_again
from adn._imaging.overlay import write_preview
from adn._imaging.series.checks import warn_of_scale
from adn._imaging.series.survey import Survey
from adn._io.folders import frame_label
from adn._io.results import read_json
from adn._series.photographs import inoculum_positions


def run(
    survey: Path,
    out_nodes: Path,
    out_edges: Path,
    out_overlay: Path,
    out_skeleton: Path,
    out_quality: Path,
    out_preview: tuple[Path, Path],
    *,
    frame: str,
    images: str,
    imaging: Imaging,
    reading: Reading,
    mm_per_unit: float,
    inoculum: str | None,
    diameter_mm: float | None,
) -> None:
    frames = find_frames_again(images, imaging, reading)
    index = [frame_label(each.time_h) for each in frames].index(frame)
    warn_of_scale([frames[index]], mm_per_unit)
    traced = trace_frame(
        frames,
        index,
        Survey.from_json(read_json(survey)),
        imaging,
        root=Path(),
        mm_per_unit=mm_per_unit,
        inocula=inoculum_positions(inoculum),
        thickness_needed=not diameter_mm,
    )
    files = {"nodes.csv": out_nodes, "edges.csv": out_edges, "overlay.png": out_overlay, "skeleton.png": out_skeleton}
    with written_as(files | {"quality.csv": out_quality}) as out:
        traced.write(out, mm_per_unit)
    write_preview(traced.picture, traced.drawing, *out_preview)
