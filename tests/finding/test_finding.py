"""The headline, the variations and the sentence, on colonies small enough to reason about."""

from dataclasses import MISSING, fields, replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import adn
from adn._analysis import headline
from adn._analysis.finding import assess, concluded
from adn._analysis.half_lives import feeding_half_life_h
from adn._analysis.headline import Headline, verdict_of
from adn._analysis.sentence import in_words, ratio_text, verdict_name
from adn._core.errors import collected_warnings, warn
from adn._core.settings.analysis import ASSUMPTIONS
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import Reading
from adn._examples.colony import grow_colony
from adn._growth import transport
from adn._workflow.project import cell_overrides, merged
from tests.growth.colonies import series

pytestmark = pytest.mark.filterwarnings("ignore::adn.AdnWarning")


def cord(times=(240, 300, 360, 420)):
    """120 mm in the first frame, and 20 mm more in each of the others: too long for diffusion."""
    return series([(0, 1), (1, 2), (2, 3), (3, 4)], 0.05 * np.tri(4), times=list(times), lengths=[120, 20, 20, 20])


@cache
def cords_finding():
    return assess(cord(), segment_mm=10)


def only(**ranges):
    return dict.fromkeys(ASSUMPTIONS, False) | ranges


def mean_ratio(colony, column="tip_median_ratio", **settings):
    return adn.simulate(colony, **{"solver": "incompressible", "segment_mm": 10} | settings).summary[column].mean()


@pytest.mark.parametrize(
    ("flowing", "still", "verdict"),
    [
        (0.5, 0.49, "fed_by_growth"),
        (0.9, 0.5, "fed_anyway"),
        (0.3, 0.1, "helped"),
        (0.3, 0.21, "not_fed"),
        (0.4, 0.6, "not_fed"),
        (0.014, 1e-12, "not_fed"),
        (np.nan, np.nan, "none"),
    ],
)
def test_the_verdict_follows_the_two_ratios(flowing, still, verdict):
    assert verdict_of(flowing, still) == verdict


def test_a_ratio_under_half_is_never_printed_as_half():
    assert [ratio_text(ratio) for ratio in (0.497, 0.501, 0.007, 0.004)] == [
        "just under 0.50",
        "0.50",
        "0.01",
        "under 0.01",
    ]


def test_a_list_reads_as_english():
    assert [in_words(list(parts)) for parts in ("a", "ab", "abc")] == ["a", "a and b", "a, b, and c"]


@pytest.mark.parametrize("settings", [{}, {"advection": False}, {"method": "stehfest"}])
def test_a_well_mixed_hypha_has_the_mean_at_its_tip_whatever_the_users_solver(settings):
    hypha = series([(0, 1), (1, 2)], [[1e-4, 0], [1e-4, 1e-4]], times=[1, 2], lengths=[0.05, 0.01])
    row = assess(hypha, robustness=False, **settings).summary
    assert (row.verdict, row.headline_ratio) == ("fed_anyway", pytest.approx(1, abs=0.005))
    assert row.tip_median_ratio < 0.8


def test_each_variation_is_the_simulation_with_that_one_change():
    finding = cords_finding()
    assert finding.summary.headline_ratio == pytest.approx(mean_ratio(cord()))
    assert set(finding.robustness.changed) == set(ASSUMPTIONS) - {"inoculum", "lost_cords", "baits"}
    for row in finding.robustness.itertuples():
        value = row.value if row.changed in ("solver", "supply", "tips") else float(row.value)
        change = {"column": "growing_tip_median_ratio"} if row.changed == "tips" else {row.changed: value}
        assert row.headline_ratio == pytest.approx(mean_ratio(cord(), **change), abs=0.005)
        still = mean_ratio(cord(), advection=False, **change)
        assert row.headline_ratio_no_advection == pytest.approx(still, abs=0.005)
    ratios = finding.robustness.headline_ratio
    assert (finding.summary.low, finding.summary.high) == (ratios.min(), ratios.max())


def test_the_headline_of_a_large_series_is_solved_loosely_to_the_same_three_digits(monkeypatch):
    colony = grow_colony(0, edges=400)
    exact = assess(colony, robustness=False).summary
    monkeypatch.setattr(headline, "_MANY_EDGES", 100)
    loose = assess(colony, robustness=False).summary
    assert 0 < abs(loose.headline_ratio - exact.headline_ratio) < 1e-3
    assert loose.headline_ratio_no_advection == pytest.approx(exact.headline_ratio_no_advection, abs=1e-3)


def test_the_verdict_turns_where_the_sentence_says_it_does():
    finding = cords_finding()
    (turn,) = finding.robustness.query("changed == 'start_h'").turns_at.dropna()
    assert mean_ratio(cord(), start_h=turn - 4) > 0.5 > mean_ratio(cord(), start_h=turn + 4)
    assert "start_h" in finding.summary.rests_on.split()
    for words in (f"the time origin (taken as 0 h; it turns at about {turn:g} h", "record when the colony"):
        assert words in str(finding)


