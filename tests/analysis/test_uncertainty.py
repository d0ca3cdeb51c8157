import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adn
from adn._analysis.bands import (
    CalibrationError,
    Redrawer,
    RelativeError,
    band_table,
    central_band,
    draw_table,
    generator_for,
    warn_of_weak_bands,
)
from adn._core.series import diameter_of_area
from adn._core.settings.model import Model
from adn._thickness.calibration import Calibration
from tests.growth.colonies import looped_colony, series

STEADY_STAR = series([(0, 1), (1, 2), (0, 3), (0, 4)], [[0.2, 0.2, 0.2, 0]] + [[0.2] * 4] * 2)


def drawn(colony, error, frame_share, count=3000):
    redrawer, random = Redrawer(colony, error, frame_share), np.random.default_rng(0)
    return np.array([diameter_of_area(redrawer.draw(random).area_mm2) for _ in range(count)])


def calibration_error(points, scatter_mm):
    """About the line diameter = intensity, from 0.1 to 0.7."""
    intensity, noise = np.linspace(0.1, 0.7, points), np.random.default_rng(0).normal(size=points)
    noise -= np.polyval(np.polyfit(intensity, noise, 1), intensity)
    measured = intensity + scatter_mm * noise / noise.std(ddof=2)
    return CalibrationError(Calibration.through(intensity, measured, curved=False), 0.01)


def test_the_error_has_the_stated_size_and_the_stated_share_is_new_in_each_frame():
    logs = np.log(drawn(STEADY_STAR, RelativeError(0.1), frame_share=0.3)[:, 1:])
    assert logs[:, 0, 0].std() == pytest.approx(0.1, rel=0.05)
    assert np.corrcoef(logs[:, 0, 0], logs[:, 1, 0])[0, 1] == pytest.approx(0.7, abs=0.03)
    assert np.corrcoef(logs[:, 0, 0], logs[:, 0, 2])[0, 1] == pytest.approx(0, abs=0.05)
    np.testing.assert_array_equal(logs[:, :, 0], logs[:, :, 1])  # two pieces of one cord


@pytest.mark.parametrize(("frame_share", "false_currents"), [(0, False), (0.5, True)])
def test_only_the_error_that_is_new_in_each_frame_makes_false_currents(frame_share, false_currents):
    colony = Redrawer(STEADY_STAR, RelativeError(0.1), frame_share).draw(np.random.default_rng(0))
    currents = adn.simulate(colony, v_final_mm3=1, tau_h=20).currents.query("start_h == 48")
    assert (currents.current_mm3_per_h != 0).any() == false_currents


@pytest.mark.parametrize("points", [3, 5, 15])
def test_calibration_draws_fill_students_prediction_interval(points):
    design, at = np.c_[np.ones(points), np.linspace(0.1, 0.7, points)], np.array([1, diameter_of_area(0.2)])
    spread = 0.002 * np.sqrt(1 + at @ np.linalg.inv(design.T @ design) @ at)
    error = drawn(STEADY_STAR, calibration_error(points, 0.002), 0.1, count=2000)[:, 1, 0] - at[1]
    assert np.mean(abs(error) < stats.t.ppf(0.975, points - 2) * spread) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("count", [40, 100])
def test_a_further_draw_falls_within_the_band_in_95_percent(count):
    low, _, high = central_band(np.random.default_rng(0).random((count, 4000)))
    assert np.mean(high - low) == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize("error", [RelativeError(0.3), calibration_error(10_000, 0.15)])
def test_a_cords_own_error_adds_no_volume_on_average(error):
    assert (np.pi / 4 * drawn(STEADY_STAR, error, 0.5)[:, 1:] ** 2).mean() == pytest.approx(0.2, rel=0.02)


def test_a_large_error_never_adds_or_removes_a_cord():
    diameters = drawn(STEADY_STAR, calibration_error(5, 2.0), 0.5, count=50)
    assert ((diameters > 0.0099) == (STEADY_STAR.area_mm2 > 0)).all()


def draws(numbers, size=0.1):
    colony, scenarios = looped_colony(), {"flow": Model(), "coarse": Model(segment_mm=3)}
    streams = [(number, generator_for(7, "x", number)) for number in numbers]
    return draw_table(colony, Redrawer(colony, RelativeError(size), 0.1), scenarios, streams)


def test_batches_do_not_change_a_draw():
    whole = draws([1, 2, 3])
    pd.testing.assert_frame_equal(whole, pd.concat([draws([1]), draws([2, 3])], ignore_index=True), check_exact=True)
    assert whole.groupby("draw").tau_h.first().is_unique


def test_a_draw_without_error_is_the_plain_result():
    plain, table = adn.simulate(looped_colony(), segment_mm=3).summary, draws([1], size=0).query("scenario == 'coarse'")
    np.testing.assert_allclose(table[["tip_ratio", "tau_h"]], plain[["tip_ratio", "tau_h"]], rtol=1e-6)


def test_a_band_of_few_draws_spans_them_all():
    table = draws(range(5))
    band = band_table("x", table).query("scenario == 'flow' and time_h == 96 and quantity == 'tip_ratio'").iloc[0]
    values = table.query("scenario == 'flow' and time_h == 96").tip_ratio
    assert [band.low, band["median"], band.high] == pytest.approx([values.min(), values.median(), values.max()])
    with pytest.warns(adn.AdnWarning, match="With 5 draws"):
        warn_of_weak_bands(table)
