"""A Series that is made in a notebook: from lists, and by cutting cords out of another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import adn
from adn._io.results import read_stored_series, write_series
from tests.formats.files import refusal, write

# a ── b ── c along x, with a side branch from b that bends out to x = 16 on its way up to d
LISTS = {
    "time_h": [10, 20, 40],
    "node": ["a", "b", "c", "d"],
    "xy_mm": [[0, 0], [10, 0], [20, 0], [10, 10]],
    "inoculum": [1, 0, 0, 0],
    "edge": ["trunk", "end", "side"],
    "source": [0, 1, 1],
    "target": [1.0, 2.0, 3.0],
    "length_mm": [10, 10, 16],
    "area_mm2": [[1, 0, 0], [2, 1, 1], [4, 3, 2]],
    "bends_mm": [[], [], [[16, 5]]],
}
SERIES = adn.Series(**LISTS)
GIVEN = {"v_final_mm3": 100, "tau_h": 30, "lost_cords": "eaten"}


def test_lists_and_integer_flags_become_arrays():
    assert SERIES.node[SERIES.inoculum].tolist() == ["a"]
    assert SERIES.node[SERIES.target].tolist() == ["b", "c", "d"]
    assert SERIES.volume_mm3.tolist() == [10, 46, 102]
    assert replace(SERIES, time_h=[10], area_mm2=[1, 1, 0]).volume_mm3.tolist() == [20]
    assert replace(SERIES, y_down=True).area_mm2 is SERIES.area_mm2


def test_a_third_axis_is_dropped_so_that_the_area_covered_is_no_volume():
    deep = replace(SERIES, xy_mm=np.column_stack([SERIES.xy_mm, [0, 5, 0, 9]]))
    assert adn.traits(deep).area_covered_mm2.tolist() == pytest.approx([0, 100, 100])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"area_mm2": [[1, np.nan, 0]] * 3}, "`area_mm2` is nan for the edge end at 10 h"),
        ({"area_mm2": [[1, 1, -1]] * 3}, "is -1 for the edge side"),
        ({"area_mm2": [[1, 1, np.inf]] * 3}, "is inf"),
        ({"area_mm2": [[1, 1, 1]]}, "needs (frames, edges) = (3, 3)"),
        ({"length_mm": [1, 0, 1]}, "`length_mm` is 0 for the edge end"),
        ({"length_mm": [1, "long", 1]}, "must be an array of numbers"),
        ({"time_h": [10, 40, 20]}, "increasing order"),
        ({"inoculum": [2, 0, 0, 0]}, "true or false"),
        ({"inoculum": [0]}, "needs (nodes) = (4,)"),
        ({"source": ["a", "b", "b"]}, "indices into `node`"),
        ({"target": [1, 2, 4]}, "from 0 to 3"),
        ({"target": [1, 2, 2.5]}, "whole"),
    ],
)
def test_what_cannot_be_simulated_is_refused_at_once(change, cause):
    assert cause in refusal(adn.Series, **LISTS | change)


def test_what_transport_does_not_use_may_be_left_unknown():
    unused = {"xy_mm": np.full((4, 2), np.nan), "length_mm": [10, 10, 0], "area_mm2": [[1, 1, 0]] * 3}
    assert adn.Series(**LISTS | unused).volume_mm3.tolist() == [20] * 3


def test_a_pivot_table_of_areas_is_matched_by_its_labels():
    pivot = pd.DataFrame(LISTS["area_mm2"], LISTS["time_h"], LISTS["edge"]).sort_index(axis=1)
    assert replace(SERIES, area_mm2=pivot).area_mm2.tolist() == LISTS["area_mm2"]
    assert "labels" in refusal(replace, SERIES, area_mm2=pivot.add_prefix("cord "))


def test_a_fresh_index_beside_a_sorted_table_is_warned_of():
    with pytest.warns(adn.AdnWarning, match="matched by their indexes"):
        replace(SERIES, edge=pd.Series(LISTS["edge"], [2, 0, 1]), length_mm=pd.Series([1, 2, 3]))


def test_the_courses_of_edges_are_stored(tmp_path):
    files = write(tmp_path / "frames.csv", "time_h\n10\n20\n40\n"), tmp_path / "nodes", tmp_path / "edges"
    write_series(SERIES, *files[1:])
    assert [line.tolist() for line in read_stored_series(*files).bends_mm] == LISTS["bends_mm"]


@pytest.mark.parametrize(
    ("chosen", "left"),
    [
        ({"edges": "side"}, [4, 3, 0]),
        ({"edges": {"end", "side"}}, [4, 0, 0]),
        ({"edges": SERIES.edge == "end"}, [4, 0, 2]),
        ({"region_mm": (5, 0.9, 1)}, [0, 3, 2]),
        ({"region_mm": (16, 5, 1)}, [4, 3, 0]),
        ({"region_mm": [(9, -1), (21, -1), (21, 11), (9, 11)]}, [0, 0, 0]),
        ({"region_mm": (20, 0, 1), "edges": ["side"]}, [4, 0, 0]),
    ],
)
def test_a_cut_takes_named_edges_and_those_that_reach_into_a_region(chosen, left):
    assert SERIES.cut(40, **chosen).area_mm2.tolist() == [*LISTS["area_mm2"][:2], left]


@pytest.mark.filterwarnings("ignore::adn.AdnWarning")
def test_cords_that_are_cut_between_frames_are_eaten_then_and_earlier_results_stay():
    grazed = replace(SERIES, doubtful_tip=np.zeros((3, 4))).cut(25, edges="side")
    assert grazed.time_h.tolist() == [10, 20, 25, 40]
    assert grazed.area_mm2.tolist() == [[1, 0, 0], [2, 1, 1], [2.5, 1.5, 0], [4, 3, 0]]
    assert SERIES.cut(40, edges="end").cut(30, edges="side").area_mm2[2].tolist() == [3, 1, 0]
    whole, cut = (adn.simulate(series, **GIVEN).summary for series in (SERIES, grazed))
    assert cut.tip_concentration[:2].tolist() == pytest.approx(whole.tip_concentration[:2].tolist())
    assert cut.stranded[1] == 0 < cut.stranded[2] == cut.stranded[3]


@pytest.mark.parametrize(
    ("time_h", "chosen", "cause"),
    [
        (41, {"edges": "side"}, "the last frame is at 40 h"),
        (20, {"edges": "twig"}, "no edge `twig`"),
        (20, {"region_mm": (10, 5, 1)}, "no chosen cord is present"),
        (20, {"region_mm": [(0, 0), (5, 5)]}, "three or more corners"),
    ],
)
def test_a_cut_that_cuts_nothing_is_refused(time_h, chosen, cause):
    assert cause in refusal(SERIES.cut, time_h, **chosen)
