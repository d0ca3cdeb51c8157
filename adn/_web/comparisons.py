"""The report's comparisons: the planned tests of each, and the data behind the choice of two groups and a quantity.

Every mean, interval and p comes from the functions that make comparisons.csv. The page only picks among them.
"""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.comparison_text import methods_paragraph, p_text, result_sentences, sign_sentence, span_text
from adn._analysis.comparisons import BAIT_SHARES, RATIOS, Comparison, span_mean
from adn._analysis.statistics import mean_interval, welch
from adn._core.arrays import Floats
from adn._core.units import Unit, time_text, time_unit
from adn._figures.chart import ChartLine, floats, look
from adn._figures.comparisons import mean_line, ratio_plate
from adn._figures.wording import COMPARED
from adn._web.page_data import json_numbers, trace_data

_Row = dict[Any, Any]  # of comparisons.csv
_Frames = dict[str, dict[str, Floats]]  # by experiment: `time_h`, and then each quantity
_Values = dict[str, dict[int, Floats]]  # the colonies' means over a span, by quantity and by their group's place


def planned_part(comparison: Comparison, provenance: dict[str, Any]) -> dict[str, Any]:
    """Gather what assets/comparisons.html says and draws of one comparison."""
    part = {"name": comparison.name, "sentences": result_sentences(comparison), "obstacle": comparison.obstacle}
    if comparison.obstacle:
        return part
    tests = comparison.tests[comparison.tests["quantity"] == "ratio"].to_dict("records")
    return part | {
        "tests": [row | {"signs": sign_sentence(row)} for row in tests],
        "plate": ratio_plate(comparison),
        "methods": methods_paragraph(comparison, provenance),
    }


def pair_data(comparison: Comparison, design: dict[str, Any]) -> dict[str, Any]:
    """Gather, for each quantity, every group's values and the difference between any two groups.

    Where no time is covered by all experiments, each pair of groups is taken over the span that it covers.
    """
    lacks_span = comparison.from_h > comparison.until_h and not comparison.settings.block
    if lacks_span:
        comparison = replace(comparison, members=_members(comparison, design))
    if comparison.members.empty:
        return {"name": comparison.name, "groups": []}
    members = [list(rows.index) for _, rows in comparison.members.groupby("group", sort=False)]
    table = comparison.frames.dropna(axis=1, how="all")
    unit, quantities = time_unit(table["time_h"]), [str(name) for name in table.columns[2:]]
    frames = {
        str(name): {c: floats(rows[c]) for c in ("time_h", *quantities)} for name, rows in table.groupby("experiment")
    }
    data = {
        "name": comparison.name,
        "groups": comparison.groups,
        "members": members,
        "looks": [look(position) for position in range(len(members))],
        "block": comparison.settings.block,
        "hasControl": comparison.settings.control is not None,
        "timeAxis": f"Time ({unit.name})",
        "quantities": {
            quantity: {
                "title": " ".join(COMPARED[quantity]).strip(),
                "halfLife": _half_life_text(quantity, comparison),
                "caution": " Groups may differ in it by their τ alone." if quantity in BAIT_SHARES else "",
                "decimals": 2 if quantity in (*RATIOS, *BAIT_SHARES) else None,  # they are solved no more exactly
                "lines": [
                    _lines(group, {name: frames[name] for name in names}, quantity, comparison, unit)
                    for group, names in zip(comparison.groups, members, strict=True)
                ],
            }
            for quantity in quantities
        },
    }
    if lacks_span:
        pairs = combinations_with_replacement(range(len(members)), 2)
        return data | {"byPair": {f"{i},{j}": _of_pair(comparison, (i, j), members, frames, unit) for i, j in pairs}}
    values = {q: {i: floats(comparison.values[q][names]) for i, names in enumerate(members)} for q in quantities}
    return data | {"forAll": _estimates(comparison, values, _differences(comparison), unit)}


def _half_life_text(quantity: str, comparison: Comparison) -> str:
    """Say at which half-life a quantity was solved. The baits' shares come from each colony's headline."""
    if quantity in BAIT_SHARES:
        return "At each colony’s own τ"
    return f"At a half-life of {time_text(comparison.half_life_h)}" if quantity in RATIOS else ""


def _members(comparison: Comparison, design: dict[str, Any]) -> pd.DataFrame:
    """List the experiments that would take part if they had a time in common."""
    groups = comparison.settings.groups or dict.fromkeys(row["group"] for row in design["rows"] if row["group"])
    rows = [row for group in groups for row in design["rows"] if row["group"] == group]
    return pd.DataFrame(rows).set_index("experiment").drop(list(comparison.left_out))


