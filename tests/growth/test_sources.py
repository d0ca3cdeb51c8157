"""Baits, the share of each source, and cords that are eaten."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import adn
from adn._core.errors import collected_warnings
from adn._growth import transport
from tests.growth.colonies import looped_colony, series

GIVEN = {"v_final_mm3": 3.0, "tau_h": 30.0}
SOLVERS = ["stepwise", "continuous", "incompressible"]
pytestmark = pytest.mark.filterwarnings("ignore::adn.AdnWarning")


def line():
    """n0 – n1 – n2, where n2 is reached in the second frame, and only the first cord grows after that."""
    return series([(0, 1), (1, 2)], [[1, 0], [1, 1], [2, 1], [3, 1]])


def codes_of(function, *arguments, **settings):
    with collected_warnings() as texts:
        function(*arguments, **settings)
    return {text.code: text for text in texts}


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_eaten_cord_gives_no_fluid_back_and_strands_all_that_it_holds(solver):
    grazed, whole = (series([(0, 1), (1, 2)], [[1, 2], [1, last]]) for last in (0, 2))
    eaten, kept = (adn.simulate(each, **GIVEN, solver=solver, lost_cords="eaten") for each in (grazed, whole))
    held = kept.concentration.query("time_h == 48").groupby("edge").amount.sum()
    assert (eaten.summary.amount[1], eaten.summary.stranded[1]) == pytest.approx((held["e0"], held["e1"]))
    assert (eaten.currents.query("end_h == 48").current_mm3_per_h == 0).all()


def test_a_cord_that_only_thins_is_not_eaten():
    thinning = series([(0, 1), (1, 2)], [[1, 2], [1, 0.5]])
    eaten, withdrawn = (adn.simulate(thinning, **GIVEN, lost_cords=fate).summary for fate in ("eaten", "withdrawn"))
    pd.testing.assert_frame_equal(eaten, withdrawn)


def test_supply_by_volume_aims_at_what_is_left_after_grazing():
    grazed = series([(0, 1), (0, 2)], [[1, 1], [3, 0]])
    last = adn.simulate(grazed, **GIVEN, supply="volume", lost_cords="eaten").summary.iloc[-1]
    assert last.amount + last.stranded == pytest.approx(last.volume_mm3)


def test_a_label_in_an_eaten_cord_is_lost_with_it():
    grazed, whole = (series([(0, 1), (1, 2)], [[1, 2], [1, last]]) for last in (0, 2))
    eaten, kept = (
        adn.predict_label(each, from_h=1, until_h=2, lost_cords="eaten").predicted for each in (grazed, whole)
    )
    assert eaten.query("time_h == 48").amount.item() == pytest.approx(kept.query("time_h == 48").amount.iloc[0])


def test_cut_off_tips_are_counted_although_their_volume_is_small():
    colony = series([(0, 1), (1, 2), (2, 3), (2, 4), (1, 5)], [[9, 1, 0.1, 0.1, 9], [9, 0, 0.1, 0.1, 9]])
    summary = adn.simulate(colony, **GIVEN).summary
    assert (list(summary.tips), list(summary.cut_off_tips), summary.cut_off_share.max()) == ([3, 3], [0, 2], 0)


@pytest.mark.parametrize(("water", "shares"), [(True, [0.6, -0.4]), (False, [1, 0])])
def test_a_bait_gives_water_from_the_frame_in_which_it_is_reached(water, shares):
    """The node n1 draws half of the first cord's growth, from both sides by their conductances."""
    currents = adn.simulate(line(), **GIVEN, baits={"wood": {"at": "n2", "water": water}}).currents
    without = adn.simulate(line(), **GIVEN).currents
    pd.testing.assert_frame_equal(currents.query("end_h <= 48"), without.query("end_h <= 48"))
    np.testing.assert_allclose(currents.query("end_h == 72").current_mm3_per_h, np.array(shares) * 2 / 24, atol=1e-15)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("keys", "start_h"), [({}, 48), ({"from_h": 49}, 72), ({"from_h": 0}, 24)])
def test_a_bait_supplies_its_share_from_its_start(solver, keys, start_h):
    simulation = adn.simulate(line(), **GIVEN, solver=solver, baits={"wood": {"at": "n2", "strength": 3} | keys})
    time_h, shares = line().time_h, simulation.sources.pivot(index="time_h", columns="source")
    whole, since = (1 - 2 ** (-np.maximum(time_h - start, 0) / 30) for start in (0, start_h))
    np.testing.assert_allclose(simulation.summary.amount, 3 * whole, rtol=1e-3)
    np.testing.assert_allclose(shares.share_of_amount["wood"], 0.75 * since / whole, atol=2e-3)
    assert (shares.bait["wood"].all(), shares.bait["n0"].any()) == (True, False)


def test_a_bait_is_never_a_tip_and_keeps_a_part_from_being_cut_off():
    apart = series([(0, 1), (2, 3)], [[1, 1], [1, 2]])
    wet, dry = (adn.simulate(apart, **GIVEN, baits={"b": {"at": "n2", "water": w}}).summary for w in (True, False))
    assert (list(wet.tips), list(wet.cut_off_share), list(wet.cut_off_tips)) == ([2, 2], [0.5, 0], [1, 0])
    assert dry.cut_off_share[1] == pytest.approx(0.6)