def test_each_point_of_the_curve_is_the_simulation_at_that_half_life_with_a_constant_supply():
    kept = {"segment_mm": 10, "growth_uptake": 0.2, "vessel_fraction": 0.7}
    table = assess(
        cord(), **kept, supply="volume", tau_h=7, delivery_factor=3, robustness=False, half_lives_h=[100, 192]
    ).half_lives
    assert list(table.half_life_h.unique()) == [6, 12, 24, 48, 96, 100, 192, 384, 768, 1536]  # T/64 = 6.6, 2T = 840
    for half_life_h in (48, 100, 1536):
        for column, advection in (("ratio", True), ("ratio_no_advection", False)):
            given = {"tau_h": half_life_h, "v_final_mm3": 1, "solver": "incompressible", "advection": advection}
            expected = adn.simulate(cord(), **kept, **given).summary.tip_median_ratio
            np.testing.assert_allclose(table[column][table.half_life_h == half_life_h], expected, atol=0.003)


@pytest.mark.parametrize(
    ("ratios", "expected_h"),
    [([0.1, 0.4, 0.6, 0.9], 48 * 2**0.5), ([0.5, 0.6, 0.7, 0.8], 24), ([0.1, 0.5, 0.4, 0.6], 48), ([0.49] * 4, np.nan)],
)
def test_the_feeding_half_life_is_where_the_curve_first_reaches_half(ratios, expected_h):
    assert feeding_half_life_h(pd.Series(ratios, [24, 48, 96, 192])) == pytest.approx(expected_h, nan_ok=True)


def test_the_sentence_opens_with_the_half_lives_and_says_what_a_later_origin_does():
    finding = cords_finding()
    row, later = finding.summary, assess(cord(), segment_mm=10, start_h=160, robustness=False).summary
    assert mean_ratio(cord(), tau_h=row.feeding_half_life_h) == pytest.approx(0.5, abs=0.01)
    assert row.later_origin_h == 160
    assert row.feeding_half_life_later_origin_h == pytest.approx(later.feeding_half_life_h)
    first, second, third = str(finding).split(". ")[:3]
    hours = [f"about {float(f'{each.feeding_half_life_h:.2g}'):g} h with" for each in (row, later)]
    assert first.endswith(f"{hours[0]} growth's flow; by diffusion alone, even 1536 h is too short")
    assert second == f"Had the colony started at 160 h, not 0 h, it would need {hours[1]} the flow"
    assert third.startswith(f"Growth feeds the tips at the paper's own half-life (τ = {row.tau_h:.0f} h)")


def test_a_half_life_that_a_comparison_adds_does_not_move_the_feeding_half_life():
    added = assess(cord(), segment_mm=10, robustness=False, half_lives_h=[1, 150, 300, 1e5]).summary
    columns = ["feeding_half_life_h", "shortest_half_life_h", "longest_half_life_h"]
    assert added[columns].tolist() == cords_finding().summary[columns].tolist()


def test_tips_that_are_fed_at_the_shortest_half_life_need_that_or_less():
    finding = assess(series([(0, 1)], [[1e-4]], times=[24], lengths=[0.05]), robustness=False)
    assert finding.summary.feeding_half_life_h == finding.summary.feeding_half_life_no_advection_h == 0.375
    assert "22.5 min or less with growth's flow, and 22.5 min or less by diffusion alone" in str(finding)


def test_grazing_and_baits_are_tried_where_there_are_some():
    colony = series([(0, 1), (1, 2), (1, 3), (2, 4)], 0.05 * np.array([[1, 1, 1, 0], [1, 1, 0, 1]]), lengths=[20] * 4)
    baits, ranges = {"b": {"at": "n2"}}, only(lost_cords=True, baits=True, inoculum=["n2"])
    table = assess(colony, segment_mm=10, baits=baits, robustness=ranges).robustness
    assert list(table.value) == ["eaten", "none"]
    expected = [mean_ratio(colony, baits=baits, lost_cords="eaten"), mean_ratio(colony)]
    assert list(table.headline_ratio) == pytest.approx(expected, abs=0.003)
    colony.area_mm2[0, 2] = 0.005  # just under 5% of the volume
    assert assess(colony, segment_mm=10, robustness=only(lost_cords=True)).robustness.empty


def test_a_finding_that_an_earlier_release_stored_is_put_into_words_without_half_lives():
    finding = cords_finding()
    stored = {each.name: finding.summary[each.name] for each in fields(Headline) if each.default is MISSING}
    old = concluded(Headline(**stored), finding.robustness.drop(columns="feeding_half_life_h"))
    assert str(old).startswith("Growth feeds the tips, under the model's assumptions")
    assert old.summary.answer.startswith("Fed by growth (")
    assert (old.summary.rests_on, old.half_lives.empty) == (finding.summary.rests_on, True)


