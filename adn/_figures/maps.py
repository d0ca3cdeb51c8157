"""Maps of a colony: grids of them for the workflow's figures, and single ones on a user's axes."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.path import Path

from adn._analysis.results import ExperimentResults
from adn._core.arrays import Floats, Ints, position_in_group
from adn._core.series import Series, checked_frame, diameter_of_area
from adn._core.units import length_text, length_unit
from adn._figures.axes import Scale, draw_legend, draw_x_axis, legend_height_in
from adn._figures.chart import ChartLine
from adn._figures.fields import (
    HEADLINE_RUN,
    RELATIVE_LABEL,
    RELATIVE_LEVELS,
    RELATIVE_LIMITS,
    RELATIVE_TICKS,
    Field,
    bounds,
    concentration_fields,
    frame_means,
    hex_colours,
    label_relative_key,
    main_sources,
    map_xy_mm,
    relative_colours,
    relative_scale,
    sequential_colours,
    source_colour,
    thick_area_mm2,
    width_factor,
)
from adn._figures.page import MARGIN_IN, PT_PER_IN, TITLE_IN, Page, one_line
from adn._figures.palette import FATES, INK
from adn._figures.style import PAGE_WIDTH_IN, plain, round_length, scale_bar
from adn._figures.wording import moment

_HEADING_IN, _GAP_IN, _TALLEST_IN = 0.2, 0.06, 2.6
_WIDTH_STEP, _WIDTHS = 1.35, 8
_MOST_VECTOR_LINES = 400_000
_COLUMNS, _MOST_OTHER_FRAMES = 4, 40
_SOURCE_NOTE = " The last maps colour each cord by the source of most of its resource, in the headline’s run."
_DRAWN = "adn: map"  # the gid of all that a map adds to a user's axes
_LEFT_IN, _KEY_IN = 0.3, 0.7
_NOTE = "All maps share one colour scale and one size. Line width follows thickness, not to scale. ○ inoculum."
_NOTE += f" The {HEADLINE_RUN}’s maps come from the incompressible solver, and the others from each scenario’s own."


class MapGrid:
    """Maps of one series in a grid, all to one scale. Positions are in inches from the grid's top left corner.

    All lines of one colour and width are one path. Matplotlib's cost is per path, so some hundred thousand segments
    are drawn quickly.
    """

    def __init__(self, series: Series, rows: int, columns: int, width_in: float) -> None:
        self.series, size_mm = series, bounds(series)[1]
        self._in_per_mm = min((width_in / columns - _GAP_IN) / size_mm[0], _TALLEST_IN / size_mm[1])
        self._xy_in = map_xy_mm(series) * [self._in_per_mm, -self._in_per_mm]
        self._map_in = size_mm * self._in_per_mm
        self._cell_in = np.array([width_in / columns, self._map_in[1] + _HEADING_IN + _GAP_IN])
        self.height_in = rows * self._cell_in[1]
        self._thick_mm2 = thick_area_mm2(series)
        spacing_pt = PT_PER_IN * self._map_in.max() / math.sqrt((series.area_mm2 > 0).sum(axis=1).max())
        self._thick_pt = float(np.clip(0.7 * spacing_pt * width_factor(series), 0.4, 2.5))
        self._lines: list[Floats] = []
        self._styles: list[Ints] = []
        self._inocula: list[Floats] = []
        self._headings: dict[tuple[int, int], str] = {}
        self._row_headings: dict[int, str] = {}

    def add(self, row: int, column: int, area_mm2: Floats, segments: Ints, colour: Ints) -> None:
        """Add one map of the edges with an area. `colour` indexes the palette for each segment of every edge."""
        series, xy = self.series, self._xy_in + self._centre(row, column)
        edge, place = np.repeat(np.arange(len(segments)), segments), position_in_group(segments)
        # Neighbouring segments of one colour are one line.
        starts = np.flatnonzero((place == 0) | (np.diff(colour, prepend=-1) != 0))
        run = np.diff(starts, append=len(edge))
        shown = area_mm2[edge[starts]] > 0
        starts, run = starts[shown], run[shown]
        edge = edge[starts]
        along = np.column_stack([place[starts], place[starts] + run]) / segments[edge, None]
        source, target = xy[series.source[edge], None], xy[series.target[edge], None]
        self._lines.append(source + along[..., None] * (target - source))
        thinner = np.log(self._thick_mm2 / area_mm2[edge]) / (2 * math.log(_WIDTH_STEP))
        self._styles.append(colour[starts] * _WIDTHS + np.rint(thinner).clip(0, _WIDTHS - 1).astype(np.int64))
        self._inocula.append(xy[series.inoculum])

    def heading(self, row: int, column: int, text: str) -> None:
        self._headings[row, column] = text

    def row_heading(self, row: int, text: str) -> None:
        self._row_headings[row] = one_line(text, max(12, int(14 * self._cell_in[1])))

    def draw(self, page: Page, left_in: float, top_in: float, palette: Any) -> None:
        """Draw the maps, their headings and a scale bar below them. Later colours lie on top."""
        corner = np.array([left_in, top_in])
        style = np.concatenate(self._styles)
        order = np.argsort(style.astype(np.int16), kind="stable")
        used, first = np.unique(style[order], return_index=True)
        # Whole twentieths of a point, counted from the page's foot, are short numbers in a PDF.
        foot, step_in = np.array([0, page.get_figheight()]), 1 / (20 * PT_PER_IN)
        ends = np.rint((np.concatenate(self._lines)[order] + corner - foot) / step_in) * step_in + foot
        groups = np.split(ends, first[1:]) if len(used) else []
        cords = PathCollection(
            [Path(lines.reshape(-1, 2), np.tile([Path.MOVETO, Path.LINETO], len(lines))) for lines in groups],
            facecolors="none",
            edgecolors=[palette[index] for index in used // _WIDTHS],
            linewidths=np.maximum(self._thick_pt / _WIDTH_STEP ** (used % _WIDTHS), 0.2),
            capstyle="round",
            snap=False,
            transform=page.inches,
            rasterized=len(style) > _MOST_VECTOR_LINES,
        )
        page.add_artist(cords)
        page.stroke(*(np.concatenate(self._inocula) + corner).T, marker="o", fill="white", width_pt=0.5)
        for cell, text in self._headings.items():
            x_in, y_in = self._centre(*cell) + corner
            page.write(x_in, y_in - self._map_in[1] / 2 - 0.07, text, align="centre", level="baseline")
        for row, text in self._row_headings.items():
            page.write(left_in - 0.1, top_in + self._centre(row, 0)[1], text, 7.5, align="centre", angle=90)
        length_mm = round_length(self._map_in[0] / self._in_per_mm / 3)
        end_in, y_in = left_in + 0.05 + length_mm * self._in_per_mm, top_in + self.height_in + 0.07
        page.stroke([left_in + 0.05, end_in], y_in, width_pt=1.5)
        page.write(end_in + 0.05, y_in, length_text(length_mm))

    def _centre(self, row: int, column: int) -> Floats:
        return np.array([column + 0.5, row + 0.5]) * self._cell_in + [0, _HEADING_IN / 2]


def draw_key(
    page: Page, top_in: float, colours: Any, limits: tuple[float, float], ticks: dict[float, str], label: str
) -> None:
    """Draw the key to a logarithmic colour scale below a grid of maps."""
    x = Scale(limits, (PAGE_WIDTH_IN / 2 - 1.3, PAGE_WIDTH_IN / 2 + 1.7), is_log=True)
    for start_in, colour in zip(np.linspace(*x.ends_in, len(colours), endpoint=False), colours, strict=True):
        page.boxes(start_in, top_in + 0.04, x.ends_in[1], top_in + 0.13, colour)  # each over the last, so no seam shows
    draw_x_axis(page, x, top_in + 0.13, label, ticks)


def spread_evenly(items: Any, most: int) -> Any:
    """Pick at most so many items of an array, from its first to its last."""
    return items[np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def concentration_pages(results: ExperimentResults) -> Iterator[Page]:
    """Map the concentration, with a row for each scenario: a few times on the first page, and more on others."""
    series, mapped = results.series, {}
    for scenario, field in concentration_fields(results).items():
        mapped[scenario] = Field(field.segments, field.values / frame_means(series, field)[:, None])
    occupied = np.flatnonzero(series.area_mm2.any(axis=1))
    chosen = spread_evenly(occupied, _COLUMNS)
    yield _page(f"{results.name}: concentration", results, mapped, chosen, len(chosen))
    others, which = np.setdiff1d(occupied, chosen), "the other frames"
    if len(others) > _MOST_OTHER_FRAMES:
        others, which = spread_evenly(others, _MOST_OTHER_FRAMES), f"{_MOST_OTHER_FRAMES} of the other frames"
    for frames in np.array_split(others, -(-len(others) // (_COLUMNS + 1))) if len(others) else []:
        yield _page(f"{results.name}: concentration in {which}", results, mapped, frames, max(len(frames), _COLUMNS))


def _page(title: str, results: ExperimentResults, fields: dict[str, Field], frames: Ints, columns: int) -> Page:
    series, palette = results.series, [*hex_colours(relative_colours()), FATES["kept"]]
    rows = [(name, field.segments, _levels(field.values[frames])) for name, field in fields.items()]
    sources, main_source = main_sources(series, results.main_source, results.sources.get("source", ()))
    legend = [_source_entry(position, name) for position, name in enumerate(sources)] if len(sources) > 1 else []
    if legend:
        # An edge without a source has −1, and so the grey that ends the scale of concentration.
        rows.append(("main source", np.ones(len(series.edge), np.int64), len(palette) + main_source[frames]))
        palette += [entry.colour for entry in legend]

    # A single time leaves the width to the scenarios.
    across = min(len(rows), _COLUMNS) if columns == 1 else 0
    width_in = PAGE_WIDTH_IN - _LEFT_IN - MARGIN_IN
    grid = MapGrid(series, -(-len(rows) // across) if across else len(rows), across or columns, width_in)
    for position, (name, segments, levels) in enumerate(rows):
        for column, frame in enumerate(frames):
            cell = divmod(position, across) if across else (position, column)
            grid.add(*cell, series.area_mm2[frame], segments, levels[column])
            if across or not position:
                grid.heading(*cell, one_line(name, 26) if across else moment(series.time_h[frame], series.time_h))
        if not across:
            grid.row_heading(position, name)
    if across:
        title += f" at {moment(series.time_h[frames[0]])}"
    key_in = TITLE_IN + grid.height_in
    page = Page(
        title, key_in + _KEY_IN + legend_height_in(legend) + 0.05 * bool(legend), _NOTE + _SOURCE_NOTE * bool(legend)
    )
    grid.draw(page, _LEFT_IN, TITLE_IN, palette)
    draw_key(page, key_in, palette[:RELATIVE_LEVELS], RELATIVE_LIMITS, RELATIVE_TICKS, RELATIVE_LABEL)
    draw_legend(page, legend, key_in + _KEY_IN - 0.05)
    return page


def _source_entry(position: int, name: str) -> ChartLine:
    return ChartLine(label=f"from {name}", kind="curve", x=np.zeros(0), y=np.zeros(0), colour=source_colour(position))


def _levels(over_mean: Floats) -> Ints:
    """Find the level of colour of each value. The level after the last is for a frame without resource."""
    low, high = RELATIVE_LIMITS
    scaled = np.log(np.maximum(over_mean, low) / low) / np.log(high / low)
    return np.nan_to_num(np.minimum(scaled * RELATIVE_LEVELS, RELATIVE_LEVELS - 1), nan=RELATIVE_LEVELS).astype(
        np.int64
    )


# One frame on a user's axes


def plot_series(series: Series, frame: int = -1, *, axes: Axes | None = None) -> Axes:
    """Map the cords coloured by their diameter, on one scale for all frames."""
    diameter = diameter_of_area(series.area_mm2)
    unit = length_unit(diameter.max())
    scale = ScalarMappable(Normalize(0, diameter.max() / unit.size or 1), sequential_colours())
    whole = np.ones(len(series.edge), dtype=np.int64)
    axes, key = _draw(series, frame, whole, diameter[checked_frame(series, frame)] / unit.size, scale, axes)
    key.set_label(f"Diameter ({unit.name})")
    return axes


def plot_concentration(series: Series, frame: int, segments: Ints, over_mean: Floats, axes: Axes | None) -> Axes:
    """Map the concentration over the mean. `over_mean` has a value for each segment of every edge."""
    scale = relative_scale()
    axes, key = _draw(series, frame, segments, np.maximum(over_mean, RELATIVE_LIMITS[0]), scale, axes)
    label_relative_key(key)
    return axes


def plot_main_source(
    series: Series, frame: int, main_source: pd.DataFrame, axes: Axes | None, order: Iterable[str] = ()
) -> Axes:
    """Map each cord's main source. `main_source` has `time_h`, `edge` and `source`, and `order` sets the colours."""
    names, index = main_sources(series, main_source, order)
    colours = ListedColormap([source_colour(position) for position in range(len(names) or 1)])
    scale = ScalarMappable(Normalize(-0.5, colours.N - 0.5), colours.with_extremes(under=FATES["kept"]))
    whole = np.ones(len(series.edge), dtype=np.int64)
    axes, key = _draw(series, frame, whole, index[checked_frame(series, frame)].astype(float), scale, axes)
    key.set_ticks(range(len(names)), labels=[plain(name, 24) for name in names])
    key.set_label("Main source")
    return axes


