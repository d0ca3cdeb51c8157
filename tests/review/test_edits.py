"""Each edit does what it says to a small drawn network, and changes nothing that it does not touch."""

from dataclasses import replace

import numpy as np
import pytest

from adn._core.errors import collected_warnings
from adn._core.series import Snapshot
from adn._core.settings.experiment import Settings
from adn._imaging.edits import BlockOutline, NetworkEditor, edit_network
from adn._io.review import Edit
from adn._series.read import tracked

# A trunk a-b-c with a branch b-d, and a thinner cord e-f that crosses it at x.
NODES = {"a": (0, 0), "b": (40, 0), "x": (70, 0), "c": (100, 0), "d": (55, 30), "e": (70, -30), "f": (72, 40)}
AREAS = {"ab": 4.0, "bx": 3.0, "xc": 2.5, "bd": 2.0, "ex": 1.0, "xf": 1.1}


def network(areas=AREAS, time_h=24.0, named=False, nodes=NODES, scale=1.0):
    xy = scale * np.array(list(nodes.values()), float)
    source, target = np.array([[list(nodes).index(end) for end in edge] for edge in areas]).T
    return Snapshot(
        time_h=time_h,
        node=np.array(list(nodes), object),
        xy_mm=xy,
        inoculum=np.arange(len(xy)) == 0,
        source=source,
        target=target,
        length_mm=np.hypot(*(xy[source] - xy[target]).T),
        area_mm2=np.array(list(areas.values())),
        edge=np.array(list(areas), object) if named else None,
    )


def edit(action, points, number=1, **more):
    return Edit(**{"number": number, "action": action, "points": points, "frame_h": 24, "reach": 2} | more)


def edited(*edits, snapshot=None):
    with collected_warnings() as said:
        (result,) = edit_network([snapshot or network()], edits, 1)
    assert said == []
    return result


def cords(snapshot):
    """Each edge's area, by its two ends."""
    ends = snapshot.xy_mm[np.column_stack([snapshot.source, snapshot.target])].round(6).tolist()
    return {tuple(sorted(map(tuple, pair))): area for pair, area in zip(ends, snapshot.area_mm2, strict=True)}


def difference(snapshot, before=None):
    before, after = cords(before or network()), cords(snapshot)
    gone = {ends for ends in before if ends not in after}
    return gone, {ends: area for ends, area in after.items() if before.get(ends) != area}


def degrees(snapshot):
    return sorted(np.bincount(np.append(snapshot.source, snapshot.target)).tolist())


def test_erasing_along_a_line_spares_the_cords_that_cross_it_or_branch_off():
    result = edited(edit("erase", "71,-31;71,1;72.5,41"))
    assert difference(result) == ({((70, -30), (70, 0)), ((70, 0), (72, 40))}, {})
    assert result.node.tolist() == ["a", "b", "x", "c", "d"]


def test_erasing_a_cord_spares_a_short_one_that_leaves_it_at_a_narrow_angle():
    before = network(AREAS | {"bg": 1.0}, nodes=NODES | {"g": (45, 1)})
    assert difference(edited(edit("erase", "40,0;70,0"), snapshot=before), before) == ({((40, 0), (70, 0))}, {})


def test_erasing_along_a_line_spares_the_stub_that_it_shares_with_a_crossing_cord():
    before = network({"ab": 4.0, "bx": 3.0, "xy": 3.0, "yc": 2.5, "ex": 1.0, "yf": 1.1}, nodes=NODES | {"y": (73, 0)})
    result = edited(edit("erase", "40,0;100,0"), snapshot=before)
    assert difference(result, before) == ({((40, 0), (70, 0)), ((73, 0), (100, 0))}, {})


def test_a_region_takes_only_what_lies_in_it_even_if_it_is_not_convex():
    result = edited(edit("erase_region", "10,-5;15,-5;15,5;25,5;25,-5;30,-5;30,10;10,10"))
    gone, new = difference(result)
    assert gone == {((0, 0), (40, 0))}
    np.testing.assert_allclose([[a[0], b[0]] for a, b in new], [[0, 10], [15, 25], [30, 40]], atol=0.5)
    assert result.area_mm2 @ result.length_mm == pytest.approx(network().area_mm2 @ network().length_mm - 40, abs=4)


