"""Find what an experiment's photographs share: alignment, exposure, and the look of the cords."""

from pathlib import Path

from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.extract import Photographs
from adn._imaging.files.frames import find_frames_again
from adn._io.results import write_json


def run(out_survey: Path, *, images: str, imaging: Imaging, reading: Reading) -> None:
    imaging = imaging.model_copy(update={"corrections": None})  # so that a correction reruns only its own frame
    frames = find_frames_again(images, imaging, reading)
    write_json(Photographs(frames, imaging).survey().to_json(), out_survey)
