"""How much of the network was followed from each frame to the next."""

from adn._figures.charts.chart import Chart, Plate, Trace, floats
from adn._figures.palette import FATES
from adn._results import ExperimentResults

_ONE_FRAME = "One frame: nothing to follow"


def tracking_plate(results: ExperimentResults) -> Plate:
    table = results.tracking
    start, end = floats(table["start_h"]), floats(table["end_h"])
    stack, base = [], 0 * start
    for fate, colour in FATES.items():
        length = floats(table[f"{fate}_mm"])
        stack.append(Trace(label=fate, kind="bars", x=start, x_end=end, y=length, base=base, colour=colour))
        base = base + length
    share = 100 * floats(table["lost_share"])
    lost = Trace(label="lost", kind="bars", x=start, x_end=end, y=share, colour=FATES["lost"])
    return Plate(
        charts=[
            Chart(title="Cords in each interval", y_label="Length (mm)", traces=stack, if_empty=_ONE_FRAME),
            Chart(title="Volume lost", y_label="Share of earlier frame (%)", traces=[lost], if_empty=_ONE_FRAME),
        ],
        note="A lost cord has died back or was not recognised in the next frame. Cords that are falsely lost "
        "and found again make false currents.",
    )
