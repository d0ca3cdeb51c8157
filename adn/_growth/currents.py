"""The currents that growth drives through a colony, in each interval between two frames.

Each edge draws the volume that it gains, the inocula and baits supply the sum, and Kirchhoff's laws give the currents
that do this with the least dissipation.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._core.errors import MAX_SEGMENTS, InputError, warn
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._core.units import time_text
from adn._growth.sources import Source, sources_of
from adn._solver.hydraulics import currents
from adn._solver.problem import Mesh, taylor_dispersion

_SAME_TIME_H = 1e-9  # days or minutes, turned into hours, may miss a time by rounding
_NO_CURRENT = 1e-13  # of the volume, over an interval; rounding gives less
_MUCH_CUT_OFF = 0.1  # of the volume
_HORIZONS_H = (2.0, 24.0, 168.0)  # over which flow is compared with diffusion


@dataclass(frozen=True, eq=False)
class IntervalEdges:
    """The edges of the interval that ends at `frame`, which are those present at either end of it.

    `edges` and `segments` index the whole series. So does `nodes`, which lists those of `mesh`. `part` numbers
    the connected part of each of those. `feeding` are the sources that feed in this interval.
    """

    frame: int
    start_h: float
    end_h: float
    edges: Ints
    segments: Ints
    nodes: Ints
    mesh: Mesh
    part: Ints
    feeding: tuple[Source, ...] = ()
    lost_are_eaten: bool = False

    @cached_property
    def gives_water(self) -> Bools:
        """The nodes of `mesh` that are at the inocula's pressure."""
        gives = np.zeros(len(self.nodes), bool)
        gives[np.searchsorted(self.nodes, [source.node for source in self.feeding if source.gives_water])] = True
        return gives

    @cached_property
    def first_of_part(self) -> Ints:
        """The first node of each connected part."""
        return np.unique(self.part, return_index=True)[1]

    def inflow(self, supply_per_h: float, only: Source | None = None) -> Floats:
        """Share a supply among the nodes of `mesh` by the sources' strength, or give `only` one source's part."""
        inflow, total = np.zeros(len(self.nodes)), sum(source.strength for source in self.feeding)
        for source in self.feeding:
            if source.strength and only in (None, source):
                inflow[np.searchsorted(self.nodes, source.node)] += source.strength * supply_per_h / total
        return inflow


@dataclass(frozen=True, eq=False)
class Timeline:
    """The intervals' times, edges and sources. They do not depend on thickness, so draws can share them."""

    origin_h: float
    mesh: Mesh
    layouts: list[IntervalEdges]
    sources: list[Source]


def origin_of(series: Series, start_h: float) -> float:
    """The time origin: `start_h`, or the last of the empty first frames if that is later."""
    occupied = series.volume_mm3 > 0
    if not occupied.any():
        raise InputError("No frame holds a network. Check the files, and that thicknesses are above zero.")
    first = int(occupied.argmax())
    if series.time_h[first] < start_h:
        raise InputError(
            f"There is a network at {time_text(series.time_h[first])}, before the start at {time_text(start_h)}. "
            "Set start_h to the time of inoculation."
        )
    origin_h = max(start_h, float(series.time_h[first - 1])) if first else start_h
    if not occupied[series.time_h > origin_h].any():
        raise InputError(
            f"The only network is at the start, {time_text(origin_h)}, so no time passes in which it could grow. "
            "Set start_h to the earlier time of inoculation."
        )
    return origin_h


def _segment_counts(series: Series, segment_mm: float) -> Ints:
    # 1.1 / 0.1 is a hair above 11, and must not make a twelfth segment.
    counts = np.ceil(series.length_mm / segment_mm * (1 - 1e-12))
    if counts.sum() > MAX_SEGMENTS:
        raise InputError(
            f"{series.length_mm.sum():.3g} mm at segment_mm = {segment_mm:g} makes {counts.sum():.3g} "
            f"segments; the limit is {MAX_SEGMENTS:,}. Check mm_per_unit, or raise segment_mm."
        )
    return np.maximum(counts, 1).astype(np.int64)


