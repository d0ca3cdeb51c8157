"""The exact Laplace transform along one edge, from a piecewise-constant start.

With σ = s + R and α = √(u² + 4Dσ), Q is made of a wave e^(−bx) that runs downstream and a wave e^(ax) that
runs upstream, where a, b = (α ± |u|) / 2D. Each segment feeds both. One sweep in each direction gives
what reaches the ends (`couple`) and, once the nodes are known, the mean of each segment (`read_out`).
"""

from typing import Any, NamedTuple

from adn._solver.kernels.compiled import inlined
from adn._solver.kernels.simd import accumulate, largest_square, load, root, spread, store

KEPT = 11  # values that `couple` keeps per edge for `read_out`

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


@inlined
def _decay(z: Any) -> tuple[Any, Any, Any]:
    """E = e^(−z), its mean m = (1 − E) / z, and (1 − m) / z: by series at z / 2ⁿ, then doubling."""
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
def couple(edge: Edge, sigma: Any, density: Any, kept: Any, at: int) -> tuple[Any, ...]:
    """The edge as its nodes see it: transfer, leak and resource added, at its inlet and then its outlet."""
    h = edge.segment_length
    peclet, diffusion_time = edge.speed * h / edge.dispersion, h * h / edge.dispersion
    scaled = sigma * diffusion_time
    alpha = root(peclet * peclet + 4.0 * scaled)
    bh = 2.0 * scaled / (alpha + peclet)
    step_b, mean_b, rest_b = _decay(bh)
    step_a, mean_a, rest_a = _decay(bh + peclet)

    whole_a, whole_b, sum_a, sum_b = step_a, step_b, spread(1.0), spread(1.0)
    last = edge.first + edge.step * (edge.segments - 1)
    up, down = spread(density[last]), spread(density[edge.first])
    for k in range(1, edge.segments):
        sum_a, sum_b = sum_a + whole_a, sum_b + whole_b
        whole_a, whole_b = whole_a * step_a, whole_b * step_b
        up = up * step_a + density[last - edge.step * k]
        down = down * step_b + density[edge.first + edge.step * k]
    up, down, sum_a, sum_b = up * mean_a, down * mean_b, sum_a * mean_a, sum_b * mean_b
    echoes = 1.0 / ((bh + peclet) * sum_a + whole_a * (bh * sum_b))  # 1 / (1 − e^(−(a + b) l))

    gain = diffusion_time / alpha
    keep = step_a, step_b, mean_a, mean_b, whole_a, whole_b, echoes, up, down, gain, rest_a + rest_b
    for k in range(KEPT):
        store(kept, at + k, keep[k])
    conductance, capacity = edge.area * edge.dispersion / h * alpha * echoes, edge.area * h * sigma * echoes
    return (
        conductance * whole_b,
        capacity * (sum_b - whole_b * sum_a),
        h * echoes * (up - whole_a * down),
        conductance * whole_a,
        capacity * (sum_a - whole_a * sum_b),
        h * echoes * (down - whole_b * up),
    )


@inlined
def read_out(
    edge: Edge,
    inlet: Any,
    outlet: Any,
    density: Any,
    kept: Any,
    at: int,
    scratch: Any,
    weights: Any,
    sums: Any,
) -> None:
    """Add each segment's weighted mean Q to `sums`, given the concentration at the two nodes."""
    step_a, step_b, mean_a, mean_b = (
        load(kept, at),
        load(kept, at + 1),
        load(kept, at + 2),
        load(kept, at + 3),
    )
    whole_a, whole_b, echoes = load(kept, at + 4), load(kept, at + 5), load(kept, at + 6)
    gain = load(kept, at + 9)
    wanted = edge.area * inlet - gain * load(kept, at + 7)
    up = (edge.area * outlet - gain * load(kept, at + 8) - whole_b * wanted) * echoes
    down = wanted - whole_a * up  # from `up`, so that its rounding error cancels in the sum of the waves

    up, down = up * mean_a, down * mean_b
    feed_a, feed_b, own = gain * mean_a * mean_a, gain * mean_b * mean_b, gain * load(kept, at + 10)
    for k in range(edge.segments):
        q = density[edge.first + edge.step * k]
        store(scratch, k, down + own * q)
        down = down * step_b + feed_b * q
    for k in range(edge.segments - 1, -1, -1):
        segment = edge.first + edge.step * k
        accumulate(sums, segment, weights, load(scratch, k) + up)
        up = up * step_a + feed_a * density[segment]


@inlined
def _nearness(edge: Edge, k: int, peclet: float) -> float:
    """The mean over segment k of (e^(Pe ξ) − 1) / (e^Pe − 1), to first order in Pe."""
    middle = (k + 0.5) / edge.segments
    return middle - peclet / 2 * (middle * (1 - middle) - 1 / (12.0 * edge.segments * edge.segments))


@inlined
def couple_lumped(edge: Edge, sigma: Any, density: Any) -> tuple[Any, ...]:
    """As `couple`, for an edge so short that it keeps its steady profile."""
    length = edge.segment_length * edge.segments
    peclet = edge.speed * length / edge.dispersion
    to_inlet = to_outlet = 0.0
    for k in range(edge.segments):
        amount = density[edge.first + edge.step * k] * edge.segment_length
        share = _nearness(edge, k, -peclet)
        to_inlet, to_outlet = to_inlet + amount * (1 - share), to_outlet + amount * share
    conductance, capacity = edge.area * edge.dispersion / length, edge.area * length * sigma
    return (
        spread(conductance * (1 + peclet / 2 + peclet * peclet / 12)),
        capacity * (0.5 + peclet / 12),
        spread(to_inlet),
        spread(conductance * (1 - peclet / 2 + peclet * peclet / 12)),
        capacity * (0.5 - peclet / 12),
        spread(to_outlet),
    )


@inlined
def read_out_lumped(edge: Edge, inlet: Any, outlet: Any, weights: Any, sums: Any) -> None:
    peclet = edge.speed * edge.segment_length * edge.segments / edge.dispersion
    for k in range(edge.segments):
        share = _nearness(edge, k, peclet)
        accumulate(sums, edge.first + edge.step * k, weights, edge.area * ((1 - share) * inlet + share * outlet))
