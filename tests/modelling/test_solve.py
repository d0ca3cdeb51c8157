"""`adn.solve` as a modeller uses it."""

import math

import numpy as np
import pandas as pd
import pytest

import adn
from tests.transport import exact


def network(ends="ab bc", **given):
    source, target = zip(*ends.split(), strict=True)
    return adn.Network(source, target, **{"length": 1, "area": 1, "dispersion": 1, "segments": 4} | given)


def spike(density=4.0):
    """An amount of 1 at the source of edge 0."""
    return pd.DataFrame({"edge": [0], "segment": [0], "density": [density]})


def at_nodes(solution):
    return solution.nodes.pivot(index="time", columns="node", values="concentration")


def test_several_times_and_the_steady_state_come_from_one_solve():
    solution = adn.solve(network(delivery_rate=0.5, velocity=2), [0, 1, 3, "steady"], inflow={"a": 2})
    budget = solution.budget
    assert list(budget.time) == [0, 1, 3, math.inf]
    assert list(budget.amount) == pytest.approx(list(4 * -np.expm1(-0.5 * budget.time)), rel=1e-6)
    assert list(solution.segments.groupby("time").amount.sum()) == pytest.approx(list(budget.amount))
    assert list(budget.supplied) == pytest.approx([0, 2, 6, 2])
    assert budget.imbalance.abs().max() < 1e-6
    assert (budget.error_estimate <= 1e-6).all()


def test_at_time_zero_the_start_comes_back_and_a_node_takes_the_limit_of_short_times():
    start = pd.DataFrame({"edge": [0, 1], "segment": [3, 0], "concentration": [1.0, 5.0]})
    solution = adn.solve(network(area=[1, 2], dispersion=[1, 9]), [0, 1e-9], initial=start)
    assert list(solution.segments.query("time == 0").concentration) == [0, 0, 0, 1, 5, 0, 0, 0]
    assert list(at_nodes(solution).b) == pytest.approx([31 / 7] * 2, rel=1e-6)


def test_each_kind_of_node_condition_holds_at_steady_state():
    solution = adn.solve(network(), "steady", fixed_concentration={"a": 1}, inflow={"b": 3}, outflow={"c": 1})
    assert list(at_nodes(solution).iloc[0]) == pytest.approx([1, 8 / 3, 4 / 3], rel=1e-10)  # three resistors
    assert solution.budget.drained[0] == pytest.approx(4 / 3, rel=1e-10)


def test_a_fixed_concentration_that_steps_down_sends_a_second_front():
    line = adn.Network(range(100), range(1, 101), length=0.1, area=1, velocity=1, dispersion=0.01)
    solution = adn.solve(line, 5, fixed_concentration={0: adn.Steps({1: 2, 3: 0.5})})
    x = np.linspace(0, 10, 101)
    expected = 2 * exact.front(x, 4, 1, 0.01) - 1.5 * exact.front(x, 2, 1, 0.01)
    assert np.abs(solution.nodes.concentration - expected).max() <= 1e-6 * expected.max()


def test_a_closed_network_keeps_what_a_pulse_of_inflow_brought():
    solution = adn.solve(network(), [0.5, 2, 10, "steady"], inflow={"a": adn.Steps({1: 2, 4: 0})})
    assert list(solution.budget.amount) == pytest.approx([0, 2, 6, 6], rel=1e-6)
    assert list(at_nodes(solution).loc[math.inf]) == pytest.approx([3, 3, 3])


def test_parallel_edges_act_as_one_of_their_joint_area():
    two = adn.solve(network("ab ba", area=[1, 3], velocity=[5, -5]), 0.2, inflow={"a": 1})
    one = adn.solve(network("ab", area=4, velocity=5), 0.2, inflow={"a": 1})
    assert list(two.nodes.concentration) == pytest.approx(list(one.nodes.concentration), rel=1e-6)


@pytest.mark.filterwarnings("ignore:2 edges come in pairs")
@pytest.mark.parametrize("ends", ["aa", "ab ba", "ab bc ca"])
def test_a_ring_without_delivery_evens_out(ends):
    solution = adn.solve(network(ends, velocity=7), [50, "steady"], initial=spike())
    assert solution.segments.concentration.to_numpy() == pytest.approx(1 / len(ends.split()), rel=1e-6)


def test_an_island_and_a_lone_node_get_nothing():
    solution = adn.solve(network("ab cd", nodes=["z"], delivery_rate=[1, 0]), [1, "steady"], inflow={"a": 1})
    assert (at_nodes(solution)[["c", "d", "z"]] == 0).all(axis=None)
    assert (at_nodes(solution)[["a", "b"]] > 0).all(axis=None)


def test_resistances_six_orders_apart_add_in_series():
    line = network("ab bc cd", length=[1e-6, 1, 1], area=[1, 1e-6, 1])
    found = adn.solve(line, "steady", fixed_concentration={"a": 1, "d": 0}).nodes.concentration
    assert found[2] == pytest.approx(1 / (1e-6 + 1e6 + 1), rel=1e-9)


