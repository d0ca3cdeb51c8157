"""Transport with constant coefficients: exact in Laplace space, and then inverted to a tolerance.

This is the method of the paper's section "Advection, diffusion and delivery in Laplace space". `advance` chooses a
contour (`inversion`) and sums the network's transform over it (`node_equations`). `steady` solves the same equations
at s = 0.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from adn._core.arrays import Floats, Ints, position_in_group
from adn._core.errors import InputError, warn
from adn._core.garbage import garbage_collection_paused
from adn._solver.inversion import Contour, quadrature_rule, truncation_is_safe
from adn._solver.kernels.ordering import Pattern, keep_pattern, pattern_of
from adn._solver.kernels.simd import SUMS, VECTOR_SIZE
from adn._solver.node_equations import NetworkTransform
from adn._solver.problem import (
    Boundary,
    Coefficients,
    Mesh,
    Outcome,
    connected_parts,
    peak_concentration,
    refuse_ill_posed,
)

_FOR_DIFFUSION, _FOR_FLOW = 16.0, 54.0  # widths that take 16 and 24 points at the default tolerance
_FITS_IN_CACHE = 5000  # edges; with more, renumbering them takes less time than it saves
_MOST_POINTS = 4_000_000
_MOST_WORK = 2e10  # points × (segments + edges): some minutes

# Each attempt widens the contour, aims at a smaller error, and lowers its vertex to spare rounding.
_ATTEMPTS = ((1, 0, 10), (2, 2, 8), (2, 8, 5), (2, 14, 3), (4, 20, 2))

_renumbered: WeakKeyDictionary[Mesh, tuple[Mesh, Ints]] = WeakKeyDictionary()


def advance(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
    duration: float,
    tolerance: float,
) -> Outcome:
    """Find the state after `duration`, within `tolerance` of its peak concentration, or else with a warning."""
    outcome = advance_quietly(mesh, coefficients, boundary, density, duration, tolerance)
    warn_if_inexact(mesh, coefficients, outcome, duration, tolerance)
    return outcome


def warn_if_inexact(
    mesh: Mesh, coefficients: Coefficients, outcome: Outcome, duration: float, tolerance: float
) -> None:
    """Warn if an outcome misses the tolerance."""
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
    """Find the state after `duration`, for a caller who judges its `error` itself."""
    refuse_ill_posed(mesh, coefficients, boundary)
    if duration == 0:
        return _at_start(mesh, coefficients, boundary, density)
    invert = partial(_invert, duration=duration, tolerance=tolerance)
    solver = partial(_solved_in_order, invert) if len(mesh.length) > _FITS_IN_CACHE else invert
    outcome = solver(mesh, coefficients, boundary, density)
    decay = float(coefficients.delivery_rate.min(initial=math.inf)) * duration
    if outcome.error <= tolerance or not 1 < decay < math.inf or boundary.has_source or boundary.has_volume.any():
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
    """Give the limit as t → 0. Diffusion then outruns all else, so a node takes its edges' mean, weighted by S √D."""
    beside = density[np.concatenate([mesh.first_segment[:-1], mesh.first_segment[1:] - 1])]
    effusivity = np.tile(np.sqrt(coefficients.dispersion), 2)
    amount = np.bincount(mesh.ends, effusivity * beside, mesh.node_count) + mesh.isolated * boundary.inflow
    area = np.tile(coefficients.area, 2)
    weight = np.bincount(mesh.ends, effusivity * area, mesh.node_count) + mesh.isolated * boundary.outflow
    free = amount / np.where(weight > 0, weight, 1)
    if boundary.volume is not None:
        np.divide(
            0 if boundary.amount is None else boundary.amount, boundary.volume, out=free, where=boundary.has_volume
        )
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
    """Invert on ever wider and finer contours, until the error estimate is within the tolerance."""

    def is_safe(contour: Contour, most_gain: float) -> bool:
        return truncation_is_safe(mesh, coefficients, contour.end / duration, most_gain, contour.log_accuracy)

    transform = NetworkTransform(mesh, coefficients, boundary, density, duration)
    most_points = min(_MOST_POINTS, max(_MOST_WORK / (len(density) + len(mesh.length) + 1), 1000))
    aim = max(-math.log(tolerance), 7) + 1
    narrow = Contour(_FOR_DIFFUSION, aim, _ATTEMPTS[0][2])
    width, known_safe = (_FOR_DIFFUSION, narrow) if is_safe(narrow, most_gain=0.2) else (_FOR_FLOW, None)
    best = None
    for wider, stricter, max_vertex in _ATTEMPTS:
        log_accuracy = min(aim + stricter, 40)
        contour = Contour(width * wider, log_accuracy, max_vertex)
        while (
            contour.count <= most_points and contour != known_safe and not is_safe(contour, most_gain=log_accuracy / 3)
        ):
            contour = replace(contour, width=contour.width * 2)
        if contour.count > most_points:
            break
        width = contour.width
        points, weights = quadrature_rule(contour)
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


def _solved_in_order(
    solver: Callable[[Mesh, Coefficients, Boundary, Floats], Outcome],
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
) -> Outcome:
    """Solve a large problem renumbered in the order of elimination, so that neighbours lie together in memory."""
    rank, (ordered, edge) = pattern_of(mesh).rank, _in_order(mesh)
    node = _inverse(rank)

    def segment() -> Ints:
        """Give each segment's former number. It is not kept while solving, when memory is short."""
        return np.repeat(mesh.first_segment[edge], ordered.segments) + position_in_group(ordered.segments)

    outcome = solver(
        ordered,
        Coefficients(*(values[edge] for values in vars(coefficients).values())),
        Boundary(*(None if values is None else values[node] for values in vars(boundary).values())),  # type: ignore[arg-type]
        density[segment()],
    )
    place = _inverse(segment())
    back = {"density": place, "mean_density": place, "node_concentration": rank, "mean_node_concentration": rank}
    return replace(outcome, **{name: getattr(outcome, name)[index] for name, index in back.items()})


