"""The line or curve from intensity to diameter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from adn import InputError
from adn._core.errors import collected_warnings
from adn._core.series import area_of_diameter, diameter_of_area
from adn._core.settings.experiment import Settings
from adn._thickness.calibration import fit_calibration
from adn._thickness.sources import calibrated_diameters, estimate_thickness
from tests.tracking.networks import drawn


def fitted(intensity, diameter_mm, fit="auto"):
    table = pd.DataFrame({"intensity": intensity, "diameter_mm": diameter_mm})
    with collected_warnings() as warnings:
        return fit_calibration(table, "cal.csv", fit), warnings


def levelling(diameter_mm):
    return 200 - 170 * np.exp(-diameter_mm / 0.25)


def with_intensity(*intensity):
    return drawn(1, " ".join(["I-a"] * len(intensity)), area_mm2=None, intensity=np.array(intensity, float))


def diameters(*intensity, least_diameter_mm=0.01):
    """Through the line diameter = intensity / 100 − 0.4, calibrated from 50 to 150."""
    calibration, _ = fitted([50, 100, 150], [0.1, 0.6, 1.1])
    with collected_warnings() as warnings:
        found = calibrated_diameters([with_intensity(*intensity)], calibration, least_diameter_mm)
    return found.diameter_mm, warnings


@pytest.mark.parametrize("slope", [0.004, -0.004])
def test_the_fit_and_its_scatter_agree_with_scipy(slope):
    rng = np.random.default_rng(0)
    intensity = rng.uniform(20, 200, 30)
    diameter = 1 + slope * intensity + rng.normal(0, 0.02, 30)
    (calibration, warnings), line = fitted(intensity, diameter), linregress(intensity, diameter)
    assert calibration.diameter_mm(np.array([0, 500])) == pytest.approx(
        line.intercept + line.slope * np.array([0, 500])
    )
    assert calibration.r_squared == pytest.approx(line.rvalue**2)
    assert calibration.scatter_mm == pytest.approx(line.stderr * intensity.std() * 30**0.5)
    assert warnings == []


def test_a_line_that_was_asked_for_is_kept_with_a_warning_if_the_points_bend():
    intensity = np.linspace(50, 200, 12)
    calibration, (warning,) = fitted(intensity, 0.1 + (intensity / 200) ** 3, "line")
    assert calibration.curve.is_line
    assert calibration.r_squared > 0.9
    assert "follow a curve" in warning


@pytest.mark.parametrize(
    "intensity_of",
    [levelling, lambda d: 255 - levelling(d), lambda d: 40 + 200 * d**2, lambda d: 255 * d**0.45],
    ids=["levels off", "dark cords", "follows area", "gamma"],
)
@pytest.mark.parametrize("points", [8, 20])
def test_points_that_bend_get_a_curve_that_holds_between_them(intensity_of, points):
    measured, between = np.linspace(0.1, 0.8, points), np.linspace(0.1, 0.8, 200)
    calibration, (said,) = fitted(intensity_of(measured), measured)
    assert said.level == "note"
    assert calibration.diameter_mm(intensity_of(between)) == pytest.approx(between, rel=0.06)


def test_a_curve_is_monotone_however_the_points_scatter_and_beyond_them():
    rng, along = np.random.default_rng(0), np.linspace(-100, 400, 500)
    for _ in range(50):
        calibration, _ = fitted(rng.uniform(50, 200, 7), rng.uniform(0.1, 1, 7), "curve")
        rise = np.diff(calibration.diameter_mm(along)) * np.sign(np.diff(calibration.position(along)))
        assert rise.min() > -1e-12


def test_a_curve_needs_five_intensities():
    with pytest.raises(InputError, match="at least 5 different intensities"):
        fitted([1, 2, 3, 4, 4], [0.1, 0.2, 0.3, 0.4, 0.5], "curve")


def clipped_cords(with_width):
    """Intensity is at its ceiling from 0.5 mm on, and the camera blurs by 0.15 mm."""
    true_mm, measured = np.r_[np.linspace(0.1, 0.3, 30), 0.6, 0.9, 1.4], np.r_[np.linspace(0.05, 0.5, 10), 0.7, 1]
    calibration, _ = fitted(np.minimum(400 * measured, 200), measured)
    cords = with_intensity(*np.minimum(400 * true_mm, 200))
    cords = replace(cords, area_mm2=area_of_diameter(np.hypot(true_mm, 0.15)) if with_width else None)
    with collected_warnings() as warnings:
        found = calibrated_diameters([cords], calibration, 0.01)
    return found.diameter_mm / true_mm, warnings


def test_width_is_used_where_intensity_has_levelled_off_and_only_there():
    ratio, (said,) = clipped_cords(with_width=True)
    assert ratio == pytest.approx(1, abs=0.04)
    assert (said.level, "their width was used" in said) == ("note", True)


def test_without_widths_an_intensity_that_levels_off_is_warned_of():
    _, (said,) = clipped_cords(with_width=False)
    assert (said.level, "levels off" in said) == ("warning", True)


@pytest.mark.parametrize(("thinnest_mm", "least_mm"), [(0.08, 0.01), (0.001, 0.0005)], ids=["cords", "hyphae"])
def test_the_least_diameter_suits_what_was_calibrated(thinnest_mm, least_mm):
    assert fitted([1, 2, 3], thinnest_mm * np.arange(1, 4))[0].least_diameter_mm == least_mm


def test_scatter_is_seldom_taken_for_a_curve():
    rng, intensity = np.random.default_rng(0), np.linspace(50, 200, 8)
    said = [fitted(intensity, intensity / 200 + rng.normal(0, 0.06, 8))[1] for _ in range(200)]
    assert sum(map(bool, said)) <= 16  # 5%, and two standard errors


def test_intensities_in_range_follow_the_line_without_a_warning():
    found, warnings = diameters(50, 70, 150)
    assert found == pytest.approx([0.1, 0.3, 1.1])
    assert warnings == []


def test_beyond_its_range_the_line_is_extended_with_a_warning():
    found, (warning,) = diameters(45, 100, 100, 200)
    assert found == pytest.approx([0.05, 0.6, 0.6, 1.6])
    assert "50% of the cords" in warning
    assert "from 45 to 200, and it covers 50 to 150" in warning


def test_no_intensity_gives_less_than_the_least_diameter():
    found, (_, warning) = diameters(-1000, 0, 41, 100, least_diameter_mm=0.03)
    assert found == pytest.approx([0.03, 0.03, 0.03, 0.6])
    assert "75% of the cords thinner than 0.03 mm" in warning


def test_each_frame_gets_its_own_diameters_also_beside_an_empty_one(tmp_path):
    (tmp_path / "c.csv").write_text("intensity,diameter_mm\n50,0.1\n100,0.6\n150,1.1\n")
    frames = [with_intensity(60), drawn(2, ""), with_intensity(100, 140)]
    with collected_warnings():
        found = estimate_thickness(frames, Settings(calibration=str(tmp_path / "c.csv")), origin="frames").snapshots
    assert [diameter_of_area(frame.area_mm2).round(9).tolist() for frame in found] == [[0.2], [], [0.6, 1.0]]


@pytest.mark.parametrize(
    ("intensity", "diameter_mm", "cause"),
    [([1, 2], [0.1, 0.2], "only two points"), ([1, 2, 3, 4], [0.1, 0.4, 0.2, 0.3], "explains only 16%")],
)
def test_a_weak_calibration_is_warned_of(intensity, diameter_mm, cause):
    (warning,) = fitted(intensity, diameter_mm)[1]
    assert warning.startswith("cal.csv: ")
    assert cause in warning


@pytest.mark.parametrize(
    ("intensity", "diameter_mm", "cause"),
    [
        ([], [], "two different intensities"),
        ([5], [0.1], "two different intensities"),
        ([5, 5, 5], [0.1, 0.2, 0.3], "two different intensities"),
        ([4, 5, 6], [0.1, 0.1, 0.1], "two different diameters"),
        ([4, 5, 6], [0.1, 0.3, 0.1], "neither rises nor falls"),
        ([4, 5, 6], [0.1, -0.2, 0.3], "point 2"),
        ([4, 5, np.inf], [0.1, 0.2, 0.3], "point 3"),
    ],
)
def test_a_calibration_that_cannot_be_fitted_is_refused(intensity, diameter_mm, cause):
    with pytest.raises(InputError, match=f"cal.csv: .*{cause}"):
        fitted(intensity, diameter_mm)
