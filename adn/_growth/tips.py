"""What reaches the tips, beside the mean over the colony."""

import math

import numpy as np

from adn._arrays import Floats, Ints
from adn._network import Series
from adn._transport.problem import Mesh


def tips_of(series: Series, mesh: Mesh, frame: int) -> tuple[Ints, Ints]:
    """The edge and the segment that each tip ends. A tip is a node with one edge, and no inoculum."""
    present = series.area_mm2[frame] > 0
    is_tip = (series.degree(present) == 1) & ~series.inoculum
    at_source = np.flatnonzero(present & is_tip[series.source])
    at_target = np.flatnonzero(present & is_tip[series.target])
    segments = [mesh.first_segment[at_source], mesh.first_segment[at_target + 1] - 1]
    return np.concatenate([at_source, at_target]), np.concatenate(segments)


def frame_statistics(mesh: Mesh, area_mm2: Floats, tips: tuple[Ints, Ints], density: Floats) -> dict[str, float]:
    """One frame's columns of the summary; NaN where a value does not exist."""
    volume, amount = float((area_mm2 * mesh.length).sum()), float((density * mesh.segment_length).sum())
    at_tips = density[tips[1]] / area_mm2[tips[0]]
    mean = amount / volume if volume else math.nan
    tip_mean, tip_median = (float(at_tips.mean()), float(np.median(at_tips))) if len(at_tips) else (math.nan,) * 2
    return {
        "volume_mm3": volume,
        "tips": len(at_tips),
        "amount": amount,
        "mean_concentration": mean,
        "tip_concentration": tip_mean,
        "tip_median": tip_median,
        "tip_ratio": tip_mean / mean if mean > 0 else math.nan,
        "tip_median_ratio": tip_median / mean if mean > 0 else math.nan,
    }