def test_the_shares_at_the_tips_and_the_main_source_follow_from_each_source_alone():
    """A dry bait moves no current, so strengths of 0 and of next to all give each source by itself."""
    colony, settings = looped_colony(), GIVEN | {"solver": "incompressible", "segment_mm": 6}
    mixed, inoculum, bait = (
        adn.simulate(colony, **settings, baits={"b": {"at": "n4", "from_h": 0, "water": False, "strength": strength}})
        for strength in (0.5, 0, 1e12)
    )
    at_tips = mixed.sources.query("source == 'b'").share_at_tips
    np.testing.assert_allclose(at_tips, bait.summary.tip_concentration / 3 / mixed.summary.tip_concentration, atol=2e-3)
    np.testing.assert_allclose(mixed.sources.query("source == 'b'").share_of_amount, 1 / 3, atol=2e-3)
    own, other = (each.concentration.groupby(["time_h", "edge"]).amount.sum().to_numpy() for each in (inoculum, bait))
    assert list(mixed.main_source.source) == list(np.where(2 * own > other, "n0", "b"))
    assert set(mixed.main_source.source) == {"n0", "b"}
    np.testing.assert_allclose(mixed.main_source.share, np.maximum(2 * own, other) / (2 * own + other), atol=2e-3)


def test_sources_share_the_supply_that_the_whole_colony_calls_for():
    simulation = adn.simulate(line(), **GIVEN, supply="volume", baits={"wood": {"at": "n2"}})
    supplied, last = simulation.summary.supplied.diff()[2], simulation.summary.amount[2]
    from_bait = supplied / 2 * (1 - 2 ** (-24 / 30)) / (np.log(2) * 24 / 30)
    assert simulation.sources.query("source == 'wood'").share_of_amount.iloc[2] == pytest.approx(from_bait / last)


def test_one_source_has_all_and_takes_no_further_solve(monkeypatch):
    simulation = adn.simulate(series([(0, 1), (2, 3)], [[1, 1]]), **GIVEN)
    monkeypatch.delattr(transport, "_advance")
    assert simulation.sources.iloc[0].tolist() == ["n0", 24, 1, 1, 0, "n0"]
    assert simulation.main_source.to_numpy().tolist() == [[24, "e0", "n0", 1]]


def test_a_source_has_no_share_before_it_feeds():
    sources = adn.simulate(series([(0, 1)], [[1], [2]], times=[0, 24]), **GIVEN).sources
    assert (list(sources.share_of_amount), list(sources.share_at_tips)) == ([0, 1], [0, 1])


def test_a_label_starts_at_the_inoculum_and_moves_with_the_currents_that_a_bait_helps_to_drive():
    feed = {"from_h": 50, "until_h": 51, "times_h": 55}
    baited = adn.predict_label(line(), **feed, baits={"wood": {"at": "n2"}}).predicted.amount
    both = adn.predict_label(replace(line(), inoculum=np.array([True, False, True])), **feed, at="n0").predicted.amount
    assert baited.tolist() == pytest.approx(both.tolist())
    assert baited[1] != pytest.approx(adn.predict_label(line(), **feed).predicted.amount[1], rel=0.01)


def test_a_baits_position_is_in_coordinate_units_and_prefers_a_hub():
    colony = looped_colony()
    colony.xy_mm[5] = colony.xy_mm[4] + [1, 0]
    x, y = (colony.xy_mm[4] + [0.55, 0]) / 0.125
    sources = adn.simulate(colony, baits={"b": {"at": f"{x},{y}"}}, mm_per_unit=0.125).sources
    assert set(sources.node) == {"n0", "n4"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"baits": {"b": {"at": "900,900"}}}, r"`baits\.b\.at` has `900,900`, but the nearest node"),
        ({"baits": {"b": {"at": "n0"}}}, "that node is an inoculum"),
        ({"baits": {"n0": {"at": "n1"}}}, "name of an inoculum's node"),
        ({"baits": {"b": {"at": "n1; n2"}}}, "lies at one place"),
        ({"baits": {"b": {"at": [3, 4]}}}, "should be text"),
        ({"baits": {"b": "3,4"}}, "a bait needs keys"),
        ({"mm_per_unit": 0.5}, "give it to read_series"),
    ],
)
def test_a_bait_that_cannot_be_placed_is_refused(settings, message):
    with pytest.raises(adn.InputError, match=message):
        adn.simulate(line(), **settings)


def test_a_bait_that_never_feeds_is_named_with_the_cause():
    colony = series([(0, 1), (1, 2), (1, 3)], [[1, 0, 0], [1, 1, 0]])
    for at, cause in (("n3", "no cord reaches"), ("n2", "no interval that starts at 48 h")):
        assert cause in codes_of(adn.simulate, colony, baits={"b": {"at": at}})["bait_idle"]
    assert "bait_idle" not in codes_of(adn.simulate, colony, baits={"b": {"at": "n1"}})
