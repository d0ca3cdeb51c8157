"""Finite volumes: DOCSTRING TO WRITE."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._solver.kernels.compiled import in_place, inlined
from adn._solver.kernels.ordering import pattern_of
from adn._solver.kernels.simd import VECTOR_SIZE, load, real_vectors, repeated, store, where_positive
from adn._solver.kernels.sparse_lu import eliminate, substitute
from adn._solver.problem import Mesh, Outcome

# The coefficients of edges whose cross-section changes.
#
# On each edge ∂(S c)/∂t + R S c + ∂(Φ c)/∂x − S D ∂²c/∂x² = 0, where Φ = u S is the current of fluid.

# An edge that vanishes keeps this share of its area, so that c = q/S stays finite in it.
LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class ChangingCoefficients:
    """Per edge. The current of fluid is Φ(x, t) = velocity·S(t) + current + uptake·(½ − x/l).

    `progress` says how much of the change of area is done at a phase, which is a share of the interval.
    """

    area_start: Floats
    area_end: Floats
    progress: Callable[[Floats], Floats]
    velocity: Floats
    current: Floats
    uptake: Floats
    dispersion: Floats
    delivery_rate: Floats

    @cached_property
    def last_area(self) -> Floats:
        return np.where(self.area_end > 0, self.area_end, LEAST_SHARE * self.area_start)

    @cached_property
    def telling_area(self) -> Floats:
        """The area that turns a final density into a concentration; the first, if the edge vanishes."""
        return np.where(self.area_end > 0, self.area_end, self.area_start)


# One cell of an implicit step, solved for any concentrations at its two faces.
#
# On −1 ≤ ξ ≤ 1 the concentration is c₀ + c₁ P₁(ξ) + c₂ P₂(ξ), with Legendre polynomials P. Advection is upwind
# Galerkin, and the diffusive flux is a polynomial of one degree more (a hybrid mixed method). Cell means
# converge as about h⁵. Each number here is a vector, for one cell in each of eight edges.

Triple = tuple[Any, Any, Any]


@inlined
def dot(first: Triple, second: Triple) -> Any:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inlined
def times(matrix: tuple[Triple, Triple, Triple], vector: Triple) -> Triple:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@inlined
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _scaled(vector: Triple, factor: Any) -> Triple:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@inlined
def _inverse(first: Triple, second: Triple, third: Triple) -> tuple[Triple, Triple, Triple]:
    """The rows of the inverse of the matrix with these columns."""
    rows = _cross(second, third), _cross(third, first), _cross(first, second)
    scale = 1.0 / dot(first, rows[0])
    return _scaled(rows[0], scale), _scaled(rows[1], scale), _scaled(rows[2], scale)


@inlined
def cell_response(storage: Any, conductance: Any, left: Any, right: Any, curved: Any) -> tuple:
    """How a cell answers to its load and to its faces.

    `storage` is S h (1/Δt + R), `conductance` is S D / h, and `left` and `right` are Φ at the faces.
    `curved` is 1, or 0 to leave c₂ out.

    Returns the matrix that turns a load into c₀, c₁, c₂; these per unit concentration at the left and at the
    right face; the rows that turn them into the flux out through each face; and the flux out through the
    opposite face per unit concentration at the left and at the right.
    """
    in_left, out_right = where_positive(left, left, 0.0), where_positive(right, right, 0.0)
    out_left, in_right = in_left - left, out_right - right
    both, skew = out_right + out_left, out_right - out_left
    through, widening = left + right, right - left
    odd, top = 10.0 * conductance, 14.0 * conductance * curved
    even = 6.0 * conductance + top
    first = storage + 2.0 * even + both, skew - through, curved * (2.0 * top + both - widening)
    second = skew, storage * (1 / 3) + 2.0 * odd + both - widening * (1 / 3), curved * (skew - through)
    third = 2.0 * top + both, skew, storage * 0.2 + 2.0 * top + curved * (both - 0.4 * widening)
    inverse = _inverse(first, second, third)
    by_left = times(inverse, (even + in_left, -1.0 * odd - in_left, top + curved * in_left))
    by_right = times(inverse, (even + in_right, odd + in_right, top + curved * in_right))
    to_left = even + out_left, -1.0 * odd - out_left, top + out_left
    to_right = even + out_right, odd + out_right, top + out_right
    across = 0.5 * top - 3.0 * conductance
    transfers = dot(to_right, by_left) - across, dot(to_left, by_right) - across
    return inverse, by_left, by_right, to_left, to_right, transfers


# How cells lie in memory: edges of about the same length go in groups of eight, one vector for each row of cells.

_ROW = 3 * VECTOR_SIZE  # numbers in one row of a state


class Groups(NamedTuple):
    """Group g has the rows first[g] : first[g + 1], and `takes_up` if any of its edges has an uptake.

    All other arrays have eight values per group.
    `source`, `target` and `slot` are numbered as in the `Pattern`. Edges of no cells fill up the last group.
    """

    first: Ints
    takes_up: Bools
    source: Ints
    target: Ints
    slot: Ints
    cells: Floats
    width: Floats
    curved: Floats
    area_start: Floats
    area_end: Floats
    velocity: Floats
    current: Floats
    uptake: Floats
    dispersion: Floats
    delivery_rate: Floats


def grouped(mesh: Mesh, coefficients: ChangingCoefficients, cells: Ints, curved: Bools) -> tuple[Groups, Ints]:
    """The groups; and for each edge, where its first cell stands in a flattened state."""
    pattern, order = pattern_of(mesh), np.argsort(-cells, kind="stable")
    filled = np.pad(order, (0, -len(order) % VECTOR_SIZE), "edge").reshape(-1, VECTOR_SIZE)
    counts = cells[filled].astype(float)
    counts.ravel()[len(order) :] = 0
    first = np.concatenate([[0], np.cumsum(cells[filled[:, 0]])])
    per_edge = (
        *(mesh.length / cells, curved, coefficients.area_start, coefficients.last_area, coefficients.velocity),
        *(coefficients.current, coefficients.uptake, coefficients.dispersion, coefficients.delivery_rate),
    )
    groups = Groups(
        first,
        np.abs(coefficients.uptake[filled]).max(axis=1) > 0,
        pattern.rank[mesh.source][filled],
        pattern.rank[mesh.target][filled],
        pattern.slot[filled],
        counts,
        *np.array(per_edge, float).take(filled, axis=1),
    )
    group, place = np.divmod(np.arange(len(order)), VECTOR_SIZE)
    first_cell = np.empty_like(order)
    first_cell[order] = _ROW * first[group] + place
    return groups, first_cell


@in_place
def project(first_segment: Ints, density: Floats, cells: Ints, first_cell: Ints, state: Floats, back: bool) -> None:
    """Add the segments' `density` to the cells' Legendre coefficients; or `back`, their means to the segments."""
    for edge in range(len(cells)):
        # Positions are whole numbers: a segment is `count` long, and a cell `segments`.
        count, segments = cells[edge], first_segment[edge + 1] - first_segment[edge]
        segment = cell = position = 0
        while cell < count:
            end = min((segment + 1) * count, (cell + 1) * segments)
            a, b = 2 * (position - cell * segments) / segments - 1, 2 * (end - cell * segments) / segments - 1
            means = 1.0, (a + b) / 2, (a * a + a * b + b * b - 1) / 2
            at, own = first_cell[edge] + _ROW * cell, first_segment[edge] + segment
            for mode in range(3):
                weight = means[mode] * (end - position)
                if back:
                    density[own] += weight / count * state[at + VECTOR_SIZE * mode]
                else:
                    state[at + VECTOR_SIZE * mode] += (2 * mode + 1) * weight / segments * density[own]
            segment, cell, position = (
                segment + (end == (segment + 1) * count),
                cell + (end == (cell + 1) * segments),
                end,
            )


# An implicit step along a group of edges: eliminate all that lies between their nodes, and later fill it in.
#
# A state holds, per row of cells, the Legendre coefficients q₀, q₁, q₂ of the density q = S c.

KEPT = 12  # vectors that `condense` keeps per row for `expand`


@inlined
def area_of(groups: Groups, g: int, done: float) -> Any:
    return load(groups.area_start, g) * (1 - done) + load(groups.area_end, g) * done


@inlined
def condense(groups: Groups, g: int, done: float, step: float, known: Floats, kept: Floats) -> tuple:
    """Reduce (q − known) / step = ∂q/∂t to a transfer, a leak and a supply, at the source and then the target."""
    area, width = area_of(groups, g, done), load(groups.width, g)
    count, curved, uptake = load(groups.cells, g), load(groups.curved, g), load(groups.uptake, g)
    storage, weight = area * width * (1 / step + load(groups.delivery_rate, g)), width * (1 / step)
    conductance = area * load(groups.dispersion, g) / width
    entering = load(groups.velocity, g) * area + load(groups.current, g) + 0.5 * uptake
    loss = uptake / where_positive(count, count, 1.0)
    ahead = back = leak_source = leak_face = to_source = to_face = repeated(0.0)  # of the cells so far, as one
    response = cell_response(storage, conductance, entering, entering - loss, curved)
    for place in range(groups.first[g + 1] - groups.first[g]):
        row, left, inside = groups.first[g] + place, entering - loss * place, count - place
        if place and groups.takes_up[g]:
            response = cell_response(storage, conductance, left, left - loss, curved)
        inverse, by_left, by_right, out_left, out_right, (rightward, leftward) = response
        given = load(known, 3 * row), load(known, 3 * row + 1), load(known, 3 * row + 2)
        free = times(inverse, (given[0] * weight, given[1] * (weight * (1 / 3)), given[2] * (weight * 0.2)))
        leak_left, to_left = leak_face + storage * by_left[0], to_face + dot(out_left, free)
        if place:  # the fluxes into the left face sum to zero; beyond an edge's last cell, nothing changes
            scale = where_positive(inside, 1.0 / (leak_left + back + rightward), 0.0)
            by_source, by_next, alone = ahead * scale, where_positive(inside, leftward * scale, 1.0), to_left * scale
            leak_source, to_source = leak_source + leak_left * by_source, to_source + back * alone
            ahead, back = where_positive(inside, rightward * by_source, ahead), back * by_next
        else:
            by_source, by_next, alone = repeated(1.0), repeated(0.0), repeated(0.0)
            ahead, back, leak_source, to_source = rightward, leftward, leak_left, to_left
        leak_face = where_positive(inside, storage * by_right[0] + leak_left * by_next, leak_face)
        to_face = where_positive(inside, dot(out_right, free) + rightward * alone, to_face)
        keep = free + by_left + by_right + (by_source, by_next, alone)
        for k in range(KEPT):
            store(kept, KEPT * row + k, keep[k])
    return ahead, leak_source, to_source, back, leak_face, to_face


@inlined
def expand(
    groups: Groups, g: int, done: float, step: float, ends: tuple, known: Floats, kept: Floats, slope: Floats
) -> Any:
    """Write ∂q/∂t to `slope`, given c at the two `ends`. Returns the rates of delivery."""
    (at_source, right), area, count, held = ends, area_of(groups, g, done), load(groups.cells, g), repeated(0.0)
    for place in range(groups.first[g + 1] - groups.first[g] - 1, -1, -1):
        row = groups.first[g] + place
        at = KEPT * row
        left = load(kept, at + 9) * at_source + load(kept, at + 11) + load(kept, at + 10) * right
        for mode in range(3):
            value = load(kept, at + mode) + load(kept, at + 3 + mode) * left + load(kept, at + 6 + mode) * right
            density = where_positive(count - place, value * area, 0.0)
            store(slope, 3 * row + mode, (density - load(known, 3 * row + mode)) * (1 / step))
            if mode == 0:
                held += density
        right = left
    return load(groups.delivery_rate, g) * load(groups.width, g) * held


# One pass through an interval, on given cells and time steps.

# Kennedy and Carpenter's ESDIRK4(3)6L[2]SA, without its explicit first row: L-stable and of order 4. Its
# stages are of order 2, which short edges need, and the last is the result, so the nodes balance there too.
_DIAGONAL = 1 / 4
_TABLEAU = np.array(
    [
        [1 / 4, 1 / 4, 0, 0, 0, 0],
        [8611 / 62500, -1743 / 31250, 1 / 4, 0, 0, 0],
        [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, 1 / 4, 0, 0],
        [
            15267082809 / 155376265600,
            -71443401 / 120774400,
            730878875 / 902184768,
            2285395 / 8070912,
            1 / 4,
            0,
        ],
        [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, 1 / 4],
    ]
)
_STAGE_TIMES = np.array([0.5, 0.332, 0.62, 0.85, 1.0])
_STAGES = len(_STAGE_TIMES)
_OPENING = 1e-3  # a start has jumps and so no slope; an implicit Euler step over this share of a step finds one


class _Nodes(NamedTuple):
    """The balance of the nodes, numbered as in the `Pattern`."""

    start: Ints
    later: Ints
    isolated: Bools
    inflow: Floats
    transfer: Floats
    leak: Floats
    added: Floats
    concentration: Floats


class _Work(NamedTuple):
    """Arrays of vectors. `slopes` has ∂q/∂t at a step's start and at all its stages but the last."""

    state: Floats
    known: Floats
    slopes: Floats
    kept: Floats
    ends: Floats
    deliveries: Floats


