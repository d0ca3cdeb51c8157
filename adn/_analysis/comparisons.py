"""Comparing groups on equal terms: every experiment at one half-life, and averaged over one span of time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.statistics import Estimate, holm, linear_contrast, welch
from adn._analysis.traits import TRAITS
from adn._core.arrays import Floats
from adn._core.settings.experiment import ComparisonSettings
from adn._core.units import time_text

RATIOS = ("ratio", "ratio_no_advection")
BAIT_SHARES = {"bait_share_of_amount": "share_of_amount", "bait_share_at_tips": "share_at_tips"}
RATIO_ACCURACY = 0.01  # of the curve over half-lives, so a smaller difference has no sign
_DAY_H = 24.0
_TEST_COLUMNS = [
    *("comparison", "quantity", "test", "first", "second", "difference", "low", "high", "p", "p_adjusted"),
    *("half_life_h", "from_h", "until_h", "n_first", "n_second", "keeps_sign", "least", "greatest", "reversed_at_h"),
]

Tables = Mapping[str, pd.DataFrame]  # the project's `findings`, `half_lives`, `traits` and `sources`


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """One comparison, with its defaults filled in. If it has an `obstacle`, nothing is compared.

    `members` has the group and the covariates of each experiment that takes part, by its name. `left_out` has the
    cause for each other experiment of its groups, and `lacks_half_life` says whether the half-life is among them.
    """

    name: str
    settings: ComparisonSettings
    members: pd.DataFrame
    left_out: dict[str, str]
    half_life_h: float
    from_h: float
    until_h: float
    lacks_half_life: bool
    obstacle: str
    tables: Tables

    @property
    def groups(self) -> list[str]:
        """The groups that have members: the control, and then the others as they are listed."""
        return list(self.members["group"].unique())

    @cached_property
    def frames(self) -> pd.DataFrame:
        """`experiment`, `time_h` and each quantity in the members' own frames, at the common half-life."""
        keys, curve = ["experiment", "time_h"], self._of_members("half_lives")
        frames = curve.loc[np.isclose(curve["half_life_h"], self.half_life_h), [*keys, *RATIOS]]
        sources = self._of_members("sources")
        if "bait" in sources and sources["bait"].any():
            from_baits = sources[list(BAIT_SHARES.values())].mul(sources["bait"].astype(float), axis=0)
            shares = from_baits.set_axis(list(BAIT_SHARES), axis=1).groupby([sources[key] for key in keys])
            frames = frames.merge(shares.sum(min_count=1).reset_index(), how="left", on=keys)
        return frames.merge(self._of_members("traits")[[*keys, *TRAITS]], how="left", on=keys)

    @cached_property
    def values(self) -> pd.DataFrame:
        """Each quantity's mean over the span, with a row for each member and a column for each quantity."""
        quantities = list(self.frames.columns[2:])
        means = {name: self._span_means(rows, quantities) for name, rows in self.frames.groupby("experiment")}
        return pd.DataFrame.from_dict(means, "index", float, quantities).reindex(self.members.index)

    @cached_property
    def curves(self) -> dict[str, pd.DataFrame]:
        """Both ratios' means over the span, with a row for each member and a column for each half-life of all."""
        solved = self._of_members("half_lives").groupby(["experiment", "half_life_h"])
        means = pd.DataFrame([self._span_means(rows, RATIOS) for _, rows in solved], solved.size().index, RATIOS)
        return {ratio: means[ratio].unstack().reindex(self.members.index).dropna(axis=1) for ratio in RATIOS}

    def difference(self, first: str, second: str, quantity: str = "ratio") -> Estimate:
        """Estimate the mean of the group `first` less that of `second`, within blocks if there are any."""
        return self._difference(self.values[quantity].to_numpy(), first, second)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The comparison's rows of comparisons.csv."""
        rows = [row for quantity in self.values for row in self._tests_of(str(quantity))]
        terms = {"comparison": self.name} | {key: getattr(self, key) for key in ("half_life_h", "from_h", "until_h")}
        return pd.DataFrame([row | terms for row in rows], columns=_TEST_COLUMNS)

    @property
    def value_table(self) -> pd.DataFrame:
        """The comparison's rows of comparison_values.csv, without the covariates."""
        table = self.values.rename_axis(index="experiment", columns="quantity").stack().reset_index(name="value")
        table.insert(1, "group", table["experiment"].map(self.members["group"]))
        table.insert(0, "comparison", self.name)
        return table

    def _of_members(self, name: str) -> pd.DataFrame:
        table = self.tables[name]
        return table[table["experiment"].isin(self.members.index)] if "experiment" in table else table

    def _span_means(self, frames: pd.DataFrame, quantities: Sequence[str]) -> list[float]:
        time_h = frames["time_h"].to_numpy(float)
        return [span_mean(time_h, frames[name].to_numpy(float), self.from_h, self.until_h) for name in quantities]

    def _tests_of(self, quantity: str) -> Iterator[dict[str, Any]]:
        groups, control, trend = self.groups, self.settings.control, self.settings.trend
        pairs = list(combinations(groups, 2)) if control is None else [(g, control) for g in groups if g != control]
        values = self.values[quantity].to_numpy()
        n = self.values[quantity].groupby(self.members["group"]).count()
        estimates = [self._difference(values, *pair) for pair in pairs]
        for (first, second), estimate, adjusted in zip(pairs, estimates, holm([e.p for e in estimates]), strict=True):
            row = {"quantity": quantity, "test": "difference", "first": first, "second": second, **estimate._asdict()}
            row |= {"p_adjusted": adjusted, "n_first": n[first], "n_second": n.get(second, 0)}
            yield row | self._signs(quantity, estimate, partial(self._difference, first=first, second=second))
        if trend and len(values):
            slope, numbers = self._slope(values), self.trend_values
            row = {"quantity": quantity, "test": "trend", "first": trend, "second": "", **slope._asdict()}
            row |= {"p_adjusted": slope.p, "n_first": np.isfinite(values + numbers).sum(), "n_second": 0}
            yield row | self._signs(quantity, slope, self._slope, np.fmax.reduce(numbers) - np.fmin.reduce(numbers))

    def _signs(
        self, quantity: str, estimate: Estimate, estimator: Callable[[Floats], Estimate], step: float = 1.0
    ) -> dict[str, Any]:
        """Follow an estimate over the half-lives. `step` turns it into a difference in the ratio."""
        if quantity not in RATIOS or math.isnan(estimate.difference) or self.curves[quantity].shape[1] < 2:
            return {}
        others = self.curves[quantity].apply(lambda values: estimator(values.to_numpy()).difference)
        extremes = {"least": others.min(), "greatest": others.max()}
        if abs(estimate.difference) * step < RATIO_ACCURACY:
            return extremes
        reversed_at = others.index[others * np.sign(estimate.difference) * step <= -RATIO_ACCURACY]
        return extremes | {"keeps_sign": reversed_at.empty, "reversed_at_h": " ".join(f"{h:g}" for h in reversed_at)}

    @cached_property
    def trend_values(self) -> Floats:
        """Each member's value of the trend's covariate, or NaN."""
        return np.array([float(cell or "nan") for cell in self.members[self.settings.trend]])

    @cached_property
    def _in_group(self) -> Floats:
        return _indicators(self.members["group"])

    @cached_property
    def _in_block(self) -> Floats:
        """A term for each block. Without blocks it is the intercept."""
        return (
            _indicators(self.members[self.settings.block]) if self.settings.block else np.ones((len(self.members), 1))
        )

    def _difference(self, values: Floats, first: str, second: str) -> Estimate:
        groups = self.groups
        if first not in groups or second not in groups:
            return Estimate()
        one, other = groups.index(first), groups.index(second)
        if not self.settings.block:
            return welch(values[self._in_group[:, one] > 0], values[self._in_group[:, other] > 0])
        terms = np.hstack([self._in_group, self._in_block])
        unit = np.eye(terms.shape[1])
        return linear_contrast(terms, values, unit[one] - unit[other])

    def _slope(self, values: Floats) -> Estimate:
        terms = np.column_stack([self.trend_values, self._in_block])
        return linear_contrast(terms, values, np.eye(terms.shape[1])[0])


