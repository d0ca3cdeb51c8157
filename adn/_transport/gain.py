"""Whether a contour leaves anything out, judged before any transform is computed.

Left of the imaginary axis, a wave grows by |e^(−bl)| along an edge with the flow and by |e^(−al)| against
it. A loop with a net gain at the contour's end may hide poles beyond it, and a path whose gain offsets
e^(st) carries a front that is too sharp for it. Comparing two contours would reveal neither.
"""

import math

import numpy as np

from adn._arrays import Floats, Ints
from adn._transport.compiled import kernel
from adn._transport.problem import Coefficients, Mesh

_VISITS_PER_NODE = 50  # a search that has not settled by then is going round a loop


def gain_is_below(mesh: Mesh, coefficients: Coefficients, s: complex, limit: float) -> bool:
    """Is the logarithm of the gain at s below `limit` along every path, however often it loops?"""
    scale = mesh.length / (2 * coefficients.dispersion)
    damping = 4 * coefficients.dispersion * scale**2
    drift = coefficients.velocity * scale
    real, imag = drift**2 + damping * (coefficients.delivery_rate + s.real), damping * s.imag
    return _paths_stay_below(*mesh.ends_by_node, mesh.ends, drift, real, imag, limit)


@kernel
def _paths_stay_below(
    bounds: Ints, ends_here: Ints, ends: Ints, drift: Floats, real: Floats, imag: Floats, limit: float
) -> bool:
    """Bellman and Ford's longest paths. An edge gains ±drift − Re √(real + i·imag)."""
    nodes, edges = len(bounds) - 1, len(drift)
    gain = np.full(2 * edges, 0.0)  # on leaving by each end
    for e in range(edges):
        size = math.sqrt(real[e] * real[e] + imag[e] * imag[e])
        large = math.sqrt((size + abs(real[e])) / 2)
        loss = large if real[e] >= 0 else abs(imag[e]) / (2 * large)
        gain[e], gain[edges + e] = drift[e] - loss, -drift[e] - loss

    # Start in the order of the flow, so that one visit to each node nearly always does.
    feeders, queue, queued, tail = np.full(nodes, 0), np.full(nodes, 0), np.full(nodes, 0), 0
    for end in range(2 * edges):
        feeders[ends[end - edges]] += gain[end] > 0
    for node in range(nodes):
        if not feeders[node]:
            queue[tail], queued[node], tail = node, 1, tail + 1

    best, head, unvisited = np.full(nodes, 0.0), 0, 0
    while head < _VISITS_PER_NODE * nodes + 1:
        if head == tail:
            while unvisited < nodes and feeders[unvisited] <= 0:
                unvisited += 1
            if unvisited == nodes:
                return True
            feeders[unvisited] = 0
            queue[tail % nodes], queued[unvisited], tail = unvisited, 1, tail + 1
        node = queue[head % nodes]
        queued[node], head = 0, head + 1
        for at in range(bounds[node], bounds[node + 1]):
            end = ends_here[at]
            other, reached = ends[end - edges], best[node] + gain[end]
            if reached > limit:
                return False
            wake = reached > best[other]
            if wake:
                best[other] = reached
            if feeders[other] > 0:
                feeders[other] -= gain[end] > 0
                wake = feeders[other] == 0
            if wake and not queued[other]:
                queue[tail % nodes], queued[other], tail = other, 1, tail + 1
    return False
