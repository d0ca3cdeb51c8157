"""How often the intervals of a label's fit hold the truth, for synthetic counts with several kinds of noise."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import adn
from adn._core.arrays import Floats
from adn._core.errors import collected_warnings
from adn._core.settings.analysis import Camera, Label
from adn._examples.colony import MARGIN_MM, grow_colony
from adn._examples.observations import expected_counts, expected_pictures, write_counted

_FEEDING = {"from_h": 200, "until_h": 206}
_TIMES_H = (210, 235, 288)
_COUNTS = 30_000
Case = Callable[[adn.Series, Label, float, np.random.Generator], pd.DataFrame]
Noise = Callable[[Floats, pd.Series, np.random.Generator], Floats]  # of the mean counts and their edges


def _poisson(mean: Floats, _: pd.Series, random: np.random.Generator) -> Floats:
    return random.poisson(mean)


def _by_edge(edge: pd.Series, spread: float, random: np.random.Generator) -> Floats:
    return random.lognormal(0, spread, edge.nunique())[edge.factorize()[0]]


_NOISES: dict[str, Noise] = {
    "Poisson, 30,000 counts a picture": _poisson,
    "Poisson, 300 counts a picture": lambda mean, _, random: random.poisson(mean / 100),
    "Counts in bursts, ten times the variance": lambda mean, _, random: random.negative_binomial(mean / 9 + 1e-9, 0.1),
    "Even noise with heavy tails": lambda mean, _, random: mean + 40 * random.standard_t(3, len(mean)),
    "Log-normal, 30%": lambda mean, _, random: mean * random.lognormal(0, 0.3, len(mean)),
    "A lasting gain of each edge, 30%": lambda mean, edge, random: random.poisson(mean * _by_edge(edge, 0.3, random)),
}


def table(data: Path, trials: int = 100, seed: int = 12) -> pd.DataFrame:
    """The last row breaks an assumption of the fit: its network differs from that which moved the label."""
    colony, random = grow_colony(seed, edges=150, days=(4, 8, 12)), np.random.default_rng(seed)
    cases: dict[str, Case] = {name: partial(_fit_counts, noise=noise) for name, noise in _NOISES.items()}
    cases["Blurred pictures on a background"] = _fit_pictures
    cases["Poisson, and areas wrong by 10% in each frame"] = partial(_fit_counts, noise=_poisson, area_error=0.1)
    rows = {name: _trials(case, colony, trials, random) for name, case in cases.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Noise")


def _fit_counts(
    colony: adn.Series, label: Label, fraction: float, random: np.random.Generator, noise: Noise, area_error: float = 0
) -> pd.DataFrame:
    counts = expected_counts(colony, label, fraction, _COUNTS)
    counts["signal"] = noise(counts.signal.to_numpy(), counts.edge, random)
    seen = replace(colony, area_mm2=colony.area_mm2 * random.lognormal(0, area_error, colony.area_mm2.shape))
    return adn.predict_label(seen, **_FEEDING, measured=counts).fit


def _fit_pictures(colony: adn.Series, label: Label, fraction: float, random: np.random.Generator) -> pd.DataFrame:
    camera = Camera(mm_per_pixel=1, blur_mm=1.5, background=2)
    columns, rows = (colony.xy_mm.max(axis=0) + MARGIN_MM).astype(int)
    with tempfile.TemporaryDirectory() as folder:
        pictures = expected_pictures(colony, label, fraction, _COUNTS, camera, (rows, columns))
        pattern = write_counted(pictures, Path(folder), random)
        return adn.predict_label(colony, **_FEEDING, measured=pattern, camera=camera).fit


def _trials(case: Case, colony: adn.Series, trials: int, random: np.random.Generator) -> dict[str, str]:
    fits, warned = [], 0
    for _ in range(trials):
        fraction, rate = truth = np.exp(random.uniform(np.log([0.15, 0.003]), np.log([0.9, 0.05])))
        label = Label(**_FEEDING, times_h=_TIMES_H, delivery_per_h=rate)
        with collected_warnings() as texts:
            fits.append(case(colony, label, fraction, random).assign(truth=truth))
        warned += any(text.level == "warning" for text in texts)
    row = {}
    for parameter, fit in pd.concat(fits).groupby("parameter", sort=False):
        held = (fit.low <= fit.truth) & (fit.truth <= fit.high)
        row[f"`{parameter}` held"] = f"{held[fit.low.notna()].mean():.0%}"
        row[f"`{parameter}` determined"] = f"{fit.value.notna().mean():.0%}"
    return row | {"Misfit warned of": f"{warned / trials:.0%}"}
