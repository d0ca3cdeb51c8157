"""An edge's direction is never lost or doubled unnoticed, by whichever route the network comes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import adn
from adn._core.errors import collected_warnings

PIPE = {"length": 1, "area": 1, "dispersion": 0.1}
TURNED = nx.Graph([("b", "c"), ("a", "b")])  # which lists its second edge as ("b", "a")
FED = {"fixed_concentration": {"a": 1}, "draw_off": True}


def codes(make):
    with collected_warnings() as texts:
        make()
    return [text.code for text in texts]


@pytest.mark.parametrize(
    "make",
    [
        lambda: adn.Network.from_networkx(nx.star_graph(3).to_directed(), **PIPE, velocity=1),
        lambda: adn.Network.from_dataframe(nx.to_pandas_edgelist(nx.DiGraph(TURNED)), **PIPE),
        lambda: adn.Network(*np.nonzero(nx.to_numpy_array(TURNED)), **PIPE),
        lambda: adn.Network.from_networkx(nx.MultiGraph([(0, 1), (1, 0), (1, 2), (2, 1)]), **PIPE),
        lambda: adn.Network([0, 1, 2], [1, 2, 1], **PIPE | {"length": [5, 3.0001, 3]}, velocity=[1, 1, -1]),
    ],
    ids=["graph", "table", "adjacency matrix", "multigraph", "one edge, with rounding"],
)
def test_edges_listed_in_both_directions_get_a_warning(make):
    assert codes(make) == ["edges_doubled"]


@pytest.mark.parametrize(
    ("source", "target", "sizes"),
    [
        ([0, 0], [1, 1], {}),
        ([0, 0, 1], [1, 1, 2], {}),
        ([0, 1], [1, 0], {"length": [1, 1.01]}),
        ([0, 1], [1, 0], {"area": [1e-12, 2e-12]}),
        ([0, 0, 1, 1], [0, 0, 1, 1], {}),
        ([0, 1, 2], [1, 0, 3], {"velocity": 2}),
    ],
)
def test_parallel_edges_and_loops_get_none(source, target, sizes):
    assert codes(lambda: adn.Network(source, target, **PIPE | sizes)) == []


def test_the_warning_is_not_repeated_when_flows_change():
    with pytest.warns(adn.AdnWarning, match="2 edges come in pairs .* between 0 and 1"):
        ring = adn.Network([0, 1], [1, 0], **PIPE | {"dispersion": 10})
    assert codes(lambda: adn.solve(ring, 0.01, initial=1, velocity=adn.Steps({0: 1, 0.005: 2}))) == []


def test_a_velocity_of_an_undirected_graph_is_refused():
    with pytest.raises(adn.InputError, match="Use a DiGraph"):
        adn.Network.from_networkx(TURNED, **PIPE, velocity=1)


@pytest.mark.parametrize("velocity", [1, [1, 1], pd.Series([1, 1]), adn.Steps({0: 0, 2: 1}), adn.Steps({0: [1, 1]})])
def test_it_is_refused_by_solve_too(velocity):
    with pytest.raises(adn.InputError, match="Use a DiGraph"):
        adn.solve(adn.Network.from_networkx(TURNED, **PIPE), 5, velocity=velocity, **FED)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_velocity_that_names_its_edges_ends_states_the_direction(form):
    velocity = form({("b", "c"): 1, ("b", "a"): -1})
    solution = adn.solve(adn.Network.from_networkx(TURNED, **PIPE), "steady", velocity=velocity, **FED)
    assert solution.nodes.concentration.to_numpy() == pytest.approx(1)
    with pytest.raises(adn.InputError, match="Use a DiGraph"):
        adn.solve(adn.Network.from_networkx(TURNED, **PIPE, edge=[*"xy"]), 5, velocity=form({"x": 1, "y": 1}))


def test_an_edge_that_a_table_took_from_an_undirected_graph_gets_a_warning():
    network = adn.Network.from_dataframe(nx.to_pandas_edgelist(TURNED), **PIPE, velocity=1)
    with pytest.warns(adn.AdnWarning, match="appears or vanishes at 'b'"):
        adn.solve(network, 5, **FED)
    assert codes(lambda: adn.solve(network, 5, inflow_concentration={"b": 0}, **FED)) == []


def test_speeds_in_place_of_velocities_get_a_warning():
    network, velocity = adn.Network([*"abdc"], [*"bcbd"], **PIPE), np.array([3, 2, -1, 0])
    assert codes(lambda: adn.solve(network, 0, velocity=velocity)) == []
    assert codes(lambda: adn.solve(network, 0, velocity=abs(velocity))) == ["edges_reversed"]
    assert codes(lambda: adn.solve(network, 0, velocity=adn.Steps({0: velocity, 1: abs(velocity)}))) == [
        "edges_reversed"
    ]


def test_currents_that_are_not_meant_to_balance_get_none():
    grid = adn.Network.from_networkx(nx.DiGraph(list(nx.grid_2d_graph(4, 4).edges)), **PIPE, velocity=1)
    meeting = adn.Network([*"ac"], [*"bb"], **PIPE, velocity=1)
    side_by_side = adn.Network([*"aa"], [*"bb"], **PIPE, velocity=1)
    assert codes(lambda: adn.solve(side_by_side, 0)) == []
    assert codes(lambda: adn.solve(grid, 0)) == codes(lambda: adn.solve(meeting, 0, **FED)) == []
