"""The project's figures: means over replicates and their differences at each colony's own τ, and the comparisons."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.comparisons import ungrouped_in
from adn._analysis.results import Results, comparisons_in
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Guide, Plate, floats, look
from adn._figures.comparisons import INTERPOLATED, colony_lines, draw_comparison, in_all
from adn._figures.experiment_charts import even_share
from adn._figures.findings import findings_figure
from adn._figures.palette import INK
from adn._figures.style import save_figure, styled
from adn._figures.wording import OWN_HALF_LIVES, shortened
from adn._io.folders import folder_name

_COMPARISON = ("kind", "within", "first", "second")
_BAND = "A band is the 95% confidence interval at each time, not adjusted for their number; one colony gives none."
_SHOWN, _AXIS = "tip_median_ratio", "Tip / mean"
_COLUMNS, _MOST_PANELS = 4, 48
_ROOM_FOR_BANDS = 0.25  # of the range of the values


@styled()
def draw_project(results: Results, folder: Path) -> None:
    """Write each of `PROJECT_FIGURES` as PNG and PDF, and each comparison's files, from the project's tables alone."""
    save_figure(findings_figure(results), folder / "findings")
    plate, columns = colonies_plate(results), min(results.summary["scenario"].nunique(), _COLUMNS)
    save_figure(plate_figure("Replicates", plate, max(columns, 2), plot_in=1.1), folder / "replicates")
    plate = differences_plate(results)
    columns = int(np.clip(len(plate.charts), 2, _COLUMNS))
    save_figure(plate_figure("Contrasts", plate, columns, plot_in=1.1), folder / "contrasts")
    for name, comparison in comparisons_in(results).items():
        draw_comparison(comparison, results.provenance, folder / "comparisons" / folder_name(name))


def colonies_plate(results: Results) -> Plate:
    """Chart each colony and the mean of its group over time, with a chart for each group and scenario."""
    ungrouped, summary = _ungrouped(results), results.summary.dropna(subset=_SHOWN)
    summary = summary.assign(group=summary["group"].mask(summary["group"].isin(ungrouped), ""))
    scenarios = list(summary["scenario"].unique())
    means = dict(list(results.replicates[results.replicates["quantity"] == _SHOWN].groupby(["group", "scenario"])))
    charts = []
    for group, own in summary.groupby("group", sort=False):
        for position, scenario in enumerate(scenarios[:_COLUMNS]):
            rows, style = own[own["scenario"] == scenario], look(position)
            traces = colony_lines(rows, _SHOWN, style)
            if group and traces:
                mean = means[group, scenario]
                traces.append(_over_time(mean[mean["n"] == mean["n"].max()], "mean", rows, style))
            name, n = shortened(str(group), 18) or "No group", rows["experiment"].nunique()
            title = f"{name} (n = {n})\n{shortened(scenario, 24)}"
            charts.append(Chart(title=title, y_label=_AXIS, traces=traces, guides=even_share(_SHOWN)))
    note = f"The median tip over the mean concentration. {INTERPOLATED} {_BAND} {OWN_HALF_LIVES}"
    are_more = len(scenarios) > _COLUMNS or len(charts) > _MOST_PANELS
    return _on_one_scale(
        charts[:_MOST_PANELS], "No frame has tips", note + " The rest are in replicates.csv." * are_more
    )


def differences_plate(results: Results) -> Plate:
    """Chart over time the differences between groups in the first scenario, and from that scenario to the others."""
    summary, table = results.summary.dropna(subset=_SHOWN), results.contrasts
    table, scenarios = table[table["quantity"] == _SHOWN], list(results.summary["scenario"].unique())
    is_of_groups = table["kind"] == "groups"
    shown = table[table["within"].where(is_of_groups, table["first"]) == scenarios[0]]
    # Where not all fit, those with an interval matter most, and groups more than scenarios.
    parts = sorted(shown.groupby(list(_COMPARISON), sort=False), key=lambda part: part[1]["low"].isna().all())
    charts = []
    for (kind, within, first, second), rows in parts[:_MOST_PANELS]:
        frames = summary[summary["group"].isin([first, second] if kind == "groups" else [within])]
        n = rows["n_first"] + rows["n_second"]
        style = {"colour": INK} if kind == "groups" else look(scenarios.index(second))
        trace = _over_time(rows[n == n.max()], "difference", frames, style)
        names = [shortened(str(name), 18) for name in (first, second, within)]
        title = f"{names[0]}\n− {names[1]}" if kind == "groups" else f"{names[2]}: {names[0]}\n− {names[1]}"
        # A difference that is only rounding error must not fill the chart.
        zero: dict[str, Any] = {"guides": [Guide(axis="y", at=0.0)], "in_view": {"y": [0.01]}}
        charts.append(Chart(title=title, y_label="Difference", traces=[trace], **zero))
    note = (
        "Differences in the median tip over the mean concentration. Black: between two groups, in the scenario "
        f"{scenarios[0]}. Coloured: that scenario less another, paired within each experiment of a group. A marker "
        f"is filled where every colony has a frame, and open where some are interpolated. {_BAND} {OWN_HALF_LIVES}"
    )
    note += " The rest are in contrasts.csv." * (len(parts) > _MOST_PANELS)
    return _on_one_scale(charts, "Needs two groups or scenarios\nwith a common time", note)


def _over_time(rows: pd.DataFrame, column: str, frames: pd.DataFrame, style: dict[str, Any]) -> ChartLine:
    x, y, low, high = (floats(rows[name]) for name in ("time_h", column, "low", "high"))
    measured = in_all(x, [floats(own) for _, own in frames.groupby("experiment")["time_h"]])
    return ChartLine(label="", x=x, y=y, low=low, high=high, measured=measured, **style)


def _on_one_scale(charts: list[Chart], if_empty: str, note: str) -> Plate:
    """Give the charts one y axis, which the wide interval of two replicates does not stretch."""
    charts = [replace(chart, interval_reach=0) for chart in charts]
    if all(chart.is_empty for chart in charts):
        return Plate(charts=[Chart(title="", y_label="", traces=[], if_empty=if_empty)], note=note)
    values = np.concatenate([chart.values("y") for chart in charts])
    room = _ROOM_FOR_BANDS * np.ptp(values)
    in_view = {"y": [values.min() - room * (values.min() < 0), values.max() + room]}
    return Plate(charts=[replace(chart, in_view=in_view) for chart in charts], note=note)


def _ungrouped(results: Results) -> set[str]:
    return ungrouped_in(results.provenance["design"]) if "design" in results.provenance else set()
