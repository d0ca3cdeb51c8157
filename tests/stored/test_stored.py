"""Each folder here is a synthetic project as a release left it. Never change or regenerate one."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import adn
from adn._io.results import FORMAT_VERSION
from tests.projects import run_adn

HERE = Path(__file__).parent
NAMES = ["007", "=plate 2/é"]
PROJECT_TABLES = ("summary", "findings", "replicates", "contrasts", "uncertainty", "warnings")


def test_the_current_format_has_a_stored_project():
    assert (HERE / f"format_{FORMAT_VERSION}/results/provenance.json").is_file()


def test_format_1_opens_whole():
    folder = HERE / "format_1/results"
    results = adn.open_results(folder)
    assert list(results.experiments) == list(results.summary.experiment.unique()) == NAMES
    assert set(results.summary.group) == {"NA"}
    for stem in PROJECT_TABLES:
        stored = pd.read_csv(folder / f"{stem}.csv", keep_default_na=False, na_values=[""], dtype={"experiment": str})
        assert len(stored) == len(getattr(results, stem)) > 0
        numbers = stored.select_dtypes("number")
        pd.testing.assert_frame_equal(getattr(results, stem)[numbers.columns], numbers)
    for experiment in results.experiments.values():
        assert experiment.series.volume_mm3 == pytest.approx(experiment.growth.volume_mm3.to_numpy())
        assert set(experiment.currents.edge) == set(experiment.series.edge)
        for scenario, rows in experiment.summary.groupby("scenario"):
            amount = experiment.concentration[scenario].groupby("time_h").amount.sum()
            assert amount.to_numpy() == pytest.approx(rows.amount.to_numpy())


@pytest.mark.slow
def test_format_1_runs_again_to_the_same_numbers(tmp_path):
    project = shutil.copytree(HERE / "format_1", tmp_path / "project")
    run_adn(project, "run", "tables")
    stored, again = (adn.open_results(folder / "results") for folder in (HERE / "format_1", project))
    expected = stored.summary.drop(columns="error_estimate", errors="ignore")
    pd.testing.assert_frame_equal(again.summary[expected.columns], expected, rtol=1e-5, atol=1e-5)
    # Release 1.0 took a calibration's scatter as known, so only the draws without one are still its own.
    expected, bands = (each.uncertainty.query("experiment == '007'") for each in (stored, again))
    unchanged = expected.columns.drop(["low", "high"])
    pd.testing.assert_frame_equal(bands[unchanged], expected[unchanged], rtol=1e-5, atol=1e-5)
    # Its bands lay too far inside the draws to hold 95%.
    assert (bands.low <= expected.low + 1e-5).all() and (bands.high >= expected.high - 1e-5).all()
    assert len(again.uncertainty) == len(stored.uncertainty) > len(expected) > 0


def test_a_later_format_is_refused_with_the_fix(tmp_path):
    (tmp_path / "provenance.json").write_text(f'{{"format_version": {FORMAT_VERSION + 1}}}')
    with pytest.raises(adn.InputError, match="Upgrade adn"):
        adn.open_results(tmp_path)
