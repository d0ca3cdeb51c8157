"""The inverse Laplace transform at t = 1, by the trapezoidal rule on a parabola:

    f(1) = (1 / 2πi) ∫ e^s F(s) ds,    s = γ + iθ − θ² / width.

It takes the place of the Gaver–Stehfest rule in the paper's appendix "Inverting from Laplace space". A narrow parabola
needs few points and suits diffusion. A wide one runs up the Bromwich line before it bends, and so takes in the high
frequencies of a sharp front or a ring.

The same points also invert the transform at negative times, where the truth is zero. What they give there is aliasing
and rounding, each at least as large as at t = 1. With the last terms of the sum, which stand for those left out, that
is the error estimate. What lies beyond the contour's end it cannot see, so `truncation_is_safe` checks that first.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Floats, Ints
from adn._solver.kernels.compiled import as_float64, inlined, kernel
from adn._solver.kernels.ordering import has_loops, sorted_by_node
from adn._solver.kernels.simd import VECTOR_SIZE
from adn._solver.problem import Coefficients, Mesh

_TAIL = 2.0  # the contour goes on until e^s is this many e-folds below the error aimed at
_SAFETY = 4.0  # where resource is about to pile up, the error can be twice what the lags see
_VISITS_PER_NODE = 30  # a search that has not settled by then is going round a loop
_CIRCULATING = 0.9  # resource circulates if this share of a loop's Péclet number with the flow exceeds that against


@dataclass(frozen=True)
class Contour:
    """A parabola for an error of e^(−log_accuracy). Rounding errors grow by e^γ, so γ is at most `max_vertex`."""

    width: float
    log_accuracy: float
    max_vertex: float

    @property
    def vertex(self) -> float:
        """γ, where the parabola crosses the real axis."""
        return min(self.max_vertex, self.width / 4)

    @property
    def height(self) -> float:
        """The θ at which the contour ends."""
        return math.sqrt(self.width * (self.vertex + self.log_accuracy + _TAIL))

    @property
    def end(self) -> complex:
        """The s at which the contour is truncated."""
        return complex(-self.log_accuracy - _TAIL, self.height)

    @property
    def lag(self) -> float:
        """The shift back in time beyond which the rule gives only its own error."""
        return 1 + 2 * math.sqrt((self.vertex + self.log_accuracy) / self.width)

    @property
    def count(self) -> int:
        """The number of points. Their step is set by the distance of the pole at s = 0 from the real θ axis."""
        pole_distance = 2 * self.vertex / (1 + math.sqrt(1 - 4 * self.vertex / self.width))
        needed = self.height * (self.lag + self.log_accuracy / pole_distance) / (2 * math.pi)
        return VECTOR_SIZE * math.ceil(needed / VECTOR_SIZE)


@lru_cache(maxsize=4)
def quadrature_rule(contour: Contour) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Give the points above the real axis, and weights for f(1), its integral from 0, and two errors."""
    step = contour.height / contour.count
    theta = step * (np.arange(contour.count) + 0.5)
    points = contour.vertex + 1j * theta - theta**2 / contour.width
    value = step / math.pi * np.exp(points) * (1 + 2j * theta / contour.width)
    # Two lags, a quarter turn apart at the last point, so that the errors cannot both vanish by chance.
    first, second = (np.exp(-1j * (contour.lag + turn / contour.height) * theta) for turn in (0, math.pi / 2))
    tail = points.real <= max(-contour.log_accuracy, points[-1].real)
    return points, np.array([value, value / points, _SAFETY * value * first, _SAFETY * value * (second + tail)])


def truncation_is_safe(
    mesh: Mesh, coefficients: Coefficients, end: complex, most_gain: float, log_accuracy: float
) -> bool:
    """Tell whether a contour can stop at s = `end`, before any transform is computed.

    Left of the imaginary axis, a wave grows along an edge whose flow outruns its dispersion. Comparing two contours
    would then miss two things: a front, on a path whose gain offsets e^(st), and the poles of a loop in which resource
    circulates. So no path may gain more than e^most_gain, and each such loop needs an edge that damps the wave by
    e^log_accuracy.
    """
    gain, circulation = np.empty((2, 2 * len(mesh.length)))
    given = mesh.length, coefficients.velocity, coefficients.dispersion, coefficients.delivery_rate
    length, velocity, dispersion, rate = map(as_float64, given)
    _path_weights(length, velocity, dispersion, rate, end, float(log_accuracy), gain, circulation)
    ends = mesh.ends
    graph = *sorted_by_node(ends, mesh.node_count), ends

    def stays_below(weight: Floats, limit: float) -> bool:
        in_degree, queue, queued = np.zeros((3, mesh.node_count), np.int64)
        return _paths_stay_below(*graph, weight, float(limit), in_degree, queue, queued, np.zeros(mesh.node_count))

    if not stays_below(gain, most_gain):
        return False
    return not has_loops(mesh) or stays_below(circulation, 1.01 * np.maximum(circulation, 0).sum())


