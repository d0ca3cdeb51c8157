"""The algorithm of Heaton et al. (2012), kept for comparison with published work.

It follows the paper's appendix "Efficient calculation of resource distribution". Resource that has reached a node
comes from real Laplace points, by the Gaver–Stehfest rule of "Inverting from Laplace space". Resource that has stayed
in its edge comes from the sine series of "Resource that remains in its initial edge".
"""

from dataclasses import replace
from fractions import Fraction
from math import comb, factorial, log

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._core.errors import warn
from adn._solver.kernels.ordering import pattern_of
from adn._solver.kernels.sparse_lu import solve
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome
from adn._solver.stepwise import advance_quietly

_NEGLIGIBLE = 30.0  # terms below e^(−this) of the start are dropped
_MOST_CANCELLING = 18.0  # terms e^(this) times the start leave eight digits
_MOST_SINE_TERMS = 2000
_STEHFEST_TERMS = (10, 20)  # the paper's number, and where that falls short, the most that doubles bear
_TRUSTED_ERROR = 1e-2


def advance_stehfest(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, duration: float
) -> Outcome:
    """Find the state after `duration` by the paper's algorithm.

    Its `error` is measured against the default method, since more terms would miss the same fronts.
    """
    exact = advance_quietly(mesh, coefficients, boundary, density, duration, 1e-6)
    if duration == 0:
        return exact
    attempts = []
    for terms in _STEHFEST_TERMS:
        outcome = _invert(mesh, coefficients, boundary, density, duration, terms)
        attempts.append(replace(outcome, error=_error(outcome, exact, np.repeat(coefficients.area, mesh.segments))))
        if attempts[-1].error <= _TRUSTED_ERROR / 2:
            break
    best = min(attempts, key=lambda attempt: attempt.error)
    if best.error > _TRUSTED_ERROR:
        warn(
            "stehfest_inexact",
            f"With method: stehfest, some concentrations are off by over {_TRUSTED_ERROR:.0%} of the highest one; "
            "the error estimate says by how much. The paper's algorithm cannot follow sharp fronts or fast changes. "
            "Use method: auto for numbers that you will publish.",
        )
    return best


def _error(outcome: Outcome, exact: Outcome, area: Floats) -> float:
    found, true = (np.r_[each.density / area, each.node_concentration] for each in (outcome, exact))
    difference, peak = np.abs(found - true).max(initial=0), np.abs(true).max(initial=0)
    return exact.error + (float(difference / max(peak, 1e-100 * difference)) if difference else 0.0)


