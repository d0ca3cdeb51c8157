"""Currents from conductances and sources: Kirchhoff's laws, which also give the least dissipation."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from adn._arrays import Floats, Ints


def connected_parts(node_count: int, source: Ints, target: Ints) -> Ints:
    """A label for each node, shared by the nodes that a path joins."""
    links = sparse.coo_array((np.ones(len(source)), (source, target)), shape=(node_count, node_count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def pressures(source: Ints, target: Ints, conductance: Floats, injected: Floats, fixed: Floats) -> Floats:
    """Solve Σ_j g_ij (p_i − p_j) = injected_i at each node where `fixed` is NaN.

    Every connected part needs a node of fixed pressure; those nodes take up the balance.
    """
    free = np.isnan(fixed)
    pressure = np.where(free, 0.0, fixed)
    if free.any():
        conductance = np.where(source == target, 0.0, conductance)
        links = sparse.csr_array((conductance, (source, target)), shape=(len(fixed), len(fixed)))
        links = links + links.T
        laplacian = (sparse.diags_array(links.sum(axis=1)) - links).tocsr()[free]
        factor = splu(laplacian[:, free].tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        pressure[free] = factor.solve(injected[free] - laplacian @ pressure)
    return pressure


def currents(source: Ints, target: Ints, conductance: Floats, injected: Floats, fixed: Floats) -> Floats:
    """The current in each edge, positive from source to target. Arguments are as for `pressures`."""
    pressure = pressures(source, target, conductance, injected, fixed)
    return conductance * (pressure[source] - pressure[target])
