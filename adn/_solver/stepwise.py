"""Stepwise: DOCSTRING TO WRITE."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from adn._core.arrays import Floats, Ints
from adn._core.errors import InputError, warn
from adn._solver.inversion import Contour, nothing_hides, rule_of
from adn._solver.kernels.ordering import solved_in_order
from adn._solver.kernels.simd import SUMS, VECTOR_SIZE
from adn._solver.node_equations import FITS_IN_CACHE, Transform
from adn._solver.problem import (
    Boundary,
    Coefficients,
    Mesh,
    Outcome,
    connected_parts,
    peak_concentration,
    refuse_ill_posed,
)

# The steady state: the transform's own equations at s = 0.


def steady(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, amount: Callable[[], Floats] | None = None
) -> Outcome:
    """The state after a long time, with its budget per unit time.

    A part that nothing can leave keeps what it holds: the sum of `amount()` over its nodes, or else nothing.
    """
    refuse_ill_posed(mesh, coefficients, boundary)
    part = connected_parts(mesh.node_count, mesh.source, mesh.target)
    has_exit = (mesh.isolated & ~boundary.stores) | (boundary.outflow > 0) | ~np.isnan(boundary.fixed_concentration)
    has_exit[mesh.source[coefficients.delivery_rate > 0]] = True
    closed = np.bincount(part, has_exit) == 0
    if not closed.any():
        return _solve(mesh, coefficients, boundary)
    net, gross = np.bincount(part, boundary.inflow), np.bincount(part, np.abs(boundary.inflow))
    if (closed & (np.abs(net) > 1e-14 * gross)).any():
        raise InputError(
            "There is no steady state: resource flows into a part of the network that has no delivery, no "
            "outflow and no fixed concentration, so it piles up for ever. Add one of those, or ask for a time."
        )
    anchors = np.unique(part, return_index=True)[1][closed]
    return _with_closed_parts(mesh, coefficients, boundary, amount() if amount else None, part, anchors)


def _with_closed_parts(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    amount: Floats | None,
    part: Ints,
    anchors: Ints,
) -> Outcome:
    """Hold one node of each closed part at zero, then add as much of its resting shape as keeps its amount."""
    segment_part = np.repeat(part[mesh.source], mesh.segments)

    def amounts(outcome: Outcome) -> Floats:
        in_nodes = np.bincount(part, outcome.node_concentration * (0 if boundary.volume is None else boundary.volume))
        in_edges = np.bincount(segment_part, outcome.density * mesh.segment_length, len(in_nodes))
        return (in_nodes + in_edges)[part[anchors]].astype(float)

    fixed = boundary.fixed_concentration.copy()
    fixed[anchors] = 0
    driven = _solve(mesh, coefficients, replace(boundary, fixed_concentration=fixed))
    missing = (0 if amount is None else np.bincount(part, amount)[part[anchors]]) - amounts(driven)
    if not missing.any():
        return driven
    fixed *= 0
    fixed[anchors] = 1
    resting = _solve(mesh, coefficients, Boundary(np.zeros(mesh.node_count), fixed, boundary.outflow))
    scale = np.zeros(part.max() + 1)
    scale[part[anchors]] = missing / amounts(resting)
    return replace(
        driven,
        density=driven.density + scale[segment_part] * resting.density,
        node_concentration=driven.node_concentration + scale[part] * resting.node_concentration,
        error=max(driven.error, resting.error),
    )


def _solve(mesh: Mesh, coefficients: Coefficients, boundary: Boundary) -> Outcome:
    transform = Transform(mesh, coefficients, boundary, np.zeros(mesh.first_segment[-1]), math.inf)
    weights = np.zeros((SUMS, VECTOR_SIZE), complex)
    weights[:2, 0] = 1  # the state is its own mean over time, and there is no inversion to err
    outcome = transform.invert(np.zeros(VECTOR_SIZE, complex), np.ones(VECTOR_SIZE, complex), weights)
    if outcome.error == math.inf:
        raise InputError(
            "The steady state is too concentrated to compute: the flow sweeps resource into a dead end, where "
            "nothing removes it. Add an outflow there or a delivery rate, or ask for a time."
        )
    return outcome


# Transport with constant coefficients: exact in Laplace space, then inverted to a tolerance.

__all__ = ["advance", "advance_quietly", "steady", "warn_if_inexact"]

_FOR_DIFFUSION, _FOR_FLOW = 16.0, 54.0  # widths that take 16 and 24 points at the default tolerance
_MOST_POINTS = 4_000_000
_MOST_WORK = 2e10  # points × (segments + edges): some minutes

# Each attempt widens the contour, aims deeper, and lowers its reach to spare rounding.
_ATTEMPTS = ((1, 0, 10), (2, 2, 8), (2, 8, 5), (2, 14, 3), (4, 20, 2))


def advance(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
    duration: float,
    tolerance: float,
) -> Outcome:
    """The state after `duration`, within `tolerance` of its peak concentration, or else with a warning."""
    outcome = advance_quietly(mesh, coefficients, boundary, density, duration, tolerance)
    warn_if_inexact(mesh, coefficients, outcome, duration, tolerance)
    return outcome


def warn_if_inexact(
    mesh: Mesh, coefficients: Coefficients, outcome: Outcome, duration: float, tolerance: float
) -> None:
    if outcome.error > tolerance:
        error = outcome.error * peak_concentration(mesh, coefficients, outcome)
        warn(
            "inexact",
            f"After a time of {duration:g}, the concentrations may be off by {error:.1e}, or {outcome.error:.2g} of "
            f"their peak, which is more than the tolerance of {tolerance:g}. Rounding sets such a limit when the "
            "tolerance is below about 1e-10, or when next to nothing is left of a high concentration.",
        )


def advance_quietly(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
    duration: float,
    tolerance: float,
) -> Outcome:
    """As `advance`, for a caller who judges `error` itself."""
    refuse_ill_posed(mesh, coefficients, boundary)
    if duration == 0:
        return _at_start(mesh, coefficients, boundary, density)
    invert = partial(_invert, duration=duration, tolerance=tolerance)
    solver = partial(solved_in_order, invert) if len(mesh.length) > FITS_IN_CACHE else invert
    outcome = solver(mesh, coefficients, boundary, density)
    decay = float(coefficients.delivery_rate.min(initial=math.inf)) * duration
    if outcome.error <= tolerance or not 1 < decay < math.inf or boundary.feeds or boundary.stores.any():
        return outcome
    # What is left is too little to see beside the start, so take the common decay out as a factor.
    slower = replace(coefficients, delivery_rate=coefficients.delivery_rate - coefficients.delivery_rate.min())
    shape = solver(mesh, slower, boundary, density)
    return replace(
        outcome,
        density=shape.density * math.exp(-decay),
        node_concentration=shape.node_concentration * math.exp(-decay),
        error=shape.error,
    )


def _at_start(mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats) -> Outcome:
    """In the first instant diffusion outruns all else, and each edge pulls on its node with weight S √D."""
    beside = density[np.concatenate([mesh.first_segment[:-1], mesh.first_segment[1:] - 1])]
    pull = np.tile(np.sqrt(coefficients.dispersion), 2)
    amount = np.bincount(mesh.ends, pull * beside, mesh.node_count) + mesh.isolated * boundary.inflow
    area = np.tile(coefficients.area, 2)
    weight = np.bincount(mesh.ends, pull * area, mesh.node_count) + mesh.isolated * boundary.outflow
    free = amount / np.where(weight > 0, weight, 1)
    if boundary.volume is not None:
        np.divide(0 if boundary.amount is None else boundary.amount, boundary.volume, out=free, where=boundary.stores)
    fixed = boundary.fixed_concentration
    density, at_nodes = density.astype(float), np.where(np.isnan(fixed), free, fixed)
    return Outcome(density, at_nodes, 0.0, 0.0, 0.0, 0.0, mean_density=density, mean_node_concentration=at_nodes)


def _invert(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
    duration: float,
    tolerance: float,
) -> Outcome:
    def is_safe(contour: Contour, most_gain: float) -> bool:
        return nothing_hides(mesh, coefficients, contour.end / duration, most_gain, contour.depth)

    transform = Transform(mesh, coefficients, boundary, density, duration)
    most_points = min(_MOST_POINTS, max(_MOST_WORK / (len(density) + len(mesh.length) + 1), 1000))
    aim = max(-math.log(tolerance), 7) + 1
    diffusive = is_safe(Contour(_FOR_DIFFUSION, aim, 4), most_gain=0.2)
    width, best = _FOR_DIFFUSION if diffusive else _FOR_FLOW, None
    for wider, deeper, reach in _ATTEMPTS:
        depth = min(aim + deeper, 40)
        contour = Contour(width * wider, depth, reach)
        while contour.count <= most_points and not is_safe(contour, most_gain=depth / 3):
            contour = replace(contour, width=contour.width * 2)
        if contour.count > most_points:
            break
        width = contour.width
        points, weights = rule_of(contour)
        outcome = transform.invert(points / duration, duration / points, weights / duration)
        if best is None or outcome.error < best.error:
            best = outcome
        if best.error <= tolerance:
            break
    if best is None:
        raise InputError(
            f"Over a time of {duration:g} the flow keeps fronts too sharp to follow: u²t/D reaches "
            f"{(coefficients.velocity**2 / coefficients.dispersion).max() * duration:.1g}. "
            "Check the units of velocity and dispersion, or ask for a shorter time or the steady state."
        )
    if best.error == math.inf:
        raise InputError("The numbers are too large or too small to compute with. Check their units.")
    return best
