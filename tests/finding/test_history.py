"""Emergence and the observed share, on synthetic colonies whose lag is known."""

from dataclasses import replace

import numpy as np
import pytest

from adn._analysis.emergence import emergence_h, observed_share
from adn._examples.colony import star
from tests.growth.colonies import with_volumes


@pytest.mark.parametrize("lag_h", [0, 100, 200, 270, 300])
def test_the_lag_of_a_free_front_is_recovered(lag_h):
    assert emergence_h(star(lag_h), 0) == pytest.approx(lag_h, abs=5)


def test_a_colony_at_the_rim_gets_the_right_lag_or_none():
    """The first frame reaches 55 mm, and the second 84 mm."""
    found = {rim: emergence_h(star(150, rim_mm=rim), 0) for rim in range(30, 200, 10)}
    assert np.isnan(found[30])
    assert all(abs(lag_h - 150) < 5 for lag_h in found.values() if not np.isnan(lag_h)), found
    assert not any(np.isnan(lag_h) for rim, lag_h in found.items() if rim >= 100)


def test_in_a_square_tray_the_estimate_can_only_err_early_and_only_if_a_side_is_met_by_the_second_frame():
    """A front that goes on into the corners looks like one that slows by itself."""
    found = {side: emergence_h(star(150, rim_mm=side, square=True), 0) for side in range(30, 200, 10)}
    assert not any(lag_h > 155 for lag_h in found.values())
    assert all(abs(lag_h - 150) < 5 for side, lag_h in found.items() if side >= 90), found


def test_noise_in_the_reach_leaves_the_estimate_centred():
    found = [emergence_h(star(150, noise=0.02, seed=seed), 0) for seed in range(20)]
    assert np.median(found) == pytest.approx(150, abs=10)


def test_two_frames_cannot_tell():
    assert np.isnan(emergence_h(star(100, time_h=np.array([288.0, 360.0])), 0))


def test_a_front_that_would_have_started_long_before_inoculation_gives_no_estimate():
    assert np.isnan(emergence_h(star(-100, time_h=np.array([100.0, 150, 200, 250])), 0))


def test_a_clock_that_starts_at_the_first_frame_allows_an_earlier_emergence():
    assert emergence_h(star(-100, time_h=np.array([0.0, 50, 100, 150])), 0) == pytest.approx(-100, abs=5)


def test_debris_is_not_taken_for_the_front():
    colony = star(150)
    area = colony.area_mm2.copy()
    area[0, 499] = 0.01
    assert emergence_h(replace(colony, area_mm2=area), 0) == emergence_h(colony, 0)


@pytest.mark.parametrize(
    ("volumes", "times", "share"),
    [
        ([6, 8, 7, 10], [1, 2, 3, 4], 0.4),
        ([9, 8, 9, 8, 10, 8], [1, 2, 3, 4, 5, 6], 0.1),
        ([6, 8], [0, 1], 1),
        ([0, 6, 8], [1, 2, 3], 1),
        ([6, 6], [1, 2], 0),
    ],
)
def test_the_observed_share_is_the_rise_to_the_peak_and_ignores_noise(volumes, times, share):
    assert observed_share(with_volumes(volumes, times), 0) == pytest.approx(share)
