"""The plots of a `Solution`: maps, with a layout for a network that has no positions, and profiles along a path."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from adn._core.arrays import Floats, Ints, position_in_group
from adn._core.errors import InputError
from adn._figures.palette import COLOUR_MAP, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, plain, scale_bar, styled
from adn._solver.problem import Mesh, connected_parts

_LANDMARKS = 30
_MOST_RELAXED = 400  # nodes
_MOST_LABELS = 20


class _ShownFigure(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot is in use."""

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
    """Draw one map per time, on one colour scale. Widths follow the edges' diameters."""
    if not len(area) or not fields:
        raise InputError("There is nothing to draw: no edge, or no time.")
    to_scale, xy = xy is not None, _node_positions(mesh) if xy is None else xy
    lines = _edge_points(mesh, xy)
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
    """Draw one profile per time. An edge is turned round where that joins it to its neighbour in the path."""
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


def _node_positions(mesh: Mesh) -> Floats:
    """Lay the nodes out so that distances on the page follow those through the network."""
    count = mesh.node_count
    typical = float(np.median(mesh.length))
    # Parts are chained together, and no edge is so short or long that others cannot be seen.
    heads = np.unique(connected_parts(count, mesh.source, mesh.target), return_index=True)[1]
    pairs = np.sort([np.r_[mesh.source, heads[:-1]], np.r_[mesh.target, heads[1:]]], axis=0)
    length = np.r_[np.clip(mesh.length, typical / 3, typical * 5), np.full(len(heads) - 1, typical)]
    pairs, first = np.unique(pairs, axis=1, return_index=True)
    graph = csr_array((length[first], pairs), shape=(count, count))

    # Classical scaling from a few far-flung nodes (Brandes and Pich's pivot MDS).
    distances = dijkstra(graph, directed=False, indices=[0])
    while len(distances) < min(_LANDMARKS, count):
        farthest = distances.min(axis=0).argmax()
        distances = np.vstack([distances, dijkstra(graph, directed=False, indices=farthest)])
    centred = distances**2 - (distances**2).mean(axis=0)
    _, sizes, directions = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    xy = np.zeros((count, 2))
    xy[:, : len(sizes[:2])] = directions[:2].T * np.sqrt(sizes[:2])
    xy *= np.where(xy[0] > 0, -1, 1)
    return _relaxed(xy, dijkstra(graph, directed=False)) if 2 < count <= _MOST_RELAXED else xy


def _relaxed(xy: Floats, distance: Floats) -> Floats:
    """Improve a layout by stress majorisation, which parts the twigs that classical scaling leaves together."""
    xy = xy + np.random.default_rng(0).normal(0, 1e-4 * np.ptp(xy), xy.shape)
    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(100):
        apart = np.hypot(*(xy.T[:, None] - xy.T[:, :, None]))
        pull = np.divide(weight * distance, apart, out=np.zeros_like(apart), where=apart > 0)
        xy = inverse @ (pull.sum(axis=1)[:, None] * xy - pull @ xy)
    return xy


def _edge_points(mesh: Mesh, xy: Floats) -> Floats:
    """Place points along each segment. Parallel edges bow apart, and a self-loop is a circle."""
    pair = np.sort([mesh.source, mesh.target], axis=0)
    _, group, sizes = np.unique(pair[0] * mesh.node_count + pair[1], return_inverse=True, return_counts=True)
    rank = np.empty(len(group))
    rank[np.argsort(group, kind="stable")] = position_in_group(sizes)
    bow = (rank - (sizes[group] - 1) / 2) / sizes[group] * np.sign(mesh.target - mesh.source)
    looped = mesh.source == mesh.target

    place = xy[:, 0] + 1j * xy[:, 1]
    edge = np.repeat(np.arange(len(group)), mesh.segments)[:, None]
    points = max(2, 1 + 24 // mesh.segments[bow.astype(bool) | looped].min(initial=100))
    along = (position_in_group(mesh.segments)[:, None] + np.linspace(0, 1, points)) / mesh.segments[edge]
    start, chord = place[mesh.source], place[mesh.target] - place[mesh.source]
    line = start[edge] + chord[edge] * (along + 2j * bow[edge] * along * (1 - along))
    if looped.any():
        radius = 0.15 * (np.median(np.abs(chord[~looped])) if not looped.all() else 1) * (1 + rank / 2)
        outward = np.exp(1j * np.angle(start - place.mean()))
        line += (looped * radius * outward)[edge] * (1 - np.exp(2j * np.pi * along))
    return np.stack([line.real, line.imag], axis=-1)
