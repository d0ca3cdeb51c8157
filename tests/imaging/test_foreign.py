"""What is not the colony is left out or named: margins, a grid, scratches, droplets and a second mould."""

import numpy as np
import pytest
from scipy import ndimage

import adn
from adn._core.errors import collected_warnings
from adn._growth.sources import node_of
from tests.imaging.colony import SIDE, VOLUMES, WIDTH, cords, ink, named, photograph, stages, traced, warped
from tests.imaging.pictures import circle, saved

RULED = [[(at, 0), (at + 12, SIDE)] for at in range(20, SIDE, 65)]
GRID = RULED + [[(0, at + 12), (SIDE, at)] for at in range(20, SIDE, 65)]
SCRATCHES = [[(15, 60), (40, 35), (75, 25)], [(190, 235), (240, 175)]]


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def mould(size, x=30, y=32):
    return [[(x, y), (x + size * np.cos(angle), y + size * np.sin(angle))] for angle in np.arange(0.3, 6, 1.25)]


@pytest.mark.parametrize(("dark_cords", "blank", "from_day"), [(True, 0, 1), slow(False, 255, 2)])
def test_margins_left_by_another_program_change_nothing(dark_cords, blank, from_day, tmp_path):
    pictures = [255 - pixels if dark_cords else pixels for pixels in stages()]
    pictures[from_day - 1 :] = [warped(each, turn=5 * at, shift=9, blank=blank) for at, each in enumerate(pictures)][
        from_day - 1 :
    ]
    found, said = traced(pictures, tmp_path, suffix="jpg")
    assert said == []
    assert found.volume == pytest.approx(VOLUMES, rel=0.1)
    assert found.inocula == [1, 1, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "marked",
    [
        lambda pixels: pixels + 45 * ink(GRID, 3),
        lambda pixels: np.maximum(pixels, 130 * ink(RULED, 2.5)),
        lambda pixels: pixels + 60 * ink([[(0, 70), (SIDE, 120)]], 3),
        lambda pixels: pixels + 70 * ink(SCRATCHES, 3),
        lambda pixels: pixels + 60 * ink([[(50, 0), (55, SIDE)]], 3),
        lambda pixels: pixels + 80 * ink([[(at, 0), (at + 12, SIDE)] for at in (30, 85, 175, 230)], 2.5),
    ],
    ids=[
        "grid",
        "ruled under the cords",
        "scratch through the colony",
        "scratches beside it",
        "scratch like a rim",
        "ruled lines that the last tips cross",
    ],
)
def test_lines_that_never_grow_are_left_out_with_a_note(marked, tmp_path):
    found, said = traced(list(map(marked, stages())), tmp_path)
    assert [(text.code, text.level) for text in said] == [("not_colony", "note")]
    assert found.volume == pytest.approx(VOLUMES, rel=0.1)


@pytest.mark.slow
def test_they_are_kept_when_asked(tmp_path):
    found, said = traced([pixels + 60 * ink(GRID, 3) for pixels in stages()[:2]], tmp_path, find_colony=False)
    assert said == []
    assert found.volume[0] > 2 * VOLUMES[0]


def test_a_picture_of_the_bare_plate_takes_its_marks_out_of_a_single_photograph(tmp_path):
    marks = 70 * ink([*SCRATCHES, circle(120, 110, 45), [(60, 200), (170, 90)]], 3)
    saved(warped(0.8 * (photograph([], block=False) + marks), turn=4, shift=5).astype(np.uint8), tmp_path / "bare.png")
    found, said = traced([stages()[2] + marks], tmp_path, background=str(tmp_path / "bare.png"))
    assert said == []
    assert found.volume == pytest.approx(VOLUMES[2:3], rel=0.1)


@pytest.mark.slow
def test_a_background_of_another_plate_is_not_used(tmp_path):
    saved(
        (photograph([], block=False) + 70 * ink([*SCRATCHES, circle(90, 150, 60), *GRID], 3)).astype(np.uint8),
        tmp_path / "bare.png",
    )
    found, said = traced([stages()[2]], tmp_path, background=str(tmp_path / "bare.png"))
    assert [text.code for text in said] == ["background_unused"]
    assert found.volume == pytest.approx(VOLUMES[2:3], rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("days", "radius", "width"), [([3, 4], 6, 2), ([1], 8, 2), ([4], 2, 4)])
def test_droplets_are_named_and_change_no_other_frame(days, radius, width, tmp_path):
    drops = 60 * ink([circle(x, y, radius) for x, y in np.random.default_rng(1).uniform(10, SIDE - 10, (45, 2))], width)
    found, said = traced([pixels + drops * (day in days) for day, pixels in enumerate(stages(), 1)], tmp_path)
    assert named(said) == {"frame_speckled": days}
    clear = np.delete(np.arange(4), np.subtract(days, 1))
    assert np.take(found.volume, clear) == pytest.approx(VOLUMES[clear], rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("others", "days"),
    [([[], mould(10), mould(17), mould(24)], [2, 3, 4]), ([[], [[(25, 50), (33, 38), (44, 32)]], [], []], [2])],
    ids=["mould", "fibre"],
)
def test_what_comes_up_apart_from_the_colony_is_left_out(others, days, tmp_path):
    found, said = traced([photograph(cords(day) + other, seed=day) for day, other in enumerate(others, 1)], tmp_path)
    assert named(said) == {"not_colony": days}
    assert found.volume == pytest.approx(VOLUMES, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([[], [], [], mould(22)], {"perhaps_not_colony": [4]}),
        (
            [mould(10, 50, 50), mould(17, 50, 50), mould(24, 50, 50), mould(70, 50, 50)],
            {"not_colony": [1, 2, 3], "second_growth_merged": [4]},
        ),
    ],
    ids=["in the last frame only", "meets the colony"],
)
def test_a_mould_that_cannot_be_told_from_the_colony_is_named(others, expected, tmp_path):
    pictures = [photograph(cords(day) + other, seed=day) for day, other in enumerate(others, 1)]
    assert named(traced(pictures, tmp_path, survey_only=True)[1]) == expected


@pytest.mark.slow
def test_a_cord_that_runs_out_of_sight_and_comes_back_is_not_left_out(tmp_path):
    def piece(day):
        return [[(190, 190), (200 + 9 * day, 203 + 9 * day)]]

    found, _ = traced([photograph(cords(1) + piece(day**1.2), seed=day) for day in (1, 2, 4)], tmp_path)
    assert found.volume[-1] > VOLUMES[0] + 0.8 * 70 * np.pi / 4 * WIDTH**2


@pytest.mark.slow
def test_a_second_block_is_named_where_a_bait_can_be_listed(tmp_path):
    for day in (1, 4):
        pixels = stages()[day - 1].copy()
        x, y = np.rint(cords(3)[0][-1]).astype(int)
        pixels[y - 12 : y + 13, x - 12 : x + 13] = 170
        saved(ndimage.gaussian_filter(pixels, 0.5).astype(np.uint8), tmp_path / f"{day}.png")
    with collected_warnings() as said:
        series = adn.read_series(images=tmp_path / "{day}.png", mm_per_unit=0.1)
    (text,) = (text for text in said if text.code == "other_block")
    place = text.removesuffix(".").rpartition(" ")[2]
    node = node_of(series, place, series.degree(series.area_mm2[-1] > 0), 0.1, "at")
    np.testing.assert_allclose(series.xy_mm[node], (0.1 * x, 0.1 * y), atol=0.2)
    assert not series.inoculum[node]
