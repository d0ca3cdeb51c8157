"""Vessel networks, from files to delivery."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import adn
from adn._cli import main
from adn._core.errors import collected_warnings
from tests.formats.files import folder, refusal, workbook, write

# 1 ──── 2 ─┬── 3
#           └── 4
EDGES = "source,target,diameter_um,flow_nl_per_min\n1,2,20,12\n2,3,10,8\n4,2,8,-4\n"
NO_FLOWS = "source,target,diameter_um\n1,2,20\n2,3,10\n4,2,8\n"
NODES = (
    "node,x_um,y_um,z_um,pressure_mmhg,inflow_nl_per_min\n"
    "1,0,0,0,,12\n2,300,0,400,,\n3,400,0,400,20,\n4,300,200,400,20,\n"
)
SECOMB = """Synthetic fork
400. 200. 400. box dimensions in microns
10 10 10 number of tissue points
100. outer bound distance
150. max. segment length
4 maximum number of segments per node
3 total number of segments
SegName Type StartNode EndNode Diam Flow[nl/min] Hd
1 5 1 2 20.0 12.0 0.45
2 5 2 3 10.0 8.0 0.45
3 5 4 2 8.0 -4.0 0.45
4 number of nodes
Name x y z
1 0 0 0
2 300 0 400
3 400 0 400
4 300 200 400
3 total number of boundary nodes
Node Bctype Press/Flow HD PO2
1 2 12.0 0.45 100.0
3 0 20.0 0.45 40.0
4 0 20.0 0.45 40.0
"""


def run(path, **settings):
    with collected_warnings() as warnings:
        delivery = adn.vascular_delivery(path, **settings)
    assert delivery.summary["warnings"] == warnings
    return delivery, "\n".join(warnings)


def total(path, **settings):
    delivery, warnings = run(path, **settings)
    assert not warnings
    return delivery.summary["total_delivery_nmol_per_s"]


def test_one_vessel_delivers_as_the_start_of_an_endless_one(tmp_path):
    table = write(tmp_path / "v.csv", "from,to,area_um2,length_mm,flow_mm3_per_s\na,b,1000,1,0.002\n")
    area, u, rate = 1e-3, 2, 0.05 / np.sqrt(1e-3)
    dispersion = 6.7e-4 + u**2 * area / (48 * np.pi * 6.7e-4)
    decay = (np.sqrt(u**2 + 4 * dispersion * rate) - u) / (2 * dispersion)
    assert total(table) == pytest.approx(5 * area * rate * -np.expm1(-decay) / decay, rel=1e-9)


@pytest.mark.parametrize(
    "content",
    [SECOMB, SECOMB.replace(" ", "\t").replace("\n", "\t\t\r\n").encode("utf-8-sig"), SECOMB.encode("utf-16")],
    ids=["plain", "tabs", "utf-16"],
)
@pytest.mark.parametrize("flows", ["file", "poiseuille"])
def test_secombs_format_gives_what_tables_give(tmp_path, content, flows):
    expected = total(folder(tmp_path, NODES, EDGES), flows=flows)
    assert total(write(tmp_path / "network.dat", content), flows=flows) == pytest.approx(expected, rel=1e-12)


def test_a_workbook_may_hold_both_tables(tmp_path):
    nodes, edges = ([line.split(",") for line in text.splitlines()] for text in (NODES, EDGES))
    assert total(workbook(tmp_path / "v.xlsx", Nodes=nodes, Vessels=edges)) == total(folder(tmp_path, NODES, EDGES))


def test_poiseuille_flow_follows_the_fourth_power_in_three_dimensions(tmp_path):
    delivery, _ = run(folder(tmp_path, NODES, NO_FLOWS), viscosity_mpa_s=2)
    conductance = np.array([10**4 / 100, 8**4 / 200])
    assert delivery.vessels.length_mm.tolist() == pytest.approx([0.5, 0.1, 0.2])
    assert delivery.vessels.flow_nl_per_min.tolist() == pytest.approx(
        [12, *[12, -12] * conductance / conductance.sum()]
    )
    drop_pa = 128 * 2e-3 * 500e-6 * (12e-12 / 60) / (np.pi * 20e-6**4)
    assert -delivery.nodes.pressure_mmhg.diff()[1] == pytest.approx(drop_pa / 133.322, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_inflow_is_outflow_plus_delivery_with_many_inlets_and_outlets(tmp_path, seed):
    random, inner = np.random.default_rng(seed), 30
    source = np.r_[[random.integers(node) for node in range(1, inner)], random.integers(inner, size=20)]
    target = np.r_[1:inner, (source[-20:-10] + 1) % inner, inner : inner + 10]
    nodes = pd.DataFrame(random.uniform(0, 300, (inner + 10, 3)), columns=["x_um", "y_um", "z_um"])
    nodes["pressure_mmhg"] = pd.Series(random.uniform(10, 60, 6), range(inner, inner + 6))
    nodes["inflow_nl_per_min"] = pd.Series(random.uniform(-5, 5, 3), range(inner + 6, inner + 9))
    nodes = nodes.drop(columns=["z_um"] * (seed % 2))
    edges = pd.DataFrame({"source": source, "target": target, "diameter_um": random.uniform(4, 40, len(source))})
    delivery, warnings = run(folder(tmp_path, nodes.to_csv(index_label="node"), edges.to_csv()))
    delivered, entered, left = (
        delivery.summary[f"{name}_nmol_per_s"] for name in ("total_delivery", "inflow", "outflow")
    )
    assert not warnings and delivery.summary["inlets"] + delivery.summary["outlets"] == 9
    assert delivered + left == pytest.approx(entered, rel=1e-9)
    assert delivery.vessels.delivery_nmol_per_s.sum() == pytest.approx(delivered, rel=1e-9)
    assert delivery.nodes.concentration_nmol_per_mm3.between(0, 5 + 1e-9).all()


def test_without_delivery_the_inlets_concentration_fills_the_network(tmp_path):
    delivery, _ = run(folder(tmp_path, NODES, EDGES), rho_mm_per_s=0, inlet_nmol_per_mm3=2)
    assert delivery.vessels.concentration_nmol_per_mm3.tolist() == pytest.approx([2] * 3)
    assert delivery.summary["outflow_nmol_per_s"] == pytest.approx(2 * 12e-3 / 60)


@pytest.mark.parametrize(
    ("nodes", "edges", "words"),
    [
        (NODES, EDGES.replace(",8\n", ",8.2\n"), "adjusted as little"),
        (NODES, EDGES.replace(",8\n", ",80\n"), "flows were NOT used"),
        (NODES.replace(",,12", ",,30"), EDGES, "disagree with the inflows"),
        (NODES + "5,0,9,0,,\n6,0,90,0,,\n", EDGES + "5,6,8,0\n", "no path to an inlet"),
        (NODES.replace("400,,\n", "400,,1\n"), NO_FLOWS, "also fed by vessels"),
        (NODES, EDGES.replace("diameter_um", "diameter_mm"), "Check the units"),
        (NODES.replace("_um", ""), EDGES, "x and y have no unit"),
        ("node\n1\n", "source,target,diameter_um,length,flow_nl_per_min\n1,2,200,150,9\n", "length has no unit"),
    ],
)
def test_a_doubt_is_voiced_and_kept_in_the_summary(tmp_path, nodes, edges, words):
    assert words in run(folder(tmp_path, nodes, edges))[1]


@pytest.mark.parametrize(
    ("nodes", "edges", "cause"),
    [
        (NODES, EDGES.replace("2,3,", "2,9,"), "row 3: target '9' is not a node"),
        (NODES, EDGES.replace(",10,", ",-10,"), "row 3: diameter_um is '-10'"),
        (NODES, EDGES.replace("flow_nl_per_min", "flow"), "flow has no unit"),
        (NODES.replace(",,12", ",30,12"), NO_FLOWS, "row 2: has both a pressure and an inflow"),
        (NODES.replace("20,\n", ",\n"), NO_FLOWS, "sum to 12 nl/min"),
        (NODES.replace(",,12", ",20,"), NO_FLOWS, "no fluid enters"),
    ],
)
def test_wrong_tables_are_refused(tmp_path, nodes, edges, cause):
    assert cause in refusal(adn.vascular_delivery, folder(tmp_path, nodes, edges))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SECOMB[: SECOMB.index("3 400 0")], "ends after 2 of the 4 nodes"),
        (SECOMB.replace("3 total number of seg", "2 total number of seg"), "line 11: the number of nodes"),
        (SECOMB.replace("3 total number of bou", "2 total number of bou"), "more boundary nodes than their count"),
    ],
    ids=["cut off", "segments", "boundary"],
)
def test_a_miscounted_file_is_refused(tmp_path, text, cause):
    assert cause in refusal(adn.vascular_delivery, write(tmp_path / "network.dat", text))


def test_secombs_boundary_type_1_is_an_inflow_and_an_unknown_type_is_only_open(tmp_path):
    def of_type(number):
        return write(tmp_path / f"{number}.dat", SECOMB.replace("1 2 12.0 0.45", f"1 {number} 12.0 0.45"))

    first, second = (adn.vascular_delivery(of_type(number), flows="poiseuille") for number in (1, 2))
    assert first.summary["total_flow_nl_per_min"] == pytest.approx(12)
    assert first.vessels.equals(second.vessels)
    assert "1 have neither" in refusal(lambda path: adn.vascular_delivery(path, flows="poiseuille"), of_type(3))


def test_the_command_replaces_only_its_own_unchanged_files_unless_told(tmp_path):
    path = write(tmp_path / "v.csv", "source,target,length_um,diameter_um,flow_nl_per_min\na,b,100,10,5\n")

    def run(*options):
        return CliRunner().invoke(main, ["vascular", str(path), "-o", str(tmp_path / "out"), *options])

    summary = write(tmp_path / "out/summary.json", "mine")
    assert "--overwrite" in run().output and summary.read_text() == "mine"
    assert [run("--overwrite").exit_code, run("--rho-mm-per-s", "0.1").exit_code] == [0, 0]
    table = write(tmp_path / "out/delivery.csv", "edited")
    assert "delivery.csv: was edited" in run().output and table.read_text() == "edited"
    assert json.loads(summary.read_text())["settings"]["rho_mm_per_s"] == 0.1


def test_the_command_writes_totals_tables_and_a_map(tmp_path):
    path, out = write(tmp_path / "$net_.dat", SECOMB), tmp_path / "out"
    arguments = ["vascular", str(path), "-o", str(out), "--inlet-nmol-per-mm3", "10"]
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    summary = json.loads((out / "summary.json").read_text())
    assert summary["total_delivery_nmol_per_s"] == pytest.approx(2 * total(path))
    assert pd.read_csv(out / "delivery.csv").delivery_nmol_per_s.sum() == pytest.approx(2 * total(path))
    assert pd.read_csv(out / "node_values.csv").role.tolist() == ["inlet", "closed", "outlet", "outlet"]
    assert (out / "map.png").read_bytes().startswith(b"\x89PNG")


def test_the_map_of_a_small_network_stays_a_vector_drawing(tmp_path):
    figure = adn.vascular_delivery(write(tmp_path / "network.dat", SECOMB)).plot()
    assert [lines.get_rasterized() for axes in figure.axes[:2] for lines in axes.collections] == [False, False]