def test_a_cut_opens_a_gap_and_a_join_closes_it():
    cut = edit("cut", "20,1")
    assert difference(edited(cut))[1] == {((0, 0), (19, 0)): 4, ((21, 0), (40, 0)): 4}
    joined = edited(cut, edit("join", "18.5,0;21.5,0", 2))
    assert difference(joined)[1][(19, 0), (21, 0)] == 4
    assert joined.length_mm.sum() == pytest.approx(network().length_mm.sum())


def test_a_drawn_line_adds_only_what_is_missing_and_meets_the_cords_on_its_way():
    result = edited(edit("draw", "5,0;20,0;20,-20;90,-20"))
    assert result.length_mm.sum() == pytest.approx(network().length_mm.sum() + 90, abs=1.5)
    assert degrees(result) == [1, 1, 1, 1, 1, 1, 3, 3, 4, 4]


def test_a_drawn_line_closes_a_gap_that_is_narrower_than_a_cord():
    assert degrees(edited(edit("cut", "20,0"), edit("draw", "10,0.3;30,0.3", 2))).count(1) == 5


@pytest.mark.parametrize("apart", [0, 3], ids=["one node", "two forks"])
def test_cords_that_only_cross_are_parted_along_their_own_courses(apart):
    areas = {"ab": 4.0, "bx": 3.0, "xy": 3.0, "yc": 2.5, "ex": 1.0, "yf": 1.1} if apart else AREAS
    before = network(areas, nodes=NODES | {"y": (73, 0)})
    result = edited(edit("no_junction", "70.5,0"), snapshot=before)
    editor = NetworkEditor(result)
    lifted = editor.whole_cord(editor.nearest(np.array([[70.0, -20]]), 1).edge[0])
    assert sorted(map(tuple, lifted[[0, -1]])) == [NODES["e"], NODES["f"]]
    assert result.area_mm2 @ result.length_mm == pytest.approx(before.area_mm2 @ before.length_mm + 1.05 * apart)


def test_an_end_that_is_no_tip_is_marked_and_a_thickness_is_copied():
    result = edited(edit("no_tip", "55,31"), edit("thickness", "50,0;70,-20", 2))
    assert result.node[result.doubtful_tip].tolist() == ["d"]
    assert difference(result) == (set(), {((40, 0), (70, 0)): 1.0})


def test_a_cord_from_a_block_keeps_its_length_from_the_rim():
    block = np.array([(-10.0, -10), (10, -10), (10, 10), (-10, 10)])
    before = network({"ab": 4.0})
    before = replace(before, length_mm=np.array([30.0]), bends_mm=(np.array([[10.0, 0]]),))
    editor = NetworkEditor(before, blocks=[BlockOutline(block, np.zeros(2), True)])
    assert editor.cut(np.array([20.0, 0]), 2) and editor.draw(np.array([(0.0, 5), (0, 35)]), 2)
    result = editor.snapshot()
    np.testing.assert_allclose(result.length_mm, [9, 19, 25], atol=0.5)
    assert np.count_nonzero(result.source == 0) == 2


def test_a_cord_can_be_drawn_over_a_patch_that_was_taken_for_a_block():
    patch = BlockOutline(np.array([(20.0, -10), (60, -10), (60, 10), (20, 10)]), np.array([40.0, 0]), False)
    rims = np.array([[20.0, 0]]), np.array([[60.0, 0]])
    before = replace(network({"ab": 4.0, "bc": 4.0}), length_mm=np.array([20.0, 40]), bends_mm=rims)
    editor = NetworkEditor(before, blocks=[patch])
    assert editor.draw(np.array([(15.0, 0), (65, 0)]), 2)
    assert editor.snapshot().length_mm.sum() == pytest.approx(100, abs=2.5) and degrees(editor.snapshot()).count(1) == 2


