"""The symbolic factorisation: the order in which nodes are eliminated, and the links (fill-in) that this adds.

It depends only on which nodes the edges join, so all solves on one network share it.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adn._core.arrays import Ints
from adn._solver.kernels.compiled import kernel
from adn._solver.problem import Mesh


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
    """Give the pattern of a mesh. It is found once, and kept for as long as the mesh lives."""
    if mesh not in _patterns:
        _patterns[mesh] = find_pattern(mesh.node_count, mesh.source, mesh.target)
    return _patterns[mesh]


def parts_of(mesh: Mesh) -> Ints:
    """Number the connected part of each node. A part is eliminated in one run, whose last has no link."""
    pattern = pattern_of(mesh)
    is_last = pattern.start[1:] == pattern.start[:-1]
    part = is_last.cumsum() - is_last
    return part.astype(np.min_scalar_type(part.max(initial=0)))[pattern.rank]


def has_loops(mesh: Mesh) -> bool:
    start = pattern_of(mesh).start
    return bool(len(mesh.length) > np.count_nonzero(start[1:] > start[:-1]))  # a forest has an edge for each such node


def keep_pattern(mesh: Mesh, pattern: Pattern) -> None:
    """Record a pattern that is known already, for `pattern_of`."""
    _patterns[mesh] = pattern


def find_pattern(node_count: int, source: Ints, target: Ints) -> Pattern:
    """Order the nodes, and find the fill-in."""

    def links(rank: Ints) -> tuple[Ints, Ints, Ints]:
        first, last = np.minimum(rank[source], rank[target]), np.maximum(rank[source], rank[target])
        bounds, by_last = sorted_by_node(last, node_count)
        return first[by_last], bounds, by_last

    rank = _trees_first(node_count, source, target)
    renumbered, parent = _postorder(*links(rank)[:2])
    rank = renumbered[rank]
    first, bounds, by_last = links(rank)
    start, later, link = _fill(first, bounds, parent)
    slot = np.empty(len(source), np.int64)
    slot[by_last] = 2 * link
    return Pattern(rank, start, later, slot + (rank[source] > rank[target]))


def sorted_by_node(node: Ints, node_count: int) -> tuple[Ints, Ints]:
    """Sort items by their `node`, as (bounds, order): those at node i are order[bounds[i] : bounds[i + 1]]."""
    bounds, order = np.zeros(node_count + 1, np.int64), np.empty(len(node), np.int64)
    _sort_by_counting(node, bounds, order)
    return bounds, order


@kernel
def _sort_by_counting(node: Ints, bounds: Ints, order: Ints) -> None:
    for item in range(len(node)):
        bounds[node[item]] += 1
    for k in range(1, len(bounds)):
        bounds[k] += bounds[k - 1]
    for item in range(len(node) - 1, -1, -1):
        bounds[node[item]] -= 1
        order[bounds[node[item]]] = item


def _trees_first(node_count: int, source: Ints, target: Ints) -> Ints:
    """Rank the nodes of trees from their tips inwards, which adds no link, and then the others by minimum degree."""
    ends = np.concatenate([source, target], dtype=np.int64)
    degree, rank = np.bincount(ends, minlength=node_count), np.full(node_count, -1)
    count = _prune(ends, degree, np.zeros(node_count, np.int64), rank)
    is_left = rank < 0
    number, edges = np.cumsum(is_left) - 1, is_left[source] & is_left[target]
    rank[is_left] = count + _minimum_degree(node_count - count, number[source[edges]], number[target[edges]])
    return rank


@kernel
def _prune(ends: Ints, degree: Ints, neighbours: Ints, rank: Ints) -> int:
    """Rank and remove nodes with one edge until none is left, and count them. `neighbours` sums each node's."""
    for end in range(len(ends)):
        neighbours[ends[end]] += ends[end - len(ends) // 2]
    count = 0
    for tip in range(len(degree)):
        node = tip
        while degree[node] == 1:
            inner = neighbours[node]
            rank[node], degree[node], count = count, 0, count + 1
            neighbours[inner] -= node
            degree[inner] -= 1
            node = inner
    return count


def _minimum_degree(node_count: int, source: Ints, target: Ints) -> Ints:
    """Find SuperLU's order. SciPy gives it only with a factorisation, so ask for one that drops everything."""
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


def _postorder(first: Ints, bounds: Ints) -> tuple[Ints, Ints]:
    """Number the nodes so that each branch of the elimination tree stays together; also give each one's new parent.

    Node k has edges to the earlier nodes first[bounds[k] : bounds[k + 1]]. A root's parent is the count.
    """
    count = len(bounds) - 1
    parent, ancestor, number, free = np.full((4, count + 1), count)
    _number_tree(first, bounds, parent, ancestor, np.ones(count + 1, np.int64), number, free)
    new_parent = np.empty(count, np.int64)
    new_parent[number[:count]] = number[parent[:count]]
    return number, new_parent


@kernel
def _number_tree(first: Ints, bounds: Ints, parent: Ints, ancestor: Ints, size: Ints, number: Ints, free: Ints) -> None:
    """Build the elimination tree by Liu's algorithm, and then number each branch down from its root."""
    count = len(bounds) - 1
    for k in range(count):
        for at in range(bounds[k], bounds[k + 1]):
            node = first[at]
            while node < k:
                above, ancestor[node] = ancestor[node], k
                if above == count:
                    parent[node] = k
                    size[k] += size[node]
                node = above
    for k in range(count - 1, -1, -1):
        number[k] = free[k] = free[parent[k]] - 1
        free[parent[k]] -= size[k]


def _fill(first: Ints, bounds: Ints, parent: Ints) -> tuple[Ints, Ints, Ints]:
    """Find the pattern's `start` and `later`, and the link of each edge: one pass counts, and a second lists."""
    counts, link = np.zeros(len(parent), np.int64), np.empty(len(first), np.int64)
    _list_links(first, bounds, parent, np.full(len(parent), -1), counts, np.empty(0, np.int32), link)
    start = np.append(0, np.cumsum(counts))
    later = np.empty(start[-1], np.int32)
    _list_links(first, bounds, parent, np.full(len(parent), -1), start[:-1].copy(), later, link)
    return start, later, link


@kernel
def _list_links(first: Ints, bounds: Ints, parent: Ints, reached: Ints, cursor: Ints, later: Ints, link: Ints) -> None:
    """Link each node k to all on the tree's paths from its earlier neighbours up to it. With no `later`, only count."""
    for k in range(len(parent)):
        for at in range(bounds[k], bounds[k + 1]):
            node = first[at]
            while node < k and reached[node] != k:
                if len(later):
                    later[cursor[node]] = k
                cursor[node] += 1
                reached[node], node = k, parent[node]
            link[at] = cursor[first[at]] - 1 if first[at] < k else len(later)
