"""Transport of the resource through a colony's intervals, each starting from the end of the one before."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import warn
from adn._core.progress import with_progress
from adn._core.settings.model import Model
from adn._core.units import time_text
from adn._growth.currents import Interval, Timeline
from adn._growth.curve import GrowthCurve
from adn._growth.sources import Source
from adn._solver.changing import TOLERANCE, advance
from adn._solver.finite_volumes import ChangingCoefficients
from adn._solver.problem import Boundary, Coefficients, Outcome


@dataclass(frozen=True, eq=False)
class ColonyState:
    """The resource at one frame: `density` per segment of the whole series, and totals since the start.

    `supply_per_h` is K in the interval that ends there.
    """

    density: Floats
    supplied: float = 0.0
    delivered: float = 0.0
    stranded: float = 0.0
    cut_off_share: float = 0.0
    error: float = 0.0
    supply_per_h: float = 0.0


def states(
    timeline: Timeline, intervals: list[Interval], curve: GrowthCurve, model: Model, tolerance: float | None = None
) -> Iterator[ColonyState]:
    """The state at every frame. Frames up to the origin hold nothing. A `tolerance` replaces the solver's own."""
    state = ColonyState(np.zeros(timeline.mesh.first_segment[-1]))
    yield from [state] * intervals[0].layout.frame
    for interval in with_progress(intervals, "solving intervals"):
        layout = interval.layout
        if not any(source.strength for source in layout.feeding):
            warn(
                "no_supply",
                "No inoculum has a cord in the interval before, so nothing is supplied.",
                frame=time_text(layout.end_h),
            )
        supply, rate = curve.supply_per_h, curve.delivery_rate_per_h * model.delivery_factor
        if model.supply == "volume":
            supply = _supply_for_volume(interval, state.density[layout.segments], rate)
        state = replace(
            _next_state(state, interval, model, rate, layout.inflow(supply), tolerance), supply_per_h=supply
        )
        yield state


def densities_from(
    source: Source,
    whole: list[ColonyState],
    intervals: list[Interval],
    curve: GrowthCurve,
    model: Model,
    tolerance: float | None = None,
) -> Iterator[Floats]:
    """Follow one source's resource by itself, at the supplies of the `whole` solution. Give its density by frame."""
    state, rate = ColonyState(np.zeros_like(whole[0].density)), curve.delivery_rate_per_h * model.delivery_factor
    yield from [state.density] * intervals[0].layout.frame
    for interval in intervals:
        inflow = interval.layout.inflow(whole[interval.layout.frame].supply_per_h, only=source)
        if inflow.any() or state.density.any():
            state = _next_state(state, interval, model, rate, inflow, tolerance)
        yield state.density


def _next_state(
    state: ColonyState, interval: Interval, model: Model, rate_per_h: float, inflow: Floats, tolerance: float | None
) -> ColonyState:
    layout, mesh = interval.layout, interval.mesh
    if not len(layout.edges):
        return ColonyState(state.density, state.supplied, state.delivered, state.stranded)
    rates = rate_per_h + model.growth_uptake * interval.growth_rate_per_h
    outcome = _advance(interval, model, rates, Boundary.fed_by(inflow), state.density[layout.segments], tolerance)
    density, stranded = np.zeros_like(state.density), 0.0
    density[layout.segments] = outcome.density
    if interval.is_lost.any():
        gone = np.repeat(interval.is_lost, mesh.segments)
        density[layout.segments[gone]], stranded = 0, float((outcome.density * mesh.segment_length)[gone].sum())
    return ColonyState(
        density,
        supplied=state.supplied + outcome.supplied,
        delivered=state.delivered + outcome.delivered,
        stranded=state.stranded + stranded,
        cut_off_share=interval.cut_off_share,
        error=outcome.error,
    )


def _supply_for_volume(interval: Interval, density: Floats, rate_per_h: float) -> float:
    """The supply K = R (V − Q e^(−RΔt)) / (1 − e^(−RΔt)) that takes the amount Q to the next volume V, or else 0."""
    mesh, decay = interval.mesh, rate_per_h * interval.duration_h
    volume = (interval.area_end_mm2 * ~interval.is_lost * mesh.length).sum()
    lacking = volume - (density * mesh.segment_length).sum() * math.exp(-decay)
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
