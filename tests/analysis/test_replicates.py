import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adn._analysis.replicates import QUANTITIES, contrast_table, replicate_table


def run(experiment, group, values, scenario="base", times=(24,)):
    columns = dict.fromkeys(QUANTITIES, values)
    return pd.DataFrame({"experiment": experiment, "group": group, "scenario": scenario, "time_h": times, **columns})


def group_of(name, values, scenario="base"):
    return pd.concat([run(f"{name}{i}", name, value, scenario) for i, value in enumerate(values)])


def tip_ratio(table):
    return table[table.quantity == "tip_ratio"].reset_index(drop=True)


def test_the_interval_is_students():
    values = [0.8, 1.1, 1.3]
    row = tip_ratio(replicate_table(group_of("a", values))).iloc[0]
    assert (row.n, row["mean"]) == (3, pytest.approx(np.mean(values)))
    assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_other_days_are_interpolated_and_never_extrapolated():
    summary = pd.concat([run("x", "a", [1, 3], times=[10, 30]), run("y", "a", [10, 30], times=[20, 40])])
    table = tip_ratio(replicate_table(summary))
    assert list(table.time_h) == [10, 20, 30, 40]
    assert list(table.n) == [1, 2, 2, 1]
    assert list(table["mean"]) == [1, 6, 11.5, 30]
    assert list(table.low.isna()) == [True, False, False, True]


def test_a_frame_without_a_value_is_not_bridged():
    summary = pd.concat([run("x", "a", [1, np.nan, 3], times=[10, 20, 30]), run("y", "a", [5], times=[15])])
    assert tip_ratio(replicate_table(summary))[["time_h", "n", "mean"]].to_numpy().tolist() == [
        [10, 1, 1],
        [15, 1, 5],
        [30, 1, 3],
    ]


def test_groups_differ_by_welchs_interval():
    first, second = [0.8, 1.1, 1.3], [2.0, 2.9, 2.2, 4.0]
    row = tip_ratio(contrast_table(pd.concat([group_of("a", first), group_of("b", second)]))).iloc[0]
    assert (row.kind, row["first"], row.second, row.n_first, row.n_second) == ("groups", "a", "b", 3, 4)
    expected = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (row.low, row.high) == pytest.approx(expected)


def test_scenarios_are_paired_within_an_experiment():
    first, second = [1.0, 5.0, 9.0], [0.9, 4.7, 8.8]
    summary = pd.concat([group_of("a", [*first, 70.0], "flow"), group_of("a", second, "still")])
    row = tip_ratio(contrast_table(summary)).iloc[0]
    assert (row.kind, row.within, row["first"], row.n_first) == ("scenarios", "a", "flow", 3)
    assert (row.low, row.high) == pytest.approx(stats.ttest_rel(first, second).confidence_interval())


def test_a_group_of_one_gives_a_difference_without_an_interval():
    row = tip_ratio(contrast_table(pd.concat([group_of("a", [1.0]), group_of("b", [2.0, 4.0])]))).iloc[0]
    assert row.difference == -2
    assert np.isnan([row.low, row.high]).all()


def test_experiments_without_a_group_are_compared_with_groups_but_not_with_each_other():
    summary = pd.concat([run("x", "x", 1.0), run("y", "y", 2.0), group_of("a", [2.0, 4.0])])
    table = tip_ratio(contrast_table(summary, {"x", "y"}))
    assert table[["first", "second"]].to_numpy().tolist() == [["x", "a"], ["y", "a"]]
