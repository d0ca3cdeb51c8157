import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import adn
from adn._cli import main
from adn._io.results import read_csv, write_csv
from tests.projects import checksums, write_network, write_project


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_init_makes_a_project_that_passes_the_check(tmp_path, monkeypatch):
    assert invoke("init", "my project").exit_code == 0
    monkeypatch.chdir(tmp_path / "my project")
    result = invoke("check")
    assert result.exit_code == 0, result.output
    assert all(word in result.output for word in ("frames:", "size:", "inocula:", "calibration:", "photographs:"))


def test_init_overwrites_nothing(tmp_path):
    write_project(tmp_path, [{"experiment": "mine"}])
    before = checksums(tmp_path)
    result = invoke("init", ".")
    assert (result.exit_code, checksums(tmp_path)) == (1, before)
    assert "overwrites nothing" in result.output


def test_check_lists_every_problem_and_writes_nothing(tmp_path):
    for name in ("good", "broken", "grey"):
        write_network(tmp_path / name)
    edges = pd.read_csv("broken/edges.csv")
    edges.loc[1, "target"], edges.loc[4, "area_mm2"] = "ghost", -1
    edges.to_csv("broken/edges.csv", index=False)
    pd.read_csv("grey/edges.csv").rename(columns={"area_mm2": "intensity"}).to_csv("grey/edges.csv", index=False)
    (tmp_path / "flat.csv").write_text("intensity,diameter_mm\n5,0.1\n5,0.2\n5,0.3\n")
    rows = [
        {"experiment": "good", "network": "good"},
        {"experiment": "broken", "network": "broken"},
        {"experiment": "lost", "network": "good", "inoculum": "n99"},
        {"experiment": "none", "network": "x_{day}.mat"},
        {"experiment": "grey", "network": "grey"},
        {"experiment": "flat", "network": "grey", "calibration": "flat.csv"},
    ]
    write_project(tmp_path, rows)
    before = sorted(tmp_path.rglob("*"))
    result = invoke("check")
    assert (result.exit_code, sorted(tmp_path.rglob("*"))) == (1, before)
    for words in ("ghost", "row 3", "row 6", "n99", "finds nothing", "no `calibration`", "flat.csv", "node n0"):
        assert words in result.output


@pytest.mark.parametrize(("lost_cords", "count"), [("withdrawn", 1), ("eaten", 0)])
def test_lost_volume_is_warned_of_unless_cords_are_known_to_be_eaten(tmp_path, lost_cords, count):
    write_network(tmp_path / "a")
    edges = pd.read_csv("a/edges.csv")
    edges[(edges.time_h < edges.time_h.max()) | (edges.index % 2 == 0)].to_csv("a/edges.csv", index=False)
    write_project(tmp_path, [{"experiment": "a", "network": "a", "lost_cords": lost_cords}])
    assert invoke("check").output.count("`lost_cords: eaten`") == count


def test_outside_a_project_the_message_says_how_to_make_one():
    result = invoke("check")
    assert result.exit_code == 1
    assert "adn init" in result.output


def test_help_loads_no_heavy_library():
    code = "import sys; from adn._cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "click" in loaded
    assert not {"numpy", "pandas", "pydantic", "snakemake"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(adn, name).__doc__ for name in adn.__all__)


def test_csv_guards_formulas_and_gives_names_back(tmp_path):
    names = ["=1+1", "'=1+1", "-x", "@a", "+1", "-5", "007", "1e3", "NA", "'plain", 'a,"b"', "日本"]
    write_csv(pd.DataFrame({"experiment": names, "value": -1.5}), tmp_path / "table.csv")
    cells = pd.read_csv(tmp_path / "table.csv", dtype=str, keep_default_na=False)
    assert list(cells.experiment) == ["'=1+1", "''=1+1", "'-x", "'@a", "'+1", *names[5:]]
    assert set(cells.value) == {"-1.5"}
    assert list(read_csv(tmp_path / "table.csv").experiment) == names


def test_csv_gives_numbers_back_to_the_last_bit(tmp_path):
    table = pd.DataFrame({"time_h": np.random.default_rng(0).lognormal(0, 20, 5000)})
    write_csv(table, tmp_path / "table.csv")
    pd.testing.assert_frame_equal(read_csv(tmp_path / "table.csv"), table, check_exact=True)
