"""What R, spreadsheets, igraph and microscopes mean by their files."""

from dataclasses import replace
from math import nan

import networkx as nx
import numpy as np
import pytest
import xlwt

import adn
from adn._core.errors import collected_warnings
from adn._core.settings.reading import Reading
from adn._io.results import read_snapshot, write_snapshot
from adn._io.sheet import read_sheet
from adn._io.table_files import read_table
from adn._networks.vessels.reader import read_vessels
from tests.formats.files import CORDS, EDGES, NODES, cords, folder, read, read_and_warnings, refusal, write


def test_rs_na_is_blank_in_a_network(tmp_path):
    nodes = '"","node","x","y","z","inoculum"\n"1","a",0,0,NA,TRUE\n"2","b",3,4,NA,NA\n"3","c",3,16,NA,NA\n'
    edges = "time_h,edge,source,target,length_mm,diameter_mm\n12,NA,NA,NA,NA,NA\nNA,NA,NA,NA,NA,NA\n"
    edges += "24,NA,a,b,NA,0.5\n48,NA,a,b,NA,0.75\n48,NA,b,c,NA,0.25\n"
    snapshots = read(folder(tmp_path, nodes, edges))
    assert cords(snapshots) == CORDS
    assert (snapshots[0].time_h, snapshots[2].inoculum.tolist(), snapshots[2].edge) == (12, [True, False, False], None)


def test_rs_na_is_blank_in_the_sheet(tmp_path):
    path = write(tmp_path / "e.tsv", "experiment\tnetwork\timages\tmm_per_unit\tinoculum\nNA\ttray\tNA\tNA\tNA\n")
    assert read_sheet(path, Reading())[0].cells == {"experiment": "NA", "network": "tray"}


@pytest.mark.parametrize("blank", ["NA", "NaN", "<NA>", "NULL"])
def test_other_tools_blanks_are_no_pressure(tmp_path, blank):
    nodes = "node,x_um,y_um,pressure_mmhg,inflow_nl_per_min\na,0,0,NA,60\nb,200,0,NA,NA\nc,500,0,0,NA\n"
    edges = "source,target,diameter_um,flow_nl_per_min\na,b,12,NA\nb,c,8,NA\n"
    folder(tmp_path, nodes.replace("NA", blank), edges.replace("NA", blank))
    vessels = read_vessels(tmp_path, None, None, Reading())
    assert vessels.open.tolist() == [True, False, True]
    assert vessels.pressure_pa == pytest.approx([nan, nan, 0], nan_ok=True)
    assert vessels.inflow_mm3_per_s == pytest.approx([0.001, nan, nan], nan_ok=True)


