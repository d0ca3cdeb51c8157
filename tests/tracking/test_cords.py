"""Each thing that happens to a cord between two frames, on a network that one can draw."""

import gc
from dataclasses import replace

import numpy as np
import pytest

from adn import InputError
from adn._core.garbage import garbage_collection_paused
from adn._tracking.cords import cords_of, pieces_of
from adn._tracking.frame import ordered_snapshot
from adn._tracking.routes import Arm
from adn._tracking.track import turnover
from tests.tracking.networks import FORK, FORK_EDGES, drawn, small_colony, tracked

ARM_MM = np.hypot(10, 6)


def new_and_lost_mm(*snapshots, **settings):
    return turnover(tracked(snapshots, **settings)[0])[["new_mm", "lost_mm"]].to_numpy().ravel()


def test_nodes_that_drift_keep_their_cords():
    drifted = {name: (x + 0.4 * (-1) ** n, y + 0.3 * (n % 3 - 1)) for n, (name, (x, y)) in enumerate(FORK.items())}
    series, _ = tracked([drawn(1, FORK_EDGES), drawn(2, FORK_EDGES, drifted)])
    assert series.area_mm2.shape == (2, 5)
    assert series.area_mm2.all()


def test_a_new_branch_splits_the_old_cord():
    later = drawn(2, "I-m m-a m-n a-b a-c I-d I-e", FORK | {"m": (4, 0), "n": (4, -7)})
    series, _ = tracked([drawn(1, FORK_EDGES), later])
    assert sorted(series.length_mm[series.area_mm2[0] > 0]) == pytest.approx([4, 6, 10, 10, ARM_MM, ARM_MM])
    assert series.length_mm[series.area_mm2[0] == 0] == pytest.approx([7])


@pytest.mark.parametrize(("aside_mm", "lost_mm"), [(5, 0), (9, 10)])
def test_a_branch_reveals_a_bend_in_a_straight_edge_but_a_wide_detour_is_another_cord(aside_mm, lost_mm):
    later = drawn(2, "I-m m-a m-n a-b a-c I-d I-e", FORK | {"m": (5, -aside_mm), "n": (5, -aside_mm - 7)})
    assert new_and_lost_mm(drawn(1, FORK_EDGES), later, drift_mm=0.5)[1] == pytest.approx(lost_mm)


def test_a_tip_that_grows_on_adds_only_its_new_stretch():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, FORK_EDGES, FORK | {"d": (-17, 0)})) == pytest.approx([7, 0])


def test_a_tip_that_dies_back_loses_only_its_end():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, FORK_EDGES, FORK | {"d": (-6, 0)})) == pytest.approx([0, 4])


def test_a_tip_that_creeps_is_seen_to_grow_in_the_end():
    frames = [drawn(step, FORK_EDGES, FORK | {"d": (-10 - 0.3 * step, 0)}) for step in range(12)]
    table = turnover(tracked(frames, drift_mm=1)[0])
    assert table["new_mm"].sum() == pytest.approx(3.3, abs=1)
    assert table["lost_mm"].sum() == 0


def test_when_a_branch_dies_the_two_cords_that_it_parted_live_on():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, "I-b I-d I-e")) == pytest.approx([0, ARM_MM])


def test_a_fusion_adds_only_the_link():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, FORK_EDGES + " b-c")) == pytest.approx([12, 0])


def test_a_part_that_is_cut_off_keeps_its_cords():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, "a-b a-c I-d I-e")) == pytest.approx([0, 10])


def test_parallel_cords_are_told_apart_by_thickness():
    frames = [drawn(time_h, "I-a I-a a-b a-c", area=area) for time_h, area in ((1, [1, 9, 2, 2]), (2, [10, 1.1, 2, 2]))]
    series, _ = tracked(frames)
    assert sorted(series.area_mm2.T.tolist()) == [[1, 1.1], [2, 2], [2, 2], [9, 10]]


def test_a_ring_without_a_junction_is_followed():
    assert new_and_lost_mm(drawn(1, "I-d a-b b-c c-a"), drawn(2, "I-d c-b a-c b-a")) == pytest.approx([0, 0])


def test_nodes_made_by_tracking_lie_in_line_with_their_neighbours():
    places = FORK | {"m": (4, 1.5), "n": (7, 0.75), "t": (4, 8)}
    frames = [
        drawn(1, "I-m m-t m-a a-b a-c I-d", places),
        drawn(2, "I-a a-b a-c I-d"),
        drawn(3, "I-n a-b a-c I-d", places),
    ]
    series, _ = tracked(frames)
    ends = series.xy_mm[series.source] - series.xy_mm[series.target]
    np.testing.assert_allclose(np.hypot(*ends.T), series.length_mm, rtol=0.1)


def test_an_edge_without_length_joins_its_ends_and_one_without_thickness_is_absent():
    snapshot = drawn(1, "I-a a-z z-b z-c I-d", FORK | {"z": FORK["a"]}, area=[1, 1, 1, 1, 0])
    series, _ = tracked([snapshot])
    assert sorted(series.degree(series.area_mm2[0] > 0)) == [1, 1, 1, 3]


