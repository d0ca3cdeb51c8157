"""Which source of thickness is taken."""

from dataclasses import replace

import numpy as np
import pytest

from adn._core.errors import collected_warnings
from adn._core.series import diameter_of_area
from adn._core.settings.experiment import Settings
from adn._thickness.sources import estimate_thickness
from tests.tracking.networks import drawn


def estimated(snapshot, photographed=False, **settings):
    with collected_warnings() as warnings:
        found = estimate_thickness([snapshot], Settings(**settings), origin="net", photographed=photographed)
    return diameter_of_area(found.snapshots[0].area_mm2), found.thickness.iloc[0], warnings


def test_one_diameter_serves_a_network_that_has_none():
    diameter_mm, row, warnings = estimated(drawn(24, "I-a I-d", area_mm2=None), diameter_mm=0.2)
    assert (diameter_mm, row.origin, warnings) == (pytest.approx([0.2, 0.2]), "setting", [])


@pytest.mark.parametrize("photographed", [False, True])
def test_it_replaces_a_width_quietly_but_a_files_thickness_with_a_warning(photographed):
    diameter_mm, _, warnings = estimated(drawn(24, "I-a I-d", area=[1, 0]), photographed, diameter_mm=0.2)
    assert diameter_mm == pytest.approx([0.2, 0])
    assert ["thickness in net is not used" in said for said in warnings] == [True] * (not photographed)


@pytest.mark.parametrize(("fit", "chosen"), [("auto", "curve"), ("line", "line")])
def test_the_table_says_which_fit_was_taken(fit, chosen, tmp_path):
    rows = [f"{200 - 170 * np.exp(-4 * mm)},{mm}" for mm in np.linspace(0.1, 0.6, 10)]
    (tmp_path / "points.csv").write_text("\n".join(["intensity,diameter_mm", *rows]))
    cords = replace(drawn(24, "I-a"), area_mm2=None, intensity=np.array([200 - 170 * np.exp(-1.2)]))
    diameter_mm, row, _ = estimated(cords, calibration=str(tmp_path / "points.csv"), calibration_fit=fit)
    assert (row.fit, row.slope_mm is None) == (chosen, chosen == "curve")
    assert (diameter_mm == pytest.approx([0.3], rel=0.01)) == (chosen == "curve")
