"""A pandas object is matched by its labels, in whatever order it comes."""

import networkx as nx
import pandas as pd
import pytest

import adn

pytestmark = pytest.mark.filterwarnings("error")
EDGES = pd.DataFrame({"source": [*"abc"], "target": [*"bcd"], "length": [10.0, 2, 5], "dispersion": 1.0})
AREA = pd.Series([1.0, 3, 7])
NAMED = EDGES.assign(edge=[3, 1, 2])
BY_NAME = AREA.set_axis([3, 1, 2]).sort_index()


def areas(network):
    return network.edges.set_index("source").area.to_dict()


@pytest.mark.parametrize(
    ("table", "area"),
    [
        (EDGES.sort_values("length"), AREA[::-1]),
        (EDGES, AREA[::-1]),
        (EDGES.set_axis([*"xyz"]), AREA.set_axis([*"xyz"])[::-1]),
        (EDGES.set_axis([0, 0, 1]), AREA.set_axis([0, 0, 1])),
        (EDGES, pd.Series({5: 9, 2: 7, 0: 1, 1: 3})),
        (NAMED, BY_NAME),
        (NAMED.set_index("edge"), BY_NAME),
        (NAMED.set_axis([1, 2, 3]), BY_NAME.rename_axis("edge")),
        (EDGES.set_index(["source", "target"]), pd.Series({("c", "d"): 7, ("a", "b"): 1, ("b", "c"): 3})),
    ],
)
def test_a_keyword_is_matched_to_the_tables_index_or_to_the_edges_names(table, area):
    assert areas(adn.Network.from_dataframe(table, area=area)) == {"a": 1, "b": 3, "c": 7}


def test_the_arguments_of_a_network_are_matched_to_each_other():
    with pytest.warns(adn.AdnWarning, match="^target, length, area: ") as found:
        network = adn.Network(EDGES.source[::-1], EDGES.target, length=EDGES.length, area=AREA, dispersion=1)
    assert len(found) == 1
    assert network.edges[["source", "target", "length", "area"]].values.tolist()[0] == ["c", "d", 5, 7]


def test_a_series_with_a_fresh_index_beside_a_sorted_table_gets_a_warning():
    table = EDGES.sort_values("length")
    with pytest.warns(adn.AdnWarning, match="area: .* by its index, and not by its order"):
        network = adn.Network.from_dataframe(table, area=AREA)
    assert areas(network) == {"a": 1, "b": 3, "c": 7}
    with pytest.warns(adn.AdnWarning, match="dispersion: .* by its index"):
        adn.solve(network, 0, dispersion=AREA)
    assert areas(adn.Network.from_dataframe(table, area=AREA.loc[table.index])) == {"a": 1, "b": 3, "c": 7}
    assert areas(adn.Network.from_dataframe(table, area=AREA.to_numpy())) == {"b": 1, "c": 3, "a": 7}
    assert areas(adn.Network.from_dataframe(table, area=AREA * 0 + 2)) == {"a": 2, "b": 2, "c": 2}


def test_ends_in_lists_take_a_series_by_name_or_by_number_with_a_warning():
    given = {"source": [*"abc"], "target": [*"bcd"], "length": 1, "dispersion": 1}
    assert areas(adn.Network(**given, edge=[3, 1, 2], area=BY_NAME)) == {"a": 1, "b": 3, "c": 7}
    with pytest.warns(adn.AdnWarning, match="by its index, and not by its order"):
        assert areas(adn.Network(**given, area=AREA[::-1])) == {"a": 1, "b": 3, "c": 7}


def test_a_graphs_edges_are_matched_by_their_ends():
    area = pd.Series({("c", "d"): 7, ("a", "b"): 1, ("b", "c"): 3})
    network = adn.Network.from_networkx(nx.path_graph("abcd"), length=1, area=area, dispersion=1)
    assert areas(network) == {"a": 1, "b": 3, "c": 7}


@pytest.mark.parametrize(
    ("table", "area", "cause"),
    [
        (EDGES[1:], pd.Series([3, 7]), "no entry for 2"),
        (EDGES.set_axis([0, 0, 1]), AREA, "0 occurs twice"),
        (EDGES, pd.concat([AREA, AREA]), "0 occurs twice"),
    ],
)
def test_a_series_that_cannot_be_matched_is_refused(table, area, cause):
    with pytest.raises(adn.InputError, match=f"area is a pandas Series.*{cause}"):
        adn.Network.from_dataframe(table, area=area)


@pytest.mark.parametrize(
    "velocity",
    [
        pd.Series({2: -2, 0: 1, 1: 0}),
        adn.Steps({0: pd.Series([1, 0, -2])[::-1]}),
        pd.DataFrame({"time": [0], 2: [-2], 0: [1]}),
    ],
)
def test_a_velocity_is_matched_to_the_table_that_the_network_came_from(velocity):
    table = EDGES.assign(area=AREA).sort_values("length")
    found = adn.solve(adn.Network.from_dataframe(table), 1, initial=1, velocity=velocity)
    expected = adn.solve(adn.Network.from_dataframe(table, velocity=[0, -2, 1]), 1, initial=1)
    pd.testing.assert_frame_equal(found.segments, expected.segments)


def test_nodes_positions_and_the_start_are_matched_by_their_index():
    positions = pd.DataFrame({"y": [3, 2, 1, 0], "x": 9}, index=[*"dcba"])
    network = adn.Network.from_dataframe(EDGES, area=AREA, positions=positions)
    assert network._xy.tolist() == [[9, 0], [9, 1], [9, 2], [9, 3]]
    start = pd.DataFrame({"edge": [2, 1], "segment": 0, "density": [14, 3], "concentration": [2, 1]})
    solution = adn.solve(network, 0, initial=start.set_index(["edge", "segment"]))
    assert list(solution.segments.concentration) == [0, 1, 2]
    with pytest.raises(adn.InputError, match="node 'a' is listed twice"):
        adn.solve(network, 1, inflow=pd.Series([1, 2], index=[*"aa"]))


def test_an_amount_that_contradicts_the_start_gets_a_warning():
    earlier = adn.solve(adn.Network.from_dataframe(EDGES, area=1), 0, initial=1).segments
    with pytest.warns(adn.AdnWarning, match="amount was not used, and disagrees: segment 0 of edge 1"):
        adn.solve(adn.Network.from_dataframe(EDGES, area=AREA), 0, initial=earlier)
