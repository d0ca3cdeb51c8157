"""What every solver takes and gives, as plain arrays in any consistent units.

On each edge the density q = S·c obeys ∂q/∂t + R q + ∂(u q)/∂x − D ∂²q/∂x² = 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adn._arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """Edges cut into equal segments. Nodes without an edge are allowed.

    Solvers keep their ordering with the mesh, so pass the same object again to reuse it.
    """

    node_count: int
    source: Ints
    target: Ints
    length: Floats
    segments: Ints

    @cached_property
    def first_segment(self) -> Ints:
        """Edge e owns the segments first_segment[e] : first_segment[e + 1], counted from its source."""
        return np.concatenate([[0], np.cumsum(self.segments)]).astype(np.int64)

    @cached_property
    def segment_length(self) -> Floats:
        return np.repeat(self.length / self.segments, self.segments)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """S, u, D and R of each edge."""

    area: Floats
    velocity: Floats
    dispersion: Floats
    delivery_rate: Floats


@dataclass(frozen=True, eq=False)
class Boundary:
    """Per node: resource added per time, a fixed concentration (NaN where free), and F′."""

    inflow: Floats
    fixed_concentration: Floats
    outflow: Floats

    @classmethod
    def fed_by(cls, inflow: Floats) -> "Boundary":
        return cls(inflow, np.full(len(inflow), np.nan), np.zeros(len(inflow)))


@dataclass(frozen=True, eq=False)
class Outcome:
    """The state at the end of an interval, and what passed during it (per time, at steady state).

    `density` is the mean q of each segment. `supplied` is the net entry through inflows and fixed
    concentrations, `drained` the exit through outflows, and `delivered` is Σ R ∫∫ q dx dt; each is
    computed in its own right. `error` estimates the largest error over the peak concentration.
    """

    density: Floats
    node_concentration: Floats
    supplied: float
    delivered: float
    drained: float
    error: float


def taylor_dispersion(velocity: Floats, radius: Floats | float, diffusion: float) -> Floats:
    """D = D_m + u² r² / (48 D_m), for laminar flow in a tube."""
    return diffusion + (velocity * radius) ** 2 / (48 * diffusion)
