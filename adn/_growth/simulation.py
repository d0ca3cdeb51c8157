"""A simulation: from a series and its settings to the currents, the growth curve, the concentrations and their tables.

`Simulator` is the one place where those parts are put together. Scenarios, the finding and the draws all use it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._core.errors import InputError, merged_warnings
from adn._core.series import Series, checked_frame, replace_unchecked
from adn._core.settings.base import validated
from adn._core.settings.model import Model
from adn._growth.currents import (
    Interval,
    Timeline,
    current_table,
    interval_of,
    timeline_of,
    warn_if_cut_off,
    warn_of_idle_baits,
)
from adn._growth.curve import GrowthCurve, fit_growth
from adn._growth.transport import ColonyState, densities_from, states
from adn._solver.problem import Mesh, connected_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUMMARY_COLUMNS = (
    *("time_h", "volume_mm3", "tips", "supplied", "amount", "delivered", "stranded", "cut_off_share"),
    *("mean_concentration", "tip_concentration", "tip_median", "tip_ratio", "tip_median_ratio"),
    *("v_final_mm3", "tau_h", "growth_method", "error_estimate"),
    *("growing_tips", "growing_tip_concentration", "growing_tip_median", "growing_tip_ratio"),
    *("growing_tip_median_ratio", "doubtful_tips", "cut_off_tips"),
)
SOURCE_COLUMNS = ["source", "time_h", "share_of_amount", "share_at_tips", "bait", "node"]
MAIN_SOURCE_COLUMNS = ["time_h", "edge", "source", "share"]
# For results that are wanted to two digits. It bounds the error of the worst segment; that of a median is far smaller.
LOOSE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Tips:
    """The edge and the segment that each tip of a frame ends, and how many doubtful tips were left out."""

    edge: Ints
    segment: Ints
    is_growing: Bools
    doubtful: int


def _tips_of(series: Series, timeline: Timeline, frame: int) -> Tips:
    """Find the nodes with one edge that are no source. A tip is growing if its edge is new in this frame."""
    present, mesh = series.area_mm2[frame] > 0, timeline.mesh
    is_end = series.degree(present) == 1
    is_end[[source.node for source in timeline.sources]] = False
    is_tip = is_end if series.doubtful_tip is None else is_end & ~series.doubtful_tip[frame]
    at_source = np.flatnonzero(present & is_tip[series.source])
    at_target = np.flatnonzero(present & is_tip[series.target])
    edge = np.concatenate([at_source, at_target])
    return Tips(
        edge,
        segment=np.concatenate([mesh.first_segment[at_source], mesh.first_segment[at_target + 1] - 1]),
        is_growing=series.area_mm2[frame - 1, edge] == 0 if frame else np.ones(len(edge), dtype=bool),
        doubtful=int(is_end.sum() - is_tip.sum()),
    )


def _frame_statistics(mesh: Mesh, area_mm2: Floats, tips: Tips, density: Floats) -> dict[str, float]:
    """One frame's columns of the summary; NaN where a value does not exist."""
    volume, amount = float((area_mm2 * mesh.length).sum()), float((density * mesh.segment_length).sum())
    mean = amount / volume if volume else math.nan
    at_tips = density[tips.segment] / area_mm2[tips.edge]
    growing = {f"growing_{name}": value for name, value in _tip_statistics(at_tips[tips.is_growing], mean).items()}
    colony = {"volume_mm3": volume, "amount": amount, "mean_concentration": mean, "doubtful_tips": tips.doubtful}
    return colony | _tip_statistics(at_tips, mean) | growing


def _tip_statistics(at_tips: Floats, mean: float) -> dict[str, float]:
    tip_mean, tip_median = (float(at_tips.mean()), float(np.median(at_tips))) if len(at_tips) else (math.nan,) * 2
    return {
        "tips": len(at_tips),
        "tip_concentration": tip_mean,
        "tip_median": tip_median,
        "tip_ratio": tip_mean / mean if mean > 0 else math.nan,
        "tip_median_ratio": tip_median / mean if mean > 0 else math.nan,
    }


