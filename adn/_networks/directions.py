"""Warnings of edges whose direction was doubled or lost on its way from a graph, a matrix or a table.

Both are judged from the edges alone, so they are found whichever route the network came by.
"""

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import warn
from adn._io.messages import listed
from adn._networks.values import shown
from adn._solver.problem import Coefficients, Mesh

_SAME_SIZE = 1e-3  # two listings of one edge differ at most by rounding
_BALANCED = 0.01  # of the current in an edge: the rounding of three digits


def warn_of_doubled_edges(mesh: Mesh, coefficients: Coefficients, node: pd.Index) -> None:
    """Warn of edges that are listed once in each direction, or of a network in which every edge is listed twice.

    A few equal edges side by side are ordinary, and so is an island of two edges round which fluid circulates.
    """
    area, velocity, degree = coefficients.area, coefficients.velocity, np.bincount(mesh.ends)
    first, second = _equal_neighbours(mesh, area)
    is_island = (degree[mesh.source[first]] == 2) & (degree[mesh.target[first]] == 2) & (len(area) > 2)
    is_ring = is_island & (velocity[first] * velocity[second] > 0)
    opposed = first[(mesh.source[first] != mesh.source[second]) & ~is_ring]
    if len(opposed):
        one, other = (shown(node[end[opposed[0]]]) for end in (mesh.source, mesh.target))
        warn(
            "edges_doubled",
            f"{2 * len(opposed):,} edges come in pairs of the same length and area, one in each direction, such as "
            f"between {one} and {other}. Each pair counts as two pipes, with twice the cross-section. An edge carries "
            "resource both ways, so list each pipe once. If they are two pipes, list both in the same direction, "
            "with a negative velocity for flow the other way.",
        )
    elif len(first) > 1 and 2 * len(first) == len(np.union1d(first, second)) == len(area):
        warn(
            "edges_doubled",
            "Every edge has a twin of the same length and area between the same nodes, as when a table lists both "
            "directions. Each pair counts as two pipes, with twice the cross-section. List each pipe once.",
        )


def _equal_neighbours(mesh: Mesh, area: Floats) -> tuple[Ints, Ints]:
    """Find pairs of edges that join the same two nodes and have the same size."""
    ends = np.minimum(mesh.source, mesh.target) * mesh.node_count + np.maximum(mesh.source, mesh.target)
    in_order = np.sort(ends)
    shared = np.isin(ends, in_order[1:][in_order[1:] == in_order[:-1]]) & (mesh.source != mesh.target)
    edges = np.flatnonzero(shared)
    edges = edges[np.lexsort((area[edges], mesh.length[edges], ends[edges]))]
    first, second = edges[:-1], edges[1:]
    equal = ends[first] == ends[second]
    for size in (mesh.length, area):
        equal &= np.isclose(size[first], size[second], rtol=_SAME_SIZE, atol=0)
    return first[equal], second[equal]


def warn_of_reversed_edges(mesh: Mesh, current: Floats, is_open: Bools, drawn_off: Bools, node: pd.Index) -> bool:
    """Warn of closed nodes at which the currents would balance if one edge were reversed; tell whether there are any.

    Currents need not balance, and a few nodes may fit by chance. So most of the unbalanced nodes must fit.
    """
    arriving = np.r_[-current, current]
    excess = np.bincount(mesh.ends, arriving, mesh.node_count)
    passing = np.bincount(mesh.ends, np.abs(arriving), mesh.node_count)
    is_closed = ~is_open & ~(drawn_off & (excess > 0))
    unbalanced = is_closed & _has_two_neighbours(mesh, current != 0) & (np.abs(excess) > _BALANCED * passing)
    would_balance = np.abs(excess[mesh.ends] - 2 * arriving) < _BALANCED * np.abs(arriving)
    nodes = np.unique(mesh.ends[would_balance & unbalanced[mesh.ends]])
    if 2 * len(nodes) <= unbalanced.sum():
        return False
    warn(
        "edges_reversed",
        f"Fluid appears or vanishes at {listed(shown(node[at]) for at in nodes)}, and would not if one edge there ran "
        "the other way. A velocity is positive from source to target: check its sign, and the order of the edge's "
        "ends. If fluid does enter or leave there, name the node in inflow_concentration or draw_off.",
    )
    return True


def _has_two_neighbours(mesh: Mesh, counted: Bools) -> Bools:
    """Tell which nodes the `counted` edges join to more than one other. The rest are the ends of the flow."""
    source, target = mesh.source[counted], mesh.target[counted]
    here, there, any_neighbour = np.r_[source, target], np.r_[target, source], np.zeros(mesh.node_count, np.int64)
    any_neighbour[here] = there
    return np.bincount(here, there != any_neighbour[here], mesh.node_count) > 0