def march(
    mesh: Mesh,
    coefficients: ChangingCoefficients,
    inflow: Floats,
    density: Floats,
    duration: float,
    cells: Ints,
    curved: Bools,
    phases: Floats,
) -> Outcome:
    """Each edge has a number of equal `cells`, with parabolas if it is `curved`, and else with straight lines."""
    pattern = pattern_of(mesh)
    groups, first_cell = grouped(mesh, coefficients, cells, curved)
    isolated, fed = np.empty(mesh.node_count, bool), np.empty(mesh.node_count)
    isolated[pattern.rank], fed[pattern.rank] = mesh.isolated, inflow
    transfer = np.empty(2 * len(pattern.later) + 2)
    nodes = _Nodes(pattern.start, pattern.later, isolated, fed, transfer, *np.zeros((3, mesh.node_count)))
    stages, steps, times, weights = _schedule(phases)
    size = 3 * groups.first[-1]
    work = _Work(*map(real_vectors, (size, size, _STAGES * size, KEPT * groups.first[-1], 6, len(stages))))

    project(mesh.first_segment, np.array(density, float), cells, first_cell, work.state.ravel(), False)
    _solve_stages(groups, nodes, work, stages, duration * steps, coefficients.progress(times))
    delivered = duration * float((weights * work.deliveries.sum(axis=1)).sum())
    density = np.zeros(len(density))
    project(mesh.first_segment, density, cells, first_cell, work.state.ravel(), True)
    return Outcome(density, nodes.concentration[pattern.rank], float(inflow.sum() * duration), delivered, 0.0, math.nan)