@dataclass(frozen=True, eq=False)
class Run:
    """A series under one model, with its currents, growth curve and tips, ready to be solved."""

    series: Series
    model: Model
    timeline: Timeline
    intervals: list[Interval]
    curve: GrowthCurve
    tips: list[Tips]

    def states(self, tolerance: float | None = None) -> Iterator[ColonyState]:
        """Solve the transport frame by frame. A `tolerance` replaces the solver's own."""
        return states(self.timeline, self.intervals, self.curve, self.model, tolerance)

    def solved(self, tolerance: float | None = None) -> "Simulation":
        return Simulation(self, list(self.states(tolerance)))

    def with_advection(self, advection: bool) -> "Run":
        return replace(self, model=self.model.model_copy(update={"advection": advection}))

    @property
    def loose_tolerance(self) -> float | None:
        """The tolerance that gives two digits. `stepwise` keeps its own, since it is hardly faster for less."""
        return None if self.model.solver == "stepwise" else LOOSE_TOLERANCE

    def tip_ratios(self, *, advection: bool) -> Floats:
        """Solve for the median tip over the mean concentration in each frame, to two digits."""
        solved = enumerate(self.with_advection(advection).states(self.loose_tolerance))
        return np.array([self.statistics(frame, state)["tip_median_ratio"] for frame, state in solved])

    def cut_off_tips(self) -> list[int]:
        """Count each frame's tips that have no path along its own edges to an inoculum, or a bait that gives water."""
        series, layouts = self.series, {layout.frame: layout for layout in self.timeline.layouts}
        counts = []
        for frame, (present, tips) in enumerate(zip(series.area_mm2 > 0, self.tips, strict=True)):
            layout = layouts.get(frame)
            if layout and present[layout.edges].all():  # nothing was lost, so the interval's parts are the frame's
                part = np.full(len(series.node), -1)
                part[layout.nodes] = layout.part
            else:
                part = connected_parts(len(series.node), series.source[present], series.target[present])
            watering = [source.node for source in (layout.feeding if layout else ()) if source.gives_water]
            joined = np.isin(part[series.source[tips.edge]], [*part[series.inoculum], *part[watering]])
            counts.append(int((~joined).sum()))
        return counts

    def statistics(self, frame: int, state: ColonyState) -> dict[str, float]:
        """One frame's volume, amount and concentrations at the tips."""
        return _frame_statistics(self.timeline.mesh, self.series.area_mm2[frame], self.tips[frame], state.density)


