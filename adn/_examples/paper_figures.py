"""The paper's figures, redrawn from the tables of `paper`."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from adn._figures.axes import tick_labels
from adn._figures.palette import COLOUR_MAP, COLOURS, GREY, INK
from adn._figures.style import PAGE_WIDTH_IN, styled

# Per network: the title, the column along x, its label, and a sketch as lines through points.
_PLOTS: dict[str, tuple[str, str, str, list[tuple[float, float]]]] = {
    "single": ("A single vessel", "area_um2", "Cross-section (µm²)", []),
    "two_routes": (
        "An alternate route",
        "side_length_mm",
        "Length of each of the two side vessels (mm)",
        [(0, 0), (0.5, 0.5), (1, 0)],
    ),
    "dead_end": ("A dead end at the outlet", "side_length_mm", "Length of the dead end (mm)", [(1, 0), (1, 0.5)]),
}


@styled()
def delivery_figure(network: str, table: pd.DataFrame) -> Figure:
    """Plot the total delivery in one of the three networks of vessels. `table` has that network's rows."""
    title, x, label, side = _PLOTS[network]
    figure = Figure(figsize=(PAGE_WIDTH_IN / 2, 2.9), layout="constrained")
    axes = figure.subplots()
    for (drive, rows), style in zip(table.groupby("drive"), ("-", "--"), strict=False):
        current = f", {rows['current_mm3_per_s'].iloc[0]:g} mm³/s" if drive == "fixed_current" else ""
        name = str(drive).replace("_", " ") + current
        axes.plot(rows[x], 1000 * rows["total_delivery_nmol_per_s"], style, label=name)
    axes.set(title=title, xscale="log", xlabel=label, ylabel="Total delivery (pmol/s)")
    if network != "dead_end":  # whose effect is below 1%
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(tick_labels())
    axes.margins(x=0)
    figure.legend(loc="outside lower center", ncols=2)
    _sketch(axes.inset_axes((0.05, 0.76, 0.26, 0.22)), side)
    return figure


def _sketch(axes: Axes, side: list[tuple[float, float]]) -> None:
    axes.plot([0, 1], [0, 0], "o-", color=INK, markersize=2.5)
    axes.plot(*np.reshape(side, (-1, 2)).T, color=COLOURS[2], zorder=0)
    for x, name in enumerate(("in", "out")):
        axes.text(x, -0.12, name, ha="center", va="top", fontsize=6.5)
    axes.set(xlim=(-0.15, 1.15), ylim=(-0.35, 0.55))
    axes.set_axis_off()


@styled()
def growing_figure(profiles: pd.DataFrame) -> Figure:
    """Plot the concentration along the line and the tree at each time, under the paper's two solvers."""
    figure = Figure(figsize=(PAGE_WIDTH_IN, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    times = profiles["time_h"].unique()
    colours = dict(zip(times, mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.85, len(times))), strict=True))
    styles = {"stepwise": "-", "continuous": ":"}
    for axes, network, title in zip(panels, ("line", "tree"), ("a  Growing line", "b  Growing tree"), strict=True):
        shown = profiles[(profiles["network"] == network) & profiles["solver"].isin(styles)]
        for (solver, time_h), rows in shown.groupby(["solver", "time_h"]):
            axes.plot(rows["distance_mm"], rows["concentration"], styles[str(solver)], color=colours[time_h])
        axes.set(title=title, xlabel="Distance from the source (mm)", yscale="log", xlim=(0, times.max()))
    panels[0].set_ylabel("Concentration (1 = fluid entering the line)")
    panels[0].yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=tick_labels())
    panels[0].yaxis.set_minor_locator(NullLocator())
    handles = [panels[0].plot([], [], color=colour, label=f"{time_h:g} h")[0] for time_h, colour in colours.items()]
    handles += [panels[0].plot([], [], style, color=GREY, label=solver)[0] for solver, style in styles.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), columnspacing=1.2)
    return figure
