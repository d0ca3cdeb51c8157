"""The bundled example is what the seeded generator makes, and the generator makes colonies."""

import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import adn
from adn._examples.colony import grow_colony
from adn._examples.example import write_example
from adn._examples.observations import cut_into_snapshots, write_untracked_colony
from adn._tracking.track import turnover
from tests.projects import ROOT, run_adn
from tests.test_docs import NEED_RESULTS, check_example_of


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.suffix in (".csv", ".tsv", ".jpg")}


def test_the_example_is_what_the_generator_makes(tmp_path):
    write_example(tmp_path)
    assert files_in(tmp_path) == files_in(ROOT / "data")
    for name in files_in(tmp_path):
        paths = tmp_path / name, ROOT / "data" / name
        if name.suffix != ".jpg":
            pd.testing.assert_frame_equal(*map(pd.read_csv, paths), obj=str(name))
        else:  # JPEG encoders round differently; the noise of another seed would differ by about 3 grey levels
            made, bundled = (np.asarray(Image.open(path), float) for path in paths)
            assert abs(made - bundled).mean() < 0.5, name


@pytest.mark.filterwarnings("error::adn.AdnWarning")
@pytest.mark.parametrize(("experiment", "tau_days"), [("colony_1", 9), ("colony_2", 10), ("colony_3", 8)])
def test_each_digitised_example_runs_without_a_doubt_and_gives_its_tau(experiment, tau_days, monkeypatch):
    monkeypatch.chdir(ROOT)
    row = pd.read_csv("config/experiments.tsv", sep="\t", index_col="experiment").loc[experiment]
    series = adn.read_series(row["network"], **row[["calibration", "mm_per_unit", "inoculum"]].dropna())
    assert series.degree(series.area_mm2[0] > 0)[series.inoculum].tolist() == [10]
    assert adn.simulate(series).summary["tau_h"].iloc[0] == pytest.approx(24 * tau_days, rel=0.15)


def test_a_colony_branches_fuses_thickens_thins_and_dies_back():
    colony = grow_colony(1)
    before, after = colony.area_mm2[-2:]
    degree = colony.degree(after > 0)
    assert (degree >= 3).sum() > 100
    assert (after > 0).sum() - (degree > 0).sum() + 1 > 10  # independent loops
    change = after[before * after > 0] / before[before * after > 0]
    assert (change > 1.02).any()
    assert (change < 0.98).any()
    assert turnover(colony)["lost_edges"].sum() > 0


def test_snapshots_keep_the_volume_but_no_name_or_straight_through_node():
    colony = grow_colony(1, edges=200)
    for snapshot, area, volume in zip(
        cut_into_snapshots(colony, 1, curved=True), colony.area_mm2, colony.volume_mm3, strict=True
    ):
        degree = colony.degree(area > 0)
        assert sorted(np.bincount(np.append(snapshot.source, snapshot.target))) == sorted(
            degree[~np.isin(degree, (0, 2))]
        )
        assert snapshot.area_mm2 @ snapshot.length_mm == pytest.approx(volume)
        assert snapshot.edge is None


@pytest.mark.slow
def test_an_untracked_colony_has_about_the_edges_asked_for(tmp_path):
    pattern = write_untracked_colony(tmp_path, 1000)
    assert len(pd.read_csv(pattern.format(day=21) + "/edges.csv")) == pytest.approx(1000, rel=0.1)
    assert len(adn.read_series(pattern).time_h) == 6


@pytest.mark.slow
def test_the_tutorial_on_treatments_gives_what_its_page_says(tmp_path, monkeypatch):
    run_adn(tmp_path, "init", ".")
    for name in ("config.yaml", "experiments.tsv"):
        shutil.copy(tmp_path / "data/grazing" / name, tmp_path / "config")
    run_adn(tmp_path, "run", "results/figures/comparisons/grazing/methods.txt")
    results = adn.open_results(tmp_path / "results")
    own = results.group_findings.query("quantity == 'headline_ratio'").set_index("group")["mean"]
    heavy = results.comparisons.query("quantity == 'ratio' and first == 'heavy'").iloc[0]
    page = " ".join((ROOT / "docs/treatments.md").read_text(encoding="utf-8").split())
    for words in (
        f"from {own.ungrazed:.2f} to {own.heavy:.2f}",
        f"only {-heavy.difference:.2f}",
        f"of {heavy.half_life_h:g} h",
    ):
        assert words in page
    assert {"unequal_half_lives"} == set(results.warnings.query("level == 'warning'").code)
    assert results.findings.batch.tolist() == list("AAABBBCCC")
    monkeypatch.chdir(tmp_path)
    for name in NEED_RESULTS:
        check_example_of(name)
    again = results.compare(control="ungrazed", trend="dose", block="batch")
    np.testing.assert_allclose(again.p, results.comparisons.p, rtol=1e-6)
    assert "for each batch" in (tmp_path / "results/figures/comparisons/grazing/methods.txt").read_text(
        encoding="utf-8"
    )
