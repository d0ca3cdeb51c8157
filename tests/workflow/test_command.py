"""What `adn run` takes and prints, and the commands that it starts."""

import os
import pty
import re
import shlex
import site
import subprocess
import sys
import tomllib
from contextlib import suppress

import pandas as pd
import pytest
import yaml

from adn import InputError
from adn._workflow.launch import invocation_of
from adn._workflow.plan import IN_CONDA
from tests.projects import ADN, ROOT, checksums, run_adn

GROWTH = "results/experiments/007/growth.csv"
ONLY_FOR_STARTING_JOBS = {"click", "flask", "platformdirs", "psutil", "pygments", "rich", "snakemake"}


def printed_command(project):
    return re.search(r"Shell command: (.*)", run_adn(project, "run", "-n", "-p", "--force", GROWTH))[1]


@pytest.mark.slow
def test_a_dry_run_prints_a_command_with_its_settings_that_runs_by_hand(project, finished):
    command = printed_command(project)
    assert all(words in command for words in ("fit_growth", '"tau_h": null', GROWTH))
    (project / GROWTH).unlink()
    subprocess.run(command, shell=True, cwd=project, check=True)
    assert checksums(project) == checksums(finished)


def test_in_a_conda_environment_a_job_runs_on_that_python_and_needs_no_adn_there(project, finished, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    next(tmp_path.glob("env/lib/*/site-packages")).joinpath("libraries.pth").write_text(site.getsitepackages()[0])
    log = project / "results/logs/experiments/007/fit_growth.log"
    words = shlex.split(log.read_text().splitlines()[0])
    command = IN_CONDA + words[words.index("fit_growth") :]
    (project / GROWTH).unlink()
    subprocess.run(command, cwd=project, env={"PATH": str(tmp_path / "env/bin")}, check=True)
    assert log.read_text().startswith(str(tmp_path / "env/bin/python"))
    assert checksums(project) == checksums(finished)


def test_the_conda_environment_pins_each_library_as_constraints_does():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    names = {re.match(r"[\w-]+", line)[0] for line in needed if not line.startswith("snakemake-")}
    pins = yaml.safe_load((ROOT / "workflow/envs/adn.yaml").read_text())["dependencies"][-1]["pip"]
    assert {pin.partition("==")[0] for pin in pins} == names - ONLY_FOR_STARTING_JOBS
    assert set(pins) <= {line.partition(" ;")[0] for line in (ROOT / "constraints.txt").read_text().splitlines()}


@pytest.mark.slow
def test_config_takes_sections_and_null_and_directory_keeps_the_closing_summary(project):
    settings = "uncertainty.draws=2", "tau_h=null", "v_final_mm3=null"
    output = run_adn(project.parent, "run", "--directory", project.name, "--config", *settings)
    assert set(pd.read_csv(project / "results/uncertainty.csv").draws) == {2}
    assert f"007: {pd.read_csv(project / 'results/findings.csv').answer[0]}" in output
    assert f"The report is {project.name}/results/report.html" in output
    assert output.count("With 2 draws") == 1
    assert "rule summarise" not in output
    assert "rule summarise" in (project / "results/logs/snakemake.log").read_text()


def test_a_setting_without_a_value_is_refused():
    with pytest.raises(InputError, match="name=value"):
        invocation_of(["--config", "tau_h=5", "tables"])


@pytest.mark.parametrize("given", [["--profile", "slurm"], ["--profile=slurm"]])
def test_the_bundled_slurm_profile_gives_way_to_the_users_own(tmp_path, monkeypatch, given):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert invocation_of(given).arguments[-1].endswith("workflow/profiles/slurm")
    (tmp_path / "snakemake/slurm").mkdir(parents=True)
    (tmp_path / "snakemake/slurm/config.yaml").write_text("jobs: 3")
    assert invocation_of(given).arguments[-len(given) :] == given


@pytest.mark.slow
def test_snakemakes_own_errors_and_answers_are_shown(project):
    assert "No rule to produce nonsense" in run_adn(project, "run", "nonsense", ok=False)
    assert "digraph" in run_adn(project, "run", "--rulegraph")
    assert "rule summarise" in run_adn(project, "run", "tables", "--show-snakemake", "--forcerun", "summarise")


@pytest.mark.slow
def test_a_terminal_gets_one_progress_bar(project):
    terminal, device = pty.openpty()
    command = [ADN, "run", "tables", "--forcerun", "fit_growth"]
    with subprocess.Popen(command, cwd=project, stderr=device, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(device)
        shown = b""
        with suppress(OSError):  # how a terminal says that it has been closed
            while chunk := os.read(terminal, 4096):
                shown += chunk
    os.close(terminal)
    assert run.returncode == 0
    assert "━".encode() in shown
    assert b"jobs done" not in shown
