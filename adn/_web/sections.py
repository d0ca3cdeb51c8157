"""Sections: DOCSTRING TO WRITE."""

import base64
import io
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pandas as pd

from adn._analysis.results import LabelResults, Results
from adn._core.units import length_unit, time_unit
from adn._figures.chart import Chart, ChartLine, Plate, floats, look
from adn._figures.label import label_figure
from adn._figures.style import styled
from adn._imaging.overlay import OVERLAY_COLOURS
from adn._io.results import read_csv, read_json

# Sections that a project has only with certain data, each made by a module of its own.


@dataclass(frozen=True, eq=False, kw_only=True)
class ReportSection:
    """A part of the report, whose body is the template `assets/<name>.html`.

    The template sees the keys of `values`. `{{ some_plate | plate }}` draws a `Plate`. A section of the scope
    `experiment` lies below the menu of experiments, where an element with `data-for="{{ experiment }}"` shows only
    while that experiment is chosen. `assets/<name>.css` and `assets/<name>.js` are included if they exist.
    """

    name: str
    title: str
    scope: Literal["experiment", "project"]
    values: dict[str, Any]


# The report's section on labels.

_DPI = 130


def labels_section(results: Results, folder: Path) -> ReportSection | None:
    if not any(experiment.labels for experiment in results.experiments.values()):
        return None
    shown = {}
    for name, experiment in results.experiments.items():
        entry = results.provenance["experiments"][name]
        shown[name] = [
            {
                "name": label_name,
                "settings": entry["settings"]["labels"][label_name],
                "picture": _as_data_url(replace(label, name="")),
                "fit": [] if label.fit is None else label.fit.fillna({"reason": ""}).to_dict("records"),
            }
            for label_name, label in experiment.labels.items()
        ]
    return ReportSection(name="labels", title="Labels", scope="experiment", values={"labels": shown})


@styled()
def _as_data_url(label: LabelResults) -> str:
    picture = io.BytesIO()
    label_figure(label).savefig(picture, format="webp", dpi=_DPI, pil_kwargs={"quality": 85})
    return f"data:image/webp;base64,{base64.b64encode(picture.getvalue()).decode()}"


# The report's section on thickening: each correlation against its null.

_PREDICTORS = {"speed": "Speed of flow", "shape": "Shape alone", "speed_beyond_shape": "Speed beyond shape"}
_ON_THE_AXIS = ["correlation", "null_low", "null_high"]


def thickening_section(results: Results, folder: Path) -> ReportSection | None:
    table = results.thickening.fillna({"reason": "", "effect": ""})
    if table.empty:
        return None
    values = np.append(table[_ON_THE_AXIS].to_numpy(float), [0, 0.05])
    low, high = np.floor(np.nanmin(values) * 20 - 0.1) / 20, np.ceil(np.nanmax(values) * 20 + 0.1) / 20
    table = table.assign(**{f"{name}_at": (100 * (table[name] - low) / (high - low)).round(1) for name in _ON_THE_AXIS})
    groups = results.thickening_groups.fillna({"effect": ""})
    return ReportSection(
        name="thickening",
        title="Thickening",
        scope="project",
        values={
            "predictors": _PREDICTORS,
            "axis": (low, high),
            "zero_at": round(-100 * low / (high - low), 1),
            "experiments": _rows_by(table, "experiment"),
            "any_tested": table.correlation.notna().any(),
            "groups": {name: rows for name, rows in _rows_by(groups, "group").items() if rows[0]["n"] > 1},
            "verdict": _verdict,
        },
    )


def _verdict(rows: list[dict]) -> str:
    """The flow gets the credit only if speed is beyond noise both by itself and given the shape."""
    speed, _, beyond_shape = (row["effect"] for row in rows)
    if speed == beyond_shape == "above_noise":
        return "Cords with faster flow thicken more than noise and the network’s shape explain."
    if speed == beyond_shape == "below_noise":
        return "Cords with faster flow thicken less than noise and the network’s shape would have them."
    if beyond_shape in ("above_noise", "below_noise"):
        return "Unclear: speed and speed beyond shape do not agree."
    if speed == "above_noise":
        return "Cords with faster flow thicken more, but the network’s shape may explain it."
    return "No sign that cords with faster flow thicken more."


def _rows_by(table: pd.DataFrame, key: str) -> dict[str, list[dict]]:
    return {str(name): rows.to_dict("records") for name, rows in table.groupby(key, sort=False)}


# The report's section that shows each frame's network over its photograph.

_LAYERS = {"preview.jpg": "image/jpeg", "preview_network.png": "image/png"}
_MOST_EMBEDDED_BYTES = 20_000_000


@dataclass(frozen=True)
class TracedPicture:
    """`layers` and `overlay` are addresses."""

    time: str
    layers: list[str]
    overlay: str
    quality: dict[Any, Any]


