"""Inversion: DOCSTRING TO WRITE."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Floats, Ints
from adn._solver.kernels.compiled import inlined, kernel
from adn._solver.kernels.simd import VECTOR_SIZE
from adn._solver.problem import Coefficients, Mesh

# Inverting a Laplace transform at t = 1 by the trapezoidal rule on a parabola, s = γ + iθ − θ² / width.
#
# A narrow parabola needs few points and suits diffusion. A wide one runs up the Bromwich line before it
# bends, and so takes in the high frequencies of a sharp front or a ring.
#
# The same points also invert the transform at negative times, where the truth is zero. What they give
# there is aliasing and rounding, each at least as large as at t = 1. With the last terms of the sum, which
# stand for those left out, that is the error estimate.

_TAIL = 2.0  # the contour goes on until e^s is this many e-folds below the error aimed at
_SAFETY = 4.0  # where resource is about to pile up, the error can be twice what the lags see


@dataclass(frozen=True)
class Contour:
    """`depth` is −ln of the error aimed at. Rounding errors grow by e^γ, and γ is at most `reach`."""

    width: float
    depth: float
    reach: float

    @property
    def vertex(self) -> float:
        """γ."""
        return min(self.reach, self.width / 4)

    @property
    def height(self) -> float:
        """The θ at which the contour ends."""
        return math.sqrt(self.width * (self.vertex + self.depth + _TAIL))

    @property
    def end(self) -> complex:
        return complex(-self.depth - _TAIL, self.height)

    @property
    def lag(self) -> float:
        """How far back in time the rule no longer sees t = 0."""
        return 1 + 2 * math.sqrt((self.vertex + self.depth) / self.width)

    @property
    def count(self) -> int:
        """The pole at s = 0 lies `clearance` from the real θ axis, and that sets the step."""
        clearance = 2 * self.vertex / (1 + math.sqrt(1 - 4 * self.vertex / self.width))
        needed = self.height * (self.lag + self.depth / clearance) / (2 * math.pi)
        return VECTOR_SIZE * math.ceil(needed / VECTOR_SIZE)


@lru_cache(maxsize=4)
def rule_of(contour: Contour) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The points above the real axis, and weights for f(1), its integral from 0, and two errors."""
    step = contour.height / contour.count
    theta = step * (np.arange(contour.count) + 0.5)
    points = contour.vertex + 1j * theta - theta**2 / contour.width
    value = step / math.pi * np.exp(points) * (1 + 2j * theta / contour.width)
    # Two lags, a quarter turn apart at the last point, so that the errors cannot both vanish by chance.
    first, second = (np.exp(-1j * (contour.lag + turn / contour.height) * theta) for turn in (0, math.pi / 2))
    tail = points.real <= max(-contour.depth, points[-1].real)
    return points, np.array([value, value / points, _SAFETY * value * first, _SAFETY * value * (second + tail)])


# Whether a contour leaves anything out, judged before any transform is computed.
#
# Left of the imaginary axis, a wave grows along an edge whose flow outruns its dispersion. Two things can
# then hide beyond a contour's end, where comparing two contours would not find them: a front, on a path
# whose gain offsets e^(st), and the poles of a loop that resource circles round.

_VISITS_PER_NODE = 30  # a search that has not settled by then is going round a loop
_CIRCLING = 0.9  # a loop circles when this share of its Péclet number with the flow exceeds that against it


def nothing_hides(mesh: Mesh, coefficients: Coefficients, end: complex, most_gain: float, depth: float) -> bool:
    """At s = `end`, no path gains more than e^most_gain, and each circling loop has an edge that loses e^depth."""
    graph = *mesh.ends_by_node, mesh.ends
    given = coefficients.velocity, coefficients.dispersion, coefficients.delivery_rate
    gain, circling = _weights(mesh.length, *given, end, depth)
    return _paths_stay_below(*graph, gain, float(most_gain)) and _paths_stay_below(
        *graph, circling, 1.01 * np.maximum(circling, 0).sum()
    )


@kernel
def _weights(
    length: Floats, velocity: Floats, dispersion: Floats, rate: Floats, s: complex, depth: float
) -> tuple[Floats, Floats]:
    """For leaving by each end of an edge: the logarithm of the wave's gain, and what it adds to circling."""
    edges = len(length)
    gain, circling = np.full(2 * edges, 0.0), np.full(2 * edges, 0.0)
    for e in range(edges):
        drift = abs(velocity[e]) * length[e] / (2 * dispersion[e])
        scaled = (s + rate[e]) * (length[e] * length[e] / dispersion[e])
        real, imag = drift * drift + scaled.real, scaled.imag
        size = math.sqrt(real * real + imag * imag)
        large = math.sqrt((size + abs(real)) / 2)
        small = abs(imag) / (2 * large)
        loss, turn = (large, small) if real >= 0 else (small, large)  # the parts of √(real + i·|imag|)
        # drift − loss, in a form that does not cancel when the flow is very fast
        with_flow = -(scaled.real * (drift + loss) + abs(imag) * turn) / ((drift + loss) ** 2 + turn**2)
        down, up = (e, edges + e) if velocity[e] >= 0 else (edges + e, e)
        gain[down], gain[up] = with_flow, -drift - loss
        circling[down] = -math.inf if with_flow < -depth else _CIRCLING * drift * (with_flow > 0)
        # With no other way out, resource piles up until it crosses against the flow. Only the wait damps it.
        blocked = loss + drift > depth and loss + drift + math.log(abs(scaled) / (4 * size)) > depth
        circling[up] = -math.inf if blocked else -drift
    return gain, circling


@inlined
def _leads(weight: Floats, end: int) -> bool:
    return weight[end] >= 0 and weight[end] > weight[end - len(weight) // 2]


@kernel
def _paths_stay_below(bounds: Ints, ends_here: Ints, ends: Ints, weight: Floats, limit: float) -> bool:
    """Bellman and Ford's longest paths. Nodes wait for those upstream, so one visit nearly always does."""
    nodes, edges = len(bounds) - 1, len(ends) // 2
    feeders, queue, queued = np.full(nodes, 0), np.full(nodes, 0), np.full(nodes, 0)
    for end in range(2 * edges):
        feeders[ends[end - edges]] += _leads(weight, end)
    waiting = 0
    for node in range(nodes):
        if not feeders[node]:
            queue[waiting], queued[node], waiting = node, 1, waiting + 1

    best, head, unvisited = np.full(nodes, 0.0), 0, 0
    for _ in range(_VISITS_PER_NODE * nodes + 1):
        if not waiting:  # any nodes that are left wait for each other
            while unvisited < nodes and not feeders[unvisited]:
                unvisited += 1
            if unvisited == nodes:
                return True
            queue[head], queued[unvisited], feeders[unvisited], waiting = unvisited, 1, 0, 1
        node = queue[head]
        queued[node], head, waiting = 0, head + 1 if head + 1 < nodes else 0, waiting - 1
        for at in range(bounds[node], bounds[node + 1]):
            end = ends_here[at]
            other, reached = ends[end - edges], best[node] + weight[end]
            if reached > limit:
                return False
            wake = reached > best[other]
            if wake:
                best[other] = reached
            if feeders[other]:
                feeders[other] -= _leads(weight, end)
                wake = not feeders[other]
            if wake and not queued[other]:
                queue[head + waiting - nodes], queued[other], waiting = other, 1, waiting + 1
    return False
