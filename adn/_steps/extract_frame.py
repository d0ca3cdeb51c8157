"""Trace the network in one photograph."""

from pathlib import Path

from adn._formats.results import read_json
from adn._imaging.extract import extract_frame
from adn._imaging.frames import Frame
from adn._imaging.survey import Survey
from adn._project.folders import frame_label
from adn._settings.imaging import Imaging


def run(
    folder: Path, frames: list[Frame], index: int, imaging: Imaging, mm_per_unit: float, inoculum: str | None
) -> None:
    survey = Survey.from_json(read_json(folder / "frames/survey.json"))
    out = folder / "frames" / frame_label(frames[index].time_h)
    extract_frame(frames, index, survey, imaging, root=Path(), mm_per_unit=mm_per_unit, folder=out)