def test_a_switch_of_the_growth_curves_method_is_shown():
    table = assess(cord(), segment_mm=10, robustness=only(start_h=[-2000, 80])).robustness
    assert list(table.growth_method) == ["measured", "fitted"]
    assert list(table.growth_method_switched) == [True, False]


def test_a_colony_that_never_grows_is_not_said_to_feed_its_tips():
    finding = assess(series([(0, 1)], [[0.05]] * 4, lengths=[60]), segment_mm=10, robustness=False)
    assert finding.summary.observed_share == 0
    assert str(finding).startswith("The frames show no net growth, so they cannot tell")
    name = verdict_name(finding.summary.verdict, finding.summary.observed_share)
    assert name.endswith(", if it grew as assumed")
    assert name.lower() in finding.summary.answer


def test_growth_that_was_mostly_unseen_is_owned_up_to():
    assert "Most of the growth (67%) was never seen" in str(cords_finding())


def test_a_clock_that_was_started_with_the_camera_is_pointed_out():
    with pytest.warns(adn.AdnWarning, match="already has 67% of the largest volume"):
        finding = assess(cord(times=(0, 60, 120, 180)), segment_mm=10, robustness=False)
    assert "starts the colony without resource at its first frame" in str(finding)


def test_a_network_cut_off_from_its_inoculum_gets_no_verdict_but_its_rival_does():
    apart = series([(0, 1), (2, 3), (3, 4)], [[0.01, 1, 1], [0.01, 2, 2]])
    finding = assess(replace(apart, rival_inocula=(np.arange(5) == 3,)))
    assert (finding.summary.verdict, finding.summary.rests_on) == ("none", "inoculum")
    assert np.isnan(finding.summary[["headline_ratio", "low", "high"]].astype(float)).all()
    assert "no path to the inoculum in 2 of 2 frames" in str(finding)


def test_a_ring_has_no_tips_and_so_no_verdict():
    finding = assess(series([(0, 1), (1, 2), (2, 0)], [[1, 1, 1]]))
    assert str(finding) == "There is no verdict: no frame has both tips and resource."


def test_ranges_can_be_narrowed_dropped_and_turned_off():
    narrow = assess(cord(), segment_mm=10, robustness=only(start_h=[5, 10], delivery_factor=1.1))
    assert list(narrow.robustness.value) == ["5", "10", "1.1"]
    assert (narrow.summary.rests_on, narrow.summary.tried) == ("", "start_h delivery_factor")
    assert "holds under all tried" in narrow.summary.answer
    assert "holds under the 3 single changes" in str(narrow)
    off = assess(cord(), segment_mm=10, robustness=False)
    assert off.robustness.empty
    assert np.isnan(off.summary.low)
    assert "No assumption was varied." in str(off)
    assert (off.summary.tried, "no assumption tried" in off.summary.answer) == ("", True)
    pd.testing.assert_frame_equal(off.half_lives, narrow.half_lives)


def test_another_inoculum_can_be_listed_by_name():
    row = assess(cord(), segment_mm=10, robustness=only(inoculum="n1")).robustness.iloc[0]
    assert row.headline_ratio == pytest.approx(mean_ratio(replace(cord(), inoculum=np.arange(5) == 1)), abs=0.005)


def test_an_origin_after_the_first_frame_is_named_and_not_tried():
    with pytest.warns(adn.AdnWarning, match="lists 500, which was not tried"):
        assert assess(cord(), segment_mm=10, robustness=only(start_h=[500])).robustness.empty


def test_runs_that_the_solver_could_not_refine_are_named(monkeypatch):
    exact = transport.advance_changing

    def cut_short(interval, model, *problem):
        if model.growth_uptake or np.max(problem[0]) > np.log(2) / 7:  # the delivery rate of the shortest half-life
            warn("inexact", "Refining stopped.")
        return exact(interval, model, *problem)

    monkeypatch.setattr(transport, "advance_changing", cut_short)
    with collected_warnings() as texts:
        assess(cord(), segment_mm=10, robustness=only(growth_uptake=1, supply="volume"))
    found = {text.code: text for text in texts if text.code.startswith("inexact")}
    assert list(found) == ["inexact_half_lives", "inexact_variation"]
    assert "`growth_uptake`" in found["inexact_variation"]


def test_a_bad_range_names_its_key():
    with pytest.raises(adn.InputError, match=r"robustness\.vessel_fraction"):
        assess(cord(), robustness={"vessel_fraction": [2]})


@pytest.mark.parametrize(
    ("cells", "tried"),
    [({"robustness": "off"}, []), ({"robustness.start_h": "[20, 30]"}, [20, 30]), ({"robustness.start_h": "20"}, [20])],
)
def test_a_row_of_the_sheet_sets_its_own_range(cells, tried):
    row = SimpleNamespace(cells=cells, where="row 2")
    ranges = Settings(**merged({}, cell_overrides(row, Reading()))).robustness
    assert (ranges.start_h if "start_h" in ranges.assumptions else []) == tried
