"""One pass through an interval, on given cells and time steps."""

import math
from itertools import pairwise

import numpy as np

from adn._arrays import Bools, Floats, Ints
from adn._transport.changing.edges import KEPT, Cells, condense, expand
from adn._transport.changing.problem import ChangingCoefficients
from adn._transport.compiled import kernel
from adn._transport.ordering import pattern_of
from adn._transport.problem import Mesh, Outcome
from adn._transport.sparse_lu import factor, solve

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
_STAGE_TIMES = [0.5, 0.332, 0.62, 0.85, 1.0]
_OPENING = 1e-3  # a start has jumps and so no slope; an implicit Euler step over this share of a step finds one


def march(
    mesh: Mesh,
    coefficients: ChangingCoefficients,
    inflow: Floats,
    density: Floats,
    duration: float,
    halvings: Ints,
    phases: Floats,
) -> Outcome:
    """Each segment of an edge is halved `halvings` times; −1 leaves it whole, and drops the parabolas."""
    per_segment = 2 ** np.maximum(halvings, 0)
    stages = _Stages(mesh, coefficients, inflow, per_segment, curved=halvings >= 0)
    per_segment = np.repeat(per_segment, mesh.segments)
    state = np.zeros((per_segment.sum(), 3))
    state[:, 0] = np.repeat(density, per_segment)
    known, slopes, deliveries = np.empty_like(state), np.empty((6, *state.shape)), np.empty(6)

    opening = _OPENING * phases[1]
    deliveries[0], at_nodes = stages.solve(opening, opening * duration, state, slopes[0])
    state += opening * duration * slopes[0]
    delivered = opening * duration * deliveries[0]
    for start, end in pairwise([opening, *phases[1:]]):
        step = (end - start) * duration
        for stage, (weights, time) in enumerate(zip(step * _TABLEAU, _STAGE_TIMES, strict=True), 1):
            _extrapolate(state.ravel(), weights[:stage], slopes.reshape(6, -1), known.ravel())
            phase = end - (1 - time) * (end - start)
            deliveries[stage], at_nodes = stages.solve(phase, _DIAGONAL * step, known, slopes[stage])
        _extrapolate(known.ravel(), weights[-1:], slopes[-1:].reshape(1, -1), state.ravel())
        delivered += (weights * deliveries).sum()
        slopes[0], deliveries[0] = slopes[-1], deliveries[-1]
    density = np.add.reduceat(state[:, 0], np.cumsum(per_segment) - per_segment) / per_segment
    return Outcome(density, at_nodes, float(inflow.sum() * duration), float(delivered), 0.0, math.nan)


class _Stages:
    """Solves (q − known) / step = ∂q/∂t on the whole network."""

    def __init__(
        self, mesh: Mesh, coefficients: ChangingCoefficients, inflow: Floats, per_segment: Ints, curved: Bools
    ) -> None:
        counts = mesh.segments * per_segment
        self.area, self.inflow, self.pattern = coefficients.area, inflow, pattern_of(mesh)
        self.cells = Cells(
            np.concatenate([[0], np.cumsum(counts)]),
            mesh.source,
            mesh.target,
            mesh.length / counts,
            curved.astype(float),
            coefficients.velocity,
            coefficients.current,
            coefficients.uptake,
            coefficients.dispersion,
            coefficients.delivery_rate,
        )
        self.kept = np.empty((counts.sum(), KEPT))
        self.forward, self.backward = np.empty((2, len(counts)))
        self.alone = mesh.isolated

    def solve(self, phase: float, step: float, known: Floats, slope: Floats) -> tuple[float, Floats]:
        """Write ∂q/∂t to `slope`. Returns the rate of delivery, and c at the nodes."""
        area, leak, added = self.area(phase), np.zeros(len(self.inflow)), self.inflow.astype(float)
        condense(self.cells, area, step, known, self.kept, self.forward, self.backward, leak, added)
        at_nodes = solve(self.pattern, factor(self.pattern, self.forward, self.backward, leak, self.alone), added)
        return expand(self.cells, area, step, known, self.kept, at_nodes, slope), at_nodes


@kernel
def _extrapolate(state: Floats, weights: Floats, slopes: Floats, out: Floats) -> None:
    for at in range(len(state)):
        out[at] = state[at] + weights[0] * slopes[0, at]
    for stage in range(1, len(weights)):
        weight = weights[stage]
        for at in range(len(state)):
            out[at] += weight * slopes[stage, at]
