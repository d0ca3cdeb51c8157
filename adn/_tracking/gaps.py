"""Filling in cords that a frame missed."""

from dataclasses import replace

import numpy as np

from adn._errors import warn
from adn._network import Series

MUCH_FILLED = 0.2


def bridged(series: Series) -> Series:
    """An edge that is absent between two frames that show it gets the area interpolated between them."""
    area, time = series.area_mm2, series.time_h
    frame = np.arange(len(time))[:, None]
    before = np.maximum.accumulate(np.where(area > 0, frame, -1))
    after = np.minimum.accumulate(np.where(area > 0, frame, len(time))[::-1])[::-1]
    gap, edge = np.nonzero((area == 0) & (before >= 0) & (after < len(time)))
    low, high = before[gap, edge], after[gap, edge]
    weight = (time[gap] - time[low]) / (time[high] - time[low])
    filled = area.copy()
    filled[gap, edge] = (1 - weight) * area[low, edge] + weight * area[high, edge]
    whole = replace(series, area_mm2=filled)
    added = 1 - np.divide(series.volume_mm3, whole.volume_mm3, out=np.ones(len(time)), where=whole.volume_mm3 > 0)
    if poor := [f"{time[index]:g} h ({added[index]:.0%})" for index in np.flatnonzero(added > MUCH_FILLED)]:
        warn(
            f"Much of the volume at {', '.join(poor)} was not seen in that frame, and was filled in from the frames "
            "before and after. Check those frames, or leave them out."
        )
    return whole
