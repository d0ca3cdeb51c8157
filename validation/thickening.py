"""The test of thickening on the paper's series, and how often it claims an effect where there is only noise."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import adn
from adn._analysis.traits import cord_of_edge
from validation._series import velutina

_TRIALS = 100


def table(data: Path) -> pd.DataFrame:
    columns = {}
    for number in (1, 2, 3):
        columns[f"Series {number}"] = {
            f"`{row.predictor}`": f"{row.correlation:.3f} ({row.null_low:.3f} to {row.null_high:.3f})"
            for row in adn.thickening(velutina(data, number)).itertuples()
        }
    random = np.random.default_rng(0)
    effects = pd.concat(adn.thickening(_noise_alone(velutina(data, 2), random), seed=seed) for seed in range(_TRIALS))
    outside = (effects.effect != "within_noise").groupby(effects.predictor).mean()
    columns["Outside the null, with noise alone"] = {f"`{name}`": f"{share:.0%}" for name, share in outside.items()}
    return pd.DataFrame(columns).rename_axis("Predictor")


def _noise_alone(series: adn.Series, random: np.random.Generator) -> adn.Series:
    """No cord thickens, and each is measured anew in each frame with an error of 30% in its area."""
    present = series.area_mm2 > 0
    error = [random.lognormal(0, 0.3, len(each))[cord_of_edge(series, each)] for each in present]
    return replace(series, area_mm2=present * series.area_mm2.max(axis=0) * error)
