"""The Laplace transform of a whole network: couple the edges, solve for the nodes, and find the segments' means.

The fluxes balance at each node i. For the transform C_i(s) of its concentration, that is

    (V_i s + F′_i + Σ_j M_ij) C_i − Σ_j T_ji C_j = K_i / s + V_i c_i(0) + Σ_j β_ij,

    M_ij = S (u / 2 + α / (2 tanh h)),      T_ij = S α e^g / (2 sinh h),
    α = √(u² + 4 D (s + R)),      g = u l / 2D,      h = α l / 2D.

The sums run over the edges ij, with u positive from i to j. K is the node's inflow, F′ its outflow, and V the volume
of a tank. β_ij is what the edge's starting resource sends to i. A node of fixed concentration c has C_i = c / s.

Without tanks this is M(s) C = p of the paper's appendices "Advection, diffusion and delivery in an initially empty,
static network" and "Non-zero initial conditions over a network". `edge_transform` gives each edge's transfer T, its
leak M − T and its supply β, and `sparse_lu` solves the equations. Eight values of s go through each step together.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools, Floats, Ints
from adn._solver.edge_transform import (
    LUMPED_BELOW,
    Edge,
    Rates,
    Waves,
    WholeMean,
    add_lumped_means,
    add_segment_means,
    couple,
    couple_lumped,
    rates_of,
    whole_mean,
)
from adn._solver.kernels.compiled import as_float64, inlined, kernel
from adn._solver.kernels.ordering import Pattern, pattern_of
from adn._solver.kernels.simd import (
    SUMS,
    VECTOR_SIZE,
    accumulate,
    as_vectors,
    broadcast_complex,
    empty_vectors,
    load,
    load_record,
    store,
    store_record,
)
from adn._solver.kernels.sparse_lu import add_edge, eliminate, substitute, substitute_transposed, transfer_count
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome

Complexes = NDArray[np.complex128]
_MOST_WAVES_KEPT = 1000  # edges; with more, fetching their waves from memory takes longer than computing them again
_VALUE, _INTEGRAL, _ERROR, _OTHER_ERROR = range(SUMS)  # the columns of `_Sums`
_WORK_PER_CALL = 1_000_000  # segments × runs of points, between chances to interrupt
_ROUNDING = 1e-11  # what the edges' formulas may lose, whatever the rule


class _EdgeArrays(NamedTuple):
    """The edges, with `source` and `target` numbered in the order of elimination, and `density` per segment."""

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


class _NodeArrays(NamedTuple):
    """The conditions at the nodes, in the order of elimination."""

    inflow: Floats
    outflow: Floats
    fixed_concentration: Floats
    volume: Floats
    amount: Floats
    fixed: Bools
    any_fixed: bool


class _Points(NamedTuple):
    """Eight points of a rule of inversion: s, the transform of the constant 1, and the weights of the four sums."""

    s: Any
    constant: Any
    value_weight: Any
    integral_weight: Any
    error_weight: Any
    other_error_weight: Any


_POINT_FIELDS = len(_Points._fields)


class _Workspace(NamedTuple):
    """The work arrays for eight points. All but `strong_links` hold complex vectors."""

    strong_links: Ints
    transfer: Floats
    leak: Floats
    leaked_share: Floats  # of a node's supply, before it reaches a fixed node
    supply: Floats
    concentration: Floats  # the same array as `supply`, if no node is fixed
    waves: Floats  # of every edge, or of none if they are computed twice instead
    whole_means: Floats  # of the edges that are one segment
    scratch: Floats


class _Sums(NamedTuple):
    """The weighted sums over the points, a column for each weight: q by segment, c by node, and the boundary flux."""

    density: Floats
    concentration: Floats
    boundary_flux: Floats


class NetworkTransform:
    """The Laplace transform of one problem, ready to be evaluated. Its `duration` is inf for the steady state."""

    def __init__(
        self, mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, duration: float
    ) -> None:
        self._pattern = pattern = pattern_of(mesh)
        self._boundary, self._span = boundary, 1.0 if duration == math.inf else duration
        length, area, velocity, dispersion, rate = map(as_float64, (mesh.length, *vars(coefficients).values()))
        separation = (velocity**2 + 4 * dispersion * (rate + 1 / duration)) * (length / dispersion) ** 2
        lumped = separation < LUMPED_BELOW
        self._least_error = _ROUNDING + float(separation[lumped].max(initial=0))
        rank = pattern.rank.astype(np.int32)
        ends = rank[mesh.source], rank[mesh.target]
        self._edges = _EdgeArrays(
            *ends, mesh.first_segment, length, area, velocity, dispersion, rate, lumped, as_float64(density)
        )

        self._fixed = ~np.isnan(boundary.fixed_concentration)
        is_known = np.empty_like(self._fixed)
        is_known[pattern.rank] = self._fixed | (mesh.isolated & (boundary.outflow == 0) & ~boundary.has_volume)

        def in_order(values: Floats | None) -> Floats:
            ordered = np.zeros(mesh.node_count)
            if values is not None and values.any():  # zeros that are never written take no memory
                ordered[pattern.rank] = values
            return ordered

        self._nodes = _NodeArrays(
            inflow=in_order(boundary.inflow),
            outflow=in_order(boundary.outflow),
            fixed_concentration=in_order(np.where(self._fixed, boundary.fixed_concentration, 0)),
            volume=in_order(boundary.volume),
            amount=in_order(boundary.amount),
            fixed=is_known,
            any_fixed=bool(is_known.any()),
        )
        self._most_segments, self._steady = mesh.segments.max(initial=0), duration == math.inf
        self._whole_edges = np.count_nonzero(mesh.segments == 1)

    def invert(self, points: Complexes, constant: Complexes, weights: Complexes) -> Outcome:
        """Take Re Σ_k weights[j, k] · F(points[k]) as the value, its mean over time, and two measures of error.

        Points come in eights. `constant` is the transform of 1 at each. The error is inf if anything overflowed.
        """
        edges, boundary = self._edges, self._boundary
        sums = _Sums(*(np.zeros((rows, SUMS)) for rows in (len(edges.density), len(self._fixed), 1)))
        table = np.vstack([points, constant, weights.conj()]).reshape(_POINT_FIELDS, -1, VECTOR_SIZE).swapaxes(0, 1)
        runs = max(1, _WORK_PER_CALL // (len(edges.density) + len(self._pattern.later) + 1))
        work = self._workspace()
        for first in range(0, len(table), runs):
            _sum_over_points(self._pattern, edges, self._nodes, as_vectors(table[first : first + runs]), work, sums)
        del work  # it is most of the memory

        density = np.empty(len(edges.density))
        peak, error, delivered, drained = _summarise(edges, self._nodes.outflow, sums, density)
        nodes = sums.concentration[self._pattern.rank, _VALUE]
        return Outcome(
            density,
            np.where(self._fixed, boundary.fixed_concentration, nodes),
            supplied=self._span * float(boundary.inflow.sum() + sums.boundary_flux[0, _INTEGRAL]),
            delivered=self._span * delivered,
            drained=self._span * drained,
            error=error / (peak or error or 1) + self._least_error
            if math.isfinite(peak + delivered + drained)
            else math.inf,
            mean_density=sums.density[:, _INTEGRAL].copy(),
            mean_node_concentration=sums.concentration[self._pattern.rank, _INTEGRAL],
        )

    def _workspace(self) -> _Workspace:
        edges, nodes, any_fixed = len(self._edges.length), len(self._fixed), self._nodes.any_fixed
        counts = {
            "transfer": transfer_count(self._pattern),
            "leak": nodes,
            "leaked_share": nodes * any_fixed,
            "supply": nodes,
            "concentration": nodes * any_fixed,
            "waves": len(Waves._fields) * edges * (edges <= _MOST_WAVES_KEPT),
            "whole_means": len(WholeMean._fields) * self._whole_edges,
            "scratch": self._most_segments,
        }
        arrays = empty_vectors(counts, is_complex=True)
        if not any_fixed:
            arrays["concentration"] = arrays["supply"]
        # At steady state no link is negligible, since the weakest can fill a dead end.
        return _Workspace(strong_links=np.empty(0 if self._steady else nodes, np.int64), **arrays)


@inlined
def _along_flow(edges: _EdgeArrays, e: int) -> tuple[Edge, int, int]:
    """Give edge e as seen along its flow, and the nodes at its inlet and outlet."""
    first, count = edges.first_segment[e], edges.first_segment[e + 1] - edges.first_segment[e]
    step, inlet, outlet = 1, edges.source[e], edges.target[e]
    if edges.velocity[e] < 0:
        first, step, inlet, outlet = first + count - 1, -1, outlet, inlet
    speed = abs(edges.velocity[e])
    return Edge(first, step, count, edges.length[e] / count, edges.area[e], speed, edges.dispersion[e]), inlet, outlet


@inlined
def _set_aside(fixed: Bools, work: _Workspace) -> Any:
    """Keep the leaks and supplies for `_boundary_flux`, and sum the supplies of the fixed nodes."""
    absorbed = broadcast_complex(0.0)
    for k in range(len(work.leaked_share)):
        store(work.leaked_share, k, load(work.leak, k))
        if fixed[k]:
            absorbed += load(work.supply, k)
        else:
            store(work.concentration, k, load(work.supply, k))
    return absorbed


@inlined
def _boundary_flux(fixed: Bools, leaked_share: Floats, given: Floats, absorbed: Any) -> Any:
    """Find the net entry through the fixed nodes: what leaks of theirs, less what they absorb of the supplies.

    `given` has the concentration of each fixed node, and the supply of each other. The flux in the edges beside fixed
    nodes would cancel if one were very short.
    """
    flux = 0.0 - absorbed
    for k in range(len(fixed)):
        flux += (load(leaked_share, k) - (0.0 if fixed[k] else 1.0)) * load(given, k)
    return flux


@kernel
def _sum_over_points(
    pattern: Pattern, edges: _EdgeArrays, nodes: _NodeArrays, table: Floats, work: _Workspace, sums: _Sums
) -> None:
    """Solve the node equations at each of the `_Points` in `table`, and add the weighted solutions to `sums`.

    The steps stand in one function, since the compiler would optimise each helper once more.
    """
    start, later, fixed = pattern.start, pattern.later, nodes.fixed
    keeps_waves = len(work.waves) > 0
    for run in range(len(table) // _POINT_FIELDS):
        points = load_record(table, run, _Points)
        weights = points.value_weight, points.integral_weight, points.error_weight, points.other_error_weight

        # Assemble: first the terms of the nodes, and then those of the edges.
        for slot in range(len(work.transfer)):
            store(work.transfer, slot, broadcast_complex(0.0))
        for k in range(len(fixed)):
            store(work.leak, k, points.s * nodes.volume[k] + nodes.outflow[k])
            store(work.concentration, k, points.constant * nodes.fixed_concentration[k])
            store(work.supply, k, points.constant * nodes.inflow[k] + nodes.amount[k])
        whole, ahead = 0, Rates(points.s, points.s, points.s, points.s)
        for e in range(-1, len(edges.length)):
            rates = ahead
            if e + 1 < len(edges.length):  # its roots and quotients are slow to come, so start them an edge early
                ahead = rates_of(_along_flow(edges, e + 1)[0], points.s + edges.delivery_rate[e + 1])
            if e < 0:
                continue
            edge, inlet, outlet = _along_flow(edges, e)
            sigma = points.s + edges.delivery_rate[e]
            if edges.lumped[e]:
                coupling = couple_lumped(edge, sigma, edges.density)
            else:
                waves, coupling = couple(edge, sigma, rates, edges.density)
                if edge.segments == 1:
                    store_record(work.whole_means, whole, whole_mean(edge, waves, edges.density))
                    whole += 1
                elif keeps_waves:
                    store_record(work.waves, e, waves)
            add_edge(work.transfer, work.leak, work.supply, pattern.slot[e] ^ (edge.step < 0), inlet, outlet, coupling)

        # Solve for the nodes.
        absorbed = _set_aside(fixed, work)
        eliminate(start, later, work.transfer, work.leak, fixed, work.supply, work.concentration, work.strong_links)
        if nodes.any_fixed:
            substitute_transposed(start, later, work.transfer, work.leak, fixed, work.leaked_share)
            flux = _boundary_flux(fixed, work.leaked_share, work.concentration, absorbed)
            accumulate(sums.boundary_flux, 0, weights, flux)
        substitute(start, later, work.transfer, work.leak, fixed, work.supply, work.concentration)
        for k in range(len(fixed)):
            accumulate(sums.concentration, k, weights, load(work.concentration, k))

        # Find the segments' means between the nodes.
        whole = 0
        for e in range(len(edges.length)):
            edge, inlet, outlet = _along_flow(edges, e)
            at_inlet, at_outlet = load(work.concentration, inlet), load(work.concentration, outlet)
            if edges.lumped[e]:
                add_lumped_means(edge, at_inlet, at_outlet, weights, sums.density)
                continue
            if edge.segments == 1:
                mean, whole = load_record(work.whole_means, whole, WholeMean), whole + 1
                value = mean.constant + mean.by_inlet * at_inlet + mean.by_outlet * at_outlet
                accumulate(sums.density, edge.first, weights, value)
                continue
            if keeps_waves:
                waves = load_record(work.waves, e, Waves)
            else:
                sigma = points.s + edges.delivery_rate[e]
                waves = couple(edge, sigma, rates_of(edge, sigma), edges.density)[0]
            add_segment_means(edge, waves, at_inlet, at_outlet, edges.density, work.scratch, weights, sums.density)


@kernel
def _summarise(edges: _EdgeArrays, outflow: Floats, sums: _Sums, density: Floats) -> tuple[float, float, float, float]:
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
