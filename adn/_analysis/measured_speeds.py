"""Speeds of flow that were measured at sites in a network, beside those that growth's currents have there."""

import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import Field

from adn._analysis.cord_table import edge_lines
from adn._analysis.traits import weighted_graph
from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError, Problems, merged_warnings, warn
from adn._core.places import in_square_pixels
from adn._core.series import Series, diameter_of_area
from adn._core.settings.base import validated
from adn._core.settings.model import SECONDS_PER_HOUR, Model
from adn._core.settings.reading import Reading
from adn._core.units import number_text
from adn._growth.currents import IntervalEdges, interval_of, timeline_of
from adn._io.messages import listed
from adn._io.networks.in_memory import table_of
from adn._io.networks.tables import axis_columns, read_positions_mm
from adn._io.table import Table, agreed
from adn._io.table_files import read_table
from adn._io.time_columns import read_time_h
from adn._tracking.lines import Polylines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MM_PER_H = {
    "speed_mm_per_h": 1.0,
    "speed_mm_per_min": 60.0,
    "speed_mm_per_s": SECONDS_PER_HOUR,
    "speed_um_per_h": 1e-3,
    "speed_um_per_min": 60e-3,
    "speed_um_per_s": SECONDS_PER_HOUR / 1000,
}
_SITE_NAMES = ("site", "name", "id")
# A site is on a cord within either of these, or within the cord's diameter. Neither was tuned.
_MISS_OF_EXTENT, _MISS_IN_EDGES = 0.02, 0.5
_SAME_TIME_H = 1e-6  # days or minutes, turned into hours, may miss a frame's time by rounding
_ROUNDING = 1e-9
_LEAST_SITES = 5  # for a correlation
_FAR, _OUT_OF_TIME, _BLANK = "far from every cord", "outside the series' time", "no measured speed"


@dataclass(frozen=True, eq=False, repr=False)
class SpeedComparison:
    """Measured speeds beside those that growth drives. Printing it gives the sentence that sums it up.

    Attributes
    ----------
    summary
        The series' row of speed_comparison.csv, with `measured_over_predicted` and the correlations.
    sites
        One row per site, with the columns of speed_sites.csv.
    """

    summary: pd.Series
    sites: pd.DataFrame

    def __repr__(self) -> str:
        return str(self.summary["sentence"])

    def plot(self, title: str = "Measured and predicted speeds") -> "Figure":
        """Plot the predicted speed at each site against the measured one.

        Parameters
        ----------
        title
            The figure's heading.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> x, y = series.xy_mm[:6].T
        >>> sites = {"x": x, "y": y, "time_h": series.time_h[-1], "speed_um_per_s": [9, 7, 8, 5, 6, 2]}
        >>> adn.compare_speeds(series, sites).plot().savefig("speeds.png")
        """
        from adn._figures.measured_speeds import speed_figure

        return speed_figure(self, title)


class _SpeedSettings(Model):
    reading: Reading = Field(default_factory=Reading)


def compare_speeds(
    series: Series, measured: str | PathLike[str] | pd.DataFrame | dict[str, Any], **settings: Any
) -> SpeedComparison:
    """Compare measured speeds of flow with those that growth drives at the same places and times.

    Parameters
    ----------
    series
        The network through time, as `read_series` gives it.
    measured
        A file, or a table in memory, with `x`, `y`, `time_h`, and `speed_mm_per_h` or `speed_um_per_s`.
    **settings
        Those that set the currents, such as `vessel_fraction`, `start_h` and `baits`, and `reading`. Positions are in
        millimetres, unless you give the `mm_per_unit` with which the series was read.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> x, y = series.xy_mm[:6].T
    >>> sites = {"x": x, "y": y, "time_h": series.time_h[-1], "speed_um_per_s": [9, 7, 8, 5, 6, 2]}
    >>> adn.compare_speeds(series, sites).summary["sites"]
    6
    """
    chosen = validated(_SpeedSettings, settings, "compare_speeds")
    with merged_warnings():
        return speed_comparison(series, chosen, read_sites(measured, chosen.mm_per_unit, chosen.reading))