def _lines(group: str, frames: _Frames, quantity: str, comparison: Comparison, unit: Unit) -> list[dict[str, Any]]:
    """Make the lines of a group's colonies over time, and that of their mean."""
    colonies = [_colony(name, own["time_h"] / unit.size, own[quantity]) for name, own in frames.items()]
    if not (lines := [line for line in colonies if len(line.x)]):
        return []
    span = comparison.from_h / unit.size, comparison.until_h / unit.size
    mean = mean_line(group, lines, span if span[0] <= span[1] else (lines[0].x[0], lines[0].x[-1]), {})
    return [trace_data(line) for line in (*lines, mean)]


def _estimates(comparison: Comparison, values: _Values, differences: dict[str, Any], unit: Unit) -> dict[str, Any]:
    """Describe what holds over the comparison's span: the colonies' values, their means, and the differences."""
    return {
        "spanText": span_text(comparison),
        "span": [comparison.from_h / unit.size, comparison.until_h / unit.size],
        "differences": differences,
        "means": {
            quantity: {
                place: {
                    "values": json_numbers(own),
                    "summary": json_numbers(np.concatenate(mean_interval(own[:, None]))),
                }
                for place, own in groups.items()
            }
            for quantity, groups in values.items()
        },
    }


def _of_pair(
    comparison: Comparison, pair: tuple[int, int], members: list[list[str]], frames: _Frames, unit: Unit
) -> dict[str, Any] | None:
    """Estimate two groups over the span that all their colonies cover, if there is one."""
    times_h = [frames[name]["time_h"][np.isfinite(frames[name]["ratio"])] for place in pair for name in members[place]]
    settings = comparison.settings
    from_h = max(own[0] for own in times_h) if settings.from_h is None else settings.from_h
    until_h = min(own[-1] for own in times_h) if settings.until_h is None else settings.until_h
    if from_h > until_h:
        return None
    values = {
        quantity: {
            place: np.array(
                [span_mean(frames[n]["time_h"], frames[n][quantity], from_h, until_h) for n in members[place]]
            )
            for place in set(pair)
        }
        for quantity in list(frames[members[0][0]])[1:]
    }
    differences = {
        quantity: {f"{pair[0]},{pair[1]}": _described(welch(own[pair[0]], own[pair[1]])._asdict())}
        for quantity, own in values.items()
    }
    return _estimates(replace(comparison, from_h=from_h, until_h=until_h), values, differences, unit)


def _described(row: _Row) -> dict[str, Any]:
    estimate = json_numbers(np.array([row["difference"], row["low"], row["high"]], dtype=float))
    return {"estimate": estimate, "p": _p_text(row["p"]), "adjusted": None, "signs": ["", ""]}


def _colony(name: str, time: Floats, values: Floats) -> ChartLine:
    known = np.isfinite(values)
    return ChartLine(label=name, x=time[known], y=values[known], faint=True)


def _differences(comparison: Comparison) -> dict[str, dict[str, dict[str, Any]]]:
    """Describe each difference by its quantity, and by the places of its groups, as in "0,2".

    Only the pairs that the comparison plans have an adjusted p.
    """
    planned = _difference_rows(comparison)
    adjusted = {(row["quantity"], frozenset((row["first"], row["second"]))): row["p_adjusted"] for row in planned}
    every = planned
    if comparison.settings.control is not None:
        all_pairs = comparison.settings.model_copy(update={"control": None, "trend": None})
        every = _difference_rows(replace(comparison, settings=all_pairs))
    place = {group: position for position, group in enumerate(comparison.groups)}
    found: dict[str, dict[str, dict[str, Any]]] = {}
    for row in every:
        key = row["quantity"], frozenset((row["first"], row["second"]))
        flipped = row | {"least": -row["greatest"], "greatest": -row["least"]}
        found.setdefault(row["quantity"], {})[f"{place[row['first']]},{place[row['second']]}"] = _described(row) | {
            "adjusted": _p_text(adjusted[key]) if key in adjusted else None,
            "signs": [sign_sentence(row), sign_sentence(flipped)],
        }
    return found


def _difference_rows(comparison: Comparison) -> list[_Row]:
    return comparison.tests[comparison.tests["test"] == "difference"].to_dict("records")


def _p_text(p: float) -> str:
    return "" if pd.isna(p) else p_text(p)
