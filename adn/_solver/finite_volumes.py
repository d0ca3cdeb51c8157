"""One pass through an interval in which cross-sections change, on given cells and time steps.

On each edge, with Φ = u S the current of fluid,

    ∂(S c)/∂t + R S c + ∂(Φ c)/∂x − S D ∂²c/∂x² = 0.

These are the equations of the paper's appendix "Advection, diffusion and delivery in a changing network". Its
recurrence in Laplace space diverges where edges shrink, so they are solved here in time.

Within a cell, −1 ≤ ξ ≤ 1, the concentration is c₀ + c₁ P₁(ξ) + c₂ P₂(ξ), with Legendre polynomials P. Advection is
upwind Galerkin, and the diffusive flux is a polynomial of one degree more (a hybrid mixed method). Cell means converge
as about h⁵. Time steps are those of an implicit Runge–Kutta method, and each of its stages does four things:

1. `_cell_response` solves each cell for any concentrations at its two faces.
2. `_condense` eliminates the faces within each edge, which leaves its terms in the balance of the nodes.
3. `sparse_lu` solves for the nodes.
4. `_back_substitute` finds the faces and cells between them.

Edges with about as many cells go through this in groups of eight, one in each lane of a vector. A state holds, for
each row of eight cells, the Legendre coefficients q₀, q₁, q₂ of the density q = S c.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._solver.kernels.compiled import inlined, kernel
from adn._solver.kernels.ordering import pattern_of
from adn._solver.kernels.simd import (
    VECTOR_SIZE,
    broadcast_real,
    empty_vectors,
    load,
    load_lane,
    load_record,
    multiply_add,
    store,
    store_record,
    where_positive,
)
from adn._solver.kernels.sparse_lu import Coupling, add_edge, eliminate, substitute, transfer_count
from adn._solver.problem import Mesh, Outcome

# An edge that vanishes keeps this share of its area, so that c = q/S stays finite in it.
LEAST_SHARE = 1e-9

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
_ROW = 3 * VECTOR_SIZE  # numbers in one row of a state
_FACE = 3  # of a row's `_Affine` records, the first three give c₀, c₁ and c₂, and this one gives c at the left face
_RECORDS_PER_ROW = 4

Triple = tuple[Any, Any, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class ChangingCoefficients:
    """The coefficients of edges whose cross-section changes.

    The current of fluid is Φ(x, t) = velocity·S(t) + current + uptake·(½ − x/l).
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
        """The area at the end, which is never quite zero."""
        return np.where(self.area_end > 0, self.area_end, LEAST_SHARE * self.area_start)

    @cached_property
    def reference_area(self) -> Floats:
        """The area that turns a final density into a concentration; the first, if the edge vanishes."""
        return np.where(self.area_end > 0, self.area_end, self.area_start)


