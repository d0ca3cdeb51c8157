"""Maps of concentration and delivery in a network of vessels."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from adn._core.arrays import Floats
from adn._figures.axes import tick_labels
from adn._figures.palette import COLOUR_MAP, COLOURS, INK
from adn._figures.style import PAGE_WIDTH_IN, plain, round_length, styled
from adn._networks.vessels.model import Vessels

_MOST_VECTOR_LINES = 60_000


@styled()
def vascular_figure(network: Vessels, profiles: Floats, vessels: pd.DataFrame, nodes: pd.DataFrame) -> Figure:
    """Draw both maps, seen along the network's thinnest axis. `profiles[vessel, segment]` is the concentration."""
    extent = np.ptp(network.xyz_mm[np.r_[network.source, network.target]], axis=0)
    depth = 2 - int(extent[::-1].argmin())
    xy, size = np.delete(network.xyz_mm, depth, axis=1), np.delete(extent, depth)
    shape = float(np.clip(size[1] / size[0], 0.25, 1.6)) if size[0] else 1.0
    figure = Figure(figsize=(PAGE_WIDTH_IN, 1.35 + PAGE_WIDTH_IN / 2.1 * shape), layout="constrained")
    view = f", seen along {'xyz'[depth]}" if extent[depth] else ""
    total = vessels["delivery_nmol_per_s"].sum()
    figure.suptitle(f"{plain(Path(network.label).name)}{view}: {total:.4g} nmol/s delivered", x=0.01, ha="left")

    along = np.linspace(0, 1, profiles.shape[1] + 1)[None, :, None]
    points = xy[network.source, None] * (1 - along) + xy[network.target, None] * along
    far_first = np.argsort(network.xyz_mm[network.source, depth] + network.xyz_mm[network.target, depth], kind="stable")
    lines = np.stack([points[:, :-1], points[:, 1:]], axis=2)[far_first].reshape(-1, 2, 2)
    diameter = vessels["diameter_um"].to_numpy()[far_first]
    widest_pt = np.clip(130 / np.sqrt(len(diameter)), 0.6, 5)
    widths = np.repeat(np.maximum(widest_pt * diameter / diameter.max(), 0.5), profiles.shape[1])

    mean = profiles.mean(axis=1)
    per_concentration = (vessels["delivery_nmol_per_s"] / vessels["length_mm"]).to_numpy() / np.where(mean > 0, mean, 1)
    shown = {
        "Concentration (nmol/mm³)": profiles,
        "Delivery per length (pmol/s per mm)": 1000 * profiles * per_concentration[:, None],
    }
    for axes, (label, values) in zip(figure.subplots(1, 2), shown.items(), strict=True):
        low, high = _colour_limits(values)
        drawn = LineCollection(
            list(lines), linewidths=widths, cmap=COLOUR_MAP, norm=LogNorm(low, high), capstyle="round"
        )
        drawn.set(array=np.maximum(values[far_first].ravel(), low), rasterized=len(lines) > _MOST_VECTOR_LINES)
        axes.add_collection(drawn)
        _mark_ends(axes, xy, nodes["role"])
        _frame(axes, points.reshape(-1, 2))
        bar = figure.colorbar(drawn, location="bottom", shrink=0.75, aspect=30, pad=0.01, label=label, extend="min")
        bar.set_ticks(LogLocator(subs=(1,) if values.min() * 200 < values.max() else (1, 2, 5), numticks=15))
        bar.ax.xaxis.set(major_formatter=tick_labels(), minor_locator=NullLocator())
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        title="Line width follows the diameter, not to scale",
        title_fontsize=6.5,
    )
    return figure


def _colour_limits(values: Floats) -> tuple[float, float]:
    """Choose limits that span from half a decade to three."""
    highest = values.max() or 1.0
    return np.clip(values.min(), highest / 1000, highest / 3), highest


def _mark_ends(axes: Axes, xy: Floats, role: pd.Series) -> None:
    for name, marker, face in (("inlet", "o", COLOURS[1]), ("outlet", "s", "white")):
        x, y = xy[(role == name).to_numpy()].T
        axes.plot(x, y, marker, markerfacecolor=face, markeredgecolor=INK, markeredgewidth=0.4, label=name)


def _frame(axes: Axes, xy: Floats) -> None:
    """Set equal scales, a margin, and a scale bar below the network."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    span = float((high - low).max()) or 1.0
    length, y = round_length(span / 4), low[1] - 0.06 * span
    axes.plot([low[0], low[0] + length], [y, y], color=INK, linewidth=1.5, solid_capstyle="butt")
    axes.text(low[0] + length + 0.015 * span, y, f"{length:g} mm", va="center", fontsize=7)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.03)
    axes.set_axis_off()
