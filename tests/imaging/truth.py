"""A known series photographed, taken back by either route, and compared with itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from adn._core.series import Snapshot
from adn._core.settings.experiment import Settings
from adn._core.settings.imaging import Imaging
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading
from adn._growth.simulation import simulate_model
from adn._imaging.extract import Photographs
from adn._imaging.files.frames import find_frames
from adn._thickness.sources import estimate_thickness
from adn._tracking.track import turnover


def surveyed(folder):
    frames = find_frames("day_{day}.jpg", folder, Imaging(), Reading())
    return frames, Photographs(frames, Imaging(), root=folder).survey()


def extracted(folder, frames, survey, mm_per_pixel):
    photographs = Photographs(frames, Imaging(), mm_per_pixel, root=folder)
    return [photographs.network(index, survey).snapshot for index in range(len(frames))]


def marks_of(series, index):
    """What someone who marked every node of this frame would have: no thickness."""
    present = series.area_mm2[index] > 0
    edges = {name: getattr(series, name)[present] for name in ("edge", "source", "target", "length_mm")}
    nodes = {name: getattr(series, name) for name in ("node", "xy_mm", "inoculum")}
    return Snapshot(time_h=series.time_h[index], **nodes, **edges)


def measured(folder, frames, survey, mm_per_pixel, series, off_by_px=0.0, **settings):
    """The series' marks, each out by about `off_by_px`, with thickness from the photographs."""
    slip = np.random.default_rng(0).normal(0, off_by_px * mm_per_pixel, series.xy_mm.shape)
    series = replace(series, xy_mm=series.xy_mm + slip)
    photographs = Photographs(frames, Imaging(**settings), mm_per_pixel, root=folder)
    return [photographs.network(index, survey, [marks_of(series, index)]).snapshot for index in range(len(frames))]


def calibrated(snapshots, folder):
    settings = Settings(calibration=str(folder / "calibration.csv"), least_diameter_mm=0.01)
    return estimate_thickness(snapshots, settings, origin="photographs", photographed=True).snapshots


def volumes_mm3(snapshots):
    return np.array([snapshot.area_mm2 @ snapshot.length_mm for snapshot in snapshots])


def errors(found, truth):
    """Per frame: relative errors of length and volume, the tip ratio's error, and the share of length falsely lost."""
    length, lost, tip_ratio = [], [], []
    for series in (found, truth):
        length.append((series.area_mm2 > 0) @ series.length_mm)
        lost.append(turnover(series).lost_mm.to_numpy() / length[-1][:-1])
        tip_ratio.append(simulate_model(series, Model()).summary.tip_ratio.to_numpy()[-len(series.time_h) :])
    return pd.DataFrame(
        {
            "length": length[0] / length[1] - 1,
            "volume": found.volume_mm3 / truth.volume_mm3 - 1,
            "tip_ratio": tip_ratio[0] - tip_ratio[1],
            "falsely_lost": np.append(0, lost[0] - lost[1]),
        }
    )
