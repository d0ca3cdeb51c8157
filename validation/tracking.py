"""Synthetic colonies are cut into snapshots, tracked again, and compared with what they were."""

from pathlib import Path

import numpy as np
import pandas as pd

import adn
from adn._core.arrays import Floats, Ints
from adn._core.errors import collected_warnings
from adn._core.settings.reading import Tracking
from adn._examples.colony import grow_colony
from adn._examples.observations import cords_of_frame, cut_into_snapshots
from adn._tracking.track import track

_COLONIES = 20


def table(data: Path) -> pd.DataFrame:
    rows = []
    for jitter_mm, curved in ((0.25, False), (0.25, True), (0.5, False), (1, False), (1.5, False)):
        identity, first, later, warned = np.array([scores(seed, jitter_mm, curved) for seed in range(_COLONIES)]).T
        rows.append(
            {
                "Jitter, mm": jitter_mm,
                "Edges": "with bends" if curved else "straight",
                "Identity back": f"{identity.min():.1%} to {identity.max():.1%}",
                "Worst error of the tip ratio, first frame": f"{first.max():.3f}",
                "The same, later frames": f"{later.max():.3f}",
                f"Warned, of {_COLONIES}": f"{warned.sum():.0f}",
            }
        )
    return pd.DataFrame(rows)


def scores(seed: int, jitter_mm: float, curved: bool) -> tuple[float, float, float, bool]:
    """The identity share, the tip ratio's error in the first frame and its largest later, and whether adn warned."""
    truth = grow_colony(seed)
    with collected_warnings() as warnings:
        series = track(cut_into_snapshots(truth, seed, jitter_mm=jitter_mm, curved=curved), Tracking())
    with collected_warnings():
        error = (adn.simulate(series).summary.tip_ratio - adn.simulate(truth).summary.tip_ratio).abs()
    return identity_share(truth, series), error.iloc[0], error.iloc[1:].max(), bool(warnings)


def identity_share(truth: adn.Series, tracked: adn.Series) -> float:
    """The share of cords, over all intervals, that pass into exactly the right cords of the next frame."""
    right = total = 0
    true, found = ([_cord_of_each_edge(series, n) for n in range(len(truth.time_h))] for series in (truth, tracked))
    for frame in range(len(truth.time_h) - 1):
        np.testing.assert_allclose(found[frame][1], true[frame][1], rtol=1e-9)
        heirs = [
            {(a, b) for a, b in zip(cords[frame][0], cords[frame + 1][0], strict=True) if a >= 0 and b >= 0}
            for cords in (true, found)
        ]
        total += len(true[frame][1])
        right += len(true[frame][1]) - len({cord for cord, _ in heirs[0] ^ heirs[1]})
    return right / total


def _cord_of_each_edge(series: adn.Series, frame: int) -> tuple[Ints, Floats]:
    """Tracking keeps each cord's volume, so a cord's rank by volume names it in both series. −1 is absent."""
    present, cords = cords_of_frame(series, frame)
    volume = (series.area_mm2[frame] * series.length_mm)[present]
    cord_of = np.full(len(series.edge), -1)
    volumes = [volume[cord.edges].sum() for cord in cords]
    for rank, index in enumerate(np.argsort(volumes)):
        cord_of[present[cords[index].edges]] = rank
    return cord_of, np.sort(volumes)
