"""What is taken for a tray or a block, and what is not."""

import numpy as np
from scipy import ndimage

from adn._imaging.files.picture import Picture
from adn._imaging.series.appearance import Appearance
from adn._imaging.series.scene import find_layout
from adn._imaging.tracing.ridges import Widths
from tests.imaging.pictures import CORD, circle, draw

SHAPE = (240, 320)
LINES = [[(130, 40), (190, 60)], [(130, 200), (190, 180)]]


def layout_of(pixels):
    picture = Picture(ndimage.gaussian_filter(pixels, 0.7)[..., None], np.ones(SHAPE, bool))
    return find_layout(picture, picture.visible, Appearance("grey", 1, Widths(1.2, 3, 4.5)), find_colony=True)


def test_a_thick_hypha_that_loops_round_some_ground_is_no_tray():
    hypha = draw([circle(160, 250, 135)], SHAPE, width=16)
    assert layout_of(np.maximum(hypha, draw(LINES, SHAPE, width=3))).arena is None


def test_a_dish_that_is_seen_whole_is_one_whatever_lies_beyond():
    wall = draw([circle(160, 120, 105)], SHAPE, width=16)
    assert layout_of(np.maximum(wall, draw(LINES, SHAPE, width=3))).arena is not None


def test_a_patch_of_fused_cords_is_no_block():
    pixels = draw(LINES, SHAPE, width=3)
    pixels[80:160, 145:175] = pixels[105:135, 120:200] = CORD
    assert layout_of(pixels).blocks == []
