"""Means over replicates, and differences between groups. The experiment is the unit, never the tip or the edge."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from adn._analysis.traits import TRAITS
from adn._core.arrays import Floats, Ints

QUANTITIES = (
    "tip_median_ratio",
    "tip_ratio",
    "tip_median",
    "tip_concentration",
    "mean_concentration",
    "volume_mm3",
)
_REPLICATE_COLUMNS = ["group", "scenario", "time_h", "quantity", "n", "mean", "low", "high"]
_CONTRAST_COLUMNS = [
    *("kind", "within", "quantity", "time_h", "first", "second", "n_first", "n_second"),
    *("difference", "low", "high"),
]
_RATIOS = ["headline_ratio", "headline_ratio_no_advection"]
_ROUNDING_ERROR = 1e-9  # a smaller difference has no sign
_GROUP_CONTRAST_COLUMNS = [
    *("first", "second", "n_first", "n_second", "difference", "low", "high"),
    *("least", "greatest", "keeps_sign", "sign_rests_on"),
]
_Runs = dict[str, pd.DataFrame]  # by experiment: one column per quantity, indexed by time


def mean_interval(values: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Compute n, the mean and Student's 95% interval, over the first axis. NaN stands for a missing value."""
    n, mean, variance = _moments(values)
    return n, mean, *_interval(mean, variance, n - 1)


