"""Ordering: DOCSTRING TO WRITE."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adn._core.arrays import Floats, Ints, position_in_group
from adn._solver.kernels.compiled import kernel
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome

# The order in which a network's nodes are eliminated, and the links that eliminating them adds.


class Pattern(NamedTuple):
    """The shape of a network's LU factors. Kernels take it as an argument.

    Node i is eliminated as number rank[i]. Number k is then linked to the later numbers
    later[start[k] : start[k + 1]], in rising order. Link p keeps its transfer away from k in slot 2p, and
    its transfer towards k in slot 2p + 1. Edge e has slot[e] for source → target and slot[e] ^ 1 for the
    way back; self-loops share a spare pair at the end.
    """

    rank: Ints
    start: Ints
    later: Ints
    slot: Ints


_patterns: WeakKeyDictionary[Mesh, Pattern] = WeakKeyDictionary()


def pattern_of(mesh: Mesh) -> Pattern:
    """Found once, and kept for as long as the mesh lives."""
    if mesh not in _patterns:
        _patterns[mesh] = find_pattern(mesh.node_count, mesh.source, mesh.target)
    return _patterns[mesh]


def keep_pattern(mesh: Mesh, pattern: Pattern) -> None:
    _patterns[mesh] = pattern


def find_pattern(node_count: int, source: Ints, target: Ints) -> Pattern:
    def links(rank: Ints) -> tuple[Ints, Ints, Ints]:
        first, last = np.minimum(rank[source], rank[target]), np.maximum(rank[source], rank[target])
        by_last = np.argsort(last * len(last) + np.arange(len(last)))  # as a stable sort, but several times as fast
        return first[by_last], np.append(0, np.cumsum(np.bincount(last, minlength=node_count))), by_last

    rank = _minimum_degree(node_count, source, target)
    renumbered, parent = _postorder(*links(rank)[:2])
    rank = renumbered[rank]
    first, bounds, by_last = links(rank)
    start, later, link = _fill(first, bounds, parent)
    slot = np.empty(len(source), np.int64)
    slot[by_last] = 2 * link
    return Pattern(rank, start, later, slot + (rank[source] > rank[target]))


def _minimum_degree(node_count: int, source: Ints, target: Ints) -> Ints:
    """SuperLU's order. SciPy gives it only with a factorisation, so ask for one that drops everything."""
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    nodes = np.arange(node_count)
    if not len(source):
        return nodes
    values = np.concatenate([np.full(len(source), 1e-30), np.ones(node_count)])
    ends = np.concatenate([source, nodes]), np.concatenate([target, nodes])
    matrix = sparse.csc_array((values, ends), shape=(node_count, node_count))
    options = {"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"}
    factors = spilu(matrix, 1, 1, "basic", "MMD_AT_PLUS_A", 0, relax=1, panel_size=1, options=options)
    return factors.perm_c.astype(np.int64)


@kernel
def _postorder(first: Ints, bounds: Ints) -> tuple[Ints, Ints]:
    """New numbers that keep each branch of the elimination tree together, and the tree in those numbers.

    Node k has edges to the earlier nodes first[bounds[k] : bounds[k + 1]]. A root's parent is the count.
    """
    count = len(bounds) - 1
    parent, ancestor, size = np.full(count + 1, count), np.full(count + 1, count), np.full(count + 1, 1)
    for k in range(count):
        for at in range(bounds[k], bounds[k + 1]):
            node = first[at]
            while node < k:
                above, ancestor[node] = ancestor[node], k
                if above == count:
                    parent[node] = k
                    size[k] += size[node]
                node = above
    number, free, tree = np.full(count + 1, count), np.full(count + 1, count), np.full(count, count)
    for k in range(count - 1, -1, -1):
        number[k] = free[k] = free[parent[k]] - 1
        free[parent[k]] -= size[k]
        tree[number[k]] = number[parent[k]]
    return number, tree


@kernel
def _fill(first: Ints, bounds: Ints, parent: Ints) -> tuple[Ints, Ints, Ints]:
    """Node k is linked to all on the tree's paths from its earlier neighbours up to it. Count, then list."""
    count = len(parent)
    start, later, link = np.full(count + 1, 0), np.zeros(0, np.int32), np.full(len(first), 0)
    cursor = np.full(count, 0)
    for listing in range(2):
        reached = np.full(count, -1)
        for k in range(count):
            for at in range(bounds[k], bounds[k + 1]):
                node = first[at]
                while node < k and reached[node] != k:
                    if listing:
                        later[cursor[node]] = k
                    cursor[node] += 1
                    reached[node], node = k, parent[node]
                link[at] = cursor[first[at]] - 1 if first[at] < k else len(later)
        if not listing:
            for k in range(count):
                start[k + 1], cursor[k] = start[k] + cursor[k], start[k]
            later = np.zeros(start[count], np.int32)
    return start, later, link


# A large problem with its nodes and edges in the order of elimination, so that neighbours lie together in memory.

_renumbered: WeakKeyDictionary[Mesh, tuple[Mesh, Ints]] = WeakKeyDictionary()


def solved_in_order(
    solver: Callable[[Mesh, Coefficients, Boundary, Floats], Outcome],
    mesh: Mesh,
    coefficients: Coefficients,
    boundary: Boundary,
    density: Floats,
) -> Outcome:
    rank, (ordered, edge) = pattern_of(mesh).rank, _in_order(mesh)
    node = _inverse(rank)

    def segment() -> Ints:
        """Not kept while solving, when memory is short."""
        return np.repeat(mesh.first_segment[edge], ordered.segments) + position_in_group(ordered.segments)

    outcome = solver(
        ordered,
        Coefficients(*(values[edge] for values in vars(coefficients).values())),
        Boundary(*(None if values is None else values[node] for values in vars(boundary).values())),  # type: ignore[arg-type]
        density[segment()],
    )
    place = _inverse(segment())
    back = {"density": place, "mean_density": place, "node_concentration": rank, "mean_node_concentration": rank}
    return replace(outcome, **{name: getattr(outcome, name)[index] for name, index in back.items()})


def _in_order(mesh: Mesh) -> tuple[Mesh, Ints]:
    """The renumbered mesh, and the former number of each of its edges."""
    if mesh not in _renumbered:
        pattern = pattern_of(mesh)
        edge = np.argsort(pattern.slot).astype(np.int32)
        source, target = pattern.rank[mesh.source[edge]], pattern.rank[mesh.target[edge]]
        ordered = Mesh(mesh.node_count, source, target, mesh.length[edge], mesh.segments[edge])
        keep_pattern(ordered, pattern._replace(rank=np.arange(mesh.node_count), slot=pattern.slot[edge]))
        _renumbered[mesh] = ordered, edge
    return _renumbered[mesh]


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
