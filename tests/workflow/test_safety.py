"""Results that were damaged are not used, and odd dates, kills and `--touch` lose or fake nothing."""

import os
import resource
import shutil
import sys
import time

import pandas as pd
import pytest
from click.testing import CliRunner

import adn
from adn._cli import main
from adn._workflow.launch import invocation_of
from adn._workflow.terminal import closing_summary
from tests.projects import checksums, jobs_to_do, run_adn, write_network, write_project
from tests.workflow.sample import HOSTILE, ROWS, SETTINGS


@pytest.mark.slow
def test_a_result_that_was_cut_short_is_named_and_not_used_until_it_is_made_again(project, finished):
    table = project / "results/experiments/007/1e3/summary.csv"
    table.write_text(short := "".join(table.read_text().splitlines(keepends=True)[:-1]))
    output = run_adn(project, "run", "tables", ok=False)
    assert "007/1e3/summary.csv is not replaced, since it differs from what adn wrote" in output
    assert table.read_text() == short
    assert set(adn.open_results(project / "results").summary.experiment) == {HOSTILE}
    run_adn(project, "run", "tables", "--overwrite")
    assert (project / "results/summary.csv").read_bytes() == (finished / "results/summary.csv").read_bytes()


@pytest.mark.slow
def test_an_edited_figure_is_kept_and_leaves_its_experiment_in_the_summary(project):
    figure = next(project.glob("results/figures/experiments/007/*.png"))
    figure.write_bytes(b"my own version")
    assert f"{figure.name} is not replaced" in run_adn(project, "run", ok=False)
    assert figure.read_bytes() == b"my own version"
    assert "007" in adn.open_results(project / "results").experiments


@pytest.mark.slow
def test_files_that_are_dated_ahead_are_used_and_then_up_to_date(project):
    write_network(project / ROWS[0]["network"], seed=9)
    ahead = time.time() + 7200
    for path in (*project.glob("data/**/*.csv"), *project.glob("results/experiments/*/*.parquet")):
        os.utime(path, (ahead, ahead))
    before = pd.read_csv(project / "results/experiments/007/growth.csv")
    run_adn(project, "run", "tables")
    assert not pd.read_csv(project / "results/experiments/007/growth.csv").equals(before)
    assert jobs_to_do(project, "tables") == {}


@pytest.mark.slow
def test_the_backup_that_a_killed_export_leaves_blocks_no_later_one(project):
    run_adn(project, "run", "graphml")
    folder, exported = "results/experiments/007/graphml", checksums(project)
    shutil.copytree(project / folder, project / ".snakemake/backups" / folder)
    run_adn(project, "run", "graphml", "--forcerun", "export_graphml")
    assert checksums(project) == exported


@pytest.mark.slow
def test_touch_gives_no_old_finding_as_new(project):
    write_project(project, ROWS, **SETTINGS, tau_h=50)
    output = run_adn(project, "run", "--touch")
    assert "Only the files' dates were changed" in output
    assert "007:" not in output
    assert "The report is" not in output
    assert jobs_to_do(project)["fit_growth"] == 2


def test_a_users_own_profile_keeps_the_earlier_results_too():
    assert "--keep-incomplete" in invocation_of(["--profile", "mine"]).arguments


def test_windows_is_told_to_use_wsl(monkeypatch):
    monkeypatch.setattr("adn._cli.run.sys", type("Windows", (), {"platform": "win32"}))
    monkeypatch.setitem(sys.modules, "adn._workflow.launch", None)  # it needs fcntl
    result = CliRunner().invoke(main, ["run"])
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert "WSL" in result.output


def test_each_kind_of_warning_is_printed_once_with_its_experiments(tmp_path):
    names = [f"e{number}" for number in range(8)]
    rows = [(name, "track", f"The inoculum of {name} was guessed.", "warning", "", "guessed") for name in names]
    rows += [(name, "fit", "No fit.", "warning", "", "no_fit") for name in names[2:4]]
    rows += [("e1", "read", "A detail.", "note", "", "detail")]
    (tmp_path / "results").mkdir()
    columns = ["experiment", "step", "warning", "level", "frames", "code"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "results/warnings.csv", index=False)
    findings = pd.DataFrame({"experiment": names, "finding": "A long sentence.", "answer": "Fed."})
    findings.to_csv(tmp_path / "results/findings.csv", index=False)
    lines = list(closing_summary(tmp_path))
    assert [line for line in lines if line.startswith("Warning")] == [
        "Warning: all 8 experiments. For example, e0: The inoculum of e0 was guessed.",
        "Warning: e2, e3: No fit.",
    ]
    assert lines[-8:] == [f"{name}: Fed." for name in names]
    assert "A detail." not in "".join(lines)


@pytest.mark.slow
def test_a_disk_that_takes_no_byte_gets_one_line(project, finished):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    output = run_adn(project, "run", "--config", "tau_h=50", ok=False, preexec_fn=fill_disk)
    assert len(output.splitlines()) == 1
    assert "Check the disk's space" in output
    assert checksums(project) == checksums(finished)
