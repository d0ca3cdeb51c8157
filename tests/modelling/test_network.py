"""A network from arrays, a DataFrame or a NetworkX graph."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import adn

EDGES = pd.DataFrame(
    {"source": ["a", "b", "b"], "target": ["b", "c", "c"], "length": [1.0, 2, 3], "area": 2.0, "velocity": [2.0, 1, 1]}
)


def concentrations(network):
    return adn.solve(network, 1, inflow={"a": 1}).nodes.set_index("node").concentration.to_dict()


def test_arrays_a_table_and_a_graph_give_the_same_answer():
    arrays = adn.Network(["a", "b", "b"], ["b", "c", "c"], length=[1, 2, 3], area=2, velocity=[2, 1, 1], dispersion=1)
    graph = nx.from_pandas_edgelist(EDGES, edge_attr=True, create_using=nx.MultiDiGraph)
    expected = pytest.approx(concentrations(arrays), rel=1e-12)
    assert concentrations(adn.Network.from_dataframe(EDGES, dispersion=1)) == expected
    assert concentrations(adn.Network.from_networkx(graph, dispersion=1)) == expected
    assert concentrations(adn.Network.from_dataframe(arrays.edges)) == expected


def test_tuples_stay_names():
    network = adn.Network.from_networkx(nx.grid_2d_graph(2, 2), length=1, area=1, dispersion=1)
    solution = adn.solve(network, "steady", fixed_concentration={(0, 0): 1, (1, 1): 0})
    found = dict(zip(solution.nodes.node, solution.nodes.concentration, strict=True))
    assert found == pytest.approx({(0, 0): 1, (0, 1): 0.5, (1, 0): 0.5, (1, 1): 0})


def test_a_later_change_to_the_users_array_does_not_reach_the_network():
    length = np.ones(1)
    network = adn.Network([0], [1], length=length, area=1, dispersion=1)
    length[0] = 5
    assert list(network.edges.length) == [1]


def test_a_misspelt_column_does_not_pass_for_no_flow():
    with pytest.raises(adn.InputError, match=r"no 'velocity'.*velocty"):
        adn.Network.from_dataframe(EDGES.rename(columns={"velocity": "velocty"}), dispersion=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"dispersion": [1, 0, 1]}, "dispersion of edge 1 is 0. With D = 0"),
        ({"length": [1, 2]}, "length needs one value or 3"),
        ({"area": [1, -1, 1]}, "area of edge 1 is -1, but must be a number above zero"),
        ({"velocity": [1, None, 1]}, "velocity of edge 1 is None"),
        ({"segments": 1.5}, "must be a whole number"),
        ({"segments": 10**9}, "segments"),
        ({"edge": ["x", "y", "x"]}, "Two edges are named 'x'"),
        ({"target": ["b", None, "c"]}, "target has no name in row 1"),
        ({"positions": {"a": (0, 0), "b": (1, 0)}}, "node 'c' has none"),
    ],
)
def test_a_bad_value_is_refused_by_name(given, message):
    with pytest.raises(adn.InputError, match=message):
        adn.Network.from_dataframe(EDGES, **{"dispersion": 1} | given)
