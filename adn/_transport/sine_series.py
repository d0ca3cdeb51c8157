"""The resource that never leaves its edge: the solution between two absorbing ends, as a sine series."""

import numpy as np

from adn._arrays import Bools, Floats, Ints, position_in_group
from adn._transport.problem import Boundary, Coefficients, Mesh
from adn._transport.stepwise import advance_quietly

_NEGLIGIBLE = 30.0  # terms below e^(−this) of the start are dropped
_MOST_CANCELLING = 18.0  # terms e^(this) times the start leave eight digits
_MOST_TERMS = 2000


def staying_density(mesh: Mesh, coefficients: Coefficients, density: Floats, duration: float) -> Floats:
    """The mean of e^(gξ) Σ A_m e^(λ_m t) sin(mπξ) in each segment, with ξ = x/l and g = u l / 2D.

    Edges where the series would cancel or converge too slowly get the same quantity from the default method.
    """
    drift = coefficients.velocity * mesh.length / (2 * coefficients.dispersion)
    spread = coefficients.dispersion * duration / mesh.length**2
    size = np.abs(drift) - drift**2 * spread - coefficients.delivery_rate * duration  # ln of the largest term
    terms = np.ceil(np.sqrt(np.maximum(size + _NEGLIGIBLE, 0) / spread) / np.pi)
    unfit = (size > _MOST_CANCELLING) | (terms > _MOST_TERMS)

    staying = np.zeros(len(density))
    for term in range(1, int(terms[~unfit].max(initial=0)) + 1):
        edges = np.flatnonzero((terms >= term) & ~unfit)
        counts, segments, wave = mesh.segments[edges], _segments_of(mesh, edges), term * np.pi
        owner, g = np.repeat(np.arange(len(edges)), counts), np.repeat(drift[edges], counts)
        bounds = (position_in_group(counts) + np.array([[0], [1]])) / counts[owner]
        amplitude = 2 * np.bincount(owner, density[segments] * _integral(-g, wave, bounds))
        amplitude *= counts * np.exp(size[edges] - wave**2 * spread[edges])
        staying[segments] += amplitude[owner] * _integral(g, wave, bounds)
    if unfit.any():
        segments = _segments_of(mesh, np.flatnonzero(unfit))
        staying[segments] = _between_absorbing_ends(mesh, coefficients, unfit, density[segments], duration)
    return staying


def _segments_of(mesh: Mesh, edges: Ints) -> Ints:
    counts = mesh.segments[edges]
    return np.repeat(mesh.first_segment[edges], counts) + position_in_group(counts)


def _integral(g: Floats, wave: float, bounds: Floats) -> Floats:
    """∫ e^(gξ) sin(wave·ξ) dξ between the bounds, over the largest e^(gξ) on the edge."""
    primitive = np.exp(g * (bounds - (g > 0))) * (g * np.sin(wave * bounds) - wave * np.cos(wave * bounds))
    return (primitive[1] - primitive[0]) / (g**2 + wave**2)


def _between_absorbing_ends(
    mesh: Mesh, coefficients: Coefficients, chosen: Bools, density: Floats, duration: float
) -> Floats:
    source, none = np.arange(chosen.sum()), np.zeros(2 * chosen.sum())
    apart = Mesh(len(none), source, source + len(source), mesh.length[chosen], mesh.segments[chosen])
    own = Coefficients(**{name: values[chosen] for name, values in vars(coefficients).items()})
    return advance_quietly(apart, own, Boundary(none, none, none), density, duration, 1e-6).density
