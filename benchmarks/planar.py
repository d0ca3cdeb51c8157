"""Synthetic planar networks of any size."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from adn._core.arrays import Floats, Ints


def planar_network(edges: int, random: np.random.Generator) -> tuple[Floats, Ints, Ints]:
    """Positions, sources and targets: a shaken unit grid, thinned to three edges a node but kept connected."""
    side = round((edges / 1.5) ** 0.5)
    node = np.arange(side**2).reshape(side, side)
    source, target = np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])
    order = random.permutation(len(source))
    source, target = source[order], target[order]
    ranked = coo_array((np.arange(len(source)) + 1.0, (source, target)), shape=(node.size, node.size))
    kept = np.zeros(len(source), bool)
    kept[minimum_spanning_tree(ranked).data.astype(int) - 1] = True
    kept[np.flatnonzero(~kept)[: edges - kept.sum()]] = True
    xy = np.column_stack(np.divmod(node.ravel(), side)) + random.uniform(-0.3, 0.3, (node.size, 2))
    return xy, source[kept], target[kept]


def middle_node(xy: Floats) -> int:
    return int(np.linalg.norm(xy - xy.mean(axis=0), axis=1).argmin())
