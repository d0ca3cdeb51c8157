"""Drawing charts on a page: their axes, lines and legend, and the layout of several as one figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from adn._core.arrays import Floats
from adn._figures.chart import Chart, ChartLine, Guide, Plate, in_fitting_units
from adn._figures.page import MARGIN_IN, TITLE_IN, Page, line_height_in, one_line, text_width_in
from adn._figures.palette import COLOURS, GREY
from adn._figures.style import PAGE_WIDTH_IN
from adn._figures.wording import log_ticks, number

_LEFT_IN, _RIGHT_IN, _BELOW_IN, _LINE_IN = 0.52, 0.1, 0.45, 0.15
_X_LABEL_IN, _Y_LABEL_IN, _TICK_IN, _CAP_IN = 0.24, 0.43, 0.045, 0.025
_SAMPLE_IN, _LONGEST_LABEL = 0.25, 52  # of a legend's entries
_MOST_MARKERS, _MOST_PARTED_BARS = 30, 80  # more would hide the line, or the bars
_CROWD_PT = 25  # over the root of their number, the size at which points stay apart
_NAME_ANGLE = 40


@dataclass(frozen=True)
class Scale:
    """Where the values of one axis lie on the page. Its `limits` lie at `ends_in`."""

    limits: tuple[float, float]
    ends_in: tuple[float, float]
    is_log: bool = False

    def __call__(self, values: ArrayLike) -> Floats:
        at, (low, high) = (np.log(each) if self.is_log else np.asarray(each, float) for each in (values, self.limits))
        return np.asarray(self.ends_in[0] + (at - low) / (high - low) * (self.ends_in[1] - self.ends_in[0]))

    @property
    def middle_in(self) -> float:
        return sum(self.ends_in) / 2

    def ticks(self) -> dict[float, str]:
        """Choose round values within the limits, and their labels."""
        low, high = self.limits
        if self.is_log:
            return {value: number(value, 6) for value in log_ticks(low, high)}
        most = 5 if abs(self.ends_in[1] - self.ends_in[0]) > 0.8 else 4
        values, slack = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high), 1e-9 * (high - low)
        return {at: number(at * (abs(at) > slack), 6) for at in values if low - slack <= at <= high + slack}


def tick_labels() -> FuncFormatter:
    """Make a formatter that writes the ticks of Matplotlib's own axes as the charts do."""
    return FuncFormatter(lambda value, _: number(value, 6))


def plate_figure(
    title: str, plate: Plate, columns: int | Sequence[int], inset_in: float = 0.0, plot_in: float | None = None
) -> Page:
    """Lay out a figure: its title, `inset_in` of room for the caller, the legend, the charts and the note.

    `columns` is the number of charts in a row, or in each row. `plot_in` is their height.
    """
    charts = [in_fitting_units(chart) for chart in plate.charts]
    entries = [
        {} if chart.is_empty else {(line.label, line.colour): line for line in chart.traces if line.label}
        for chart in charts
    ]
    shared = {key: trace for own in entries for key, trace in own.items()}
    # Where colours must be used again for something else, each chart has a legend of its own below it.
    has_own_legends = len(shared) > max(len(COLOURS), *map(len, entries))
    if has_own_legends:
        columns, shared = 2, {}
    counts = [columns] * math.ceil(len(charts) / columns) if isinstance(columns, int) else list(columns)
    plot_in = plot_in or (1.9 if max(counts) < 3 and len(charts) <= 4 else 1.6)

    places: list[tuple[float, float, float, float]] = []
    top_in = TITLE_IN + inset_in + legend_height_in(list(shared.values()))
    for count in counts:
        row, cell_in = range(len(places), min(len(places) + count, len(charts))), (PAGE_WIDTH_IN - MARGIN_IN) / count
        top_in += 0.1 + _LINE_IN * max(charts[at].title.count("\n") + 1 for at in row)
        below_in = max(_room_below_in(charts[at], cell_in - _LEFT_IN - _RIGHT_IN) for at in row)
        places += [(MARGIN_IN + (at - row.start) * cell_in, cell_in, top_in, below_in) for at in row]
        top_in += plot_in + below_in + has_own_legends * _LINE_IN * max(len(entries[at]) for at in row)

    page = Page(title, top_in, plate.note)
    draw_legend(page, list(shared.values()), TITLE_IN + inset_in)
    for at, (chart, (left_in, cell_in, top_in, below_in)) in enumerate(zip(charts, places, strict=True)):
        letter = f"{ascii_lowercase[at]}  " if 1 < len(charts) <= len(ascii_lowercase) else ""
        across_in = left_in + _LEFT_IN, left_in + cell_in - _RIGHT_IN
        # A title that is wider than its chart starts over the labels of the y axis.
        start_in = max(left_in, min(across_in[0], across_in[1] - text_width_in(letter + chart.title, 8)))
        page.write(start_in, top_in - 0.08, letter + chart.title, 8, level="baseline")
        _draw_chart(page, chart, across_in, (top_in + plot_in, top_in))
        for line, trace in enumerate(entries[at].values() if has_own_legends else ()):
            _draw_entry(page, trace, across_in[0], top_in + plot_in + below_in + line * _LINE_IN)
    return page