def timeline_of(series: Series, model: Model, like: Timeline | None = None) -> Timeline:
    """Cut the series into intervals. `like` is a timeline of the same edges and segments, whose meshes are reused."""
    origin_h = origin_of(series, model.start_h)
    segments = _segment_counts(series, model.segment_mm)
    mesh = Mesh(len(series.node), series.source, series.target, series.length_mm, segments)
    known = {layout.frame: layout for layout in like.layouts} if like else {}
    layouts, sources = [], sources_of(series, model)
    for frame in np.flatnonzero(series.time_h > origin_h).tolist():
        layout = known.get(frame) or _interval_edges(series, mesh, frame)
        start_h = max(origin_h, float(series.time_h[frame - 1])) if frame else origin_h
        feeding = tuple(each for each in sources if each.from_h <= start_h + _SAME_TIME_H and each.node in layout.nodes)
        layouts.append(replace(layout, start_h=start_h, feeding=feeding, lost_are_eaten=model.lost_cords == "eaten"))
    return Timeline(origin_h, mesh, layouts, sources)


def _interval_edges(series: Series, whole: Mesh, frame: int) -> IntervalEdges:
    from adn._solver.kernels.ordering import parts_of  # loads Numba

    edges = np.flatnonzero(series.area_mm2[max(frame - 1, 0) : frame + 1].any(axis=0))
    ends, is_used = np.stack([whole.source[edges], whole.target[edges]]), np.zeros(whole.node_count, bool)
    is_used[ends] = True
    nodes, (source, target) = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[ends]
    counts = whole.segments[edges]
    mesh = Mesh(len(nodes), source, target, whole.length[edges], counts)
    return IntervalEdges(
        frame=frame,
        start_h=float(series.time_h[max(frame - 1, 0)]),
        end_h=float(series.time_h[frame]),
        edges=edges,
        segments=(np.repeat(whole.first_segment[edges], counts) + position_in_group(counts)).astype(np.int32),
        nodes=nodes,
        mesh=mesh,
        part=parts_of(mesh),
    )


