"""The figures of a comparison: one for the ratio, which is its planned test, and one for the traits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adn._analysis.comparison_text import left_out_sentence, methods_paragraph, p_text, result_sentences, span_text
from adn._analysis.comparisons import RATIOS, Comparison
from adn._analysis.statistics import mean_interval
from adn._core.arrays import Bools, Floats
from adn._core.files import atomic
from adn._core.units import time_text
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Guide, Plate, floats, look
from adn._figures.findings import RATIO_AXIS
from adn._figures.palette import INK
from adn._figures.style import save_figure, styled
from adn._figures.wording import COMPARED, HALF_LIFE_AXIS, number, shortened

INTERPOLATED = (
    "Thin lines are single colonies, with a dot at each frame. A thick line is their mean, with a filled marker where "
    "every colony has a frame, and an open one where some are interpolated."
)
_MOST_DIFFERENCES = 6
_MOST_NAMES_IN_A_SMALL_CHART, _LONGEST_NAME = 5, 22


@styled()
def draw_comparison(comparison: Comparison, provenance: dict[str, Any], folder: Path) -> None:
    """Write both figures as PNG and PDF, and the results and methods as text."""
    title, plate = f"Comparison {comparison.name}", ratio_plate(comparison)
    further = len(plate.charts) - 2
    if len(comparison.groups) > _MOST_NAMES_IN_A_SMALL_CHART:
        rows = [2, *[1] * further]
    else:
        rows = [2, further] if further > 1 else [len(plate.charts)]
    save_figure(plate_figure(f"{title}: supply to the tips", plate, rows, plot_in=1.9), folder / "ratio")
    plate = traits_plate(comparison)
    save_figure(plate_figure(f"{title}: traits", plate, min(len(plate.charts), 3), plot_in=0.9), folder / "traits")
    parts = {"Results": " ".join(result_sentences(comparison)), "Methods": methods_paragraph(comparison, provenance)}
    with atomic(folder / "methods.txt") as partial:
        partial.write_text("\n".join(f"{name}\n\n{text}\n" for name, text in parts.items() if text), encoding="utf-8")


def ratio_plate(comparison: Comparison) -> Plate:
    """Chart the curves by group, the ratio over time, each colony's value, and the differences and the trend."""
    if comparison.obstacle:
        return _nothing(comparison)
    half_life, span = time_text(comparison.half_life_h), span_text(comparison)
    charts = [curves_chart(comparison), time_chart(comparison, "ratio"), values_chart(comparison, "ratio")]
    notes = [
        f"Group means {span}, with growth’s flow (solid) and by diffusion alone (dashed).",
        f"At a half-life of {half_life}. {INTERPOLATED}",
        "Each colony’s mean over the shaded span, beside its group’s mean and 95% confidence interval.",
    ]
    tests = comparison.tests[comparison.tests["quantity"] == "ratio"].dropna(subset="p")
    differences, block = tests[tests["test"] == "difference"], comparison.settings.block
    within = f", within each {block}" * bool(block)
    if 0 < len(differences) <= _MOST_DIFFERENCES:
        charts.append(differences_chart(differences))
        test = "t tests by least squares" if block else "Welch’s tests"
        adjusted = ", adjusted by Holm’s method" * (len(differences) > 1)
        notes.append(f"Differences with unadjusted 95% confidence intervals{within}; p from {test}{adjusted}.")
    for trend in tests[tests["test"] == "trend"].to_dict("records"):
        charts.append(_trend_chart(comparison, trend))
        notes.append(
            f"The least-squares slope{within.lstrip(',')} is {number(trend['difference'], 2)} (95% confidence interval "
            f"{number(trend['low'], 2)} to {number(trend['high'], 2)}; {p_text(trend['p'])})."
        )
    lettered = " ".join(f"({letter}) {note}" for letter, note in zip("abcde", notes, strict=False))
    return Plate(charts=charts, note=f"{lettered} {_caveats(comparison, charts)}")


