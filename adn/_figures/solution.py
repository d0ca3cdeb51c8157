"""The concentration in any network: maps, and profiles along a path."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from adn._arrays import Floats, Ints, position_in_group
from adn._errors import InputError
from adn._figures.layout import edge_points, node_positions
from adn._figures.palette import COLOUR_MAP, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, plain, scale_bar, styled
from adn._transport.problem import Mesh

_MOST_LABELS = 20


class _ShownFigure(Figure):
    """Shows itself in a notebook, whether or not pyplot is in use."""

    @styled()
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def _title(time: float) -> str:
    return "steady state" if time == math.inf else f"t = {time:g}"


@styled()
def concentration_maps(
    mesh: Mesh, area: Floats, node: Sequence[object], xy: Floats | None, fields: dict[float, Floats]
) -> Figure:
    """One panel per time, on one colour scale. Widths follow the edges' diameters."""
    if not len(area) or not fields:
        raise InputError("There is nothing to draw: no edge, or no time.")
    to_scale, xy = xy is not None, node_positions(mesh) if xy is None else xy
    lines = edge_points(mesh, xy)
    low, high = lines.min(axis=(0, 1)), lines.max(axis=(0, 1))
    margin = 0.1 * (high - low).max() or 1
    span = high - low + 2 * margin
    columns = 1 if span[0] > 3 * span[1] else 2 if len(fields) == 4 else min(len(fields), 3)
    rows = math.ceil(len(fields) / columns)
    height = min((PAGE_WIDTH_IN - 1) / columns * span[1] / span[0], 4.5) + 0.25
    figure = _ShownFigure(figsize=(PAGE_WIDTH_IN, max(rows * height, 1.6)), layout="constrained")
    widest = np.clip(90 / columns / math.sqrt(len(area)), 0.6, 6)
    widths = np.repeat(widest * np.maximum(np.sqrt(area / area.max()), 0.2), mesh.segments)
    scale = Normalize(0, max(max(field.max() for field in fields.values()), 1e-300))
    for number, (time, field) in enumerate(fields.items(), 1):
        axes = figure.add_subplot(rows, columns, number, aspect="equal", title=_title(time))
        drawn = LineCollection(lines, linewidths=widths, array=field, cmap=COLOUR_MAP, norm=scale)  # type: ignore[arg-type]
        drawn.set(capstyle="round", rasterized=len(field) > 20_000)
        axes.add_collection(drawn)
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
        axes.set_axis_off()
        if len(node) <= _MOST_LABELS:
            axes.scatter(xy[:, 0], xy[:, 1], s=9, color="white", edgecolors=INK, linewidths=0.5, zorder=3)
            for name, place in zip(node, xy, strict=True):
                axes.annotate(plain(name, 12), place, xytext=(4, 5), textcoords="offset points", color=INK)
        if to_scale and number == 1:
            scale_bar(axes, unit="")
    figure.colorbar(drawn, ax=figure.axes, label="concentration", shrink=0.9, aspect=12 * figure.get_figheight())
    return figure


@styled()
def concentration_profiles(mesh: Mesh, path: Ints, node: Sequence[object], fields: dict[float, Floats]) -> Figure:
    """One line per time. An edge is turned round where that joins it to its neighbour in the path."""
    if not len(path) or not fields:
        raise InputError("There is nothing to draw: no edge, or no time.")
    ends = np.column_stack([mesh.source[path], mesh.target[path]])
    turned = np.zeros(len(path), bool)
    turned[0] = len(path) > 1 and ends[0, 1] not in ends[1]
    for k in range(1, len(path)):
        turned[k] = ends[k, 0] != ends[k - 1, int(not turned[k - 1])] == ends[k, 1]
    ends[turned] = ends[turned, ::-1]
    counts = mesh.segments[path]
    within = position_in_group(counts)
    segments = np.repeat(mesh.first_segment[path], counts)
    segments += np.where(np.repeat(turned, counts), np.repeat(counts, counts) - 1 - within, within)
    bounds = np.append(0, np.cumsum(mesh.segment_length[segments]))

    figure = _ShownFigure(figsize=(PAGE_WIDTH_IN, 2.8), layout="constrained")
    axes = figure.add_subplot(xlabel="distance along the edges", ylabel="concentration", xlim=(0, bounds[-1]))
    for time, field in fields.items():
        axes.stairs(field[segments], bounds, baseline=None, label=_title(time), linewidth=1.2)
    if len(path) <= _MOST_LABELS:
        places = np.append(0, np.cumsum(mesh.length[path]))
        top = axes.secondary_xaxis("top")
        top.set_xticks(places, [plain(node[at], 12) for at in (*ends[:, 0], ends[-1, 1])])
        axes.vlines(places[1:-1], 0, 1, transform=axes.get_xaxis_transform(), color=GREY, linewidth=0.4)
    figure.legend(loc="outside right upper")
    return figure
