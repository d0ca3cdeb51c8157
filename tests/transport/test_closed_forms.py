"""The solver against closed forms, from Péclet 0 to 1e5. Each error must also lie within its own estimate."""

import math

import numpy as np
import pytest

from adn._solver.problem import Boundary, Coefficients, Mesh
from adn._solver.stepwise import advance, steady
from tests.transport import exact

PECLETS = [0, 1, 30, 1e3, 1e4, 1e5]
STARTS = {
    "block": lambda count: np.ones(count),
    "spike": lambda count: np.arange(count) == count // 2,
    "comb": lambda count: np.arange(count) % 2,
    "noise": lambda count: np.random.default_rng(0).random(count),
}


def chain(edges, segments, velocity, dispersion, rate=0.0, *, ring=False):
    """Of length 1 and area 1 in all."""
    source, nodes = np.arange(edges), edges + (not ring)
    mesh = Mesh(nodes, source, (source + 1) % nodes, np.full(edges, 1 / edges), np.full(edges, segments))
    return mesh, Coefficients(*(np.full(edges, float(value)) for value in (1, velocity, dispersion, rate)))


def closed(mesh):
    return Boundary.fed_by(np.zeros(mesh.node_count))


def assert_within_estimate(found, expected, outcome, tolerance=1e-6):
    peak = max(np.abs(expected).max(), np.abs(outcome.node_concentration).max())
    assert np.abs(found - expected).max() / peak <= outcome.error <= tolerance


@pytest.mark.parametrize("edges", [1, 10])
@pytest.mark.parametrize("shape", STARTS)
@pytest.mark.parametrize("peclet", PECLETS)
def test_a_pulse_drifts_and_spreads_as_on_an_endless_line(peclet, shape, edges):
    time = min(1e-4, 0.3 / max(peclet, 1))  # too short to reach an end
    mesh, coefficients = chain(edges, 100 // edges, peclet, 1, rate=0.3 / time)
    start = np.zeros(100)
    start[20:30] = STARTS[shape](10)
    outcome = advance(mesh, coefficients, closed(mesh), start, time, 1e-6)
    expected = math.exp(-0.3) * exact.drifting(np.linspace(0, 1, 101), start, peclet * time, math.sqrt(4 * time))
    assert_within_estimate(outcome.density, expected, outcome)


def test_nothing_shows_at_a_dead_end_that_the_pulse_has_yet_to_reach():
    """Later it piles up there, 500 times as high as the peak is now. An inversion aliases that into the present."""
    mesh, coefficients = chain(1, 100, velocity=1, dispersion=1e-4, rate=1)
    outcome = advance(mesh, coefficients, closed(mesh), (np.arange(100) // 10 == 2) * 1.0, 0.3, 1e-6)
    assert abs(outcome.node_concentration[1]) <= outcome.error * outcome.density.max() < 1e-6


@pytest.mark.parametrize("edges", [1, 5])
@pytest.mark.parametrize("laps", [0.4, 1, 7.3])
@pytest.mark.parametrize("shape", ["spike", "comb", "noise"])
@pytest.mark.parametrize("peclet", PECLETS)
def test_a_pulse_circles_a_ring(peclet, shape, laps, edges):
    time, start = laps / max(peclet, 100), STARTS[shape](30) * 1.0
    mesh, coefficients = chain(edges, 30 // edges, peclet, 1, ring=True)
    outcome = advance(mesh, coefficients, closed(mesh), start, time, 1e-6)
    expected = exact.drifting(np.linspace(0, 1, 31), start, peclet * time, math.sqrt(4 * time), period=1)
    assert_within_estimate(outcome.density, expected, outcome)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("peclet", PECLETS)
def test_a_front_from_a_fixed_concentration_follows_ogata_and_banks(peclet, tolerance):
    time = min(1e-3, 0.5 / max(peclet, 1))
    mesh, coefficients = chain(200, 1, peclet, 1)
    boundary = Boundary(np.zeros(201), np.append(1, np.full(200, np.nan)), np.zeros(201))
    outcome = advance(mesh, coefficients, boundary, np.zeros(200), time, tolerance)
    expected = exact.front(np.linspace(0, 1, 201), time, peclet, 1)
    assert_within_estimate(outcome.node_concentration, expected, outcome, tolerance)


@pytest.mark.parametrize("peclet", PECLETS)
def test_the_total_approaches_supply_over_delivery_rate(peclet):
    mesh, coefficients = chain(3, 4, peclet, 1, rate=2)
    outcome = advance(mesh, coefficients, Boundary.fed_by(np.array([5.0, 0, 0, 0])), np.zeros(12), 0.7, 1e-6)
    amount = 5 / 2 * -math.expm1(-2 * 0.7)
    assert outcome.density @ mesh.segment_length == pytest.approx(amount, rel=1e-6)
    assert outcome.delivered == pytest.approx(5 * 0.7 - amount, rel=1e-6)


@pytest.mark.parametrize("peclet", PECLETS)
def test_the_steady_state_decays_exponentially_towards_an_outflow_that_mimics_an_endless_edge(peclet):
    mesh, coefficients = chain(4, 1, peclet, 1, rate=3)
    carried = (peclet + math.sqrt(peclet**2 + 12)) / 2
    boundary = Boundary(np.zeros(5), np.append(2, np.full(4, np.nan)), np.append(np.zeros(4), carried))
    outcome = steady(mesh, coefficients, boundary)
    assert outcome.node_concentration == pytest.approx(2 * np.exp(-3 / carried * np.linspace(0, 1, 5)), rel=1e-11)
    assert outcome.supplied == pytest.approx(2 * carried, rel=1e-11)
    assert outcome.delivered == pytest.approx(2 * carried * -math.expm1(-3 / carried), rel=1e-11)


def test_what_is_left_after_long_decay_keeps_its_relative_accuracy():
    mesh, coefficients = chain(1, 20, 0, 1e-3, rate=100, ring=True)
    start = STARTS["noise"](20)
    outcome = advance(mesh, coefficients, closed(mesh), start, 1.0, 1e-6)
    expected = math.exp(-100) * exact.drifting(np.linspace(0, 1, 21), start, 0, math.sqrt(4e-3), period=1)
    assert_within_estimate(outcome.density, expected, outcome)
