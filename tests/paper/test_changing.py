"""`continuous` and `incompressible`, against closed forms, invariants and two other solvers."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import adn
from adn._core.settings.model import Model
from adn._growth import transport as changing
from adn._growth.currents import intervals_of, timeline_of
from adn._solver import changing as refine
from adn._solver import stepwise
from adn._solver.finite_volumes import ChangingCoefficients, march
from adn._solver.problem import Boundary, Coefficients, Mesh
from benchmarks import plain_changing
from tests.growth.colonies import looped_colony, series

GIVEN = {"v_final_mm3": 3, "tau_h": 40}
each_solver = pytest.mark.parametrize("solver", ["continuous", "incompressible"])
pytestmark = pytest.mark.filterwarnings("ignore:.*no path to an inoculum", "error:.*may be off by")


def turbulent_colony(seed):
    """A random network whose edges are born, swell, shrink and vanish."""
    random = np.random.default_rng(seed)
    edges = [(random.integers(node), node) for node in range(1, 9)] + [random.integers(9, size=2) for _ in range(3)]
    areas = 10 ** random.uniform(-2, -1, (4, 11)) * (random.random((4, 11)) > 0.2)
    areas[:, 0] = [0.05, 0.08, 0.07, 0.1]
    return series(edges, areas, lengths=list(random.uniform(0.2, 6, 11)))


def difference(first, second):
    """The largest difference in any frame, over that frame's peak."""
    first, second = first.concentration, second.concentration
    peak = second.groupby("time_h").concentration.transform("max")
    return (abs(first.concentration - second.concentration) / peak).max()


def orders(solve, levels):
    """The rates at which the answers at `levels` approach a much finer one."""
    exact = solve(levels[-1] + 3).density
    errors = np.array([abs(solve(level).density - exact).max() for level in levels])
    return np.log2(errors[:-1] / errors[1:])


def one_interval(solver, index):
    """`march` through an interval of the looped colony, given its halvings and steps."""
    colony, model = looped_colony(), Model(solver=solver, segment_mm=6)
    interval = intervals_of(colony, timeline_of(colony, model))[index]
    mesh, coefficients = interval.mesh, changing.changing_coefficients(interval, model, 0.02)
    start, inflow = np.repeat(interval.area_start_mm2, mesh.segments), 0.05 * colony.inoculum[interval.layout.nodes]

    def solve(halvings, steps):
        cells, curved = mesh.segments << max(halvings, 0), np.full(len(mesh.length), halvings >= 0)
        return march(mesh, coefficients, inflow, start, 24.0, cells, curved, np.linspace(0, 1, steps + 1))

    return solve


@each_solver
def test_the_order_in_space_is_near_five(solver):
    solve = one_interval(solver, 2)
    assert orders(lambda level: solve(level, 64), [0, 1, 2]).min() > 4.5


@each_solver
def test_the_order_in_time_is_near_four(solver):
    solve = one_interval(solver, 2)
    assert orders(lambda level: solve(0, 2**level), [2, 3, 4, 5, 6]).min() > 3.5


@each_solver
def test_the_order_is_above_two_where_an_edge_is_born_as_the_error_estimate_assumes(solver):
    solve = one_interval(solver, 1)
    assert orders(lambda level: solve(level - 1, 2 ** (level + 1)), [0, 1, 2, 3]).min() > 2


@each_solver
@pytest.mark.parametrize("seed", range(4))
def test_the_budget_closes_and_nothing_is_negative(solver, seed):
    run = adn.simulate(turbulent_colony(seed), solver=solver, **GIVEN)
    summary, concentration = run.summary, run.concentration.concentration
    assert np.allclose(summary.amount + summary.delivered + summary.stranded, summary.supplied, rtol=1e-9, atol=0)
    assert concentration.min() > -1e-3 * concentration.max()


