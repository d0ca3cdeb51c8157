"""On a synthetic tray, the colony is traced and its surroundings are not."""

import numpy as np
import pytest

from tests.imaging.pictures import circle, draw, extract, length_of

SHAPE = (420, 560)
CENTRE = np.array([340, 210])
RAYS = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.arange(0.3, 6.3, 0.9)]
CORDS = [[CENTRE + 22 * ray, CENTRE + 130 * ray] for ray in RAYS]


def with_block(picture):
    y, x = np.indices(SHAPE)
    return np.where(np.hypot(x - CENTRE[0], y - CENTRE[1]) < 22, 170, picture).astype(np.uint8)


def tray_on_a_mat():
    grid = [[(x, 0), (x, 420)] for x in range(10, 560, 40)] + [[(0, y), (560, y)] for y in range(10, 420, 40)]
    rim = [(148, 18), (532, 18), (532, 402), (148, 402), (148, 18)]
    picture = draw([*grid, rim], SHAPE, width=3) // 2
    picture[30:390, 160:520] = draw(CORDS, SHAPE, width=3)[30:390, 160:520] + 30
    picture[150:220, 20:120] = 255 - draw([[(20, 50), (35, 15), (50, 50), (80, 20)]], (70, 100), width=3)  # a label
    return with_block(picture)


def round_dish():
    return with_block(draw([*CORDS, circle(*CENTRE, 190)], SHAPE, width=3))


@pytest.mark.parametrize("scene", [tray_on_a_mat, round_dish])
def test_only_the_colony_is_traced_and_its_cords_meet_at_the_block(scene, tmp_path):
    found = extract(scene(), tmp_path)
    assert len(found.source) == len(CORDS)
    assert (found.inoculum[found.source] | found.inoculum[found.target]).all()
    assert found.length_mm.sum() == pytest.approx(length_of(CORDS), rel=0.04)
    np.testing.assert_allclose(found.xy_mm[found.inoculum], [CENTRE], atol=2)


def test_the_rim_is_kept_when_asked(tmp_path):
    found = extract(round_dish(), tmp_path, find_colony=False)
    assert found.length_mm.max() == pytest.approx(2 * np.pi * 190, rel=0.01)


def test_apart_from_the_colony_a_long_cord_stays_and_a_short_line_and_an_arc_of_the_rim_go(tmp_path):
    apart, short = [(30, 60), (40, 200)], [(40, 330), (70, 350)]
    found = extract(with_block(draw([*CORDS, apart, short, circle(*CENTRE, 190)[:80]], SHAPE, width=3)), tmp_path)
    assert found.length_mm.sum() == pytest.approx(length_of([*CORDS, apart]), rel=0.03)
    assert len(found.source) == len(CORDS) + 1
