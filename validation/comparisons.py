"""How often the comparisons' intervals hold and their tests err, with four groups of three replicates."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from adn._analysis.statistics import holm, linear_contrast, welch

_TRIALS = 10_000
_DOSE, _BATCH = np.repeat([0, 1, 2, 3], 3), np.tile([0, 1, 2], 4)
_SHAPE = (_TRIALS, len(_DOSE))
# No treatment has an effect, so an interval holds just where its test does not err.
_CASES: dict[str, tuple[Callable[[np.random.Generator], np.ndarray], bool]] = {
    "Normal, equal spread": (lambda random: random.normal(size=_SHAPE), False),
    "Highest dose 3 times as variable": (lambda random: random.normal(size=_SHAPE) * (1 + 2 * (_DOSE == 3)), False),
    "Skewed (log-normal, σ = 0.7)": (lambda random: random.lognormal(0, 0.7, _SHAPE), False),
    "Batches differ, with `block`": (lambda random: _in_batches(random, 1), True),
    "The same, highest dose 3 times as variable": (lambda random: _in_batches(random, 3), True),
}


def _in_batches(random: np.random.Generator, spread: float) -> np.ndarray:
    return random.normal(size=_SHAPE) * np.where(_DOSE == 3, spread, 1) + random.normal(0, 2, (_TRIALS, 3))[:, _BATCH]


def _trial(values: np.ndarray, has_blocks: bool) -> tuple[bool, bool, bool]:
    blocks = np.eye(3)[_BATCH] if has_blocks else np.ones((len(values), 1))
    terms = np.hstack([np.eye(4)[_DOSE], blocks])
    unit = np.eye(terms.shape[1])
    differences = [
        linear_contrast(terms, values, unit[dose] - unit[0])
        if has_blocks
        else welch(values[dose == _DOSE], values[_DOSE == 0])
        for dose in (1, 2, 3)
    ]
    trend = linear_contrast(np.c_[_DOSE, blocks], values, np.eye(1 + blocks.shape[1])[0])
    any_false = holm([each.p for each in differences]).min() < 0.05
    return differences[-1].low < 0 < differences[-1].high, any_false, trend.p < 0.05


def table(data: Path) -> pd.DataFrame:
    random = np.random.default_rng(0)
    rows = {
        name: [f"{share:.1%}" for share in np.mean([_trial(values, has_blocks) for values in draw(random)], axis=0)]
        for name, (draw, has_blocks) in _CASES.items()
    }
    columns = ["Highest dose’s interval holds", "Any false difference, after Holm", "False trend"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Colonies’ values")
