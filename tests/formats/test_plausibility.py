"""Sizes that look like a slip of units get a warning, and ordinary ones none."""

from dataclasses import replace

import numpy as np
import pytest

from adn._core.errors import collected_warnings
from adn._core.series import Snapshot, area_of_diameter
from adn._io.networks.plausibility import warn_of_implausible_sizes


def cord(time_h=240.0, span_mm=50.0, length_mm=None, diameter_mm=0.3):
    return Snapshot(
        time_h=time_h,
        node=np.array(["a", "b"], dtype=object),
        xy_mm=np.array([[0, 0], [span_mm, 0]]),
        inoculum=np.array([True, False]),
        source=np.array([0]),
        target=np.array([1]),
        length_mm=np.array([length_mm or 1.1 * span_mm]),
        area_mm2=area_of_diameter(np.array([diameter_mm])),
    )


def warnings_for(*snapshots):
    with collected_warnings() as warnings:
        warn_of_implausible_sizes(snapshots)
    return warnings


@pytest.mark.parametrize(
    "snapshot",
    [cord(), cord(6, 0.4, diameter_mm=0.003), cord(5000, 600, diameter_mm=2), cord(0.1, 0.012, diameter_mm=5e-4)],
)
def test_colonies_from_germlings_to_large_trays_pass(snapshot):
    assert warnings_for(snapshot) == []


def test_a_film_of_a_hypha_may_start_its_clock_at_any_age():
    assert warnings_for(*(cord(seconds / 3600, 0.8 + seconds / 1e4, diameter_mm=0.005) for seconds in (0, 10))) == []


def test_whole_numbers_over_a_wide_field_look_like_pixels():
    xy_mm = np.column_stack([np.arange(12) * 61.0, np.arange(12) % 3])
    snapshot = replace(cord(span_mm=61), xy_mm=xy_mm, target=np.array([11]), length_mm=np.array([680.0]), area_mm2=None)
    assert "look like pixels" in warnings_for(snapshot)[0]
    assert warnings_for(replace(snapshot, xy_mm=xy_mm + 0.3)) == []


def test_a_traced_cord_may_start_at_the_rim_of_its_block():
    assert warnings_for(replace(cord(length_mm=5), bends_mm=(np.array([[45.0, 0]]),))) == []


@pytest.mark.parametrize(
    ("snapshots", "words"),
    [
        ([cord(diameter_mm=300)], "300 mm thick"),
        ([cord(diameter_mm=1e-4)], "0.1 µm thick"),
        ([cord(span_mm=0.05)], "thicker than they are long"),
        ([cord(span_mm=1800)], "1800 mm across"),
        ([cord(span_mm=0.001, diameter_mm=0.001)], "1 µm across"),
        ([cord(length_mm=5)], "0.1 times the distance"),
        ([cord(time_h=864000)], "The times look wrong"),
        ([cord(24 * hours) for hours in (72, 144, 216)], "hours taken for days"),
        ([cord(minutes) for minutes in (1440, 4320)], "minutes taken for hours"),
        ([cord(days, 8 * days) for days in (3, 6, 10)], "days may have been taken for hours"),
        ([cord(minutes, minutes / 2000, diameter_mm=0.003) for minutes in (300, 500)], "slow for hyphae"),
        ([cord(24 * 313, 20), cord(24 * 319, 60)], "Days may be dates"),
        ([cord(0.05, 30), cord(0.1, 60)], "nothing grows so fast"),
        ([cord(span_mm=400, diameter_mm=0.005)], "but only 5 µm thick"),
        ([cord(), cord(time_h=300, diameter_mm=3)], "the same unit"),
    ],
)
def test_a_slip_of_units_is_named(snapshots, words):
    (warning,) = warnings_for(*snapshots)
    assert words in warning