@each_solver
def test_the_amount_follows_the_growth_curve(solver):
    summary = adn.simulate(looped_colony(), solver=solver, **GIVEN).summary
    assert np.allclose(summary.amount, 3 * (1 - 2 ** (-summary.time_h / 40)), rtol=1e-5)


@each_solver
def test_a_colony_that_does_not_change_agrees_with_stepwise(solver):
    colony = looped_colony()
    still = replace(colony, time_h=colony.time_h - 24, area_mm2=colony.area_mm2[[-1] * 4])
    assert difference(adn.simulate(still, solver=solver, **GIVEN), adn.simulate(still, **GIVEN)) < 1e-4


@pytest.mark.parametrize("peclet", [1, 30, 1000])
@pytest.mark.parametrize("held", ["velocity", "current"])
def test_a_pulse_round_a_ring_of_constant_areas_agrees_with_stepwise(peclet, held):
    mesh = Mesh(3, np.arange(3), np.array([1, 2, 0]), np.array([1, 0.5, 2]), np.array([4, 2, 8]))
    area, dispersion, rate, none = np.array([1, 3, 0.5]), np.full(3, 1 / peclet), np.full(3, 0.3), np.zeros(3)
    start, inflow = 1.0 * (np.arange(14) < 3), np.array([0, 0.1, 0])
    flow = {"velocity": none, "current": none} | {held: 1 / area if held == "velocity" else np.ones(3)}
    coefficients = ChangingCoefficients(
        area_start=area,
        area_end=area,
        progress=np.asarray,
        uptake=none,
        dispersion=dispersion,
        delivery_rate=rate,
        **flow,
    )
    found = refine.advance(mesh, coefficients, inflow, start, 3.0)
    constant = Coefficients(area, 1 / area, dispersion, rate)
    exact = stepwise.advance(mesh, constant, Boundary.fed_by(inflow), start, 3.0, 1e-6)
    found_c, exact_c = (each.density / np.repeat(area, mesh.segments) for each in (found, exact))
    assert abs(found_c - exact_c).max() / exact_c.max() < found.error + 1e-6 < 1e-3


def test_only_incompressible_keeps_a_uniform_concentration_uniform():
    """Each frame adds the same volume, so the constant supply enters at a constant concentration."""
    areas = np.array([[4, 2, 2, 0, 0], [6, 1, 4, 3, 2], [9, 0, 3, 8, 4]]) / 100
    colony = series([(0, 1), (1, 2), (1, 3), (3, 4), (4, 1)], areas)
    fed_at = (3 * np.log(2) / 40) / (colony.volume_mm3[0] / 24)

    def departure(solver):
        run = adn.simulate(colony, solver=solver, delivery_factor=0, **GIVEN)
        return abs(run.concentration.concentration / fed_at - 1).max()

    assert departure("incompressible") < 1e-6
    assert departure("continuous") > 0.01


@each_solver
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_plain_finite_volumes_agree(solver, seed, monkeypatch):
    found = adn.simulate(turbulent_colony(seed), solver=solver, **GIVEN)
    plain = partial(plain_changing.advance_changing, cells_per_segment=12, steps=100)
    monkeypatch.setattr(changing, "advance_changing", plain)
    assert difference(found, adn.simulate(turbulent_colony(seed), solver=solver, **GIVEN)) < 1e-3


def test_an_answer_that_misses_the_tolerance_comes_with_a_warning(monkeypatch):
    monkeypatch.setattr(refine, "_MOST_CELLS", 0)
    colony = series([(0, 1), (1, 2)], [[1e-3, 1e-3], [1e-3, 3e-3], [1e-3, 3.5e-3]], lengths=[40.0, 40.0])
    with pytest.warns(adn.AdnWarning, match="continuous solver may be off by"):
        run = adn.simulate(colony, solver="continuous", diffusion_mm2_per_s=1e-7, vessel_radius_um=0, **GIVEN)
    assert run.summary.error_estimate.max() > 1e-3