def legend_height_in(entries: Sequence[ChartLine]) -> float:
    return _LINE_IN * len(_legend_rows(entries))


def draw_legend(page: Page, entries: Sequence[ChartLine], top_in: float) -> None:
    """Draw a legend across the page, in as many centred rows as it needs."""
    for line, row in enumerate(_legend_rows(entries)):
        left_in = (PAGE_WIDTH_IN - sum(map(_entry_width_in, row))) / 2 + 0.1
        for trace in row:
            _draw_entry(page, trace, left_in, top_in + (line + 0.5) * _LINE_IN)
            left_in += _entry_width_in(trace)


def draw_x_axis(page: Page, x: Scale, y_in: float, label: str, ticks: dict[float, str] | None = None) -> None:
    """Draw a level axis with its ticks, which are round values unless they are given."""
    ticks = x.ticks() if ticks is None else ticks
    at_in, is_turned = x(list(ticks)), _are_crowded(ticks, x.ends_in[1] - x.ends_in[0])
    page.stroke(x.ends_in, y_in)
    page.segments(at_in, y_in, at_in, y_in + _TICK_IN)
    for x_in, text in zip(at_in, ticks.values(), strict=True):
        turn: dict[str, Any] = {"align": "right", "angle": _NAME_ANGLE} if is_turned else {"align": "centre"}
        page.write(x_in, y_in + 2 * _TICK_IN, text, level="top", **turn)
    further_in = line_height_in(7) * max((text.count("\n") for text in ticks.values()), default=0)
    page.write(x.middle_in, y_in + _X_LABEL_IN + further_in, label, 7.5, align="centre", level="top")


def _draw_chart(page: Page, chart: Chart, across_in: tuple[float, float], up_in: tuple[float, float]) -> None:
    left_in, right_in = across_in
    if chart.is_empty:
        page.write(sum(across_in) / 2, sum(up_in) / 2, chart.if_empty, 7.5, align="centre", colour=GREY)
        return
    y = Scale(chart.y_limits, up_in, chart.log_y)
    ticks = y.ticks()
    page.stroke(left_in, up_in)
    page.segments(left_in, y(list(ticks)), left_in - _TICK_IN, y(list(ticks)))
    for value, text in ticks.items():
        page.write(left_in - 2 * _TICK_IN, float(y(value)), text, align="right")
    label_in = left_in - min(_Y_LABEL_IN, 0.16 + max((text_width_in(text, 7) for text in ticks.values()), default=0))
    page.write(label_in, y.middle_in, chart.y_label, 7.5, align="centre", level="baseline", angle=90)
    if chart.beside:
        places = 1 + round(max(trace.x.max() for trace in chart.beside))
        strip_in = min(0.15 * places, 0.45 * (right_in - left_in))
        strip, right_in = Scale((-0.5, places - 0.5), (right_in - strip_in, right_in)), right_in - strip_in - 0.08
        page.stroke(right_in + 0.05, up_in, colour=GREY, width_pt=0.3)
        for trace in chart.beside:
            _draw_trace(page, trace, strip, y, point_pt=2.2)
    x = Scale(chart.x_limits, (left_in, right_in), chart.log_x)
    for guide in chart.guides:
        _draw_guide(page, guide, x, y)
    for trace in chart.traces:
        _draw_trace(page, trace, x, y)
    draw_x_axis(page, x, up_in[0], chart.x_label, chart.x_names or None)


def _draw_trace(page: Page, trace: ChartLine, x: Scale, y: Scale, point_pt: float = 3.6) -> None:
    x_in, y_in = x(trace.x), y(trace.y)
    if trace.x_end is not None:
        base = 0 * trace.x if trace.base is None else trace.base
        # A white outline parts a few bars, and one in their own colour keeps each of many in sight.
        outline, shown = "white" if len(x_in) <= _MOST_PARTED_BARS else trace.colour, trace.y > 0
        x0, y0, x1, y1 = (part[shown] for part in (x_in, y(base), x(trace.x_end), y(base + trace.y)))
        page.boxes(x0, y0, x1, y1, trace.colour, colour=outline, width_pt=0.3)
        return
    if trace.low is not None and trace.high is not None:
        _draw_intervals(page, trace, x, y)
    colour = tuple(0.55 + 0.45 * part for part in to_rgba(trace.colour)) if trace.faint else trace.colour
    if trace.kind != "points":
        page.stroke(x_in, y_in, colour=colour, width_pt=0.5 if trace.faint else 1.2, dashed=trace.dashed)
    if trace.kind == "points" or (trace.kind == "line" and len(x_in) <= _MOST_MARKERS):
        size_pt = (point_pt if trace.kind == "points" else 3.0) * (0.55 if trace.faint else 1)
        size_pt = min(size_pt, max(1.0, _CROWD_PT / math.sqrt(len(x_in) or 1)))
        style: dict[str, Any] = {"marker": trace.marker, "size_pt": size_pt, "colour": colour}
        if trace.marker == "_":
            style |= {"size_pt": 5, "width_pt": 1.4}
        filled = np.ones(len(x_in), bool) if trace.measured is None else trace.measured
        page.stroke(x_in[filled], y_in[filled], fill=colour, **style)
        page.stroke(x_in[~filled], y_in[~filled], fill="white", **style)


