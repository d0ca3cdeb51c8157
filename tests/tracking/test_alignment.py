"""Frames that are shifted, turned or rescaled against the others."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from adn._examples.colony import grow_colony
from adn._examples.observations import cut_into_snapshots
from adn._tracking.track import turnover
from tests.tracking.networks import SEED, drawn, moved, small_colony, tracked
from validation.tracking import identity_share


def with_moved(index, **move):
    return [moved(snapshot, **move) if n == index else snapshot for n, snapshot in enumerate(small_colony())]


@pytest.mark.parametrize(
    ("index", "move", "words", "size"),
    [
        (1, {"shift": 3}, "shifted by", 3),
        (0, {"shift": 30 - 40j}, "shifted by", 50),
        (2, {"turn_deg": 90}, "turned by", 90),
        (3, {"scale": 8}, "rescaled by a factor of", 8),
        (2, {"scale": 0.9, "shift": 5j}, "rescaled by a factor of", 0.9),
    ],
)
def test_a_frame_out_of_line_is_named_and_moved_back(index, move, words, size):
    series, (warning,) = tracked(with_moved(index, **move))
    assert warning.frames == (f"{series.time_h[index]:g} h",)
    assert warning.level == ("warning" if "scale" in move else "note")
    left = tracked(with_moved(index, **move), align=False)[1][0]
    assert float(re.search(rf"{words} ([\d.]+)", left)[1]) == pytest.approx(size, rel=0.03)
    undisturbed, _ = tracked(small_colony())
    np.testing.assert_allclose(series.volume_mm3, undisturbed.volume_mm3, rtol=0.005)
    # Over the series, since in one interval a single long cord that is matched either way can be 2% of so few.
    lost, lost_anyway = (turnover(each).lost_share.mean() for each in (series, undisturbed))
    assert lost == pytest.approx(lost_anyway, abs=0.01)


@pytest.mark.parametrize(("edges", "is_moved"), [(50, False), (300, True)])
def test_only_many_nodes_overrule_the_photographs_alignment(edges, is_moved):
    colony = grow_colony(SEED, edges=edges, days=[18, 19, 20])
    *earlier, last = cut_into_snapshots(colony, SEED)
    frames = [*earlier, moved(last, scale=0.8)]
    assert any("rescaled by" in warning for warning in tracked(frames)[1])
    assert any("rescaled by" in warning for warning in tracked(frames, extracted=True)[1]) == is_moved


def test_with_align_off_the_frame_is_only_warned_of():
    frames = with_moved(2, scale=2)
    series, (misplaced, *_, lost) = tracked(frames, align=False)
    assert "rescaled by a factor of 2" in misplaced
    assert "left so" in misplaced
    assert "Much of the volume is lost" in lost
    assert series.volume_mm3[2] == pytest.approx(frames[2].area_mm2 @ frames[2].length_mm)


def test_a_listed_position_is_that_of_the_frames_that_agree():
    x, y = small_colony()[1].xy_mm[small_colony()[1].inoculum][0]
    series, _ = tracked(with_moved(0, shift=40), inoculum=f"{x},{y}")
    assert [series.degree(area > 0)[series.inoculum].tolist() for area in series.area_mm2] == [[10]] * 4


def young_root(time_h, length_mm, bend=0.0):
    """One wavy cord from the seed `I`, listed every 2 mm. Beyond 60 mm it is bent aside by `bend` radians."""
    along = np.arange(0, length_mm, 2)
    point = np.r_[0, np.cumsum(2 * np.exp(1j * (0.4 * np.sin(along / 15) + bend * (along > 60))))]
    names = ["I", *map(str, along)]
    places = {name: (each.real, each.imag) for name, each in zip(names, point, strict=True)}
    return drawn(time_h, " ".join(map("-".join, pairwise(names))), places)


def test_a_root_without_branches_is_lined_up_by_its_seed_and_its_course():
    frames = [young_root(1, 50), moved(young_root(2, 60), 9 - 5j, 4), moved(young_root(3, 100), -14j, -3)]
    series, (said,) = tracked(frames)
    assert said.level == "note"
    assert series.inoculum.sum() == 1
    np.testing.assert_allclose(turnover(series)[["new_mm", "lost_mm"]], [[10, 0], [40, 0]], atol=0.5)


def test_a_free_end_that_bends_aside_is_the_same_root():
    series, _ = tracked([young_root(1, 100), young_root(2, 130, bend=0.4)])
    np.testing.assert_allclose(turnover(series)[["new_mm", "lost_mm"]], [[30, 0]], atol=1)


def test_growth_alone_is_not_taken_for_a_change_of_scale():
    assert tracked(cut_into_snapshots(grow_colony(SEED, days=(1, 4, 21)), SEED))[1] == []


def test_cords_keep_their_identity_when_a_frame_is_bent_by_about_their_own_length():
    truth = grow_colony(SEED, edges=1500, days=(15, 21))
    first, second = cut_into_snapshots(truth, SEED)
    bent = replace(second, xy_mm=second.xy_mm + 5 * np.sin(second.xy_mm[:, ::-1] / 50))
    assert identity_share(truth, tracked([first, bent], align=False)[0]) > 0.95


@pytest.mark.parametrize("kind", ["mirrored", "another colony"])
def test_a_frame_that_cannot_be_lined_up_is_warned_of(kind):
    first, second = small_colony()[2:]
    if kind == "mirrored":
        second = replace(second, xy_mm=second.xy_mm[:, ::-1])
    else:
        second = cut_into_snapshots(grow_colony(SEED + 1, edges=220, days=(20,)), SEED)[0]
    assert any("Much of the volume is lost" in warning for warning in tracked([first, second])[1])


def test_nodes_that_drift_by_much_of_a_cord_are_warned_of_although_little_is_lost():
    (warning,) = tracked(small_colony(jitter_mm=1.5))[1]
    assert "mistaken for their neighbours" in warning
