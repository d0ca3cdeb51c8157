"""Node equations: DOCSTRING TO WRITE."""

import itertools
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools, Floats, Ints
from adn._solver import edge_transform
from adn._solver.edge_transform import KEPT, LUMPED_BELOW, Edge
from adn._solver.kernels.compiled import in_place, inlined
from adn._solver.kernels.ordering import Pattern, pattern_of
from adn._solver.kernels.simd import SUMS, VECTOR_SIZE, accumulate, as_vectors, complex_vectors, load, spread, store
from adn._solver.kernels.sparse_lu import add_to, eliminate, leaking_shares, substitute
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome

# The network's transform at eight points: couple the edges, solve for the nodes, read out the segments.


class EdgeArrays(NamedTuple):
    """`source` and `target` count in the order of elimination, and `density` is per segment."""

    source: Ints
    target: Ints
    first_segment: Ints
    length: Floats
    area: Floats
    velocity: Floats
    dispersion: Floats
    delivery_rate: Floats
    lumped: Bools
    density: Floats


class NodeArrays(NamedTuple):
    """In the order of elimination. `level` is the concentration of a held node."""

    inflow: Floats
    outflow: Floats
    level: Floats
    volume: Floats
    amount: Floats
    held: Bools
    any_held: bool


class Room(NamedTuple):
    """Working arrays of complex vectors, and `strong` for `eliminate`. `kept` serves all edges, or one at a time.

    Where no node is held, `concentration` may be the same array as `added`.
    """

    strong: Ints
    transfer: Floats
    leak: Floats
    leaking: Floats
    added: Floats
    concentration: Floats
    kept: Floats
    scratch: Floats


class Sums(NamedTuple):
    """One column per row of weights: q per segment, c per node, and the entry through held nodes."""

    density: Floats
    concentration: Floats
    entry: Floats


@inlined
def _along_flow(edges: EdgeArrays, e: int) -> tuple[Edge, int, int]:
    """The edge, and the nodes at its inlet and outlet."""
    first, count = edges.first_segment[e], edges.first_segment[e + 1] - edges.first_segment[e]
    step, inlet, outlet = 1, edges.source[e], edges.target[e]
    if edges.velocity[e] < 0:
        first, step, inlet, outlet = first + count - 1, -1, outlet, inlet
    speed = abs(edges.velocity[e])
    return Edge(first, step, count, edges.length[e] / count, edges.area[e], speed, edges.dispersion[e]), inlet, outlet


@inlined
def _couple(slots: Ints, edges: EdgeArrays, nodes: NodeArrays, s: Any, constant: Any, room: Room) -> None:
    for slot in range(len(room.transfer)):
        store(room.transfer, slot, spread(0.0))
    for k in range(len(nodes.held)):
        store(room.leak, k, s * nodes.volume[k] + nodes.outflow[k])
        store(room.concentration, k, constant * nodes.level[k])
        store(room.added, k, constant * nodes.inflow[k] + nodes.amount[k])
    for e in range(len(slots)):
        edge, inlet, outlet = _along_flow(edges, e)
        sigma = s + edges.delivery_rate[e]
        if edges.lumped[e]:
            terms = edge_transform.couple_lumped(edge, sigma, edges.density)
        else:
            terms = edge_transform.couple(edge, sigma, edges.density, room.kept, KEPT * e * (len(room.kept) > KEPT))
        slot = slots[e] ^ (edge.step < 0)
        add_to(room.transfer, slot, terms[0])
        add_to(room.leak, inlet, terms[1])
        add_to(room.added, inlet, terms[2])
        add_to(room.transfer, slot ^ 1, terms[3])
        add_to(room.leak, outlet, terms[4])
        add_to(room.added, outlet, terms[5])


@inlined
def _entry(held: Bools, room: Room) -> Any:
    """What held nodes give, less what they take. The flux beside them would cancel if an edge were very short."""
    entry = spread(0.0)
    for k in range(len(held)):
        if held[k]:
            entry += load(room.leaking, k) * load(room.concentration, k) - load(room.added, k)
        else:
            entry -= (1.0 - load(room.leaking, k)) * load(room.added, k)
    return entry


