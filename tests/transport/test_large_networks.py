"""What is done only for large networks changes no result."""

import numpy as np
import pytest

from adn._solver import node_equations as transform
from adn._solver import stepwise
from adn._solver.kernels.ordering import find_pattern
from adn._solver.kernels.sparse_lu import eliminate
from adn._solver.problem import Boundary, Coefficients, Mesh
from benchmarks.planar import planar_network


@pytest.mark.parametrize("held", [False, True])
def test_renumbering_and_computing_edges_again_give_the_same_outcome(monkeypatch, held):
    random = np.random.default_rng(0)
    xy, source, target = planar_network(150, random)
    mesh = Mesh(len(xy), source, target, random.uniform(1, 2, 150), random.integers(1, 5, 150))
    inflow, outflow, volume, amount = random.random((4, len(xy)))
    free = (np.arange(len(xy)) != 7) | (not held)
    boundary = Boundary(inflow * free, np.where(free, np.nan, 2), outflow * free, volume * free, amount * free)
    problem = mesh, Coefficients(*random.uniform(0.1, 1, (4, 150))), boundary, random.random(mesh.segments.sum()), 2.0
    small = stepwise.advance(*problem, 1e-6)
    monkeypatch.setattr(stepwise, "_FITS_IN_CACHE", 0)
    monkeypatch.setattr(transform, "_MOST_WAVES_KEPT", 0)
    for name, value in vars(stepwise.advance(*problem, 1e-6)).items():
        assert value == pytest.approx(getattr(small, name), abs=1e-9), name


def test_trees_are_eliminated_from_their_tips_and_add_no_link():
    random = np.random.default_rng(0)
    child = np.arange(3, 200)
    # A triangle with trees on it, and beside it a pair, a doubled edge, a self-loop on a stalk and a lone node.
    source = np.r_[0, 1, 2, child, 200, 202, 202, 204, 205]
    target = np.r_[1, 2, 0, random.integers(0, child), 201, 203, 203, 205, 205]
    pattern = find_pattern(207, source, target)
    assert sorted(pattern.rank) == list(range(207))
    assert len(pattern.later) == len(source) - 2
    assert (pattern.rank[child] < pattern.rank[target[child]]).all()


def test_elimination_leaves_out_only_what_is_below_rounding():
    random = np.random.default_rng(0)
    xy, source, target = planar_network(6000, random)
    pattern, nodes = find_pattern(len(xy), source, target), len(xy)
    transfer = np.zeros(2 * len(pattern.later) + 2)
    transfer[pattern.slot], transfer[pattern.slot ^ 1] = 10 ** random.uniform(-4, 1, (2, len(source)))
    found = []
    for size in (0, nodes):
        found.append((transfer.copy(), np.ones(nodes)))
        fixed, supply = np.zeros(nodes, bool), np.ones(nodes)
        eliminate(pattern.start, pattern.later, *found[-1], fixed, supply, supply, np.empty(size, np.int64))
    (whole, pivots), (pruned, pruned_pivots) = found
    assert np.count_nonzero(pruned) < np.count_nonzero(whole)
    assert pruned == pytest.approx(whole, rel=1e-13, abs=1e-17)
    assert pruned_pivots == pytest.approx(pivots, rel=1e-13)
