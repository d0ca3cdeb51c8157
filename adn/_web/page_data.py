"""Page data: DOCSTRING TO WRITE."""

import base64
import json
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import NDArray

from adn._analysis.results import ExperimentResults, Results
from adn._core.arrays import Floats
from adn._core.series import diameter_of_area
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
    map_xy_mm,
    relative_colours,
    sequential_colours,
    speeds,
    thick_area_mm2,
    width_factor,
)
from adn._figures.palette import FATES
from adn._figures.replicates import contrasts_plate, replicates_plate
from adn._figures.wording import QUANTITIES, log_ticks, moment, number

# Data in the compact form that assets/unpack.js reads.
#
# A block is deflated and written as base64, so no name in it can be taken for markup.

_LEAST_EXPONENT, _EXPONENTS, _MANTISSAS = -24, 36, 900
_ABSENT, _ZERO, _FIRST_CODE = 0, 1, 2


def pack(facts: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> str:
    """The length of a JSON header, the header, and then the arrays that it lists."""
    listed = [(name, array.dtype.name, array.size) for name, array in arrays.items()]
    header = json.dumps({"facts": facts, "arrays": listed}, separators=(",", ":"), allow_nan=False).encode()
    parts = [len(header).to_bytes(4, "little"), header, *map(_bytes_of, arrays.values())]
    return base64.b64encode(zlib.compress(b"".join(parts), 4)).decode()


def three_digits(values: Floats) -> NDArray[np.uint16]:
    """Codes for rows of values rounded to three significant digits, so that the page shows true digits.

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


def listed(values: Floats) -> list[float | None]:
    """Values for JSON, with null for NaN."""
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values.tolist()]


def _bytes_of(array: NDArray[Any]) -> bytes:
    """Neighbouring codes are alike, so their differences, low bytes first, deflate to about half."""
    flat = array.ravel()
    if flat.dtype != np.uint16:
        return flat.astype(flat.dtype.newbyteorder("<")).tobytes()
    steps = np.diff(flat, prepend=np.uint16(0)) + np.uint16(128)
    return steps.astype("<u2").view(np.uint8).reshape(-1, 2).T.tobytes()


# What the page's scripts draw from: a block for each experiment, and one for the project.

TABLE_COLUMNS = {
    "tips": "Tips",
    "growing_tips": "Growing tips",
    "mean_concentration": "Mean concentration",
    "tip_median": "Median at tips",
    "tip_concentration": "Mean at tips",
    "tip_median_ratio": "Median tip / mean",
    "growing_tip_median_ratio": "Median growing tip / mean",
    "tip_ratio": "Paper’s tip ratio",
}


def project_block(results: Results) -> str:
    plates = {
        quantity: {
            "replicates": _plate(replicates_plate(results.replicates, quantity)),
            "contrasts": _plate(contrasts_plate(results.contrasts, quantity)),
        }
        for quantity in QUANTITIES
    }
    ramps = {"relative": hex_colours(relative_colours()), "sequential": hex_colours(sequential_colours())}
    return pack({"plates": plates, "ramps": ramps, "fates": FATES}, {})


def experiment_block(results: ExperimentResults, uncertainty: pd.DataFrame) -> str:
    series, fields, speed = results.series, concentration_fields(results), speeds(results)
    diameter = np.where(series.area_mm2 > 0, diameter_of_area(series.area_mm2), np.nan)
    size_mm = bounds(series)[1]
    arrays: dict[str, Any] = {
        "xy": map_xy_mm(series).astype(np.float32),
        "source": series.source.astype(np.int32),
        "target": series.target.astype(np.int32),
        "length": three_digits(series.length_mm[None]),
        "thickness": three_digits(diameter),
        "speed": three_digits(speed),
    }
    for position, field in enumerate(fields.values()):
        arrays[f"segments{position}"] = field.segments.astype(np.int32)
        arrays[f"concentration{position}"] = three_digits(field.values)
    plates = {
        "tips": tips_plate(results, uncertainty),
        "volume": volume_plate(results, uncertainty),
        "speeds": speeds_plate(results),
        "tracking": tracking_plate(results),
        "calibration": thickness_plate(results),
    }
    summary = results.summary
    times = [moment(time_h, series.time_h) for time_h in summary["time_h"]]
    volumes = map(volume_unit(summary["volume_mm3"]).text, summary["volume_mm3"])
    columns = [times, volumes, *(listed(floats(summary[column])) for column in TABLE_COLUMNS)]
    facts = {
        "name": results.name,
        "times": [moment(time_h, series.time_h) for time_h in series.time_h],
        "lastOccupied": int(np.flatnonzero(series.area_mm2.any(axis=1))[-1]),
        "scenarios": list(fields),
        "means": [listed(frame_means(series, field)) for field in fields.values()],
        "edges": series.edge.tolist(),
        "inocula": np.flatnonzero(series.inoculum).tolist(),
        "size": size_mm.tolist(),
        "thick": diameter_of_area(np.array(thick_area_mm2(series))).item(),
        "widthFactor": width_factor(series),
        "scales": {
            "relative": _colour_scale(RELATIVE_LABEL, RELATIVE_LIMITS, RELATIVE_TICKS),
            "concentration": _scale_of("Concentration (model units)", [field.values for field in fields.values()]),
            "speed": _scale_of("Speed ({}/h)", [speed]),
            "thickness": _scale_of("Diameter ({})", [diameter]),
        },
        "plates": {name: _plate(plate) for name, plate in plates.items()},
        "rows": list(zip(summary["scenario"], *columns, strict=True)),
    }
    return pack(facts, arrays)


def plate_markup(plate: Plate) -> Markup:
    """An element that draws the plate once it comes into view."""
    return Markup('<div class="plate" data-charts="{}"></div>').format(json.dumps(_plate(plate), separators=(",", ":")))


def _scale_of(label: str, fields: list[Floats]) -> dict[str, Any]:
    """Braces in `label` stand for the unit of a length."""
    low, high = log_range(fields)
    unit = length_unit(high) if "{}" in label else Unit("", 1.0)
    ticks = {tick * unit.size: number(tick) for tick in log_ticks(low / unit.size, high / unit.size)}
    return _colour_scale(label.format(unit.name), (low, high), ticks)


def _colour_scale(label: str, limits: tuple[float, float], ticks: dict[float, str]) -> dict[str, Any]:
    return {"label": label, "limits": limits, "log": True, "ticks": list(ticks.items())}


def _log_scale(limits: tuple[float, float]) -> dict[str, Any]:
    return {"limits": limits, "log": True, "ticks": log_ticks(*limits)}


def _plate(plate: Plate) -> dict[str, Any]:
    return {"note": plate.note, "charts": [_chart(in_fitting_units(chart)) for chart in plate.charts]}


def _chart(chart: Chart) -> dict[str, Any]:
    if chart.is_empty:
        return {"title": chart.title, "empty": chart.if_empty, "traces": []}
    return {
        "title": chart.title,
        "x": {"label": chart.x_label} | (_log_scale(chart.x_limits) if chart.log_x else {"limits": chart.x_limits}),
        "y": {"label": chart.y_label, "limits": chart.y_limits},
        "guides": [asdict(guide) for guide in chart.guides],
        "traces": [_trace(trace) for trace in chart.traces],
    }


def _trace(trace: ChartLine) -> dict[str, Any]:
    parts = {name: part for name, part in vars(trace).items() if part is not None}
    return {name: listed(part) if isinstance(part, np.ndarray) else part for name, part in parts.items()}
