"""Bad input, a kill and a full disk lose nothing, and the same command then finishes."""

import os
import resource
import shutil
import signal
import subprocess

import psutil
import pytest

import adn
from tests.projects import ADN, checksums, run_adn, wait_until, write_project
from tests.workflow.sample import HOSTILE, ROWS, SETTINGS


def tables(folder):
    return {name: mark for name, mark in checksums(folder).items() if name.endswith((".csv", ".parquet", ".json"))}


@pytest.mark.slow
def test_a_bad_experiment_keeps_its_earlier_results_and_does_not_stop_the_others(project, finished):
    edges = project / ROWS[0]["network"] / "edges.csv"
    good = edges.read_text()
    edges.write_text(good + "24.0,e9,n0,ghost,1.0,0.1\n")
    for _ in range(2):  # the results that were put back must not pass for new ones
        last_lines = run_adn(project, "run", ok=False).strip().splitlines()[-3:]
        assert all(words in "".join(last_lines) for words in ("experiment `007` failed", "row 29", "ghost"))
    assert checksums(project / "results/experiments") == checksums(finished / "results/experiments")
    results = adn.open_results(project / "results")
    assert (set(results.summary.experiment), list(results.left_out)) == ({HOSTILE}, ["007"])
    assert "ghost" in (project / "results/report.html").read_text()

    edges.write_text(good)
    run_adn(project, "run", "tables")
    assert tables(project) == tables(finished)


@pytest.mark.slow
def test_a_bad_row_is_named_and_the_others_are_gathered(project):
    write_project(project, [*ROWS, {"experiment": "lost", "network": "x_{day}.mat"}], **SETTINGS)
    assert "row 4" in run_adn(project, "run", "tables", ok=False).strip().splitlines()[-1]
    results = adn.open_results(project / "results")
    assert (list(results.experiments), list(results.left_out)) == (["007", HOSTILE], ["lost"])


@pytest.mark.slow
def test_a_bad_setting_changes_nothing(project, finished):
    write_project(project, ROWS, segmnt_mm=1)
    assert "Did you mean `segment_mm`?" in run_adn(project, "run", ok=False)
    assert checksums(project / "results") == checksums(finished / "results")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "stop"), [("estimate_thickness", signal.SIGKILL), ("solve_transport", signal.SIGTERM)]
)
def test_a_killed_run_leaves_no_process_and_the_same_command_finishes(project, finished, step, stop):
    shutil.rmtree(project / "results")
    run = psutil.Popen([ADN, "run", "tables"], cwd=project, stderr=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
    wait_until(lambda: any(step in str(log) and log.stat().st_size for log in project.glob("results/logs/**/*.log")))
    started = run.children(recursive=True)
    run.send_signal(stop)
    assert run.wait() != 0
    assert started
    wait_until(lambda: all(map(has_ended, started)), seconds=20)
    logs = [path.read_text() for path in project.glob("results/logs/experiments/**/*.log")]
    assert any(f"adn._workflow.steps {step}" in log for log in logs)
    assert tables(project).items() <= tables(finished).items()

    run_adn(project, "run", "tables")
    assert tables(project) == tables(finished)
    assert not list(project.rglob("*.partial"))


@pytest.mark.slow
def test_ctrl_c_prints_no_traceback_and_keeps_the_earlier_results(project, finished):
    log = project / "results/logs/experiments/007/track.log"
    log.unlink()
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([ADN, "run", "tables", "--forceall"], cwd=project, **options) as run:
        wait_until(log.exists)
        os.killpg(run.pid, signal.SIGINT)
        said = run.stderr.read()
    assert run.returncode == 130
    assert "Traceback" not in said
    assert said.endswith("The same command goes on from here.\n")
    assert tables(project) == tables(finished)


@pytest.mark.slow
def test_a_second_run_does_not_disturb_a_live_one(project, finished):
    shutil.rmtree(project / "results")
    with psutil.Popen([ADN, "run", "-c1"], cwd=project, stderr=subprocess.DEVNULL) as run:
        wait_until(lambda: any(project.glob("results/logs/experiments/*/solve_transport*")))
        paused = run.children()  # Snakemake stands still with a job open, however slow the machine is
        for process in paused:
            process.suspend()
        try:
            for options in ((), ("--dry-run",), ("--unlock",)):
                assert "another run is at work" in run_adn(project, "run", *options, ok=False)
        finally:
            for process in paused:
                process.resume()
        assert run.wait() == 0
    assert tables(project) == tables(finished)


@pytest.mark.slow
def test_writes_that_fail_half_way_leave_the_earlier_results_whole(project, finished):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    assert "disk" in run_adn(project, "run", "--forcerun", "summarise", ok=False, preexec_fn=fill_disk)
    assert checksums(project) == checksums(finished)
    run_adn(project, "run")
    assert checksums(project) == checksums(finished)
