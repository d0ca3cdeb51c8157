"""The data that the report's scripts draw from: a block for each experiment's map, and charts as JSON.

A block is deflated and written as base64, so no name in it can be taken for markup. assets/unpack.js reads it.
"""

import base64
import json
import math
import zlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import NDArray

from adn._analysis.results import ExperimentResults, LabelResults, Results
from adn._core.arrays import Floats
from adn._core.errors import collected_warnings
from adn._core.series import diameter_of_area
from adn._core.settings.model import Model
from adn._core.units import Unit, length_unit, volume_unit
from adn._figures.chart import Chart, ChartLine, Plate, floats, in_fitting_units
from adn._figures.experiment_charts import speeds_plate, thickness_plate, tips_plate, tracking_plate, volume_plate
from adn._figures.fields import (
    RELATIVE_LABEL,
    RELATIVE_LIMITS,
    RELATIVE_TICKS,
    bounds,
    concentration_fields,
    frame_means,
    hex_colours,
    log_range,
    main_sources,
    map_xy_mm,
    relative_colours,
    sequential_colours,
    source_colour,
    speeds,
    thick_area_mm2,
    width_factor,
)
from adn._figures.palette import FATES, INK
from adn._figures.wording import log_ticks, moment, number
from adn._growth.simulation import currents_of

TABLE_COLUMNS = {
    "tips": "Tips",
    "growing_tips": "Growing tips",
    "cut_off_tips": "Tips cut off",
    "mean_concentration": "Mean concentration",
    "tip_median": "Median at tips",
    "tip_concentration": "Mean at tips",
    "tip_median_ratio": "Median tip / mean",
    "growing_tip_median_ratio": "Median growing tip / mean",
    "tip_ratio": "Paper’s tip ratio",
}
_SETS_THE_CURRENTS = ("start_h", "lost_cords", "baits")
_LEAST_EXPONENT, _EXPONENTS, _MANTISSAS = -24, 36, 900
_ABSENT, _ZERO, _FIRST_CODE = 0, 1, 2

Arrays = dict[str, NDArray[Any]]


class ProjectBlock:
    """Collects the plates that the templates place, to pack them with all else that is no single experiment's."""

    def __init__(self) -> None:
        self._plates: list[dict[str, Any]] = []

    def place(self, plate: Plate) -> Markup:
        """Keep a plate, and give the element in which it is drawn."""
        self._plates.append(_plate(plate))
        return Markup('<div class="plate" data-project-plate="{}"></div>').format(len(self._plates) - 1)

    def packed(self, comparisons: list[dict[str, Any]]) -> str:
        ramps = {"relative": hex_colours(relative_colours()), "sequential": hex_colours(sequential_colours())}
        return _pack({"plates": self._plates, "comparisons": comparisons, "ramps": ramps, "fates": FATES}, {})


def experiment_block(results: Results, name: str) -> str:
    """Pack one experiment's map in every quantity, scenario and frame, with its charts and its table."""
    experiment, settings = results.experiments[name], results.provenance["experiments"][name]["settings"]
    series, fields = experiment.series, concentration_fields(experiment)
    diameter = np.where(series.area_mm2 > 0, diameter_of_area(series.area_mm2), np.nan)
    distinct_speeds, speed_of = _scenario_speeds(experiment, settings, list(fields))
    sources, main_source = _sources(experiment)
    arrays: Arrays = {
        "xy": map_xy_mm(series).astype(np.float32),
        "source": series.source.astype(np.int32),
        "target": series.target.astype(np.int32),
        "length": _three_digits(series.length_mm[None]),
        "thickness": _three_digits(diameter),
        **{f"speed{position}": _three_digits(speed) for position, speed in enumerate(distinct_speeds)},
        **main_source,
    }
    for position, field in enumerate(fields.values()):
        arrays[f"segments{position}"] = field.segments.astype(np.int32)
        arrays[f"concentration{position}"] = _three_digits(field.values)
    labels = {}
    for label in experiment.labels.values():
        for key, facts, values in _label_maps(label):
            labels[key], arrays[key] = facts, _three_digits(values)
    plates = {
        "tips": tips_plate(experiment, results.uncertainty),
        "volume": volume_plate(experiment, results.uncertainty),
        "speeds": speeds_plate(experiment),
        "tracking": _with_cut_off_tips(tracking_plate(experiment), experiment.summary),
        "calibration": thickness_plate(experiment),
    }
    facts = {
        "name": name,
        "timeline": _timeline(series.time_h, np.arange(len(series.time_h))),
        "lastOccupied": int(np.flatnonzero(series.area_mm2.any(axis=1))[-1]),
        "scenarios": list(fields),
        "speedOf": speed_of,
        "means": [json_numbers(frame_means(series, field)) for field in fields.values()],
        "edges": series.edge.tolist(),
        "inocula": np.flatnonzero(series.inoculum).tolist(),
        "sources": sources,
        "labels": labels,
        "size": bounds(series)[1].tolist(),
        "thick": diameter_of_area(np.array(thick_area_mm2(series))).item(),
        "widthFactor": width_factor(series),
        "scales": {
            "relative": _colour_scale(RELATIVE_LABEL, RELATIVE_LIMITS, RELATIVE_TICKS),
            "concentration": _scale_of("Concentration (model units)", [field.values for field in fields.values()]),
            "speed": _scale_of("Speed ({}/h)", distinct_speeds),
            "thickness": _scale_of("Diameter ({})", [diameter]),
        },
        "plates": {key: _plate(plate) for key, plate in plates.items()},
        "rows": _table_rows(experiment),
    }
    return _pack(facts, arrays)