@pytest.mark.parametrize("edge", [None, np.array(["u", "v"], object)], ids=["untracked", "named"])
def test_an_edge_keeps_the_course_that_it_last_had_from_its_source_to_its_target(edge):
    bends = np.array([[13, 3.2], [17, 5.2]])
    first = drawn(1, "I-a a-b", bends_mm=(np.zeros((0, 2)), bends - [0, 0.2]), edge=edge)
    series, _ = tracked([first, drawn(2, "I-a b-a", bends_mm=(np.zeros((0, 2)), bends[::-1]), edge=edge)])
    bent = int(series.length_mm.argmax())
    course = np.vstack([series.xy_mm[series.source[bent]], series.bends_mm[bent], series.xy_mm[series.target[bent]]])
    assert [[10, 0], *bends.tolist(), [20, 6]] in (course.round(6).tolist(), course[::-1].round(6).tolist())


def test_empty_frames_stay_in_the_series():
    series, _ = tracked([drawn(1, ""), drawn(2, ""), drawn(3, "I-a"), drawn(4, "I-a I-d")])
    assert series.volume_mm3 == pytest.approx([0, 0, 10, 20])


def test_nodes_keep_their_names_when_these_hold_through_time():
    series, _ = tracked([drawn(1, "I-a I-d"), drawn(2, FORK_EDGES)])
    assert dict(zip(series.node, map(tuple, series.xy_mm), strict=True)) == FORK


def test_the_turnover_table_adds_up():
    series, _ = tracked([drawn(24, FORK_EDGES, area=2), drawn(48, "I-a a-b a-c I-d b-c", area=3)])
    kept_mm = 20 + 2 * ARM_MM
    assert turnover(series).iloc[0].to_dict() == pytest.approx(
        {"start_h": 24, "end_h": 48, "kept_edges": 4, "new_edges": 1, "lost_edges": 1}
        | {"kept_mm": kept_mm, "new_mm": 12, "lost_mm": 10, "kept_mm3": 2 * kept_mm, "new_mm3": 36, "lost_mm3": 20}
        | {"lost_share": 10 / (kept_mm + 10)}
    )


def test_much_lost_is_warned_of_with_its_interval():
    frames = [drawn(24, FORK_EDGES), drawn(48, FORK_EDGES), drawn(72, "I-a a-b a-c I-d")]
    (warning,) = tracked(frames)[1]
    assert "lost between frames: 19% from 48 to 72 h." in warning
    assert tracked(frames, warn_lost_share=0.2)[1] == []


def missed_once():
    return [drawn(10, FORK_EDGES, area=1), drawn(20, "I-a a-b a-c I-d", area=2), drawn(50, FORK_EDGES, area=5)]


@pytest.mark.parametrize("options", [{"extracted": True}, {"gap_frames": 1}], ids=str)
def test_a_cord_missed_in_one_frame_is_not_a_death_and_a_birth(options):
    series, warnings = tracked(missed_once(), **options)
    np.testing.assert_allclose(series.area_mm2, np.repeat([[1], [2], [5]], 5, axis=1))
    assert warnings == []


def test_a_missed_branch_is_filled_in_although_its_junction_was_dropped():
    frames = [drawn(1, FORK_EDGES), drawn(2, "I-b I-d I-e"), drawn(3, FORK_EDGES)]
    assert new_and_lost_mm(*frames, extracted=True) == pytest.approx([0] * 4)


@pytest.mark.parametrize("options", [{}, {"extracted": True, "gap_frames": 0}], ids=str)
def test_gaps_are_left_unless_asked(options):
    assert new_and_lost_mm(*missed_once(), **options) == pytest.approx([0, 10, 10, 0])


def test_a_cord_missed_for_longer_than_gap_frames_has_died():
    first, missed, last = missed_once()
    frames = first, missed, replace(missed, time_h=30), last
    assert new_and_lost_mm(*frames, gap_frames=1) == pytest.approx([0, 10, 0, 0, 10, 0])
    assert new_and_lost_mm(*frames, gap_frames=2) == pytest.approx([0] * 6)


def test_a_frame_that_is_mostly_filled_in_is_warned_of():
    series, (warning,) = tracked([drawn(1, FORK_EDGES), drawn(2, ""), drawn(3, FORK_EDGES)], extracted=True)
    assert series.area_mm2.all()
    assert warning.startswith("2 h: Over 20% of the volume was not seen")


BREAK = FORK | {"m": (4, 0), "n": (6, 0)}
BROKEN_EDGES = FORK_EDGES.replace("I-a", "I-m n-a")


