"""Jobs that are handed to the preloading process run one after another in a worker, as they would by themselves."""

import os
import shlex
import subprocess
import sys

import psutil
import pytest

from adn._workflow.jobs.handover import preloading
from tests.projects import checksums, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")]
LOGS = "results/logs/experiments"


@pytest.fixture
def environment():
    with preloading(os.environ | {"OMP_NUM_THREADS": "1"}) as environment:  # as Snakemake sets it for a job
        yield environment


def command_of(log):
    return shlex.split(log.read_text().splitlines()[0])


def workers():
    (server,) = (each for each in psutil.Process().children() if "adn._workflow.jobs.preloading" in each.cmdline())
    return {each.pid for each in server.children()}


def run(project, log, environment):
    return subprocess.run(command_of(log), cwd=project, env=environment, capture_output=True, text=True, timeout=100)


def test_one_worker_draws_experiment_after_experiment_to_the_bytes_of_a_job_by_itself(project, environment):
    logs = sorted(project.glob(f"{LOGS}/*/plot_experiment.log"))
    for log in logs:
        assert run(project, log, os.environ).returncode == 0
    alone, seen = checksums(project / "results/figures"), []
    for log in logs * 2:
        assert run(project, log, environment).returncode == 0
        wait_until(lambda: len(workers()) == 1)  # the two that compile have ended
        seen.append(workers())
    assert seen == seen[:1] * 4
    assert checksums(project / "results/figures") == alone
    assert [log.read_text().count("Done in") for log in logs] == [1, 1]


def test_a_failure_reaches_its_own_caller_and_ends_the_worker(project, environment):
    log = project / LOGS / "007/fit_growth.log"
    assert run(project, log, environment).returncode == 0
    (project / "results/experiments/007/frames.csv").unlink()
    failed = run(project, log, environment)
    assert (failed.returncode, "frames.csv" in failed.stderr) == (1, True)
    wait_until(lambda: not workers())


def test_a_worker_dies_with_its_caller_in_a_later_job_too(project, environment):
    log, frames = project / LOGS / "007/fit_growth.log", project / "results/experiments/007/frames.csv"
    assert run(project, log, environment).returncode == 0
    frames.unlink()
    os.mkfifo(frames)  # the job waits to read it
    with subprocess.Popen(command_of(log), cwd=project, env=environment) as caller:
        wait_until(lambda: "Done in" not in log.read_text() and len(workers()) == 1)
        caller.kill()
    wait_until(lambda: not workers(), seconds=20)
