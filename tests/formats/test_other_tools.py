"""Networks from MATLAB, FungalNetworkAnalysis, NetworkX and skan. All files here are synthetic."""

import struct

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from adn._core.series import Series
from adn._io.networks.graphml import write_graphml
from tests.formats.files import cords, read, read_and_warnings, refusal, workbook, write

XY = np.array([[0.0, 0], [3, 4], [3, 16]])
UPPER = np.array([[0, 0.5**2 / 5, 0], [0, 0, 0.25**2 / 12], [0, 0, 0]])  # G = r²/L
SYMMETRIC = UPPER + UPPER.T


def save_version_5(path, matrix, coordinates=XY):
    scipy.io.savemat(path, {"A": matrix, "coordinates": coordinates}, do_compression=True)


def save_version_7_3(path, matrix):
    """MATLAB's layout: a header in HDF5's user block, arrays by column, and a group for a sparse matrix."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["coordinates"] = XY.T
        if scipy.sparse.issparse(matrix):
            group = file.create_group("A")
            group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
            group["data"], group["ir"], group["jc"] = matrix.data, np.uint64(matrix.indices), np.uint64(matrix.indptr)
        else:
            file["A"] = matrix.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("save", [save_version_5, save_version_7_3])
@pytest.mark.parametrize("matrix", [scipy.sparse.csc_array(SYMMETRIC), SYMMETRIC, UPPER, UPPER.T])
def test_matlab_conductances_give_radii_that_the_scale_leaves_alone(tmp_path, save, matrix):
    save(tmp_path / "net_2d.mat", matrix)
    assert cords(read(tmp_path / "net_{day}d.mat", mm_per_unit=0.5)) == [(48, "1", "2", 2.5, 1), (48, "2", "3", 6, 0.5)]


def test_matlab_radii_may_be_in_micrometres(tmp_path):
    save_version_5(tmp_path / "1.mat", SYMMETRIC * 1e6)
    assert cords(read(tmp_path / "{day}.mat", thickness_unit="µm")) == [(24, "1", "2", 5, 1), (24, "2", "3", 12, 0.5)]


@pytest.mark.parametrize(
    ("matrix", "coordinates", "cause"),
    [
        (UPPER + 2 * UPPER.T, XY, "A(1, 2) and A(2, 1) differ"),
        (-SYMMETRIC, XY, "A(1, 2) is -0.05"),
        (SYMMETRIC > 0, XY, "gives no thickness"),
        (SYMMETRIC, np.zeros((5, 2)), "A has 3 nodes, but coordinates is 5 by 2"),
        (SYMMETRIC, XY * [[1], [np.nan], [1]], "row 2 of coordinates"),
        ("text", XY, "A is not a matrix"),
    ],
)
def test_a_wrong_matlab_file_is_refused(tmp_path, matrix, coordinates, cause):
    save_version_5(tmp_path / "1.mat", matrix, coordinates)
    assert cause in refusal(read, tmp_path / "{day}.mat")


@pytest.mark.parametrize("save", [save_version_5, save_version_7_3])
def test_a_cut_off_matlab_file_is_refused(tmp_path, save):
    path = tmp_path / "1.mat"
    save(path, scipy.sparse.csc_array(SYMMETRIC))
    write(path, path.read_bytes()[:-40])
    assert "1.mat: cannot be read as a MATLAB file" in refusal(read, path)


def test_a_fungal_workbook_loses_its_spokes_and_their_ends_become_the_inoculum(tmp_path):
    nodes = [[1, "P", 10, 0], [2, "P", -10, 0], [3, "E", 60, 0], [4, "E", -30, 0], [5, "F1", 0, 0]]
    edges = [[1, 3, "E", 5500, 200], [2, 4, "E", 2100, 0], [1, 5, "F", 1000, 900], [5, 2, "F", 1000, 900]]
    path = workbook(
        tmp_path / "tray-results.xlsx",
        Edges=[["name", "Name", "EndNodes_1", "EndNodes_2", "Type", "Length", "Width"]]
        + [["tray", number, *row] for number, row in enumerate(edges)],
        Nodes=[["node_ID", "node_Type", "node_X_pix", "node_Y_pix"], *nodes],
        Graph=[["name", "micron_per_pixel"], ["tray", 100]],
    )
    (snapshot,) = read(path, snapshot_time_h=192)
    assert cords([snapshot]) == [(192, "5", "3", 5.5, 0.2), (192, "5", "4", 2.1, 0)]
    assert snapshot.node[snapshot.inoculum].tolist() == ["5"]
    assert snapshot.xy_mm[:, 0].tolist() == [6, -3, 0]
    assert "own scale was used" in read_and_warnings(path, mm_per_unit=3)[1]


def small_graph():
    graph = nx.MultiGraph()
    graph.add_node("007", x=0, y=0, inoculum=True)
    graph.add_node("b", x=3, y=4.0)
    graph.add_edge("007", "b", diameter_um=500.0)
    graph.add_edge("007", "b", diameter_um=250, length_mm=8.0)
    return graph


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_graphml_from_networkx_is_a_snapshot(tmp_path, encoding):
    nx.write_graphml(nx.relabel_nodes(small_graph(), {"b": "é"}), tmp_path / "3.graphml", encoding=encoding)
    (snapshot,), _ = read_and_warnings(tmp_path / "{hour}.graphml")
    assert cords([snapshot]) == [(3, "007", "é", 5, 0.5), (3, "007", "é", 8, 0.25)]
    assert snapshot.inoculum.tolist() == [True, False]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace('target="b"', 'target="z"', 1), r"\(edges\), line \d+: target 'z' is not a node"),
        (lambda text: text[:-60], "not valid XML"),
        (lambda text: text.replace("diameter_um", "weight"), "no column of thickness"),
    ],
)
def test_wrong_graphml_is_refused(tmp_path, change, cause):
    path = write(tmp_path / "1.graphml", change("\n".join(nx.generate_graphml(small_graph()))))
    with pytest.raises(ValueError, match=cause):
        read(path)


def test_a_graph_with_every_cord_in_both_directions_gets_a_warning(tmp_path):
    nx.write_graphml(nx.Graph(small_graph()).to_directed(), tmp_path / "1.graphml")
    assert "taken as cords side by side" in read_and_warnings(tmp_path / "{day}.graphml")[1]


def test_results_as_graphml_open_in_networkx_and_read_back(tmp_path):
    series = Series(
        time_h=np.array([0.0, 24, 36.5]),
        node=np.array(["007", "<b>", "c"], dtype=object),
        xy_mm=XY,
        inoculum=np.array([True, False, False]),
        edge=np.array(["1e3", "f"], dtype=object),
        source=np.array([0, 2]),
        target=np.array([1, 1]),
        length_mm=np.array([6.0, 12]),
        area_mm2=np.pi / 4 * np.array([[0, 0], [1.0, 0], [4, 1]]),
    )
    concentration = pd.DataFrame({"time_h": 36.5, "edge": ["1e3", "1e3", "f"], "concentration": [1.0, 2, 7]})
    currents = pd.DataFrame({"end_h": [36.5], "edge": ["f"], "current_mm3_per_h": [-3.0], "velocity_mm_per_h": [-4.0]})
    write_graphml(series, {"baseline": concentration}, currents, tmp_path)
    graph = nx.read_graphml(tmp_path / "36.5h.graphml")
    assert graph["007"]["<b>"]["concentration_baseline"] == 1.5
    assert graph["c"]["<b>"]["current_mm3_per_h"] == -3
    snapshots = read(tmp_path / "{hour}h.graphml")
    assert cords(snapshots) == [(24, "007", "<b>", 6, 1), (36.5, "007", "<b>", 6, 2), (36.5, "c", "<b>", 12, 1)]
    assert [s.edge.tolist() for s in snapshots] == [[], ["1e3"], ["1e3", "f"]]


def skan_table(value, separator="_"):
    """One branch from row 5, column 2 to row 5, column 12, with the columns of `skan.summarize`."""
    header = ",skeleton_id,node_id_src,node_id_dst,branch_distance,mean_pixel_value,"
    header += ",".join(
        f"{kind}_{end}_{axis}" for kind in ("image_coord", "coord") for end in ("src", "dst") for axis in "01"
    )
    return header.replace("_", separator) + f"\n0,0,0,10,11,{value},5,2,5,12,5,2,5,12\n"


@pytest.mark.parametrize("separator", "_-")
def test_skan_values_are_intensities_unless_said_to_be_radii(tmp_path, separator):
    write(tmp_path / "1.csv", skan_table(3, separator))
    (snapshot,) = read(tmp_path / "{day}.csv", mm_per_unit=0.5)
    assert (snapshot.intensity.tolist(), snapshot.xy_mm.tolist()) == ([3], [[1, 2.5], [6, 2.5]])
    assert cords(read(tmp_path / "{day}.csv", mm_per_unit=0.5, skan_value="radius")) == [(24, "0", "10", 5.5, 3)]


def test_skan_tables_of_several_days_may_be_stacked(tmp_path):
    header, row = skan_table(3).splitlines()
    path = write(tmp_path / "all.csv", f"{header},day\n{row},1\n{row.replace(',12', ',13')},2\n")
    snapshots, warnings = read_and_warnings(path)
    assert [(frame.time_h, frame.xy_mm[1, 0]) for frame in snapshots] == [(24, 12), (48, 13)]
    assert "no scale is set" in warnings


def test_a_bare_skeleton_gives_no_thickness(tmp_path):
    assert "gives no thickness" in refusal(read, write(tmp_path / "1.csv", skan_table(1.0)))


@pytest.mark.slow
def test_a_table_made_by_skan_itself_keeps_its_lengths_and_axes(tmp_path):
    import skan

    image = np.zeros((20, 30))
    image[5, 2:25], image[6:15, 10] = 90, 60
    skan.summarize(skan.Skeleton(image, spacing=0.5), separator="_").to_csv(tmp_path / "1.csv")
    (snapshot,) = read(tmp_path / "{day}.csv")
    assert sorted(snapshot.length_mm) == [4, 4.5, 7]
    assert snapshot.xy_mm.max(axis=0).tolist() == [12, 7]


def matlab_element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


@pytest.mark.parametrize("at_the_start", [False, True])
def test_an_object_in_a_matlab_file_is_passed_over(tmp_path, at_the_start):
    opaque_class, texts = 17, [matlab_element(1, text) for text in (b"taken", b"MCOS", b"datetime")]
    flags = matlab_element(6, struct.pack("<II", opaque_class, 0))
    an_object = matlab_element(14, b"".join([flags, *texts, matlab_element(14, b"")]))
    save_version_5(path := tmp_path / "1.mat", UPPER)
    saved, at = path.read_bytes(), 128 if at_the_start else path.stat().st_size
    write(path, saved[:at] + an_object + saved[at:])
    assert cords(read(tmp_path / "{day}.mat")) == [(24, "1", "2", 5, 1), (24, "2", "3", 12, 0.5)]
    write(path, saved[:128] + an_object)
    assert "it holds an object" in refusal(read, tmp_path / "{day}.mat")


YED = {
    "node": '<y:ShapeNode><y:Geometry x="{x}" y="-1" width="4" height="2"/><y:NodeLabel hasText="false"/>'
    "<y:NodeLabel>{label}<y:LabelModel>\n<y:SmartNodeLabelModel/>\n</y:LabelModel>\n</y:NodeLabel></y:ShapeNode>",
    "edge": '<y:PolyLineEdge><y:Path><y:Point x="5" y="4"/></y:Path><y:EdgeLabel>old</y:EdgeLabel></y:PolyLineEdge>',
}
YED_LIVE = {
    "node": '<y:RectD X="{x}" Y="-1" Width="4" Height="2"/><y:Label><y:Label.Text>{label}</y:Label.Text></y:Label>',
    "edge": '<x:List><y:Bend Location="5,4"/></x:List><y:Label Text="old"/>',
}


def drawn(path, style, own_x=None):
    keys = '<key id="drawing"/><key id="x" attr.name="x_mm"/><key id="y" attr.name="y_mm"/>'
    nodes = ""
    for number, label in enumerate(["block", "tip"]):
        own = f'<data key="x">{own_x[number]}</data><data key="y">0</data>' if own_x else ""
        nodes += f'<node id="n{number}"><data key="drawing">{style["node"].format(x=6 * number, label=label)}</data>'
        nodes += f"{own}</node>"
    edge = f'<edge source="n0" target="n1"><data key="drawing">{style["edge"]}</data></edge>'
    write(path / "1.graphml", f"<graphml>{keys}<graph>{nodes}{edge}</graph></graphml>")
    return path / "{day}.graphml"


@pytest.mark.parametrize("style", [YED, YED_LIVE])
def test_labels_and_bends_that_were_drawn_in_yed_are_read(tmp_path, style):
    (snapshot,) = read(drawn(tmp_path, style), mm_per_unit=0.5, need_thickness=False)
    assert (snapshot.node.tolist(), snapshot.xy_mm.tolist()) == (["block", "tip"], [[1, 0], [4, 0]])
    assert snapshot.length_mm.tolist() == [5]


def test_a_drawing_is_only_a_layout_beside_true_positions(tmp_path):
    assert read(drawn(tmp_path, YED, own_x=[0, 1]), need_thickness=False)[0].length_mm.tolist() == [1]


def test_nodes_that_were_grouped_in_yed_are_read(tmp_path):
    pattern, path = drawn(tmp_path, YED), tmp_path / "1.graphml"
    grouped = path.read_text().replace("<graph>", '<graph><node id="box" yfiles.foldertype="group"><graph>')
    write(path, grouped.replace("<edge ", "</graph></node><edge "))
    assert read(pattern, need_thickness=False)[0].node.tolist() == ["block", "tip"]


def test_a_curve_in_yed_is_warned_of(tmp_path):
    curved = YED | {"edge": YED["edge"].replace("PolyLine", "Bezier")}
    assert "curves were measured" in read_and_warnings(drawn(tmp_path, curved), need_thickness=False)[1]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("net.json", '{\n "nodes": [{"id": 1}], "links": []}', "is JSON"),
        ("net.graphml", '[{"data": {"id": "a"}}]', "is JSON"),
        ("film.mp4", b"\0\0\0\x20ftypisom" + bytes(50), "is a video"),
        ("film.avi", b"RIFF\x10\x27\0\0AVI LIST", "is a video"),
        ("net.gexf", '<?xml version="1.0"?>\n<gexf><graph/></gexf>', "is a graph in GEXF"),
        ("net.graphml.gz", b"\x1f\x8b\x08" + bytes(50), "Unpack it"),
        ("tray/edges.csv", '{"source": ["a"], "target": ["b"]}', "is JSON, and not a table"),
    ],
)
def test_a_file_of_another_kind_is_told_what_it_is(tmp_path, name, content, kind):
    write(tmp_path / "tray/nodes.csv", "node,x,y\n")
    write(tmp_path / name, content)
    assert kind in refusal(read, tmp_path / name.removesuffix("/edges.csv"))
