"""Networks that one can draw come back with their own topology, length and width."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from adn._core.errors import InputError, collected_warnings
from adn._core.series import diameter_of_area
from adn._imaging.lines import PixelLines
from adn._imaging.thickness import limit_stub_widths
from adn._imaging.tracing.graph import trace_mask
from adn._imaging.tracing.ridges import Widths
from adn._imaging.tracing.trace import _merge_close_junctions
from adn._thickness.width import warn_if_too_thin
from tests.imaging.pictures import CORD, GROUND, SHAPE, TREE, circle, degrees, draw, extract, length_of, saved


def test_a_ring_is_one_cord_of_its_circumference(tmp_path):
    found = extract(draw([circle(80, 60, 45)]), tmp_path)
    assert degrees(found) == [2]
    assert found.length_mm == pytest.approx([2 * np.pi * 45], rel=0.01)


def test_two_cords_between_the_same_nodes_stay_two(tmp_path):
    found = extract(draw([circle(80, 60, 30), [(10, 60), (50, 60)], [(110, 60), (150, 60)]]), tmp_path)
    assert degrees(found) == [1, 1, 3, 3]
    arcs = np.argsort(found.length_mm)[2:]
    assert len({frozenset((found.source[arc], found.target[arc])) for arc in arcs}) == 1
    assert found.length_mm[arcs] == pytest.approx([np.pi * 30] * 2, rel=0.02)


@pytest.mark.parametrize("degrees_turned", [0, 22.5, 45])
def test_length_does_not_depend_on_direction(degrees_turned, tmp_path):
    half = 60 * np.array([np.cos(np.radians(degrees_turned)), np.sin(np.radians(degrees_turned))])
    found = extract(draw([[np.subtract((80, 60), half), np.add((80, 60), half)]]), tmp_path)
    assert found.length_mm == pytest.approx([120], rel=0.03)


@pytest.mark.parametrize("width", [4, 8, 14])
def test_thickness_is_the_drawn_width(width, tmp_path):
    found = extract(draw(2 * np.array(TREE[:1]), shape=(240, 320), width=width), tmp_path)
    assert diameter_of_area(found.area_mm2) == pytest.approx([width], rel=0.06)


@pytest.mark.parametrize(("width", "warnings"), [(1.5, 1), (5, 0)])
def test_cords_too_thin_to_measure_are_warned_of(width, warnings, tmp_path):
    found = extract(draw(TREE, width=width), tmp_path)
    with collected_warnings() as said:
        warn_if_too_thin([found], 1)
    assert sum("too thin" in message for message in said) == warnings


@pytest.mark.parametrize(("gain", "warnings"), [(1, 0), (1.5, 1)])
def test_overexposed_cords_are_warned_of(gain, warnings, tmp_path):
    with collected_warnings() as said:
        extract(np.minimum(gain * draw(TREE), 255).astype(np.uint8), tmp_path)
    assert sum("overexposed" in message for message in said) == warnings


def test_a_knot_of_stubs_becomes_one_crossing():
    mask = np.zeros((42, 42), bool)
    mask[20, :21] = mask[21, 21:] = mask[:21, 21] = mask[21:, 20] = True
    graph = trace_mask(mask)
    _merge_close_junctions(graph, 2)
    assert sorted(map(graph.degree, graph.at)) == [1, 1, 1, 1, 4]


def test_dark_cords_on_a_light_ground_are_found(tmp_path):
    found = extract(255 - draw(TREE), tmp_path)
    assert degrees(found) == [1, 1, 1, 1, 3, 3]
    assert found.length_mm.sum() == pytest.approx(length_of(TREE), rel=0.03)


def test_a_faint_stretch_is_bridged_and_a_bump_and_a_speck_are_not_cords(tmp_path):
    picture = draw([[(10, 60), (150, 60)], [(40, 60), (40, 64)], [(100, 20), (104, 20)]])
    picture[:, 78:84] = GROUND + 0.55 * (picture[:, 78:84].astype(float) - GROUND)
    assert extract(picture, tmp_path).length_mm == pytest.approx([140], rel=0.03)


def one_light_pixel():
    picture = np.full(SHAPE, GROUND, np.uint8)
    picture[60, 80] = CORD
    return picture


EMPTY = {
    "black": np.zeros(SHAPE, np.uint8),
    "white": np.full(SHAPE, 255, np.uint8),
    "noise": draw([], shape=(300, 300), noise=6),
    "one light pixel": one_light_pixel(),
    "one pixel in all": np.full((1, 1), CORD, np.uint8),
    "one row": draw([])[:1],
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", EMPTY)
def test_a_picture_without_cords_gives_empty_tables(name, tmp_path):
    assert len(extract(EMPTY[name], tmp_path).source) == 0
    assert (tmp_path / "out/edges.csv").read_text().count("\n") == 1
    skeleton = np.asarray(Image.open(tmp_path / "out/skeleton.png"))
    assert skeleton.shape == EMPTY[name].shape
    assert not skeleton.any()


@pytest.mark.parametrize("upright", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_side_over_32767_pixels(upright, tmp_path):
    picture = draw([[(20, 12), (33_480, 12)]], shape=(25, 33_500))
    found = extract(picture.T if upright else picture, tmp_path)
    assert found.length_mm == pytest.approx([33_460], rel=1e-3)
    assert found.xy_mm[:, int(upright)].max() == pytest.approx(33_480, abs=3)


@pytest.mark.slow
def test_over_65535_nodes(tmp_path):
    lines, pitch, margin = 257, 8, 20
    side = (lines - 1) * pitch + 2 * margin + 1
    picture = np.full((side, side), float(GROUND))
    grid = picture[margin:-margin, margin:-margin]
    grid[::pitch] = grid[:, ::pitch] = 255
    found = extract(ndimage.gaussian_filter(picture, 0.8).astype(np.uint8), tmp_path, polarity="light")
    assert degrees(found) == [3] * (4 * (lines - 2)) + [4] * (lines - 2) ** 2
    assert found.length_mm.sum() == pytest.approx(2 * lines * (lines - 1) * pitch, rel=0.005)


def test_a_crop_and_a_mask_leave_the_same_part(tmp_path):
    mask = np.zeros(SHAPE, np.uint8)
    mask[:, :88] = 255
    saved(mask, tmp_path / "mask.png")
    for settings in ({"mask": "mask.png"}, {"crop": "0,0,88,120"}):
        found = extract(draw(TREE), tmp_path, **settings)
        assert degrees(found) == [1, 1, 1, 3]
        assert found.xy_mm[:, 0].max() == pytest.approx(87, abs=3)


def test_a_mask_of_another_size_is_refused(tmp_path):
    saved(np.full((10, 10), 255, np.uint8), tmp_path / "mask.png")
    with pytest.raises(InputError, match=r"mask\.png: the mask is 10 × 10"):
        extract(draw(TREE), tmp_path, mask="mask.png")


def test_a_range_of_widths_picks_the_thick_cord_from_fine_scratches(tmp_path):
    scratches = draw([[(10, y), (150, y + 6)] for y in (10, 25, 40)], width=1)
    picture = np.maximum(scratches, draw([[(10, 90), (150, 90)]], width=12))
    assert len(extract(picture, tmp_path, min_width_px=1, max_width_px=14).source) == 4
    assert extract(picture, tmp_path, min_width_px=10, max_width_px=14).length_mm == pytest.approx([140], rel=0.1)


def test_a_named_inoculum_becomes_a_node_even_in_the_middle_of_a_cord(tmp_path):
    found = extract(draw(TREE), tmp_path, inocula=[36 + 68j])
    assert degrees(found) == [1, 1, 1, 1, 2, 3, 3]
    np.testing.assert_allclose(found.xy_mm[found.inoculum], [(36, 66)], atol=1.5)


def test_a_named_inoculum_outside_the_picture_is_refused(tmp_path):
    with pytest.raises(InputError, match="500,20 is outside the photograph"):
        extract(draw(TREE), tmp_path, inocula=[500 + 20j])


def test_a_stub_is_no_wider_than_the_cords_that_it_joins_and_a_long_cord_may_be():
    lines = PixelLines.of([np.zeros((points, 2)) for points in (40, 6, 40, 40)])
    ends = np.array([(0, 1), (1, 2), (2, 3), (3, 4)])
    assert limit_stub_widths(np.array([4.0, 9, 5, 12]), lines, ends, Widths(2, 4, 6)).tolist() == [4, 5, 5, 12]
