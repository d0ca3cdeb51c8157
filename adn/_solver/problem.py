"""What every solver takes and gives, as plain arrays in any consistent units.

On each edge the density q = S·c obeys ∂q/∂t + R q + ∂(u q)/∂x − D ∂²q/∂x² = 0, as in the paper's section
"Fundamental equations".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError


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
        """The bounds of the edges' segments: edge e has first_segment[e] : first_segment[e + 1], from its source."""
        return np.concatenate([[0], np.cumsum(self.segments)]).astype(np.int64)

    @cached_property
    def segment_length(self) -> Floats:
        return np.repeat(self.length / self.segments, self.segments)

    @property
    def ends(self) -> Ints:
        """The node at each end of an edge: all sources, then all targets."""
        return np.concatenate([self.source, self.target], dtype=np.int64)

    @cached_property
    def isolated(self) -> Bools:
        """The nodes without an edge."""
        return np.bincount(self.ends, minlength=self.node_count) == 0


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The cross-section S, velocity u, dispersion D and delivery rate R of each edge."""

    area: Floats
    velocity: Floats
    dispersion: Floats
    delivery_rate: Floats


@dataclass(frozen=True, eq=False)
class Boundary:
    """The conditions at each node: resource added per time, a fixed concentration (NaN where free), and outflow F′.

    The default method also takes nodes with a constant mixed `volume`, which hold `amount` at the start.
    """

    inflow: Floats
    fixed_concentration: Floats
    outflow: Floats
    volume: Floats | None = None
    amount: Floats | None = None

    @classmethod
    def fed_by(cls, inflow: Floats) -> "Boundary":
        """Make conditions that have only inflows."""
        return cls(inflow, np.full(len(inflow), np.nan), np.zeros(len(inflow)))

    @property
    def has_volume(self) -> Bools:
        """The nodes with a volume."""
        return np.zeros(len(self.inflow), bool) if self.volume is None else self.volume > 0

    @property
    def has_source(self) -> bool:
        """Whether any inflow or fixed concentration is other than zero."""
        return bool(self.inflow.any() or np.nan_to_num(self.fixed_concentration).any())


@dataclass(frozen=True, eq=False)
class Outcome:
    """The state at the end of an interval, and what passed during it (per time, at steady state).

    `density` is the mean q of each segment. `supplied` is the net entry through inflows and fixed
    concentrations, `drained` the exit through outflows, and `delivered` is Σ R ∫∫ q dx dt; each is
    computed in its own right. `error` estimates the largest error over the peak concentration.
    The default method also gives means over the duration: of each segment's q, and of each node's c.
    """

    density: Floats
    node_concentration: Floats
    supplied: float
    delivered: float
    drained: float
    error: float
    mean_density: Floats | None = None
    mean_node_concentration: Floats | None = None


def peak_concentration(mesh: Mesh, coefficients: Coefficients, outcome: Outcome) -> float:
    """Find the largest |c| in any segment or node."""
    in_segments = outcome.density / np.repeat(coefficients.area, mesh.segments)
    return float(np.abs(np.concatenate([in_segments, outcome.node_concentration])).max(initial=0))


def taylor_dispersion(velocity: Floats, radius: Floats | float, diffusion: float) -> Floats:
    """Give D = D_m + u² r² / (48 D_m), for laminar flow in a tube."""
    return diffusion + (velocity * radius) ** 2 / (48 * diffusion)


def connected_parts(node_count: int, source: Ints, target: Ints) -> Ints:
    """Label each node with the number of its connected part."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(source)), (source, target)), shape=(node_count, node_count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def refuse_ill_posed(mesh: Mesh, coefficients: Coefficients, boundary: Boundary) -> None:
    """Raise `InputError` for a problem that has no solution."""
    if not (coefficients.dispersion > 0).all():
        raise InputError(
            "An edge has no dispersion (D = 0), so the concentration could not be continuous at its nodes. "
            "Give it a small positive value, such as the coefficient of molecular diffusion."
        )
    if not ((mesh.length > 0).all() and (coefficients.area > 0).all()):
        raise InputError("An edge has no length or no cross-section. Leave it out, or join its ends.")
    trapped = mesh.isolated & (boundary.outflow == 0) & ~boundary.has_volume & np.isnan(boundary.fixed_concentration)
    if boundary.inflow[trapped].any():
        raise InputError("A node with an inflow has no edge and no outflow, so the resource has nowhere to go.")