def traits_plate(comparison: Comparison) -> Plate:
    """Chart each quantity but the planned one over time, with each colony's value and the groups' means beside it."""
    if comparison.obstacle:
        return _nothing(comparison)
    others = [str(name) for name in comparison.values if name != "ratio"]
    varying = [name for name in others if comparison.frames[name].nunique() > 1]
    charts = []
    for name in varying or others[:1]:
        title, unit = COMPARED[name]
        over_time, beside = time_chart(comparison, name), values_chart(comparison, name).traces
        charts.append(replace(over_time, title=title, y_label=unit, beside=beside, interval_reach=0.1))
    note = (
        f"{INTERPOLATED} On the right of each chart is each colony’s mean over the shaded span, beside its group’s "
        "mean and 95% confidence interval. The ratio with growth’s flow is the planned test. These quantities are "
        "many, so some will differ by chance: take them as leads. Their tests are in comparisons.csv."
    )
    if len(varying) < len(others):
        note += " Those that never vary are not shown."
    return Plate(charts=charts, note=f"{note} {_caveats(comparison, charts)}")


def curves_chart(comparison: Comparison) -> Chart:
    """Chart each group's mean against the half-life, with flow and without."""
    traces = []
    for ratio in reversed(RATIOS):
        curves, is_still = comparison.curves[ratio], ratio != "ratio"
        x = curves.columns.to_numpy(float)
        for group, names, style in _groups(comparison):
            label, y = f"{group} (n = {len(names)})", floats(curves.loc[names].mean())
            line = ChartLine(label=label, x=x, y=y, **style)
            traces.append(replace(line, label="", kind="curve", dashed=True) if is_still else line)
    guide = Guide(axis="x", at=comparison.half_life_h, label=time_text(comparison.half_life_h), is_crowded=True)
    return Chart(
        title="Over half-lives", x_label=HALF_LIFE_AXIS, y_label=RATIO_AXIS, log_x=True, traces=traces, guides=[guide]
    )


def time_chart(comparison: Comparison, quantity: str) -> Chart:
    """Chart one quantity in each colony's frames, and each group's mean while all its colonies are covered."""
    frames = comparison.frames.dropna(subset=quantity)
    span, colonies, means = (comparison.from_h, comparison.until_h), [], []
    for group, names, style in _groups(comparison):
        own = colony_lines(frames[frames["experiment"].isin(names)], quantity, style)
        colonies += own
        means += [mean_line(f"{group} (n = {len(names)})", own, span, style)] if own else []
    return Chart(
        title="Over time",
        y_label=_axis_of(quantity),
        traces=[*colonies, *means],
        guides=[Guide(axis="x", span=span) if span[0] < span[1] else Guide(axis="x", at=span[0])],
        from_zero=False,
    )


def values_chart(comparison: Comparison, quantity: str) -> Chart:
    """Chart each colony's value as a point, beside its group's mean and interval."""
    traces = []
    for position, (_, names, style) in enumerate(_groups(comparison)):
        values = floats(comparison.values[quantity][names])
        _, mean, low, high = mean_interval(values[:, None])
        apart = np.linspace(-0.3, -0.05, len(values)) if len(values) > 1 else np.array([-0.15])
        at, colour = np.array([position + 0.2]), style["colour"]
        traces.append(ChartLine(label="", kind="points", x=position + apart, y=values, **style))
        traces.append(ChartLine(label="", kind="points", x=at, y=mean, low=low, high=high, colour=colour, marker="_"))
    chart = _by_name("By colony", _axis_of(quantity), traces, [shortened(g, _LONGEST_NAME) for g in comparison.groups])
    return replace(chart, interval_reach=1.5)


