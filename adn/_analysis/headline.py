"""The headline and its verdict.

The headline is the median tip's concentration over the colony's mean, averaged over the frames, with advection and
without. It always comes from the `incompressible` solver.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from adn._analysis.emergence import emergence_h, observed_share, starting_share
from adn._analysis.half_lives import WELL_FED, feeding_half_life_h, half_life_table, mean_curve
from adn._core.arrays import Bools
from adn._core.errors import InputError, collected_warnings, merged_warnings, warn
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._growth.simulation import MAIN_SOURCE_COLUMNS, SOURCE_COLUMNS, Run, Simulation, Simulator

Verdict = Literal["none", "fed_anyway", "fed_by_growth", "helped", "not_fed"]

_CLEAR_GAIN = 1.5
_NEXT_TO_NOTHING = 0.01  # a gain on less may be rounding error, and feeds no tip
_MOSTLY = 0.5
_MANY_EDGES = 30_000  # with more, refining until the worst segment is right takes minutes and leaves a median as it is


def verdict_of(with_advection: float, without_advection: float) -> Verdict:
    if math.isnan(with_advection) or math.isnan(without_advection):
        return "none"
    if with_advection >= WELL_FED:
        return "fed_anyway" if without_advection >= WELL_FED else "fed_by_growth"
    return "helped" if with_advection >= _CLEAR_GAIN * max(without_advection, _NEXT_TO_NOTHING) else "not_fed"


class Runs:
    """Prepares a series' runs under changes to `model`, which is the `users_model` with the headline's solver."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series, self.simulator = series, Simulator(series)
        self.users_model = model
        self.model = model.model_copy(update={"solver": "incompressible", "method": "auto"})

    def changed(self, inoculum: Bools | None = None, **settings: object) -> Run:
        simulator = self.simulator if inoculum is None else Simulator(replace(self.series, inoculum=inoculum))
        return simulator.prepared(self.model.model_copy(update=settings))


@contextmanager
def quietly(runs: str, code: str) -> Iterator[None]:
    """Hold back the warnings of runs that are not at the user's own settings, but say if they are inexact."""
    with collected_warnings() as texts:
        yield
    if any(text.code == "inexact" for text in texts):
        warn(code, f"{runs} may be wrong in their second digit: the solver could not refine enough.")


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
    # Earlier releases did not store these.
    feeding_half_life_h: float = math.nan
    feeding_half_life_no_advection_h: float = math.nan
    shortest_half_life_h: float = math.nan
    longest_half_life_h: float = math.nan
    tau_h: float = math.nan
    headline_half_life_h: float = math.nan

    @property
    def starts_grown(self) -> bool:
        """Whether most of the colony was there at the origin, as when the clock was started with the camera."""
        return self.starting_share > 0.5

    @property
    def has_half_lives(self) -> bool:
        return not math.isnan(self.longest_half_life_h)

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.headline_ratio, self.headline_ratio_no_advection)


@dataclass(frozen=True, eq=False)
class HeadlineResults:
    """All that the finding has at the user's own assumptions. Without a verdict, its tables have no values."""

    headline: Headline
    half_lives: pd.DataFrame
    simulation: Simulation | None

    @property
    def sources(self) -> pd.DataFrame:
        return self.simulation.sources if self.simulation else pd.DataFrame(columns=SOURCE_COLUMNS)

    @property
    def main_source(self) -> pd.DataFrame:
        return self.simulation.main_source if self.simulation else pd.DataFrame(columns=MAIN_SOURCE_COLUMNS)


@merged_warnings()
def solve_headline(runs: Runs, also_half_lives_h: Iterable[float] = ()) -> HeadlineResults:
    """Solve for the headline and the curve over half-lives."""
    run, series, model = runs.changed(), runs.series, runs.users_model
    runs.simulator.warn_of_currents(model)
    own = _both_ways(runs.changed(solver=model.solver, method=model.method))
    frames = int(own[0].summary.tip_median_ratio.count())
    reason = _reason_for_no_verdict(run, frames)
    tolerance = run.loose_tolerance if len(series.edge) > _MANY_EDGES else None
    try:
        both = [] if reason else own if model.solver == run.model.solver else _both_ways(run, tolerance)
        with quietly("The ratios over half-lives", "inexact_half_lives"):
            half_lives = half_life_table(run, also_half_lives_h, blank=bool(reason))
    except InputError:  # the user's own solver has managed, so the experiment keeps its other results
        both, reason = [], "the sizes or speeds are too extreme for the incompressible solver. Check the units"
        half_lives = half_life_table(run, also_half_lives_h, blank=True)
    curve = mean_curve(half_lives, run)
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
        feeding_half_life_h=feeding_half_life_h(curve.ratio),
        feeding_half_life_no_advection_h=feeding_half_life_h(curve.ratio_no_advection),
        shortest_half_life_h=float(curve.index[0]),
        longest_half_life_h=float(curve.index[-1]),
        tau_h=run.curve.tau_h,
        headline_half_life_h=run.curve.tau_h / model.delivery_factor if model.delivery_factor else math.inf,
    )
    if headline.starts_grown:
        warn(
            "network_at_origin",
            f"The first frame lies at the time origin, but already has {headline.starting_share:.0%} of the largest "
            "volume. The model starts it without resource, and takes the growth curve from that time. If the colony "
            "is older, set start_h to when it emerged, which may be a negative time.",
        )
    return HeadlineResults(headline, half_lives, next(iter(both), None))


def _both_ways(run: Run, tolerance: float | None = None) -> list[Simulation]:
    return [run.with_advection(advection).solved(tolerance) for advection in (True, False)]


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
