"""Figures of the means over replicates, and of the differences between groups and between scenarios."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.results import Results
from adn._core.arrays import Floats
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Guide, Plate, floats, look, on_same_axes
from adn._figures.experiment_charts import even_share
from adn._figures.findings import findings_figure
from adn._figures.palette import INK
from adn._figures.style import save_figure, styled
from adn._figures.wording import QUANTITIES, shortened

NO_INTERVAL = (
    "With n = 1 there is no interval: the experiment is the unit, and one experiment says nothing about "
    "how experiments vary."
)
_FEWER = "Open markers: fewer experiments cover that time, so the mean can jump and its interval may run off the chart."
_COMPARISON = ("kind", "within", "first", "second")
_MOST_TRACES = 7
_MOST_CHARTS = 12
_MOST_ROWS = 4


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


@styled()
def draw_project(results: Results, folder: Path) -> None:
    """Write each of `PROJECT_FIGURES` as PNG and PDF, from the project's tables alone."""
    save_figure(findings_figure(results), folder / "findings")
    for stem, table, plate_of in (
        ("replicates", results.replicates, replicates_plate),
        ("contrasts", results.contrasts, contrasts_plate),
    ):
        plates = [plate_of(table, quantity) for quantity in QUANTITIES]
        plates = [plate for plate in plates if not all(chart.is_empty for chart in plate.charts)] or plates[:1]
        # A row should hold one quantity.
        columns = 3 if len(plates[0].charts) in (1, 3) and len(plates) > 1 else 2
        save_figure(plate_figure(stem.capitalize(), _selection(plates, _MOST_ROWS * columns), columns), folder / stem)


def _selection(plates: list[Plate], most_charts: int) -> Plate:
    """The first quantity, and as many more as fit on a page."""
    charts, note = list(plates[0].charts), plates[0].note
    for plate in plates[1:]:
        if len(charts) + len(plate.charts) > most_charts:
            return Plate(charts=charts, note=f"{note} The report has the other quantities.")
        charts += plate.charts
    return Plate(charts=charts, note=note)
