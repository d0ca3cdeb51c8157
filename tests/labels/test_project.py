"""Labels, thickening and traits, from a project's files to its report."""

import numpy as np
import pytest

import adn
from adn._core.settings.analysis import Label
from adn._examples.colony import grow_colony
from adn._examples.observations import expected_counts, write_tracked
from tests.projects import run_adn, write_project
from tests.web.test_report import words

pytestmark = pytest.mark.slow
PULSE = {"from_h": 100, "until_h": 104, "times_h": [110, 180], "delivery_per_h": 0.02}


@pytest.fixture
def project(tmp_path):
    colony = grow_colony(5, edges=90, days=(4, 8, 12))
    write_tracked(colony, tmp_path / "colony", lambda diameter: {"diameter_mm": diameter})
    counts = expected_counts(colony, Label(**PULSE), 0.4, 1e5)
    counts.assign(signal=np.random.default_rng(0).poisson(counts.signal)).to_csv(tmp_path / "counts.csv", index=False)
    return tmp_path


def test_a_row_has_its_own_measurement_and_the_report_shows_the_fit(project):
    rows = [
        {"experiment": "fed", "group": "both", "network": "colony", "labels.007.measured": "counts.csv"},
        {"experiment": "other", "group": "both", "network": "colony"},
    ]
    write_project(project, rows, scenarios={"baseline": {}}, labels={"007": PULSE})
    run_adn(project, "run", "-c1", "results/report.html", "results/figures/experiments/fed/labels/007.png")
    results = adn.open_results(project / "results")
    assert results.label_fit[["experiment", "label"]].drop_duplicates().to_numpy().tolist() == [["fed", "007"]]
    assert results.label_fit.value.tolist() == pytest.approx([0.4, 0.02], rel=0.05)
    other = results.experiments["other"]
    assert other.labels["007"].predicted.equals(adn.predict_label(other.series, **PULSE).predicted)
    assert results.thickening.correlation[:3].tolist() == pytest.approx(
        adn.thickening(other.series).correlation.tolist()
    )
    assert set(results.replicates.query("quantity == 'loops'")["mean"]) == set(results.traits.loops)
    page = words((project / "results/report.html").read_text(encoding="utf-8"))
    assert f"Vessel fraction λ {results.label_fit.value[0]:.3g}" in page
    assert "Nothing was measured" in page
    assert f"{results.thickening.correlation[0]:.3f}".replace("-", "−") in page


def test_check_names_every_label_that_cannot_be_used(project):
    labels = {"late": PULSE | {"times_h": [999]}, "lost": PULSE | {"measured": "none.csv"}}
    write_project(project, [{"experiment": "fed", "network": "colony"}], labels=labels)
    said = " ".join(run_adn(project, "check", ok=False).split())
    assert "Label `late`: `times_h` has the time 999 h" in said
    assert "Label `lost`: none.csv: there is no such file" in said
