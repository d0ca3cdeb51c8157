"""Headlines and their ranges as rows on one axis: as data for the report, and as figures."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.colors import to_rgba

from adn._analysis.finding import Finding
from adn._analysis.results import Results
from adn._analysis.robustness import EMERGENCE
from adn._analysis.sentence import CHOICE_WORDS, is_unseen, verdict_name
from adn._core.units import time_unit
from adn._figures.axes import Scale, draw_x_axis
from adn._figures.page import TITLE_IN, Page, one_line
from adn._figures.palette import COLOURS, GREY, INK
from adn._figures.wording import OWN_HALF_LIVES, number

RATIO_AXIS = "Median tip / mean concentration"
# The name and the colour of each verdict, and of a verdict that rests wholly on growth that no frame shows.
OUTCOMES = {
    "fed_by_growth": ("Fed by growth", COLOURS[0]),
    "fed_anyway": ("Fed anyway", COLOURS[2]),
    "helped": ("Helped", COLOURS[4]),
    "not_fed": ("Not fed", COLOURS[1]),
    "unseen": ("Growth not seen", GREY),
    "none": ("No verdict", GREY),
}
SHORT_NAMES = {
    "start_h": "time origin",
    "delivery_factor": "delivery rate",
    "vessel_fraction": "share that flows",
    "growth_uptake": "cost of building",
    "solver": "solver",
    "supply": "supply",
    "lost_cords": "fate of lost cords",
    "baits": "baits",
    "inoculum": "inoculum",
    "tips": "choice of tips",
}
_MARKS = "● with growth’s flow; ○ by diffusion alone. The dashed line at 0.5 is where the tips count as fed."
_ROW_IN, _LEFT_IN, _PLOT_IN, _BELOW_IN = 0.15, 1.9, 2.5, 0.45


@dataclass(frozen=True, kw_only=True)
class RangeRow:
    """A dot at the ratio with advection, a ring at that without, and a bar from `low` to `high`."""

    label: str
    ratio: float
    without_advection: float = math.nan
    low: float = math.nan
    high: float = math.nan
    outcome: str = ""  # empty for the mean of a group
    remark: str = ""
    verdict: str = ""  # in words

    @property
    def colour(self) -> str:
        return OUTCOMES[self.outcome][1] if self.outcome else INK


def outcome_of(finding: Any) -> str:
    return "unseen" if is_unseen(finding["verdict"], finding["observed_share"]) else str(finding["verdict"])


def short_names(listed: object) -> list[str]:
    """Name the assumptions that a cell of a table lists."""
    return [SHORT_NAMES[name] for name in listed.split()] if isinstance(listed, str) else []


def experiment_row(finding: Any, label: str) -> RangeRow:
    return RangeRow(
        label=label,
        ratio=finding["headline_ratio"],
        without_advection=finding["headline_ratio_no_advection"],
        low=finding["low"],
        high=finding["high"],
        outcome=outcome_of(finding),
        verdict=verdict_name(finding["verdict"], float(finding["observed_share"])),
        remark=", ".join(short_names(finding["rests_on"])),
    )


def group_rows(group_findings: pd.DataFrame) -> dict[str, RangeRow]:
    """Make a row of the mean and its interval for each group that has two experiments or more with a verdict."""
    rows = {}
    for group, table in group_findings[group_findings.n > 1].groupby("group", sort=False):
        flowing, still = (table.set_index("quantity").loc[f"headline_ratio{end}"] for end in ("", "_no_advection"))
        rows[str(group)] = RangeRow(
            label=f"Mean of {flowing['n']}",
            ratio=flowing["mean"],
            without_advection=still["mean"],
            low=flowing["low"],
            high=flowing["high"],
        )
    return rows


def variation_rows(finding: Any, robustness: pd.DataFrame) -> list[RangeRow]:
    """Make a row from the headline to each variation. The assumption that moves it furthest comes first."""
    headline = finding["headline_ratio"]
    judged = robustness[robustness.verdict != "none"]
    furthest = (judged.headline_ratio - headline).abs().groupby(judged.changed).transform("max")
    return [
        RangeRow(
            label=_variation_label(row, finding),
            ratio=row["headline_ratio"],
            without_advection=row["headline_ratio_no_advection"],
            low=min(headline, row["headline_ratio"]),
            high=max(headline, row["headline_ratio"]),
            outcome=row["verdict"],
            verdict=verdict_name(row["verdict"], float(finding["observed_share"])),
            remark="; ".join(_remarks(row, finding)),
        )
        for row in judged.loc[furthest.sort_values(ascending=False, kind="stable").index].to_dict("records")
    ]


def axis_end(rows: list[RangeRow]) -> float:
    """Choose an end that keeps every dot in view. A bar may run past it, or one would squeeze all the others."""
    dots = [value for row in rows for value in (row.ratio, row.without_advection) if math.isfinite(value)]
    bars = [min(row.high, 2.0) for row in rows if math.isfinite(row.high)]
    return 1.05 * max(1.2, *dots, *bars, 0)


def _variation_label(row: Any, finding: Any) -> str:
    name, value = row["changed"], row["value"]
    if name == "inoculum":
        return f"Inoculum at node {value}"
    if value in CHOICE_WORDS:
        return CHOICE_WORDS[value].capitalize()
    label = f"{SHORT_NAMES[name].capitalize()} {'at ' * (name == 'start_h')}{_value(name, float(value), finding)}"
    return f"{label} (emergence)" if row["variation"] == EMERGENCE else label


def _remarks(row: Any, finding: Any) -> list[str]:
    turn = [] if pd.isna(row["turns_at"]) else [f"turns at about {_value(row['changed'], row['turns_at'], finding)}"]
    return turn + [f"growth curve {row['growth_method']}"] * bool(row["growth_method_switched"])


def _value(name: str, value: float, finding: Any) -> str:
    if name == "start_h":
        return time_unit([finding["origin_h"], finding["first_network_h"]]).text(value)
    return f"× {number(value)}" if name == "delivery_factor" else number(value)


def findings_figure(results: Results) -> Page:
    """Draw the headline of every experiment with its range, and the mean of each group."""
    means, rows = group_rows(results.group_findings), []
    for group, members in results.findings.groupby("group", sort=False):
        for finding in members.to_dict("records"):
            row = experiment_row(finding, finding["experiment"])
            rows.append(replace(row, remark=row.remark and f"rests on {row.remark}"))
        if mean := means.get(str(group)):
            rows.append(replace(mean, label=f"{group}: {mean.label.lower()}"))
    note = f"{_MARKS} An experiment’s bar is its range under the assumptions tried, and no confidence interval."
    note += " The line through a group’s mean is its 95% confidence interval." * bool(means)
    note += f" {OWN_HALF_LIVES}" * (results.findings["group"].nunique() > 1)
    return _range_figure("Does growth feed the tips?", rows, note)


def robustness_figure(name: str, finding: Finding) -> Page:
    """Draw one headline under each change of assumption."""
    own = replace(experiment_row(finding.summary, "As assumed"), remark="")
    rows = [own, *variation_rows(finding.summary, finding.robustness)]
    return _range_figure(f"{name}: what moves the headline", rows, f"{_MARKS} Each row changes one assumption.")


def _range_figure(title: str, rows: list[RangeRow], note: str) -> Page:
    height_in = _ROW_IN * (len(rows) + 1)
    page = Page(title, TITLE_IN + height_in + _BELOW_IN, note)
    right_in, bottom_in = _LEFT_IN + _PLOT_IN, TITLE_IN + height_in
    x = Scale((0, axis_end(rows)), (_LEFT_IN, right_in))
    draw_x_axis(page, x, bottom_in, RATIO_AXIS)
    page.stroke(_LEFT_IN, [TITLE_IN, bottom_in])
    page.stroke(x(0.5), [TITLE_IN, bottom_in], dashed=True)
    page.stroke(x(1), [TITLE_IN, bottom_in], colour=GREY, width_pt=0.4)
    for position, row in enumerate(rows, 1):
        y_in, colour = TITLE_IN + _ROW_IN * position, to_rgba(row.colour, 0.35 if row.outcome else 1)
        page.stroke(x([row.low, row.high]).clip(*x.ends_in), y_in, colour=colour, width_pt=4 if row.outcome else 0.8)
        page.stroke(x(row.without_advection), y_in, marker="o", size_pt=3.5, width_pt=0.5, fill="white")
        page.stroke(x(row.ratio), y_in, marker="o", size_pt=4, colour=row.colour, fill=row.colour)
        page.write(_LEFT_IN - 0.08, y_in, one_line(row.label, 34), 6.5, align="right")
        page.write(right_in + 0.05, y_in, one_line("; ".join(filter(None, [row.verdict, row.remark])), 60), 6)
    return page