@dataclass(frozen=True, eq=False)
class Interval:
    """Growth and flow in the edges of one interval.

    `uptake_mm3_per_h` is l Ṡ, less the edge's share of what a cut-off part exchanges with its surroundings.
    An edge `is_lost` if the frame at the end lacks it. If it is eaten, its `area_end_mm2` is that at the start.
    """

    layout: IntervalEdges
    area_start_mm2: Floats
    area_end_mm2: Floats
    is_lost: Bools
    uptake_mm3_per_h: Floats
    current_mm3_per_h: Floats
    cut_off_share: float

    @property
    def mesh(self) -> Mesh:
        return self.layout.mesh

    @property
    def duration_h(self) -> float:
        return self.layout.end_h - self.layout.start_h

    @property
    def mean_area_mm2(self) -> Floats:
        return (self.area_start_mm2 + self.area_end_mm2) / 2

    @property
    def growth_rate_per_h(self) -> Floats:
        """The volume that an edge gains per hour, over its mean volume; zero where it shrinks."""
        return np.maximum(self.area_end_mm2 - self.area_start_mm2, 0) / (self.mean_area_mm2 * self.duration_h)

    @property
    def flows(self) -> Bools:
        """The edges whose current is more than a rounding error."""
        volume_mm3 = (self.mean_area_mm2 * self.mesh.length).sum()
        return abs(self.current_mm3_per_h) * self.duration_h > _NO_CURRENT * volume_mm3

    def velocity_and_dispersion(
        self, model: Model, *, speed_factor: float | None = None, area_mm2: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Give u = F / (λ S̄) and Taylor's D in each edge, in mm and hours.

        `speed_factor` takes the place of the model's 1 / λ, and `area_mm2` that of S̄.
        """
        speed_factor = model.speed_factor if speed_factor is None else speed_factor
        velocity = speed_factor * (self.current_mm3_per_h / (self.mean_area_mm2 if area_mm2 is None else area_mm2))
        return velocity, taylor_dispersion(velocity, model.vessel_radius_um / 1000, model.diffusion_mm2_per_h)


def intervals_of(series: Series, timeline: Timeline) -> list[Interval]:
    return [interval_of(series, layout) for layout in timeline.layouts]


def interval_of(series: Series, layout: IntervalEdges) -> Interval:
    """Find the currents of least dissipation in one interval."""
    from adn._solver.kernels.ordering import pattern_of  # loads Numba

    mesh = layout.mesh
    end = series.area_mm2[layout.frame, layout.edges]
    start = series.area_mm2[layout.frame - 1, layout.edges] if layout.frame else np.zeros_like(end)
    is_lost = end == 0
    if layout.lost_are_eaten:
        end = np.where(is_lost, start, end)
    if not len(layout.edges):
        return Interval(layout, start, end, is_lost, np.zeros(0), np.zeros(0), cut_off_share=0.0)

    volume = (start + end) / 2 * mesh.length
    uptake, cut_off_share = (end - start) * mesh.length / (layout.end_h - layout.start_h), 0.0
    pressure = np.where(layout.gives_water, 0.0, np.nan)  # all that give water share one pressure
    cut_off = np.bincount(layout.part[layout.gives_water], minlength=int(layout.part.max()) + 1) == 0
    if cut_off.any():
        part = layout.part[mesh.source]
        exchange_per_volume = cut_off * np.bincount(part, uptake) / np.bincount(part, volume)
        uptake = uptake - exchange_per_volume[part] * volume
        pressure[layout.first_of_part[cut_off]] = 0.0  # such a part is in balance, so any of its nodes can be its zero
        cut_off_share = float(volume[cut_off[part]].sum() / volume.sum())
    drawn = sum(np.bincount(ends, uptake / 2, mesh.node_count) for ends in (mesh.source, mesh.target))
    current = currents(
        mesh.source, mesh.target, volume / mesh.length**2, -np.asarray(drawn), pressure, pattern_of(mesh)
    )
    return Interval(layout, start, end, is_lost, uptake, current, cut_off_share)


def lost_share(series: Series) -> float:
    """The greatest share of a frame's volume that lies in edges which the next frame lacks."""
    volume = series.area_mm2 * series.length_mm
    before, lost = volume[:-1].sum(axis=1), (volume[:-1] * (volume[1:] == 0)).sum(axis=1)
    return float((lost[before > 0] / before[before > 0]).max(initial=0))


def warn_of_idle_baits(series: Series, timeline: Timeline) -> None:
    for bait in (each for each in timeline.sources if each.is_bait):
        if any(bait in layout.feeding for layout in timeline.layouts):
            continue
        if not any(bait.node in layout.nodes for layout in timeline.layouts):
            cause = f"no cord reaches its node, `{series.node[bait.node]}`. Check its `at`"
        else:
            cause = (
                f"it has a cord in no interval that starts at {time_text(bait.from_h)} or later. "
                "Give it an earlier `from_h` if it fed before"
            )
        warn("bait_idle", f"The bait `{bait.name}` never feeds: {cause}.")


def warn_if_cut_off(intervals: list[Interval]) -> None:
    worst = max(interval.cut_off_share for interval in intervals)
    for interval in intervals:
        if interval.cut_off_share > _MUCH_CUT_OFF:
            warn(
                "cut_off",
                f"Up to {worst:.0%} of the volume has no path to an inoculum. It gets no new resource, and its "
                "tips count. Check for gaps and for unlisted inocula.",
                frame=time_text(interval.layout.end_h),
            )


def current_table(series: Series, intervals: list[Interval], model: Model) -> pd.DataFrame:
    """The rows of currents.parquet. They give growth's flow even if the model leaves advection out."""

    def rows(interval: Interval) -> pd.DataFrame:
        velocity = interval.velocity_and_dispersion(model, speed_factor=1 / model.vessel_fraction)[0]
        flows = interval.flows
        return pd.DataFrame(
            {
                "start_h": interval.layout.start_h,
                "end_h": interval.layout.end_h,
                "edge": pd.array(series.edge[interval.layout.edges], dtype="str"),
                "current_mm3_per_h": np.where(flows, interval.current_mm3_per_h, 0),
                "velocity_mm_per_h": np.where(flows, velocity, 0),
            }
        )

    return pd.concat(map(rows, intervals), ignore_index=True)


def speed_table(currents: pd.DataFrame, diffusion_mm2_per_h: float) -> pd.DataFrame:
    """The share of the flowing edges that are slower than diffusion, |u| t < √(D_m t), for each horizon t."""
    speed = currents.velocity_mm_per_h.abs().to_numpy()
    speed = speed[speed > 0]
    threshold = np.sqrt(diffusion_mm2_per_h / np.array(_HORIZONS_H))
    return pd.DataFrame(
        {
            "horizon_h": _HORIZONS_H,
            "threshold_mm_per_h": threshold,
            "flowing_edges": len(speed),
            "slower_share": [(speed < limit).mean() if len(speed) else np.nan for limit in threshold],
        }
    )
