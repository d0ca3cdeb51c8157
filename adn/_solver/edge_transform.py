"""The exact Laplace transform along one edge, from a piecewise-constant start.

Let x run with the flow, from the inlet at 0 to the outlet at l. The transform Q(x) of the density obeys

    σ Q + u Q′ − D Q″ = q(x, 0),    σ = s + R.

With α = √(u² + 4Dσ) and a, b = (α ± u) / 2D, its solution is two waves and a particular solution P:

    Q(x) = A e^(−a (l − x)) + B e^(−b x) + P(x),
    P(x) = [∫₀ˣ q(y, 0) e^(−b (x − y)) dy + ∫ₓˡ q(y, 0) e^(−a (y − x)) dy] / α.

The amplitudes A and B follow from Q = S C at the two nodes. Only decaying exponentials occur, so nothing overflows.
Each integral is one sweep over the segments. Names that end in _a belong to the wave that runs upstream, and those in
_b to the one that runs downstream.

`couple` gives the terms of M and β in the paper's appendices "Non-zero initial conditions in a single edge" and
"Stepwise constant initial conditions". `add_segment_means` does the work of "Calculating the total quantity of
resource in each segment of a network", without splitting the resource into what leaves and what stays.
"""

from typing import Any, NamedTuple

from adn._core.arrays import Floats
from adn._solver.kernels.compiled import inlined
from adn._solver.kernels.simd import accumulate, broadcast_complex, largest_square, load, sqrt, store
from adn._solver.kernels.sparse_lu import Coupling

# The two waves become one as (a + b) l vanishes. Below this square of it, a series does better.
LUMPED_BELOW = 1e-9


class Edge(NamedTuple):
    """One edge, seen along its flow: its segments are first, first + step, … (`segments` of them)."""

    first: int
    step: int
    segments: int
    segment_length: float
    area: float
    speed: float
    dispersion: float


class Rates(NamedTuple):
    """How fast an edge's waves decay, in units of a segment's length h."""

    alpha: Any  # α h / D
    ah: Any
    bh: Any
    gain: Any  # h / α


class Waves(NamedTuple):
    """The parts of an edge's transform that do not depend on its nodes. h is the length of a segment."""

    step_a: Any  # e^(−a h)
    step_b: Any
    mean_a: Any  # the mean of e^(−a x) over one segment
    mean_b: Any
    whole_a: Any  # e^(−a l)
    whole_b: Any
    inverse_determinant: Any  # 1 / (1 − e^(−(a + b) l)), of the two equations for A and B
    at_inlet: Any  # P(0) / gain
    at_outlet: Any  # P(l) / gain
    gain: Any
    own_share: Any  # the mean of P / gain over a segment, per unit of that segment's own starting density


class WholeMean(NamedTuple):
    """The mean of Q over an edge of one segment: constant + by_inlet · C(0) + by_outlet · C(l)."""

    constant: Any
    by_inlet: Any
    by_outlet: Any


@inlined
def _decay(z: Any) -> tuple[Any, Any, Any]:
    """Give E = e^(−z), its mean m = (1 − E) / z, and (1 − m) / z: by series at z / 2ⁿ, then doubling."""
    square, scale, doublings = largest_square(z), 1.0, 0
    while square > 1 / 16 and doublings < 500:
        square, scale, doublings = square / 4, scale / 2, doublings + 1
    z = z * scale
    z2 = z * z
    z4 = z2 * z2
    low = 1 / 2 - z * (1 / 6) + z2 * (1 / 24 - z * (1 / 120))
    middle = 1 / 720 - z * (1 / 5040) + z2 * (1 / 40320 - z * (1 / 362880))
    high = 1 / 3628800 - z * (1 / 39916800) + z2 * (1 / 479001600)
    rest = low + z4 * (middle + z4 * high)
    mean = 1.0 - z * rest
    decay = 1.0 - z * mean
    for _ in range(doublings):
        rest = 0.5 * rest + 0.25 * (mean * mean)
        mean = mean * (0.5 + 0.5 * decay)
        decay = decay * decay
    return decay, mean, rest


@inlined
def rates_of(edge: Edge, sigma: Any) -> Rates:
    h = edge.segment_length
    peclet, diffusion_time = edge.speed * h / edge.dispersion, h * h / edge.dispersion
    scaled_sigma = sigma * diffusion_time
    alpha = sqrt(peclet * peclet + 4.0 * scaled_sigma)  # in units of D / h
    bh = 2.0 * scaled_sigma / (alpha + peclet)  # α − u would cancel
    return Rates(alpha, bh + peclet, bh, diffusion_time / alpha)


