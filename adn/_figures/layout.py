"""Where to draw a network that has no positions, and edges that would hide each other."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from adn._arrays import Floats, position_in_group
from adn._transport.problem import Mesh, connected_parts

_LANDMARKS = 30
_MOST_RELAXED = 400  # nodes


def node_positions(mesh: Mesh) -> Floats:
    """Distances on the page follow those through the network, as far as two dimensions allow."""
    count = mesh.node_count
    typical = float(np.median(mesh.length))
    # Parts are chained together, and no edge is so short or long that others cannot be seen.
    heads = np.unique(connected_parts(count, mesh.source, mesh.target), return_index=True)[1]
    pairs = np.sort([np.r_[mesh.source, heads[:-1]], np.r_[mesh.target, heads[1:]]], axis=0)
    length = np.r_[np.clip(mesh.length, typical / 3, typical * 5), np.full(len(heads) - 1, typical)]
    pairs, first = np.unique(pairs, axis=1, return_index=True)
    graph = csr_array((length[first], pairs), shape=(count, count))

    # Classical scaling from a few far-flung nodes (Brandes and Pich's pivot MDS).
    distances = dijkstra(graph, directed=False, indices=[0])
    while len(distances) < min(_LANDMARKS, count):
        farthest = distances.min(axis=0).argmax()
        distances = np.vstack([distances, dijkstra(graph, directed=False, indices=farthest)])
    centred = distances**2 - (distances**2).mean(axis=0)
    _, sizes, directions = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    xy = np.zeros((count, 2))
    xy[:, : len(sizes[:2])] = directions[:2].T * np.sqrt(sizes[:2])
    xy *= np.where(xy[0] > 0, -1, 1)
    return _relaxed(xy, dijkstra(graph, directed=False)) if 2 < count <= _MOST_RELAXED else xy


def _relaxed(xy: Floats, distance: Floats) -> Floats:
    """Stress majorisation, which parts the twigs that classical scaling leaves on top of each other."""
    xy = xy + np.random.default_rng(0).normal(0, 1e-4 * np.ptp(xy), xy.shape)
    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(100):
        apart = np.hypot(*(xy.T[:, None] - xy.T[:, :, None]))
        pull = np.divide(weight * distance, apart, out=np.zeros_like(apart), where=apart > 0)
        xy = inverse @ (pull.sum(axis=1)[:, None] * xy - pull @ xy)
    return xy


def edge_points(mesh: Mesh, xy: Floats) -> Floats:
    """Points along each segment. Parallel edges bow apart, and a self-loop is a circle."""
    pair = np.sort([mesh.source, mesh.target], axis=0)
    _, group, sizes = np.unique(pair[0] * mesh.node_count + pair[1], return_inverse=True, return_counts=True)
    rank = np.empty(len(group))
    rank[np.argsort(group, kind="stable")] = position_in_group(sizes)
    bow = (rank - (sizes[group] - 1) / 2) / sizes[group] * np.sign(mesh.target - mesh.source)
    looped = mesh.source == mesh.target

    place = xy[:, 0] + 1j * xy[:, 1]
    edge = np.repeat(np.arange(len(group)), mesh.segments)[:, None]
    points = max(2, 1 + 24 // mesh.segments[bow.astype(bool) | looped].min(initial=100))
    along = (position_in_group(mesh.segments)[:, None] + np.linspace(0, 1, points)) / mesh.segments[edge]
    start, chord = place[mesh.source], place[mesh.target] - place[mesh.source]
    line = start[edge] + chord[edge] * (along + 2j * bow[edge] * along * (1 - along))
    if looped.any():
        radius = 0.15 * (np.median(np.abs(chord[~looped])) if not looped.all() else 1) * (1 + rank / 2)
        outward = np.exp(1j * np.angle(start - place.mean()))
        line += (looped * radius * outward)[edge] * (1 - np.exp(2j * np.pi * along))
    return np.stack([line.real, line.imag], axis=-1)
