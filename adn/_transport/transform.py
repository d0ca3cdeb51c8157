"""Weighted sums of a whole network's Laplace transform over a set of points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adn._arrays import Bools, Floats, Ints
from adn._transport import edge_transform
from adn._transport.compiled import inlined, kernel
from adn._transport.edge_transform import KEPT, LUMPED_BELOW, Edge
from adn._transport.lanes import LANES, SUMS, accumulate, as_lanes, empty_lanes, load, spread, store
from adn._transport.ordering import Pattern, pattern_of
from adn._transport.problem import Boundary, Coefficients, Mesh
from adn._transport.sparse_lu import add_to, eliminate, substitute

Complexes = NDArray[np.complex128]
_WORK_PER_CALL = 1_000_000  # segments × runs of points, between chances to interrupt


class Sums(NamedTuple):
    """One column per row of weights: q per segment, c per node, and the entry through held nodes."""

    density: Floats
    concentration: Floats
    entry: Floats


class _Edges(NamedTuple):
    source: Ints
    target: Ints
    first_segment: Ints
    length: Floats
    area: Floats
    velocity: Floats
    dispersion: Floats
    delivery_rate: Floats
    lumped: Bools


class _Nodes(NamedTuple):
    """In the order of elimination. `level` is the concentration of a held node."""

    inflow: Floats
    outflow: Floats
    held: Bools
    level: Floats


class _Room(NamedTuple):
    transfer: Floats
    leak: Floats
    added: Floats
    concentration: Floats
    kept: Floats
    scratch: Floats


class Transform:
    """One problem, ready to be evaluated. `rate` is 1 / duration, or zero for the steady state."""

    def __init__(
        self, mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, rate: float
    ) -> None:
        self._pattern = pattern = pattern_of(mesh)
        given = coefficients.area, coefficients.velocity, coefficients.dispersion, coefficients.delivery_rate
        length, area, velocity, dispersion, delivery = (_plain(each) for each in (mesh.length, *given))
        size = (velocity**2 + 4 * dispersion * (delivery + rate)) * (length / dispersion) ** 2
        lumped = size < LUMPED_BELOW
        self.lumping_error = float(size.max(where=lumped, initial=0))
        ends = pattern.rank[mesh.source], pattern.rank[mesh.target]
        self._edges = _Edges(*ends, mesh.first_segment, length, area, velocity, dispersion, delivery, lumped)

        fixed = ~np.isnan(boundary.fixed_concentration)
        held = fixed | (mesh.isolated & (boundary.outflow == 0))
        order = np.empty_like(pattern.rank)
        order[pattern.rank] = np.arange(mesh.node_count)
        level = np.where(fixed, boundary.fixed_concentration, 0.0)
        self._nodes = _Nodes(
            _plain(boundary.inflow[order]), _plain(boundary.outflow[order]), held[order], level[order]
        )
        self._density = _plain(density)
        counts = (
            2 * len(pattern.later) + 2,
            *[mesh.node_count] * 3,
            KEPT * len(length),
            mesh.segments.max(initial=0),
        )
        self._room = _Room(*np.split(empty_lanes(sum(counts)), np.cumsum(counts[:-1])))

    def sums(self, points: Complexes, constant: Complexes, weights: Complexes) -> Sums:
        """Re Σ_k weights[j, k] · F(points[k]), for four rows of weights and a multiple of eight points.

        `constant` is the transform of 1 at each point; it multiplies inflows and fixed concentrations.
        """
        rank = self._pattern.rank
        sums = Sums(np.zeros((len(self._density), SUMS)), np.zeros((len(rank), SUMS)), np.zeros((1, SUMS)))
        table = np.vstack([points, constant, weights.conj()]).reshape(2 + SUMS, -1, LANES).swapaxes(0, 1)
        runs = max(1, _WORK_PER_CALL // (len(self._density) + len(self._pattern.later) + 1))
        for first in range(0, len(table), runs):
            batch = as_lanes(table[first : first + runs])
            _add_sums(self._pattern, self._edges, self._nodes, self._density, batch, self._room, sums)
        return sums._replace(concentration=sums.concentration.take(rank, axis=0))


def _plain(values: Floats) -> Floats:
    """One type of array, so that the kernels are compiled once."""
    return np.require(values, np.float64, ("C", "W"))


@inlined
def _along_flow(edges: _Edges, e: int) -> tuple[Edge, int, int]:
    """The edge, and the nodes at its inlet and outlet."""
    first, count = edges.first_segment[e], edges.first_segment[e + 1] - edges.first_segment[e]
    step, inlet, outlet = 1, edges.source[e], edges.target[e]
    if edges.velocity[e] < 0:
        first, step, inlet, outlet = first + count - 1, -1, outlet, inlet
    edge = Edge(
        first,
        step,
        count,
        edges.length[e] / count,
        edges.area[e],
        abs(edges.velocity[e]),
        edges.dispersion[e],
    )
    return edge, inlet, outlet


@inlined
def _assemble(
    slots: Ints, edges: _Edges, nodes: _Nodes, density: Floats, s: Any, constant: Any, room: _Room
) -> None:
    for slot in range(len(room.transfer)):
        store(room.transfer, slot, spread(0.0))
    for k in range(len(nodes.held)):
        store(room.leak, k, spread(nodes.outflow[k]))
        store(room.added, k, constant * nodes.inflow[k])
        store(room.concentration, k, constant * nodes.level[k])
    for e in range(len(slots)):
        edge, inlet, outlet = _along_flow(edges, e)
        sigma = s + edges.delivery_rate[e]
        if edges.lumped[e]:
            terms = edge_transform.couple_lumped(edge, sigma, density)
        else:
            terms = edge_transform.couple(edge, sigma, density, room.kept, KEPT * e)
        slot = slots[e] ^ (edge.step < 0)
        add_to(room.transfer, slot, terms[0])
        add_to(room.leak, inlet, terms[1])
        add_to(room.added, inlet, terms[2])
        add_to(room.transfer, slot ^ 1, terms[3])
        add_to(room.leak, outlet, terms[4])
        add_to(room.added, outlet, terms[5])


@inlined
def _read_out(edges: _Edges, nodes: _Nodes, density: Floats, weights: Any, room: _Room, sums: Sums) -> None:
    for k in range(len(nodes.held)):
        accumulate(sums.concentration, k, weights, load(room.concentration, k))
        if nodes.held[k]:
            accumulate(sums.entry, 0, weights, load(room.added, k))
    for e in range(len(edges.length)):
        edge, inlet, outlet = _along_flow(edges, e)
        c_in, c_out = load(room.concentration, inlet), load(room.concentration, outlet)
        if edges.lumped[e]:
            edge_transform.read_out_lumped(edge, c_in, c_out, weights, sums.density)
        else:
            edge_transform.read_out(
                edge, c_in, c_out, density, room.kept, KEPT * e, room.scratch, weights, sums.density
            )


@kernel
def _add_sums(
    pattern: Pattern, edges: _Edges, nodes: _Nodes, density: Floats, table: Floats, room: _Room, sums: Sums
) -> None:
    for at in range(0, len(table), 2 + SUMS):
        _assemble(pattern.slot, edges, nodes, density, load(table, at), load(table, at + 1), room)
        eliminate(pattern.start, pattern.later, room.transfer, room.leak, nodes.held)
        substitute(
            pattern.start, pattern.later, room.transfer, room.leak, nodes.held, room.added, room.concentration
        )
        weights = load(table, at + 2), load(table, at + 3), load(table, at + 4), load(table, at + 5)
        _read_out(edges, nodes, density, weights, room, sums)