def _draw_intervals(page: Page, trace: ChartLine, x: Scale, y: Scale) -> None:
    """Draw a band along a line, and a bar at a point. A bar that runs off the chart has no cap there."""
    x_in, low_in, high_in = x(trace.x), y(trace.low), y(trace.high)  # type: ignore[arg-type]
    known = np.flatnonzero(np.isfinite(low_in + high_in))
    within = Bbox([[x.ends_in[0], y.ends_in[0]], [x.ends_in[1], y.ends_in[1]]])
    runs = known[:, None] if trace.kind == "points" else np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    for run in runs:
        if len(run) > 1:
            outline = np.append(x_in[run], x_in[run[::-1]]), np.append(low_in[run], high_in[run[::-1]])
            page.stroke(*outline, fill=to_rgba(trace.colour, 0.17), width_pt=0, within=within)
        elif len(run):
            at_in, ends_in = x_in[run[0]], np.append(low_in[run], high_in[run])
            page.stroke(at_in, ends_in.clip(y.ends_in[1], y.ends_in[0]), colour=trace.colour, width_pt=0.8)
            caps_in = ends_in[(ends_in >= y.ends_in[1]) & (ends_in <= y.ends_in[0])]
            page.segments(at_in - _CAP_IN, caps_in, at_in + _CAP_IN, caps_in, colour=trace.colour, width_pt=0.8)


def _draw_guide(page: Page, guide: Guide, x: Scale, y: Scale) -> None:
    is_upright = guide.axis == "x"
    scale, (left_in, right_in), (bottom_in, top_in) = x if is_upright else y, x.ends_in, y.ends_in
    if guide.span:
        start, end = scale(guide.span)
        x0, y0, x1, y1 = (start, bottom_in, end, top_in) if is_upright else (left_in, start, right_in, end)
        page.boxes(x0, y0, x1, y1, to_rgba(GREY, 0.14))
    at_in = float(scale(guide.span[0] if guide.at is None and guide.span else guide.at or 0))
    if guide.at is not None:
        page.stroke(*((at_in, y.ends_in) if is_upright else (x.ends_in, at_in)), dashed=True)
    if not is_upright:
        page.write(right_in - 0.03, at_in - 0.04, guide.label, 6.5, align="right", level="baseline")
    elif guide.is_crowded:
        page.write(at_in + 0.03, top_in, guide.label, 6.5, align="right", level="top", angle=90)
    elif at_in + text_width_in(guide.label, 6.5) < right_in:
        page.write(at_in + 0.04, bottom_in - 0.05, guide.label, 6.5, level="baseline")
    else:
        page.write(at_in - 0.04, bottom_in - 0.05, guide.label, 6.5, align="right", level="baseline")


def _are_crowded(ticks: dict[float, str], width_in: float) -> bool:
    return max((text_width_in(text, 7) for text in ticks.values()), default=0) * len(ticks) > 1.02 * width_in


def _room_below_in(chart: Chart, width_in: float) -> float:
    names = chart.x_names.values()
    if _are_crowded(chart.x_names, width_in):
        return 0.3 + math.sin(math.radians(_NAME_ANGLE)) * max(text_width_in(name, 7) for name in names)
    return _BELOW_IN - 0.17 * (not chart.x_label) + line_height_in(7) * max((n.count("\n") for n in names), default=0)


def _legend_rows(entries: Sequence[ChartLine]) -> list[list[ChartLine]]:
    rows: list[list[ChartLine]] = []
    for trace in entries:
        if not rows or sum(map(_entry_width_in, [*rows[-1], trace])) > PAGE_WIDTH_IN - MARGIN_IN:
            rows.append([])
        rows[-1].append(trace)
    return rows


def _entry_width_in(trace: ChartLine) -> float:
    return _SAMPLE_IN + 0.25 + text_width_in(one_line(trace.label, _LONGEST_LABEL), 7)


def _draw_entry(page: Page, trace: ChartLine, left_in: float, y_in: float) -> None:
    page.write(left_in + _SAMPLE_IN + 0.06, y_in, one_line(trace.label, _LONGEST_LABEL))
    if trace.kind == "bars":
        page.boxes(left_in, y_in - 0.035, left_in + _SAMPLE_IN, y_in + 0.035, trace.colour)
        return
    if trace.kind != "points":
        page.stroke([left_in, left_in + _SAMPLE_IN], y_in, colour=trace.colour, width_pt=1.2, dashed=trace.dashed)
    if trace.kind != "curve":
        page.stroke(left_in + _SAMPLE_IN / 2, y_in, colour=trace.colour, fill=trace.colour, marker=trace.marker)
