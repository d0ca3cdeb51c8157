"""With pixels that are not square, every place that a user gives counts in the file's own pixels."""

import json
from types import SimpleNamespace

import pytest

from adn._analysis.measured_speeds import read_sites
from adn._core.settings.reading import Reading
from adn._workflow.plan import Plan
from tests.imaging.pictures import TREE, draw, saved
from tests.projects import write_project

IN_FILE, TRACED = "122,52", "122,104.5"  # a tip, where pixels are twice as high as wide
JOB = SimpleNamespace(experiment="scan", scenario="other")


@pytest.fixture
def plan(tmp_path, monkeypatch):
    saved(draw(TREE)[::2], tmp_path / "day_1.png", dpi=(254, 127))
    write_project(
        tmp_path,
        [{"experiment": "scan", "images": "day_{day}.png", "inoculum": "15,35"}],
        baits={"wood": {"at": IN_FILE}, "named": {"at": "7"}},
        labels={"pulse": {"at": f"7;{IN_FILE}", "from_h": 1, "until_h": 2}, "at inoculum": {"from_h": 1, "until_h": 2}},
        robustness={"inoculum": [IN_FILE]},
        scenarios={"other": {"baits": {"leaf": {"at": IN_FILE}}}},
    )
    monkeypatch.chdir(tmp_path)
    return Plan({})


def test_jobs_get_baits_labels_and_inocula_to_try_in_the_pixels_of_the_trace(plan):
    given = json.loads(plan.settings_of("baits", "labels", "robustness", "inoculum")(JOB))
    assert [bait["at"] for bait in given["baits"].values()] == [TRACED, "7"]
    assert [label["at"] for label in given["labels"].values()] == [f"7;{TRACED}", None]
    assert given["robustness"]["inoculum"] == [TRACED]
    assert json.loads(plan.scenario_settings(JOB))["baits"]["leaf"]["at"] == TRACED
    assert given["inoculum"] == "15,35"  # tracing converts it


@pytest.mark.parametrize("site", [{"x": 122, "y": 52}, {"x_px": 122, "y_px": 52}, {"x_mm": 12.2, "y_mm": 10.45}])
def test_a_site_of_a_measured_speed_is_converted_unless_it_is_in_millimetres(plan, site):
    stretch = json.loads(plan.settings_of("row_stretch")(JOB))["row_stretch"]
    sites = read_sites(site | {"time_h": [24], "speed_mm_per_h": 1}, 0.1, Reading(), stretch)
    assert sites.loc[0, ["x_mm", "y_mm"]].tolist() == pytest.approx([12.2, 10.45], rel=1e-4)
