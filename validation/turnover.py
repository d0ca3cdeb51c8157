"""How much of each public series is lost from one frame to the next, and how much of that is plainly false."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import adn
from adn._core.arrays import Bools, Floats
from adn._tracking.track import turnover
from validation._series import CORD_SERIES

_SERIES: dict[str, tuple[str, dict[str, Any]]] = {
    **CORD_SERIES,
    "Maize roots": ("roots/d{day}.rsml", {}),
    "*Streptomyces*, masks": ("hyphae/streptomyces/b_{hour}.png", {"mm_per_unit": 0.0000649, "inoculum": "500,620"}),
    "Hyphae, bright field": ("hyphae/brightfield/min_{minute}.jpg", {"mm_per_unit": 0.0006445}),
}


def table(data: Path) -> pd.DataFrame:
    rows = []
    for name, (pattern, settings) in _SERIES.items():
        series = adn.read_series(data / pattern, **settings)
        present = series.area_mm2 > 0
        length_mm = present[:-1] @ series.length_mm
        lost = turnover(series).lost_mm.to_numpy() / length_mm
        false = np.array([_beside_new_mm(series, *present[n : n + 2]) for n in range(len(lost))]) / length_mm
        shares = {"Length lost, %": lost, "Lost beside a new cord, %": false}
        rows.append(
            {"Series": name, "Frames": str(len(present)), "Most edges": f"{present.sum(axis=1).max():,}"}
            | {title: f"{100 * share.mean():.2f} ({100 * share.max():.2f})" for title, share in shares.items()}
        )
    return pd.DataFrame(rows)


def _beside_new_mm(series: adn.Series, before: Bools, after: Bools) -> float:
    """The lost length that lies within 1% of the colony's width, and within 30°, of a new edge."""
    if not (before & ~after).any() or not (after & ~before).any():
        return 0.0
    (lost_xy, lost_step, weight_mm), (new_xy, new_step, _) = (
        _samples(series, edges) for edges in (before & ~after, after & ~before)
    )
    apart, nearest = KDTree(new_xy).query(lost_xy)
    parallel = abs((lost_step * new_step[nearest]).sum(axis=1)) > np.cos(np.radians(30))
    return float(weight_mm[parallel & (apart < 0.01 * np.ptp(series.xy_mm, axis=0).max())].sum())


def _samples(series: adn.Series, edges: Bools, count: int = 10) -> tuple[Floats, Floats, Floats]:
    """Points along the edges, with the direction and the length that each stands for."""
    start = series.xy_mm[series.source[edges]]
    step = series.xy_mm[series.target[edges]] - start
    xy = start + (np.arange(count)[:, None, None] + 0.5) / count * step
    direction = step / np.maximum(np.hypot(*step.T), 1e-300)[:, None]
    return xy.reshape(-1, 2), np.tile(direction, (count, 1)), np.tile(series.length_mm[edges] / count, count)
