"""Figures of the means over replicates, and of the differences between groups and between scenarios."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.comparisons import ungrouped_in
from adn._analysis.results import Results, comparisons_in
from adn._core.arrays import Floats
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Guide, Plate, floats, look, on_same_axes
from adn._figures.comparisons import INTERPOLATED, colony_lines, draw_comparison, in_all
from adn._figures.experiment_charts import even_share
from adn._figures.findings import findings_figure
from adn._figures.palette import INK
from adn._figures.style import save_figure, styled
from adn._figures.wording import OWN_HALF_LIVES, QUANTITIES, shortened
from adn._io.folders import folder_name

NO_INTERVAL = (
    "With n = 1 there is no interval: the experiment is the unit, and one experiment says nothing about "
    "how experiments vary."
)
_FEWER = "Open markers: fewer experiments cover that time, so the mean can jump and its interval may run off the chart."
_COMPARISON = ("kind", "within", "first", "second")
_BAND = "A band is the 95% confidence interval at each time, not adjusted for their number; one colony gives none."
_SHOWN, _AXIS = "tip_median_ratio", "Tip / mean"
_COLUMNS, _MOST_PANELS = 4, 48
_ROOM_FOR_BANDS = 0.25  # of the range of the values
_MOST_TRACES = 7
_MOST_CHARTS = 12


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


def replicates_plate(replicates: pd.DataFrame, quantity: str) -> Plate:
    """Chart the means over time: one group's scenarios together, or else the groups in each scenario."""
    rows = replicates[replicates["quantity"] == quantity]
    is_volume = quantity == "volume_mm3"
    if is_volume:  # it is observed, and so the same in every scenario
        rows = rows.drop_duplicates(["group", "time_h"]).assign(scenario="")
    is_one_group = replicates["group"].nunique() == 1
    panel, line = ("group", "scenario") if is_one_group else ("scenario", "group")
    names = list(replicates[line].unique())
    title, y_label = QUANTITIES[quantity]
    charts = (
        Chart(
            title=title if is_one_group or is_volume else f"{title}\n{shortened(name, 26)}",
            y_label=y_label,
            guides=even_share(quantity),
            traces=[
                _trace(key, part, "mean", floats(part["n"]), look(names.index(key)) if key else {"colour": INK})
                for key, part in some
            ],
        )
        for name, table in rows.groupby(panel, sort=False)
        for some in _in_sevens(table.groupby(line, sort=False))
    )
    note = "Mean over experiments, with its 95% confidence interval."
    if len(replicates):
        note += f" {_sample_sizes(replicates)}"
    note += _caveats(replicates, ["n"], ["group", "scenario", "quantity"])
    nothing = Chart(title=title, y_label=y_label, traces=[], if_empty="No values at a common time")
    return _plate(charts, nothing, note, "replicates.csv")


def contrasts_plate(contrasts: pd.DataFrame, quantity: str) -> Plate:
    rows = contrasts[contrasts["quantity"] == quantity]
    if quantity == "volume_mm3":
        rows = rows.drop_duplicates(["first", "second", "time_h"]).assign(within="every scenario")
    # Where not all comparisons fit, those with an interval matter most.
    has_interval = rows["low"].notna().groupby([rows[key] for key in _COMPARISON]).transform("any")
    rows = rows.iloc[np.argsort(~has_interval.to_numpy(dtype=bool), kind="stable")]
    title, y_label = QUANTITIES[quantity]
    pairs = contrasts[["first", "second"]].drop_duplicates().itertuples(index=False, name=None)
    positions = {pair: position for position, pair in enumerate(pairs)}

    def trace(pair: tuple[str, str], part: pd.DataFrame) -> ChartLine:
        label = " − ".join(shortened(name, 24) for name in pair)
        n = floats(part[["n_first", "n_second"]].min(axis=1))
        return _trace(label, part, "difference", n, look(positions[pair]))

    charts = (
        Chart(
            title=f"{title}\n{kind.capitalize()} in {shortened(within, 16)}",
            y_label="Difference (mm³)" if quantity == "volume_mm3" else "Difference",
            guides=[Guide(axis="y", at=0.0)],
            in_view={"y": [0.01]},  # or a difference that is only rounding error would fill the chart
            traces=[trace(pair, part) for pair, part in some],
        )
        for (kind, within), table in rows.groupby(["kind", "within"], sort=False)
        for some in _in_sevens(table.groupby(["first", "second"], sort=False))
    )
    note = (
        "Differences with 95% confidence intervals, each for one time and not corrected for multiple "
        "comparisons. Scenarios are paired within an experiment."
    )
    note += _caveats(contrasts, ["n_first", "n_second"], [*_COMPARISON, "quantity"])
    nothing = Chart(
        title=title, y_label=y_label, traces=[], if_empty="Needs two groups or scenarios\nwith a common time"
    )
    return _plate(charts, nothing, note, "contrasts.csv")


def _trace(label: str, rows: pd.DataFrame, column: str, n: Floats, style: dict[str, Any]) -> ChartLine:
    x, y, low, high = (floats(rows[name]) for name in ("time_h", column, "low", "high"))
    return ChartLine(label=label, x=x, y=y, low=low, high=high, n=n, **style)


def _caveats(table: pd.DataFrame, counts: list[str], trace_keys: list[str]) -> str:
    n = table[counts].min(axis=1)
    varies = (n < n.groupby([table[key] for key in trace_keys]).transform("max")).any()
    return (f" {_FEWER}" if varies else "") + (f" {NO_INTERVAL}" if (n == 1).any() else "")


def _in_sevens(groups: Any) -> Iterator[list[Any]]:
    remaining = iter(groups)
    while some := list(islice(remaining, _MOST_TRACES)):
        yield some


def _plate(charts: Iterator[Chart], nothing: Chart, note: str, table: str) -> Plate:
    shown = list(islice(charts, _MOST_CHARTS))
    if next(charts, None):
        note += f" There are too many to draw; the rest are in {table}."
    return Plate(charts=on_same_axes(shown) if shown else [nothing], note=note)


def _sample_sizes(replicates: pd.DataFrame) -> str:
    """The n of every group, in a sentence."""
    n = replicates[replicates["n"] > 0].groupby("group", sort=False)["n"].agg(["min", "max"])
    groups: dict[str, list[str]] = {}
    for group, least, most in n.itertuples():
        size = f"{least:.0f}" if least == most else f"{least:.0f} to {most:.0f}, by time,"
        groups.setdefault(size, []).append(f"“{shortened(group, 30)}”")
    named = {size: ", ".join(names) if len(names) < 5 else f"{len(names)} groups" for size, names in groups.items()}
    return "; ".join(f"n = {size} in {names}" for size, names in named.items()) + "."
