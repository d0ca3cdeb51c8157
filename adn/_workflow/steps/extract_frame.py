"""Trace the network in one photograph."""

from pathlib import Path

from adn._core.files import written_as
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.corrections import write_unedited
from adn._imaging.extract import Photographs
from adn._imaging.files.frames import find_frames_again
from adn._imaging.overlay import write_preview
from adn._imaging.series.survey import Survey
from adn._io.results import read_json
from adn._io.review import read_edits


def run(
    survey: Path,
    edits: list[Path],
    out_nodes: Path,
    out_edges: Path,
    out_overlay: Path,
    out_skeleton: Path,
    out_quality: Path,
    out_unedited: Path,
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
    photographs = Photographs(
        frames, imaging, mm_per_unit, inoculum, thickness_needed=not diameter_mm, edits=read_edits(edits)
    )
    traced = photographs.network(photographs.index_of(frame), Survey.from_json(read_json(survey)))
    files = {"nodes.csv": out_nodes, "edges.csv": out_edges, "overlay.png": out_overlay, "skeleton.png": out_skeleton}
    with written_as(files | {"quality.csv": out_quality}) as out:
        traced.write(out, mm_per_unit)
    write_preview(traced.picture, traced.drawing, *out_preview)
    write_unedited(*traced.unedited, mm_per_unit, out_unedited)