def stehfest_weights(terms: int) -> Floats:
    """Give κ_n, such that f(t) ≈ (ln 2 / t) Σ κ_n F(n ln 2 / t)."""
    half = terms // 2

    def weight(n: int) -> Fraction:
        ks = range((n + 1) // 2, min(n, half) + 1)
        total = sum(k ** (half + 1) * comb(half, k) * comb(2 * k, k) * comb(k, n - k) for k in ks)
        return Fraction((-1) ** (n + half) * total, factorial(half))

    return np.array([float(weight(n)) for n in range(1, terms + 1)])


def _invert(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, duration: float, terms: int
) -> Outcome:
    rate = log(2) / duration
    moved, at_nodes, totals = np.zeros(len(density)), np.zeros(mesh.node_count), np.zeros(3)
    for n, weight in enumerate(rate * stehfest_weights(terms), 1):
        means, concentration, rates = _transform(mesh, coefficients, boundary, density, n * rate)
        moved += weight * means
        at_nodes += weight * concentration
        totals += weight / (n * rate) * rates
    entered, delivered, drained = map(float, totals)
    return Outcome(
        moved + staying_density(mesh, coefficients, density, duration),
        np.where(np.isnan(boundary.fixed_concentration), at_nodes, boundary.fixed_concentration),
        supplied=entered + duration * float(boundary.inflow.sum()),
        delivered=delivered,
        drained=drained,
        error=np.nan,
    )


def _transform(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, s: float
) -> tuple[Floats, Floats, Floats]:
    """Find the paper's Y per segment and C per node, and the rates of entry at fixed nodes, delivery and outflow.

    Along an edge Q is made of e^(−a x/l), which starts at the source, and e^(−b (1 − x/l)), which starts at
    the target. Written with these alone, nothing overflows.
    """
    edge, place = np.repeat(np.arange(len(mesh.length)), mesh.segments), position_in_group(mesh.segments)
    area, velocity, length = coefficients.area, coefficients.velocity, mesh.length
    decay = s + coefficients.delivery_rate
    alpha = np.sqrt(velocity**2 + 4 * coefficients.dispersion * decay)
    fast = (alpha + np.abs(velocity)) * length / (2 * coefficients.dispersion)
    slow = 2 * decay * length / (alpha + np.abs(velocity))
    a, b = np.where(velocity >= 0, slow, fast), np.where(velocity >= 0, fast, slow)
    whole_a, whole_b, inverse_determinant = np.exp(-a), np.exp(-b), -1 / np.expm1(-a - b)

    def shapes(from_source: Floats, from_target: Floats) -> tuple[Floats, Floats]:
        """Give the segment means of the solutions that are 1 at the source and 0 at the target, and the reverse."""
        first, second = (
            (_mean_decay(exponent / mesh.segments) * inverse_determinant)[edge]
            * np.exp(-(exponent / mesh.segments)[edge] * steps)
            for exponent, steps in ((from_source, place), (from_target, mesh.segments[edge] - 1 - place))
        )
        return first - np.exp(-from_source)[edge] * second, second - np.exp(-from_target)[edge] * first

    def per_edge(values: Floats) -> Floats:
        return np.bincount(edge, values * mesh.segment_length, len(length)).astype(float)

    def per_node(at_source: Floats, at_target: Floats) -> Floats:
        return np.bincount(mesh.ends, np.r_[at_source, at_target], mesh.node_count).astype(float)

    of_source, of_target = shapes(a, b)
    betas = [per_edge(density * share) for share in shapes(b, a)]  # what first leaves by each end
    forward, backward = area * alpha * inverse_determinant * whole_a, area * alpha * inverse_determinant * whole_b
    leak = per_node(area * decay * per_edge(of_source), area * decay * per_edge(of_target)) + boundary.outflow
    supply = per_node(*betas) + boundary.inflow / s

    fixed = ~np.isnan(boundary.fixed_concentration)
    pattern, is_known = pattern_of(mesh), fixed | (mesh.isolated & (leak == 0))
    given = np.where(fixed, boundary.fixed_concentration / s, supply)
    concentration = solve(pattern, forward, backward, leak, is_known, given)

    at_source, at_target = concentration[mesh.source], concentration[mesh.target]
    means = (area * at_source)[edge] * of_source + (area * at_target)[edge] * of_target
    passed = forward * at_source - backward * at_target
    entry = (leak * concentration + per_node(passed, -passed) - supply)[fixed].sum()
    stayed = (per_edge(density) - betas[0] - betas[1]) / decay
    delivery = (coefficients.delivery_rate * (per_edge(means) + stayed)).sum()
    return means, concentration, np.array([entry, delivery, (boundary.outflow * concentration).sum()])


def _mean_decay(exponent: Floats) -> Floats:
    return -np.expm1(-exponent) / exponent


def staying_density(mesh: Mesh, coefficients: Coefficients, density: Floats, duration: float) -> Floats:
    """Find the density of the resource that has never left its edge, as between two absorbing ends.

    It is the mean of e^(gξ) Σ A_m e^(λ_m t) sin(mπξ) in each segment, with ξ = x/l and g = u l / 2D.
    Edges where the series would cancel or converge too slowly get the same quantity from the default method.
    """
    drift = coefficients.velocity * mesh.length / (2 * coefficients.dispersion)
    spread = coefficients.dispersion * duration / mesh.length**2
    size = np.abs(drift) - drift**2 * spread - coefficients.delivery_rate * duration  # ln of the largest term
    terms = np.ceil(np.sqrt(np.maximum(size + _NEGLIGIBLE, 0) / spread) / np.pi)
    unfit = (size > _MOST_CANCELLING) | (terms > _MOST_SINE_TERMS)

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
    """Give ∫ e^(gξ) sin(wave·ξ) dξ between the bounds, over the largest e^(gξ) on the edge."""
    primitive = np.exp(g * (bounds - (g > 0))) * (g * np.sin(wave * bounds) - wave * np.cos(wave * bounds))
    return (primitive[1] - primitive[0]) / (g**2 + wave**2)


def _between_absorbing_ends(
    mesh: Mesh, coefficients: Coefficients, chosen: Bools, density: Floats, duration: float
) -> Floats:
    source, none = np.arange(chosen.sum()), np.zeros(2 * chosen.sum())
    apart = Mesh(len(none), source, source + len(source), mesh.length[chosen], mesh.segments[chosen])
    own = Coefficients(**{name: values[chosen] for name, values in vars(coefficients).items()})
    return advance_quietly(apart, own, Boundary(none, none, none), density, duration, 1e-6).density
