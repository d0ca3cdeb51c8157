from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import adn
from tests.growth.colonies import looped_colony, series

GIVEN = {"v_final_mm3": 3.0, "tau_h": 30.0}


@pytest.mark.parametrize("settings", [{}, {"advection": False}, {"delivery_factor": 2}, {"vessel_fraction": 0.1}])
def test_total_resource_follows_the_closed_form(settings):
    summary = adn.simulate(looped_colony(), **GIVEN, **settings).summary
    supply, rate = 3 * np.log(2) / 30, np.log(2) / 30 * settings.get("delivery_factor", 1)
    amount = supply / rate * -np.expm1(-rate * summary.time_h)
    np.testing.assert_allclose(summary.amount, amount, rtol=1e-6)
    np.testing.assert_allclose(summary.delivered, supply * summary.time_h - amount, rtol=1e-6)


def test_a_cord_that_goes_strands_what_it_held():
    colony = series([(0, 1), (0, 2)], [[1, 1], [1, 0], [0, 0], [0, 0], [1, 0]])
    with pytest.warns(adn.AdnWarning) as caught:
        summary = adn.simulate(colony, **GIVEN).summary
    assert any("96 h: No inoculum has a cord" in str(each.message) for each in caught)
    assert summary.stranded[0] == 0 < summary.stranded[1] < summary.stranded[2] == summary.stranded[4]
    assert summary.supplied[3] == summary.supplied[2]
    assert list(summary.tip_ratio.isna()) == [False, False, True, True, False]
    np.testing.assert_allclose(summary.amount + summary.delivered + summary.stranded, summary.supplied, rtol=1e-6)


def test_inocula_with_a_cord_supply_equal_parts():
    colony = series([(0, 1), (2, 3), (4, 5)], [[1, 5, 0]], inocula=(0, 2, 4))
    amounts = adn.simulate(colony, **GIVEN).concentration.groupby("edge").amount.sum()
    np.testing.assert_allclose(amounts, 3 * (1 - 2 ** (-24 / 30)) / 2, rtol=1e-6)


def test_much_volume_cut_off_warns_and_gets_nothing():
    with pytest.warns(adn.AdnWarning, match="50% of the volume has no path"):
        simulation = adn.simulate(series([(0, 1), (2, 3)], [[1, 1]]), **GIVEN)
    assert simulation.summary.tips[0] == 3
    assert (simulation.concentration.query("edge == 'e1'").amount == 0).all()


def test_a_starting_shape_holds_no_resource_and_does_not_grow_from_nothing():
    simulation = adn.simulate(series([(0, 1)], [[1], [1]], times=[0, 24]), **GIVEN)
    assert simulation.summary.amount[0] == 0
    assert list(simulation.currents.current_mm3_per_h) == [0]


def test_tip_columns_are_the_end_segments_of_the_concentration_table():
    simulation = adn.simulate(looped_colony())
    last = simulation.concentration.query("time_h == 96").groupby("edge").concentration
    tips = [last.last()["e5"], last.first()["e6"]]
    row = simulation.summary.iloc[-1]
    assert row.tip_concentration == pytest.approx(np.mean(tips))
    assert row.tip_ratio == pytest.approx(np.mean(tips) * row.volume_mm3 / row.amount)


def test_renaming_reordering_and_reversing_change_no_result():
    colony, random = looped_colony(), np.random.default_rng(2)
    nodes, edges, flip = random.permutation(7), random.permutation(7), random.random(7) < 0.5
    number = np.argsort(nodes)
    shuffled = replace(
        colony,
        xy_mm=colony.xy_mm[nodes],
        inoculum=colony.inoculum[nodes],
        source=number[np.where(flip, colony.target, colony.source)][edges],
        target=number[np.where(flip, colony.source, colony.target)][edges],
        length_mm=colony.length_mm[edges],
        area_mm2=colony.area_mm2[:, edges],
    )
    first, second = (adn.simulate(each).summary.drop(columns="error_estimate") for each in (colony, shuffled))
    pd.testing.assert_frame_equal(first, second, rtol=1e-6)