def difference_interval(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Compute the difference of two means over the first axis, and Welch's 95% interval."""
    (n1, mean1, var1), (n2, mean2, var2) = _moments(first), _moments(second)
    with np.errstate(invalid="ignore", divide="ignore"):
        freedom = (var1 + var2) ** 2 / (var1**2 / (n1 - 1) + var2**2 / (n2 - 1))
    return mean1 - mean2, *_interval(mean1 - mean2, var1 + var2, freedom)


def group_table(findings: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each group's mean headline over its experiments with a verdict, and Student's 95% interval."""
    rows = [
        (group, quantity, *(part.item() for part in mean_interval(members[[quantity]].to_numpy(float))))
        for group, members in findings.groupby("group", sort=False)
        for quantity in _RATIOS
    ]
    return pd.DataFrame(rows, columns=["group", "quantity", "n", "mean", "low", "high"])


def group_contrast_table(findings: pd.DataFrame, robustness: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each difference in the headline, with Welch's 95% interval, and what the variations do to its sign."""
    judged = findings.dropna(subset="headline_ratio")
    ratios = {
        group: rows.to_numpy(float)[:, None] for group, rows in judged.groupby("group", sort=False).headline_ratio
    }
    varied = _varied_means(judged, robustness)
    changed, means = (
        varied.index.get_level_values("changed").to_numpy(),
        {group: column.to_numpy() for group, column in varied.items()},
    )
    tried = robustness.merge(judged[["experiment", "group"]], on="experiment").group.unique().tolist()
    rows = []
    for first, second in combinations(ratios, 2):
        difference, low, high = (part.item() for part in difference_interval(ratios[first], ratios[second]))
        row = [first, second, len(ratios[first]), len(ratios[second]), difference, low, high]
        if first in tried or second in tried:
            differences = means[first] - means[second]
            flipped = dict.fromkeys(changed[differences * np.sign(difference) < _ROUNDING_ERROR])
            extremes = [difference, *differences]
            row += [min(extremes), max(extremes), not flipped, " ".join(flipped)]
        rows.append(dict(zip(_GROUP_CONTRAST_COLUMNS, row, strict=False)))
    return pd.DataFrame(rows, columns=_GROUP_CONTRAST_COLUMNS)


def _varied_means(findings: pd.DataFrame, robustness: pd.DataFrame) -> pd.DataFrame:
    """Average the headline, with a row per variation and a column per group.

    An experiment that lacks a variation, such as one with no estimate of emergence, keeps its own headline there.
    """
    keys = ["changed", "variation"]
    grid = robustness[keys].drop_duplicates().merge(findings[["experiment", "group", "headline_ratio"]], how="cross")
    varied = grid.merge(robustness, how="left", on=["experiment", *keys], suffixes=("_own", ""))
    ratio = varied.headline_ratio.astype(float).fillna(varied.headline_ratio_own)
    return ratio.groupby([varied[key] for key in (*keys, "group")], sort=False).mean().unstack("group")


def with_traits(summary: pd.DataFrame, traits: pd.DataFrame) -> pd.DataFrame:
    """Add to the summary the traits of each frame, which are the same in every scenario."""
    added = [name for name in TRAITS if name not in summary]
    return summary.merge(traits[["experiment", "time_h", *added]], how="left", on=["experiment", "time_h"])


def replicate_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mean and Student's 95% interval by group, scenario and time."""
    tables = []
    for (group, scenario), runs in _runs(summary).items():
        times = _common_times(runs)
        n, mean, low, high = mean_interval(_values(runs, times))
        table = _tidy(summary, times, n=n, mean=mean, low=low, high=high).assign(group=group, scenario=scenario)
        tables.append(table[table.n > 0])
    return pd.concat(tables, ignore_index=True)[_REPLICATE_COLUMNS]


def contrast_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the differences between groups (Welch's interval) and between scenarios (paired by experiment)."""
    runs = _runs(summary)
    tables = [*_between_groups(summary, runs), *_between_scenarios(summary, runs)]
    if not tables:
        return pd.DataFrame(columns=_CONTRAST_COLUMNS)
    return pd.concat(tables).dropna(subset="difference").reset_index(drop=True)[_CONTRAST_COLUMNS]


def _between_groups(summary: pd.DataFrame, runs: dict[tuple[str, str], _Runs]) -> Iterator[pd.DataFrame]:
    for first, second in combinations(runs, 2):
        if first[1] == second[1]:
            times = _common_times(runs[first] | runs[second])
            one, other = _values(runs[first], times), _values(runs[second], times)
            difference, low, high = difference_interval(one, other)
            n1, n2 = np.isfinite(one).sum(axis=0), np.isfinite(other).sum(axis=0)
            table = _tidy(summary, times, n_first=n1, n_second=n2, difference=difference, low=low, high=high)
            yield table.assign(kind="groups", within=first[1], first=first[0], second=second[0])


def _between_scenarios(summary: pd.DataFrame, runs: dict[tuple[str, str], _Runs]) -> Iterator[pd.DataFrame]:
    for first, second in combinations(runs, 2):
        paired = [name for name in runs[first] if name in runs[second]]
        if first[0] == second[0] and paired:
            one, other = ({name: runs[key][name] for name in paired} for key in (first, second))
            times = _common_times(one)
            n, mean, low, high = mean_interval(_values(one, times) - _values(other, times))
            table = _tidy(summary, times, n_first=n, n_second=n, difference=mean, low=low, high=high)
            table = table[~table.quantity.isin(TRAITS)]  # no scenario changes the network
            yield table.assign(kind="scenarios", within=first[0], first=first[1], second=second[1])


def _quantities(summary: pd.DataFrame) -> list[str]:
    return [name for name in dict.fromkeys([*QUANTITIES, *TRAITS]) if name in summary]


def _runs(summary: pd.DataFrame) -> dict[tuple[str, str], _Runs]:
    runs: dict[tuple[str, str], _Runs] = {}
    for (group, scenario, name), rows in summary.groupby(["group", "scenario", "experiment"], sort=False):
        runs.setdefault((group, scenario), {})[name] = rows.set_index("time_h")[_quantities(summary)].sort_index()
    return runs


def _common_times(runs: _Runs) -> Floats:
    return np.unique(np.concatenate([run.index.to_numpy(float) for run in runs.values()]))


def _values(runs: _Runs, times: Floats) -> Floats:
    """Interpolate values[experiment, quantity, time] between frames. They are NaN outside them."""
    tables = [(run.index.to_numpy(float), run.to_numpy(float)) for run in runs.values()]
    return np.array(
        [[np.interp(times, own, column, left=np.nan, right=np.nan) for column in table.T] for own, table in tables]
    )


def _moments(values: Floats) -> tuple[Ints, Floats, Floats]:
    """Compute n, the mean, and the variance of the mean, over the experiments that have a value."""
    n = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0) / n
        return n, mean, np.nansum((values - mean) ** 2, axis=0) / (n * (n - 1))


def _interval(mean: Floats, variance: Floats, freedom: Floats | Ints) -> tuple[Floats, Floats]:
    half_width = np.where(variance == 0, 0.0, stdtrit(freedom, 0.975) * np.sqrt(variance))
    return mean - half_width, mean + half_width


def _tidy(summary: pd.DataFrame, times: Floats, **columns: Floats | Ints) -> pd.DataFrame:
    quantities = _quantities(summary)
    keys = {"quantity": np.repeat(quantities, len(times)), "time_h": np.tile(times, len(quantities))}
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})
