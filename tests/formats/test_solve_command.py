"""`adn solve`, from files to files."""

import math

import pandas as pd
import pytest
from click.testing import CliRunner

import adn
from adn._cli import main
from tests.formats.files import write

EDGES = "edge,source,target,length,area,velocity,dispersion,delivery_rate,segments\n007,1e3,no,2,0.5,0,1,0.25,4\n"
PROBLEM = "edges: edges.csv\ntimes: [3, steady]\ninflow: {1e3: 2e-1}\n"


def solve(tmp_path, problem=PROBLEM, edges=EDGES, initial="", output="out", header="edge,segment,density\n", flags=()):
    write(tmp_path / "edges.csv", edges)
    write(tmp_path / "initial.csv", header + initial)
    path = write(tmp_path / "problem.yaml", problem + "initial: initial.csv\n" * ("initial" not in problem))
    return CliRunner().invoke(main, ["solve", str(path), "-o", str(tmp_path / output), *flags], catch_exceptions=False)


def test_amounts_follow_the_closed_form_and_names_stay_text(tmp_path):
    european = EDGES.replace(",", ";").replace(".", ",").encode("utf-16")
    assert solve(tmp_path, edges=european, initial="007,1,4\n").exit_code == 0
    segments = pd.read_csv(tmp_path / "out/segments.csv", dtype={"edge": str})
    decay = math.exp(-0.25 * 3)
    expected = {3: 2 * decay + 0.2 / 0.25 * (1 - decay), math.inf: 0.2 / 0.25}
    assert segments.groupby("time").amount.sum().to_dict() == pytest.approx(expected, rel=1e-6)
    assert set(segments.edge) == {"007"}
    assert set(pd.read_csv(tmp_path / "out/nodes.csv", dtype=str).node) == {"1e3", "no"}
    assert len(pd.read_csv(tmp_path / "out/budget.csv")) == 2


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"problem": PROBLEM + "outflw: {no: 1}\n"}, "Did you mean `outflow`?"),
        ({"problem": PROBLEM + "outflow: {not: 1}\n"}, "`outflow` names the node 'not'"),
        ({"problem": PROBLEM + "fixed_concentration: {1e3: 1}\n"}, "problem.yaml: Node '1e3' has a fixed"),
        ({"problem": PROBLEM.replace("3, steady", "-1")}, "`times.0` is -1"),
        ({"problem": PROBLEM.replace("edges.csv", "gone.csv")}, "gone.csv: no such file"),
        ({"edges": EDGES.replace("velocity", "velocty")}, "If velocty means it"),
        ({"edges": EDGES.replace(",0,1,", ",0,0,")}, "edges.csv, row 2: dispersion is 0"),
        ({"edges": EDGES.replace(",4\n", ",2.5\n")}, "row 2: segments '2.5' must be a whole number"),
        ({"edges": EDGES + "007,a,b,1,1,0,1,0,1\n"}, "row 3: this edge's name is in row 2 too"),
        ({"initial": "7,0,1\n"}, "initial.csv, row 2: the table of edges has no edge '7'"),
        ({"initial": "007,4,1\n"}, "row 2: the edge '007' has no segment 4"),
        ({"initial": "007,0,1\n007,0,2\n"}, "row 3: this segment is in row 2 too"),
    ],
)
def test_a_wrong_problem_is_refused_and_earlier_results_stay(tmp_path, files, cause):
    earlier = write(tmp_path / "out/nodes.csv", "earlier")
    result = solve(tmp_path, **files)
    assert result.exit_code == 1 and cause in result.output
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("own_work", ["an edit", "another's file"])
def test_a_users_work_is_replaced_only_when_asked(tmp_path, own_work):
    if own_work == "an edit":
        assert solve(tmp_path).exit_code == solve(tmp_path, PROBLEM.replace("3,", "4,")).exit_code == 0
    budget = write(tmp_path / "out/budget.csv", "mine")
    result = solve(tmp_path)
    assert result.exit_code == 1 and "--overwrite" in result.output and budget.read_text() == "mine"
    assert solve(tmp_path, flags=["--overwrite"]).exit_code == 0 and budget.read_text().startswith("time,")


@pytest.mark.parametrize(
    "table",
    [
        "edge,segment,density,concentration\n007,1,4,8\n007,2,1,2.004\n",
        "edge,segment,Concentration,density\n007,1,8,\n007,2,,1\n",
        "time,edge,segment,amount,concentration\n9,007,1,2,8\n9,007,2,0.5,2\n",
    ],
)
def test_columns_of_the_start_that_agree_are_read(tmp_path, table):
    result = solve(tmp_path, initial=table, header="")
    assert result.exit_code == 0 and "disagree" not in result.output
    assert pd.read_csv(tmp_path / "out/budget.csv").initial[0] == 2.5


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("edge,segment,density,concentration\n007,1,4,4\n", "row 2: density and concentration disagree"),
        ("edge,segment,density,concentration\n007,1,0,0\n007,2,0,3\n", "row 3: density and concentration disagree"),
        ("edge,segment,density,conc (mM)\n007,1,4,4\n", "call it concentration"),
        ("edge,segment,amount,concentration\n007,1,7,8\n", "row 2: the column amount was not used, and disagrees"),
    ],
)
def test_columns_of_the_start_that_disagree_are_named(tmp_path, table, cause):
    assert cause in solve(tmp_path, initial=table, header="").output


