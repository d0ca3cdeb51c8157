"""A synthetic colony, photographed with noise, uneven light and a moving tray, comes back by either route."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from adn._core.errors import InputError, collected_warnings
from adn._core.series import diameter_of_area
from adn._core.settings.reading import Tracking
from adn._examples.colony import grow_colony
from adn._examples.observations import SyntheticCamera, write_photographs
from adn._imaging.series.survey import Survey
from adn._tracking.track import track
from tests.imaging.truth import calibrated, errors, extracted, measured, surveyed, volumes_mm3

MM = SyntheticCamera().mm_per_pixel


def photographed(series, folder, camera=None):
    write_photographs(series, folder, 7, camera)
    return folder, *surveyed(folder), MM


def assert_true_to_life(snapshots, truth):
    error = errors(track(snapshots, Tracking(), mm_per_unit=MM, extracted=True), truth).abs().max(skipna=False)
    assert error.length < 0.10
    assert error.volume < 0.15
    assert error.tip_ratio < 0.15
    assert error.falsely_lost < 0.05


@pytest.fixture(scope="module")
def truth():
    return grow_colony(7, edges=160, days=(8, 14, 20))


@pytest.fixture(scope="module")
def photographs(truth, tmp_path_factory):
    return photographed(truth, tmp_path_factory.mktemp("photographs"))


@pytest.fixture(scope="module")
def traced(photographs):
    return calibrated(extracted(*photographs), photographs[0])


def test_photographs_alone_give_the_truth_back(traced, truth):
    assert_true_to_life(traced, truth)


def test_the_block_is_the_inoculum_in_the_first_frames_place(traced, truth):
    for snapshot in traced:
        np.testing.assert_allclose(snapshot.xy_mm[snapshot.inoculum], truth.xy_mm[truth.inoculum], atol=2 * MM)


def test_a_survey_is_the_same_after_its_trip_through_a_file(photographs):
    survey = photographs[2]
    assert Survey.from_json(survey.to_json()).to_json() == survey.to_json()


def diameter_error(photographs, truth, **options):
    snapshots = calibrated(measured(*photographs, truth, **options), photographs[0])
    found = np.concatenate([snapshot.area_mm2 for snapshot in snapshots])
    return np.sqrt(np.mean((diameter_of_area(found) / diameter_of_area(truth.area_mm2[truth.area_mm2 > 0]) - 1) ** 2))


@pytest.mark.slow
def test_the_default_sampling_of_marked_cords_is_the_better(photographs, truth):
    default = diameter_error(photographs, truth)
    assert default < 0.05
    assert default < diameter_error(photographs, truth, sampling="ends")


def test_the_kernel_is_the_mean_of_a_square_at_either_end(truth, tmp_path):
    first = replace(truth, time_h=truth.time_h[:1], area_mm2=truth.area_mm2[:1])
    write_photographs(first, tmp_path, 7, SyntheticCamera(light=0, block_mm=0))
    grey = np.asarray(Image.open(tmp_path / "day_8.jpg"), float)
    whole = replace(first, xy_mm=np.rint(first.xy_mm / MM) * MM)
    (found,) = measured(tmp_path, *surveyed(tmp_path), MM, whole, sampling="ends", kernel_px=5)
    square = np.array([grey[y - 2 : y + 3, x - 2 : x + 3].mean() for x, y in np.rint(whole.xy_mm / MM).astype(int)])
    np.testing.assert_allclose(found.intensity, (square[found.source] + square[found.target]) / 2, rtol=0.03)


def test_marks_that_miss_the_cords_are_warned_of(photographs, truth):
    with collected_warnings() as said:
        measured(*photographs, replace(truth, xy_mm=truth.xy_mm[:, ::-1] * 0.8))
    assert any("does not lie on the cords" in message for message in said)


def test_marks_outside_the_photograph_are_refused(photographs, truth):
    with pytest.raises(InputError, match=r"day_8\.jpg: the network has nodes outside"):
        measured(*photographs, replace(truth, xy_mm=3 * truth.xy_mm))


@pytest.mark.slow
def test_light_and_exposure_do_not_make_a_still_colony_grow(truth, tmp_path):
    still = replace(truth, area_mm2=truth.area_mm2[[0, 0, 0]])
    photographs = photographed(still, tmp_path, SyntheticCamera(light=0.4, exposure=0.25))
    for snapshots in (extracted(*photographs), measured(*photographs, still)):
        for volume in (volumes_mm3(snapshots), volumes_mm3(calibrated(snapshots, tmp_path))):
            np.testing.assert_allclose(volume, volume.mean(), rtol=0.03)


@pytest.mark.slow
def test_without_a_calibration_the_width_of_well_resolved_cords_gives_the_truth_back(truth, tmp_path):
    thick = replace(truth, area_mm2=9 * truth.area_mm2)
    assert_true_to_life(extracted(*photographed(thick, tmp_path)), thick)


@pytest.mark.slow
def test_an_empty_first_frame_stays_empty(truth, tmp_path):
    late = replace(truth, area_mm2=truth.area_mm2 * [[0], [1], [1]])
    lengths = [snapshot.length_mm.sum() for snapshot in extracted(*photographed(late, tmp_path))]
    assert lengths == pytest.approx((late.area_mm2 > 0) @ late.length_mm, rel=0.1)
