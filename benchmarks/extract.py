"""`adn extract` on a real photograph, beside release 1.1."""

from collections.abc import Iterator

from PIL import Image

from benchmarks.commands import run_both
from benchmarks.inputs import Inputs
from benchmarks.release import mean_of_rounds, megabytes, row


def rows(inputs: Inputs) -> Iterator[list[str]]:
    photograph, patch = inputs.real("photographs/Pv_ctrl1_d8_1.jpg"), inputs.scratch / "patch.png"
    with Image.open(photograph) as image:
        x, y = image.width // 2, image.height // 2
        image.crop((x, y, x + 500, y + 500)).save(patch)
    folders = [inputs.scratch / f"extract {side}" for side in range(2)]
    run_both(folders, "extract", str(patch), "-o", "first")  # compiles, and fills the font cache
    picture = str(patch if inputs.small else photograph)
    costs = mean_of_rounds(inputs.rounds, lambda: run_both(folders, "extract", picture, "-o", "out", "--overwrite"))
    yield row(f"`adn extract {photograph.name}`, by the clock", [cost.seconds for cost in costs], "1")
    yield row("… peak memory", [cost.peak_mb for cost in costs], shown=megabytes)