def read_sites(
    measured: str | PathLike[str] | pd.DataFrame | dict[str, Any],
    mm_per_unit: float,
    reading: Reading,
    row_stretch: float = 1.0,
) -> pd.DataFrame:
    """Read the sites' names, positions, times and speeds. A site without a name is called by its row.

    `row_stretch` is the height over the width of the photographs' pixels. It does not apply to a column like y_mm.
    """
    if isinstance(measured, str | PathLike):
        table = read_table(Path(measured), reading, ["x", "y", "time", "speed", *_MM_PER_H])
    else:
        table = table_of(pd.DataFrame(measured), "measured", reading)
    if not len(table):
        raise InputError(f"{table.source}: has no rows. Give one for each site at which a speed was measured.")
    problems, names = Problems(), table.find(*_SITE_NAMES)
    with problems.caught():
        xyz_mm = read_positions_mm(table, mm_per_unit)[0]
    with problems.caught():
        if (time_h := read_time_h(table)) is None:
            raise table.missing("time_h")
    with problems.caught():
        speed = _speed_mm_per_h(table)
    problems.raise_any()
    if row_stretch != 1 and not any(axis_columns(table, "y").values()):
        xyz_mm[:, 1] = [
            in_square_pixels(1j * row, row_stretch).imag * mm_per_unit for row in xyz_mm[:, 1] / mm_per_unit
        ]
    site = table.columns[names] if names else np.full(len(table), "")
    return pd.DataFrame(
        {
            "site": [name or f"row {row}" for name, row in zip(site.tolist(), table.row, strict=True)],
            "x_mm": xyz_mm[:, 0],
            "y_mm": xyz_mm[:, 1],
            "time_h": time_h,
            "measured_mm_per_h": speed,
        }
    )


def _speed_mm_per_h(table: Table) -> Floats:
    readings = {
        column: table.numbers(column, sign="not negative", blank=np.nan) * unit
        for name, unit in _MM_PER_H.items()
        if (column := table.find(name, name.replace("_per_", "_")))
    }
    if not readings:
        raise table.missing("speed_mm_per_h", "Add it or speed_um_per_s, with the unit in its name.")
    return agreed(table, readings, "speed")


def speed_comparison(series: Series, model: Model, measured: pd.DataFrame) -> SpeedComparison:
    """Put each of the sites from `read_sites` on its edge, and compare the speeds."""
    sites = _with_predictions(series, model, measured)
    for cause in (_FAR, _OUT_OF_TIME):
        _warn_of_left_out(sites[sites.left_out == cause], cause, model.mm_per_unit)
    used = sites[sites.left_out == ""]
    ranked = used[["measured_mm_per_h", "predicted_mm_per_h", "distance_to_tip_mm"]].map(_without_rounding).rank()
    rho = ranked.corr(min_periods=_LEAST_SITES).to_numpy()
    unexplained = (1 - rho[0, 2] ** 2) * (1 - rho[1, 2] ** 2)
    partial = (rho[0, 1] - rho[0, 2] * rho[1, 2]) / math.sqrt(unexplained) if unexplained > _ROUNDING else math.nan
    ratio = float(used.measured_over_predicted.median())
    closing = model.vessel_fraction / ratio if 0 < ratio < math.inf else math.nan
    summary = {
        "sites": len(used),
        "measured_over_predicted": ratio,
        "correlation": float(rho[0, 1]),
        "correlation_beyond_distance": float(partial),
        "correlation_of_distance": float(rho[0, 2]),
        "closing_vessel_fraction": closing if closing <= 1 + _ROUNDING else math.nan,
        "sites_left_out": len(sites) - len(used),
    }
    return SpeedComparison(pd.Series(summary | {"sentence": _sentence(summary)}), sites)


def _with_predictions(series: Series, model: Model, measured: pd.DataFrame) -> pd.DataFrame:
    uncut = model.model_copy(update={"segment_mm": float(series.length_mm.max()), "advection": True})
    timeline, lines = timeline_of(series, uncut), edge_lines(series)
    time_h, point = measured.time_h.to_numpy(), measured.x_mm.to_numpy() + 1j * measured.y_mm.to_numpy()
    interval = np.searchsorted([layout.end_h for layout in timeline.layouts], time_h - _SAME_TIME_H)
    in_time = (time_h >= timeline.origin_h - _SAME_TIME_H) & (interval < len(timeline.layouts))
    extent_mm = max(np.ptp(lines.point.real), np.ptp(lines.point.imag))
    reach_mm = max(_MISS_OF_EXTENT * extent_mm, _MISS_IN_EDGES * float(np.median(series.length_mm)))
    is_source = np.isin(np.arange(len(series.node)), [source.node for source in timeline.sources])

    edge, (off_mm, speed, to_tip_mm) = np.full(len(point), None), np.full((3, len(point)), np.nan)
    for number in np.unique(interval[in_time]):
        layout, here = timeline.layouts[number], np.flatnonzero(in_time & (interval == number))
        if not len(layout.edges):
            continue
        own, share, off_mm[here] = _nearest(lines.take(layout.edges), point[here])
        flow = interval_of(series, layout)
        is_near = off_mm[here] <= np.maximum(reach_mm, diameter_of_area(flow.mean_area_mm2[own]))
        here, own, share = here[is_near], own[is_near], share[is_near]
        speeds = abs(flow.velocity_and_dispersion(uncut)[0])
        edge[here] = series.edge[layout.edges[own]]
        speed[here] = np.where(speeds > _ROUNDING * speeds.max(), speeds, 0)[own]
        to_tip_mm[here] = _distance_to_tip_mm(series, layout, is_source, own, share)

    causes = [measured.measured_mm_per_h.isna(), ~in_time, np.isnan(speed)]
    return measured.assign(
        predicted_mm_per_h=speed,
        measured_over_predicted=measured.measured_mm_per_h / speed,
        edge=pd.array(edge, dtype="str"),
        distance_to_edge_mm=off_mm,
        distance_to_tip_mm=to_tip_mm,
        left_out=np.select(causes, [_BLANK, _OUT_OF_TIME, _FAR], ""),
    )