@inlined
def _read_out(edges: EdgeArrays, s: Any, weights: Any, room: Room, sums: Sums) -> None:
    for k in range(len(room.concentration)):
        accumulate(sums.concentration, k, weights, load(room.concentration, k))
    for e in range(len(edges.length)):
        edge, inlet, outlet = _along_flow(edges, e)
        ends = load(room.concentration, inlet), load(room.concentration, outlet)
        if edges.lumped[e]:
            edge_transform.read_out_lumped(edge, ends[0], ends[1], weights, sums.density)
        else:
            at = KEPT * e * (len(room.kept) > KEPT)
            if len(room.kept) == KEPT:
                edge_transform.couple(edge, s + edges.delivery_rate[e], edges.density, room.kept, at)
            edge_transform.read_out(
                edge, ends[0], ends[1], edges.density, room.kept, at, room.scratch, weights, sums.density
            )


@in_place
def add_sums(pattern: Pattern, edges: EdgeArrays, nodes: NodeArrays, table: Floats, room: Room, sums: Sums) -> None:
    """`table` holds, for each run of points: s, the transform of a constant, and the weights."""
    start, later = pattern.start, pattern.later
    for at in range(0, len(table), 2 + SUMS):
        weights = load(table, at + 2), load(table, at + 3), load(table, at + 4), load(table, at + 5)
        _couple(pattern.slot, edges, nodes, load(table, at), load(table, at + 1), room)
        for k in range(len(nodes.held) * nodes.any_held):
            store(room.leaking, k, load(room.leak, k))
        eliminate(start, later, room.transfer, room.leak, nodes.held, room.strong)
        if nodes.any_held:
            leaking_shares(start, later, room.transfer, room.leak, nodes.held, room.leaking)
            accumulate(sums.entry, 0, weights, _entry(nodes.held, room))
        substitute(start, later, room.transfer, room.leak, nodes.held, room.added, room.concentration)
        _read_out(edges, load(table, at), weights, room, sums)


# A problem's Laplace transform, summed over the points of a rule of inversion.

Complexes = NDArray[np.complex128]
FITS_IN_CACHE = 20_000  # edges; beyond this, fetching a value from memory takes longer than computing it again
_VALUE, _INTEGRAL, _ERROR, _OTHER_ERROR = range(SUMS)
_WORK_PER_CALL = 1_000_000  # segments × runs of points, between chances to interrupt
_ROUNDING = 1e-11  # what the edges' formulas may lose, whatever the rule