def traces_section(results: Results, folder: Path) -> ReportSection | None:
    frames = _frame_folders(results, folder)
    if not frames:
        return None
    size = sum((frame / layer).stat().st_size for each in frames.values() for frame in each for layer in _LAYERS)
    step = math.ceil(size / _MOST_EMBEDDED_BYTES)
    values = {
        "traces": {name: _traces(each, folder, step) for name, each in frames.items()},
        "not_photographed": [name for name in results.experiments if name not in frames],
        "colours": OVERLAY_COLOURS,
        "some_linked": step > 1,
    }
    return ReportSection(name="traces", title="Traces", scope="experiment", values=values)


def _frame_folders(results: Results, folder: Path) -> dict[str, list[Path]]:
    """From each experiment's list of tables, since its folder may also hold frames of earlier settings."""
    found = {}
    for path in sorted(folder.glob("experiments/*/provenance.json")):
        provenance = read_json(path)
        frames = [(path.parent / table).parent for table in provenance["tables"] if Path(table).name == "preview.jpg"]
        if frames and provenance["experiment"] in results.experiments:
            found[provenance["experiment"]] = sorted(frames, key=_time_h)
    return found


def _time_h(frame: Path) -> float:
    return float(frame.name.removesuffix("h"))


def _traces(frames: list[Path], folder: Path, step: int) -> list[TracedPicture]:
    """The page holds the pictures of the last frame and of every `step`th before it, and links to the others."""
    rows = [read_csv(frame / "quality.csv").to_dict("records")[0] for frame in frames]
    hours, mm = time_unit(map(_time_h, frames)), length_unit(row["length_mm"] for row in rows)
    traces = []
    for index, (frame, row) in enumerate(zip(frames, rows, strict=True)):
        link = quote(frame.relative_to(folder).as_posix())
        embedded = (len(frames) - 1 - index) % step == 0
        layers = [_data_url(frame / name) if embedded else f"{link}/{name}" for name in _LAYERS]
        length, cut_off = row["length_mm"], row["cut_off_mm"]
        sizes = {
            "length": mm.text(length),
            "cut_off": f"{mm.text(cut_off)} ({cut_off / length:.1%})" if cut_off else "none",
        }
        traces.append(TracedPicture(hours.text(_time_h(frame), 4), layers, f"{link}/overlay.png", row | sizes))
    return traces


def _data_url(path: Path) -> str:
    return f"data:{_LAYERS[path.name]};base64,{base64.b64encode(path.read_bytes()).decode()}"


# The report's section on the traits of the network.

_SHOWN = {
    "length_mm": ("Length", "mm"),
    "area_covered_mm2": ("Area covered", "mm²"),
    "tips": ("Tips", "Number"),
    "junctions": ("Junctions", "Number"),
    "loops": ("Independent loops", "Number"),
    "meshedness": ("Meshedness", "Loops / most possible"),
    "route_factor": ("Detour from the inoculum to the tips", "Path / straight line"),
    "resistance_per_mm": ("Resistance from the inoculum to the tips", "Length / area (1/mm)"),
    "robustness_random": ("Connected as cords are removed at random", "Mean share"),
}
_MOST_GROUPS = 14


def traits_section(results: Results, folder: Path) -> ReportSection | None:
    if results.traits.empty:
        return None
    means = results.replicates.drop_duplicates(["group", "quantity", "time_h"])  # the same in every scenario
    groups = list(means.group.unique())

    def trace(quantity: str, group: str) -> ChartLine:
        rows = means[(means.quantity == quantity) & (means.group == group)].sort_values("time_h")
        x, y, low, high, n = (floats(rows[name]) for name in ("time_h", "mean", "low", "high", "n"))
        return ChartLine(label=group, x=x, y=y, low=low, high=high, n=n, **look(groups.index(group)))

    charts = []
    for quantity, (title, unit) in _SHOWN.items():
        traces = [trace(quantity, group) for group in groups[:_MOST_GROUPS]]
        charts.append(Chart(title=title, y_label=unit, traces=[each for each in traces if len(each.x)]))
    note = (
        "The mean of each group, with its 95% confidence interval where there are replicates. Open markers: fewer "
        "experiments cover that time. traits.csv has every trait of every frame."
    )
    note += f" Only the first {_MOST_GROUPS} groups are drawn." * (len(groups) > _MOST_GROUPS)
    return ReportSection(
        name="traits", title="Traits", scope="project", values={"traits": Plate(charts=charts, note=note)}
    )


# The list of optional sections, in the order of the page.

# Each gets the results and their folder, and returns None if it has nothing to show.
OPTIONAL_SECTIONS: list[Callable[[Results, Path], ReportSection | None]] = [
    traces_section,
    labels_section,
    thickening_section,
    traits_section,
]
