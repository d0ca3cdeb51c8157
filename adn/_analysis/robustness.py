"""What a verdict rests on: each assumption is changed by itself, and the headline is solved again."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.half_lives import searched_feeding_half_life_h
from adn._analysis.headline import Headline, Runs, Verdict, is_mostly_cut_off, quietly, verdict_of
from adn._core.arrays import Bools
from adn._core.errors import warn
from adn._core.places import entries_of
from adn._core.progress import with_progress
from adn._core.series import Series
from adn._core.settings.analysis import Robustness
from adn._core.units import time_text
from adn._growth.currents import lost_share
from adn._growth.simulation import Run
from adn._growth.sources import bait_nodes, node_of

EMERGENCE = "estimated emergence"
_LATER_ORIGIN = "two thirds"
ROBUSTNESS_COLUMNS = [
    *("changed", "value", "headline_ratio", "headline_ratio_no_advection", "verdict"),
    *("variation", "assumed", "turns_at", "growth_method", "growth_method_switched", "feeding_half_life_h"),
]
_HALVINGS = 4  # of the step in which a verdict turns
_MUCH_LOST = 0.05  # of the volume, in one interval
_MAY_GIVE_A_VERDICT = ("inoculum", "lost_cords", "baits")  # no other change gives a colony tips, or a path to them


@dataclass(frozen=True, eq=False)
class _Variation:
    """One value to try. `label` says how it was chosen, and so is the same in every experiment."""

    label: str
    value: Any
    inoculum: Bools | None = field(default=None, kw_only=True)


def _assumed_value(name: str, runs: Runs, headline: Headline) -> Any:
    """The value that the headline itself has."""
    if name == "inoculum":
        return _names(runs.series, runs.series.inoculum)
    special = {"start_h": headline.origin_h, "tips": "all", "baits": ";".join(runs.model.baits) or "none"}
    return special[name] if name in special else getattr(runs.model, name)


def _variations_of(name: str, runs: Runs, headline: Headline, ranges: Robustness) -> list[_Variation]:
    listed, assumed = getattr(ranges, name), _assumed_value(name, runs, headline)
    if name == "inoculum":
        baits = bait_nodes(runs.series, runs.model)
        masks = _inocula(runs.series, listed, runs.model.mm_per_unit)
        variations = [
            _Variation(label, _names(runs.series, mask), inoculum=mask)
            for label, mask in masks.items()
            if not (mask & baits).any()  # the user has said that the colony did not grow from there
        ]
    elif listed is None:
        is_moot = name == "lost_cords" and lost_share(runs.series) <= _MUCH_LOST
        variations = [] if is_moot else [_Variation(*each) for each in _default_range(name, assumed, headline).items()]
    else:
        variations = [_Variation(_value_text(value), value) for value in dict.fromkeys(listed)]
    if name == "start_h" and listed:
        variations = [each for each in variations if _is_before_the_network(each.value, headline)]
    return [each for each in variations if each.value != assumed]


def _value_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _default_range(name: str, assumed: Any, headline: Headline) -> dict[str, Any]:
    if name == "start_h":
        unseen_h = headline.first_network_h - assumed
        emergence = {} if math.isnan(headline.emergence_h) else {EMERGENCE: headline.emergence_h}
        return {"one third": assumed + unseen_h / 3, _LATER_ORIGIN: assumed + 2 * unseen_h / 3} | emergence
    if name == "delivery_factor":
        return {"half": assumed / 2, "double": assumed * 2}
    if name == "vessel_fraction":
        return {"half": assumed / 2, "a tenth": assumed / 10}
    other = {
        "solver": "stepwise",
        "growth_uptake": 0.0 if assumed == 1 else 1.0,
        "supply": "curve" if assumed == "volume" else "volume",
        "lost_cords": "withdrawn" if assumed == "eaten" else "eaten",
        "baits": "none",
        "tips": "growing",
    }[name]
    return {_value_text(other): other}


def _is_before_the_network(start_h: float, headline: Headline) -> bool:
    if start_h >= headline.first_network_h:
        warn(
            "origin_not_tried",
            f"`robustness.start_h` lists {start_h:g}, which was not tried: there is already a network at "
            f"{time_text(headline.first_network_h)}. List earlier times, in hours.",
        )
    return start_h < headline.first_network_h


def _inocula(series: Series, listed: list[str] | None, mm_per_unit: float) -> dict[str, Bools]:
    if listed is None:
        return {f"rival {rank}": mask for rank, mask in enumerate(series.rival_inocula, start=1)}
    usable = series.degree(series.area_mm2.max(axis=0) > 0) > 0

    def mask(text: str) -> Bools:
        nodes = [node_of(series, entry, usable, mm_per_unit, "robustness.inoculum") for entry in entries_of(text)]
        return np.isin(np.arange(len(series.node)), nodes)

    return {text: mask(text) for text in listed if entries_of(text)}


def _names(series: Series, nodes: Bools) -> str:
    return ";".join(series.node[nodes])


@dataclass(frozen=True)
class _Trial:
    """The headline at one value of a setting."""

    value: float
    with_advection: float
    without_advection: float

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.with_advection, self.without_advection)


def robustness_table(runs: Runs, headline: Headline, ranges: Robustness) -> pd.DataFrame:
    """Try the assumptions one at a time, and give one row per variation."""
    trials, rows = _Trials(runs, headline), []
    for name in with_progress(ranges.assumptions, "trying assumptions"):
        assumed, variations = _assumed_value(name, runs, headline), _variations_of(name, runs, headline, ranges)
        with quietly(f"The runs that vary `{name}`", "inexact_variation"):
            rows += trials.rows(name, assumed, variations)
    table = pd.DataFrame(rows, columns=ROBUSTNESS_COLUMNS)
    if (later := later_origin(table)) is not None:
        with quietly("The runs that vary `start_h`", "inexact_variation"):
            run = runs.changed(start_h=float(later.value))
            table.loc[later.name, "feeding_half_life_h"] = searched_feeding_half_life_h(
                run, headline.feeding_half_life_h
            )
    return table


def later_origin(robustness: pd.DataFrame) -> Any:
    """The row whose feeding half-life is solved for, if any: the origin at two thirds, or else the latest listed."""
    origins = robustness[(robustness.changed == "start_h") & (robustness.verdict != "none")]
    later = [row for _, row in origins.iterrows() if float(row.value) > float(row.assumed)]
    return max(later, key=lambda row: (row.variation == _LATER_ORIGIN, float(row.value)), default=None)


class _Trials:
    """Finds the headline under changes of one assumption, from what is known already where that will do."""

    def __init__(self, runs: Runs, headline: Headline) -> None:
        self._runs, self._headline = runs, headline

    def rows(self, name: str, assumed: Any, variations: list[_Variation]) -> list[tuple[object, ...]]:
        prepared = [self._prepared(name, each) for each in variations]
        trials = [self._trial(run, name, each.value) for each, run in zip(variations, prepared, strict=True)]
        turns = self._turns(name, assumed, trials) if isinstance(assumed, float) else {}
        return [
            (
                *(name, _value_text(each.value), trial.with_advection, trial.without_advection, trial.verdict),
                *(each.label, _value_text(assumed), turns.get(each.value, math.nan)),
                *(run.curve.method, run.curve.method != self._headline.growth_method, math.nan),
            )
            for each, run, trial in zip(variations, prepared, trials, strict=True)
        ]

    def _prepared(self, name: str, variation: _Variation) -> Run:
        if name in ("inoculum", "tips"):
            return self._runs.changed(variation.inoculum)
        return self._runs.changed(None, **{name: {} if name == "baits" else variation.value})

    def _trial(self, run: Run, name: str, value: float) -> _Trial:
        headline = self._headline
        if headline.verdict == "none" and name not in _MAY_GIVE_A_VERDICT:
            return _Trial(value, math.nan, math.nan)
        if name == "tips":
            return _Trial(value, headline.growing_tips_ratio, headline.growing_tips_ratio_no_advection)
        if name == "solver" and run.model == self._runs.users_model:
            return _Trial(value, headline.tip_median_ratio, headline.tip_median_ratio_no_advection)
        return _Trial(value, self._ratio(run, name, advection=True), self._ratio(run, name, advection=False))

    def _ratio(self, run: Run, name: str, *, advection: bool) -> float:
        if is_mostly_cut_off(run):
            return math.nan
        if name == "vessel_fraction" and not advection:  # it only scales the flow
            return self._headline.headline_ratio_no_advection
        return float(pd.Series(run.tip_ratios(advection=advection)).mean())

    def _turns(self, name: str, assumed: float, trials: list[_Trial]) -> dict[float, float]:
        """Find where the verdict turns, for the nearest value on each side of the assumed one that changes it."""
        turns = {}
        for side in (-1, 1):
            held = _Trial(assumed, self._headline.headline_ratio, self._headline.headline_ratio_no_advection)
            outward = [each for each in trials if side * (each.value - assumed) > 0]
            for trial in sorted(outward, key=lambda each: side * each.value):
                if trial.verdict != held.verdict:
                    turns[trial.value] = self._bisected(name, held, trial)
                    break
                held = trial
        return turns

    def _bisected(self, name: str, held: _Trial, turned: _Trial) -> float:
        """Bisect for the value at which the verdict turns. Interpolation would miss a switch of the growth method."""
        for _ in range(_HALVINGS):
            value = (held.value + turned.value) / 2
            run = self._runs.changed(None, **{name: value})
            middle = _Trial(value, self._ratio(run, name, advection=True), held.without_advection)
            if middle.verdict != replace(middle, without_advection=turned.without_advection).verdict:
                middle = replace(middle, without_advection=self._ratio(run, name, advection=False))
            held, turned = (middle, turned) if middle.verdict == held.verdict else (held, middle)
        decimals = -math.floor(math.log10(abs(turned.value - held.value)))
        return round((held.value + turned.value) / 2, decimals)
