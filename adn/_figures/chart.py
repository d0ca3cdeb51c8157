"""Charts described as data, so that Matplotlib and the report draw the same thing."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats
from adn._core.units import length_unit, time_unit, volume_unit
from adn._figures.palette import COLOURS
from adn._figures.wording import TIME_AXIS

MARKERS = "os^Dv"
# Charts are made in mm, mm³ and hours, and shown in whatever unit suits their values.
_UNITS = {"h": time_unit, "mm": length_unit, "mm³": volume_unit}
_UNIT_OF_LABEL = re.compile(r"(?<=\()(h|mm³|mm)(?=(/h)?\)$)")
_PARTS = {"x": ("x", "x_end"), "y": ("y", "low", "high", "base")}


@dataclass(frozen=True, eq=False, kw_only=True)
class ChartLine:
    """One series of values; NaN leaves a gap.

    A `line` joins markers and a `curve` has none; `low` and `high` give either a band. `bars` reach from
    `x` to `x_end`, and rise by `y` from `base`. `n` counts the experiments behind each value.
    """

    label: str
    x: Floats
    y: Floats
    kind: Literal["line", "curve", "points", "bars"] = "line"
    colour: str = COLOURS[0]
    marker: str = MARKERS[0]
    low: Floats | None = None
    high: Floats | None = None
    x_end: Floats | None = None
    base: Floats | None = None
    n: Floats | None = None

    @property
    def is_complete(self) -> Bools:
        """Whether each value rests on all the line's experiments. Elsewhere its marker is open."""
        return np.ones(len(self.x), dtype=bool) if self.n is None else self.n == self.n.max()


@dataclass(frozen=True, kw_only=True)
class Guide:
    """A line across the plot `at` a value of one axis, a shaded `span` of it, or both.

    Its label is level unless it `is_crowded` by other guides.
    """

    axis: Literal["x", "y"]
    at: float | None = None
    span: tuple[float, float] | None = None
    label: str = ""
    is_crowded: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart:
    """One pair of axes. `if_empty` is shown in place of a plot with no values.

    `in_view` holds values, by axis, that the limits must take in beside those that are drawn.
    """

    title: str
    y_label: str
    traces: list[ChartLine]
    x_label: str = TIME_AXIS
    guides: list[Guide] = field(default_factory=list)
    in_view: dict[str, list[float]] = field(default_factory=dict)
    log_x: bool = False
    if_empty: str = "No values"

    @property
    def is_empty(self) -> bool:
        return not any(np.isfinite(trace.y).any() for trace in self.traces)

    @property
    def x_limits(self) -> tuple[float, float]:
        values = self.values("x")
        if not self.log_x:
            return _padded(values.min(), values.max())
        low, high = _padded(np.log10(values.min()), np.log10(values.max()))
        return 10 ** min(low, high - 1), 10 ** max(high, low + 1)

    @property
    def y_limits(self) -> tuple[float, float]:
        """The ends of the y axis. Zero is always in view, so that heights can be compared."""
        values = self.values("y")
        least = min(values.min(), 0.0)
        low, high = _padded(least, max(values.max(), 0.0))
        headroom = 0.05 * (high - low) * any(guide.label for guide in self.guides)
        return (low if least < 0 else 0.0), high + headroom

    def values(self, axis: str) -> Floats:
        """List the values that must be in view. The far wider intervals of fewer experiments need not be."""
        parts: list[Any] = [self.in_view.get(axis)]
        parts += [part for guide in self.guides if guide.axis == axis for part in (guide.at, guide.span)]
        for trace in self.traces:
            if axis == "x":
                parts += [trace.x, trace.x_end]
            else:
                parts.append(trace.y if trace.base is None else trace.y + trace.base)
                parts += [side[trace.is_complete] for side in (trace.low, trace.high) if side is not None]
        values = np.concatenate([np.ravel(part) for part in parts if part is not None]).astype(float)
        return values[np.isfinite(values)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plate:
    """Charts that belong together, and the note that explains them."""

    charts: list[Chart]
    note: str = ""


def on_same_axes(charts: list[Chart]) -> list[Chart]:
    """Give all charts the same limits."""
    every = {axis: np.concatenate([chart.values(axis) for chart in charts]) for axis in "xy"}
    in_view = {axis: [values.min(), values.max()] for axis, values in every.items()}
    return [replace(chart, in_view=in_view) for chart in charts]


def look(position: int) -> dict[str, Any]:
    """Choose the colour and marker of the line at `position`; no two of the first 35 are alike."""
    return {"colour": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def floats(column: pd.Series) -> Floats:
    """Convert a column to an array, with NaN for its blanks."""
    return column.to_numpy(dtype=float, na_value=np.nan)


def _padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.05 * ((high - low) or abs(high) or 20.0)
    return float(low - margin), float(high + margin)


def in_fitting_units(chart: Chart) -> Chart:
    """Rescale each axis whose label ends in (h), (mm), (mm/h) or (mm³)."""
    for axis, parts in _PARTS.items():
        label = getattr(chart, f"{axis}_label")
        if chart.is_empty or not (found := _UNIT_OF_LABEL.search(label)):
            continue
        unit = _UNITS[found[0]](abs(chart.values(axis)).max())
        changes: dict[str, Any] = {
            f"{axis}_label": _UNIT_OF_LABEL.sub(unit.name, label),
            "traces": [_divided(trace, parts, unit.size) for trace in chart.traces],
            "guides": [_divided_guide(guide, unit.size) if guide.axis == axis else guide for guide in chart.guides],
            "in_view": chart.in_view | {axis: [value / unit.size for value in chart.in_view.get(axis, [])]},
        }
        chart = replace(chart, **changes)
    return chart


def _divided(holder: Any, parts: tuple[str, ...], size: float) -> Any:
    return replace(holder, **{part: value / size for part in parts if (value := getattr(holder, part)) is not None})


def _divided_guide(guide: Guide, size: float) -> Guide:
    return replace(_divided(guide, ("at",), size), span=guide.span and (guide.span[0] / size, guide.span[1] / size))