def test_an_error_in_an_old_workbook_does_not_pass_for_a_blank(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, column, value in [(1, 1, "x"), (1, 2, "y"), (2, 1, 1), (3, 1, 2), (3, 2, 5)]:
        sheet.write(row, column, value)
    sheet.row(2).set_cell_error(2, "#DIV/0!")
    book.save(tmp_path / "t.xls")
    table = read_table(tmp_path / "t.xls", Reading(), ["x", "y"])
    assert table.numbers("x").tolist() == [1, 2]
    assert "row 3: y is '#DIV/0!', a spreadsheet's error" in refusal(table.numbers, "y", blank=0)


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#NAME?", "#WERT!", "Err:502"])
def test_an_error_is_no_name(tmp_path, error):
    path = write(tmp_path / "e.csv", f"experiment,group,network\n#1,{error},tray\n")
    assert f"row 2: group '{error}' is a spreadsheet's error" in refusal(read_sheet, path, Reading())


@pytest.mark.parametrize("inoculum", ["spore", "n1"])
@pytest.mark.parametrize("attribute", ["name", "label"])
def test_a_graphml_node_is_called_by_its_name_or_its_id(tmp_path, attribute, inoculum):
    graph = nx.path_graph(["n0", "n1", "n2"])
    for index, (node, name) in enumerate(zip(graph, ["left", "spore", "right"], strict=True)):
        graph.nodes[node].update({"x": 7.0 * index, "y": 0.0, attribute: name})
    nx.set_edge_attributes(graph, 0.3, "diameter_mm")
    nx.write_graphml(graph, tmp_path / "3.graphml")
    series = adn.read_series(tmp_path / "{day}.graphml", inoculum=inoculum)
    assert (series.node[series.inoculum].tolist(), series.xy_mm[series.inoculum].tolist()) == (["spore"], [[7, 0]])


def test_edges_may_call_their_nodes_by_name_beside_an_id(tmp_path):
    snapshots = read(folder(tmp_path, "id,name,x,y\n1,a,0,0\n2,b,3,4\n3,c,3,16\n"))
    assert snapshots[1].length_mm.tolist() == [5, 12]


@pytest.mark.parametrize(
    ("header", "mm_per_unit", "length_mm", "named"),
    [
        ("x_um,y_um,z", 1, 0.013, "z has no unit"),
        ("x_mm,y,z_mm", 1, 13, "y has no unit"),
        ("x,y,z_cm", 1, 130, "x and y have no unit"),
        ("x_px,y_px,z", 0.5, 6.5, "z has no unit"),
        ("x,y,um_per_pixel", 1, 5, "um_per_pixel was not used"),
        ("x,y,z_slice", 1, 5, "z_slice was not used"),
    ],
)
def test_an_axis_without_a_unit_beside_others_is_named(tmp_path, header, mm_per_unit, length_mm, named):
    folder(tmp_path, f"node,{header}\na,0,0,0\nb,3,4,12\n", "day,source,target,area_mm2\n1,a,b,1\n")
    (snapshot,), warnings = read_and_warnings(tmp_path, mm_per_unit)
    assert snapshot.length_mm == pytest.approx([length_mm])
    assert named in warnings


def test_a_frame_given_at_two_times_is_named(tmp_path):
    folder(tmp_path / "table", NODES, EDGES + "72,c,b,0.25\n72,b,a,0.75\n")
    assert "frames at 48, 72 h are the same" in read_and_warnings(tmp_path / "table")[1]
    for day, diameter in ((1, 0.5), (2, 0.6), (3, 0.5)):
        folder(tmp_path / f"d{day}", NODES, f"source,target,diameter_mm\na,b,{diameter}\n")
    assert "frames at 24, 72 h are the same" in read_and_warnings(tmp_path / "d{day}")[1]


@pytest.mark.parametrize(("weights", "length_mm"), [([11, 10, 13], [5.5, 5, 6.5, 0]), ([0.2, 3, 40], [5, 5, 5, 0])])
def test_a_weight_is_a_length_only_where_it_fits_the_positions(tmp_path, weights, length_mm):
    nodes = "node,x,y\n" + "".join(f"{node},{10 * node},0\n" for node in range(4))
    edges = "".join(f"1,{node},{node + 1},{weight}\n" for node, weight in enumerate(weights))
    folder(tmp_path, nodes, f"day,source,target,weight\n{edges}1,3,3,0.4\n")
    (snapshot,), _ = read_and_warnings(tmp_path, mm_per_unit=0.5, need_thickness=False)
    assert snapshot.length_mm.tolist() == length_mm


def test_doubtful_tips_are_kept_in_a_snapshots_tables(tmp_path):
    snapshot = replace(read(folder(tmp_path / "a"))[1], doubtful_tip=np.array([False, False, True]))
    write_snapshot(snapshot, tmp_path / "b", 1.0)
    assert read_snapshot(tmp_path / "b", 48, 1).doubtful_tip.tolist() == [0, 0, 1]


def test_a_name_that_is_another_nodes_id_gets_a_warning(tmp_path):
    folder(tmp_path, "id,label,x,y\n0,1,0,0\n1,2,3,4\n", "day,source,target,area_mm2\n1,0,1,1\n")
    assert "goes by the ids" in read_and_warnings(tmp_path)[1]


@pytest.mark.parametrize(("volume", "warned"), [(3.93, False), (15.7, True)])
def test_a_volume_that_contradicts_the_thickness_is_named(tmp_path, volume, warned):
    folder(tmp_path, edges=f"day,source,target,diameter_mm,volume_mm3\n1,a,b,1,{volume}\n")
    assert ("volume_mm3 is about 4 times" in read_and_warnings(tmp_path)[1]) == warned


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,b,100,1e4,60,0.1\n", ""),
        ("a,b,100,1e4,60,0.4\n", "about 4 times"),
        ("a,b,100,1e4,60,\nb,a,100,1e4,-60,\n", "row 3 repeats row 2"),
    ],
)
def test_vessels_that_repeat_or_contradict_their_speed_are_named(tmp_path, rows, words):
    path = write(tmp_path / "v.csv", "source,target,length_um,area_um2,flow_nl_per_min,velocity_mm_per_s\n" + rows)
    with collected_warnings() as warnings:
        read_vessels(path, None, None, Reading())
    assert [words in text for text in warnings] == [True] * bool(words)


def test_a_group_called_na_is_a_name_where_nothing_shows_that_r_wrote_the_sheet(tmp_path):
    path = tmp_path / "experiments.csv"
    path.write_text("experiment,group,network\na,NA,tray\n")
    with pytest.warns(UserWarning, match="read as a name"):
        assert read_sheet(path, Reading())[0].cells["group"] == "NA"
