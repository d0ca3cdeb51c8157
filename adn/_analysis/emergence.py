"""What the frames say of the colony's past: when it emerged, and how much of its growth they saw."""

import math

import numpy as np

from adn._core.arrays import Floats
from adn._core.series import Series
from adn._solver.problem import connected_parts

_LEAST_ADVANCE = 0.1  # of the first reach; with less, a small error in reach is a large one in time
_LEAST_LATER_SPEED = 0.25  # of the early speed
_TOO_EARLY = 0.25  # of the time from the earliest possible start to the first network


def observed_share(series: Series, origin_h: float) -> float:
    """The share of the growth that the frames show: the rise from the first frame's volume to the largest.

    The rest is the first frame's volume, unless that lies at the origin. A sum of all rises would count noise too.
    """
    volume = series.volume_mm3
    seen = float(volume.max() - volume[0])
    unseen = float(volume[0]) if series.time_h[0] > origin_h else 0.0
    return seen / (seen + unseen) if seen + unseen else math.nan


def starting_share(series: Series, origin_h: float) -> float:
    """The volume of a network that lies at the origin, over the largest volume. The model gives it no resource."""
    return float(series.volume_mm3[series.time_h == origin_h].sum() / series.volume_mm3.max())


def emergence_h(series: Series, start_h: float) -> float:
    """The time at which the front's early advance, followed back, has no reach; NaN if the frames cannot tell."""
    reach = _reach_mm(series)
    frames = np.flatnonzero(reach > 0)
    time_h, reach = series.time_h[frames], reach[frames]
    early = _early_frames(time_h, reach)
    if not early:
        return math.nan
    speed, first_reach = np.polyfit(time_h[:early] - time_h[0], reach[:early], 1)
    if speed <= 0 or first_reach <= 0:
        return math.nan
    estimate, first = float(time_h[0] - first_reach / speed), int((series.volume_mm3 > 0).argmax())
    if estimate >= series.time_h[first]:
        return math.nan
    earliest = float(series.time_h[first - 1]) if first else min(start_h, 0.0)
    if earliest == series.time_h[first]:  # the clock was started at the first frame, and says nothing of before
        return estimate
    # A line that starts long before the colony can have done shows that the front had already slowed.
    is_possible = estimate >= earliest - _TOO_EARLY * (series.time_h[first] - earliest)
    return max(estimate, earliest) if is_possible else math.nan


def _reach_mm(series: Series) -> Floats:
    """The greatest straight distance of a node from its nearest inoculum, in each frame.

    Debris would pass for the front, so only nodes count that are joined to an inoculum by edges of some frame.
    """
    if not series.inoculum.any():
        return np.zeros(len(series.time_h))
    ever = series.area_mm2.any(axis=0)
    part = connected_parts(len(series.node), series.source[ever], series.target[ever])
    distance = np.min([np.hypot(*(series.xy_mm - xy).T) for xy in series.xy_mm[series.inoculum]], axis=0)
    distance[~np.isin(part, part[series.inoculum])] = 0
    furthest_end = np.maximum(distance[series.source], distance[series.target])
    return np.where(series.area_mm2 > 0, furthest_end, 0).max(axis=1)


def _early_frames(time_h: Floats, reach: Floats) -> int:
    """How many first frames show the front advancing freely, or 0.

    They end before it has doubled its reach or made half of its whole advance, unless that leaves only one. A
    front that stalls right after them may have met the rim between them, which would make it seem slower.
    """
    if len(reach) < 3:
        return 0
    beyond = reach > min(2 * reach[0], (reach[0] + reach.max()) / 2)
    advanced = reach >= (1 + _LEAST_ADVANCE) * reach[0]
    early = max(int(beyond.argmax()), int(advanced.argmax()) + 1)
    if not advanced.any() or early == len(reach):
        return 0
    last = early - 1
    speed = (reach[last] - reach[0]) / (time_h[last] - time_h[0])
    later_speed = ((reach[early:] - reach[last]) / (time_h[early:] - time_h[last])).max()
    return early if later_speed >= _LEAST_LATER_SPEED * speed else 0