@pytest.mark.parametrize("broken", ["x...", "xx..", ".xx.", "..xx", "...x", "x.xx", ".xxxx."])
def test_a_break_is_closed_if_any_other_frame_shows_the_cord_whole(broken):
    frames = [drawn(n, BROKEN_EDGES if mark == "x" else FORK_EDGES, BREAK) for n, mark in enumerate(broken)]
    series, warnings = tracked(frames, extracted=True)
    assert series.area_mm2.all()
    assert series.volume_mm3 == pytest.approx(30 + 2 * ARM_MM)
    assert all(said.level == "note" for said in warnings)


def minutes_apart(*edges, step_h=1 / 60):
    return [drawn(step_h * n, each, FORK | {"f": (0, -10)}) for n, each in enumerate(edges)]


@pytest.mark.parametrize("extra", ["I-f", "I-f f-a"], ids=["dead end", "loop"])
@pytest.mark.parametrize(
    ("seen", "present"), [("x....", "....."), ("..x..", "....."), (".xx..", ".xxxx"), ("x...x", "xxxxx")]
)
def test_a_cord_that_flickers_within_minutes_is_settled_by_the_majority_of_frames(extra, seen, present):
    frames = minutes_apart(*(f"{FORK_EDGES} {extra * (mark == 'x')}" for mark in seen))
    series, _ = tracked(frames, extracted=True)
    assert "".join(".x"[int(volume > 31 + 2 * ARM_MM)] for volume in series.volume_mm3) == present
    assert series.area_mm2.any(axis=0).all()


@pytest.mark.parametrize(("step_h", "settings"), [(1, {}), (1 / 60, {"least_lifetime_h": 0})], ids=str)
def test_a_cord_may_live_for_one_frame_if_frames_are_far_apart_or_the_user_says_so(step_h, settings):
    frames = minutes_apart(FORK_EDGES, f"{FORK_EDGES} I-f", FORK_EDGES, step_h=step_h)
    assert new_and_lost_mm(*frames, extracted=True, **settings) == pytest.approx([10, 0, 0, 10])


def test_a_brief_cord_stays_if_it_is_all_that_joins_two_parts():
    frames = minutes_apart("I-d I-e I-a a-b a-c", *["I-d I-e a-b a-c"] * 3)
    series, _ = tracked(frames, extracted=True)
    assert series.volume_mm3[0] == pytest.approx(30 + 2 * ARM_MM)


def test_a_break_is_real_in_a_network_that_was_not_traced():
    assert new_and_lost_mm(drawn(1, FORK_EDGES), drawn(2, BROKEN_EDGES, BREAK)) == pytest.approx([0, 2])


def test_a_long_stretch_that_goes_has_died_and_is_no_break():
    places = BREAK | {"a": (40, 0), "b": (50, 6), "c": (50, -6), "n": (35, 0)}
    frames = drawn(1, FORK_EDGES, places), drawn(2, BROKEN_EDGES, places)
    assert new_and_lost_mm(*frames, extracted=True) == pytest.approx([0, 31])


def test_a_tip_that_grows_on_and_fuses_is_no_break():
    places = FORK | {"t": (6, 4)}
    frames = drawn(1, f"{FORK_EDGES} e-t", places), drawn(2, f"{FORK_EDGES} e-a", places)
    assert new_and_lost_mm(*frames, extracted=True) == pytest.approx([np.hypot(4, 4), 0])


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([drawn(1, FORK_EDGES), drawn(1, "I-a")], "Two frames have the time 1 h"),
        ([drawn(1, ""), drawn(2, "I-a", area=0)], "no network to follow"),
        ([drawn(1, "I-a", area_mm2=None)], "at 1 h has no thickness"),
        ([drawn(1, "I-a", marked=())], "no node has that name"),
    ],
)
def test_refusals_name_the_cause_and_leave_the_collector_on(frames, cause):
    with pytest.raises(InputError, match=cause):
        tracked(frames, inoculum="nowhere")
    assert gc.isenabled()


def test_tracking_leaves_nothing_for_the_collector_which_it_pauses():
    frames = small_colony(curved=True)
    with garbage_collection_paused():
        tracked(frames)
        assert not any(isinstance(each, Arm) for each in gc.get_objects(0))


def test_cords_that_stay_whole_are_those_that_their_pieces_would_give():
    frame, random = ordered_snapshot(small_colony(curved=True)[-1]), np.random.default_rng(0)
    stops = np.flatnonzero(frame.marked)
    cords = cords_of(pieces_of(frame), stops)
    row = random.integers(len(cords.piece), size=300)
    cords = cords.cut(row, random.uniform(cords.start[row], cords.end[row]), 10_000 + np.arange(300))[0]
    is_tip = frame.degree[cords.end_nodes.T] == 1
    cords = cords.stretched(*random.uniform(-0.1, 0.1, is_tip.shape) * is_tip * cords.lines.length)
    whole, joined = cords.rejoined(stops), cords_of(cords.as_pieces(), stops)
    for name in ("count", "piece", "source", "target", "start", "end"):
        assert getattr(whole, name) == pytest.approx(getattr(joined, name)), name
    assert whole.lines.point == pytest.approx(joined.lines.point)
    assert whole.pieces.length_mm == pytest.approx(joined.pieces.length_mm)
