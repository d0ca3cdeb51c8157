"""What must hold on every network, tried on seeded random ones with loops, islands and sizes six orders apart."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from adn._core.errors import InputError
from adn._solver.problem import Boundary, Coefficients, Mesh
from adn._solver.stepwise import advance_quietly, steady
from tests.transport.exact import in_many_digits, steady_in_many_digits
from tests.transport.hard_networks import Problem, concentrations, hard_problem

TOLERANCE = 1e-6
SEEDS = range(60)


@cache
def solved(seed):
    problem = hard_problem(seed)
    return problem, advance_quietly(*problem, TOLERANCE)


def uncertainty(problem, outcome):
    """The error that the solver admits to, as a concentration."""
    return outcome.error * np.abs(concentrations(problem, outcome)).max()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tolerance_is_met_unless_the_network_has_been_washed_out(seed):
    problem, outcome = solved(seed)
    start = (problem.density / np.repeat(problem.coefficients.area, problem.mesh.segments)).max()
    assert outcome.error <= TOLERANCE or np.abs(concentrations(problem, outcome)).max() < 1e-7 * start


@pytest.mark.parametrize("seed", SEEDS)
def test_the_budget_closes(seed):
    problem, outcome = solved(seed)
    before, after = (density @ problem.mesh.segment_length for density in (problem.density, outcome.density))
    terms = np.array([before, outcome.supplied, -after, -outcome.delivered, -outcome.drained])
    assert abs(terms.sum()) <= TOLERANCE * np.abs(terms).max()


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_negative_beyond_the_error_estimate(seed):
    assert concentrations(*solved(seed)).min() >= -uncertainty(*solved(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_edges_changes_nothing(seed):
    problem, outcome = solved(seed)
    mesh, boundary = problem.mesh, problem.boundary
    edge = np.repeat(np.arange(len(mesh.length)), mesh.segments)
    source = mesh.node_count + np.arange(len(edge))  # each segment becomes an edge
    target = source + 1
    source[mesh.first_segment[:-1]], target[mesh.first_segment[1:] - 1] = mesh.source, mesh.target
    none = np.zeros(len(edge))
    split = Problem(
        Mesh(mesh.node_count + len(edge), source, target, mesh.segment_length, np.ones_like(edge)),
        Coefficients(*(values[edge] for values in vars(problem.coefficients).values())),
        Boundary(*map(np.append, vars(boundary).values(), (none, none + np.nan, none))),
        problem.density,
        problem.duration,
    )
    other = advance_quietly(*split, TOLERANCE)
    whole = concentrations(problem, outcome)
    difference = np.abs(concentrations(split, other)[: len(whole)] - whole).max()
    assert difference <= uncertainty(problem, outcome) + uncertainty(split, other)


@pytest.mark.parametrize("seed", SEEDS)
def test_results_add_up_as_their_sources_do(seed):
    problem, outcome = solved(seed)
    inflow, fixed, outflow, *_ = vars(problem.boundary).values()
    parts = [
        problem._replace(boundary=Boundary(a * inflow, b * fixed, outflow), density=c * problem.density)
        for a, b, c in np.eye(3)
    ]
    pairs = [(part, advance_quietly(*part, TOLERANCE)) for part in parts]
    difference = sum(concentrations(*pair) for pair in pairs) - concentrations(problem, outcome)
    assert np.abs(difference).max() <= sum(uncertainty(*pair) for pair in [*pairs, (problem, outcome)])


@pytest.mark.parametrize("seed", SEEDS)
def test_reversing_every_edge_changes_nothing(seed):
    problem, outcome = solved(seed)
    mesh, coefficients = problem.mesh, problem.coefficients
    turned = Mesh(
        mesh.node_count, *(each[::-1].copy() for each in (mesh.target, mesh.source, mesh.length, mesh.segments))
    )
    backwards = Coefficients(*(values[::-1].copy() for values in vars(coefficients).values()))
    backwards = replace(backwards, velocity=-backwards.velocity)
    other = advance_quietly(turned, backwards, problem.boundary, problem.density[::-1], problem.duration, TOLERANCE)
    difference = concentrations(problem, replace(other, density=other.density[::-1])) - concentrations(problem, outcome)
    assert np.abs(difference).max() <= 2 * uncertainty(problem, outcome)


@pytest.mark.parametrize("seed", [*SEEDS, 1361])  # in the last, resource is about to pile up at a weak outflow
def test_the_error_estimate_covers_the_distance_to_a_finer_solve(seed):
    problem, outcome = solved(seed)
    finer = advance_quietly(*problem, 1e-9)
    difference = np.abs(concentrations(problem, outcome) - concentrations(problem, finer)).max()
    assert difference <= uncertainty(problem, outcome) + uncertainty(problem, finer)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_steady_state_is_the_limit_of_long_times_or_there_is_none(seed):
    problem = hard_problem(seed, most_peclet=30, most_segments=3)
    mesh, expected = problem.mesh, steady_in_many_digits(problem)
    amount = np.bincount(np.repeat(mesh.source, mesh.segments), problem.density * mesh.segment_length, mesh.node_count)
    if expected.max() > 1e80:
        with pytest.raises(InputError, match="no steady state"):
            steady(*problem[:3], lambda: amount)
    else:
        outcome = steady(*problem[:3], lambda: amount)
        assert np.abs(concentrations(problem, outcome) - expected).max() <= uncertainty(problem, outcome) + 1e-50


def small_problems(count):
    """With the terms that Euler summation needs, which grow with √(u²t/D). Those that need many are passed over."""
    for seed in range(count):
        problem = hard_problem(seed, most_peclet=300, most_nodes=4, most_segments=3)
        coefficients = problem.coefficients
        terms = 40 + int(3 * math.sqrt((coefficients.velocity**2 / coefficients.dispersion).max() * problem.duration))
        if terms < 150:
            yield pytest.param(problem, terms, id=str(seed), marks=[pytest.mark.slow] * (seed >= 12))


@pytest.mark.parametrize(("problem", "terms"), list(small_problems(90)))
def test_the_error_estimate_covers_the_error_against_fifty_digits(problem, terms):
    outcome = advance_quietly(*problem, TOLERANCE)
    assert np.abs(concentrations(problem, outcome) - in_many_digits(problem, terms)).max() <= uncertainty(
        problem, outcome
    )
