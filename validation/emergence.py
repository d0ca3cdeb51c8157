"""The estimate of emergence, on synthetic colonies whose lag is known."""

from pathlib import Path

import numpy as np
import pandas as pd

from adn._analysis.emergence import emergence_h
from adn._examples.colony import star

_COLONIES = 100


def table(data: Path) -> pd.DataFrame:
    random = np.random.default_rng(0)
    lags_h, rims_mm = random.uniform(0, 270, _COLONIES), random.uniform(30, 150, _COLONIES)
    rows = []
    for tray, rims in {"No rim": np.inf * rims_mm, "Round": rims_mm, "Square": rims_mm}.items():
        colonies = (star(lags_h[n], rim_mm=rims[n], square=tray == "Square", seed=n) for n in range(_COLONIES))
        error_h = abs(np.array([emergence_h(colony, 0) for colony in colonies]) - lags_h)
        rows.append(
            {
                "Tray": tray,
                "Left blank": np.isnan(error_h).sum(),
                "Median error, h": f"{np.nanmedian(error_h):.1f}",
                "Greatest error, h": f"{np.nanmax(error_h):.0f}",
                "Off by over a day": (error_h > 24).sum(),
            }
        )
    return pd.DataFrame(rows)
