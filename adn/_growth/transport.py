"""Transport through a colony's intervals, each starting from the end of the one before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adn._arrays import Floats
from adn._errors import warn
from adn._growth.curve import GrowthCurve
from adn._growth.intervals import Interval
from adn._growth.timeline import Timeline
from adn._progress import with_progress
from adn._settings.model import Model
from adn._transport.problem import Boundary, Coefficients, Outcome, taylor_dispersion


@dataclass(frozen=True, eq=False)
class State:
    """The resource at one frame: `density` per segment of the whole series, and totals since the start."""

    density: Floats
    supplied: float = 0.0
    delivered: float = 0.0
    stranded: float = 0.0
    cut_off_share: float = 0.0
    error: float = 0.0


def states(timeline: Timeline, intervals: list[Interval], curve: GrowthCurve, model: Model) -> Iterator[State]:
    """The state at every frame. Frames up to the origin hold nothing."""
    state = State(np.zeros(timeline.mesh.first_segment[-1]))
    yield from [state] * intervals[0].layout.frame
    for interval in with_progress(intervals, "solving intervals"):
        state = _next_state(state, interval, curve, model)
        yield state


def _next_state(state: State, interval: Interval, curve: GrowthCurve, model: Model) -> State:
    layout, mesh = interval.layout, interval.mesh
    if not layout.inoculum.any():
        warn(f"No inoculum has a cord from {layout.start_h:g} to {layout.end_h:g} h: nothing is supplied.")
    if not len(layout.edges):
        return State(state.density, state.supplied, state.delivered, state.stranded)
    boundary = Boundary.fed_by(layout.inoculum * curve.supply_per_h / max(layout.inoculum.sum(), 1))
    rate = curve.delivery_rate_per_h * model.delivery_factor
    outcome = _advance(interval, model, rate, boundary, state.density[layout.segments])
    gone = np.repeat(interval.area_end_mm2 == 0, mesh.segments)
    density = np.zeros_like(state.density)
    density[layout.segments] = np.where(gone, 0.0, outcome.density)
    return State(
        density,
        supplied=state.supplied + outcome.supplied,
        delivered=state.delivered + outcome.delivered,
        stranded=state.stranded + float((outcome.density * mesh.segment_length)[gone].sum()),
        cut_off_share=interval.cut_off_share,
        error=outcome.error,
    )


def _advance(interval: Interval, model: Model, rate_per_h: float, boundary: Boundary, density: Floats) -> Outcome:
    """Each solver is imported only when chosen, since it loads its own compiled code."""
    if model.solver != "stepwise":
        from adn._growth.changing import advance_changing

        return advance_changing(interval, model, rate_per_h, boundary, density)
    velocity = interval.velocity_mm_per_h(model.vessel_fraction) * model.advection
    dispersion = taylor_dispersion(velocity, model.vessel_radius_um / 1000, model.diffusion_mm2_per_h)
    coefficients = Coefficients(interval.mean_area_mm2, velocity, dispersion, np.full(len(velocity), rate_per_h))
    if model.method == "stehfest":
        from adn._transport.stehfest import advance_stehfest

        return advance_stehfest(interval.mesh, coefficients, boundary, density, interval.duration_h)
    from adn._transport.stepwise import advance

    return advance(interval.mesh, coefficients, boundary, density, interval.duration_h, model.tolerance)
