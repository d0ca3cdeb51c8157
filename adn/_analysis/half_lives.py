"""The curve over half-lives: what reaches the tips if the resource lasts a given time, whatever the colony's own τ.

Each point is the headline's run with R = ln 2 / h and a constant supply. The feeding half-life is the h at which the
median tip first holds half of the mean concentration.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from adn._core.arrays import Floats
from adn._core.progress import with_progress
from adn._growth.simulation import Run

HALF_LIFE_COLUMNS = ["half_life_h", "time_h", "ratio", "ratio_no_advection"]
WELL_FED = 0.5
_DAY_H = 24.0
_SHORTEST, _LONGEST = 1 / 64, 2.0  # of the colony's age in its last frame


def half_life_range_h(run: Run) -> Floats:
    """The half-lives of 24 · 2^k hours that span the colony's time scales."""
    age_days = (run.series.time_h[-1] - run.timeline.origin_h) / _DAY_H
    first, last = (round(math.log2(share * age_days), 9) for share in (_SHORTEST, _LONGEST))
    return _DAY_H * 2.0 ** np.arange(math.floor(first), math.ceil(last) + 1)


def half_life_table(run: Run, also_h: Iterable[float] = (), *, blank: bool = False) -> pd.DataFrame:
    """The ratio in each frame, at each half-life of the range and of `also_h`. A `blank` table takes no solve."""
    half_lives_h, time_h = np.union1d(half_life_range_h(run), list(also_h)), run.series.time_h
    ratios = np.full((len(half_lives_h), len(time_h), 2), np.nan)
    for row, half_life_h in enumerate([] if blank else with_progress(half_lives_h.tolist(), "solving half-lives")):
        for column, advection in enumerate((True, False)):
            ratios[row, :, column] = _at_half_life(run, half_life_h).tip_ratios(advection=advection)
    columns = np.repeat(half_lives_h, len(time_h)), np.tile(time_h, len(half_lives_h)), *ratios.reshape(-1, 2).T
    return pd.DataFrame(dict(zip(HALF_LIFE_COLUMNS, columns, strict=True)))


def mean_curve(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The mean over the frames of `ratio` and `ratio_no_advection`, at each half-life of the run's range."""
    in_range = table[np.isclose(table.half_life_h.to_numpy()[:, None], half_life_range_h(run), 1e-12, 0).any(axis=1)]
    return in_range.groupby("half_life_h")[HALF_LIFE_COLUMNS[2:]].mean()


def feeding_half_life_h(curve: pd.Series) -> float:
    """The half-life at which a curve first reaches one half, interpolated in its logarithm; NaN if it never does."""
    half_lives_h, ratios = curve.index.to_numpy(float), curve.to_numpy(float)
    if not (ratios >= WELL_FED).any():
        return math.nan
    first = int((ratios >= WELL_FED).argmax())
    if first == 0 or math.isnan(ratios[first - 1]):
        return float(half_lives_h[first])
    step = slice(first - 1, first + 1)
    return math.exp(np.interp(WELL_FED, ratios[step], np.log(half_lives_h[step])))


def searched_feeding_half_life_h(run: Run, guess_h: float) -> float:
    """The feeding half-life with advection, from solving only the half-lives between a guess and the answer.

    A guess of NaN starts from the longest. This relies on the curve's rising through one half only once.
    """
    half_lives_h, ratios = half_life_range_h(run), {}
    at = min(int(np.searchsorted(half_lives_h, guess_h)), len(half_lives_h) - 1)
    while 0 <= at < len(half_lives_h) and half_lives_h[at] not in ratios:
        ratio = pd.Series(_at_half_life(run, half_lives_h[at]).tip_ratios(advection=True)).mean()
        ratios[half_lives_h[at]] = ratio
        at += -1 if ratio >= WELL_FED else 1
    return feeding_half_life_h(pd.Series(ratios).sort_index())


def _at_half_life(run: Run, half_life_h: float) -> Run:
    model = run.model.model_copy(update={"supply": "curve", "delivery_factor": 1.0})
    return replace(run, model=model, curve=replace(run.curve, tau_h=float(half_life_h)))
