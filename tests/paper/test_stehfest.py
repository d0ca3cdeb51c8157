"""The paper's algorithm."""

import numpy as np
import pytest

import adn
from adn._core.errors import collected_warnings
from adn._examples.paper import growing_series
from adn._solver.problem import Boundary, Coefficients, Mesh
from adn._solver.stehfest import advance_stehfest, staying_density, stehfest_weights
from adn._solver.stepwise import advance

EDGE = Mesh(2, np.array([0]), np.array([1]), np.ones(1), np.array([20]))
PULSE = 1.0 * (np.arange(20) // 4 == 1)


def at_peclet(peclet):
    return Coefficients(np.array([2.0]), np.ones(1), np.array([1 / peclet]), np.array([0.5]))


@pytest.mark.parametrize(
    ("transform", "at_one", "error"), [(lambda s: 1 / s, 1, 1e-9), (lambda s: 1 / (s + 1), np.exp(-1), 1e-3)]
)
def test_the_weights_invert_known_transforms(transform, at_one, error):
    points = np.log(2) * np.arange(1, 11)
    assert np.log(2) * stehfest_weights(10) @ transform(points) == pytest.approx(at_one, rel=error)


@pytest.mark.parametrize("peclet", [0.5, 10, -30, 3000])
def test_the_sine_series_is_the_solution_between_absorbing_ends(peclet):
    coefficients = Coefficients(np.ones(1), np.sign([peclet], dtype=float), np.abs([1 / peclet]), np.array([0.5]))
    absorbing = Boundary(np.zeros(2), np.zeros(2), np.zeros(2))
    exact = advance(EDGE, coefficients, absorbing, PULSE, 0.1, 1e-6).density
    assert staying_density(EDGE, coefficients, PULSE, 0.1) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("forks", [False, True], ids=["line", "tree"])
def test_it_agrees_with_auto_on_the_growing_networks(forks):
    series, given = growing_series(forks, 70), {"v_final_mm3": 1, "tau_h": np.log(2) / 0.02}
    with collected_warnings() as warnings:
        paper, auto = (adn.simulate(series, method=method, **given).concentration for method in ("stehfest", "auto"))
    assert [text for text in warnings if "growth curve does not suit" not in text] == []  # true by any method
    peak = auto.groupby("time_h").concentration.transform("max")
    assert (abs(paper.concentration - auto.concentration) / peak).max() < 1e-2


def test_fixed_concentrations_and_outflows_give_the_budget_of_auto():
    boundary = Boundary(np.zeros(2), np.array([3, np.nan]), np.array([0, 1.5]))
    found = advance_stehfest(EDGE, at_peclet(2), boundary, PULSE, 0.8)
    exact = advance(EDGE, at_peclet(2), boundary, PULSE, 0.8, 1e-6)
    for name in ("supplied", "delivered", "drained", "density", "node_concentration"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=1e-2)


def test_a_sharp_front_gets_a_warning_and_its_true_error():
    boundary = Boundary(np.zeros(2), np.array([1, np.nan]), np.array([0, 2.0]))
    with pytest.warns(adn.AdnWarning, match="Use method: auto"):
        found = advance_stehfest(EDGE, at_peclet(1000), boundary, 0 * PULSE, 0.5)
    exact = advance(EDGE, at_peclet(1000), boundary, 0 * PULSE, 0.5, 1e-6)
    assert 1e-2 < abs(found.density - exact.density).max() / 2 <= found.error
