"""The sparse LU and the currents, against dense algebra and Kirchhoff's laws."""

import numpy as np
import pytest

from adn._solver.hydraulics import currents
from adn._solver.kernels.ordering import find_pattern, parts_of
from adn._solver.kernels.sparse_lu import solve
from adn._solver.problem import Mesh, connected_parts


@pytest.mark.parametrize(("nodes", "edges"), [(1, 0), (2, 5), (40, 50), (150, 900)])  # the last fills whole panels
@pytest.mark.parametrize("share_held", [0, 0.1])
def test_the_solution_is_that_of_the_dense_matrix(nodes, edges, share_held):
    random = np.random.default_rng(nodes)
    source, target = random.integers(0, nodes, (2, edges))
    (forward, backward), (leak, given) = random.random((2, edges)), random.random((2, nodes))
    held, transfer = random.random(nodes) < share_held, np.zeros((nodes, nodes))
    np.add.at(transfer, (source, target), forward)
    np.add.at(transfer, (target, source), backward)
    matrix = np.where(held[:, None], np.eye(nodes), np.diag(leak + transfer.sum(axis=1)) - transfer.T)
    pattern = find_pattern(nodes, source, target)
    found = solve(pattern, forward, backward, leak, held, given)
    assert found == pytest.approx(np.linalg.solve(matrix, given), rel=1e-11)


def test_a_small_leak_is_not_lost_beside_a_huge_transfer():
    pattern, huge = find_pattern(2, np.array([0]), np.array([1])), np.array([1e18])
    found = solve(pattern, huge, huge, np.array([1e-3, 0]), np.zeros(2, bool), np.array([0, 1.0]))
    assert found == pytest.approx([1e3, 1e3], rel=1e-14)


def test_parallel_edges_share_a_current_as_their_conductances():
    source, target = np.array([0, 1, 1]), np.array([1, 0, 2])
    found = currents(source, target, np.array([1.0, 3, 5]), np.array([8.0, 0, 0]), np.array([np.nan, np.nan, 7]))
    assert found == pytest.approx([2, -6, 8])


@pytest.mark.parametrize("edges", [0, 30, 60, 200])
def test_the_order_of_elimination_tells_the_connected_parts(edges):
    source, target = np.random.default_rng(edges).integers(0, 60, (2, edges))
    part = parts_of(Mesh(60, source, target, np.ones(edges), np.ones(edges, int)))
    expected = connected_parts(60, source, target)
    assert np.array_equal(part[:, None] == part, expected[:, None] == expected)
    assert part.max() == expected.max()
