"""A label's maps through time, and its measured signal beside the fitted one."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from adn._analysis.results import LabelResults
from adn._core.arrays import Floats
from adn._core.series import Series
from adn._figures.axes import MARGIN_IN, TITLE_IN, axes_at, tick_labels, titled_figure
from adn._figures.fields import log_range
from adn._figures.maps import MapGrid
from adn._figures.palette import COLOUR_LEVELS, COLOUR_MAP, COLOURS, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, styled
from adn._figures.wording import log_ticks, moment, percent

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
    figure, top_in = titled_figure(label.name, TITLE_IN + height_in, note), TITLE_IN
    for block in blocks:
        block.draw(figure, top_in)
        top_in += block.height_in
    if fitted and label.compared is not None and label.fit is not None:
        _draw_agreement(figure, top_in + 0.25, label.compared, label.fit.iloc[0])
    return figure


class _LabelMaps:
    """A row of maps for each of a table's `columns`, at a few of its times and on one colour scale."""

    def __init__(self, series: Series, table: pd.DataFrame, columns: dict[str, str], unit: str) -> None:
        times = table.time_h.unique()
        self._times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))]
        self._headings, self._unit = list(columns.values()), unit
        width_in = PAGE_WIDTH_IN - _LEFT_IN - MARGIN_IN
        self._grid = MapGrid(series, len(columns), len(self._times), width_in)
        self.height_in = self._grid.height_in + _KEY_IN

        table = table[table.time_h.isin(self._times)]
        time, edge = np.searchsorted(self._times, table.time_h), pd.Index(series.edge).get_indexer(table.edge)
        per_mm = np.full((len(columns), len(self._times), len(series.edge)), np.nan)
        per_mm[:, time, edge] = table[list(columns)].to_numpy().T / series.length_mm[edge]
        self._norm = LogNorm(*log_range([per_mm]))
        for row, column in np.ndindex(per_mm.shape[:2]):
            values = per_mm[row, column]
            scaled = np.asarray(self._norm(np.fmax(values, self._norm.inverse(0.0))))
            level = (scaled * COLOUR_LEVELS).clip(0, COLOUR_LEVELS - 1).astype(np.int64)
            area = _area_mm2(series, self._times[column]) * np.isfinite(values)
            self._grid.add(row, column, area, np.ones(len(values), np.int64), level)

    def draw(self, figure: Figure, top_in: float) -> None:
        grid = self._grid
        axes = axes_at(figure, _LEFT_IN, top_in, grid.width_in, grid.height_in)
        for column, time_h in enumerate(self._times):
            grid.heading(axes, 0, column, moment(time_h, self._times))
        for row, heading in enumerate(self._headings):
            axes.text(-0.1, grid.centre(row, 0)[1], heading, rotation=90, ha="center", va="center")
        colours = mpl.colormaps[COLOUR_MAP].resampled(COLOUR_LEVELS)
        grid.draw(axes, colours(np.arange(COLOUR_LEVELS)))
        key = axes_at(figure, PAGE_WIDTH_IN / 2 - 1.3, top_in + grid.height_in + 0.04, 3.0, 0.09)
        bar = figure.colorbar(ScalarMappable(self._norm, colours), key, orientation="horizontal", extend="both")
        bar.set_ticks(log_ticks(*key.get_xlim()))
        key.xaxis.set_major_formatter(tick_labels())
        key.xaxis.set_minor_locator(NullLocator())
        key.set_xlabel(f"{self._unit} (logarithmic scale)")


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