@inlined
def couple(edge: Edge, sigma: Any, rates: Rates, density: Floats) -> tuple[Waves, Coupling]:
    """Find the edge's waves, and its terms in the node equations with the inlet as the near end."""
    h, (alpha, ah, bh, gain) = edge.segment_length, rates
    step_b, mean_b, own_b = _decay(bh)
    step_a, mean_a, own_a = _decay(ah)

    # sum_a becomes ∫₀ˡ e^(−a x) dx / h, and sum_b likewise.
    whole_a, whole_b, sum_a, sum_b = step_a, step_b, broadcast_complex(1.0), broadcast_complex(1.0)
    last = edge.first + edge.step * (edge.segments - 1)
    at_inlet, at_outlet = broadcast_complex(density[last]), broadcast_complex(density[edge.first])
    for k in range(1, edge.segments):
        sum_a, sum_b = sum_a + whole_a, sum_b + whole_b
        whole_a, whole_b = whole_a * step_a, whole_b * step_b
        at_inlet = at_inlet * step_a + density[last - edge.step * k]
        at_outlet = at_outlet * step_b + density[edge.first + edge.step * k]
    at_inlet, at_outlet, sum_a, sum_b = at_inlet * mean_a, at_outlet * mean_b, sum_a * mean_a, sum_b * mean_b
    inverse_determinant = 1.0 / (ah * sum_a + whole_a * (bh * sum_b))

    own_share = own_a + own_b
    waves = Waves(
        step_a, step_b, mean_a, mean_b, whole_a, whole_b, inverse_determinant, at_inlet, at_outlet, gain, own_share
    )
    conductance = edge.area * edge.dispersion / h * alpha * inverse_determinant
    capacity = edge.area * h * sigma * inverse_determinant
    return waves, Coupling(
        forward=conductance * whole_b,
        near_leak=capacity * (sum_b - whole_b * sum_a),
        near_supply=h * inverse_determinant * (at_inlet - whole_a * at_outlet),
        backward=conductance * whole_a,
        far_leak=capacity * (sum_a - whole_a * sum_b),
        far_supply=h * inverse_determinant * (at_outlet - whole_b * at_inlet),
    )


@inlined
def add_segment_means(
    edge: Edge, waves: Waves, inlet: Any, outlet: Any, density: Floats, scratch: Floats, weights: Any, sums: Floats
) -> None:
    """Add each segment's weighted mean of Q to `sums`, given C at the inlet and the outlet."""
    gain = waves.gain
    homogeneous = edge.area * inlet - gain * waves.at_inlet  # Q(0) − P(0)
    wave_a = (edge.area * outlet - gain * waves.at_outlet - waves.whole_b * homogeneous) * waves.inverse_determinant
    wave_b = homogeneous - waves.whole_a * wave_a  # B from A, so that A's rounding error cancels in their sum

    # From here on each wave is its mean over a segment, and takes in what the segments behind it started with.
    wave_a, wave_b = wave_a * waves.mean_a, wave_b * waves.mean_b
    source_a, source_b = gain * waves.mean_a * waves.mean_a, gain * waves.mean_b * waves.mean_b
    own = gain * waves.own_share
    for k in range(edge.segments):
        q = density[edge.first + edge.step * k]
        store(scratch, k, wave_b + own * q)
        wave_b = wave_b * waves.step_b + source_b * q
    for k in range(edge.segments - 1, -1, -1):
        segment = edge.first + edge.step * k
        accumulate(sums, segment, weights, load(scratch, k) + wave_a)
        wave_a = wave_a * waves.step_a + source_a * density[segment]


@inlined
def whole_mean(edge: Edge, waves: Waves, density: Floats) -> WholeMean:
    """Give what `add_segment_means` finds for an edge of one segment, for any C at its ends.

    It is small enough to keep until the nodes are solved, which spares computing the waves again.
    """
    by_outlet = (waves.mean_a - waves.whole_a * waves.mean_b) * waves.inverse_determinant
    by_inlet = waves.mean_b - waves.whole_b * by_outlet  # from `by_outlet`, so that its rounding error cancels
    own = waves.own_share * density[edge.first] - by_inlet * waves.at_inlet - by_outlet * waves.at_outlet
    return WholeMean(waves.gain * own, edge.area * by_inlet, edge.area * by_outlet)


@inlined
def _steady_profile(edge: Edge, k: int, peclet: float) -> float:
    """Give the mean over segment k of (e^(Pe ξ) − 1) / (e^Pe − 1), to first order in Pe."""
    middle = (k + 0.5) / edge.segments
    return middle - peclet / 2 * (middle * (1 - middle) - 1 / (12.0 * edge.segments * edge.segments))


@inlined
def couple_lumped(edge: Edge, sigma: Any, density: Floats) -> Coupling:
    """Find the terms in the node equations of an edge so short that it keeps its steady profile."""
    length = edge.segment_length * edge.segments
    peclet = edge.speed * length / edge.dispersion
    to_inlet = to_outlet = 0.0
    for k in range(edge.segments):
        amount = density[edge.first + edge.step * k] * edge.segment_length
        share = _steady_profile(edge, k, -peclet)
        to_inlet, to_outlet = to_inlet + amount * (1 - share), to_outlet + amount * share
    conductance, capacity = edge.area * edge.dispersion / length, edge.area * length * sigma
    return Coupling(
        forward=broadcast_complex(conductance * (1 + peclet / 2 + peclet * peclet / 12)),
        near_leak=capacity * (0.5 + peclet / 12),
        near_supply=broadcast_complex(to_inlet),
        backward=broadcast_complex(conductance * (1 - peclet / 2 + peclet * peclet / 12)),
        far_leak=capacity * (0.5 - peclet / 12),
        far_supply=broadcast_complex(to_outlet),
    )


@inlined
def add_lumped_means(edge: Edge, inlet: Any, outlet: Any, weights: Any, sums: Floats) -> None:
    """Add the weighted means of the steady profile between C at the inlet and the outlet to `sums`."""
    peclet = edge.speed * edge.segment_length * edge.segments / edge.dispersion
    for k in range(edge.segments):
        share = _steady_profile(edge, k, peclet)
        accumulate(sums, edge.first + edge.step * k, weights, edge.area * ((1 - share) * inlet + share * outlet))
