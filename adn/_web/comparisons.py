"""The report's comparisons: the planned tests of each, and the data behind the choice of two groups and a quantity.

Every mean, interval and p comes from `Comparison`. The page only picks among them.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.comparison_text import methods_paragraph, p_text, result_sentences, sign_sentence, span_text
from adn._analysis.comparisons import BAIT_SHARES, RATIOS, Comparison
from adn._analysis.statistics import mean_interval
from adn._core.arrays import Floats
from adn._core.units import time_text, time_unit
from adn._figures.chart import ChartLine, floats, look
from adn._figures.comparisons import mean_line, ratio_plate
from adn._figures.wording import COMPARED
from adn._web.page_data import listed, trace_data

_Row = dict[Any, Any]  # of comparisons.csv


def planned_part(comparison: Comparison, provenance: dict[str, Any]) -> dict[str, Any]:
    """Gather what assets/comparisons.html says and draws of one comparison."""
    part = {"name": comparison.name, "sentences": result_sentences(comparison), "obstacle": comparison.obstacle}
    if comparison.obstacle:
        return part
    tests = comparison.tests[comparison.tests["quantity"] == "ratio"].to_dict("records")
    return part | {
        "tests": [row | {"signs": sign_sentence(row)} for row in tests],
        "plate": ratio_plate(comparison),
        "left_out": comparison.left_out,
        "methods": methods_paragraph(comparison, provenance),
    }


def pair_data(comparison: Comparison) -> dict[str, Any]:
    """Gather, for each quantity, every group's values and the difference between any two groups."""
    if comparison.obstacle:
        return {"name": comparison.name, "groups": []}
    members = [list(rows.index) for _, rows in comparison.members.groupby("group", sort=False)]
    unit = time_unit(comparison.frames["time_h"])
    span = comparison.from_h / unit.size, comparison.until_h / unit.size
    frames = {
        name: {column: floats(rows[column]) for column in ("time_h", *comparison.values)}
        for name, rows in comparison.frames.groupby("experiment")
    }
    differences, quantities = _differences(comparison), {}
    for quantity in map(str, comparison.values):
        values = comparison.values[quantity].to_dict()
        if np.isnan(list(values.values())).all():
            continue
        groups = []
        for group, names in zip(comparison.groups, members, strict=True):
            own = np.array([values[name] for name in names], dtype=float)
            colonies = [_colony(name, frames[name]["time_h"] / unit.size, frames[name][quantity]) for name in names]
            lines = [line for line in colonies if len(line.x)]
            lines += [mean_line(group, lines, span, {})] if lines else []
            summary = listed(np.concatenate(mean_interval(own[:, None])))
            groups.append({"values": listed(own), "summary": summary, "lines": [trace_data(line) for line in lines]})
        title, in_unit = COMPARED[quantity]
        quantities[quantity] = {
            "title": f"{title} {in_unit}".strip(),
            "decimals": 2 if quantity in (*RATIOS, *BAIT_SHARES) else None,  # they are solved no more exactly
            "groups": groups,
            "differences": differences.get(quantity, {}),
        }
    return {
        "name": comparison.name,
        "groups": comparison.groups,
        "members": members,
        "looks": [look(position) for position in range(len(members))],
        "terms": f"At a half-life of {time_text(comparison.half_life_h)} and {span_text(comparison)}",
        "block": comparison.settings.block,
        "timeAxis": f"Time ({unit.name})",
        "span": span,
        "quantities": quantities,
    }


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
        estimate = listed(np.array([row["difference"], row["low"], row["high"]], dtype=float))
        flipped = row | {"least": -row["greatest"], "greatest": -row["least"]}
        found.setdefault(row["quantity"], {})[f"{place[row['first']]},{place[row['second']]}"] = {
            "estimate": estimate,
            "p": _p_text(row["p"]),
            "adjusted": _p_text(adjusted[key]) if key in adjusted else None,
            "signs": [sign_sentence(row), sign_sentence(flipped)],
        }
    return found


def _difference_rows(comparison: Comparison) -> list[_Row]:
    return comparison.tests[comparison.tests["test"] == "difference"].to_dict("records")


def _p_text(p: float) -> str:
    return "" if pd.isna(p) else p_text(p)
