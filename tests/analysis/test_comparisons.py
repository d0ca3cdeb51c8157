"""Comparisons at one half-life and over one span, on made-up tables, against SciPy and statsmodels."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adn
from adn._analysis.comparison_text import methods_paragraph, result_sentences, statistics_paragraph, warn_about
from adn._analysis.comparisons import compare, span_mean
from adn._analysis.project_tables import with_covariates
from adn._analysis.statistics import holm, linear_contrast
from adn._analysis.traits import TRAITS
from adn._core.errors import collected_warnings
from adn._core.settings.experiment import ComparisonSettings, Settings
from adn._figures.comparisons import ratio_plate, traits_plate
from adn._io.folders import TABLES_OF_EVERY_RELEASE
from adn._io.results import write_csv, write_json

HALF_LIVES_H = (48.0, 96.0, 192.0)
# Not balanced: batch 3 has no control, and one group has four colonies.
DESIGN = pd.DataFrame(
    {
        "experiment": list("abcdefghi"),
        "group": ["low"] * 3 + ["none"] * 2 + ["high"] * 4,
        "dose": ["1"] * 3 + ["0"] * 2 + ["2.5"] * 4,
        "batch": list("123121233"),
    }
)
LEVELS = dict(zip(DESIGN.experiment, [0.8, 0.95, 0.7, 0.9, 1.12, 0.5, 0.66, 0.41, 0.3], strict=True))


def tables(ratio=lambda name, h, t: LEVELS[name] * h / 96, times=None, tau_h=100.0):
    """Each colony has frames at 100, 200 and 400 h, unless `times` gives it others."""
    frames = [(name, float(t)) for name in LEVELS for t in (times or {}).get(name, (100, 200, 400))]
    curve = [(name, h, t, ratio(name, h, t), 0.1) for name, t in frames for h in HALF_LIVES_H]
    traits = pd.DataFrame(frames, columns=["experiment", "time_h"]).assign(**dict.fromkeys(TRAITS, 0.1))
    return {
        "findings": DESIGN[["experiment"]].assign(verdict="helped", tau_h=tau_h, origin_h=0.0),
        "half_lives": pd.DataFrame(
            curve, columns=["experiment", "half_life_h", "time_h", "ratio", "ratio_no_advection"]
        ),
        "traits": traits.assign(tips=traits.time_h * traits.experiment.map(LEVELS)),
        "sources": pd.DataFrame(),
    }


def compared(given=None, design=DESIGN, **settings):
    return compare("x", ComparisonSettings(**settings), design.to_dict("records"), given or tables())


def planned(comparison):
    return comparison.tests.query("quantity == 'ratio'").set_index("first")


def warnings_of(comparison):
    with collected_warnings() as texts:
        warn_about(comparison, is_listed=True)
    return {text.code: text for text in texts}


def test_a_value_is_the_area_under_straight_lines_between_frames_over_the_span():
    time_h, values = np.array([0.0, 10, 15, 40]), np.array([0, 2, np.nan, 8])
    assert span_mean(time_h, values, 5, 20) == pytest.approx((5 * 1.5 + 10 * 3) / 15)
    assert span_mean(time_h, values, 25, 25) == 5
    assert np.isnan([span_mean(time_h, values, -1, 20), span_mean(time_h, values, 5, 41)]).all()


def test_differences_are_welchs_against_the_control_and_the_trend_is_least_squares():
    table, values = planned(compared(control="none", trend="dose")), DESIGN.experiment.map(LEVELS)
    for group, n in {"low": 3, "high": 4}.items():
        first, second = (values[DESIGN.group == each] for each in (group, "none"))
        expected, row = stats.ttest_ind(first, second, equal_var=False), table.loc[group]
        assert (row.second, row.n_first, row.n_second) == ("none", n, 2)
        assert [row.low, row.high, row.p] == pytest.approx([*expected.confidence_interval(), expected.pvalue])
    assert (table.p_adjusted["high"], table.p_adjusted["low"]) == pytest.approx((2 * table.p["high"], table.p["low"]))
    line, row = stats.linregress(DESIGN.dose.astype(float), values), table.loc["dose"]
    assert [row.difference, row.p] == pytest.approx([line.slope, line.pvalue])
    assert row.high - row.difference == pytest.approx(stats.t.ppf(0.975, 7) * line.stderr)


def test_blocks_and_holms_adjustment_agree_with_statsmodels():
    from statsmodels.formula.api import ols
    from statsmodels.stats.multitest import multipletests

    data = DESIGN.assign(y=DESIGN.experiment.map(LEVELS), dose=DESIGN.dose.astype(float))
    table = planned(compared(control="none", trend="dose", block="batch"))
    by_group = "C(group, Treatment('none'))"
    for name, term, key in (*((g, by_group, f"{by_group}[T.{g}]") for g in ("low", "high")), ("dose",) * 3):
        fit = ols(f"y ~ {term} + C(batch)", data).fit()
        expected = [fit.params[key], *fit.conf_int().loc[key], fit.pvalues[key]]
        assert table.loc[name, ["difference", "low", "high", "p"]].tolist() == pytest.approx(expected)
    p = [0.04, 0.6, 0.011, 0.012, 0.7]
    assert holm([np.nan, *p]) == pytest.approx([np.nan, *multipletests(p, method="holm")[1]], nan_ok=True)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-12, 1), (1, 1e-12), (1e9, 1e9)])
def test_a_slope_depends_on_no_unit_and_passes_over_missing_values(x_unit, y_unit):
    x, y = np.array([0, 1, 2, 4, np.nan, 3]), np.array([1, 3, 2, 6, 5, np.nan])
    found = linear_contrast(np.c_[x * x_unit, np.ones(6)], y * y_unit, np.array([1.0, 0]))
    expected = stats.linregress(x[:4], y[:4])
    assert (found.difference * x_unit / y_unit, found.p) == pytest.approx((expected.slope, expected.pvalue))


def test_groups_that_share_no_block_get_no_difference_and_a_warning():
    comparison = compared(design=DESIGN.assign(batch=list("121123333")), control="none", block="batch")
    assert planned(comparison).difference.isna().to_dict() == {"low": False, "high": True}
    assert "high − none" in warnings_of(comparison)["not_estimable"]
    assert "cannot be estimated" in " ".join(result_sentences(comparison))


@pytest.mark.parametrize("block", [None, "batch"])
def test_a_trait_that_is_the_same_in_all_is_not_tested_on_its_rounding_errors(block):
    given = tables()
    given["traits"]["loops"] = 0.1 + 1e-16 * (given["traits"].experiment.map(LEVELS) * 9).round()
    rows = compared(given, trend="dose", block=block).tests.query("quantity == 'loops'")
    assert (rows.difference == 0).all() and rows.p.isna().all()


def test_the_defaults_are_every_pair_the_shared_span_and_the_half_life_nearest_the_median_tau():
    given = tables(times={"a": (150, 400), "f": (100, 300)}, tau_h=[50] * 4 + [140] + [9000] * 4)
    comparison = compared(given, DESIGN.assign(group=[*DESIGN.group[:-1], ""]))
    assert (comparison.from_h, comparison.until_h, comparison.half_life_h) == (150, 300, 96)
    assert compared(given).half_life_h == 192  # 140 is nearer to 96, but not in logarithm
    assert "i" not in comparison.values.index and not comparison.left_out
    assert planned(comparison).second.reset_index().to_numpy().tolist() == [
        ["low", "none"],
        ["low", "high"],
        ["none", "high"],
    ]
    assert comparison.values.tips["b"] == pytest.approx(225 * LEVELS["b"])


def test_what_does_not_cover_the_span_or_the_half_life_or_has_no_verdict_is_left_out_and_named():
    given = tables(times={"a": (100, 120), "b": (160, 400)})
    given["findings"] = given["findings"].assign(verdict=["helped"] * 5 + ["none"] + ["helped"] * 3)[:-1]
    given["half_lives"] = given["half_lives"].query("experiment != 'g' or half_life_h != 96")
    comparison = compared(given, from_h=150)
    assert (list(comparison.values.index), comparison.until_h) == (list("cdeh"), 400)
    warning = warnings_of(comparison)["left_out_of_comparison"]
    for words in (
        "a (last frame",
        "b (first frame",
        "f (no verdict",
        "g (not solved",
        "i (no results",
        "`half_life_h`",
    ):
        assert words in warning
    assert "with no test" in " ".join(result_sentences(comparison))


def test_without_a_shared_span_nothing_is_compared_and_the_warning_says_what_to_set():
    comparison = compared(tables(times={"a": (10, 50)}))
    assert "`a` ends at 50 h" in comparison.obstacle
    assert "`from_h` and `until_h`" in warnings_of(comparison)["nothing_compared"]
    assert ratio_plate(comparison).charts[0].is_empty


def test_a_sign_that_another_half_life_reverses_is_named_unless_it_is_within_the_solvers_error():
    shift = {"low": {48: -0.009, 96: 0.2, 192: 0.3}, "high": {48: 0.1, 96: -0.2, 192: -0.3}}
    group_of = DESIGN.set_index("experiment").group
    given = tables(lambda name, h, t: 0.5 + shift.get(group_of[name], {}).get(h, 0))
    comparison = compared(given, control="none", trend="dose")
    table = planned(comparison)
    assert table.keeps_sign.to_dict() == {"low": True, "high": False, "dose": False}
    assert (table.least["high"], table.greatest["high"]) == pytest.approx((-0.3, 0.1))
    assert "reversed at 48 h" in result_sentences(comparison)[2]
    assert pd.isna(planned(compared(given, control="none", half_life_h=48)).keeps_sign["low"])
    assert comparison.tests.query("quantity == 'tips'").keeps_sign.isna().all()


def test_the_share_from_baits_is_compared_and_is_zero_without_baits():
    given = tables()
    own = given["traits"][["experiment", "time_h"]].assign(bait=0, share_of_amount=0.5, share_at_tips=0.5)
    bait = own.query("experiment == 'a'").assign(bait=1, share_of_amount=0.25, share_at_tips=0.125)
    comparison = compared(given | {"sources": pd.concat([own, bait, bait], ignore_index=True)})
    assert "baits were taken with each colony’s own τ" in statistics_paragraph(comparison)
    values = comparison.values
    assert values.loc[["a", "b"], ["bait_share_of_amount", "bait_share_at_tips"]].to_numpy().tolist() == [
        [0.5, 0.25],
        [0, 0],
    ]
    assert "bait_share_at_tips" not in compared(given | {"sources": own}).values


def test_the_figures_show_the_tables_values_and_tell_frames_from_interpolated_times():
    comparison = compared(tables(times={"a": (100, 250, 400)}), control="none", trend="dose", from_h=150)
    curves, over_time, colonies, differences, trend = ratio_plate(comparison).charts
    assert next(line for line in curves.traces if line.label == "none (n = 2)").y == pytest.approx([0.505, 1.01, 2.02])
    low = next(line for line in over_time.traces if line.label == "low (n = 3)")
    assert dict(zip(low.x, low.measured, strict=True)) == {100: True, 150: False, 200: False, 250: False, 400: True}
    points, mean = colonies.traces[2:4]
    assert (colonies.x_names[1], points.y.tolist()) == ("low", pytest.approx([0.8, 0.95, 0.7]))
    assert [*mean.low, *mean.high] == pytest.approx(stats.ttest_1samp(points.y, 0).confidence_interval())
    assert differences.traces[0].high.tolist() == planned(comparison).high[:2].tolist()
    line = stats.linregress(DESIGN.dose.astype(float), list(LEVELS.values()))
    assert trend.traces[0].y == pytest.approx(line.intercept + line.slope * np.array([0, 2.5]))
    assert [chart.title for chart in traits_plate(comparison).charts] == ["Tips"]


def test_the_methods_state_what_was_done_in_these_colonies():
    entry = {"network": "n", "thickness": "file", "settings": Settings(lost_cords="eaten").model_dump()}
    entries = dict.fromkeys(LEVELS, entry) | {"a": entry | {"settings": Settings(vessel_fraction=0.5).model_dump()}}
    provenance = {"versions": {"adn": "9.8"}, "experiments": entries}
    text = methods_paragraph(compared(control="none", block="batch", until_h=300), provenance)
    for words in (
        "adn 9.8",
        "100% or 50% (by colony)",
        "96 h",
        "100 to 300 h",
        "each batch",
        "these 2 tests",
        "1 trait ",
    ):
        assert words in text
    assert "Welch" not in text and "longest" not in text


def test_python_compares_stored_results_in_another_way():
    blank = dict.fromkeys(each.name for each in fields(adn.Results))
    results = adn.Results(**blank | tables() | {"provenance": {"design": {"rows": DESIGN.to_dict("records")}}})
    assert results.compare(groups=["low", "none"], half_life_h=192).difference[0] == pytest.approx(
        2 * (2.45 / 3 - 1.01)
    )
    with pytest.raises(adn.InputError, match="no group `None`"):
        results.compare(control="None")


def test_covariates_follow_the_group_and_never_replace_a_column():
    table = pd.DataFrame({"experiment": ["f", "a"], "group": "g", "batch": 7}, index=[0, 0])
    table = with_covariates(table, {"rows": DESIGN.to_dict("records")})
    assert table.to_csv(index=False).split() == ["experiment,group,dose,batch_sheet,batch", "f,g,2.5,1,7", "a,g,1,1,7"]


def test_a_covariate_that_is_text_opens_as_text(tmp_path):
    rows = [{"experiment": "a", "group": "g", "batch": "007", "dose": "0.5", "tips": "many"}]
    table = with_covariates(pd.DataFrame({"experiment": ["a"], "tips": [3]}), {"rows": rows})
    for name in TABLES_OF_EVERY_RELEASE:
        write_csv(table, tmp_path / f"{name}.csv")
    provenance = {"format_version": 1, "experiments": {}, "left_out": {}, "design": {"rows": rows}}
    write_json(provenance, tmp_path / "provenance.json")
    assert adn.open_results(tmp_path).summary.iloc[0].tolist() == ["a", "007", 0.5, "many", 3]
