"""The inoculum: as listed, else as marked, else the best hub."""

from dataclasses import replace

import numpy as np
import pytest

from adn import InputError
from tests.tracking.networks import FORK, FORK_EDGES, drawn, small_colony, tracked


def stars(time_h, cords, **options):
    """Hubs A, B and C, 100 mm apart on the x axis, with these numbers of cords."""
    places, edges = {}, []
    for index, (hub, count) in enumerate(zip("ABC", cords, strict=False)):
        places[hub] = (100 * index, 0)
        for arm in range(count):
            places[f"{hub}{arm}"] = (100 * index + 10 * np.cos(0.5 * arm), 10 * np.sin(0.5 * arm))
            edges.append(f"{hub}-{hub}{arm}")
    return drawn(time_h, " ".join(edges), places, **{"marked": ()} | options)


def inocula(snapshots, listed=None, **options):
    series, warnings = tracked(snapshots, inoculum=listed, warn_lost_share=1, **options)
    return sorted(series.xy_mm[series.inoculum].round().tolist()), warnings


def test_marks_are_taken_without_a_warning():
    assert inocula([stars(t, (9, 3, 4), marked="BC") for t in (1, 2)]) == ([[100, 0], [200, 0]], [])


def test_a_mark_in_one_frame_holds_for_all():
    first, *rest = small_colony(marked=False)
    series, warnings = tracked([first, small_colony()[1], *rest[1:]])
    assert [series.degree(area > 0)[series.inoculum].tolist() for area in series.area_mm2] == [[10]] * 4
    assert warnings == []


def test_marks_that_jump_between_frames_are_warned_of():
    _, (warning,) = inocula([stars(1, (9, 9), marked="A"), stars(2, (9, 9), marked="B")])
    assert "the marks are in 2 different places" in warning


@pytest.mark.parametrize("listed", ["B;C", "100,0; 200,0", " (101.5, -1) ; C;", "100 0;200 0"])
def test_a_list_of_names_or_positions_overrides_the_marks(listed):
    assert inocula([stars(t, (9, 8, 7), marked="A") for t in (1, 2)], listed) == ([[100, 0], [200, 0]], [])


def test_positions_are_in_the_users_units():
    assert inocula([stars(1, (9, 8))], "800,0", mm_per_unit=0.125) == ([[100, 0]], [])
    assert "taken: 800,0 (9 cords)" in inocula([stars(1, (3, 9))], mm_per_unit=0.125)[1][0]


def test_names_are_read_in_one_frame_when_frames_number_their_nodes_differently():
    first, second = stars(1, (9, 8, 7)), stars(2, (10, 8, 7))
    shifted = {"A": "B", "B": "C", "C": "D", "A0": "A"}
    second = replace(second, node=np.array([shifted.get(name, name) for name in second.node], object))
    places, (warning,) = inocula([first, second], "A;B;C")
    assert places == [[0, 0], [100, 0], [200, 0]]
    assert "`B` at 1 h, as 100.0,0.0 (8 cords)" in warning


def test_a_guess_is_stated_and_its_close_rivals_are_named():
    places, (warning,) = inocula([stars(1, (8, 9, 3))])
    assert places == [[100, 0]]
    assert "taken: 100.0,0.0 (9 cords). Close rivals: 0.0,0.0 (8 cords). " in warning


def test_the_guess_is_the_best_hub_over_all_frames_and_not_in_the_last():
    places, _ = inocula([stars(1, (10, 3)), stars(2, (10, 5)), stars(3, (6, 11))])
    assert places == [[0, 0]]


def test_guessing_a_colonys_inoculum_gives_the_series_that_marking_does():
    (guessed, (warning,)), (marked, _) = tracked(small_colony(marked=False)), tracked(small_colony())
    np.testing.assert_array_equal(guessed.inoculum, marked.inoculum)
    np.testing.assert_array_equal(guessed.area_mm2, marked.area_mm2)
    assert "No other comes close" in warning


def test_an_inoculum_grazed_down_to_one_cord_is_not_swapped_for_a_junction_beside_it():
    places = {"A": (0.1, 0), "j": (3, 0), "A0": (10, 0), "A1": (9, 5), "k": (9, -5)}
    later = drawn(2, "A-j j-A0 j-A1 j-k", places, marked=())
    assert inocula([stars(1, (10,)), later])[0] == [[0, 0]]


def test_an_inoculum_with_two_cords_stays_a_node():
    series, _ = tracked([drawn(1, "d-I I-a"), drawn(2, "d-I I-a a-b a-c")])
    assert series.degree(series.area_mm2[0] > 0)[series.inoculum].tolist() == [2]


def test_a_listed_tip_beside_a_strong_hub_is_doubted():
    places, (warning,) = inocula([stars(1, (9,))], "A0")
    assert places == [[10, 0]]
    assert "is doubtful: the node at 0.0,0.0 (9 cords)" in warning


def test_one_node_listed_twice_counts_once():
    places, (warning,) = inocula([drawn(1, FORK_EDGES)], "I; 0,0")
    assert places == [list(FORK["I"])]
    assert "the same node" in warning


def test_every_inoculum_that_is_not_there_is_refused_at_once():
    with pytest.raises(InputError) as refusal:
        tracked([stars(1, (9,))], inoculum="A; Z; 500,0; nan,1")
    name, position, number = refusal.value.problems
    assert "`Z`, but no node has that name" in name
    assert "the nearest node is 490 units away" in position
    assert "best hub is at 0.0,0.0" in position
    assert "`nan,1`" in number
