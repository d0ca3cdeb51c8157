"""Maps of a colony: grids of them for the workflow's figures, and single ones on a user's axes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path

from adn._analysis.results import ExperimentResults
from adn._core.arrays import Floats, Ints, position_in_group
from adn._core.series import Series, checked_frame, diameter_of_area
from adn._core.units import length_text, length_unit
from adn._figures.axes import MARGIN_IN, TITLE_IN, axes_at, titled_figure
from adn._figures.fields import (
    HEADLINE_RUN,
    RELATIVE_LEVELS,
    RELATIVE_LIMITS,
    Field,
    bounds,
    concentration_fields,
    frame_means,
    hex_colours,
    label_relative_key,
    map_xy_mm,
    relative_colours,
    relative_scale,
    sequential_colours,
    thick_area_mm2,
    width_factor,
)
from adn._figures.palette import FATES, INK
from adn._figures.style import PAGE_WIDTH_IN, plain, round_length, scale_bar
from adn._figures.wording import moment

_HEADING_IN, _GAP_IN, _TALLEST_IN = 0.2, 0.06, 2.6
_WIDTH_STEP, _WIDTHS = 1.35, 8
_MOST_VECTOR_LINES = 400_000
_COLUMNS = 4
_LEFT_IN, _KEY_IN = 0.3, 0.7
_NOTE = "All maps share one colour scale and one size. Line width follows thickness, not to scale. ○ inoculum."
_NOTE += f" The {HEADLINE_RUN}’s maps come from the incompressible solver, and the others from each scenario’s own."


class MapGrid:
    """Maps of one series in a grid, all to one scale. Positions are in inches from the top left corner, and upward.

    The maps share one pair of axes, and all lines of one colour and width are one path. Matplotlib's cost is per
    axes and per path, so some hundred thousand segments are drawn quickly.
    """

    def __init__(self, series: Series, rows: int, columns: int, width_in: float) -> None:
        self.series, self.width_in = series, width_in
        self._xy_mm, size_mm = map_xy_mm(series), bounds(series)[1]
        self._in_per_mm = min((width_in / columns - _GAP_IN) / size_mm[0], _TALLEST_IN / size_mm[1])
        self._map_in = size_mm * self._in_per_mm
        self._cell_in = np.array([width_in / columns, self._map_in[1] + _HEADING_IN + _GAP_IN])
        self.height_in = rows * self._cell_in[1]
        self._thick_mm2 = thick_area_mm2(series)
        spacing_pt = 72 * self._map_in.max() / math.sqrt((series.area_mm2 > 0).sum(axis=1).max())
        self._thick_pt = float(np.clip(0.7 * spacing_pt * width_factor(series), 0.4, 2.5))
        self._lines: list[Floats] = []
        self._styles: list[Ints] = []
        self._inocula: list[Floats] = []

    def add(self, row: int, column: int, area_mm2: Floats, segments: Ints, colour: Ints) -> None:
        """Add one map of the edges with an area. `colour` indexes the palette for each segment of every edge."""
        series = self.series
        xy = self._xy_mm * self._in_per_mm + self.centre(row, column)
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

    def centre(self, row: int, column: int) -> Floats:
        return np.array([column + 0.5, -row - 0.5]) * self._cell_in - [0, _HEADING_IN / 2]

    def heading(self, axes: Axes, row: int, column: int, text: str) -> None:
        x, y = self.centre(row, column)
        axes.text(x, y + self._map_in[1] / 2 + 0.07, text, ha="center", fontsize=7)

    def draw(self, axes: Axes, palette: Any) -> None:
        """Draw the maps on `axes`, which has the grid's size. Later colours lie on top."""
        axes.set(xlim=(0, self.width_in), ylim=(-self.height_in, 0))
        axes.set_axis_off()
        style = np.concatenate(self._styles)
        order = np.argsort(style.astype(np.int16), kind="stable")
        used, first = np.unique(style[order], return_index=True)
        # Whole fiftieths of a point are short numbers in a PDF.
        ends = np.rint(np.concatenate(self._lines)[order] * 3600) / 3600
        groups = np.split(ends, first[1:]) if len(used) else []
        cords = PathCollection(
            [Path(lines.reshape(-1, 2), np.tile([Path.MOVETO, Path.LINETO], len(lines))) for lines in groups],
            facecolors="none",
            edgecolors=[palette[index] for index in used // _WIDTHS],
            linewidths=np.maximum(self._thick_pt / _WIDTH_STEP ** (used % _WIDTHS), 0.2),
            capstyle="round",
            snap=False,
            clip_on=False,
            rasterized=len(style) > _MOST_VECTOR_LINES,
        )
        axes.add_collection(cords, autolim=False)
        x, y = np.concatenate(self._inocula).T
        axes.plot(x, y, "o", markerfacecolor="white", markeredgecolor=INK, markeredgewidth=0.5, clip_on=False)
        self._draw_scale_bar(axes)

    def _draw_scale_bar(self, axes: Axes) -> None:
        length_mm = round_length(self._map_in[0] / self._in_per_mm / 3)
        end, y = 0.05 + length_mm * self._in_per_mm, -self.height_in - 0.07
        axes.plot([0.05, end], [y, y], color=INK, linewidth=1.5, solid_capstyle="butt", clip_on=False)
        axes.text(end + 0.05, y, length_text(length_mm), va="center", fontsize=7)


def concentration_pages(results: ExperimentResults) -> Iterator[Figure]:
    """Map the concentration, with a row for each scenario: a few times on the first page, and the rest on others."""
    series = results.series
    fields = {
        scenario: Field(field.segments, field.values / frame_means(series, field)[:, None])
        for scenario, field in concentration_fields(results).items()
    }
    occupied = np.flatnonzero(series.area_mm2.any(axis=1))
    chosen = occupied[np.unique(np.linspace(0, len(occupied) - 1, _COLUMNS).round().astype(int))]
    yield _page(f"{results.name}: concentration", series, fields, chosen, len(chosen))
    others = np.setdiff1d(occupied, chosen)
    for frames in np.array_split(others, -(-len(others) // (_COLUMNS + 1))) if len(others) else []:
        title = f"{results.name}: concentration in the other frames"
        yield _page(title, series, fields, frames, max(len(frames), _COLUMNS))


def _page(title: str, series: Series, fields: dict[str, Field], frames: Ints, columns: int) -> Figure:
    # A single time leaves the width to the scenarios.
    across = min(len(fields), _COLUMNS) if columns == 1 else 0
    rows = -(-len(fields) // across) if across else len(fields)
    grid = MapGrid(series, rows, across or columns, PAGE_WIDTH_IN - _LEFT_IN - MARGIN_IN)
    if across:
        title += f" at {moment(series.time_h[frames[0]])}"
    figure = titled_figure(title, TITLE_IN + grid.height_in + _KEY_IN, _NOTE)
    axes = axes_at(figure, _LEFT_IN, TITLE_IN, grid.width_in, grid.height_in)
    longest = max(12, int(14 * grid.height_in / rows))
    for position, (scenario, field) in enumerate(fields.items()):
        if not across:
            y = grid.centre(position, 0)[1]
            axes.text(-0.1, y, plain(scenario, longest), rotation=90, ha="center", va="center")
        for column, frame in enumerate(frames):
            cell = divmod(position, across) if across else (position, column)
            grid.add(*cell, series.area_mm2[frame], field.segments, _levels(field.values[frame]))
            if across or not position:
                grid.heading(
                    axes, *cell, plain(scenario, 26) if across else moment(series.time_h[frame], series.time_h)
                )
    grid.draw(axes, [*hex_colours(relative_colours()), FATES["kept"]])

    key = axes_at(figure, PAGE_WIDTH_IN / 2 - 1.3, TITLE_IN + grid.height_in + 0.04, 3.0, 0.09)
    bar = figure.colorbar(relative_scale(), key, orientation="horizontal")
    label_relative_key(bar)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
    return figure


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
    axes = _draw(series, frame, whole, diameter[checked_frame(series, frame)] / unit.size, scale, axes)
    axes.figure.colorbar(scale, ax=axes, shrink=0.7, label=f"Diameter ({unit.name})")
    return axes


def plot_concentration(series: Series, frame: int, segments: Ints, over_mean: Floats, axes: Axes | None) -> Axes:
    """Map the concentration over the mean. `over_mean` has a value for each segment of every edge."""
    scale = relative_scale()
    axes = _draw(series, frame, segments, np.maximum(over_mean, RELATIVE_LIMITS[0]), scale, axes)
    label_relative_key(axes.figure.colorbar(scale, ax=axes, shrink=0.7))
    return axes


def _draw(series: Series, frame: int, segments: Ints, values: Floats, scale: ScalarMappable, axes: Axes | None) -> Axes:
    if axes is None:
        from matplotlib import pyplot  # so that a notebook shows the figure

        axes = pyplot.subplots(layout="constrained")[1]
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
    return axes
