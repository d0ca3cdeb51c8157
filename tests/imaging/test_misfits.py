"""A frame that does not fit its series is corrected or named, and changes no other frame."""

import numpy as np
import pytest
from scipy import ndimage

import adn
from adn._imaging.series.align import find_pose, zoom_of
from tests.imaging.colony import BLOCK, SIDE, VOLUMES, WIDTH, cords, named, photograph, stages, traced, warped
from tests.imaging.pictures import TREE, draw, saved


def fogged(pixels, share=0.45):
    return share * pixels + (1 - share) * 140


def covered(pixels):
    return np.where(np.indices(pixels.shape)[1] > 0.62 * SIDE, photograph([], block=False), pixels)


def spoilt(days, mishap, **options):
    return [mishap(pixels) if day in days else pixels for day, pixels in enumerate(stages(**options), 1)]


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


CORRECTED = {
    "nearer": (lambda pixels: warped(pixels, zoom=1.25, turn=5), "frame_rescaled"),
    "farther": (lambda pixels: warped(pixels, zoom=0.65), "frame_rescaled"),
    "turned over": (np.flipud, "frame_mirrored"),
    "turned over and round": (lambda pixels: warped(pixels.T, turn=40), "frame_mirrored"),
    "fogged": (fogged, "frame_contrast"),
    "edited": (lambda pixels: 1.5 * pixels - 50, "frame_contrast"),
}


@pytest.mark.parametrize(
    ("mishap", "days"),
    [
        ("nearer", [1]),
        slow("farther", [1]),
        slow("farther", [2]),
        slow("farther", [3, 4]),
        slow("turned over", [1]),
        slow("turned over and round", [3]),
        slow("fogged", [1]),
        slow("edited", [2]),
    ],
)
def test_what_the_evidence_settles_is_corrected_and_named(mishap, days, tmp_path):
    change, code = CORRECTED[mishap]
    found, said = traced(spoilt(days, change), tmp_path)
    assert named(said) == {code: days}
    assert found.volume == pytest.approx(VOLUMES, rel=0.08)
    assert found.intensity == pytest.approx([BLOCK] * 4, rel=0.1)
    assert found.drift_px < WIDTH


@pytest.mark.parametrize(
    ("change", "zoom"),
    [
        (lambda pixels: warped(pixels, zoom=0.97), 0.97),
        (lambda pixels: warped(pixels, zoom=1.04), 1.04),
        (lambda pixels: ndimage.maximum_filter(pixels, 3), 1),
    ],
    ids=["farther", "nearer", "thicker"],
)
def test_a_slight_zoom_of_a_small_colony_is_found_and_thickening_is_none(change, zoom):
    earlier, later = np.float32([stages()[1], change(stages()[2])])
    assert zoom_of(find_pose(earlier, later, np.ones(earlier.shape, bool)).matrix) == pytest.approx(zoom, abs=0.003)


@pytest.mark.parametrize(
    ("mishap", "day", "code"),
    [
        slow(np.zeros_like, 1, "frame_blank"),
        slow(lambda pixels: photograph([], block=False) / 8, 4, "frame_blank"),
        slow(lambda pixels: photograph([], block=False), 3, "frame_blank"),
        slow(lambda pixels: photograph(cords(3, seed=5)), 3, "frame_unrelated"),
    ],
)
def test_a_frame_that_does_not_show_the_colony_is_left_out(mishap, day, code, tmp_path):
    found, said = traced(spoilt([day], mishap), tmp_path)
    assert named(said) == {code: [day]}
    assert found.volume == pytest.approx(np.delete(VOLUMES, day - 1), rel=0.1)
    assert found.inocula == [1, 1, 1]


@pytest.mark.parametrize(
    ("order", "days"),
    [([1, 2, 4, 3], [3, 4]), slow([2, 1, 3, 4], [1, 2]), slow([4, 2, 3, 1], [1, 4]), slow([4, 3, 2, 1], [1, 2, 3, 4])],
)
def test_frames_out_of_order_are_named(order, days, tmp_path):
    assert named(traced([stages()[day - 1] for day in order], tmp_path, survey_only=True)[1]) == {"frame_order": days}


@pytest.mark.parametrize(
    ("pictures", "expected"),
    [
        slow(lambda: spoilt([3], covered), {"frame_partly_hidden": [3]}),
        slow(lambda: spoilt([2], fogged, block=False), {"frame_contrast": [2]}),
        slow(lambda: spoilt([1], fogged, block=False), {"frame_contrast": [1]}),
        slow(lambda: spoilt([1], lambda pixels: ndimage.gaussian_filter(pixels, 2)), {"frame_blurred": [1]}),
        slow(lambda: spoilt([4], lambda _: stages()[1]), {"frame_repeated": [4]}),
    ],
)
def test_what_cannot_be_corrected_is_named_once(pictures, expected, tmp_path):
    assert named(traced(pictures(), tmp_path, survey_only=True)[1]) == expected


@pytest.mark.slow
def test_without_alignment_a_frame_that_moved_is_named_and_kept(tmp_path):
    survey, said = traced(spoilt([2], lambda pixels: warped(pixels, turn=30)), tmp_path, survey_only=True, align=False)
    assert named(said) == {"frame_unrelated": [2]}
    assert not survey.left_out


@pytest.mark.filterwarnings("ignore::adn.AdnWarning")
def test_a_setting_leaves_out_frames_even_if_they_are_damaged(tmp_path):
    for day in (1, 3):
        saved(draw(TREE[:day], seed=day), tmp_path / f"{day}.png")
    (tmp_path / "2.png").write_text("cut off")
    series = adn.read_series(images=tmp_path / "{day}.png", inoculum="15,70", reading={"leave_out_h": [48]})
    assert series.time_h.tolist() == [24, 72]


def thickening():
    return [photograph(cords(day), seed=day, brightness=0.4 + 0.15 * day) for day in (1, 2, 3, 4)]


def dying_back():
    return [*stages()[1:], photograph(cords(4)[::2], seed=7), photograph(cords(4)[::2][3:], seed=8)]


def moved_and_relit():
    return [
        gain * warped(pixels, turn=turn)
        for pixels, gain, turn in zip(stages(), (1, 0.7, 1.2, 1), (0, 9, 95, 180), strict=True)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("pictures", [thickening, dying_back, moved_and_relit])
def test_what_colonies_and_cameras_ordinarily_do_is_no_misfit(pictures, tmp_path):
    assert traced(pictures(), tmp_path, survey_only=True)[1] == []


@pytest.mark.slow
def test_a_frame_of_another_resolution_is_matched_without_a_warning(tmp_path):
    found, said = traced(
        spoilt([3], lambda pixels: ndimage.zoom(pixels, 1.5, grid_mode=True, mode="nearest")), tmp_path
    )
    assert said == []
    assert found.volume == pytest.approx(VOLUMES, rel=0.1)
