"""Correcting traced frames on the evidence of the others: cords that were missed or broken, and ones that flicker."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, numbered
from adn._core.errors import note, warn
from adn._core.series import Series
from adn._core.units import time_text
from adn._tracking.cords import chain_order
from adn._tracking.frame import joined

_MUCH_FILLED = 0.2  # of a frame's volume
# Shares of the length over all frames at which settling flicker is warned of, and is given up.
_MUCH_FLICKER, _TOO_MUCH_FLICKER = 0.1, 0.33


def is_break(length_mm: Floats, end_degrees: Ints, longest_mm: float) -> Bools:
    """Mark the breaks among stretches that a frame lacks: short, with cord at both ends, and leaving a tip."""
    return (length_mm <= longest_mm) & (end_degrees.min(axis=1) == 1)


def filled_in(series: Series, longest_break_mm: Sequence[float], barred: Bools | None = None) -> Series:
    """Add the edges that were missed between two sightings, and close the breaks that another frame shows whole.

    No edge is added to a frame in which it is `barred`.
    """
    area, frames = _interpolated(series.area_mm2, series.time_h), range(len(series.time_h))
    breaks = 0
    for frame, beside in [*zip(frames[1:], frames, strict=False), *zip(frames[-2::-1], frames[::-1], strict=False)]:
        edges, count = _breaks(series, area[frame] > 0, area[beside] > 0, longest_break_mm[frame], later=beside > frame)
        area[frame, edges], breaks = area[beside, edges], breaks + count
    whole = replace(series, area_mm2=area if barred is None else np.where(barred, series.area_mm2, area))
    added_mm3 = whole.volume_mm3 - series.volume_mm3
    for time_h in series.time_h[added_mm3 > _MUCH_FILLED * whole.volume_mm3]:
        warn(
            "much_filled_in",
            f"Over {_MUCH_FILLED:.0%} of the volume was not seen, and was filled in from the frames before and after. "
            "Check the picture, or leave it out.",
            frame=time_text(time_h),
        )
    if breaks:
        note(
            "breaks_closed",
            f"Short breaks in the traced cords were closed where another frame shows the cord whole: "
            f"{breaks:,} in all.",
        )
    return whole


def _interpolated(area: Floats, time: Floats) -> Floats:
    frame = np.arange(len(time))[:, None]
    before = np.maximum.accumulate(np.where(area > 0, frame, -1))
    after = np.minimum.accumulate(np.where(area > 0, frame, len(time))[::-1])[::-1]
    gap, edge = np.nonzero((area == 0) & (before >= 0) & (after < len(time)))
    low, high = before[gap, edge], after[gap, edge]
    weight = (time[gap] - time[low]) / (time[high] - time[low])
    filled = area.copy()
    filled[gap, edge] = (1 - weight) * area[low, edge] + weight * area[high, edge]
    return filled


def _breaks(series: Series, present: Bools, beside: Bools, longest_mm: float, *, later: bool) -> tuple[Ints, int]:
    """The edges that close this frame's breaks, and how many breaks those are.

    What only a `later` frame shows may be a tip that grew on and fused with a cord. So it counts only if it joins
    two tips, or two parts of the colony that have no other connection.
    """
    lacking, degree = np.flatnonzero(beside & ~present), series.degree(present)
    edge, backwards, count = chain_order(series.source[lacking], series.target[lacking], np.flatnonzero(degree))
    edge, first = lacking[edge], np.cumsum(count) - count
    steps = np.column_stack([series.source[edge], series.target[edge]])
    steps[backwards] = steps[backwards, ::-1]
    ends = np.column_stack([steps[first, 0], steps[first + count - 1, 1]])
    closes = is_break(np.add.reduceat(series.length_mm[edge], first), degree[ends], longest_mm)
    if later and closes.any():
        part = joined(series.source[present], series.target[present], np.arange(len(degree)))
        closes &= (degree[ends].max(axis=1) == 1) | (part[ends[:, 0]] != part[ends[:, 1]])
    return edge[np.repeat(closes, count)], int(closes.sum())


# Cords that come and go within minutes. No real one does: they are shadows and halos, or were missed.


def without_flicker(series: Series, awaited: Bools, least_lifetime_h: float, barred: Bools | None = None) -> Series:
    """Settle each edge that vanishes too soon by the frames' majority.

    One that is still `awaited` when the series ends is kept to the end, if it was seen for as many frames as it has
    been missed. Any other that lived less than `least_lifetime_h` is removed, unless the network needs it.
    """
    area, time_h, final = series.area_mm2.copy(), series.time_h, len(series.time_h) - 1
    first, last = (area > 0).argmax(axis=0), final - (area > 0)[::-1].argmax(axis=0)
    missed = awaited & (last - first + 1 >= final - last) & (time_h[final] - time_h[last] < least_lifetime_h)
    lived_h = time_h[np.minimum(last + 1, final)] - time_h[np.maximum(first - 1, 0)]
    brief = (last < final) & ~missed & (lived_h < least_lifetime_h)
    for frame, own in enumerate(area):
        own[_dispensable(series, (own > 0) & ~brief, (own > 0) & brief)] = 0
        added = _attached(series, own > 0, missed & (last < frame) & (True if barred is None else ~barred[frame]))
        own[added] = series.area_mm2[last[added], added]
    seen, now = series.area_mm2 > 0, area > 0
    seen_mm, removed_mm, kept_mm = ((edges @ series.length_mm).sum() for edges in (seen, seen & ~now, now & ~seen))
    changed = (removed_mm + kept_mm) / seen_mm
    if not 0 < changed < _TOO_MUCH_FLICKER:  # then the frames do not agree at all, and the loss is warned of
        return series
    (warn if changed > _MUCH_FLICKER else note)(
        "flicker",
        "Some traced cords vanished sooner than real ones do (tracking.least_lifetime_h). Those that most frames "
        f"lack were removed ({removed_mm / seen_mm:.1%} of the length), and the others were kept to the end "
        f"({kept_mm / seen_mm:.1%}). Look at the overlays.",
    )
    return _without_unused(replace(series, area_mm2=area))


def _dispensable(series: Series, lasting: Bools, brief: Bools) -> Bools:
    """The clusters of `brief` edges whose removal neither parts the `lasting` ones nor breaks a cord of theirs."""
    degree, nodes = series.degree(lasting) + 2 * series.inoculum, np.arange(len(series.node))
    edge = np.flatnonzero(brief)
    ends = np.stack([series.source[edge], series.target[edge]])
    touches = degree[ends] > 0
    apart = np.where(touches, len(nodes) + np.arange(ends.size).reshape(ends.shape), ends)
    cluster = joined(apart[0], apart[1], np.arange(len(nodes) + ends.size))[apart[0]]
    of_contact, contact = np.tile(cluster, (2, 1))[touches], ends[touches]

    def several(label: np.ndarray) -> Bools:
        distinct = np.unique(np.column_stack([of_contact, label]), axis=0)[:, 0]
        return np.isin(cluster, distinct[1:][np.diff(distinct) == 0])

    part = joined(series.source[lasting], series.target[lasting], nodes)
    needed = several(part[contact]) | (several(contact) & np.isin(cluster, of_contact[degree[contact] == 1]))
    return np.isin(np.arange(len(brief)), edge[~needed])


def _attached(series: Series, present: Bools, added: Bools) -> Bools:
    """Those of the `added` edges that are joined to the `present` ones."""
    both = present | added
    part = joined(series.source[both], series.target[both], np.arange(len(series.node)))[series.source]
    return added & np.isin(part, part[present])


def _without_unused(series: Series) -> Series:
    edge = series.area_mm2.max(axis=0) > 0
    node = (series.degree(edge) > 0) | series.inoculum
    number = np.cumsum(node) - 1
    return Series(
        time_h=series.time_h,
        node=series.node[node],
        xy_mm=series.xy_mm[node],
        inoculum=series.inoculum[node],
        edge=numbered(int(edge.sum()), 1),
        source=number[series.source[edge]],
        target=number[series.target[edge]],
        length_mm=series.length_mm[edge],
        area_mm2=series.area_mm2[:, edge],
        doubtful_tip=None if series.doubtful_tip is None else series.doubtful_tip[:, node],
        rival_inocula=tuple(rival[node] for rival in series.rival_inocula if rival[node].any()),
        bends_mm=series.bends_mm and tuple(compress(series.bends_mm, edge)),
    )
