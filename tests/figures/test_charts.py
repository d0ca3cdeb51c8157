"""Charts show the numbers of the tables."""

from dataclasses import replace

import numpy as np
import pytest

from adn._figures.experiment_charts import (
    half_life_plate,
    speeds_plate,
    thickness_plate,
    tips_plate,
    tracking_plate,
    volume_plate,
)
from adn._figures.fields import log_range
from adn._figures.replicates import colonies_plate, differences_plate
from adn._figures.wording import QUANTITIES, log_ticks, number
from tests.figures.samples import cross, ordinary, project


@pytest.mark.parametrize("quantity", [name for name in QUANTITIES if name != "volume_mm3"])
def test_lines_and_bands_are_those_of_this_experiment_in_any_row_order(quantity):
    results, shuffled = ordinary(), ordinary().uncertainty.sample(frac=1, random_state=0)
    charts = tips_plate(results.experiments["colony 1"], shuffled).charts
    trace = next(chart for chart in charts if chart.title == QUANTITIES[quantity][0]).traces[1]
    own = "experiment == 'colony 1' and scenario == 'no_advection'"
    bands = results.uncertainty.query(f"{own} and quantity == @quantity").sort_values("time_h")
    assert trace.label == "no_advection"
    assert trace.y.tolist() == results.summary.query(own)[quantity].tolist()
    assert (trace.low.tolist(), trace.high.tolist()) == (bands["low"].tolist(), bands["high"].tolist())


def test_the_growth_curve_reaches_half_of_v_final_at_the_line_for_tau():
    results = project({"late": ("late", cross())}, start_h=10, v_final_mm3=20, tau_h=50)
    chart = volume_plate(results.experiments["late"], results.uncertainty).charts[0]
    curve, (final, tau) = chart.traces[0], chart.guides
    assert (final.at, tau.at, tau.label) == (20, 60, "τ = 50 h")
    assert np.interp(tau.at, curve.x, curve.y) == pytest.approx(10, rel=1e-3)


def test_the_band_of_v_final_is_not_taken_from_a_scenario_with_its_own_curve():
    results = project({"a": ("a", cross())}, scenarios={"other": {"v_final_mm3": 999}, "baseline": {}}, draws=3)
    band = results.uncertainty.query("scenario == 'baseline' and quantity == 'v_final_mm3'").iloc[0]
    guide = volume_plate(results.experiments["a"], results.uncertainty).charts[0].guides[0]
    assert guide.span == (band["low"], band["high"])


def test_the_curve_of_speeds_passes_through_the_tables_shares():
    results = ordinary().experiments["colony 0"]
    histogram, cumulative = speeds_plate(results).charts
    curve = cumulative.traces[0]
    assert histogram.traces[0].y.sum() == pytest.approx(100)
    at_thresholds = np.interp(results.speeds["threshold_mm_per_h"], curve.x, curve.y)
    assert at_thresholds == pytest.approx(100 * results.speeds["slower_share"].to_numpy())


def test_currents_that_are_only_rounding_errors_do_not_stretch_the_axis_of_speeds():
    results = ordinary().experiments["colony 0"]
    velocity = np.where(np.arange(len(results.currents)) % 4, 1.0, 1e-17)
    histogram = speeds_plate(replace(results, currents=results.currents.assign(velocity_mm_per_h=velocity))).charts[0]
    assert histogram.x_limits[0] > 1e-6
    assert histogram.traces[0].y[0] == pytest.approx(25, abs=1)


def test_a_network_with_no_flow_says_so():
    results = ordinary().experiments["cross"]
    (chart,) = speeds_plate(replace(results, currents=results.currents.assign(velocity_mm_per_h=0.0))).charts
    assert chart.is_empty
    assert chart.if_empty == "No edge has a current"


def test_tracking_bars_stack_the_lengths_of_the_cross():
    bars = tracking_plate(ordinary().experiments["cross"]).charts[0].traces
    assert [(bar.label, bar.base[1], bar.y[1]) for bar in bars] == [("kept", 0, 40), ("new", 40, 20), ("lost", 60, 20)]


@pytest.mark.parametrize(
    ("name", "words", "charts"),
    [("colony 0", "0.02 + 0.002 × intensity", 4), ("colony 1", "width of the cords", 2), ("cross", "files give", 2)],
)
def test_thickness_says_where_it_came_from(name, words, charts):
    plate = thickness_plate(ordinary().experiments[name])
    assert words in plate.note
    assert len(plate.charts) == charts


@pytest.mark.parametrize("values", [[np.nan], [0, -1e-9], [2, 2, 2], [1e-300, 1e-40, 5]])
def test_a_colour_scale_is_always_a_modest_range_that_can_be_read(values):
    low, high = log_range([np.array(values, dtype=float)])
    assert 2.99 < high / low < 1001
    assert 2 <= len(log_ticks(low, high)) <= 7


@pytest.mark.parametrize(
    ("value", "text"), [(1717.4, "1717"), (0.012345, "0.0123"), (-2.5e-7, "−2.5e−7"), (-0.0, "0"), (np.nan, "–")]
)
def test_numbers_read_plainly(value, text):
    assert number(value) == text


def test_the_redrawn_replicates_show_each_colony_and_the_tables_mean_where_all_are_covered():
    results = ordinary()
    *colonies, mean = colonies_plate(results).charts[1].traces
    rows = results.replicates.query(
        "group == 'fed' and scenario == 'no_advection' and quantity == 'tip_median_ratio' and n == 3"
    )
    np.testing.assert_array_equal([mean.x, mean.y, mean.low], rows[["time_h", "mean", "low"]].T)
    assert (len(colonies), list(mean.x[mean.measured] / 24)) == (3, [10, 14])
    chart = differences_plate(results).charts[0]
    flowing = colonies_plate(results).charts[0].traces[-1]
    assert chart.title == "fed: baseline\n− no_advection"
    assert chart.traces[0].y == pytest.approx(flowing.y - mean.y)


def test_the_curve_over_half_lives_is_the_mean_over_frames_and_marks_the_colonys_own_tau():
    results = ordinary().experiments["colony 1"]
    (chart,) = half_life_plate(results).charts
    finding = ordinary().findings.set_index("experiment").loc["colony 1"]
    for line, name in zip(chart.traces, ("feeding_half_life_h", "feeding_half_life_no_advection_h"), strict=True):
        assert np.interp(np.log(finding[name]), np.log(line.x), line.y) == pytest.approx(0.5)
    assert chart.guides[1].at == pytest.approx(finding["tau_h"])


def test_the_band_of_thickness_is_all_in_view():
    assert not thickness_plate(ordinary().experiments["colony 1"]).charts[-1].cuts_an_interval
