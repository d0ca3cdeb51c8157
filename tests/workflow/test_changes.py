"""A change always takes effect, and makes only what depends on it run again."""

import os
import shutil

import pandas as pd
import pytest

from tests.projects import ROOT, checksums, jobs_to_do, run_adn, write_network, write_project
from tests.workflow.sample import ROWS, SETTINGS

GATHERING = {"record_provenance", "plot_experiment", "summarise", "plot_replicates", "write_report", "all"}
PREPARING = {"ingest", "estimate_thickness", "track"}


def forget_file_times(folder):
    for path in folder.rglob("*"):
        os.utime(path, (1e9, 1e9))


@pytest.mark.slow
def test_a_second_run_does_nothing_even_without_snakemakes_folder(project):
    shutil.rmtree(project / ".snakemake")
    assert "Nothing to be done" in run_adn(project, "run")


@pytest.mark.slow
@pytest.mark.parametrize("lost", [[], [".snakemake"]])
def test_a_setting_takes_effect_after_a_dry_run_and_a_copy_without_file_times(project, finished, lost):
    write_project(project, ROWS, **SETTINGS, tau_h=50)
    assert "fit_growth" in jobs_to_do(project)
    assert checksums(project / "results") == checksums(finished / "results")
    for folder in lost:
        shutil.rmtree(project / folder)
    forget_file_times(project)
    table = "results/experiments/007/1e3/summary.csv"
    run_adn(project, "run", table)
    assert set(pd.read_csv(project / table).tau_h) == {50}


@pytest.mark.slow
def test_what_follows_a_job_that_ran_alone_is_out_of_date_without_file_times(project):
    write_network(project / ROWS[0]["network"], seed=9)
    run_adn(project, "run", "results/experiments/007/frames.csv")
    shutil.rmtree(project / ".snakemake")
    forget_file_times(project)
    jobs = jobs_to_do(project)
    assert ("ingest" in jobs, jobs["estimate_thickness"], jobs["solve_transport"]) == (False, 1, 2)


@pytest.mark.slow
def test_adding_an_experiment_runs_only_it_and_the_summaries(project):
    write_network(project / "new")
    write_project(project, [*ROWS, {"experiment": "new", "network": "new"}], **SETTINGS)
    jobs = jobs_to_do(project)
    assert [jobs[rule] for rule in PREPARING | GATHERING] == [1] * 9
    assert jobs["solve_transport"] == 2


@pytest.mark.slow
def test_a_changed_input_reruns_its_experiment_even_if_the_file_is_older(project):
    write_network(project / ROWS[0]["network"], seed=9)
    forget_file_times(project / "data")
    jobs = jobs_to_do(project)
    assert [jobs[rule] for rule in PREPARING | GATHERING] == [1] * 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "again", "not_again"),
    [
        ({"segment_mm": "2"}, {"solve_transport": 2, "draw_thickness": 2}, {"fit_growth", "find_currents"}),
        ({"tau_h": "50"}, {"solve_transport": 2, "fit_growth": 1}, {"find_currents"}),
        ({"uncertainty.seed": "1"}, {"draw_thickness": 2}, {"solve_transport"}),
        ({"uncertainty.draws": "6"}, {"draw_thickness": 1}, {"solve_transport"}),
    ],
)
def test_a_changed_setting_reruns_what_depends_on_it_even_without_snakemakes_folder(project, cell, again, not_again):
    shutil.rmtree(project / ".snakemake")
    write_project(project, [ROWS[0] | cell, ROWS[1]], **SETTINGS)
    jobs = jobs_to_do(project)
    assert (again | dict.fromkeys(GATHERING, 1)).items() <= jobs.items()
    assert not (not_again | PREPARING) & jobs.keys()


@pytest.mark.slow
def test_a_changed_solver_reruns_transport_and_not_tracking(project, tmp_path):
    for folder in ("adn", "workflow"):
        shutil.copytree(ROOT / folder, tmp_path / "edited" / folder)
    with (tmp_path / "edited/adn/_solver/inversion.py").open("a") as file:
        file.write("# edited\n")
    jobs = jobs_to_do(project, env=os.environ | {"PYTHONPATH": str(tmp_path / "edited")})
    assert jobs["solve_transport"] == 4
    assert not PREPARING & jobs.keys()


@pytest.mark.slow
def test_a_result_that_was_edited_is_replaced_only_when_asked(project, finished):
    summary = project / "results/summary.csv"
    summary.write_text(edited := summary.read_text() + "my own row\n")
    for _ in range(2):
        assert "summary.csv is not replaced" in run_adn(project, "run", "tables", "--forcerun", "summarise", ok=False)
        assert summary.read_text() == edited
    run_adn(project, "run", "tables", "--overwrite", "--forcerun", "summarise")
    assert summary.read_text() == (finished / "results/summary.csv").read_text()


@pytest.mark.slow
def test_a_users_own_file_in_results_is_not_replaced(tmp_path):
    write_network(tmp_path / "tray")
    write_project(tmp_path, [{"experiment": "one", "network": "tray"}])
    own = tmp_path / "results/experiments/one/frames.csv"
    own.parent.mkdir(parents=True)
    own.write_text("my own notes")
    assert "may be your own work" in run_adn(tmp_path, "run", "tables", ok=False)
    assert own.read_text() == "my own notes"
