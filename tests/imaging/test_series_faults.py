"""Frames that are blurred, repeated, blank or saved differently do not pass unnoticed, and sound ones do."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import adn
from adn._core.errors import collected_warnings
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.files.frames import find_frames
from adn._imaging.files.segmentation import find_encoding
from adn._imaging.series.checks import check_photographs
from adn._imaging.series.survey import survey_frames
from tests.imaging.pictures import SHAPE, TREE, draw, saved

STAGES = [draw(TREE[:count], seed=seed) for seed, count in enumerate((1, 2, 3, 3))]


def frames_of(pictures, folder, suffix="png"):
    for day, pixels in enumerate(pictures, 1):
        saved(pixels, folder / f"{day}.{suffix}")
    return find_frames(f"{{day}}.{suffix}", folder, Imaging(), Reading())


def days_named(said, code):
    return [int(frame[-5]) for text in said if text.code == code for frame in text.frames]


def follow(pictures, folder, **settings):
    with collected_warnings() as said:
        return survey_frames(frames_of(pictures, folder), Imaging(**settings), folder).poses, said


def noisy(pixels):
    return np.rint(pixels + np.random.default_rng(int(pixels.sum())).normal(0, 2, SHAPE)).astype(np.uint8)


BLURS = {
    "out_of_focus": lambda pixels: ndimage.gaussian_filter(pixels, 2),
    "slightly": lambda pixels: noisy(ndimage.gaussian_filter(pixels, 1)),
    "shaken": lambda pixels: noisy(ndimage.uniform_filter1d(pixels, 7, axis=0)),
}


@pytest.mark.parametrize(
    ("blur", "days"),
    [
        ("out_of_focus", [4]),
        pytest.param("slightly", [1], marks=pytest.mark.slow),
        pytest.param("shaken", [2], marks=pytest.mark.slow),
        pytest.param("slightly", [2, 3, 4], marks=pytest.mark.slow),
    ],
)
def test_less_sharp_frames_are_named_in_one_warning(blur, days, tmp_path):
    pictures = [BLURS[blur](pixels) if day in days else pixels for day, pixels in enumerate(STAGES, 1)]
    _, said = follow(pictures, tmp_path, align=False)
    assert len(said) == 1
    assert days_named(said, "frame_blurred") == days


def test_thin_cords_show_even_the_blur_of_an_enlarged_picture(tmp_path):
    mesh = [[(x, 5), (x + 30, 115)] for x in range(5, 130, 12)]
    first, second = (draw(mesh, width=2, seed=seed) for seed in (1, 2))
    enlarged = np.asarray(Image.fromarray(second).reduce(2).resize(SHAPE[::-1], Image.Resampling.BICUBIC))
    assert days_named(follow([first, enlarged], tmp_path, align=False)[1], "frame_blurred") == [2]


def test_cords_that_thicken_or_dim_and_an_empty_start_give_no_warning(tmp_path):
    pictures = [draw([]), draw(TREE, width=3), draw(TREE, width=5, seed=1) // 2, draw(TREE, width=8, seed=2)]
    assert follow(pictures, tmp_path, align=False)[1] == []


@pytest.mark.slow
def test_a_frame_taken_in_the_dark_is_named(tmp_path):
    assert days_named(follow([STAGES[1], draw([]) // 5], tmp_path)[1], "frame_blank") == [2]


def test_a_frame_of_another_resolution_is_brought_to_the_first(tmp_path):
    larger = np.asarray(Image.fromarray(STAGES[3]).resize((320, 240), Image.Resampling.LANCZOS))
    (_, pose), said = follow([STAGES[2], larger], tmp_path)
    np.testing.assert_allclose(pose, [[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]], atol=0.2)
    assert said == []


def test_a_frame_of_another_bit_depth_is_brought_to_the_first(tmp_path):
    frames = frames_of([STAGES[0], STAGES[1].astype(np.uint16) * 257], tmp_path)
    with pytest.warns(adn.AdnWarning, match="2.png: Saved with another bit depth"):
        np.testing.assert_allclose(find_encoding(frames, Imaging()).picture(frames[1]).channel("grey"), STAGES[1], 1e-5)


def checked(frames, mm_per_unit=0.1):
    with collected_warnings() as said:
        check_photographs(frames, Imaging(), mm_per_unit)
    return said


@pytest.mark.parametrize("copy", [STAGES[0], STAGES[0].astype(np.uint16) * 257, np.dstack([STAGES[0]] * 3)])
def test_a_copy_at_a_later_time_is_named_with_its_original(copy, tmp_path):
    said = checked(frames_of([*STAGES[:2], copy], tmp_path))
    assert days_named(said, "frame_repeated") == [3]
    assert f"The same picture as {tmp_path / '1.png'}" in said[0]


def test_a_jpeg_that_was_saved_again_is_still_a_copy(tmp_path):
    frames = frames_of(STAGES[:3], tmp_path, "jpg")
    Image.open(frames[1].path).save(frames[2].path, quality=90)
    assert days_named(checked(frames), "frame_repeated") == [3]


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_colony_that_has_stopped_growing_is_no_copy(suffix, tmp_path):
    assert checked(frames_of(STAGES, tmp_path, suffix)) == []


def test_blank_masks_are_no_copies(tmp_path):
    blank = np.zeros(SHAPE, bool)
    assert checked(frames_of([blank, blank, STAGES[0] > 125], tmp_path)) == []


def test_pictures_with_no_scale_get_one_warning(tmp_path):
    (text,) = checked(frames_of(STAGES, tmp_path), mm_per_unit=1)
    assert "no scale" in text


@pytest.mark.slow
def test_overexposure_is_said_once_with_its_frames(tmp_path):
    frames_of([np.clip(1.6 * pixels, 0, 255).astype(np.uint8) for pixels in STAGES[1:3]], tmp_path)
    with collected_warnings() as said:
        adn.read_series(tmp_path / "{day}.png", mm_per_unit=0.1, inoculum="15,70")
    assert days_named(said, "clipped") == [1, 2]
    assert sum("overexposed" in text for text in said) == 1