class Simulator:
    """Prepares the runs of one series. Those that can share meshes, currents or tips do so."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self._timelines: dict[tuple[object, ...], tuple[Timeline, list[Tips]]] = {}
        self._intervals: dict[tuple[object, ...], Interval] = {}

    def with_thickness(self, area_mm2: Floats) -> "Simulator":
        """The simulator of a series whose edges are present in the same frames, at other cross-sections."""
        other = Simulator(replace_unchecked(self.series, area_mm2=area_mm2))
        other._timelines = self._timelines
        return other

    def intervals(self, model: Model) -> list[Interval]:
        """The currents in each interval."""
        intervals = []
        for layout in self._timeline(model)[0].layouts:
            key = (model.segment_mm, model.lost_cords, layout.frame, layout.start_h, layout.gives_water.tobytes())
            if key not in self._intervals:
                self._intervals[key] = interval_of(self.series, layout)
            intervals.append(replace(self._intervals[key], layout=layout))
        return intervals

    def warn_of_currents(self, model: Model) -> None:
        """Warn of parts that the currents do not reach, and of baits that never feed."""
        warn_if_cut_off(self.intervals(model))
        warn_of_idle_baits(self.series, self._timeline(model)[0])

    def prepared(self, model: Model) -> Run:
        """All that a solve under this model needs."""
        timeline, tips = self._timeline(model)
        return Run(self.series, model, timeline, self.intervals(model), fit_growth(self.series, model), tips)

    def _timeline(self, model: Model) -> tuple[Timeline, list[Tips]]:
        key = (model.segment_mm, model.start_h, model.lost_cords, model.mm_per_unit, *model.baits.items())
        if key not in self._timelines:
            like = next((each for (size, *_), (each, _) in self._timelines.items() if size == model.segment_mm), None)
            timeline = timeline_of(self.series, model, like)
            frames = range(len(self.series.time_h))
            self._timelines[key] = timeline, [_tips_of(self.series, timeline, frame) for frame in frames]
        return self._timelines[key]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Transport through a series, as the tables `summary`, `concentration`, `currents`, `sources` and `main_source`."""

    _run: Run
    _states: list[ColonyState]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per frame, with the columns of summary.csv."""
        series, curve = self._run.series, self._run.curve
        rows = [
            self._run.statistics(frame, state)
            | {name: getattr(state, name) for name in ("supplied", "delivered", "stranded", "cut_off_share")}
            | {"error_estimate": state.error}
            for frame, state in enumerate(self._states)
        ]
        return pd.DataFrame(rows).assign(
            cut_off_tips=self._run.cut_off_tips(),
            time_h=series.time_h,
            v_final_mm3=curve.v_final_mm3,
            tau_h=curve.tau_h,
            growth_method=curve.method,
        )[list(SUMMARY_COLUMNS)]

    @cached_property
    def concentration(self) -> pd.DataFrame:
        """One row per frame and segment that is present."""
        series, mesh = self._run.series, self._run.timeline.mesh
        edge = np.repeat(np.arange(len(series.edge)), mesh.segments)
        present = [np.flatnonzero((area > 0)[edge]) for area in series.area_mm2]
        frame = np.repeat(np.arange(len(present)), [len(segments) for segments in present])
        segment = np.concatenate(present)
        density = np.concatenate([state.density[at] for state, at in zip(self._states, present, strict=True)])
        return pd.DataFrame(
            {
                "time_h": series.time_h[frame],
                "edge": pd.array(series.edge, dtype="str").take(edge[segment]),
                "segment": position_in_group(mesh.segments)[segment],
                "amount": density * mesh.segment_length[segment],
                "concentration": density / series.area_mm2[frame, edge[segment]],
            }
        )

    @cached_property
    def currents(self) -> pd.DataFrame:
        """The currents that growth drives, one row per interval and edge."""
        return current_table(self._run.series, self._run.intervals, self._run.model)

    @property
    def sources(self) -> pd.DataFrame:
        """The share of the resource that comes from each inoculum and bait, with the columns of sources.csv."""
        return self._by_source[0]

    @property
    def main_source(self) -> pd.DataFrame:
        """The `source` of most of an edge's resource, and its `share`, for each frame and edge that holds any."""
        return self._by_source[1]

    @cached_property
    def _by_source(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        with merged_warnings():
            return _source_tables(self._run, self._states)

    def plot(self, frame: int = -1, *, axes: "Axes | None" = None) -> "Axes":
        """Map where the colony is rich and where it starves: its concentration over its mean.

        Parameters
        ----------
        frame
            The number of the frame, from 0. The default is the last.
        axes
            The Matplotlib axes to draw on, which are also returned. By default a new figure is made.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> axes = adn.simulate(series).plot(frame=2)
        >>> axes.figure.savefig("concentration.png")
        """
        from adn._figures.maps import plot_concentration

        series, segments = self._run.series, self._run.timeline.mesh.segments
        mean = self.summary.mean_concentration.iloc[checked_frame(series, frame)]
        at_the_mean = np.repeat(series.area_mm2[frame], segments) * mean
        density = self._states[frame].density
        over_mean = np.divide(density, at_the_mean, out=np.zeros_like(density), where=at_the_mean > 0)
        return plot_concentration(series, frame, segments, over_mean, axes)

    def plot_sources(self, frame: int = -1, *, axes: "Axes | None" = None) -> "Axes":
        """Map which inoculum or bait gives each cord most of its resource.

        Parameters
        ----------
        frame
            The number of the frame, from 0. The default is the last.
        axes
            The Matplotlib axes to draw on, which are also returned. By default a new figure is made.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> simulation = adn.simulate(series, baits={"wood": {"at": series.node[40]}})
        >>> axes = simulation.plot_sources()
        >>> "wood" in set(simulation.main_source.source)
        True
        """
        from adn._figures.maps import plot_main_source

        return plot_main_source(self._run.series, frame, self.main_source, axes, self.sources["source"])


def _source_tables(run: Run, whole: list[ColonyState]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split a solution by source, to two digits. The equations are linear, so each source is solved by itself."""
    series, mesh, sources = run.series, run.timeline.mesh, run.timeline.sources
    amount, at_tips = np.zeros((2, len(sources), len(whole)))
    total, most = np.zeros((2, *series.area_mm2.shape))
    main = np.zeros(total.shape, int)
    feeding = {source for layout in run.timeline.layouts for source in layout.feeding if source.strength}
    for number, source in enumerate(sources):
        densities: Iterable[Floats] = [state.density for state in whole]
        if feeding != {source}:
            densities = densities_from(source, whole, run.intervals, run.curve, run.model, run.loose_tolerance)
        for frame, (density, tips) in enumerate(zip(densities, run.tips, strict=True)):
            in_edges = np.maximum(np.add.reduceat(density * mesh.segment_length, mesh.first_segment[:-1]), 0)
            amount[number, frame] = in_edges.sum()
            at_tips[number, frame] = max((density[tips.segment] / series.area_mm2[frame, tips.edge]).sum(), 0)
            main[frame, in_edges > most[frame]] = number
            total[frame], most[frame] = total[frame] + in_edges, np.maximum(most[frame], in_edges)

    names, frames = pd.array([source.name for source in sources], dtype="str"), len(whole)
    with np.errstate(invalid="ignore"):  # a frame without tips has no shares at them
        shares = [np.where(amount > 0, part / part.sum(axis=0), 0).ravel() for part in (amount, at_tips)]
    is_bait = np.repeat([int(source.is_bait) for source in sources], frames)
    node = pd.array(series.node[[source.node for source in sources]], dtype="str").repeat(frames)
    by_source = names.repeat(frames), np.tile(series.time_h, len(sources)), *shares, is_bait, node
    at, edge = np.nonzero(total)
    share = most[at, edge] / total[at, edge]
    by_edge = series.time_h[at], pd.array(series.edge, dtype="str").take(edge), names.take(main[at, edge]), share
    return (
        pd.DataFrame(dict(zip(SOURCE_COLUMNS, by_source, strict=True))),
        pd.DataFrame(dict(zip(MAIN_SOURCE_COLUMNS, by_edge, strict=True))),
    )


def refuse_unused_scale(settings: dict[str, Any], where: str, *, has_places: bool) -> None:
    """Refuse a `mm_per_unit` that converts no position, since whoever gave it expects it to scale the series."""
    if settings.get("mm_per_unit", 1) != 1 and not has_places:
        raise InputError(
            f"{where}: `mm_per_unit` only converts positions here, such as those of `baits`, and none is given. "
            "To scale the series, give it to read_series."
        )


@merged_warnings()
def simulate_model(series: Series, model: Model) -> Simulation:
    """Simulate a series under settings that have been checked."""
    simulator = Simulator(series)
    simulator.warn_of_currents(model)
    return simulator.prepared(model).solved()


def currents_of(series: Series, model: Model) -> pd.DataFrame:
    """The rows of currents.parquet, without solving any transport."""
    uncut = model.model_copy(update={"segment_mm": float(series.length_mm.max())})  # currents need no segments
    simulator = Simulator(series)
    simulator.warn_of_currents(uncut)
    return current_table(series, simulator.intervals(uncut), model)


def simulate(series: Series, **settings: Any) -> Simulation:
    """Find the currents, fit the growth curve and solve transport.

    Parameters
    ----------
    series
        A tracked series, as `read_series` gives it.
    **settings
        Those that a scenario may set, such as `advection`, `lost_cords` or `baits`. A bait's position is in
        millimetres, unless you also give the `mm_per_unit` with which the series was read.

    Returns
    -------
    Simulation
        The currents, the concentrations and their summary.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> flowing, still = adn.simulate(series), adn.simulate(series, advection=False)
    >>> bool(flowing.summary.tip_median.mean() > still.summary.tip_median.mean())
    True
    """
    model = validated(Model, settings, "simulate")
    refuse_unused_scale(settings, "simulate", has_places=bool(model.baits))
    return simulate_model(series, model)
