"""What all maps share: results as arrays over frames and edges, colour scales, extent and line widths."""

from collections.abc import Iterable
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm
from matplotlib.ticker import NullLocator

from adn._analysis.results import ExperimentResults
from adn._core.arrays import Floats, Ints
from adn._core.series import Series
from adn._figures.palette import COLOUR_LEVELS, COLOUR_MAP, COLOURS, STARVED_TO_RICH

HEADLINE_RUN = "headline"
_MOST_DECADES = 3
_TYPICAL_WIDTH = 0.45  # over the greatest, in a network of cords

# A cord's concentration over the colony's mean in that frame. Growth's flow keeps most cords of a real colony within
# a factor of two of the mean. Every map has this one scale, so that frames and experiments can be compared.
RELATIVE_LIMITS = (1 / 3, 3.0)
RELATIVE_LEVELS = 33  # odd, so that the mean has a colour of its own
RELATIVE_TICKS = {1 / 3: "≤ 1/3\nstarved", 0.5: "1/2", 1.0: "1\nthe mean", 2.0: "2", 3.0: "≥ 3\nrich"}
RELATIVE_LABEL = "Concentration over the colony’s mean in that frame"


@dataclass(frozen=True, eq=False)
class Field:
    """A quantity along the cords: `values[frame, segment]`, or NaN. `segments` counts the segments of each edge."""

    segments: Ints
    values: Floats


def concentration_fields(results: ExperimentResults) -> dict[str, Field]:
    """Make one field for the headline and one for each scenario; they may cut the edges into different segments."""
    series, fields = results.series, {}
    headline = {HEADLINE_RUN: results.headline_concentration} if len(results.headline_concentration) else {}
    for scenario, table in (headline | results.concentration).items():
        edge, segment = _edge_index(series, table), table["segment"].to_numpy(dtype=np.int64)
        segments = np.ones(len(series.edge), dtype=np.int64)
        np.maximum.at(segments, edge, segment + 1)
        values = np.full((len(series.time_h), segments.sum()), np.nan)
        first = np.cumsum(segments) - segments
        values[_frame_index(series, table["time_h"]), first[edge] + segment] = table["concentration"]
        fields[scenario] = Field(segments, values)
    return fields


def frame_means(series: Series, field: Field) -> Floats:
    """Compute the colony's mean concentration in each frame, NaN where it holds no resource."""
    sums = np.add.reduceat(np.nan_to_num(field.values), np.cumsum(field.segments) - field.segments, axis=1)
    amount = (sums * series.area_mm2 * series.length_mm / field.segments).sum(axis=1)
    return np.where(amount > 0, amount, np.nan) / series.volume_mm3


def speeds(results: ExperimentResults) -> Floats:
    """Arrange the speeds by frame and edge. Each is that of the interval that ends at the frame, or NaN."""
    series, table = results.series, results.currents
    values = np.full(series.area_mm2.shape, np.nan)
    values[_frame_index(series, table["end_h"]), _edge_index(series, table)] = table["velocity_mm_per_h"].abs()
    return values


def main_sources(series: Series, table: pd.DataFrame, order: Iterable[str] = ()) -> tuple[list[str], Ints]:
    """Name the sources in a table of main sources, and index them by frame and edge. −1 stands for none.

    `order` lists the sources as sources.csv does, so that each has one colour in all figures and in the report.
    """
    index = np.full(series.area_mm2.shape, -1)
    if table.empty:
        return [], index
    names = pd.Index(list(dict.fromkeys([*order, *table["source"].unique()])))
    codes = names.get_indexer(pd.Index(table["source"]))
    index[_frame_index(series, table["time_h"]), _edge_index(series, table)] = codes
    inocula = set(series.node[series.inoculum])
    return [f"inoculum {name}" if name in inocula else name for name in names], index


def source_colour(position: int) -> str:
    """Choose a source's colour. After the palette's own come those of a longer one."""
    return [*COLOURS, *hex_colours(mpl.colormaps["tab20b"])[::2]][position % (len(COLOURS) + 10)]


def relative_colours() -> Colormap:
    return LinearSegmentedColormap.from_list("starved to rich", STARVED_TO_RICH, RELATIVE_LEVELS)


def relative_scale() -> ScalarMappable:
    return ScalarMappable(LogNorm(*RELATIVE_LIMITS), relative_colours())


def sequential_colours() -> Colormap:
    return mpl.colormaps[COLOUR_MAP].resampled(COLOUR_LEVELS)


def hex_colours(colours: Colormap) -> list[str]:
    return [mpl.colors.to_hex(colour) for colour in colours(np.arange(colours.N))]


def label_relative_key(bar: Colorbar) -> None:
    bar.set_ticks(list(RELATIVE_TICKS), labels=list(RELATIVE_TICKS.values()))
    for axis in (bar.ax.xaxis, bar.ax.yaxis):
        axis.set_minor_locator(NullLocator())
    bar.set_label(RELATIVE_LABEL)


def log_range(arrays: list[Floats]) -> tuple[float, float]:
    """Choose the ends of a logarithmic colour scale that a few extreme values do not stretch."""
    samples = [array.ravel()[:: array.size // 100_000 + 1] for array in arrays]
    positive = np.concatenate([sample[sample > 0] for sample in samples])
    if not len(positive):
        return 0.1, 1.0
    low, high = np.quantile(positive, [0.02, 0.998])
    low = max(low, high / 10**_MOST_DECADES)
    widening = max(1.0, np.sqrt(3 * low / high))  # or rounding error in a uniform field would fill the scale
    return float(low / widening), float(high * widening)


def bounds(series: Series) -> tuple[Floats, Floats]:
    """Find the centre and the size of all that a map shows. Neither side is under 40% of the other."""
    xy = series.xy_mm[series.inoculum | (series.degree(series.area_mm2.max(axis=0) > 0) > 0)]
    size = np.ptp(xy, axis=0)
    return xy.min(axis=0) + size / 2, np.maximum(size, 0.4 * size.max() or 1.0)


def map_xy_mm(series: Series) -> Floats:
    """Place the nodes on a map whose y rises: from its centre, and the same way up as the colony's pictures."""
    return (series.xy_mm - bounds(series)[0]) * [1, -1 if series.y_down else 1]


def thick_area_mm2(series: Series) -> float:
    """Choose the cross-section that is drawn at the full line width."""
    return float(np.quantile(series.area_mm2[series.area_mm2 > 0], 0.995))


def width_factor(series: Series) -> float:
    """Choose how far to thin all lines so that they stay apart where most edges are equally thick, as hyphae are."""
    typical = np.sqrt(np.median(series.area_mm2[series.area_mm2 > 0]) / thick_area_mm2(series))
    return float(min(1.0, _TYPICAL_WIDTH / typical))


def _edge_index(series: Series, table: pd.DataFrame) -> Ints:
    codes, names = table["edge"].factorize()
    return pd.Index(series.edge, dtype="str").get_indexer(names)[codes]


def _frame_index(series: Series, time_h: pd.Series) -> Ints:
    return np.searchsorted((series.time_h[1:] + series.time_h[:-1]) / 2, time_h.to_numpy(dtype=float))
