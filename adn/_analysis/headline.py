"""The headline and its verdict.

The headline is the median tip's concentration over the colony's mean, averaged over the frames, with advection and
without. It always comes from the `incompressible` solver.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from adn._analysis.emergence import emergence_h, observed_share, starting_share
from adn._core.arrays import Bools
from adn._core.errors import InputError, merged_warnings, warn
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._growth.currents import warn_if_cut_off
from adn._growth.simulation import Run, Simulation, Simulator

Verdict = Literal["none", "fed_anyway", "fed_by_growth", "helped", "not_fed"]

WELL_FED = 0.5
_CLEAR_GAIN = 1.5
_NEXT_TO_NOTHING = 0.01  # a gain on less may be rounding error, and feeds no tip
_MOSTLY = 0.5
# This bounds the error of the worst segment. That of the headline, a median, is far smaller.
_LOOSE_TOLERANCE = 0.1
_MANY_EDGES = 30_000  # with more, refining until the worst segment is right takes minutes and leaves a median as it is


def verdict_of(with_advection: float, without_advection: float) -> Verdict:
    if math.isnan(with_advection) or math.isnan(without_advection):
        return "none"
    if with_advection >= WELL_FED:
        return "fed_anyway" if without_advection >= WELL_FED else "fed_by_growth"
    return "helped" if with_advection >= _CLEAR_GAIN * max(without_advection, _NEXT_TO_NOTHING) else "not_fed"


class Runs:
    """Prepares the runs of a series under changes to the headline's model."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series, self._simulator = series, Simulator(series)
        self.model = model.model_copy(update={"solver": "incompressible", "method": "auto"})

    def changed(self, inoculum: Bools | None = None, **settings: object) -> Run:
        simulator = self._simulator if inoculum is None else Simulator(replace(self.series, inoculum=inoculum))
        return simulator.prepared(self.model.model_copy(update=settings))


def solved(run: Run, *, advection: bool, loosely: bool = False) -> Simulation:
    """Solve a run with advection or without. `stepwise` is never solved loosely, since that saves little."""
    tolerance = _LOOSE_TOLERANCE if loosely and run.model.solver != "stepwise" else None
    return replace(run, model=run.model.model_copy(update={"advection": advection})).solved(tolerance)


def is_mostly_cut_off(run: Run) -> bool:
    return _cut_off_frames(run) > _MOSTLY * sum(len(interval.layout.edges) > 0 for interval in run.intervals)


def _cut_off_frames(run: Run) -> int:
    """The number of frames in which most of the volume has no path to an inoculum."""
    return sum(interval.cut_off_share > _MOSTLY for interval in run.intervals)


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
        """Whether most of the colony was there at the origin, as when the clock was started with the camera."""
        return self.starting_share > 0.5

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.headline_ratio, self.headline_ratio_no_advection)


@merged_warnings()
def headline_of(runs: Runs, model: Model) -> tuple[Headline, Simulation | None]:
    """Solve for the headline, and give it with its simulation under advection, if there is a verdict.

    `runs` was made from the user's `model`.
    """
    run, series = runs.changed(), runs.series
    warn_if_cut_off(run.intervals)
    own = _both_ways(runs.changed(solver=model.solver, method=model.method))
    frames = int(own[0].summary.tip_median_ratio.count())
    reason = _reason_for_no_verdict(run, frames)
    loosely = len(series.edge) > _MANY_EDGES
    try:
        both = [] if reason else own if model.solver == run.model.solver else _both_ways(run, loosely=loosely)
    except InputError:  # the user's own solver has managed, so the experiment keeps its other results
        both, reason = [], "the sizes or speeds are too extreme for the incompressible solver. Check the units"
    headline = Headline(
        frames=frames,
        **_means(own, "tip_median_ratio", "tip_median_ratio"),
        **_means(own, "tip_ratio", "tip_ratio"),
        **_means(both, "tip_median_ratio", "headline_ratio"),
        **_means(both, "growing_tip_median_ratio", "growing_tips_ratio"),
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
    return headline, next(iter(both), None)


def _both_ways(run: Run, *, loosely: bool = False) -> list[Simulation]:
    return [solved(run, advection=advection, loosely=loosely) for advection in (True, False)]


def _means(both: list[Simulation], column: str, name: str) -> dict[str, Any]:
    means = [float(each.summary[column].mean()) for each in both] or [math.nan] * 2
    return dict(zip((name, f"{name}_no_advection"), means, strict=True))


def _reason_for_no_verdict(run: Run, frames: int) -> str:
    if is_mostly_cut_off(run):
        return (
            f"over half of the volume has no path to the inoculum in {_cut_off_frames(run)} of "
            f"{len(run.intervals)} frames. Check the network for gaps, and that every inoculum is listed"
        )
    return "" if frames else "no frame has both tips and resource"