@pytest.mark.parametrize("slip", ["NO", "no.", "ｎｏ"])
def test_nodes_whose_names_nearly_agree_are_named(tmp_path, slip):
    assert f"different nodes: '{slip}' and 'no'" in solve(tmp_path, edges=f"{EDGES}8,{slip},z,1,1,0,1,1,1\n").output


def test_an_edge_that_gets_no_velocity_is_named(tmp_path):
    edges = "edge,source,target,length,area,dispersion,delivery_rate\nup,1e3,b,1,1,1,1\ndown,b,c,1,1,1,1\n"
    assert "a velocity for down, so 0" in solve(tmp_path, PROBLEM + "velocity: {up: {0: 1}}\n", edges).output


CHANGING = """edges: edges.csv
times: [1, 3]
initial: 0.5
nodes: [8]
positions: {In: [0, 0], 2: [1, 0], tank: [2, 1], 8: [0, 1]}
dispersion: {all: {0: 0.1, 2: 0.2}, b: {0: 0.3}}
inflow_concentration: {In: {0: 2, 0.5: 1}}
inflow: {8: 1}
outflow: {8: {0: 1, 2: 4}}
draw_off: [2]
tank_volume: {tank: 4}
tank_concentration: {tank: 0}
tolerance: 1e-2
"""


@pytest.mark.parametrize(
    ("velocity", "table"),
    [
        ("{Main 1: {0: 2, 2: 1}, b: {0: 1, 2: -0.5}}", ""),
        ("u.csv", "time_h;b;Main 1\n0;1;2\n2;-0,5;1\n"),
        ("u.csv", "edge,time,velocity\nb,2,-0.5\nb,0,1\nMain 1,0,2\nMain 1,2,1\n"),
    ],
)
def test_the_file_says_what_python_says(tmp_path, velocity, table):
    write(tmp_path / "u.csv", table)
    edges = "edge,source,target,length,area\nMain 1,In,2,1,1\nb,2,tank,2,1\n"
    result = solve(tmp_path, f"{CHANGING}velocity: {velocity}\n", edges, flags=["--plot"] * (not table))
    assert result.exit_code == 0, result.output
    expected = adn.solve(
        adn.Network(["In", "2"], ["2", "tank"], length=[1, 2], area=1, dispersion=0.3, nodes=["8"]),
        [1, 3],
        initial=0.5,
        velocity=adn.Steps({0: [2, 1], 2: [1, -0.5]}),
        dispersion={0: adn.Steps({0: 0.1, 2: 0.2})},
        inflow_concentration={"In": adn.Steps({0: 2, 0.5: 1})},
        inflow={"8": 1},
        outflow={"8": adn.Steps({0: 1, 2: 4})},
        draw_off=["2"],
        tank_volume={"tank": 4},
        tank_concentration={"tank": 0},
        tolerance=1e-2,
    )
    assert list(pd.read_csv(tmp_path / "out/nodes.csv").concentration) == pytest.approx(expected.nodes.concentration)
    assert list(pd.read_csv(tmp_path / "out/tanks.csv").volume) == pytest.approx([5, 5.5])
    assert (tmp_path / "out/map.png").exists() == (not table)


@pytest.mark.parametrize(
    ("line", "table", "cause"),
    [
        ("velocity: {0: 1, 5: 2}", "", "or for all: {all:"),
        ("velocity: {7: {0: 1}}", "", "`velocity` names the edge '7'"),
        ("outflow: {no: {0: 1, 0.0: 2}}", "", "the same time"),
        ("outflow: {no: {0: -1}}", "", "outflow of node 'no' of the step at 0 is -1"),
        ("velocity: u.csv", "time,7\n0,1\n", "the column 7 names no edge"),
        ("velocity: u.csv", "time,007\n0,1\n0,2\n", "row 3: this time is in row 2 too"),
        ("outflow: u.csv", "time,node,outflow\n0,yes,1\n", "row 2: there is no node 'yes'"),
    ],
)
def test_steps_that_could_be_misread_are_refused(tmp_path, line, table, cause):
    write(tmp_path / "u.csv", table)
    result = solve(tmp_path, f"{PROBLEM}{line}\n")
    assert result.exit_code == 1 and cause in result.output


def test_an_input_is_never_overwritten(tmp_path):
    table = write(tmp_path / "segments.csv", EDGES)
    result = solve(tmp_path, PROBLEM.replace("edges.csv", "segments.csv"), output=".")
    assert result.exit_code == 1 and "one of the problem's own files" in result.output
    assert table.read_text() == EDGES


def test_a_table_that_lists_both_directions_gets_a_warning(tmp_path):
    result = solve(tmp_path, edges=EDGES + "back,no,1e3,2,0.5,0,1,0.25,4\n")
    assert result.exit_code == 0
    assert "2 edges come in pairs" in result.output