def test_a_closed_edge_settles_into_the_exponential_profile():
    solution = adn.solve(network("ab", velocity=3), "steady", initial=spike())
    assert list(solution.nodes.concentration) == pytest.approx([3 / math.expm1(3), -3 / math.expm1(-3)], rel=1e-9)


def test_a_tolerance_out_of_reach_is_said():
    with pytest.warns(adn.AdnWarning, match="more than the tolerance of 1e-15"):
        solution = adn.solve(network(), 1, inflow={"a": 1}, tolerance=1e-15)
    assert 1e-15 < solution.budget.error_estimate[0] < 1e-9


def test_a_network_that_is_washed_out_warns_and_gives_the_size_of_the_error():
    with pytest.warns(adn.AdnWarning, match=r"may be off by \S+e-\d\d,"):
        solution = adn.solve(network(velocity=100), 5, initial=spike(), outflow={"c": 100})
    assert solution.segments.concentration.abs().max() < 1e-12


@pytest.mark.parametrize(
    ("edges", "arguments", "message"),
    [
        ({}, {"times": "steady", "inflow": {"a": 1}}, "no steady state.*piles up"),
        ({"velocity": 1e4}, {"times": "steady", "fixed_concentration": {"a": 1}}, "sweeps resource into a dead end"),
        ({"ends": "aa", "velocity": 1e9, "dispersion": 1e-9}, {"initial": spike()}, "fronts too sharp"),
        ({"ends": "ab bc ca", "velocity": 1e8, "dispersion": 1e-3}, {"initial": spike()}, "fronts too sharp"),
        ({"nodes": ["z"]}, {"inflow": {"z": 1}}, "nowhere to go"),
        ({}, {"times": -1}, "-1, but must be a number, zero or more"),
        ({}, {"times": []}, "times is empty"),
        ({}, {"inflow": {"q": 1}}, "inflow: the network has no node 'q'"),
        ({}, {"inflow": {"a": math.nan}}, "inflow of node 'a' is nan"),
        ({}, {"outflow": {"a": -1}}, "outflow of node 'a' is -1"),
        ({}, {"inflow": {"a": 1}, "fixed_concentration": {"a": 1}}, "cannot also have an inflow"),
        ({}, {"initial": spike().assign(segment=4)}, "no segment 4; they count from 0 to 3"),
        ({}, {"initial": pd.concat([spike(), spike()])}, "listed twice"),
        ({}, {"initial": spike().assign(concentration=7)}, "both density and concentration"),
        ({}, {"method": "stefest"}, "stehfest"),
        ({}, {"tolerance": 0.0}, "between 0 and 1"),
    ],
)
def test_a_problem_without_an_answer_is_refused_with_its_cause(edges, arguments, message):
    with pytest.raises(adn.InputError, match=message):
        adn.solve(network(**edges), **{"times": 1} | arguments)


def test_a_result_can_be_the_next_start():
    line = network(velocity=2, delivery_rate=1, segments=200)
    solution = adn.solve(line, [0.1, 0.3], inflow={"a": 1})
    resumed = adn.solve(line, 0.2, inflow={"a": 1}, initial=solution.segments.query("time == 0.1"))
    assert list(resumed.nodes.concentration) == pytest.approx(list(at_nodes(solution).loc[0.3]), rel=1e-4)


def test_the_map_shows_each_time_on_one_colour_scale():
    solution = adn.solve(network(delivery_rate=1), [1, "steady"], inflow={"a": 1})
    panels = [axes for axes in solution.plot().axes if axes.get_title("left")]
    assert [axes.get_title("left") for axes in panels] == ["t = 1", "steady state"]
    assert np.concatenate([axes.collections[0].get_array() for axes in panels]).tolist() == list(
        solution.segments.concentration
    )
    assert {axes.collections[0].get_clim() for axes in panels} == {(0, solution.segments.concentration.max())}


def test_a_profile_follows_its_path_against_the_direction_of_an_edge():
    figure = adn.solve(network("ab cb"), 1, inflow={"a": 1}).plot(along=[0, 1])
    values, bounds, _ = figure.axes[0].patches[0].get_data()
    assert (np.diff(values) < 0).all()
    assert bounds == pytest.approx(np.linspace(0, 2, 9))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_result_too_large_to_hold_is_refused_at_once():
    network = adn.Network([0], [1], length=1, area=1, dispersion=1, segments=100_000)
    with pytest.raises(adn.InputError, match="200,000,000 segments over all its times"):
        adn.solve(network, range(2001))
    wide = adn.Network(range(10_001), range(1, 10_002), length=1, area=1, dispersion=1)
    with pytest.raises(adn.InputError, match="values over all its steps"):
        adn.solve(wide, 1, velocity=adn.Steps(dict.fromkeys(range(10_000), 1)))
