"""A label's maps through time, and its measured signal beside the fitted one."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from adn._analysis.results import LabelResults
from adn._core.arrays import Floats
from adn._core.series import Series
from adn._figures.fields import hex_colours, log_range, sequential_colours
from adn._figures.maps import MapGrid, draw_key, spread_evenly
from adn._figures.page import MARGIN_IN, TITLE_IN, Page, axes_at
from adn._figures.palette import COLOUR_LEVELS, COLOURS, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, styled
from adn._figures.wording import log_ticks, moment, number, percent

_MOST_TIMES = 5
_LEFT_IN, _KEY_IN, _PLOT_IN = 0.3, 0.6, 2.0
_MOST_VECTOR_POINTS = 5000
_NOTE = "Line width follows thickness, not to scale. ○ inoculum."


@styled()
def label_figure(label: LabelResults) -> Figure:
    """Map the predicted label and, if it was measured, the signal and its fit."""
    predicted = label.predicted.assign(total=label.predicted.amount + label.predicted.delivered)
    blocks = [_LabelMaps(label.series, predicted, {"total": "Predicted"}, "Share of the label per mm, moving or fixed")]
    note, fitted = _NOTE, label.compared is not None and label.compared.fitted.notna().all()
    if label.compared is not None:
        rows = {"signal": "Measured"} | ({"fitted": "Fitted"} if fitted else {})
        blocks.append(_LabelMaps(label.series, label.compared, rows, "Signal per mm"))
        note += (
            " The top row is at the stated settings, and not fitted. Edges without a measurement are left out below."
        )
    height_in = sum(block.height_in for block in blocks) + fitted * (_PLOT_IN + 0.75)
    figure, top_in = Page(label.name, TITLE_IN + height_in, note), TITLE_IN
    for block in blocks:
        block.draw(figure, top_in)
        top_in += block.height_in
    if fitted and label.compared is not None and label.fit is not None:
        _draw_agreement(figure, top_in + 0.25, label.compared, label.fit.iloc[0])
    return figure


class _LabelMaps:
    """A row of maps for each of a table's `columns`, at a few of its times and on one colour scale."""

    def __init__(self, series: Series, table: pd.DataFrame, columns: dict[str, str], unit: str) -> None:
        self._times = spread_evenly(table.time_h.unique(), _MOST_TIMES)
        self._headings, self._unit = list(columns.values()), unit
        width_in = PAGE_WIDTH_IN - _LEFT_IN - MARGIN_IN
        self._grid = MapGrid(series, len(columns), len(self._times), width_in)
        self.height_in = self._grid.height_in + _KEY_IN

        table = table[table.time_h.isin(self._times)]
        time, edge = np.searchsorted(self._times, table.time_h), pd.Index(series.edge).get_indexer(table.edge)
        per_mm = np.full((len(columns), len(self._times), len(series.edge)), np.nan)
        per_mm[:, time, edge] = table[list(columns)].to_numpy().T / series.length_mm[edge]
        self._limits = low, high = log_range([per_mm])
        for row, column in np.ndindex(per_mm.shape[:2]):
            values = per_mm[row, column]
            scaled = np.log(np.fmax(values, low) / low) / np.log(high / low)
            level = (scaled * COLOUR_LEVELS).clip(0, COLOUR_LEVELS - 1).astype(np.int64)
            area = _area_mm2(series, self._times[column]) * np.isfinite(values)
            self._grid.add(row, column, area, np.ones(len(values), np.int64), level)

    def draw(self, page: Page, top_in: float) -> None:
        grid, colours = self._grid, hex_colours(sequential_colours())
        for column, time_h in enumerate(self._times):
            grid.heading(0, column, moment(time_h, self._times))
        for row, heading in enumerate(self._headings):
            grid.row_heading(row, heading)
        grid.draw(page, _LEFT_IN, top_in, colours)
        ticks = {tick: number(tick) for tick in log_ticks(*self._limits)}
        draw_key(page, top_in + grid.height_in, colours, self._limits, ticks, f"{self._unit} (logarithmic scale)")


def _area_mm2(series: Series, time_h: float) -> Floats:
    frame = int(np.searchsorted(series.time_h, time_h))
    return series.area_mm2[max(frame - 1, 0) : frame + 1].max(axis=0)


def _draw_agreement(figure: Figure, top_in: float, compared: pd.DataFrame, fit: pd.Series) -> None:
    """Plot measured against fitted on square-root axes, where counting noise is even and zero can be shown."""
    limits = min(compared.signal.min(), 0), 1.05 * compared[["signal", "fitted", "fitted_by_diffusion"]].max().max()
    roots = (lambda value: np.sign(value) * np.sqrt(np.abs(value)), lambda root: root * np.abs(root))
    ticks = [0, *(float(f"{share * limits[1]:.1g}") for share in (0.04, 0.25, 0.7))]
    for left_in, column, title, explained, colour in (
        (1.1, "fitted", "With growth’s flow", fit.explained, COLOURS[0]),
        (4.4, "fitted_by_diffusion", "Diffusion alone", fit.explained_by_diffusion, GREY),
    ):
        axes = axes_at(figure, left_in, top_in, _PLOT_IN, _PLOT_IN)
        axes.set_xscale("function", functions=roots)
        axes.set_yscale("function", functions=roots)
        axes.plot([0, limits[1]], [0, limits[1]], color=INK, linewidth=0.5)
        many = len(compared) > _MOST_VECTOR_POINTS
        axes.plot(compared[column], compared.signal, ".", color=colour, alpha=0.5, mew=0, ms=4, rasterized=many)
        axes.set(xlim=limits, ylim=limits, xticks=ticks, yticks=ticks)
        axes.set(xlabel="Fitted signal (square-root scale)", ylabel="Measured signal")
        axes.set_title(f"{title} explains {percent(max(explained, 0))}")