def comparisons_of(design: Mapping[str, Any], tables: Tables) -> dict[str, Comparison]:
    """Set up each comparison of a design, which is as provenance.json holds it."""
    return {
        name: compare(name, ComparisonSettings(**keys), design["rows"], tables)
        for name, keys in design["comparisons"].items()
    }


def ungrouped_in(design: Mapping[str, Any]) -> set[str]:
    """Name the experiments without a group, but for one that has a group's name and so counts as its member."""
    return {row["experiment"] for row in design["rows"] if not row["group"]} - {row["group"] for row in design["rows"]}


def compare(name: str, settings: ComparisonSettings, design: Sequence[Mapping[str, str]], tables: Tables) -> Comparison:
    """Choose the span and the half-life where `settings` do not, and find the experiments that cover both."""
    groups = [settings.control, *(settings.groups or (row["group"] for row in design))]
    rows = [row for group in dict.fromkeys(groups) if group for row in design if row["group"] == group]
    members = pd.DataFrame(rows, columns=list(design[0])).set_index("experiment")
    findings = tables["findings"].set_index("experiment").reindex(members.index)
    curve = tables["half_lives"].dropna(subset="ratio")
    left_out: dict[str, str] = {}

    def leave_out(is_unfit: Any, cause: str) -> None:
        left_out.update({each: cause for each in members.index[is_unfit] if each not in left_out})

    spans = curve.groupby("experiment")["time_h"].agg(["min", "max"]).reindex(members.index).astype(float)
    leave_out(findings["verdict"].isna(), "no results")
    leave_out((findings["verdict"] == "none") | spans["min"].isna(), "no verdict")
    half_life_h = settings.half_life_h or nearest_half_life_h(findings["tau_h"].drop(list(left_out)).median())
    if settings.block:
        leave_out(members[settings.block] == "", f"no value of {settings.block}")
    for end_h in (settings.from_h, settings.until_h):
        if end_h is not None:
            leave_out(spans["min"] > end_h, f"first frame with tips after {time_text(end_h)}")
            leave_out(spans["max"] < end_h, f"last frame with tips before {time_text(end_h)}")
    spans = spans.drop(list(left_out))
    from_h = spans["min"].max() if settings.from_h is None else settings.from_h
    until_h = spans["max"].min() if settings.until_h is None else settings.until_h
    solved = curve["experiment"][np.isclose(curve["half_life_h"].astype(float), half_life_h)]
    leave_out(~members.index.isin(solved), f"not solved at a half-life of {time_text(half_life_h)}")
    kept = list(members.index.drop(list(left_out)))

    obstacle = ""
    if from_h > until_h:
        obstacle = (
            f"no time is covered by all experiments: `{spans['max'].idxmin()}` ends at {time_text(until_h)}, and "
            f"`{spans['min'].idxmax()}` starts at {time_text(from_h)}. Set `from_h` and `until_h` under "
            "`comparisons`, or list fewer `groups`"
        )
    elif not kept:
        obstacle = "every experiment is left out"
    return Comparison(
        name=name,
        settings=settings,
        members=members.loc[[] if obstacle else kept],
        left_out=left_out,
        half_life_h=half_life_h,
        from_h=float(from_h),
        until_h=float(until_h),
        lacks_half_life=len(kept) < len(spans),
        obstacle=obstacle,
        tables=tables,
    )


