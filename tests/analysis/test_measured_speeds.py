"""Measured speeds beside growth's, on networks whose flow can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from adn import AdnWarning, InputError, Series
from adn._analysis.measured_speeds import compare_speeds
from adn._core.settings.model import Model
from adn._examples.colony import grow_colony
from adn._growth.simulation import currents_of


def line(**changes):
    """Six edges of 10 mm along x. They appear by 10 h, and the last alone doubles by 20 h."""
    series = Series(
        time_h=[10, 20],
        node=list("abcdefg"),
        xy_mm=np.column_stack([np.arange(7) * 10, np.zeros(7)]),
        inoculum=np.arange(7) == 0,
        edge=list("123456"),
        source=np.arange(6),
        target=np.arange(1, 7),
        length_mm=np.full(6, 10),
        area_mm2=[[1] * 6, [1] * 5 + [2]],
    )
    return replace(series, **changes)


def sites(x, y=0, time_h=10, speed=1.0):
    return pd.DataFrame({"x": x, "y": y, "time_h": time_h, "speed_mm_per_h": speed})


def test_a_site_takes_the_speed_of_its_edge_in_the_interval_that_holds_its_time():
    table = compare_speeds(line(), sites([4, 4, 4, 57], [1, 0, 0, 0], [0, 10, 10.5, 20])).sites
    # At first 5.5 edges' worth of 1 mm³/h passes half the final area. Then 1 mm³/h passes, and half of it the last.
    assert table.predicted_mm_per_h.tolist() == pytest.approx([11, 11, 1, 0.5 / 1.5])
    assert table.distance_to_tip_mm.tolist() == pytest.approx([56, 56, 56, 3])
    assert table.distance_to_edge_mm.tolist() == pytest.approx([1, 0, 0, 0])


def test_a_site_lies_on_the_course_of_a_bent_edge_and_not_on_its_chord():
    bends = [np.array([[0, 9], [30, 9], [10, 4]]), *[np.zeros((0, 2))] * 5]
    measured = sites([25], 8.5)
    assert compare_speeds(line(bends_mm=bends), measured).sites.edge.tolist() == ["1"]
    with pytest.warns(AdnWarning, match="far from every cord"):
        assert str(compare_speeds(line(), measured)) == "No site could be compared."


def test_sites_that_cannot_be_compared_are_named_and_left_out():
    measured = sites([10, 30, 50, 70], [0, 40, 0, 0], [10, 10, 21, 10], [22, 1, 1, np.nan]).assign(site=list("ABCD"))
    with pytest.warns(AdnWarning) as caught:
        compared = compare_speeds(line(), measured, mm_per_unit=0.5)
    far, late = (str(each.message) for each in caught)
    assert "far from every cord: B (30,40 at 10 h)." in far
    assert "time: C (50,0 at 21 h)." in late
    assert compared.summary[["sites", "sites_left_out", "measured_over_predicted"]].tolist() == pytest.approx([1, 3, 2])


@pytest.mark.parametrize(
    ("speed", "closing", "words"),
    [(220, 0.05, "of 0.05 would close the gap. Motors"), (5.5, np.nan, "No `vessel_fraction` would close")],
)
def test_the_vessel_fraction_that_closes_the_gap_does_not_depend_on_the_one_that_is_set(speed, closing, words):
    for settings in ({}, {"vessel_fraction": 0.5}, {"advection": False}):
        compared = compare_speeds(line(), sites([5], speed=speed), **settings)
        assert compared.summary.closing_vessel_fraction == pytest.approx(closing, nan_ok=True)
        assert words in str(compared)


def test_equal_speeds_have_no_correlation_and_still_edges_no_ratio():
    measured = sites([5, 15, 25, 35, 45], time_h=20, speed=[1, 2, 3, 4, 5])
    assert np.isnan(compare_speeds(line(), measured).summary.correlation)
    assert "growth drives no flow" in str(compare_speeds(line(area_mm2=[[1] * 6, [1] * 6]), measured))


def test_the_partial_correlation_is_that_of_the_ranks_residuals():
    colony, random = grow_colony(0, edges=80, days=(6, 12)), np.random.default_rng(0)
    flow = currents_of(colony, Model()).query("end_h == 288").set_index("edge").velocity_mm_per_h.abs()
    edge = np.argsort(-colony.length_mm * (colony.area_mm2[-1] > 0))[:30]
    x, y = (colony.xy_mm[colony.source[edge]] + colony.xy_mm[colony.target[edge]]).T / 2
    predicted = flow[colony.edge[edge]].to_numpy()
    compared = compare_speeds(colony, sites(x, y, 200, predicted * random.lognormal(1, 1, 30)))
    np.testing.assert_allclose(compared.sites.predicted_mm_per_h, predicted)
    *ranks, distance = (
        compared.sites[["measured_mm_per_h", "predicted_mm_per_h", "distance_to_tip_mm"]].round(8).rank().T.values
    )
    residuals = [each - np.polyval(np.polyfit(distance, each, 1), distance) for each in ranks]
    assert compared.summary.correlation == pytest.approx(np.corrcoef(ranks)[0, 1])
    assert compared.summary.correlation_beyond_distance == pytest.approx(np.corrcoef(residuals)[0, 1])


def test_a_file_is_read_in_its_own_units(tmp_path):
    (path := tmp_path / "speeds.csv").write_text("X (µm);Y (µm);Day;Speed (µm/s)\n5000;0;0,25;2,5\n", encoding="utf-8")
    row = compare_speeds(line(), path).sites.iloc[0]
    assert [row.site, row.x_mm, row.time_h, row.measured_mm_per_h] == ["row 2", 5, 6, pytest.approx(9)]


def test_one_speed_is_the_same_in_every_unit():
    in_units = {
        "mm_per_h": 36,
        "mm_per_min": 0.6,
        "mm_per_s": 0.01,
        "um_per_h": 36e3,
        "um_per_min": 600,
        "um_per_s": 10,
    }
    for unit, speed in in_units.items():
        compared = compare_speeds(line(), {"x": [5], "y": 0, "time_h": 10, f"speed_{unit}": speed})
        assert compared.sites.measured_mm_per_h.tolist() == pytest.approx([36])


def test_all_faults_of_a_table_are_named_at_once():
    with pytest.raises(InputError) as refusal:
        compare_speeds(line(), {"x": [1], "y": [0], "speed": [3]})
    assert ["no column time_h" in refusal.value.problems[0], "no column speed_mm" in refusal.value.problems[1]] == [
        1,
        1,
    ]
    with pytest.raises(InputError, match="cannot be negative"):
        compare_speeds(line(), sites([5], speed=-999))
