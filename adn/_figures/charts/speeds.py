"""How fast the fluid moves, beside diffusion."""

import numpy as np

from adn._figures.charts.chart import Chart, Guide, Plate, Trace, floats, look
from adn._figures.palette import PALE
from adn._figures.wording import counted, number, percent
from adn._results import ExperimentResults

_HORIZONS = {2: "2 hours", 24: "a day", 168: "a week"}
_AXIS = "Speed (mm/h)"


def speeds_plate(results: ExperimentResults) -> Plate:
    speed = np.sort(np.abs(floats(results.currents["velocity_mm_per_h"])))
    speed = speed[speed > 0]
    if not len(speed):
        return Plate(charts=[Chart(title="Speeds", y_label="", traces=[], if_empty="No edge has a current")])

    rows = [
        (_HORIZONS.get(row.horizon_h, f"{number(row.horizon_h)} h"), row.threshold_mm_per_h, row.slower_share)
        for row in results.speeds.itertuples()
    ]
    thresholds = np.array([threshold for _, threshold, _ in rows])
    # A few nearly still edges would stretch the axis over many empty decades.
    low, high = min(np.quantile(speed, 0.005), thresholds.min() / 2), max(speed[-1], thresholds.max() * 2)
    bins = np.geomspace(low, high, 41)
    share = 100 * np.histogram(speed.clip(bins[0], bins[-1]), bins)[0] / len(speed)
    grid = np.union1d(np.geomspace(low, high, 120), thresholds)
    slower = 100 * np.searchsorted(speed, grid) / len(speed)

    histogram = Chart(
        title="Distribution of speeds",
        x_label=_AXIS,
        y_label="Share of edges (%)",
        log_x=True,
        traces=[Trace(label="", kind="bars", x=bins[:-1], x_end=bins[1:], y=share, colour=PALE)],
        guides=[Guide(axis="x", at=threshold, label=name, is_crowded=True) for name, threshold, _ in rows],
    )
    marks = [
        Trace(
            label=f"{percent(share)} slower over {name}",
            kind="points",
            x=np.array([threshold]),
            y=np.array([100 * share]),
            **look(position + 1),
        )
        for position, (name, threshold, share) in enumerate(rows)
    ]
    cumulative = Chart(
        title="Edges slower than diffusion",
        x_label=_AXIS,
        y_label="Edges below this speed (%)",
        log_x=True,
        traces=[Trace(label="", kind="curve", x=grid, y=slower), *marks],
    )
    note = (
        f"{counted(len(speed), 'edge')} with a current, pooled over all intervals. Left of a dashed line, diffusion "
        "carries resource further in that time than the flow does. The first bar includes all slower edges."
    )
    return Plate(charts=[histogram, cumulative], note=note)