def comparison_tables(comparisons: Mapping[str, Comparison]) -> dict[str, pd.DataFrame]:
    """Tabulate the values and the tests of all comparisons."""
    values = [each.value_table for each in comparisons.values() if not each.obstacle]
    tests = [each.tests for each in comparisons.values() if not each.obstacle and len(each.tests)]
    no_values = pd.DataFrame(columns=["comparison", "experiment", "group", "quantity", "value"])
    return {
        "comparison_values": pd.concat(values or [no_values], ignore_index=True),
        "comparisons": pd.concat(tests or [pd.DataFrame(columns=_TEST_COLUMNS)], ignore_index=True),
    }


def span_mean(time_h: Floats, values: Floats, from_h: float, until_h: float) -> float:
    """Average over a span, with straight lines between the frames that have a value. NaN unless they cover it."""
    time_h, values = time_h[np.isfinite(values)], values[np.isfinite(values)]
    if not len(time_h) or from_h < time_h[0] or until_h > time_h[-1]:
        return math.nan
    corners_h = np.union1d([from_h, until_h], time_h[(time_h > from_h) & (time_h < until_h)])
    heights = np.interp(corners_h, time_h, values)
    return float(np.trapezoid(heights, corners_h) / (until_h - from_h) if np.ptp(heights) else heights[0])


def nearest_half_life_h(tau_h: float) -> float:
    """Round to the 24 · 2^k hours that is nearest in logarithm."""
    return float(_DAY_H * 2 ** np.round(np.log2(tau_h / _DAY_H)))


def _indicators(labels: pd.Series) -> Floats:
    """Make a column for each label, in the order in which they first appear, that is 1 in its rows."""
    codes, names = labels.factorize()
    return np.eye(len(names))[codes]
