"""On synthetic pictures: what is no cord is left out, breaks are closed, and tips that may be none are marked."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from adn._core.errors import InputError
from adn._core.series import diameter_of_area
from adn._imaging.tracing.blocks import join_block
from adn._imaging.tracing.ends import doubtful_tips
from adn._imaging.tracing.graph import CordGraph, straight_line
from adn._imaging.tracing.ridges import Widths, find_levels, find_ridges
from tests.imaging.pictures import CORD, GROUND, TREE, circle, degrees, draw, extract, length_of

SHAPE = (240, 320)
LARGE_TREE = [1.5 * np.array(line) for line in TREE]


def faint(picture):
    return np.rint(GROUND + (picture.astype(float) - GROUND) / 6).astype(np.uint8)


def with_spot(picture, x, y, radius, level):
    rows, columns = np.indices(picture.shape)
    spot = ndimage.gaussian_filter(1.0 * (np.hypot(columns - x, rows - y) < radius), 0.8)
    return np.rint(picture + spot * (level - picture.astype(float))).astype(np.uint8)


def assert_is_the_tree(found):
    assert degrees(found) == [1, 1, 1, 1, 3, 3]
    assert found.length_mm.sum() == pytest.approx(length_of(LARGE_TREE), rel=0.03)


@pytest.mark.parametrize(("ink", "thickness"), [(255, 1), (255, 6), (0, 3)])
def test_a_scale_bar_and_lettering_are_no_cords_and_hide_none(ink, thickness, tmp_path):
    canvas = Image.fromarray(faint(draw(LARGE_TREE, SHAPE)))
    pen, font = ImageDraw.Draw(canvas), ImageFont.load_default(16)
    pen.rectangle((220, 220, 300, 219 + thickness), fill=ink)
    pen.text((232, 198), "0.25 mm", fill=ink, font=font)
    pen.text((8, 6), "Day 12, 14:30", fill=ink, font=font)
    assert_is_the_tree(extract(np.asarray(canvas), tmp_path))


def test_specks_that_outshine_the_cords_do_not_set_the_threshold(tmp_path):
    picture = faint(draw(LARGE_TREE, SHAPE))
    for x, y in [(40, 40), (60, 190), (200, 30), (270, 140), (250, 200), (120, 170)]:
        picture = with_spot(picture, x, y, 3, 255)
    assert_is_the_tree(extract(picture, tmp_path))


def test_a_spore_on_a_hypha_is_no_inoculum(tmp_path):
    lines = [[(10, 200), (300, 230), (590, 190)], [(30, 30), (570, 70)], [(40, 440), (560, 400)]]
    found = extract(with_spot(draw(lines, (480, 600), width=3), 300, 230, 12, CORD), tmp_path)
    assert not found.inoculum.any()
    assert found.length_mm.sum() == pytest.approx(length_of(lines), rel=0.03)


def test_a_break_is_bridged_and_counted(tmp_path):
    picture = draw([[(10, 60), (150, 60)]])
    picture[:, 77:83] = draw([])[:, 77:83]
    assert extract(picture, tmp_path).length_mm == pytest.approx([140], rel=0.03)
    assert pd.read_csv(tmp_path / "out/quality.csv").breaks_bridged.item() == 1


def test_a_tip_that_stops_short_of_a_cord_stays_a_tip(tmp_path):
    fork = [[(10, 100), (150, 100)], [(30, 100), (30, 30), (100, 30), (100, 90)]]
    assert degrees(extract(draw(fork), tmp_path)) == [1, 1, 1, 3]


def test_a_hypha_with_two_walls_is_one_line_of_its_whole_width(tmp_path):
    whole, lumen = (draw(LARGE_TREE, SHAPE, width, noise).astype(float) for width, noise in ((9, 2), (4, 0)))
    found = extract(np.rint(255 - whole + 0.7 * (lumen - GROUND)).astype(np.uint8), tmp_path)
    assert_is_the_tree(found)
    assert diameter_of_area(found.area_mm2) == pytest.approx([9] * 5, rel=0.15)


def test_an_end_at_the_border_is_a_doubtful_tip(tmp_path):
    found = extract(draw([[(-5, 70), (60, 62), (130, 50)], [(60, 62), (78, 22)]]), tmp_path)
    assert found.xy_mm[found.doubtful_tip][:, 0] == pytest.approx([0], abs=3)


def test_a_tip_in_a_mat_is_doubtful_and_one_on_open_ground_is_not():
    mat = np.array([(x, y) for x in range(20, 80) for y in range(20, 80, 5)], float)
    lone = np.array([(x, 50) for x in range(80, 150)], float)
    tips = np.array([(50.0, 50), (149, 50)])
    assert doubtful_tips(tips, np.concatenate([mat, lone]), np.ones((100, 200), bool), 3).tolist() == [True, False]


def test_texture_is_refused_with_advice(tmp_path):
    soil = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 30, (300, 300)), 1.2)
    picture = np.rint(draw([[(20, 150), (280, 140)]], (300, 300), width=3) + soil).astype(np.uint8)
    with pytest.raises(InputError, match=r"picture\.png: the trace is texture.*sensitivity"):
        extract(picture, tmp_path, sensitivity=10, find_colony=False)


@pytest.mark.parametrize("rise", [50, 70])
def test_a_narrow_fork_lies_where_its_cords_meet(rise, tmp_path):
    found = extract(draw([[(10, 100), (150, 100)], [(50, 100), (150, 100 - rise)]], width=6), tmp_path)
    assert degrees(found) == [1, 1, 1, 3]
    fork = found.xy_mm[np.bincount(np.append(found.source, found.target)).argmax()]
    assert fork == pytest.approx([50, 100], abs=5)  # thinning alone is 6 to 10 pixels out


def test_the_threshold_keeps_a_faint_cord_and_leaves_out_a_fainter_scratch(tmp_path):
    cord, scratch = [(90, 93), (60, 200)], [(150, 99), (200, 20)]
    picture = draw(LARGE_TREE, SHAPE, noise=1).astype(float)
    for line, contrast in ((cord, 0.2), (scratch, 0.1)):
        picture += contrast * (draw([line], SHAPE, noise=0) - GROUND)
    found = extract(np.rint(picture).astype(np.uint8), tmp_path)
    assert found.length_mm.sum() == pytest.approx(length_of([*LARGE_TREE, cord]), rel=0.03)


def test_a_bushy_colony_whose_links_are_all_short_is_no_heap_of_specks():
    lines = [[(20, 60), (140, 60)], *([(x, 60), (x + 8, 60 + 13 * (-1) ** (x // 16))] for x in range(34, 131, 16))]
    image = draw(lines).astype(np.float32)
    inside, widths = np.ones(image.shape, bool), Widths(1.6, 4, 6)
    ridges = find_ridges(image, inside, widths)
    assert find_levels(ridges, inside, widths).strong > ridges.strength.max() / 2


def test_a_bump_on_a_block_and_a_line_along_it_are_not_cords_from_it():
    block, graph = circle(50, 50, 20), CordGraph()
    for node, (start, end) in enumerate([((75, 50), (110, 50)), ((50, 74), (50, 79)), ((24, 42), (27, 62))]):
        graph.add(2 * node, 2 * node + 1, straight_line(np.array(start, float), np.array(end, float)))
    (key,) = graph.at[join_block(graph, block, 4)]
    assert graph.cords[key].points[[0, -1]] == pytest.approx(np.array([(70, 50), (110, 50)]), abs=1)
