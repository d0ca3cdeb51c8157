"""Needs a running SLURM: `bash .ci/with-slurm python -m pytest -m slurm`."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.projects import ADN, checksums, run_adn, wait_until, write_network, write_project
from tests.workflow.sample import ROWS, SETTINGS

pytestmark = pytest.mark.slurm


def completed_jobs():
    """Each as its number, its time limit in minutes and seconds, and the comment that names its rule."""
    listing = ["squeue", "--noheader", "--states=COMPLETED", "--format=%i %l %k"]
    return set(subprocess.run(listing, capture_output=True, text=True, check=True).stdout.splitlines())


def assert_same_on_the_cluster(local, *arguments, least_jobs):
    cluster = shutil.copytree(local, local.with_name("on the cluster"))
    run_adn(local, "run", "tables", *arguments)
    before = completed_jobs()
    run_adn(cluster, "run", "--profile", "slurm", "--retries=0", "--latency-wait=5", *arguments, timeout=900)
    jobs = completed_jobs() - before
    assert len(jobs) >= least_jobs
    # The group gets the time of all its steps, and the first alone asks for 2 minutes.
    assert min(int(job.split()[1].split(":")[0]) for job in jobs if "series" in job) >= 10
    assert (cluster / "results/report.html").exists()
    assert checksums(local).items() <= checksums(cluster).items()
    assert {path.name for path in cluster.iterdir()} == {"config", "data", "results", ".snakemake"}


def test_the_example_with_draws_gives_the_same_bytes_on_slurm(tmp_path):
    run_adn(tmp_path, "init", "local")
    sheet = tmp_path / "local/config/experiments.tsv"
    header, labelled, *_, photographed = sheet.read_text().splitlines(keepends=True)
    sheet.write_text(header + labelled + photographed)
    settings = "uncertainty.draws=4", "scenarios={baseline: {}}"
    assert_same_on_the_cluster(tmp_path / "local", "--config", *settings, least_jobs=20)


def test_names_do_not_reach_the_clusters_shell(tmp_path):
    write_network(tmp_path / "local" / ROWS[1]["network"])
    write_project(tmp_path / "local", ROWS[1:], scenarios=SETTINGS["scenarios"], robustness=False)
    assert_same_on_the_cluster(tmp_path / "local", least_jobs=4)


def test_an_install_that_the_cluster_could_not_start_is_refused_before_any_job(tmp_path):
    write_network(tmp_path / "tray")
    write_project(tmp_path, [{"experiment": "one", "network": "tray"}])
    (tmp_path / "an environment").symlink_to(sys.prefix)
    arguments = "-c", "from adn._cli import main; main()", "run", "--profile", "slurm"
    output = run_adn(tmp_path, *arguments, program=tmp_path / "an environment/bin/python", ok=False, timeout=120)
    assert "no spaces or brackets" in output
    assert not (tmp_path / "results/experiments").exists()


def test_a_failed_job_keeps_its_earlier_results_under_a_users_own_profile(tmp_path):
    write_network(tmp_path / "tray")
    write_project(tmp_path, [{"experiment": "one", "network": "tray"}])
    growth = tmp_path / "results/experiments/one/growth.csv"
    summary = growth.with_name("baseline") / "summary.csv"
    targets = [str(path.relative_to(tmp_path)) for path in (growth, summary)]
    run_adn(tmp_path, "run", *targets)
    (tmp_path / "mine").mkdir()
    profile = {"executor": "slurm", "jobs": 2, "latency-wait": 5, "slurm-status-command": "squeue"}
    profile |= {"slurm-init-seconds-before-status-checks": 2, "seconds-between-status-checks": 2}
    (tmp_path / "mine/config.yaml").write_text(json.dumps(profile))
    summary.write_text(summary.read_text() + "my own row\n")
    before = checksums(tmp_path / "results")
    assert "is not replaced" in run_adn(tmp_path, "run", *targets, "--profile", "mine", ok=False, timeout=300)
    assert checksums(tmp_path / "results") == before

    # A job that SLURM ends, as it does at the time limit. It is one of a group, whose outputs would all go.
    (log := tmp_path / "results/logs/experiments/one/ingest.log").unlink()
    command = [ADN, "run", targets[0], "--forcerun", "ingest", "--profile", "mine"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        wait_until(log.exists)
        submitted = re.search(r"SLURM jobid (\d+)", (tmp_path / "results/logs/snakemake.log").read_text())
        subprocess.run(["scancel", submitted[1]], check=True)
        assert run.wait(300) != 0
    assert checksums(tmp_path / "results") == before
