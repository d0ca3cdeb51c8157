"""Transport of the resource through a colony's intervals, each starting from the end of the one before."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import warn
from adn._core.progress import with_progress
from adn._core.settings.model import Model
from adn._core.units import time_text
from adn._growth.currents import Interval, Timeline
from adn._growth.curve import GrowthCurve
from adn._solver.changing import TOLERANCE, advance
from adn._solver.finite_volumes import ChangingCoefficients
from adn._solver.problem import Boundary, Coefficients, Outcome


@dataclass(frozen=True, eq=False)
class ColonyState:
    """The resource at one frame: `density` per segment of the whole series, and totals since the start."""

    density: Floats
    supplied: float = 0.0
    delivered: float = 0.0
    stranded: float = 0.0
    cut_off_share: float = 0.0
    error: float = 0.0


def states(
    timeline: Timeline, intervals: list[Interval], curve: GrowthCurve, model: Model, tolerance: float | None = None
) -> Iterator[ColonyState]:
    """The state at every frame. Frames up to the origin hold nothing. A `tolerance` replaces the solver's own."""
    state = ColonyState(np.zeros(timeline.mesh.first_segment[-1]))
    yield from [state] * intervals[0].layout.frame
    for interval in with_progress(intervals, "solving intervals"):
        state = _next_state(state, interval, curve, model, tolerance)
        yield state


def _next_state(
    state: ColonyState, interval: Interval, curve: GrowthCurve, model: Model, tolerance: float | None
) -> ColonyState:
    layout, mesh = interval.layout, interval.mesh
    if not layout.inoculum.any():
        warn(
            "no_supply",
            "No inoculum has a cord in the interval before, so nothing is supplied.",
            frame=time_text(layout.end_h),
        )
    if not len(layout.edges):
        return ColonyState(state.density, state.supplied, state.delivered, state.stranded)
    held, rate = state.density[layout.segments], curve.delivery_rate_per_h * model.delivery_factor
    supply = curve.supply_per_h if model.supply == "curve" else _supply_for_volume(interval, held, rate)
    boundary = Boundary.fed_by(layout.inoculum * supply / max(layout.inoculum.sum(), 1))
    outcome = _advance(
        interval, model, rate + model.growth_uptake * interval.growth_rate_per_h, boundary, held, tolerance
    )
    gone = np.repeat(interval.area_end_mm2 == 0, mesh.segments)
    density = np.zeros_like(state.density)
    density[layout.segments] = np.where(gone, 0.0, outcome.density)
    return ColonyState(
        density,
        supplied=state.supplied + outcome.supplied,
        delivered=state.delivered + outcome.delivered,
        stranded=state.stranded + float((outcome.density * mesh.segment_length)[gone].sum()),
        cut_off_share=interval.cut_off_share,
        error=outcome.error,
    )


def _supply_for_volume(interval: Interval, density: Floats, rate_per_h: float) -> float:
    """The supply K = R (V − Q e^(−RΔt)) / (1 − e^(−RΔt)) that takes the amount Q to the next volume V, or else 0."""
    mesh, decay = interval.mesh, rate_per_h * interval.duration_h
    lacking = (interval.area_end_mm2 * mesh.length).sum() - (density * mesh.segment_length).sum() * math.exp(-decay)
    return max(0.0, float(lacking)) * (rate_per_h / -math.expm1(-decay) if decay else 1 / interval.duration_h)


def _advance(
    interval: Interval, model: Model, rate_per_h: Floats, boundary: Boundary, density: Floats, tolerance: float | None
) -> Outcome:
    """Solve one interval with the model's solver."""
    if model.solver != "stepwise":
        return advance_changing(interval, model, rate_per_h, boundary, density, tolerance or TOLERANCE)
    coefficients = stepwise_coefficients(interval, model, rate_per_h)
    if model.method == "stehfest":
        from adn._solver.stehfest import advance_stehfest

        return advance_stehfest(interval.mesh, coefficients, boundary, density, interval.duration_h)
    from adn._solver.stepwise import advance

    return advance(interval.mesh, coefficients, boundary, density, interval.duration_h, tolerance or model.tolerance)


def stepwise_coefficients(
    interval: Interval, model: Model, delivery_rate_per_h: Floats, speed_factor: float | None = None
) -> Coefficients:
    """The coefficients of `stepwise`, in which each edge has its mean cross-section throughout."""
    velocity, dispersion = interval.velocity_and_dispersion(model, speed_factor=speed_factor)
    return Coefficients(interval.mean_area_mm2, velocity, dispersion, delivery_rate_per_h)


def advance_changing(
    interval: Interval,
    model: Model,
    delivery_rate_per_h: float | Floats,
    boundary: Boundary,
    density: Floats,
    tolerance: float = TOLERANCE,
) -> Outcome:
    """Solve one interval with `continuous` or `incompressible`. Of the boundary, only the inflow is read."""
    coefficients = changing_coefficients(interval, model, delivery_rate_per_h)
    outcome = advance(interval.mesh, coefficients, boundary.inflow, density, interval.duration_h, tolerance)
    if outcome.error > tolerance:
        warn(
            "inexact",
            f"The {model.solver} solver may be off by more than the {tolerance:.1%} of the highest concentration that "
            "it aims for, since the flow makes fronts too sharp for it; error_estimate says by how much. Check the "
            "units and diffusion_mm2_per_s, or use solver: stepwise.",
            frame=time_text(interval.layout.end_h),
        )
    return outcome


def changing_coefficients(
    interval: Interval, model: Model, delivery_rate_per_h: float | Floats
) -> ChangingCoefficients:
    """The coefficients of `continuous`, whose velocities are constant, or `incompressible`, whose currents are."""
    start, end = interval.area_start_mm2, interval.area_end_mm2
    continuous = model.solver == "continuous"
    mean_area = start + (end - start) * (2 - 1 / math.log(2) if continuous else 0.5)
    velocity, dispersion = interval.velocity_and_dispersion(model, area_mm2=mean_area)
    none = np.zeros(len(start))
    return ChangingCoefficients(
        area_start=start,
        area_end=end,
        progress=(lambda phase: 2 - 2 ** (1 - phase)) if continuous else (lambda phase: phase),
        velocity=velocity if continuous else none,
        current=none if continuous else model.speed_factor * interval.current_mm3_per_h,
        uptake=none if continuous else model.speed_factor * interval.uptake_mm3_per_h,
        dispersion=dispersion,
        delivery_rate=none + delivery_rate_per_h,
    )
