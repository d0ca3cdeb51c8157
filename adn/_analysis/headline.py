"""Headline: DOCSTRING TO WRITE."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from adn._analysis.emergence import emergence_h, observed_share, starting_share
from adn._core.arrays import Bools
from adn._core.errors import InputError, merged_warnings, warn
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._growth.currents import Interval, IntervalEdges, Timeline, interval_of, timeline_of, warn_if_cut_off
from adn._growth.curve import GrowthCurve, fit_growth
from adn._growth.simulation import Simulation
from adn._growth.transport import states
from adn._solver.problem import Mesh

# From the two ratios of a headline to its verdict.

Verdict = Literal["none", "fed_anyway", "fed_by_growth", "helped", "not_fed"]

WELL_FED = 0.5
_CLEAR_GAIN = 1.5
_NEXT_TO_NOTHING = 0.01  # a gain on less may be rounding error, and feeds no tip


def verdict_of(with_advection: float, without_advection: float) -> Verdict:
    if math.isnan(with_advection) or math.isnan(without_advection):
        return "none"
    if with_advection >= WELL_FED:
        return "fed_anyway" if without_advection >= WELL_FED else "fed_by_growth"
    return "helped" if with_advection >= _CLEAR_GAIN * max(without_advection, _NEXT_TO_NOTHING) else "not_fed"


# Many runs of one series, which share their meshes and currents.

_MOSTLY = 0.5
# This bounds the error of the worst segment. That of the headline, a median, is far smaller.
_LOOSE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Run:
    """A series under one model, with its currents and its growth curve, ready to be solved."""

    series: Series
    model: Model
    timeline: Timeline
    intervals: list[Interval]
    curve: GrowthCurve

    @property
    def cut_off_frames(self) -> int:
        """In how many frames most of the volume has no path to an inoculum."""
        return sum(interval.cut_off_share > _MOSTLY for interval in self.intervals)

    @property
    def is_mostly_cut_off(self) -> bool:
        return self.cut_off_frames > _MOSTLY * sum(len(interval.layout.edges) > 0 for interval in self.intervals)

    def solved(self, *, advection: bool, loosely: bool = False) -> Simulation:
        # `stepwise` is hardly faster for being less exact.
        tolerance = _LOOSE_TOLERANCE if loosely and self.model.solver != "stepwise" else None
        model = self.model.model_copy(update={"advection": advection})
        found = list(states(self.timeline, self.intervals, self.curve, model, tolerance))
        return Simulation(self.series, model, self.timeline, self.intervals, self.curve, found)


class Runs:
    """Prepares the runs of a series under changes to the headline's model, which is always `incompressible`."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series = series
        self.model = model.model_copy(update={"solver": "incompressible", "method": "auto"})
        self._meshes: dict[int, Mesh] = {}
        self._intervals: dict[tuple[int, float, bytes], Interval] = {}

    def changed(self, inoculum: Bools | None = None, **settings: object) -> Run:
        series = self.series if inoculum is None else replace(self.series, inoculum=inoculum)
        model = self.model.model_copy(update=settings)
        timeline = timeline_of(series, model)
        intervals = [self._interval(series, layout) for layout in timeline.layouts]
        return Run(series, model, timeline, intervals, fit_growth(series, model))

    def _interval(self, series: Series, layout: IntervalEdges) -> Interval:
        key = (layout.frame, layout.start_h, layout.inoculum.tobytes())
        if key not in self._intervals:
            mesh = self._meshes.setdefault(layout.frame, layout.mesh)  # its order of elimination is kept with it
            self._intervals[key] = interval_of(series, replace(layout, mesh=mesh))
        return self._intervals[key]


# The headline: the median tip over the mean concentration, averaged over frames, with advection and without.

_MANY_EDGES = 30_000  # with more, refining until the worst segment is right takes minutes and leaves a median as it is


@dataclass(frozen=True, kw_only=True)
class Headline:
    """The columns of findings.csv that need no variation. The first five are at the user's own `solver`."""

    frames: int
    tip_median_ratio: float
    tip_median_ratio_no_advection: float
    tip_ratio: float
    tip_ratio_no_advection: float
    headline_ratio: float
    headline_ratio_no_advection: float
    growing_tips_ratio: float
    growing_tips_ratio_no_advection: float
    observed_share: float
    starting_share: float
    emergence_h: float
    origin_h: float
    first_network_h: float
    growth_method: str
    reason: str

    @property
    def starts_grown(self) -> bool:
        """As when the clock was started with the camera, and not with the colony."""
        return self.starting_share > 0.5

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.headline_ratio, self.headline_ratio_no_advection)


@merged_warnings()
def headline_of(runs: Runs, model: Model) -> tuple[Headline, Simulation | None]:
    """Also the run with advection behind it, if there is a verdict. `runs` was made from the user's `model`."""
    run, series = runs.changed(), runs.series
    warn_if_cut_off(run.intervals)
    own = _both_ways(runs.changed(solver=model.solver, method=model.method))
    frames = int(own[0].summary.tip_median_ratio.count())
    reason = _reason_for_no_verdict(run, frames)
    loosely = len(series.edge) > _MANY_EDGES
    try:
        solved = [] if reason else own if model.solver == run.model.solver else _both_ways(run, loosely=loosely)
    except InputError:  # the user's own solver has managed, so the experiment keeps its other results
        solved, reason = [], "the sizes or speeds are too extreme for the incompressible solver. Check the units"
    headline = Headline(
        frames=frames,
        **_means(own, "tip_median_ratio", "tip_median_ratio"),
        **_means(own, "tip_ratio", "tip_ratio"),
        **_means(solved, "tip_median_ratio", "headline_ratio"),
        **_means(solved, "growing_tip_median_ratio", "growing_tips_ratio"),
        observed_share=observed_share(series, run.timeline.origin_h),
        starting_share=starting_share(series, run.timeline.origin_h),
        emergence_h=emergence_h(series, model.start_h),
        origin_h=run.timeline.origin_h,
        first_network_h=float(series.time_h[series.volume_mm3 > 0][0]),
        growth_method=run.curve.method,
        reason=reason,
    )
    if headline.starts_grown:
        warn(
            "network_at_origin",
            f"The first frame lies at the time origin, but already has {headline.starting_share:.0%} of the largest "
            "volume. The model starts it without resource, and takes the growth curve from that time. If the colony "
            "is older, set start_h to when it emerged, which may be a negative time.",
        )
    return headline, next(iter(solved), None)


def _both_ways(run: Run, *, loosely: bool = False) -> list[Simulation]:
    return [run.solved(advection=advection, loosely=loosely) for advection in (True, False)]


def _means(solved: list[Simulation], column: str, name: str) -> dict[str, Any]:
    means = [float(each.summary[column].mean()) for each in solved] or [math.nan] * 2
    return dict(zip((name, f"{name}_no_advection"), means, strict=True))


def _reason_for_no_verdict(run: Run, frames: int) -> str:
    if run.is_mostly_cut_off:
        return (
            f"over half of the volume has no path to the inoculum in {run.cut_off_frames} of "
            f"{len(run.intervals)} frames. Check the network for gaps, and that every inoculum is listed"
        )
    return "" if frames else "no frame has both tips and resource"