def _schedule(phases: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """For each stage in turn: its number, the length of its step, its phase, and its weight in an integral."""
    opening = _OPENING * phases[1]
    steps = np.diff(phases[1:], prepend=opening)
    weights = np.append(opening, np.outer(steps, _TABLEAU[-1, 1:]))
    weights[:-1:_STAGES] += steps * _TABLEAU[-1, 0]
    return (
        np.append(0, np.tile(np.arange(1, _STAGES + 1), len(steps))),
        np.append(opening, np.repeat(steps, _STAGES)),
        np.append(opening, phases[1:, None] - np.outer(steps, 1 - _STAGE_TIMES)),
        weights,
    )


@inlined
def _begin_stage(groups: Groups, g: int, nodes: _Nodes, work: _Work, stage: int, step: float, done: float) -> None:
    """Add one group's edges to the balance of the nodes. Stage 0 is an implicit Euler step."""
    for at in range(3 * groups.first[g], 3 * groups.first[g + 1]):
        value = load(work.state, at)
        for earlier in range(stage):
            value += step * _TABLEAU[stage - 1, earlier] * load(work.slopes, earlier * len(work.state) + at)
        store(work.known, at, value)
    terms, ends = condense(groups, g, done, step * _DIAGONAL if stage else step, work.known, work.kept), work.ends
    for k in range(6):
        store(ends, k, terms[k])
    for e in range(VECTOR_SIZE):
        if groups.cells[g, e]:
            slot, source, target = groups.slot[g, e], groups.source[g, e], groups.target[g, e]
            nodes.transfer[slot] += ends[0, e]
            nodes.leak[source] += ends[1, e]
            nodes.added[source] += ends[2, e]
            nodes.transfer[slot ^ 1] += ends[3, e]
            nodes.leak[target] += ends[4, e]
            nodes.added[target] += ends[5, e]


@inlined
def _end_stage(groups: Groups, g: int, nodes: _Nodes, work: _Work, stage: int, step: float, done: float) -> Any:
    """Find one group's slopes, once the nodes are known. Returns its rates of delivery.

    A step's last stage is its result, and has the slope at the start of the next step.
    """
    ends, implicit, size = work.ends, step * _DIAGONAL if stage else step, len(work.state)
    for e in range(VECTOR_SIZE):
        ends[0, e], ends[1, e] = nodes.concentration[groups.source[g, e]], nodes.concentration[groups.target[g, e]]
    slope = work.slopes[stage % _STAGES * size :]
    delivery = expand(groups, g, done, implicit, (load(ends, 0), load(ends, 1)), work.known, work.kept, slope)
    if stage % _STAGES == 0:
        for at in range(3 * groups.first[g], 3 * groups.first[g + 1]):
            store(work.state, at, load(work.known, at) + implicit * load(slope, at))
    return delivery


@in_place
def _solve_stages(groups: Groups, nodes: _Nodes, work: _Work, stages: Ints, steps: Floats, done: Floats) -> None:
    """Each sweep ends one stage and begins the next, so that a group's values are fetched only once."""
    for now in range(len(stages) + 1):
        nodes.transfer[:] = 0.0
        for k in range(len(nodes.leak)):
            nodes.leak[k], nodes.added[k] = 0.0, nodes.inflow[k]
        for g in range(len(groups.cells)):
            if now:
                delivery = _end_stage(groups, g, nodes, work, stages[now - 1], steps[now - 1], done[now - 1])
                store(work.deliveries, now - 1, load(work.deliveries, now - 1) + delivery)
            if now < len(stages):
                _begin_stage(groups, g, nodes, work, stages[now], steps[now], done[now])
        if now < len(stages):
            start, later = nodes.start, nodes.later
            eliminate(start, later, nodes.transfer, nodes.leak, nodes.isolated, later[:0])
            substitute(start, later, nodes.transfer, nodes.leak, nodes.isolated, nodes.added, nodes.concentration)