# The map


def _timeline(time_h: Floats, frames: NDArray[Any]) -> dict[str, Any]:
    """List the times that the slider offers: in words, in hours for the page's address, and as frames to draw."""
    extremes_h = [time_h[0], time_h[-1]]
    return {
        "words": [moment(each, extremes_h) for each in time_h],
        "hours": [f"{each:.10g}" for each in time_h],
        "frames": frames.tolist(),
    }


def _scenario_speeds(
    experiment: ExperimentResults, settings: dict[str, Any], scenarios: list[str]
) -> tuple[list[Floats], list[int | None]]:
    """Give the speeds that differ between scenarios, and each scenario's place among them; None if it has no flow.

    The stored currents are those of the top-level settings, which the headline has too.
    """
    top = {key: value for key, value in settings.items() if key in Model.model_fields}
    stored, found = speeds(experiment), {}
    places: list[int | None] = []
    for scenario in scenarios:
        own = top | (settings["scenarios"].get(scenario, {"advection": True}) or {})
        key = repr([own.get(name) for name in ("vessel_fraction", *_SETS_THE_CURRENTS)])
        if own["advection"] and key not in found:
            if all(own.get(name) == top.get(name) for name in _SETS_THE_CURRENTS):
                found[key] = stored * (top["vessel_fraction"] / own["vessel_fraction"])
            else:
                with collected_warnings():  # the scenario's own run has given them
                    found[key] = speeds(replace(experiment, currents=currents_of(experiment.series, Model(**own))))
        places.append(list(found).index(key) if own["advection"] else None)
    return list(found.values()) or [stored], places


def source_styles(experiment: ExperimentResults) -> dict[str, dict[str, Any]]:
    """Give each source's label and colour by its name, for the map and the shares alike. A lone source needs none."""
    if experiment.sources.empty or experiment.sources["source"].nunique() < 2:
        return {}
    table = experiment.sources.drop_duplicates("source")
    return {
        str(row["source"]): {
            "label": f"Bait {row['source']}" if row["bait"] else f"Inoculum at node {row['source']}",
            "colour": source_colour(position),
        }
        for position, row in enumerate(table.to_dict("records"))
    }


def _sources(experiment: ExperimentResults) -> tuple[list[dict[str, Any]], Arrays]:
    """Describe the sources, and code each cord's main one from 1, with 0 for none."""
    if not (styles := source_styles(experiment)):
        return [], {}
    table = experiment.sources.drop_duplicates("source")
    nodes = pd.Index(experiment.series.node).get_indexer(pd.Index(table["node"].astype(str)))
    described = [
        style | {"node": int(node), "isBait": bool(is_bait)}
        for style, node, is_bait in zip(styles.values(), nodes, table["bait"], strict=True)
    ]
    _, index = main_sources(experiment.series, experiment.main_source, styles)
    return described, {"mainSource": (index + 1).astype(np.uint16)}


def _label_maps(label: LabelResults) -> Iterator[tuple[str, dict[str, Any], Floats]]:
    """Give each map of a label: its name in the page's address, what describes it, and its values by time and edge."""
    series, compared = label.series, label.compared
    predicted = label.predicted.assign(label=label.predicted["amount"] + label.predicted["delivered"])
    tables = [(predicted, {"label": "predicted"}, "Share of the label per mm")]
    if compared is not None:
        columns = {"signal": "measured"} | ({"fitted": "fitted"} if compared["fitted"].notna().all() else {})
        tables.append((compared, columns, "Signal per mm"))
    for table, columns, unit in tables:
        if table.empty:
            continue
        time_h, time = np.unique(table["time_h"].to_numpy(float), return_inverse=True)
        edge = pd.Index(series.edge).get_indexer(pd.Index(table["edge"]))
        per_mm = np.full((len(columns), len(time_h), len(series.edge)), np.nan)
        per_mm[:, time, edge] = table[list(columns)].to_numpy(float).T / series.length_mm[edge]
        frames = np.searchsorted(series.time_h, time_h).clip(max=len(series.time_h) - 1)
        shared = {"timeline": _timeline(time_h, frames), "scale": _scale_of(unit, [per_mm])}
        for kind, values in zip(columns.values(), per_mm, strict=True):
            yield f"{kind}:{label.name}", shared | {"title": f"Label {label.name}, {kind}", "kind": kind}, values


def _scale_of(label: str, fields: list[Floats]) -> dict[str, Any]:
    """Make a logarithmic colour scale for these values. Braces in `label` stand for the unit of a length."""
    low, high = log_range(fields)
    unit = length_unit(high) if "{}" in label else Unit("", 1.0)
    ticks = {tick * unit.size: number(tick) for tick in log_ticks(low / unit.size, high / unit.size)}
    return _colour_scale(label.format(unit.name), (low, high), ticks)


