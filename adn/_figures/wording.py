"""Numbers, times and quantities as a reader sees them."""

import math
from collections.abc import Iterable

from adn._core.units import time_unit

TIME_AXIS = "Time (h)"
HALF_LIFE_AXIS = "Half-life of the resource (h)"
OWN_HALF_LIVES = (
    "Each colony has its own τ as the resource’s half-life here, so groups may differ by that alone. The comparisons "
    "give all one half-life."
)
# Each quantity's title, and the label of its axis, the most important first.
QUANTITIES = {
    "tip_median_ratio": ("What a typical tip gets", "Median tip / mean concentration"),
    "tip_ratio": ("The paper’s tip ratio", "Mean tip / mean concentration"),
    "mean_concentration": ("Mean over the colony", "Concentration (model units)"),
    "tip_median": ("Median at the tips", "Concentration (model units)"),
    "tip_concentration": ("Mean at the tips", "Concentration (model units)"),
    "volume_mm3": ("Volume", "Volume (mm³)"),
}
# The name and the unit of each quantity of a comparison.
COMPARED = {
    "ratio": ("Median tip / mean concentration", ""),
    "ratio_no_advection": ("Ratio by diffusion alone", ""),
    "bait_share_of_amount": ("Baits’ share of resource", "(at own τ)"),
    "bait_share_at_tips": ("Baits’ share at the tips", "(at own τ)"),
    "length_mm": ("Length", "(mm)"),
    "volume_mm3": ("Volume", "(mm³)"),
    "area_covered_mm2": ("Area covered", "(mm²)"),
    "cords": ("Cords", ""),
    "tips": ("Tips", ""),
    "junctions": ("Junctions", ""),
    "parts": ("Separate parts", ""),
    "loops": ("Loops", ""),
    "meshedness": ("Meshedness", ""),
    "cords_per_node": ("Cords per node", ""),
    "tortuosity": ("Tortuosity", ""),
    "route_factor": ("Route factor", ""),
    "resistance_per_mm": ("Resistance to all tips", "(1/mm)"),
    "path_resistance_per_mm": ("Resistance to one tip", "(1/mm)"),
    "connected_after_0_percent": ("Share connected", ""),
    "connected_after_10_percent": ("Connected after 10% lost", ""),
    "connected_after_25_percent": ("Connected after 25% lost", ""),
    "connected_after_50_percent": ("Connected after 50% lost", ""),
    "robustness_random": ("Robustness, at random", ""),
    "robustness_thinnest_first": ("Robustness, thinnest first", ""),
}


def number(value: float, digits: int = 3) -> str:
    """Write `value` to so many significant digits, but whole numbers in full; a dash if it does not exist."""
    if not math.isfinite(value):
        return "–"
    text = f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value + 0.0:.{digits}g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def log_ticks(low: float, high: float) -> list[float]:
    """Choose up to seven round values along a logarithmic scale, as finely spaced as that allows."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [value for decade in decades for step in steps if low <= (value := step * 10.0**decade) <= high]
        if len(ticks) <= 7:
            break
    return ticks[:: math.ceil(len(ticks) / 7) or 1]


def percent(share: float) -> str:
    return f"{number(100 * share, 2)}%"


def moment(time_h: float, among_h: Iterable[float] = ()) -> str:
    """Write a frame's time in a unit that also suits the times `among_h`, with the day where it is a whole one."""
    unit = time_unit([time_h, *among_h])
    text = f"{number(time_h / unit.size, 5)} {unit.name}"
    return f"{text} (day {time_h / 24:.0f})" if time_h > 0 and time_h % 24 == 0 else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, longest: int) -> str:
    """Cut the middle out of a long text, since names often differ only at their ends."""
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"
