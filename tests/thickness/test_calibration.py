"""The straight line from intensity to diameter."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from adn import InputError
from adn._errors import collected_warnings
from adn._thickness import apply_calibration, fit_calibration, outside_share
from tests.tracking.networks import drawn


def fitted(intensity, diameter_mm):
    with collected_warnings() as warnings:
        return fit_calibration(pd.DataFrame({"intensity": intensity, "diameter_mm": diameter_mm}), "cal.csv"), warnings


def with_intensity(*intensity):
    return drawn(1, " ".join(["I-a"] * len(intensity)), area_mm2=None, intensity=np.array(intensity, float))


def diameters(*intensity, least_diameter_mm=0.01):
    """Through the line diameter = intensity / 100 − 0.4, calibrated from 50 to 150."""
    calibration, _ = fitted([50, 100, 150], [0.1, 0.6, 1.1])
    with collected_warnings() as warnings:
        (snapshot,) = apply_calibration([with_intensity(*intensity)], calibration, least_diameter_mm)
    return 2 * np.sqrt(snapshot.area_mm2 / np.pi), warnings


@pytest.mark.parametrize("slope", [0.004, -0.004])
def test_the_fit_and_its_scatter_agree_with_scipy(slope):
    rng = np.random.default_rng(0)
    intensity = rng.uniform(20, 200, 30)
    diameter = 1 + slope * intensity + rng.normal(0, 0.02, 30)
    (calibration, warnings), line = fitted(intensity, diameter), linregress(intensity, diameter)
    assert (calibration.slope_mm, calibration.intercept_mm) == pytest.approx((line.slope, line.intercept))
    assert calibration.r_squared == pytest.approx(line.rvalue**2)
    assert calibration.scatter_mm == pytest.approx(line.stderr * intensity.std() * 30**0.5)
    assert warnings == []


def test_a_curve_is_warned_of_although_the_line_explains_most_of_it():
    intensity = np.linspace(50, 200, 12)
    calibration, (warning,) = fitted(intensity, 0.1 + (intensity / 200) ** 3)
    assert calibration.r_squared > 0.9
    assert "follow a curve" in warning


def test_scatter_is_seldom_taken_for_a_curve():
    rng, intensity = np.random.default_rng(0), np.linspace(50, 200, 8)
    said = [fitted(intensity, intensity / 200 + rng.normal(0, 0.06, 8))[1] for _ in range(200)]
    assert sum(map(bool, said)) <= 6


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


def test_frames_without_intensities_are_left_alone():
    calibration, _ = fitted([50, 100, 150], [0.1, 0.6, 1.1])
    frames = [drawn(1, "I-a", area=7), drawn(2, "")]
    assert apply_calibration(frames, calibration, 0.01) == frames
    assert outside_share(frames, calibration) == 0


@pytest.mark.parametrize(
    ("intensity", "diameter_mm", "doubt"),
    [([1, 2], [0.1, 0.2], "only two points"), ([1, 2, 3, 4], [0.1, 0.4, 0.2, 0.3], "explains only 16%")],
)
def test_a_weak_calibration_is_warned_of(intensity, diameter_mm, doubt):
    (warning,) = fitted(intensity, diameter_mm)[1]
    assert warning.startswith("cal.csv: ")
    assert doubt in warning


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
        (["dark", 5, 6], [0.1, 0.2, 0.3], "point 1"),
    ],
)
def test_a_calibration_that_cannot_be_fitted_is_refused(intensity, diameter_mm, cause):
    with pytest.raises(InputError, match=f"cal.csv: .*{cause}"):
        fitted(intensity, diameter_mm)


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="no column `diameter_mm`"):
        fit_calibration(pd.DataFrame({"intensity": [1, 2]}), "cal.csv")