def _draw(
    series: Series, frame: int, segments: Ints, values: Floats, scale: ScalarMappable, axes: Axes | None
) -> tuple[Axes, Colorbar]:
    """Draw a map and its colour bar, in place of any that adn drew on these axes before."""
    if axes is None:
        from matplotlib import pyplot  # so that a notebook shows the figure

        axes = pyplot.subplots(layout="constrained")[1]
    for earlier in axes.get_children():
        if earlier.get_gid() == _DRAWN:
            earlier.remove()
    users_own = set(axes.get_children())
    area = series.area_mm2[frame]
    edge = np.repeat(np.arange(len(segments)), segments)
    shown = area[edge] > 0
    edge = edge[shown]
    along = (position_in_group(segments)[shown, None] + [0, 1]) / segments[edge, None]
    source, target = series.xy_mm[series.source[edge], None], series.xy_mm[series.target[edge], None]
    thickest_pt = np.clip(120 * width_factor(series) / math.sqrt(max((area > 0).sum(), 1)), 0.6, 3)
    cords = LineCollection(
        list(source + along[..., None] * (target - source)),
        array=values[shown],
        cmap=scale.cmap,
        norm=scale.norm,
        linewidths=np.clip(thickest_pt * np.sqrt(area[edge] / thick_area_mm2(series)), 0.4, thickest_pt),
        capstyle="round",
    )
    axes.add_collection(cords, autolim=False)
    axes.plot(*series.xy_mm[series.inoculum].T, "o", markerfacecolor="white", markeredgecolor=INK)
    centre, size = bounds(series)
    low, high = centre - 0.55 * size, centre + 0.55 * size
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(high[1], low[1]) if series.y_down else (low[1], high[1]),
        aspect="equal",
        title=moment(series.time_h[frame], series.time_h),
    )
    axes.set_axis_off()
    scale_bar(axes)
    for artist in set(axes.get_children()) - users_own:
        artist.set_gid(_DRAWN)
    return axes, _colour_bar(axes, scale)


def _colour_bar(axes: Axes, scale: ScalarMappable) -> Colorbar:
    """Add a colour bar beside the axes, or draw it in the place of their earlier one, which outlasts `clear()`."""
    figure, gid = axes.figure, f"{_DRAWN} {id(axes)}"
    if earlier := next((each for each in figure.axes if each.get_gid() == gid), None):
        earlier.clear()
        earlier.set_axes_locator(None)  # type: ignore[arg-type]  # each bar would wrap the last one's
        return figure.colorbar(scale, cax=earlier)
    bar = figure.colorbar(scale, ax=axes, shrink=0.7)
    bar.ax.set_gid(gid)
    return bar
