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

    A `line` joins markers and a `curve` has none; `low` and `high` give either a band, and give `points`
    error bars. `bars` reach from `x` to `x_end`, and rise by `y` from `base`. A marker is open where its value is not
    `measured`, but interpolated. `faint` is for single colonies behind their mean.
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
    measured: Bools | None = None
    dashed: bool = False
    faint: bool = False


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

    `in_view` holds values, by axis, that the limits must take in beside those that are drawn. `x_names` label
    places on the x axis, in place of numbers. `beside` is drawn in a strip on the right, at x = 0, 1 and so on.
    Intervals widen the y axis by at most `interval_reach` times the range of the values.
    """

    title: str
    y_label: str
    traces: list[ChartLine]
    x_label: str = TIME_AXIS
    guides: list[Guide] = field(default_factory=list)
    in_view: dict[str, list[float]] = field(default_factory=dict)
    x_names: dict[float, str] = field(default_factory=dict)
    beside: list[ChartLine] = field(default_factory=list)
    log_x: bool = False
    log_y: bool = False
    from_zero: bool = True
    interval_reach: float = np.inf
    if_empty: str = "No values"

    @property
    def is_empty(self) -> bool:
        return not any(np.isfinite(trace.y).any() for trace in self.traces)

    @property
    def x_limits(self) -> tuple[float, float]:
        return _padded(self.values("x"), self.log_x)

    @property
    def y_limits(self) -> tuple[float, float]:
        """The ends of the y axis. `from_zero` keeps zero in view, so that heights can be compared."""
        values = self.values("y")
        if self.log_y or not self.from_zero:
            return _padded(values, self.log_y)
        low, high = _padded(np.append(values, 0.0))
        headroom = 0.05 * (high - low) * any(guide.label for guide in self.guides)
        return (low if values.min() < 0 else 0.0), high + headroom

    @property
    def cuts_an_interval(self) -> bool:
        ends = _finite([side for line in (*self.traces, *self.beside) for side in (line.low, line.high)])
        return bool(len(ends)) and not self.y_limits[0] <= ends.min() <= ends.max() <= self.y_limits[1]

    def values(self, axis: str) -> Floats:
        """List the values that must be in view. An interval need not be, where it would squeeze all the others."""
        guides = [part for guide in self.guides if guide.axis == axis for part in (guide.at, guide.span)]
        if axis == "x":
            return _finite(
                [self.in_view.get(axis), *guides, *(x for line in self.traces for x in (line.x, line.x_end))]
            )
        lines = [*self.traces, *self.beside]
        heights = [line.y if line.base is None else line.y + line.base for line in lines]
        values = _finite([self.in_view.get(axis), *guides, *heights])
        ends = _finite([side for line in lines for side in (line.low, line.high)])
        if not len(values):
            return values
        reach = self.interval_reach * (np.ptp(values) or abs(values[0]) or 1.0)
        return np.append(values, ends.clip(values.min() - reach, values.max() + reach))


@dataclass(frozen=True, eq=False, kw_only=True)
class Plate:
    """Charts that belong together, and the note that explains them."""

    charts: list[Chart]
    note: str = ""


def on_same_axes(charts: list[Chart]) -> list[Chart]:
    """Give all charts the same limits."""
    every = {axis: np.concatenate([chart.values(axis) for chart in charts]) for axis in "xy"}
    in_view = {axis: [values.min(), values.max()] for axis, values in every.items()}
    return [replace(chart, in_view=in_view, interval_reach=0) for chart in charts]


def look(position: int) -> dict[str, Any]:
    """Choose the colour and marker of the line at `position`; no two of the first 35 are alike."""
    return {"colour": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def floats(column: pd.Series) -> Floats:
    """Convert a column to an array, with NaN for its blanks."""
    return column.to_numpy(dtype=float, na_value=np.nan)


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
            "beside": [_divided(trace, parts, unit.size) for trace in chart.beside] if axis == "y" else chart.beside,
            "guides": [_divided_guide(guide, unit.size) if guide.axis == axis else guide for guide in chart.guides],
            "in_view": chart.in_view | {axis: [value / unit.size for value in chart.in_view.get(axis, [])]},
        }
        chart = replace(chart, **changes)
    return chart


def _divided(holder: Any, parts: tuple[str, ...], size: float) -> Any:
    return replace(holder, **{part: value / size for part in parts if (value := getattr(holder, part)) is not None})


def _divided_guide(guide: Guide, size: float) -> Guide:
    return replace(_divided(guide, ("at",), size), span=guide.span and (guide.span[0] / size, guide.span[1] / size))


def _finite(parts: list[Any]) -> Floats:
    values = np.concatenate([[], *(np.ravel(part) for part in parts if part is not None)]).astype(float)
    return values[np.isfinite(values)]


def _padded(values: Floats, is_log: bool = False) -> tuple[float, float]:
    """Find limits with a margin around the values. Those of a logarithmic axis span a factor of ten at least."""
    if is_log:
        low, high = _padded(np.log10(values[values > 0]))
        return 10 ** min(low, high - 1), 10 ** max(high, low + 1)
    low, high = values.min(), values.max()
    margin = 0.05 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 20.0)
    return float(low - margin), float(high + margin)
