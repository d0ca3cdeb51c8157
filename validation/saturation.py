"""A real series is rendered as synthetic photographs whose intensity levels off, and is traced and calibrated."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import adn
from adn._core.settings.experiment import Settings
from adn._examples.observations import write_photographs
from adn._imaging.extract import Photographs
from adn._imaging.files.frames import find_frames
from adn._thickness.sources import estimate_thickness
from adn._tracking.track import track
from validation._series import velutina

_MARGIN_MM = 8
_CHOICES: dict[str, dict[str, Any]] = {
    "A straight line": {"calibration_fit": "line", "use_width": False},
    "A curve": {"use_width": False},
    "A curve and width (the default)": {},
}


def table(data: Path) -> pd.DataFrame:
    return pd.DataFrame([row for replicate in (2, 3) for row in rows(velutina(data, replicate), str(replicate))])


def rows(series: adn.Series, name: str) -> list[dict[str, str]]:
    truth = replace(series, xy_mm=series.xy_mm - series.xy_mm.min(axis=0) + _MARGIN_MM)
    true_ratio, found = adn.simulate(truth).summary.tip_ratio.to_numpy(), []
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        usual = Settings(mm_per_unit=write_photographs(truth, folder, 7), calibration=str(folder / "calibration.csv"))
        frames = find_frames("day_{day}.jpg", folder, usual.imaging, usual.reading)
        snapshots = [each.snapshot for each in Photographs(frames, usual.imaging, usual.mm_per_unit).networks()]
        for choice, changes in _CHOICES.items():
            measured = estimate_thickness(snapshots, usual.model_copy(update=changes), origin=name, photographed=True)
            back = track(measured.snapshots, usual.tracking, mm_per_unit=usual.mm_per_unit, extracted=True)
            volume = back.volume_mm3 / truth.volume_mm3 - 1
            ratio = adn.simulate(back).summary.tip_ratio.to_numpy() - true_ratio
            worst = {
                "Volume": f"{volume[np.argmax(abs(volume))]:+.0%}",
                "Tip ratio": f"{ratio[np.argmax(abs(ratio))]:+.2f}",
            }
            found.append({"Series": name, "Thickness from": choice} | worst)
    return found
