"""Pandas tables and NetworkX graphs are read as files are."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import adn
from tests.formats.files import EDGES, NODES, folder, refusal
from tests.growth.colonies import looped_colony

pytestmark = pytest.mark.filterwarnings("error::adn.AdnWarning")

nodes, edges = (pd.read_csv(io.StringIO(text)) for text in (NODES, EDGES))
untimed = {time_h: rows.drop(columns="time_h") for time_h, rows in edges.groupby("time_h")}


def graph_at(time_h):
    graph = nx.from_pandas_edgelist(untimed[time_h], edge_attr=True)
    nx.set_node_attributes(graph, {row.node: (row.x, row.y) for row in nodes.itertuples()}, "pos")
    graph.nodes["a"]["inoculum"] = True
    return graph


def content(series):
    """Each edge's ends, length and areas, whatever their order and direction."""
    ends = (
        sorted(map(tuple, series.xy_mm[[a, b]].tolist())) for a, b in zip(series.source, series.target, strict=True)
    )
    sizes = zip(ends, series.length_mm.tolist(), series.area_mm2.T.tolist(), strict=True)
    return series.time_h.tolist(), sorted(series.xy_mm[series.inoculum].tolist()), sorted(sizes)


@pytest.mark.parametrize(
    ("network", "node_table"),
    [
        (edges, nodes),
        (edges.set_index(["time_h", "source"]), nodes.set_index("node").rename_axis(None).convert_dtypes()),
        (edges.assign(time_h=pd.to_timedelta(edges.time_h, "h")).rename(columns={"time_h": "Time"}), nodes),
        (edges.assign(length_mm=np.nan, edge=None).astype({"source": "category"}), nodes.astype({"inoculum": bool})),
        (untimed, nodes),
        (untimed, {24: nodes[:2], 48: nodes}),
        ({48: graph_at(48), pd.Timedelta(days=1): graph_at(24)}, None),
    ],
)
def test_tables_and_graphs_give_what_their_files_give(tmp_path, network, node_table):
    expected = adn.read_series(folder(tmp_path), mm_per_unit=2)
    assert content(adn.read_series(network, nodes=node_table, mm_per_unit=2)) == content(expected)


def test_a_series_comes_back_from_its_own_graphs():
    colony = looped_colony(0)
    back = adn.read_series([colony.to_networkx(frame) for frame in range(len(colony.time_h))])
    assert content(back) == content(colony)
    assert set(back.edge) == set(colony.edge)


def test_nodes_may_be_numbers_or_pairs_and_a_first_graph_may_be_empty():
    grid = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(grid, {node: node for node in grid}, "pos")
    nx.set_edge_attributes(grid, 0.25, "area_mm2")
    for graph, first in ((grid, "0,0"), (nx.convert_node_labels_to_integers(grid), 0)):
        assert adn.read_series({12: nx.Graph(), 24: graph}, inoculum=first).volume_mm3.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("network", "node_table", "cause"),
    [
        (edges, None, "Add `nodes=`"),
        (edges.assign(diameter_mm=[1, np.nan, 1]), nodes, "the edges, row 1: diameter_mm is blank"),
        (edges, nodes[:2], "target 'c' is not a node in the nodes"),
        (edges.rename(columns={"diameter_mm": "diameter"}), nodes, "has no unit"),
        (pd.concat([edges, edges[2:]]), nodes, "repeats row 2"),
        ([graph_at(24), graph_at(48)], None, "a frame's time is None"),
        ({"day 1": graph_at(24)}, None, "age in hours"),
        ({24: nx.path_graph(2)}, None, "the nodes of the graph at 24 h: has no column x"),
        ((nodes, edges), None, "is a tuple"),
        ("tray", nodes, "`nodes` goes with a pandas table"),
    ],
)
def test_they_get_the_checks_that_files_get(network, node_table, cause):
    assert cause in refusal(adn.read_series, network, nodes=node_table)


def test_a_frame_that_is_left_out_is_not_read(tmp_path):
    folder(tmp_path / "1", edges="damaged")
    folder(tmp_path / "2", edges=untimed[48].to_csv(index=False))
    for network, node_table in ((tmp_path / "{day}", None), (edges, nodes)):
        assert adn.read_series(network, nodes=node_table, reading={"leave_out_h": 24}).time_h.tolist() == [48]
    with pytest.warns(adn.AdnWarning, match="no frame has that time"):
        adn.read_series(edges, nodes=nodes, reading={"leave_out_h": [2]})