def _in_order(mesh: Mesh) -> tuple[Mesh, Ints]:
    """Give the renumbered mesh, and the former number of each of its edges. Only the latest mesh's are kept."""
    if (known := _renumbered.get(mesh)) is None:
        _renumbered.clear()
        pattern = pattern_of(mesh)
        edge = np.argsort(pattern.slot).astype(np.int32)
        source, target = pattern.rank[mesh.source[edge]], pattern.rank[mesh.target[edge]]
        ordered = Mesh(mesh.node_count, source, target, mesh.length[edge], mesh.segments[edge])
        keep_pattern(ordered, pattern._replace(rank=np.arange(mesh.node_count), slot=pattern.slot[edge]))
        known = _renumbered[mesh] = ordered, edge
    return known


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def steady(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, amount: Callable[[], Floats] | None = None
) -> Outcome:
    """Find the state after a long time, with its budget per unit time.

    A part that nothing can leave keeps what it holds: the sum of `amount()` over its nodes, or else nothing.
    """
    refuse_ill_posed(mesh, coefficients, boundary)
    part = connected_parts(mesh.node_count, mesh.source, mesh.target)
    has_exit = (mesh.isolated & ~boundary.has_volume) | (boundary.outflow > 0) | ~np.isnan(boundary.fixed_concentration)
    has_exit[mesh.source[coefficients.delivery_rate > 0]] = True
    closed = np.bincount(part, has_exit) == 0
    if not closed.any():
        return _at_zero(mesh, coefficients, boundary)
    net, gross = np.bincount(part, boundary.inflow), np.bincount(part, np.abs(boundary.inflow))
    if (closed & (np.abs(net) > 1e-14 * gross)).any():
        raise InputError(
            "There is no steady state: resource flows into a part of the network that has no delivery, no "
            "outflow and no fixed concentration, so it piles up for ever. Add one of those, or ask for a time."
        )
    pinned = np.unique(part, return_index=True)[1][closed]
    return _with_closed_parts(mesh, coefficients, boundary, amount() if amount else None, part, pinned)


def _with_closed_parts(
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    amount: Floats | None,
    part: Ints,
    pinned: Ints,
) -> Outcome:
    """Pin one node of each closed part at zero, then add as much of the homogeneous solution as keeps its amount."""
    segment_part = np.repeat(part[mesh.source], mesh.segments)

    def amounts(outcome: Outcome) -> Floats:
        in_nodes = np.bincount(part, outcome.node_concentration * (0 if boundary.volume is None else boundary.volume))
        in_edges = np.bincount(segment_part, outcome.density * mesh.segment_length, len(in_nodes))
        return (in_nodes + in_edges)[part[pinned]].astype(float)

    fixed = boundary.fixed_concentration.copy()
    fixed[pinned] = 0
    particular = _at_zero(mesh, coefficients, replace(boundary, fixed_concentration=fixed))
    missing = (0 if amount is None else np.bincount(part, amount)[part[pinned]]) - amounts(particular)
    if not missing.any():
        return particular
    fixed *= 0
    fixed[pinned] = 1
    homogeneous = _at_zero(mesh, coefficients, Boundary(np.zeros(mesh.node_count), fixed, boundary.outflow))
    scale = np.zeros(part.max() + 1)
    scale[part[pinned]] = missing / amounts(homogeneous)
    return replace(
        particular,
        density=particular.density + scale[segment_part] * homogeneous.density,
        node_concentration=particular.node_concentration + scale[part] * homogeneous.node_concentration,
        error=max(particular.error, homogeneous.error),
    )


def _at_zero(mesh: Mesh, coefficients: Coefficients, boundary: Boundary) -> Outcome:
    transform = NetworkTransform(mesh, coefficients, boundary, np.zeros(mesh.first_segment[-1]), math.inf)
    weights = np.zeros((SUMS, VECTOR_SIZE), complex)
    weights[:2, 0] = 1  # the state is its own mean over time, and there is no inversion to err
    outcome = transform.invert(np.zeros(VECTOR_SIZE, complex), np.ones(VECTOR_SIZE, complex), weights)
    if outcome.error == math.inf:
        raise InputError(
            "The steady state is too concentrated to compute: the flow sweeps resource into a dead end, where "
            "nothing removes it. Add an outflow there or a delivery rate, or ask for a time."
        )
    return outcome


@garbage_collection_paused()
def load_kernels() -> None:
    """Load the kernels that this solver alone uses, or compile them if they are not cached, by solving one edge."""
    one, node = np.ones(1), np.arange(2)
    mesh = Mesh(2, node[:1], node[1:], one, np.ones(1, np.int64))
    # Given its pattern, this can run beside `changing.load_kernels` without compiling the ordering a second time.
    keep_pattern(mesh, Pattern(rank=node, start=np.array([0, 1, 1]), later=np.ones(1, np.int32), slot=node[:1]))
    advance_quietly(mesh, Coefficients(one, one, one, one), Boundary.fed_by(np.ones(2)), one, 1.0, 1e-6)