@kernel
def _path_weights(
    length: Floats,
    velocity: Floats,
    dispersion: Floats,
    rate: Floats,
    s: complex,
    log_accuracy: float,
    gain: Floats,
    circulation: Floats,
) -> None:
    """Fill in, for leaving by each end of an edge, the logarithm of the wave's gain and what it adds to circulation."""
    edges = len(length)
    for e in range(edges):
        drift = abs(velocity[e]) * length[e] / (2 * dispersion[e])
        diffusion_time = length[e] * length[e] / dispersion[e]
        decay, imag = (s.real + rate[e]) * diffusion_time, s.imag * diffusion_time  # the parts of (s + R) l² / D
        real = drift * drift + decay
        size = math.sqrt(real * real + imag * imag)
        large = math.sqrt((size + abs(real)) / 2)
        small = abs(imag) / (2 * large)
        loss, turn = (large, small) if real >= 0 else (small, large)  # the parts of √(real + i·|imag|)
        # drift − loss, in a form that does not cancel when the flow is very fast
        with_flow = -(decay * (drift + loss) + abs(imag) * turn) / ((drift + loss) * (drift + loss) + turn * turn)
        down, up = (e, edges + e) if velocity[e] >= 0 else (edges + e, e)
        gain[down], gain[up] = with_flow, -drift - loss
        circulation[down] = -math.inf if with_flow < -log_accuracy else _CIRCULATING * drift * (with_flow > 0)
        # With no other way out, resource piles up until it crosses against the flow. Only the wait damps it.
        barrier = loss + drift
        blocked = barrier > log_accuracy and barrier + math.log(math.hypot(decay, imag) / (4 * size)) > log_accuracy
        circulation[up] = -math.inf if blocked else -drift


@inlined
def _is_downstream(weight: Floats, end: int) -> bool:
    """Tell whether the wave gains from this end of an edge to the other, and more than on the way back."""
    return weight[end] >= 0 and weight[end] > weight[end - len(weight) // 2]


@kernel
def _paths_stay_below(
    bounds: Ints,
    ends_here: Ints,
    ends: Ints,
    weight: Floats,
    limit: float,
    in_degree: Ints,
    queue: Ints,
    queued: Ints,
    longest: Floats,
) -> bool:
    """Tell whether no path weighs more than `limit`, by Bellman and Ford's algorithm. The last four arrays start at 0.

    Nodes wait for those upstream, so one visit nearly always does.
    """
    nodes, edges = len(bounds) - 1, len(ends) // 2
    for each in range(2 * edges):
        in_degree[ends[each - edges]] += _is_downstream(weight, each)
    waiting = 0
    for node in range(nodes):
        if not in_degree[node]:
            queue[waiting], queued[node], waiting = node, 1, waiting + 1

    head = unvisited = 0
    for _ in range(_VISITS_PER_NODE * nodes + 1):
        if not waiting:  # any nodes that are left wait for each other
            while unvisited < nodes and not in_degree[unvisited]:
                unvisited += 1
            if unvisited == nodes:
                return True
            queue[head], queued[unvisited], in_degree[unvisited], waiting = unvisited, 1, 0, 1
        node = queue[head]
        queued[node], head, waiting = 0, head + 1 if head + 1 < nodes else 0, waiting - 1
        for at in range(bounds[node], bounds[node + 1]):
            end = ends_here[at]
            other, reached = ends[end - edges], longest[node] + weight[end]
            if reached > limit:
                return False
            enqueue = reached > longest[other]
            if enqueue:
                longest[other] = reached
            if in_degree[other]:
                in_degree[other] -= _is_downstream(weight, end)
                enqueue = not in_degree[other]
            if enqueue and not queued[other]:
                queue[head + waiting - nodes], queued[other], waiting = other, 1, waiting + 1
    return False
