"""One synthetic photograph of 10 megapixels, from the file to its tables and overlay."""

import tempfile
from dataclasses import replace
from pathlib import Path

from adn._imaging.extract import extract_frame
from adn._imaging.load import Frame, inspect_frame
from adn._imaging.survey import survey_frames
from adn._settings.imaging import Imaging
from adn._synthetic.colony import grow_colony
from adn._synthetic.render import Camera, write_photographs
from benchmarks.measure import apart, duration, fastest, print_table

_SIDE_PX = 3150
_EDGES = 15_000
_DAY = 20


def main() -> None:
    colony = grow_colony(0, edges=_EDGES, days=[_DAY])
    mm_per_pixel = float(colony.xy_mm.max(axis=0).prod() ** 0.5 / _SIDE_PX)
    zoom = mm_per_pixel / Camera().mm_per_pixel  # cords and block keep their size in pixels
    colony = replace(colony, area_mm2=colony.area_mm2 * zoom**2)
    with tempfile.TemporaryDirectory() as folder:
        write_photographs(colony, Path(folder), 0, Camera(mm_per_pixel=mm_per_pixel, block_mm=Camera().block_mm * zoom))
        frame = Frame(0, Path(folder, f"day_{_DAY}.jpg"))
        height, width = inspect_frame(frame)
        (cords, length_px), seconds, peak_mb = apart("photograph.extract", frame)
    error = length_px * mm_per_pixel / ((colony.area_mm2[0] > 0) @ colony.length_mm) - 1
    row = [f"{height * width / 1e6:.1f}", f"{cords:,}", duration(seconds), f"{peak_mb:,.0f} MB", f"{error:+.1%}"]
    header = "Megapixels", "Cords found", "Time", "Peak memory", "Error in length"
    print_table("One synthetic photograph, surveyed and traced", header, [row])


def extract(frame: Frame) -> tuple[tuple[int, float], float]:
    def work() -> tuple[int, float]:
        root = frame.path.parent
        survey = survey_frames([frame], Imaging(), root)
        found = extract_frame([frame], 0, survey, Imaging(), root=root, mm_per_unit=None, folder=root / "out")
        return len(found.length_mm), float(found.length_mm.sum())

    return fastest(work)


if __name__ == "__main__":
    main()