class Transform:
    """One problem, ready to be evaluated. Its `duration` is inf for the steady state."""

    def __init__(
        self, mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, duration: float
    ) -> None:
        self._pattern = pattern = pattern_of(mesh)
        self._boundary, self._span = boundary, 1.0 if duration == math.inf else duration
        length, area, velocity, dispersion, rate = map(_plain, (mesh.length, *vars(coefficients).values()))
        size = (velocity**2 + 4 * dispersion * (rate + 1 / duration)) * (length / dispersion) ** 2
        lumped = size < LUMPED_BELOW
        self._least_error = _ROUNDING + float(size[lumped].max(initial=0))
        rank = pattern.rank.astype(np.int32)
        ends = rank[mesh.source], rank[mesh.target]
        self._edges = EdgeArrays(
            *ends, mesh.first_segment, length, area, velocity, dispersion, rate, lumped, _plain(density)
        )

        self._fixed = ~np.isnan(boundary.fixed_concentration)
        held = np.empty_like(self._fixed)
        held[pattern.rank] = self._fixed | (mesh.isolated & (boundary.outflow == 0) & ~boundary.stores)
        level = np.where(self._fixed, boundary.fixed_concentration, 0)
        given = np.zeros((5, mesh.node_count))
        for row, values in enumerate((boundary.inflow, boundary.outflow, level, boundary.volume, boundary.amount)):
            if values is not None and values.any():  # zeros that are never written take no memory
                given[row, pattern.rank] = values
        self._nodes = NodeArrays(given[0], given[1], given[2], given[3], given[4], held, bool(held.any()))
        self._most_segments, self._steady = mesh.segments.max(initial=0), duration == math.inf

    def invert(self, points: Complexes, constant: Complexes, weights: Complexes) -> Outcome:
        """Take Re Σ_k weights[j, k] · F(points[k]) as the value, its mean over time, and two measures of error.

        Points come in eights. `constant` is the transform of 1 at each. The error is inf if anything overflowed.
        """
        edges, boundary = self._edges, self._boundary
        sums = Sums(*(np.zeros((rows, SUMS)) for rows in (len(edges.density), len(self._fixed), 1)))
        table = np.vstack([points, constant, weights.conj()]).reshape(2 + SUMS, -1, VECTOR_SIZE).swapaxes(0, 1)
        runs = max(1, _WORK_PER_CALL // (len(edges.density) + len(self._pattern.later) + 1))
        room = self._room()
        for first in range(0, len(table), runs):
            add_sums(self._pattern, edges, self._nodes, as_vectors(table[first : first + runs]), room, sums)
        del room  # it is most of the memory

        density = np.empty(len(edges.density))
        peak, error, delivered, drained = _gather(edges, self._nodes.outflow, sums, density)
        nodes = sums.concentration[self._pattern.rank, _VALUE]
        return Outcome(
            density,
            np.where(self._fixed, boundary.fixed_concentration, nodes),
            supplied=self._span * float(boundary.inflow.sum() + sums.entry[0, _INTEGRAL]),
            delivered=self._span * delivered,
            drained=self._span * drained,
            error=error / (peak or error or 1) + self._least_error
            if math.isfinite(peak + delivered + drained)
            else math.inf,
            mean_density=sums.density[:, _INTEGRAL].copy(),
            mean_node_concentration=sums.concentration[self._pattern.rank, _INTEGRAL],
        )

    def _room(self) -> Room:
        edges, nodes, held = len(self._edges.length), len(self._fixed), self._nodes.any_held
        kept = KEPT * (edges if edges <= FITS_IN_CACHE else 1)
        counts = 2 * len(self._pattern.later) + 2, nodes, nodes * held, nodes, nodes * held, kept, self._most_segments
        vectors = complex_vectors(sum(counts))
        parts = (vectors[start:stop] for start, stop in pairwise(itertools.accumulate(counts, initial=0)))
        # Given all the time there is, the weakest link can fill a dead end.
        room = Room(np.empty(0 if self._steady else nodes, np.int64), *parts)
        return room if held else room._replace(concentration=room.added)


def _plain(values: Floats) -> Floats:
    """One type of array, so that the kernels are compiled once."""
    return np.array(values, np.float64, order="C", copy=None if values.flags.writeable else True)


@in_place
def _gather(edges: EdgeArrays, outflow: Floats, sums: Sums, density: Floats) -> tuple[float, float, float, float]:
    """Fill in `density`; give the peak concentration, its largest error, and the mean rates of delivery and outflow.

    A sum that is not finite reaches the rates, since they are taken even where R or F′ is zero.
    """
    peak = error = delivered = drained = 0.0
    for e in range(len(edges.length)):
        first, stop = edges.first_segment[e], edges.first_segment[e + 1]
        most = worst = exposure = 0.0
        for k in range(first, stop):
            density[k] = sums.density[k, _VALUE]
            most = max(most, abs(density[k]))
            worst = max(worst, max(abs(sums.density[k, _ERROR]), abs(sums.density[k, _OTHER_ERROR])))
            exposure += sums.density[k, _INTEGRAL]
        peak, error = max(peak, most / edges.area[e]), max(error, worst / edges.area[e])
        delivered += edges.delivery_rate[e] * exposure * edges.length[e] / (stop - first)
    for k in range(len(outflow)):
        peak = max(peak, abs(sums.concentration[k, _VALUE]))
        error = max(error, max(abs(sums.concentration[k, _ERROR]), abs(sums.concentration[k, _OTHER_ERROR])))
        drained += outflow[k] * sums.concentration[k, _INTEGRAL]
    return peak, error, delivered, drained