def differences_chart(tests: pd.DataFrame) -> Chart:
    """Chart rows of comparisons.csv, each with its interval and its adjusted p."""
    seconds = tests["second"].unique()
    names = []
    for row in tests.to_dict("records"):
        less = f" − {shortened(row['second'], 12)}" * (len(seconds) > 1)
        names.append(f"{shortened(row['first'], 12 if less else _LONGEST_NAME)}{less}\n{p_text(row['p_adjusted'])}")
    x, (y, low, high) = np.arange(len(tests), dtype=float), (floats(tests[c]) for c in ("difference", "low", "high"))
    trace = ChartLine(label="", kind="points", x=x, y=y, low=low, high=high, colour=INK)
    title = f"Against {shortened(seconds[0], _LONGEST_NAME)}" if len(seconds) == 1 else "Between groups"
    chart = _by_name(title, "Difference", [trace], names)
    return replace(chart, guides=[Guide(axis="y", at=0.0)])


def colony_lines(frames: pd.DataFrame, quantity: str, style: dict[str, Any]) -> list[ChartLine]:
    """Make a thin line for each experiment of a table."""
    return [
        ChartLine(label="", x=floats(rows["time_h"]), y=floats(rows[quantity]), faint=True, **style)
        for _, rows in frames.groupby("experiment", sort=False)
    ]


def mean_line(label: str, colonies: Sequence[ChartLine], span: tuple[float, float], style: dict[str, Any]) -> ChartLine:
    """Average colonies at their frames and at the ends of the span, and mark where every one was measured."""
    time_h = np.unique(np.concatenate([span, *(line.x for line in colonies)]))
    mean = np.mean([np.interp(time_h, line.x, line.y, left=np.nan, right=np.nan) for line in colonies], axis=0)
    return ChartLine(label=label, x=time_h, y=mean, measured=in_all(time_h, [line.x for line in colonies]), **style)


def in_all(time_h: Floats, frames_h: Sequence[Floats]) -> Bools:
    """Tell at which times every colony has a frame."""
    return np.asarray(np.all([np.isin(time_h, own) for own in frames_h], axis=0))


def _trend_chart(comparison: Comparison, trend: dict[Any, Any]) -> Chart:
    covariate, values = pd.Series(comparison.trend_values, comparison.members.index), comparison.values["ratio"]
    ends = np.array([covariate.min(), covariate.max()])
    fitted = values[covariate.notna()].mean() + trend["difference"] * (ends - covariate.mean())
    traces = [ChartLine(label="", kind="curve", x=ends, y=fitted, colour=INK)]
    for _, names, style in _groups(comparison):
        traces.append(ChartLine(label="", kind="points", x=floats(covariate[names]), y=floats(values[names]), **style))
    return Chart(
        title="Trend", x_label=shortened(trend["first"], 30), y_label=RATIO_AXIS, traces=traces, from_zero=False
    )


def _groups(comparison: Comparison) -> Iterator[tuple[str, pd.Index, dict[str, Any]]]:
    """Give each group with its experiments, its colour and its marker."""
    for position, (group, members) in enumerate(comparison.members.groupby("group", sort=False)):
        yield str(group), members.index, look(position)


def _by_name(title: str, y_label: str, traces: list[ChartLine], names: list[str]) -> Chart:
    places = {float(position): name for position, name in enumerate(names)}
    in_view = {"x": [-0.4, len(names) - 0.6]}
    return Chart(
        title=title, x_label="", y_label=y_label, traces=traces, x_names=places, in_view=in_view, from_zero=False
    )


def _axis_of(quantity: str) -> str:
    return RATIO_AXIS if quantity in RATIOS else " ".join(COMPARED[quantity]).strip()


def _caveats(comparison: Comparison, charts: list[Chart]) -> str:
    cut = " An interval without a cap runs off its chart." * any(chart.cuts_an_interval for chart in charts)
    return f"{left_out_sentence(comparison)}{cut}".strip()


def _nothing(comparison: Comparison) -> Plate:
    chart = Chart(title="", y_label="", traces=[], if_empty="Nothing was compared")
    return Plate(charts=[chart], note=" ".join(result_sentences(comparison)))
