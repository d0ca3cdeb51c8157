"""What a run gives."""

import json
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import adn
from tests.projects import ROOT, checksums, run_adn, run_snakemake, write_network, write_project
from tests.workflow.sample import HOSTILE, ROWS, SETTINGS


def test_the_workflow_gives_the_librarys_numbers(finished):
    stored = adn.open_results(finished / "results").experiments["007"]
    simulation = adn.simulate(adn.read_series(finished / ROWS[0]["network"]))
    pd.testing.assert_frame_equal(stored.concentration["1e3"], simulation.concentration)
    pd.testing.assert_frame_equal(stored.currents, simulation.currents)
    summary = stored.summary.query("scenario == '1e3'")[simulation.summary.columns]
    pd.testing.assert_frame_equal(summary, simulation.summary, rtol=1e-12)


@pytest.mark.slow
def test_times_that_are_no_round_numbers_keep_their_frames(tmp_path):
    write_network(tmp_path / "tray")
    edges = pd.read_csv(tmp_path / "tray/edges.csv")
    edges["day"] = np.array([0.4, 0.6, 1.1, 1.2])[edges.pop("time_h").factorize(sort=True)[0]]  # 9.600000000000001 h, …
    edges.to_csv(tmp_path / "tray/edges.csv", index=False)
    write_project(tmp_path, [{"experiment": "odd", "network": "tray"}])
    run_adn(tmp_path, "run", "results/experiments/odd/baseline/summary.csv")
    stored = pd.read_csv(tmp_path / "results/experiments/odd/baseline/summary.csv")
    np.testing.assert_allclose(stored.volume_mm3, (edges.length_mm * edges.area_mm2).groupby(edges.day).sum())


def test_names_stay_text_and_stay_inside_results(finished):
    results = adn.open_results(finished / "results")
    assert list(results.findings.experiment) == ["007", HOSTILE]
    assert set(results.replicates.group) == {"NA"}
    assert set(results.uncertainty.scenario) == {"1e3", "no flow"}
    assert "'=$(touch x)" in (finished / "results/summary.csv").read_text()
    assert "<b>é" not in (finished / "results/report.html").read_text()
    assert {path.name for path in finished.parent.rglob("*") if len(path.parts) <= len(finished.parts) + 1} == {
        *(finished.name, "config", "data", "results", ".snakemake")
    }


def test_results_carry_their_format_and_provenance(finished):
    provenance = json.loads((finished / "results/provenance.json").read_text())
    assert provenance["format_version"] == 1
    assert provenance["versions"]["adn"] == adn.__version__
    entry, edges = provenance["experiments"]["007"], f"{ROWS[0]['network']}/edges.csv"
    assert entry["inputs"][edges] == checksums(finished)[edges]
    assert (entry["seed"], entry["scenarios"]["no flow"]["advection"]) == (0, False)
    versions = {pq.read_schema(path).metadata[b"format_version"] for path in finished.rglob("*.parquet")}
    assert versions == {b"1"}


@pytest.mark.slow
def test_a_seed_gives_the_same_table_on_one_core_in_other_batches(project, finished):
    write_project(project, ROWS, **SETTINGS | {"uncertainty": {"draws": 4, "batch_size": 4}})
    run_adn(project, "run", "tables", "-c1")
    assert checksums(project)["results/uncertainty.csv"] == checksums(finished)["results/uncertainty.csv"]


@pytest.mark.slow
def test_the_finding_does_not_depend_on_the_list_of_scenarios(project, finished):
    write_project(project, ROWS[:1], scenarios={"other": {"delivery_factor": 3}})
    run_adn(project, "run", "tables")
    first, second = (adn.open_results(folder / "results").findings[:1] for folder in (project, finished))
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.slow
def test_results_are_written_as_graphml_and_as_snakemakes_report(project):
    run_adn(project, "run", "graphml")
    assert len(list(project.glob("results/experiments/007/graphml/*.graphml"))) == 4
    run_adn(project, "run", "--report", "snakemake.html")
    assert "summary.csv" in (project / "snakemake.html").read_text()


@pytest.mark.slow
def test_plain_snakemake_sees_the_whole_example_from_the_top_level_snakefile(tmp_path):
    for folder in ("workflow", "config", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    output = run_snakemake(tmp_path, "-n")
    assert all(f"rule {rule}:" in output for rule in ("extract_frame", "solve_transport", "write_report"))
