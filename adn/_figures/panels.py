"""Drawing charts with Matplotlib.

The layout is set in inches by hand, because Matplotlib's layout engines would double the time of a figure.
"""

import math
import textwrap
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from adn._figures.charts.chart import Chart, Guide, Plate, Trace
from adn._figures.palette import GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, plain
from adn._figures.wording import number

MARGIN_IN = 0.1
_LEFT_IN, _RIGHT_IN, _BELOW_IN, _LINE_IN = 0.52, 0.1, 0.45, 0.14
_TITLE_IN = 0.32
_LEGEND_CHARACTERS, _NOTE_CHARACTERS = 118, 140


def plate_figure(title: str, plate: Plate, columns: int, inset_in: float = 0.0) -> Figure:
    """A page-wide figure: title, room of `inset_in` for the caller, legend, charts and note."""
    charts = plate.charts
    columns = min(columns, max(len(charts), 2))
    cell_in = (PAGE_WIDTH_IN - MARGIN_IN) / columns
    above_in = 0.1 + _LINE_IN * max(chart.title.count("\n") + 1 for chart in charts)
    plot_in = 1.9 if columns < 3 else 1.6
    row_in = above_in + plot_in + _BELOW_IN

    labels = {_key(trace): plain(trace.label, 52) for chart in charts for trace in chart.traces if trace.label}
    per_row = max(1, min(len(labels), _LEGEND_CHARACTERS // (7 + max(map(len, labels.values()), default=0))))
    legend_in = 0.16 * math.ceil(len(labels) / per_row)
    top_in = _TITLE_IN + inset_in + legend_in
    figure = titled_figure(title, top_in + row_in * math.ceil(len(charts) / columns), plate.note)

    handles: dict[Any, Any] = {}
    for position, chart in enumerate(charts):
        row, column = divmod(position, columns)
        box = (MARGIN_IN + column * cell_in + _LEFT_IN, top_in + row * row_in + above_in)
        axes = axes_at(figure, *box, cell_in - _LEFT_IN - _RIGHT_IN, plot_in)
        letter = f"{ascii_lowercase[position]}  " if 1 < len(charts) <= len(ascii_lowercase) else ""
        axes.set_title(letter + _lines(chart.title), y=1.0)
        handles |= _draw_chart(axes, chart)
    if shown := [key for key in labels if key in handles]:
        figure.legend(
            [handles[key] for key in shown],
            [labels[key] for key in shown],
            loc="upper center",
            bbox_to_anchor=(0.5, 1 - (_TITLE_IN + inset_in) / figure.get_figheight()),
            ncols=per_row,
            borderaxespad=0,
            columnspacing=1.5,
        )
    return figure


def titled_figure(title: str, body_in: float, note: str) -> Figure:
    """A figure with its title at the top, and its note below the first `body_in` inches."""
    lines = textwrap.wrap(note, _NOTE_CHARACTERS)
    height_in = body_in + 0.12 * len(lines) + MARGIN_IN
    figure = Figure(figsize=(PAGE_WIDTH_IN, height_in))
    left = MARGIN_IN / PAGE_WIDTH_IN
    figure.text(left, 1 - MARGIN_IN / height_in, plain(title, 95), va="top", fontsize=9)
    figure.text(left, 1 - body_in / height_in, _lines("\n".join(lines)), va="top", fontsize=6.5, color="#555555")
    return figure


def axes_at(figure: Figure, left_in: float, top_in: float, width_in: float, height_in: float) -> Axes:
    width, height = figure.get_size_inches()
    return figure.add_axes((left_in / width, 1 - (top_in + height_in) / height, width_in / width, height_in / height))


def tick_labels() -> FuncFormatter:
    return FuncFormatter(lambda value, _: number(value, 6))


def _lines(text: str) -> str:
    return "\n".join(plain(line, 200) for line in text.split("\n"))


def _key(trace: Trace) -> tuple[str, str, str]:
    return trace.label, trace.colour, trace.marker


def _draw_chart(axes: Axes, chart: Chart) -> dict[Any, Any]:
    """Returns each trace's handle for a legend."""
    if chart.is_empty:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, chart.if_empty, ha="center", va="center", color=GREY)
        return {}
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=chart.x_limits, ylim=chart.y_limits)
    for axis, label, is_log in ((axes.xaxis, chart.x_label, chart.log_x), (axes.yaxis, chart.y_label, False)):
        axis.set_major_locator(LogLocator(numticks=7) if is_log else MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(tick_labels())
        axis.set_label_text(label)
    for guide in chart.guides:
        _draw_guide(axes, guide)
    return {_key(trace): _draw_trace(axes, trace) for trace in chart.traces}


def _draw_trace(axes: Axes, trace: Trace) -> Any:
    if trace.x_end is not None:
        base = 0 * trace.y if trace.base is None else trace.base
        top = base + np.nan_to_num(trace.y)
        corners = np.array([(trace.x, base), (trace.x_end, base), (trace.x_end, top), (trace.x, top)])
        bars = PolyCollection(
            list(corners.transpose(2, 0, 1)), facecolors=trace.colour, edgecolors="white", linewidths=0.3
        )
        return axes.add_collection(bars)
    if trace.low is not None and trace.high is not None:
        axes.fill_between(trace.x, trace.low, trace.high, color=trace.colour, alpha=0.17, linewidth=0)
        known = np.pad(np.isfinite(trace.low), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a band needs two points
        if alone.any():
            axes.vlines(trace.x[alone], trace.low[alone], trace.high[alone], trace.colour, linewidth=0.8)
    if not (complete := trace.is_complete).all():
        open_marker = {"markerfacecolor": "white", "markeredgewidth": 0.6, "markersize": 3.2, "zorder": 3}
        axes.plot(trace.x[~complete], trace.y[~complete], trace.marker, color=trace.colour, **open_marker)
    return axes.plot(
        trace.x,
        trace.y,
        color=trace.colour,
        linestyle="none" if trace.kind == "points" else "-",
        marker="none" if trace.kind == "curve" else trace.marker,
        markersize=3.5 if trace.kind == "points" else 2.6,
        clip_on=False,
    )[0]


def _draw_guide(axes: Axes, guide: Guide) -> None:
    upright = guide.axis == "x"
    if guide.span:
        (axes.axvspan if upright else axes.axhspan)(*guide.span, color=GREY, alpha=0.14, linewidth=0)
    if guide.at is not None:
        (axes.axvline if upright else axes.axhline)(guide.at, color=INK, linewidth=0.6, dashes=(4, 3))
    if guide.label:
        at = guide.span[0] if guide.at is None and guide.span else guide.at
        axes.annotate(
            guide.label,
            (at, 1) if upright else (1, at),
            xycoords=("data", "axes fraction") if upright else ("axes fraction", "data"),
            xytext=(1.5, -2) if upright else (-2, 2),
            textcoords="offset points",
            rotation=90 if upright else 0,
            ha="left" if upright else "right",
            va="top" if upright else "bottom",
            fontsize=6.5,
        )