class _EdgeGroups(NamedTuple):
    """The edges in groups of eight.

    Group g has the rows first[g] : first[g + 1], and `takes_up` if any of its edges has an uptake.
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


class _NodeBalance(NamedTuple):
    """The equations of the nodes for `sparse_lu`, numbered as in the `Pattern`."""

    start: Ints
    later: Ints
    isolated: Bools
    inflow: Floats
    transfer: Floats
    leak: Floats
    supply: Floats
    concentration: Floats


class _StageArrays(NamedTuple):
    """The work arrays of the Runge–Kutta method. All hold real vectors."""

    state: Floats
    explicit: Floats  # the state plus the earlier stages' terms
    slopes: Floats  # ∂q/∂t at a step's start, and at all its stages but the last
    cell_solutions: Floats  # `_Affine` records
    coupling: Floats  # of one group
    at_source: Floats  # c at one group's nodes
    at_target: Floats
    deliveries: Floats  # the rate at each stage


class _CellResponse(NamedTuple):
    """The solution in one cell, as a linear function of its load and of c at its faces."""

    inverse: tuple[Triple, Triple, Triple]  # turns a load into c₀, c₁, c₂
    by_left: Triple  # c₀, c₁, c₂ per unit c at the left face
    by_right: Triple
    out_left: Triple  # turns c₀, c₁, c₂ into the flux out through the left face
    out_right: Triple
    rightward: Any  # the flux out through the right face, per unit c at the left one
    leftward: Any


class _Affine(NamedTuple):
    """A value that is constant + by_left · (c to its left) + by_right · (c to its right)."""

    constant: Any
    by_left: Any
    by_right: Any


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
    """Find the state after `duration`, in time steps that end at the `phases`.

    Each edge has a number of equal `cells`, with parabolas if it is `curved`, and else with straight lines.
    """
    pattern = pattern_of(mesh)
    groups, first_cell = _grouped(mesh, coefficients, cells, curved)
    isolated, fed = np.empty(mesh.node_count, bool), np.empty(mesh.node_count)
    isolated[pattern.rank], fed[pattern.rank] = mesh.isolated, inflow
    transfer = np.empty(transfer_count(pattern))
    nodes = _NodeBalance(pattern.start, pattern.later, isolated, fed, transfer, *np.zeros((3, mesh.node_count)))
    stages, steps, times, weights = _schedule(tuple(phases.tolist()))
    rows = int(groups.first[-1])
    counts = {
        "state": 3 * rows,
        "explicit": 3 * rows,
        "slopes": _STAGES * 3 * rows,
        "cell_solutions": len(_Affine._fields) * _RECORDS_PER_ROW * rows,
        "coupling": len(Coupling._fields),
        "at_source": 1,
        "at_target": 1,
        "deliveries": len(stages),
    }
    work = _StageArrays(**empty_vectors(counts, is_complex=False))
    work.state[:] = work.deliveries[:] = 0

    _project(mesh.first_segment, np.array(density, float), cells, first_cell, work.state.ravel(), False)
    _solve_stages(groups, nodes, work, stages, duration * steps, coefficients.progress(times))
    delivered = duration * float((weights * work.deliveries.sum(axis=1)).sum())
    density = np.zeros(len(density))
    _project(mesh.first_segment, density, cells, first_cell, work.state.ravel(), True)
    return Outcome(density, nodes.concentration[pattern.rank], float(inflow.sum() * duration), delivered, 0.0, math.nan)


@lru_cache(maxsize=256)  # an interval is solved for many half-lives, with the same steps
def _schedule(step_ends: tuple[float, ...]) -> tuple[Ints, Floats, Floats, Floats]:
    """List, for each stage in turn, its number, the length of its step, its phase, and its weight in an integral."""
    phases = np.array(step_ends)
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


def _grouped(mesh: Mesh, coefficients: ChangingCoefficients, cells: Ints, curved: Bools) -> tuple[_EdgeGroups, Ints]:
    """Group the edges, and find for each where its first cell stands in a flattened state."""
    fewer = cells.max(initial=0) - cells
    # NumPy sorts short integers by their digits, which is several times as fast.
    pattern, order = pattern_of(mesh), fewer.astype(np.min_scalar_type(fewer.max(initial=0))).argsort(kind="stable")
    filled = np.append(order, order[-1:].repeat(-len(order) % VECTOR_SIZE)).reshape(-1, VECTOR_SIZE)
    counts = cells[filled].astype(float)
    counts.ravel()[len(order) :] = 0
    first = np.concatenate([[0], np.cumsum(cells[filled[:, 0]])])
    per_edge = {
        "width": mesh.length / cells,
        "curved": curved,
        "area_start": coefficients.area_start,
        "area_end": coefficients.last_area,
        "velocity": coefficients.velocity,
        "current": coefficients.current,
        "uptake": coefficients.uptake,
        "dispersion": coefficients.dispersion,
        "delivery_rate": coefficients.delivery_rate,
    }
    groups = _EdgeGroups(
        first=first,
        takes_up=(coefficients.uptake != 0)[filled].any(axis=1),
        source=pattern.rank[mesh.source][filled],
        target=pattern.rank[mesh.target][filled],
        slot=pattern.slot[filled],
        cells=counts,
        **dict(zip(per_edge, np.array(list(per_edge.values()), float).take(filled, axis=1), strict=True)),
    )
    first_cell = np.empty_like(order)
    first_cell[order] = (_ROW * first[:-1, None] + np.arange(VECTOR_SIZE)).ravel()[: len(order)]
    return groups, first_cell


@kernel
def _project(first_segment: Ints, density: Floats, cells: Ints, first_cell: Ints, state: Floats, back: bool) -> None:
    """Add the segments' `density` to the cells' Legendre coefficients; or `back`, their means to the segments."""
    for edge in range(len(cells)):
        # Positions are whole numbers: a segment is `count` long, and a cell `segments`.
        count, segments = cells[edge], first_segment[edge + 1] - first_segment[edge]
        per_segment, per_cell = 1 / count, 1 / segments
        segment = cell = position = 0
        while cell < count:
            end = min((segment + 1) * count, (cell + 1) * segments)
            a, b = 2 * (position - cell * segments) * per_cell - 1, 2 * (end - cell * segments) * per_cell - 1
            p1, p2 = (a + b) / 2, (a * a + a * b + b * b - 1) / 2  # the means of P₁ and P₂ from a to b
            at, own = first_cell[edge] + _ROW * cell, first_segment[edge] + segment
            if back:
                mean = state[at] + p1 * state[at + VECTOR_SIZE] + p2 * state[at + 2 * VECTOR_SIZE]
                density[own] += (end - position) * per_segment * mean
            else:
                part = (end - position) * per_cell * density[own]
                state[at] += part
                state[at + VECTOR_SIZE] += 3 * p1 * part
                state[at + 2 * VECTOR_SIZE] += 5 * p2 * part
            segment, cell, position = (
                segment + (end == (segment + 1) * count),
                cell + (end == (cell + 1) * segments),
                end,
            )


# One cell


@inlined
def _dot(first: Triple, second: Triple) -> Any:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inlined
def _times(matrix: tuple[Triple, Triple, Triple], vector: Triple) -> Triple:
    return _dot(matrix[0], vector), _dot(matrix[1], vector), _dot(matrix[2], vector)


@inlined
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _scaled(vector: Triple, factor: Any) -> Triple:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@inlined
def _inverse(first: Triple, second: Triple, third: Triple) -> tuple[Triple, Triple, Triple]:
    """Give the rows of the inverse of the matrix with these columns."""
    rows = _cross(second, third), _cross(third, first), _cross(first, second)
    scale = 1.0 / _dot(first, rows[0])
    return _scaled(rows[0], scale), _scaled(rows[1], scale), _scaled(rows[2], scale)


@inlined
def _cell_response(storage: Any, conductance: Any, left: Any, right: Any, curved: Any) -> _CellResponse:
    """Solve the Galerkin equations of one cell, for any load and any c at its faces.

    `storage` is S h (1/Δt + R), `conductance` is S D / h, and `left` and `right` are Φ at the faces.
    `curved` is 1, or 0 to leave c₂ out.
    """
    in_left, out_right = where_positive(left, left, 0.0), where_positive(right, right, 0.0)
    out_left, in_right = in_left - left, out_right - right
    leaving, skew = out_right + out_left, out_right - out_left
    current_sum, current_rise = left + right, right - left
    # The diffusive flux at a face per unit of c₁, c₂ and c₀; then the columns of the cell's matrix.
    by_c1, by_c2 = 10.0 * conductance, 14.0 * conductance * curved
    by_c0 = 6.0 * conductance + by_c2
    first = storage + 2.0 * by_c0 + leaving, skew - current_sum, curved * (2.0 * by_c2 + leaving - current_rise)
    second = skew, storage * (1 / 3) + 2.0 * by_c1 + leaving - current_rise * (1 / 3), curved * (skew - current_sum)
    third = 2.0 * by_c2 + leaving, skew, storage * 0.2 + 2.0 * by_c2 + curved * (leaving - 0.4 * current_rise)
    inverse = _inverse(first, second, third)
    by_left = _times(inverse, (by_c0 + in_left, -1.0 * by_c1 - in_left, by_c2 + curved * in_left))
    by_right = _times(inverse, (by_c0 + in_right, by_c1 + in_right, by_c2 + curved * in_right))
    to_left = by_c0 + out_left, -1.0 * by_c1 - out_left, by_c2 + out_left
    to_right = by_c0 + out_right, by_c1 + out_right, by_c2 + out_right
    across = 0.5 * by_c2 - 3.0 * conductance
    rightward, leftward = _dot(to_right, by_left) - across, _dot(to_left, by_right) - across
    return _CellResponse(inverse, by_left, by_right, to_left, to_right, rightward, leftward)


# One group of edges


@inlined
def _area(groups: _EdgeGroups, g: int, progress: float) -> Any:
    return multiply_add(load(groups.area_start, g), broadcast_real(1 - progress), load(groups.area_end, g) * progress)


@inlined
def _condense(
    groups: _EdgeGroups, g: int, progress: float, step: float, explicit: Floats, solutions: Floats
) -> Coupling:
    """Reduce (q − explicit) / step = ∂q/∂t in one group's edges to their terms in the balance of the nodes.

    The cells are merged one by one, from the source on. `solutions` keeps what `_back_substitute` needs.
    """
    area, width = _area(groups, g, progress), load(groups.width, g)
    count, curved, uptake = load(groups.cells, g), load(groups.curved, g), load(groups.uptake, g)
    storage, weight = area * width * (1 / step + load(groups.delivery_rate, g)), width * (1 / step)
    conductance = area * load(groups.dispersion, g) / width
    entering = load(groups.velocity, g) * area + load(groups.current, g) + 0.5 * uptake
    cell_uptake = uptake / where_positive(count, count, 1.0)
    forward = backward = near_leak = far_leak = near_supply = far_supply = broadcast_real(0.0)  # of the cells so far
    cell = _cell_response(storage, conductance, entering, entering - cell_uptake, curved)
    for place in range(groups.first[g + 1] - groups.first[g]):
        row, current, inside = groups.first[g] + place, entering - cell_uptake * place, count - place
        if place and groups.takes_up[g]:
            cell = _cell_response(storage, conductance, current, current - cell_uptake, curved)
        q0, q1, q2 = load(explicit, 3 * row), load(explicit, 3 * row + 1), load(explicit, 3 * row + 2)
        particular = _times(cell.inverse, (q0 * weight, q1 * (weight * (1 / 3)), q2 * (weight * 0.2)))
        face_leak, face_supply = far_leak + storage * cell.by_left[0], far_supply + _dot(cell.out_left, particular)
        if place:  # the fluxes into the left face sum to zero; beyond an edge's last cell, nothing changes
            inverse_pivot = where_positive(inside, 1.0 / (face_leak + backward + cell.rightward), 0.0)
            face = _Affine(  # in terms of c at the source and at the next face
                constant=face_supply * inverse_pivot,
                by_left=forward * inverse_pivot,
                by_right=where_positive(inside, cell.leftward * inverse_pivot, 1.0),
            )
            near_leak, near_supply = near_leak + face_leak * face.by_left, near_supply + backward * face.constant
            forward, backward = where_positive(inside, cell.rightward * face.by_left, forward), backward * face.by_right
        else:
            face = _Affine(constant=broadcast_real(0.0), by_left=broadcast_real(1.0), by_right=broadcast_real(0.0))
            forward, backward, near_leak, near_supply = cell.rightward, cell.leftward, face_leak, face_supply
        far_leak = where_positive(inside, storage * cell.by_right[0] + face_leak * face.by_right, far_leak)
        far_supply = where_positive(
            inside, _dot(cell.out_right, particular) + cell.rightward * face.constant, far_supply
        )
        for mode in range(3):
            solution = _Affine(particular[mode], cell.by_left[mode], cell.by_right[mode])
            store_record(solutions, _RECORDS_PER_ROW * row + mode, solution)
        store_record(solutions, _RECORDS_PER_ROW * row + _FACE, face)
    return Coupling(forward, near_leak, near_supply, backward, far_leak, far_supply)


@inlined
def _back_substitute(
    groups: _EdgeGroups, g: int, progress: float, step: float, work: _StageArrays, slope: Floats
) -> Any:
    """Write ∂q/∂t in one group's cells to `slope`, from c at their nodes, and give the edges' rates of delivery."""
    area, count, total = _area(groups, g, progress), load(groups.cells, g), broadcast_real(0.0)
    at_source, right = load(work.at_source, 0), load(work.at_target, 0)
    for place in range(groups.first[g + 1] - groups.first[g] - 1, -1, -1):
        row = groups.first[g] + place
        face = load_record(work.cell_solutions, _RECORDS_PER_ROW * row + _FACE, _Affine)
        left = face.by_left * at_source + face.constant + face.by_right * right
        for mode in range(3):
            cell = load_record(work.cell_solutions, _RECORDS_PER_ROW * row + mode, _Affine)
            concentration = cell.constant + cell.by_left * left + cell.by_right * right
            density = where_positive(count - place, concentration * area, 0.0)
            store(slope, 3 * row + mode, (density - load(work.explicit, 3 * row + mode)) * (1 / step))
            if mode == 0:
                total += density
        right = left
    return load(groups.delivery_rate, g) * load(groups.width, g) * total


# The whole network


@kernel
def _solve_stages(
    groups: _EdgeGroups, nodes: _NodeBalance, work: _StageArrays, stages: Ints, steps: Floats, progress: Floats
) -> None:
    """Take `work.state` through all the stages of all the time steps. Stage 0 is an implicit Euler step.

    Each sweep over the groups ends one stage and begins the next, so that a group's values are fetched only once.
    """
    size = len(work.state)
    for now in range(len(stages) + 1):
        for slot in range(len(nodes.transfer)):
            nodes.transfer[slot] = 0.0
        for k in range(len(nodes.leak)):
            nodes.leak[k], nodes.supply[k] = 0.0, nodes.inflow[k]
        for g in range(len(groups.cells)):
            if now:  # End the stage before: find the group's slopes from its nodes.
                stage = stages[now - 1]
                implicit = steps[now - 1] * _DIAGONAL if stage else steps[now - 1]
                for lane in range(VECTOR_SIZE):
                    work.at_source[0, lane] = nodes.concentration[groups.source[g, lane]]
                    work.at_target[0, lane] = nodes.concentration[groups.target[g, lane]]
                slope = work.slopes[stage % _STAGES * size :]
                delivery = _back_substitute(groups, g, progress[now - 1], implicit, work, slope)
                store(work.deliveries, now - 1, load(work.deliveries, now - 1) + delivery)
                if stage % _STAGES == 0:  # a step's last stage is its result, and has the next step's first slope
                    for at in range(3 * groups.first[g], 3 * groups.first[g + 1]):
                        store(work.state, at, load(work.explicit, at) + implicit * load(slope, at))

            if now < len(stages):  # Begin this stage: add the group's edges to the balance of the nodes.
                stage, step = stages[now], steps[now]
                for at in range(3 * groups.first[g], 3 * groups.first[g + 1]):
                    value = load(work.state, at)
                    for earlier in range(stage):
                        value += step * _TABLEAU[stage - 1, earlier] * load(work.slopes, earlier * size + at)
                    store(work.explicit, at, value)
                implicit = step * _DIAGONAL if stage else step
                coupling = _condense(groups, g, progress[now], implicit, work.explicit, work.cell_solutions)
                store_record(work.coupling, 0, coupling)
                for lane in range(VECTOR_SIZE):
                    if groups.cells[g, lane]:
                        slot, source, target = groups.slot[g, lane], groups.source[g, lane], groups.target[g, lane]
                        edge = load_lane(work.coupling, lane, Coupling)
                        add_edge(nodes.transfer, nodes.leak, nodes.supply, slot, source, target, edge)
        if now < len(stages):
            start, later = nodes.start, nodes.later
            eliminate(start, later, nodes.transfer, nodes.leak, nodes.isolated, nodes.supply, nodes.concentration, None)
            substitute(start, later, nodes.transfer, nodes.leak, nodes.isolated, nodes.supply, nodes.concentration)
