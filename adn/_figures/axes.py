"""Drawing charts with Matplotlib, and laying several out as a figure.

The layout is set in inches, because Matplotlib's layout engines would double the time that a figure takes.
"""

import math
import re
import textwrap
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from adn._figures.chart import Chart, ChartLine, Guide, Plate, in_fitting_units
from adn._figures.palette import COLOURS, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, plain
from adn._figures.wording import log_ticks, number

MARGIN_IN, TITLE_IN = 0.1, 0.32
_LEFT_IN, _RIGHT_IN, _BELOW_IN, _LINE_IN = 0.52, 0.1, 0.45, 0.15
_X_LABEL_IN, _Y_LABEL_IN = 0.24, 0.43
_LEGEND_CHARACTERS, _NOTE_CHARACTERS, _LONGEST_LABEL = 118, 142, 52


def tick_labels() -> FuncFormatter:
    """Make a formatter that writes ticks as plain numbers."""
    return FuncFormatter(lambda value, _: number(value, 6))


def plain_lines(text: str) -> str:
    """Escape lines of text. V_F gets a small capital, since a true subscript would load the mathematics parser."""
    lines = "\n".join(plain(line, 200) for line in text.split("\n"))
    return re.sub(r"\bV_F\b", "V\N{LATIN LETTER SMALL CAPITAL F}", lines)


def plate_figure(title: str, plate: Plate, columns: int, inset_in: float = 0.0) -> Figure:
    """Lay out a page-wide figure: its title, `inset_in` of room for the caller, the legend, charts and note."""
    charts = plate.charts
    labelled = [{trace.label for trace in chart.traces if trace.label} for chart in charts if not chart.is_empty]
    labels = set().union(*labelled)
    # Where colours must be used again for something else, each chart has a legend of its own below it.
    most_labels = max(map(len, labelled), default=0)
    has_own_legends = len(labels) > max(len(COLOURS), most_labels)
    columns = 2 if has_own_legends else columns
    per_row = _LEGEND_CHARACTERS // (7 + min(max(map(len, labels), default=0), _LONGEST_LABEL))
    shared_lines, own_lines = (0, most_labels) if has_own_legends else (math.ceil(len(labels) / per_row), 0)

    cell_in = (PAGE_WIDTH_IN - MARGIN_IN) / columns
    above_in = 0.1 + _LINE_IN * max(chart.title.count("\n") + 1 for chart in charts)
    plot_in = 1.9 if columns < 3 and len(charts) <= 4 else 1.6
    row_in = above_in + plot_in + _BELOW_IN + own_lines * _LINE_IN
    top_in = TITLE_IN + inset_in + shared_lines * _LINE_IN
    figure = titled_figure(title, top_in + row_in * math.ceil(len(charts) / columns), plate.note)

    shared: dict[tuple[str, str], Any] = {}
    for position, chart in enumerate(charts):
        row, column = divmod(position, columns)
        left_in, plot_top_in = MARGIN_IN + column * cell_in, top_in + row * row_in + above_in
        axes = axes_at(figure, left_in + _LEFT_IN, plot_top_in, cell_in - _LEFT_IN - _RIGHT_IN, plot_in)
        axes.set_title((f"{ascii_lowercase[position]}  " if len(charts) > 1 else "") + plain_lines(chart.title), y=1.0)
        # Labels at fixed places spare Matplotlib measuring every tick, twice for each file.
        axes.xaxis.set_label_coords(0.5, -_X_LABEL_IN / plot_in)
        axes.yaxis.set_label_coords(-_Y_LABEL_IN / (cell_in - _LEFT_IN - _RIGHT_IN), 0.5)
        handles = draw_chart(axes, chart)
        if has_own_legends:
            _legend(figure, handles, left_in + cell_in / 2, plot_top_in + plot_in + _BELOW_IN - 0.05, 1)
        else:
            shared |= handles
    _legend(figure, shared, PAGE_WIDTH_IN / 2, TITLE_IN + inset_in, per_row)
    return figure


def titled_figure(title: str, body_in: float, note: str) -> Figure:
    """Make a figure with its title at the top, and its note below the first `body_in` inches."""
    lines = textwrap.wrap(note, _NOTE_CHARACTERS)
    height_in = body_in + 0.12 * len(lines) + MARGIN_IN
    figure = Figure(figsize=(PAGE_WIDTH_IN, height_in))
    left = MARGIN_IN / PAGE_WIDTH_IN
    figure.text(left, 1 - MARGIN_IN / height_in, plain(title, 95), va="top", fontsize=9)
    figure.text(left, 1 - body_in / height_in, plain_lines("\n".join(lines)), va="top", fontsize=6.5, color="#555555")
    return figure


def axes_at(figure: Figure, left_in: float, top_in: float, width_in: float, height_in: float) -> Axes:
    """Add axes at a place that is measured from the figure's top left corner."""
    width, height = figure.get_size_inches()
    return figure.add_axes((left_in / width, 1 - (top_in + height_in) / height, width_in / width, height_in / height))


def _legend(figure: Figure, handles: dict[tuple[str, str], Any], centre_in: float, top_in: float, per_row: int) -> None:
    if handles:
        figure.legend(
            list(handles.values()),
            [plain(label, _LONGEST_LABEL) for label, _ in handles],
            loc="upper center",
            bbox_to_anchor=(centre_in / PAGE_WIDTH_IN, 1 - top_in / figure.get_figheight()),
            ncols=per_row,
            borderaxespad=0,
            columnspacing=1.5,
        )


def draw_chart(axes: Axes, chart: Chart) -> dict[tuple[str, str], Any]:
    """Draw one chart, and return the handles for a legend by label and colour."""
    if chart.is_empty:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, chart.if_empty, ha="center", va="center", color=GREY)
        return {}
    chart = in_fitting_units(chart)
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=chart.x_limits, ylim=chart.y_limits)
    for axis, label, is_log in ((axes.xaxis, chart.x_label, chart.log_x), (axes.yaxis, chart.y_label, False)):
        axis.set_major_locator(
            FixedLocator(log_ticks(*chart.x_limits)) if is_log else MaxNLocator(5, steps=[1, 2, 2.5, 5, 10])
        )
        axis.set_major_formatter(tick_labels())
        axis.set_label_text(label)
    for guide in chart.guides:
        _draw_guide(axes, guide)
    handles = {(trace.label, trace.colour): _draw_trace(axes, trace) for trace in chart.traces}
    return {key: handle for key, handle in handles.items() if key[0]}


def _draw_trace(axes: Axes, trace: ChartLine) -> Any:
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
        open_marker: dict[str, Any] = {"mfc": "white", "markeredgewidth": 0.6, "markersize": 3.2, "zorder": 3}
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
    if not guide.label:
        return
    at = guide.span[0] if guide.at is None and guide.span else guide.at
    text: dict[str, Any] = {"text": plain_lines(guide.label), "textcoords": "offset points", "fontsize": 6.5}
    if not upright:
        axes.annotate(xy=(1, at), xycoords=axes.get_yaxis_transform(), xytext=(-2, 3), ha="right", **text)
    elif guide.is_crowded:
        axes.annotate(xy=(at, 1), xycoords=axes.get_xaxis_transform(), xytext=(1.5, 0), rotation=90, va="top", **text)
    else:
        axes.annotate(xy=(at, 0), xycoords=axes.get_xaxis_transform(), xytext=(3, 4), **text)
