"""`adn solve`, from files to files."""

import math

import pandas as pd
import pytest
from click.testing import CliRunner

from adn._cli import main
from tests.formats.files import write

EDGES = "edge,source,target,length,area,velocity,dispersion,delivery_rate,segments\n007,1e3,no,2,0.5,0,1,0.25,4\n"
PROBLEM = "edges: edges.csv\ntimes: [3, steady]\ninflow: {1e3: 2e-1}\n"


def solve(tmp_path, problem=PROBLEM, edges=EDGES, initial="", output="out"):
    write(tmp_path / "edges.csv", edges)
    write(tmp_path / "initial.csv", "edge,segment,density\n" + initial)
    path = write(tmp_path / "problem.yaml", problem + "initial: initial.csv\n")
    return CliRunner().invoke(main, ["solve", str(path), "-o", str(tmp_path / output)], catch_exceptions=False)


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


def test_an_input_is_never_overwritten(tmp_path):
    table = write(tmp_path / "segments.csv", EDGES)
    result = solve(tmp_path, PROBLEM.replace("edges.csv", "segments.csv"), output=".")
    assert result.exit_code == 1 and "one of the problem's own files" in result.output
    assert table.read_text() == EDGES
