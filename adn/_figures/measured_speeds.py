"""The speeds that growth drives, against those that were measured at the same sites."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from adn._analysis.measured_speeds import SpeedComparison
from adn._figures.palette import COLOURS, GREY, INK
from adn._figures.style import plain, styled
from adn._figures.wording import counted, log_ticks, number

_SIZE_IN, _NOTE_CHARACTERS = (4.2, 4.9), 78


@styled()
def speed_figure(comparison: SpeedComparison, title: str) -> Figure:
    """Plot the sites on equal logarithmic axes, with the line of agreement and that of their median ratio."""
    speeds = comparison.sites[["measured_mm_per_h", "predicted_mm_per_h"]].dropna().to_numpy(float)
    shown = speeds[(speeds > 0).all(axis=1)]
    limits = np.array([shown.min() / 2, shown.max() * 2] if len(shown) else [0.1, 10])
    ratio, note = comparison.summary["measured_over_predicted"], repr(comparison).replace("`", "")
    if len(shown) < len(speeds):
        note += f" Not shown: {counted(len(speeds) - len(shown), 'site')} with a speed of zero."

    figure = Figure(_SIZE_IN, layout="constrained")
    figure.suptitle(plain(title), x=0.02, ha="left", fontweight="bold")
    figure.supxlabel(textwrap.fill(note, _NOTE_CHARACTERS), x=0.02, ha="left", fontsize=7)
    axes = figure.add_subplot(xscale="log", yscale="log", box_aspect=1, xlim=limits, ylim=limits)
    axes.plot(limits, limits, color=INK, linewidth=0.6, label="Equal")
    if 0 < ratio < np.inf:
        label = f"Measured is {number(ratio, 2)} times predicted (median)"
        axes.plot(limits, limits / ratio, "--", color=GREY, linewidth=0.8, label=label)
    axes.plot(*shown.T, "o", color=COLOURS[0], alpha=0.7, mew=0, ms=4, label="Sites")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(log_ticks(*limits))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_locator(NullLocator())
    axes.set(xlabel="Measured speed (mm/h)", ylabel="Speed that growth drives (mm/h)", xlim=limits, ylim=limits)
    axes.legend(loc="best")
    return figure
