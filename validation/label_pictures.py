"""The fit to synthetic pictures of a label, drawn over a real series."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import adn
from adn._core.settings.analysis import Camera, Label
from adn._examples.observations import expected_pictures, write_counted
from validation._series import velutina

_LABEL = Label(from_h=770, until_h=776, times_h=(780, 810, 860), delivery_per_h=0.01)
_VESSEL_FRACTION = 0.4
_MARGIN_MM = 20


def table(data: Path) -> pd.DataFrame:
    series, random = velutina(data, 2), np.random.default_rng(0)
    corner = series.xy_mm.min(axis=0) - _MARGIN_MM
    camera = Camera(mm_per_pixel=0.5, origin_mm=tuple(corner), blur_mm=1.5, background=2)
    columns, rows = ((np.ptp(series.xy_mm, axis=0) + 2 * _MARGIN_MM) / camera.mm_per_pixel).astype(int)
    stated = {
        "As drawn": {},
        "Background measured": {"background": None},
        "Blur stated as 1 mm": {"blur_mm": 1.0},
        "Position wrong by 1 mm": {"origin_mm": (corner[0] + 1, corner[1])},
    }
    found = []
    with tempfile.TemporaryDirectory() as folder:
        pictures = expected_pictures(series, _LABEL, _VESSEL_FRACTION, 5e5, camera, (rows, columns))
        keys = _LABEL.model_dump(include={"from_h", "until_h"})
        keys["measured"] = write_counted(pictures, Path(folder), random)
        for name, changes in stated.items():
            fit = adn.predict_label(series, **keys, camera=camera.model_dump() | changes).fit
            cells = {
                f"`{row.parameter}`": f"{row.value:#.4g} ({row.low:#.4g} to {row.high:#.4g})"
                for row in fit.itertuples()
            }
            explained = f"{fit.explained[0]:.0%} ({fit.explained_by_diffusion[0]:.0%})"
            found.append({"Camera": name, **cells, "Explained (by diffusion alone)": explained})
    return pd.DataFrame(found)
