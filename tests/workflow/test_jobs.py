"""One job, run in each of the ways that it can be."""

import logging
import os
import subprocess
import sys

import pytest

from adn import _progress
from adn._workflow.execute import run_job
from adn._workflow.warm import SOCKET_VARIABLE
from tests.projects import checksums

DRAWS = "results/.jobs/experiments/007/draw_thickness/1-2.job"
TABLE = "results/experiments/007/draws/1-2.parquet"


def test_a_job_whose_forker_is_gone_runs_itself_to_the_same_bytes(project, finished):
    (project / TABLE).unlink()
    command = [sys.executable, "-m", "adn._workflow", DRAWS, "job.log", str(os.getpid())]
    subprocess.run(command, cwd=project, env=os.environ | {SOCKET_VARIABLE: str(project / "gone")}, check=True)
    assert checksums(project)[TABLE] == checksums(finished)[TABLE]


@pytest.mark.parametrize(("every_s", "shown"), [(0, True), (1e9, False)])
def test_only_long_work_shows_its_progress(project, monkeypatch, capsys, every_s, shown):
    monkeypatch.chdir(project)
    monkeypatch.setattr(_progress, "_EVERY_S", every_s)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(logging.getLogger("adn"), "handlers", [])
    assert run_job(project / DRAWS, project / "job.log") == 0
    assert ("007: draws 1 to 2: 1 of 2 done" in capsys.readouterr().err) == shown
