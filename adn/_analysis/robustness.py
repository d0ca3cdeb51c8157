"""What a verdict rests on: each assumption is changed by itself, and the headline is solved again."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.headline import Headline, Runs, Verdict, is_mostly_cut_off, solved, verdict_of
from adn._core.arrays import Bools
from adn._core.errors import collected_warnings, warn
from adn._core.places import entries_of
from adn._core.progress import with_progress
from adn._core.series import Series
from adn._core.settings.analysis import Robustness
from adn._core.units import time_text
from adn._growth.simulation import Run
from adn._growth.sources import node_of

EMERGENCE = "estimated emergence"
ROBUSTNESS_COLUMNS = [
    *("changed", "value", "headline_ratio", "headline_ratio_no_advection", "verdict"),
    *("variation", "assumed", "turns_at", "growth_method", "growth_method_switched"),
]
_HALVINGS = 4  # of the step in which a verdict turns


@dataclass(frozen=True, eq=False)
class _Variation:
    """One value to try. `label` says how it was chosen, and so is the same in every experiment."""

    label: str
    value: Any
    inoculum: Bools | None = field(default=None, kw_only=True)


def _assumed_value(name: str, runs: Runs, headline: Headline) -> Any:
    """The value that the headline itself has."""
    special = {"start_h": headline.origin_h, "inoculum": _names(runs.series, runs.series.inoculum), "tips": "all"}
    return special[name] if name in special else getattr(runs.model, name)


def _variations_of(
    name: str, runs: Runs, headline: Headline, ranges: Robustness, mm_per_unit: float
) -> list[_Variation]:
    listed, assumed = getattr(ranges, name), _assumed_value(name, runs, headline)
    if name == "inoculum":
        masks = _inocula(runs.series, listed, mm_per_unit)
        variations = [_Variation(label, _names(runs.series, mask), inoculum=mask) for label, mask in masks.items()]
    elif listed is None:
        variations = [_Variation(*each) for each in _default_range(name, assumed, headline).items()]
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
        return {"one third": assumed + unseen_h / 3, "two thirds": assumed + 2 * unseen_h / 3} | emergence
    if name == "delivery_factor":
        return {"half": assumed / 2, "double": assumed * 2}
    if name == "vessel_fraction":
        return {"half": assumed / 2}
    other = {
        "solver": "stepwise",
        "growth_uptake": 0.0 if assumed == 1 else 1.0,
        "supply": "curve" if assumed == "volume" else "volume",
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


def robustness_table(runs: Runs, headline: Headline, ranges: Robustness, mm_per_unit: float = 1.0) -> pd.DataFrame:
    """One row per variation of the assumptions. `mm_per_unit` is for positions in `ranges`."""
    rows = []
    for name in with_progress(ranges.assumptions, "trying assumptions"):
        variations = _variations_of(name, runs, headline, ranges, mm_per_unit)
        assumed = _assumed_value(name, runs, headline)
        with collected_warnings() as texts:  # a variation's warnings are not about the user's own settings
            prepared = [_prepared(runs, name, each) for each in variations]
            trials = [_trial(run, name, each.value, headline) for each, run in zip(variations, prepared, strict=True)]
            turns = _turns(runs, name, assumed, trials, headline) if isinstance(assumed, float) else {}
        if any(text.code == "inexact" for text in texts):
            warn(
                "inexact_variation",
                f"The runs that vary `{name}` may be wrong in their second digit: the solver could not refine enough.",
            )
        rows += [
            (
                *(name, _value_text(each.value), trial.with_advection, trial.without_advection, trial.verdict),
                *(each.label, _value_text(assumed), turns.get(each.value, math.nan)),
                *(run.curve.method, run.curve.method != headline.growth_method),
            )
            for each, run, trial in zip(variations, prepared, trials, strict=True)
        ]
    return pd.DataFrame(rows, columns=ROBUSTNESS_COLUMNS)


def _prepared(runs: Runs, name: str, variation: _Variation) -> Run:
    if name in ("inoculum", "tips"):
        return runs.changed(variation.inoculum)
    return runs.changed(**{name: variation.value})


def _trial(run: Run, name: str, value: float, headline: Headline) -> _Trial:
    if headline.verdict == "none" and name != "inoculum":  # no other change gives it tips, or a path to them
        return _Trial(value, math.nan, math.nan)
    if name == "tips":
        return _Trial(value, headline.growing_tips_ratio, headline.growing_tips_ratio_no_advection)
    if name == "vessel_fraction":  # it only scales the flow
        return _Trial(value, _ratio(run, advection=True), headline.headline_ratio_no_advection)
    return _Trial(value, _ratio(run, advection=True), _ratio(run, advection=False))


def _ratio(run: Run, *, advection: bool) -> float:
    if is_mostly_cut_off(run):
        return math.nan
    return float(solved(run, advection=advection, loosely=True).summary.tip_median_ratio.mean())


def _turns(runs: Runs, name: str, assumed: float, trials: list[_Trial], headline: Headline) -> dict[float, float]:
    """Find where the verdict turns, for the nearest value on each side of the assumed one that changes it."""
    turns = {}
    for side in (-1, 1):
        held = _Trial(assumed, headline.headline_ratio, headline.headline_ratio_no_advection)
        outward = sorted((each for each in trials if side * (each.value - assumed) > 0), key=lambda t: side * t.value)
        for trial in outward:
            if trial.verdict != held.verdict:
                turns[trial.value] = _bisected(runs, name, held, trial)
                break
            held = trial
    return turns


def _bisected(runs: Runs, name: str, held: _Trial, turned: _Trial) -> float:
    """Bisect for the value at which the verdict turns. Interpolation would miss a switch of the growth method."""
    for _ in range(_HALVINGS):
        value = (held.value + turned.value) / 2
        run = runs.changed(None, **{name: value})
        middle = _Trial(value, _ratio(run, advection=True), held.without_advection)
        if middle.verdict != replace(middle, without_advection=turned.without_advection).verdict:
            middle = replace(middle, without_advection=_ratio(run, advection=False))
        held, turned = (middle, turned) if middle.verdict == held.verdict else (held, middle)
    decimals = -math.floor(math.log10(abs(turned.value - held.value)))
    return round((held.value + turned.value) / 2, decimals)
