"""Means over replicates, and differences between groups, with each colony at its own τ as the half-life.

The experiment is the unit, never the tip or the edge. Where a function takes `ungrouped`, those are the names of
the experiments without a group. Each stands as a group of its own, but they are not compared with each other.
"""

from collections.abc import Collection, Iterator
from itertools import combinations, groupby, product
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.statistics import difference_interval, mean_interval
from adn._analysis.traits import TRAITS
from adn._core.arrays import Floats
from adn._core.errors import warn
from adn._core.units import time_text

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
_MOST_TAU_FACTOR = 2
_RATIOS = ["headline_ratio", "headline_ratio_no_advection"]
_ROUNDING_ERROR = 1e-9  # a smaller difference has no sign
_GROUP_CONTRAST_COLUMNS = [
    *("first", "second", "n_first", "n_second", "difference", "low", "high"),
    *("least", "greatest", "keeps_sign", "sign_rests_on", "tau_first_h", "tau_second_h"),
]
_Runs = dict[str, tuple[Floats, Floats]]  # by experiment: its times, and values[quantity, time]


def group_table(findings: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each group's mean headline over its experiments with a verdict, and Student's 95% interval."""
    rows = [
        (group, quantity, *(part.item() for part in mean_interval(members[[quantity]].to_numpy(float))))
        for group, members in findings.groupby("group", sort=False)
        for quantity in _RATIOS
    ]
    return pd.DataFrame(rows, columns=["group", "quantity", "n", "mean", "low", "high"])


def group_contrast_table(
    findings: pd.DataFrame, robustness: pd.DataFrame, ungrouped: Collection[str] = ()
) -> pd.DataFrame:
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
    rows, tau_h = [], judged.groupby("group").tau_h.median()
    for first, second in _pairs(list(ratios), ungrouped):
        difference, low, high = (part.item() for part in difference_interval(ratios[first], ratios[second]))
        row = [first, second, len(ratios[first]), len(ratios[second]), difference, low, high]
        if first in tried or second in tried:
            differences = means[first] - means[second]
            flipped = dict.fromkeys(changed[differences * np.sign(difference) < _ROUNDING_ERROR])
            extremes = [difference, *differences]
            row += [min(extremes), max(extremes), not flipped, " ".join(flipped)]
        taus = {"tau_first_h": tau_h[first], "tau_second_h": tau_h[second]}
        rows.append(dict(zip(_GROUP_CONTRAST_COLUMNS, row, strict=False)) | taus)
    return pd.DataFrame(rows, columns=_GROUP_CONTRAST_COLUMNS)


def warn_of_unequal_half_lives(findings: pd.DataFrame, ungrouped: Collection[str]) -> None:
    """Warn where the groups' τ differ so much that the tables at each colony's own τ mislead."""
    tau_h = (
        findings[~findings.experiment.isin(ungrouped)].dropna(subset="headline_ratio").groupby("group").tau_h.median()
    )
    if tau_h.max() > _MOST_TAU_FACTOR * tau_h.min():
        warn(
            "unequal_half_lives",
            f"The median τ runs from {time_text(tau_h.min(), 3)} in the group `{tau_h.idxmin()}` to "
            f"{time_text(tau_h.max(), 3)} in `{tau_h.idxmax()}`. group_contrasts.csv and contrasts.csv take each "
            "colony's own τ as the resource's half-life, so their differences may come from that alone. Use "
            "comparisons.csv, in which all have one half-life.",
        )


def _pairs(groups: list[str], ungrouped: Collection[str]) -> Iterator[tuple[str, str]]:
    alone = set(ungrouped)
    return (pair for pair in combinations(groups, 2) if not alone.issuperset(pair))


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
    parts = []
    for group, scenarios in _runs(summary).items():
        for scenario, runs in scenarios.items():
            times = _common_times(runs)
            n, mean, low, high = mean_interval(_values(runs, times))
            parts.append(
                {"group": group, "scenario": scenario, "time_h": times, "n": n, "mean": mean, "low": low, "high": high}
            )
    table = _tidy(parts, _quantities(summary), _REPLICATE_COLUMNS)
    return table[table.n > 0].reset_index(drop=True)


def contrast_table(summary: pd.DataFrame, ungrouped: Collection[str] = ()) -> pd.DataFrame:
    """Tabulate the differences between groups (Welch's interval) and between scenarios (paired by experiment)."""
    runs = _runs(summary)
    parts = [*_between_groups(runs, ungrouped), *_between_scenarios(runs)]
    table = _tidy(parts, _quantities(summary), _CONTRAST_COLUMNS).dropna(subset="difference")
    is_idle = (table.kind == "scenarios") & table.quantity.isin(TRAITS)  # no scenario changes the network
    return table[~is_idle].reset_index(drop=True)


def _between_groups(runs: dict[str, dict[str, _Runs]], ungrouped: Collection[str]) -> Iterator[dict[str, Any]]:
    for first, pairs in groupby(_pairs(list(runs), ungrouped), key=itemgetter(0)):
        for scenario, (_, second) in product(runs[first], list(pairs)):
            if scenario in runs[second]:
                times = _common_times(runs[first][scenario] | runs[second][scenario])
                one, other = (_values(runs[group][scenario], times) for group in (first, second))
                n1, n2 = np.isfinite(one).sum(axis=0), np.isfinite(other).sum(axis=0)
                row = ("groups", scenario, None, times, first, second, n1, n2, *difference_interval(one, other))
                yield dict(zip(_CONTRAST_COLUMNS, row, strict=True))


def _between_scenarios(runs: dict[str, dict[str, _Runs]]) -> Iterator[dict[str, Any]]:
    for group, scenarios in runs.items():
        for first, second in combinations(scenarios, 2):
            if paired := [name for name in scenarios[first] if name in scenarios[second]]:
                one, other = ({name: scenarios[key][name] for name in paired} for key in (first, second))
                times = _common_times(one)
                n, *interval = mean_interval(_values(one, times) - _values(other, times))
                row = ("scenarios", group, None, times, first, second, n, n, *interval)
                yield dict(zip(_CONTRAST_COLUMNS, row, strict=True))


def _quantities(summary: pd.DataFrame) -> list[str]:
    return [name for name in dict.fromkeys([*QUANTITIES, *TRAITS]) if name in summary]


def _runs(summary: pd.DataFrame) -> dict[str, dict[str, _Runs]]:
    """Arrange the summary by group, scenario and experiment."""
    runs: dict[str, dict[str, _Runs]] = {}
    time_h, values = summary.time_h.to_numpy(float), summary[_quantities(summary)].to_numpy(float)
    rows_of = summary.groupby(["group", "scenario", "experiment"]).indices
    for (group, scenario, name), rows in sorted(rows_of.items(), key=lambda item: item[1][0]):
        rows = rows[np.argsort(time_h[rows])]
        runs.setdefault(group, {}).setdefault(scenario, {})[name] = time_h[rows], values[rows].T
    return runs


def _common_times(runs: _Runs) -> Floats:
    return np.unique(np.concatenate([time_h for time_h, _ in runs.values()]))


def _values(runs: _Runs, times: Floats) -> Floats:
    """Interpolate values[experiment, quantity, time] between frames. They are NaN outside them."""
    return np.array(
        [[np.interp(times, own, row, left=np.nan, right=np.nan) for row in values] for own, values in runs.values()]
    )


def _tidy(parts: list[dict[str, Any]], quantities: list[str], columns: list[str]) -> pd.DataFrame:
    """Make a row for each quantity and time of each part, whose entries are names or arrays over those two."""
    if not parts:
        return pd.DataFrame(columns=columns)
    cells: dict[str, list[Any]] = {column: [] for column in columns}
    for part in parts:
        shape = len(quantities), len(part["time_h"])
        for column, value in (part | {"quantity": np.array(quantities, object)[:, None]}).items():
            cells[column].append(np.broadcast_to(np.array(value, object) if isinstance(value, str) else value, shape))
    return pd.DataFrame({column: np.concatenate(arrays, axis=None) for column, arrays in cells.items()})