def _nearest(lines: Polylines, points: np.ndarray) -> tuple[Ints, Floats, Floats]:
    """Give each point's nearest line, the share of that line's length that lies before it, and its distance."""
    start = np.delete(np.arange(len(lines.point)), lines.last)  # of each straight stretch
    corner, step = lines.point[start], lines.point[start + 1] - lines.point[start]
    squared = np.where(step, abs(step) ** 2, 1)
    found = []
    for point in points:
        part = (((point - corner) * step.conj()).real / squared).clip(0, 1)
        gap = abs(corner + part * step - point)
        best = int(gap.argmin())
        found.append((start[best], lines.along[start[best]] + part[best] * abs(step[best]), gap[best]))
    index, along_mm, gap_mm = np.array(found).T
    line = lines.last.searchsorted(index.astype(np.int64))
    return line, along_mm / np.where(lines.length, lines.length, 1)[line], gap_mm


def _distance_to_tip_mm(series: Series, layout: IntervalEdges, is_source: Bools, edge: Ints, share: Floats) -> Floats:
    """Measure along the network from a `share` of the way along each `edge` of an interval to its nearest tip."""
    from scipy.sparse.csgraph import dijkstra

    mesh, is_tip = layout.mesh, (series.degree(series.area_mm2[layout.frame] > 0) == 1) & ~is_source
    if series.doubtful_tip is not None:
        is_tip &= ~series.doubtful_tip[layout.frame]
    graph = weighted_graph(mesh.node_count, mesh.source, mesh.target, mesh.length)
    node_mm = dijkstra(graph, False, np.flatnonzero(is_tip[layout.nodes]), min_only=True)
    by_source = node_mm[mesh.source[edge]] + share * mesh.length[edge]
    return np.minimum(by_source, node_mm[mesh.target[edge]] + (1 - share) * mesh.length[edge])


def _without_rounding(value: float) -> float:
    """Keep nine digits, so that values which differ only by rounding share a rank."""
    return float(f"{value:.9g}")


def _warn_of_left_out(sites: pd.DataFrame, cause: str, mm_per_unit: float) -> None:
    if len(sites):
        named = (
            f"{row.site} ({row.x_mm / mm_per_unit:.6g},{row.y_mm / mm_per_unit:.6g} at {row.time_h:g} h)"
            for row in sites.itertuples()
        )
        fix = "Give x,y in the units of the coordinates." if cause == _FAR else "Give times on the frames' clock."
        warn("sites_left_out", f"Sites of measured speeds were left out as {cause}: {listed(named)}. {fix}")


def _sentence(summary: dict[str, float]) -> str:
    count, ratio, closing = (summary[key] for key in ("sites", "measured_over_predicted", "closing_vessel_fraction"))
    where = "At the one site" if count == 1 else f"Over {count} sites"
    if not count:
        return "No site could be compared."
    if not 0 < ratio < math.inf:
        still = "no flow was measured" if ratio == 0 else "growth drives no flow"
        return f"{where}, the speeds have no ratio, since mostly {still}."
    said = [f"{where}, the measured speed is {'typically ' * (count > 1)}{number_text(ratio, 2)} times the predicted."]
    if math.isnan(closing):
        said.append("No `vessel_fraction` would close the gap, since growth's flow is already slowest at 1.")
    elif float(f"{ratio:.2g}") != 1:
        said.append(f"A `vessel_fraction` of {number_text(closing, 2)} would close the gap.")
        if ratio > 1:
            said.append("Motors or evaporation could do the same, so that is no measurement of it.")
    if not math.isnan(summary["correlation"]):
        beyond = summary["correlation_beyond_distance"]
        given = "" if math.isnan(beyond) else f", and {beyond:.2f} given the distance to the nearest tip"
        said.append(f"The rank correlation is {summary['correlation']:.2f}{given}.")
    return " ".join(said)
