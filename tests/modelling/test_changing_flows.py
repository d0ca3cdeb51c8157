"""Flows that change in steps, inlets and tanks: against closed forms, invariants and a plain method of lines."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

import adn
from adn._networks import history as convergence

pytestmark = pytest.mark.filterwarnings("error")


def pipe(**given):
    return adn.Network(["in"], ["out"], **{"length": 1, "area": 1, "dispersion": 0.05} | given)


def closes(solution):
    budget = solution.budget
    return (budget.imbalance.abs() < 1e-6 * (budget.initial + budget.supplied.abs())).all()


@pytest.mark.parametrize("tolerance", [None, pytest.param(1e-5, marks=pytest.mark.slow)])
def test_a_pulse_that_goes_there_and_back_is_within_the_estimate(tolerance):
    start = pd.DataFrame({"edge": [0], "segment": [15], "concentration": [1.0]})
    velocity, dispersion = adn.Steps({0: 2, 1: 3, 2: -1}), adn.Steps({0: 0.01, 1.5: 0.04})
    line = pipe(length=40, segments=40)
    solution = adn.solve(line, 4, initial=start, velocity=velocity, dispersion=dispersion, tolerance=tolerance)
    width = 2 * math.sqrt(0.01 * 1.5 + 0.04 * 2.5)

    def twice_integrated(x):
        return (x * erf(x / width) + width / math.sqrt(math.pi) * np.exp(-((x / width) ** 2))) / 2

    exact = np.diff(twice_integrated(np.arange(-19.0, 23)), 2)  # it has moved from 15 to 18
    error = abs(solution.segments.concentration - exact).max() / exact.max()
    assert error < solution.budget.error_estimate.item() < (tolerance or 1e-3)
    assert closes(solution)


def test_a_tank_of_constant_volume_is_exact():
    times = np.array([0, 1, 7])
    given = {"tank_volume": {"tank": 6}, "tank_concentration": {"tank": 5}, "inflow": {"tank": 1}}
    network = adn.Network(["a"], ["tank"], length=1e-7, area=2, velocity=1, dispersion=1)
    solution = adn.solve(network, [*times, "steady"], inflow_concentration={"a": 3}, outflow={"tank": 2}, **given)
    exact = 3.5 + 1.5 * np.exp(-np.append(times, np.inf) / 3)
    assert solution.tanks.concentration.to_numpy() == pytest.approx(exact, rel=1e-6)
    assert solution.tanks.amount.to_numpy() == pytest.approx(6 * exact, rel=1e-6)
    assert closes(solution)


@pytest.mark.parametrize("volume", [pytest.param(0, marks=pytest.mark.slow), 2, 20])
def test_a_tank_that_fills_and_drains_follows_its_equation(volume):
    """With 3 in and 1 out, V = V₀ + 2t and (1 − c) V^(3/2) stays as it is. Draining alone leaves c as it is."""
    network = adn.Network(["a"], ["tank"], length=1e-7, area=1, dispersion=1)
    given = {"velocity": adn.Steps({0: 3, 2: 0}), "inflow_concentration": {"a": 1}, "outflow": {"tank": 1}}
    solution = adn.solve(network, [1, 2, 5], tank_volume={"tank": volume}, **given)
    exact = 1 - (volume / (volume + np.array([2, 4, 4]))) ** 1.5
    assert list(solution.tanks.volume) == pytest.approx(volume + np.array([2, 4, 1]))
    assert (abs(solution.tanks.concentration - exact) / exact < solution.budget.error_estimate + 1e-6).all()
    assert closes(solution)


def test_a_uniform_concentration_stays_while_flows_turn_and_a_tank_empties():
    network = adn.Network(["a", "b", "b"], ["b", "tank", "c"], length=[1, 2, 1], area=[2, 1, 1], dispersion=0.1)
    velocity = pd.DataFrame([[2, 1, 1], [0.5, -1, 1], [-0.2, -1, 0], [1, 1, 0]], index=[0, 1, 2, 3])
    given = {"inflow_concentration": {"a": 7}, "tank_volume": {"tank": 1}, "draw_off": True}
    solution = adn.solve(network, [0.5, 2.5, 3, 4], initial=7, velocity=velocity, **given)
    assert np.allclose(solution.segments.concentration, 7, rtol=1e-5)
    assert np.allclose(solution.nodes.concentration, 7, rtol=1e-5)
    assert list(solution.tanks.volume) == pytest.approx([1.5, 0.5, 0, 1])
    assert closes(solution)


@pytest.mark.slow
def test_a_pipe_into_a_tank_agrees_with_finite_differences():
    cells, dispersion, decay = 400, 0.05, 0.3

    def rates(time, state, velocity):
        """Central differences; the last value is the amount in the tank, whose concentration ends the pipe."""
        tank = state[-1] / (0.5 + min(time, 1) - 0.6 * max(time - 1, 0))
        inner = velocity * (state[:-2] + state[1:-1]) / 2 - dispersion * cells * np.diff(state[:-1])
        entering = velocity * (2.0 * (time < 0.4) if velocity > 0 else state[0])
        flux = np.r_[entering, inner, velocity * tank - 2 * dispersion * cells * (tank - state[-2])]
        return np.r_[-cells * np.diff(flux) - decay * state[:-1], flux[-1]]

    state = np.zeros(cells + 1)
    for span, velocity in (((0, 0.4 - 1e-12), 1), ((0.4, 1), 1), ((1, 2), -0.6)):
        options = {"method": "LSODA", "lband": 1, "uband": 1, "rtol": 1e-8, "atol": 1e-10}
        state = solve_ivp(rates, span, state, args=(velocity,), **options).y[:, -1]
    solution = adn.solve(
        pipe(delivery_rate=decay, segments=4),
        2,
        velocity=adn.Steps({0: 1, 1: -0.6}),
        inflow_concentration={"in": adn.Steps({0: 2, 0.4: 0})},
        tank_volume={"out": 0.5},
        tolerance=1e-4,
    )
    assert solution.segments.concentration.to_numpy() == pytest.approx(state[:-1].reshape(4, -1).mean(1), abs=1e-4)
    assert solution.tanks.amount.item() == pytest.approx(state[-1], abs=1e-4)
    assert closes(solution)


def test_a_part_that_is_closed_at_last_keeps_what_it_then_holds():
    given = {"initial": 2, "outflow": {"out": adn.Steps({0: 0.5, 1: 0})}, "tank_volume": {"out": 3}}
    solution = adn.solve(pipe(), [1, "steady"], **given)
    assert list(solution.budget.amount) == pytest.approx([7, 7])
    assert solution.nodes.concentration.to_numpy() == pytest.approx(2)


def test_steps_that_change_nothing_leave_the_answer_exact():
    given = {"inflow": {"in": 1}, "outflow": {"out": 1}}
    stepped = adn.solve(pipe(), 3, velocity=adn.Steps({0: 1, 1: 1, 9: 5}), **given)
    pd.testing.assert_frame_equal(stepped.segments, adn.solve(pipe(velocity=1), 3, **given).segments)


def test_a_tolerance_that_is_missed_is_said(monkeypatch):
    monkeypatch.setattr(convergence, "_MOST_PARTS", 0)
    with pytest.warns(adn.AdnWarning, match="1 of the 2 times.*off by more than the tolerance of 1e-06"):
        adn.solve(pipe(), [0.2, 0.6], velocity=adn.Steps({0: 1, 0.5: -1}), inflow={"in": 1}, tolerance=1e-6)


def test_an_inlet_that_no_fluid_enters_is_named():
    with pytest.warns(adn.AdnWarning, match="no effect at out"):
        adn.solve(pipe(velocity=1), 1, inflow_concentration={"out": 1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tank_volume": {"in": 1.5}}, "'in' runs empty at the time 1.5"),
        ({"tank_volume": {"out": 1}, "times": "steady"}, "'out' never stops filling"),
        ({"tank_volume": {"out": 1}, "draw_off": ["out"]}, "'out' is a tank"),
        ({"tank_volume": {"out": adn.Steps({1: 1})}}, "a number for each tank"),
        ({"tank_concentration": {"out": 1}}, "no tank_volume"),
        ({"tank_volume": {"out": 1}, "method": "stehfest"}, "takes no tanks"),
        ({"dispersion": adn.Steps({1: 0})}, "dispersion is 0.0, but must be a number above zero"),
        ({"velocity": {1: 2}}, "velocity: the network has no edge 1"),
        ({"velocity": adn.Steps({0: [1, 2]})}, "needs one value or 1"),
        ({"velocity": pd.DataFrame({0: [1, None]})}, "velocity, column 0: The value of the step at 1 is nan"),
        ({"initial": math.nan}, "initial is nan"),
    ],
)
def test_flows_without_an_answer_are_refused_with_their_cause(arguments, message):
    with pytest.raises(adn.InputError, match=message):
        adn.solve(pipe(velocity=1), **{"times": 2} | arguments)
