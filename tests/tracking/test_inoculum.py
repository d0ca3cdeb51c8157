"""The inoculum: as listed, else as marked, else the place that the colony grew from."""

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


def test_the_guess_goes_by_the_first_frames_and_not_by_the_last():
    places, _ = inocula([stars(time_h, cords) for time_h, cords in enumerate([(10, 3), (10, 5), *[(6, 12)] * 5], 1)])
    assert places == [[0, 0]]


def baited(time_h, cords_at_bait, spoke_area=1.0):
    """Eight forked cords radiate from I. One ends at the bait B, from which short cords grow on."""
    places, edges = {"I": 0j, "B": 60 + 0j}, []
    for arm in range(8):
        way = np.exp(2j * np.pi * arm / 8)
        places |= {f"f{arm}": 20 * way, f"l{arm}": (70 + 15j) * way, f"r{arm}": (70 - 15j) * way}
        edges += [f"I-f{arm}", f"f{arm}-l{arm}", f"f{arm}-r{arm}"]
    places |= {f"b{arm}": 60 + 4 * np.exp(0.2j * (arm - 8)) for arm in range(cords_at_bait)}
    edges += ["f0-B", *(f"B-b{arm}" for arm in range(cords_at_bait))]
    area = [spoke_area if edge.startswith("I-") else 1 for edge in edges]
    return drawn(time_h, " ".join(edges), {k: (z.real, z.imag) for k, z in places.items()}, area, marked=())


def test_a_bait_that_is_the_greater_hub_from_the_start_is_named_and_not_taken():
    places, (warning,) = inocula([baited(1, 12), baited(2, 16)])
    assert places == [[0, 0]]
    assert "No other comes close" in warning
    assert warning.endswith("`baits` or further inocula: 60.0,0.0 (17 cords).")


def test_a_bait_that_becomes_a_hub_only_late_is_named_and_a_mere_junction_is_not():
    early = [baited(time_h, 0) for time_h in range(1, 25)]
    assert "inocula: 60,0 (15 cords)" in inocula([*early, baited(25, 14)])[1][0]
    assert "(15 cords)" in inocula([*early[:3], baited(25, 14)])[1][0]
    assert "baits" not in inocula([*early[:3], baited(25, 6)])[1][0]


def test_a_block_joined_by_spokes_of_nominal_thickness_is_still_the_hub():
    assert inocula([baited(1, 5, spoke_area=1e-8)])[0] == [[0, 0]]


def test_listing_the_bait_is_doubted_and_listing_the_lesser_hub_that_the_colony_grew_from_is_not():
    frames = [baited(1, 16), baited(2, 16)]
    assert [said.code for said in inocula(frames, "B")[1]] == ["inoculum_doubtful"]
    assert inocula(frames, "I")[1] == []


@pytest.mark.parametrize(("listed", "doubts"), [("e0;e1;e2;e3;e4", 0), ("s1", 1)])
def test_hyphae_that_enter_at_the_edge_need_be_no_hubs(listed, doubts):
    places = {f"{row}{n}": (30 * n, y + n % 2) for n in range(5) for row, y in zip("emt", (0, 40, 80), strict=True)}
    places |= {f"s{n}": (60 + 5 * np.cos(n + 1), 40 + 5 * np.sin(n + 1)) for n in range(6)}
    edges = [f"e{n}-m{n} m{n}-t{n}" for n in range(5)] + [f"m2-s{n}" for n in range(6)]
    assert len(inocula([drawn(1, " ".join(edges), places, marked=())], listed)[1]) == doubts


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
    assert "grown from 0.0,0.0" in position
    assert "`nan,1`" in number