def test_too_many_segments_are_refused_before_they_are_made():
    with pytest.raises(adn.InputError, match="raise segment_mm"):
        adn.simulate(looped_colony(), segment_mm=1e-12)


@pytest.mark.parametrize("solver", ["stepwise", "continuous", "incompressible"])
@pytest.mark.parametrize("delivery_factor", [0, 2])
def test_supply_by_volume_holds_the_mean_concentration_at_one(solver, delivery_factor):
    colony = series([(0, 1), (1, 2)], np.outer([1, 3, 9, 27], [0.01, 0.02]))
    summary = adn.simulate(colony, **GIVEN, supply="volume", solver=solver, delivery_factor=delivery_factor).summary
    np.testing.assert_allclose(summary.mean_concentration, 1, rtol=1e-3)


def test_supply_by_volume_takes_nothing_back_from_a_colony_that_shrinks():
    summary = adn.simulate(series([(0, 1)], [[1], [0.1]]), **GIVEN, supply="volume").summary
    assert summary.supplied[1] == pytest.approx(summary.supplied[0])


def test_building_adds_to_the_delivery_rate_only_while_an_edge_grows():
    summary = adn.simulate(series([(0, 1)], [[1], [0.8]]), **GIVEN, growth_uptake=0.5).summary
    supply, resting = 3 * np.log(2) / 30, np.log(2) / 30
    building = resting + 0.5 * 1 / (0.5 * 24)  # κ ΔS / (S̄ Δt)
    first = supply / building * -np.expm1(-building * 24)
    second = first * np.exp(-resting * 24) + supply / resting * -np.expm1(-resting * 24)
    np.testing.assert_allclose(summary.amount, [first, second], rtol=1e-6)


def test_growing_tips_are_those_whose_edge_is_new():
    simulation = adn.simulate(looped_colony())
    assert list(simulation.summary.growing_tips) == [1, 1, 0, 0]
    newborn = simulation.concentration.query("time_h == 48 and edge == 'e6'").concentration.iloc[0]
    assert simulation.summary.growing_tip_median[1] == pytest.approx(newborn)


def test_a_doubtful_tip_is_counted_apart_and_enters_no_ratio():
    doubtful = np.zeros((4, 7), dtype=bool)
    doubtful[3, 6] = True
    simulation = adn.simulate(replace(looped_colony(), doubtful_tip=doubtful))
    last = simulation.summary.iloc[-1]
    assert (last.tips, last.doubtful_tips) == (1, 1)
    assert last.tip_median == pytest.approx(simulation.concentration.query("edge == 'e5'").concentration.iloc[-1])


@pytest.mark.parametrize(
    ("solver", "mean_area"), [("stepwise", 0.05), ("incompressible", 0.05), ("continuous", 0.1 * (2 - 1 / np.log(2)))]
)
def test_wide_vessels_act_as_the_diffusion_that_taylors_formula_gives(solver, mean_area):
    cord = series([(0, 1)], [[0.1]], lengths=[60])
    velocity, diffusion = 60 * 0.1 / 24 / 2 / (0.5 * mean_area), 6.7e-4 * 3600
    widened = (diffusion + (velocity * 3) ** 2 / (48 * diffusion)) / 3600
    wide, as_diffusion, narrow = (
        adn.simulate(cord, **GIVEN, solver=solver, vessel_fraction=0.5, **settings).concentration.amount
        for settings in ({"vessel_radius_um": 3000}, {"vessel_radius_um": 0, "diffusion_mm2_per_s": widened}, {})
    )
    np.testing.assert_allclose(wide, as_diffusion, rtol=1e-6)
    assert abs(wide - narrow).max() > 0.1 * wide.max()
