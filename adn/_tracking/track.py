"""Tracking a colony from its snapshots to one series, and what was kept, new and lost on the way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from adn._core.arrays import Bools
from adn._core.errors import InputError, warn
from adn._core.garbage import garbage_collection_paused
from adn._core.progress import with_progress
from adn._core.series import Series, Snapshot
from adn._core.settings.reading import Tracking
from adn._core.units import time_text
from adn._tracking.alignment import aligned
from adn._tracking.assemble import named_series, series_of
from adn._tracking.cords import FrameGraph, graphs_of
from adn._tracking.frame import OrderedSnapshot, area_of, ordered_snapshot
from adn._tracking.gaps import filled_in, without_flicker
from adn._tracking.inoculum import Hubs, find_inocula
from adn._tracking.tracker import Tracker

_FATES, _MEASURES = ("kept", "new", "lost"), {"edges": int, "mm": float, "mm3": float}


def track(
    snapshots: Sequence[Snapshot],
    settings: Tracking,
    *,
    inoculum: str | None = None,
    mm_per_unit: float = 1.0,
    extracted: bool = False,
    erased: Callable[[Series], Bools] | None = None,
) -> Series:
    """Give cords one identity through time, and find the inocula. The cost is close to linear in the edges.

    Snapshots with `edge` names are taken as they are. `inoculum` holds node names or `x,y`, several with `;`,
    in units of `mm_per_unit`. Each frame keeps its volume, except that `extracted` ones, traced from photographs,
    gain the cords that they missed, unless a person `erased` them: that marks such edges in each frame of a series.
    """
    snapshots = _in_order(snapshots)
    named = [snapshot.edge is not None for snapshot in snapshots if len(snapshot.source)]
    if all(named):
        series, frames = named_series(snapshots)
        sites, rivals = find_inocula(Hubs(frames, shared_nodes=True), inoculum, mm_per_unit)
        nodes = np.arange(len(series.node))
        series = replace(
            series,
            inoculum=np.isin(nodes, [site[0] for site in sites]),
            rival_inocula=tuple(nodes == site[0] for site in rivals),
        )
    else:
        if any(named):
            warn(
                "edge_names_unused",
                "Only some frames have an `edge` column, so its names were ignored and the cords were tracked.",
            )
        gap_frames = int(extracted) if settings.gap_frames is None else settings.gap_frames
        frames = list(map(ordered_snapshot, snapshots))
        graphs = graphs_of(frames)
        frames = aligned(frames, graphs, mm_per_unit, correct=settings.align, extracted=extracted)
        tracker = Tracker(settings.drift_mm, gap_frames, settings.least_lifetime_h)
        series = _followed(frames, graphs, tracker, inoculum, mm_per_unit, erased)
    _warn_of_losses(series, settings.warn_lost_share)
    return series


def turnover(series: Series) -> pd.DataFrame:
    """Tabulate the edges that were kept, new and lost between each two frames.

    Kept and lost volume are the earlier frame's, and new volume is the later's.
    """
    sums = np.zeros((len(series.time_h) - 1, len(_MEASURES), len(_FATES)))
    for row, (before, after) in zip(sums, pairwise(series.area_mm2), strict=True):
        was, now = before > 0, after > 0
        for fate, (edges, area) in enumerate(((was & now, before), (now & ~was, after), (was & ~now, before))):
            length = series.length_mm[edges]
            row[:, fate] = len(length), length.sum(), (length * area[edges]).sum()
    table = pd.DataFrame({"start_h": series.time_h[:-1], "end_h": series.time_h[1:]})
    for (measure, kind), by_fate in zip(_MEASURES.items(), sums.transpose(1, 2, 0), strict=True):
        for name, column in zip(_FATES, by_fate, strict=True):
            table[f"{name}_{measure}"] = column.astype(kind)
    earlier = series.volume_mm3[:-1]
    table["lost_share"] = table["lost_mm3"] / np.where(earlier > 0, earlier, 1)
    return table


def _in_order(snapshots: Sequence[Snapshot]) -> list[Snapshot]:
    ordered = sorted(snapshots, key=lambda snapshot: snapshot.time_h)
    for earlier, later in pairwise(ordered):
        if earlier.time_h == later.time_h:
            raise InputError(f"Two frames have the time {later.time_h:g} h. Give each frame its own time.")
    if not any((area_of(snapshot) * snapshot.length_mm > 0).any() for snapshot in ordered):
        raise InputError("No frame has a cord with both length and thickness, so there is no network to follow.")
    return ordered


def _followed(
    frames: list[OrderedSnapshot],
    graphs: dict[OrderedSnapshot, FrameGraph],
    tracker: Tracker,
    inoculum: str | None,
    mm_per_unit: float,
    erased: Callable[[Series], Bools] | None,
) -> Series:
    sites, rivals = find_inocula(Hubs(frames, shared_nodes=False), inoculum, mm_per_unit)
    with garbage_collection_paused():
        for index, frame in enumerate(with_progress(frames, "tracking frames")):
            inocula = {number: site[index] for number, site in enumerate(sites) if index in site}
            tracker.add(frame, inocula, graphs.pop(frame, None))
    for time_h in tracker.unsure_h:
        warn(
            "large_drift",
            "Nodes may lie over half a cord's length from where they were, so cords may be mistaken for their "
            "neighbours and the currents be false. Look at the tracking picture; more exact positions or more frequent "
            "frames would help.",
            frame=time_text(time_h),
        )
    series, awaited = series_of(tracker, frames, rivals)
    if not tracker.gap_frames:
        return series
    barred = erased(series) if erased else None
    return without_flicker(filled_in(series, tracker.typical_mm, barred), awaited, tracker.gap_h, barred)


def _warn_of_losses(series: Series, warn_share: float) -> None:
    table = turnover(series)
    if losses := [
        f"{row.lost_share:.0%} from {time_text([row.start_h, row.end_h], between=' to ')}"
        for row in table[table["lost_share"] > warn_share].itertuples()
    ]:
        warn(
            "volume_lost",
            f"Much of the volume is lost between frames: {', '.join(losses)}. That is right if the colony died back, "
            "or if it was grazed, for which there is `lost_cords: eaten`. If neither, cords were not recognised and "
            "the currents are false: look at the tracking picture, and check that the frames line up.",
        )