@pytest.mark.parametrize(("holds", "counts"), [("frame", [6, 5, 6]), ("onwards", [6, 5, 5]), ("all", [5, 5, 5])])
def test_an_edit_holds_for_its_frames_at_any_scale(holds, counts):
    frames = [network(time_h=time_h, scale=0.01) for time_h in (12, 24, 36)]
    result = edit_network(frames, [edit("erase", "40,0;55,30", holds=holds)], 0.01)
    assert [len(each.source) for each in result] == counts


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_edits_do_the_same_in_any_unit(scale):
    steps = [
        ("erase", "71,-31;70.5,-12"),
        ("erase_region", "10,-5;15,-5;15,5;10,5"),
        ("join", "9,2;16,2"),
        ("cut", "85,2"),
        ("draw", "55,32;72,42"),
        ("draw", "80,0.3;90,0.3"),
        ("no_junction", "72,1"),
        ("no_tip", "102,1"),
        ("thickness", "50,2;30,2"),
    ]
    edits = [edit(*step, number) for number, step in enumerate(steps)]
    plain = edited(*edits)
    (other,) = edit_network([network(scale=scale)], edits, scale)
    np.testing.assert_allclose(other.length_mm, scale * plain.length_mm, rtol=0.02)
    assert (other.area_mm2.tolist(), other.doubtful_tip.sum()) == (plain.area_mm2.tolist(), 1)


def test_a_line_that_only_grazes_a_cord_erases_nothing():
    editor = NetworkEditor(network())
    assert not editor.erase(np.array([(20.0, 1), (23, 1), (23, 30)]), 2)


def test_a_cord_drawn_for_all_frames_waits_for_the_colony():
    frames = [network({"ab": 4.0}, 12), network()]
    result = edit_network(frames, [edit("draw", "100,0;120,10", holds="all")], 1)
    assert [len(each.source) for each in result] == [1, 7]


def test_an_edit_that_fits_nothing_is_named_only_for_its_own_frame():
    frames = [network({"ab": 4.0}, 12), network()]
    edits = [edit("erase", "40,0;55,30", holds="all"), edit("cut", "200,200", 7), edit("cut", "9,0", 8, frame_h=30)]
    with collected_warnings() as said:
        tracked(edit_network(frames, edits, 1), Settings(), network="drawn", edits=edits)
    named = [frame for text in said if text.code == "edit_unfit" for frame in text.frames]
    assert named == ["edit 7 (cut at 200,200, made at 24 h)", "edit 8 (cut at 9,0, made at 30 h)"]


def test_a_tracked_network_keeps_its_names():
    frames = [network(time_h=time_h, named=True) for time_h in (12, 24, 36)]
    edits = [edit("cut", "47,14"), edit("draw", "97,0;120,10", 2, holds="onwards")]
    with collected_warnings():
        series = tracked(edit_network(frames, edits, 1), Settings(), network="drawn", edits=edits)
    assert series.edge.tolist() == [*AREAS, "edit2:c-edit2_end"]
    assert (series.area_mm2[:, [3, 6]] > 0).T.tolist() == [[True, False, True], [False, True, True]]


@pytest.mark.parametrize(
    ("action", "points"), [("erase", "40,0;55,30"), ("cut", "85,0"), ("erase_region", "80,-5;90,-5;90,5;80,5")]
)
def test_tracking_does_not_fill_in_what_was_erased(action, points):
    edits = [edit(action, points)]
    frames = edit_network([network(time_h=time_h) for time_h in (12, 24, 36)], edits, 1)
    with collected_warnings():
        filled, kept = (tracked(frames, Settings(), network=None, edits=each).volume_mm3 for each in ((), edits))
    assert filled[1] == pytest.approx(filled[0])
    assert kept[1] == pytest.approx(frames[1].area_mm2 @ frames[1].length_mm)


def test_tracking_keeps_apart_the_cords_that_only_cross():
    edits = [edit("no_junction", "70,0", holds="all")]
    frames = edit_network([network(time_h=time_h) for time_h in (12, 24, 36)], edits, 1)
    with collected_warnings():
        series = tracked(frames, Settings(), network=None, edits=edits)
    assert (series.area_mm2 > 0).all() and series.degree(series.area_mm2[0] > 0).max() == 3