def _colour_scale(label: str, limits: tuple[float, float], ticks: dict[float, str]) -> dict[str, Any]:
    return {"label": label, "limits": limits, "log": True, "ticks": list(ticks.items())}


# Tables and charts


def _table_rows(experiment: ExperimentResults) -> list[tuple[Any, ...]]:
    summary, extremes_h = experiment.summary, experiment.series.time_h[[0, -1]]
    times = [moment(time_h, extremes_h) for time_h in summary["time_h"]]
    volumes = map(volume_unit(summary["volume_mm3"]).text, summary["volume_mm3"])
    columns = [json_numbers(floats(column)) for _, column in summary.reindex(columns=list(TABLE_COLUMNS)).items()]
    return list(zip(summary["scenario"], times, volumes, *columns, strict=True))


def _with_cut_off_tips(plate: Plate, summary: pd.DataFrame) -> Plate:
    frames = summary.drop_duplicates("time_h")
    if "cut_off_tips" not in frames or not frames["cut_off_tips"].any():
        return plate
    x = floats(frames["time_h"])
    traces = [
        ChartLine(label="all tips", x=x, y=floats(frames["tips"]), colour=INK),
        ChartLine(label="tips cut off", x=x, y=floats(frames["cut_off_tips"]), colour=FATES["lost"], marker="s"),
    ]
    chart = Chart(title="Tips that are cut off", y_label="Number of tips", traces=traces)
    note = "A tip is cut off if it has no path to a source of water. It still counts in the median."
    return Plate(charts=[*plate.charts, chart], note=f"{plate.note} {note}")


def _plate(plate: Plate) -> dict[str, Any]:
    return {"note": plate.note, "charts": [_chart(in_fitting_units(chart)) for chart in plate.charts]}


def _chart(chart: Chart) -> dict[str, Any]:
    if chart.is_empty:
        return {"title": chart.title, "empty": chart.if_empty, "traces": []}
    return {
        "title": chart.title,
        "x": _axis(chart.x_label, chart.x_limits, chart.log_x) | {"names": list(chart.x_names.items())},
        "y": _axis(chart.y_label, chart.y_limits, chart.log_y),
        "guides": [asdict(guide) for guide in chart.guides],
        "traces": [trace_data(trace) for trace in chart.traces],
    }


def _axis(label: str, limits: tuple[float, float], is_log: bool) -> dict[str, Any]:
    return {"label": label, "limits": limits} | ({"log": True, "ticks": log_ticks(*limits)} if is_log else {})


def trace_data(trace: ChartLine) -> dict[str, Any]:
    """Turn a line into JSON's types, without the parts that it lacks."""
    parts = {name: part for name, part in vars(trace).items() if part is not None and part is not False}
    return {name: json_numbers(part) if isinstance(part, np.ndarray) else part for name, part in parts.items()}


# Packing


def json_numbers(values: NDArray[Any]) -> list[float | None]:
    """Round values for JSON, with null for NaN."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]


def _pack(facts: dict[str, Any], arrays: Arrays) -> str:
    """Write the length of a JSON header, the header, and then the arrays that it lists."""
    contents = [(name, array.dtype.name, array.size) for name, array in arrays.items()]
    header = json.dumps({"facts": facts, "arrays": contents}, separators=(",", ":"), allow_nan=False).encode()
    parts = [len(header).to_bytes(4, "little"), header, *map(_bytes_of, arrays.values())]
    return base64.b64encode(zlib.compress(b"".join(parts), 4)).decode()


def _three_digits(values: Floats) -> NDArray[np.uint16]:
    """Code rows of values to three significant digits, so that the page shows true digits.

    Sizes under 1e-24 become zero.
    """
    codes = np.where(np.isfinite(values), np.uint16(_ZERO), np.uint16(_ABSENT))
    for row, coded in zip(values, codes, strict=True):
        shown = np.isfinite(row) & (np.abs(row) >= 10.0**_LEAST_EXPONENT)
        size = np.abs(row[shown])
        exponent = np.floor(np.log10(size))
        # A mantissa that rounds up to 1000 lands on the first code of the next exponent.
        rank = (exponent - _LEAST_EXPONENT) * _MANTISSAS + np.rint(size / 10 ** (exponent - 2)) - 100
        count = _EXPONENTS * _MANTISSAS
        coded[shown] = _FIRST_CODE + rank.clip(0, count - 1) + count * (row[shown] < 0)
    return codes


def _bytes_of(array: NDArray[Any]) -> bytes:
    """Lay out an array. Neighbouring codes are alike, so their differences, low bytes first, deflate to half."""
    flat = array.ravel()
    if flat.dtype != np.uint16:
        return flat.astype(flat.dtype.newbyteorder("<")).tobytes()
    steps = np.diff(flat, prepend=np.uint16(0)) + np.uint16(128)
    return steps.astype("<u2").view(np.uint8).reshape(-1, 2).T.tobytes()
