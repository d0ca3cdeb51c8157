"""Paint changes only what it touches, and an overlay says when it has not the photograph's size."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

import adn
from adn._core.errors import collected_warnings
from tests.imaging.pictures import SHAPE, TREE, draw, extract


def traced(folder, *strokes):
    layer = Image.new("RGB", SHAPE[::-1])
    for line, colour, width in strokes:
        ImageDraw.Draw(layer).line(line, colour, width)
    layer.save(folder / "paint.png")
    paint = {"corrections": folder / "paint.png"} if strokes else {}
    with collected_warnings() as said:
        found = adn.extract_network(draw(TREE, noise=6), mm_per_unit=0.1, **paint)
    ends = np.hstack([found.xy_mm[found.source], found.xy_mm[found.target]])
    return {*map(tuple, np.column_stack([ends, found.length_mm, found.area_mm2[0]]))}, [text.code for text in said]


def test_paint_leaves_every_other_cord_as_it_was_to_the_last_bit(tmp_path):
    plain, _ = traced(tmp_path)
    painted, _ = traced(tmp_path, ([(112, 88), (125, 108)], "red", 11), ([(30, 68), (30, 100)], "lime", 3))
    assert len(plain & painted) == 3 and len(painted - plain) == 4


@pytest.mark.parametrize("pixels", [draw(TREE, noise=6), draw(TREE, noise=0) > 125], ids=["photograph", "mask"])
def test_a_cord_that_the_picture_does_not_show_is_as_thick_as_the_one_that_it_joins(pixels, tmp_path):
    layer = Image.new("RGB", SHAPE[::-1])
    ImageDraw.Draw(layer).line([(30, 68), (30, 110)], "lime", 3)
    layer.save(tmp_path / "paint.png")
    with collected_warnings():
        found = adn.extract_network(pixels, corrections=tmp_path / "paint.png")
    assert len(found.edge) == 7 and found.area_mm2[0, -1] == found.area_mm2[0, -2]


def test_paint_that_changes_nothing_is_named(tmp_path):
    assert "paint_unfit" in traced(tmp_path, ([(5, 5), (20, 9)], "red", 5))[1]


@pytest.mark.parametrize(("shape", "is_enlarged"), [(SHAPE, True), ((120, 600), False)])
def test_an_overlay_has_its_photographs_size_or_a_banner(shape, is_enlarged, tmp_path):
    extract(draw(TREE, shape), tmp_path)
    overlay = np.asarray(Image.open(tmp_path / "out/overlay.png"))
    assert (overlay.shape[:2] != shape) == is_enlarged == (overlay[:2, :300] == 0).all()
