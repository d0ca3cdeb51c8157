"""The report's sections that a project has only with certain data: traces, sources, labels, speeds and traits."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pandas as pd

from adn._analysis.comparisons import ungrouped_in
from adn._analysis.results import ExperimentResults, LabelResults, Results
from adn._core.units import length_unit, time_unit
from adn._figures.chart import Chart, ChartLine, Plate, floats, look, on_same_axes
from adn._figures.palette import COLOURS, GREY, INK
from adn._figures.wording import counted, number
from adn._io.results import read_csv, read_json
from adn._web.page_data import source_styles

_LAYERS = {"preview.jpg": "image/jpeg", "preview_network.png": "image/png"}
_MOST_EMBEDDED_BYTES = 20_000_000
_MOST_POINTS = 1000  # in one chart
_FAR_APART = 4  # the greatest value over the median, from which an axis is logarithmic
_SHARES = {"share_of_amount": "In the whole colony", "share_at_tips": "At the tips"}
_PREDICTORS = {"speed": "Speed of flow", "shape": "Shape alone", "speed_beyond_shape": "Speed beyond shape"}
_ON_THE_AXIS = ["correlation", "null_low", "null_high"]
_TRAITS = {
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


def names_by_group(results: Results) -> dict[str, list[str]]:
    """List each group's experiments. Those without a group come last, under the empty name."""
    groups: dict[str, list[str]] = {}
    sizes = results.findings["group"].value_counts()
    alone = ungrouped_in(results.provenance["design"]) if "design" in results.provenance else sizes.index[sizes == 1]
    for name, group in zip(results.findings["experiment"], results.findings["group"], strict=True):
        groups.setdefault("" if group == name and name in alone else group, []).append(name)
    return dict(sorted(groups.items(), key=lambda group: not group[0]))


def lines_by_group(results: Results, table: pd.DataFrame, x: str, y: str) -> list[ChartLine]:
    """Make a thin line of each experiment's rows in its group's colour, and an empty one of each group as its key."""
    rows, xs, ys = table.groupby("experiment").indices, floats(table[x]), floats(table[y])
    groups, lines = names_by_group(results), []
    for position, (group, names) in enumerate(groups.items()):
        style = look(position) if group or len(groups) == 1 else {"colour": GREY}
        if list(groups) != [""]:
            lines.append(ChartLine(label=group or "In no group", x=xs[:0], y=ys[:0], **style))
        lines += [ChartLine(label=n, x=xs[rows[n]], y=ys[rows[n]], faint=True, **style) for n in names if n in rows]
    return lines


# Traces


@dataclass(frozen=True)
class TracedPicture:
    """One frame's picture with its network. `layers` and `overlay` are addresses."""

    time: str
    layers: list[str]
    overlay: str
    quality: dict[Any, Any]


def _traces_section(results: Results, folder: Path) -> ReportSection | None:
    """Show each frame's network over its photograph."""
    frames = _frame_folders(results, folder)
    if not frames:
        return None
    from adn._imaging.overlay import OVERLAY_COLOURS  # loads the libraries for pictures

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
    """Find the frames in each experiment's list of tables, since its folder may hold those of earlier settings."""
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
    """Embed the pictures of the last frame and of every `step`th before it, and link to the others."""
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


# Sources


def _sources_section(results: Results, folder: Path) -> ReportSection | None:
    """Show each source's share of the resource, where an experiment has several."""
    plates = {name: _shares_plate(each) for name, each in results.experiments.items()}
    if not any(plates.values()):
        return None
    return ReportSection(name="sources", title="Sources", scope="experiment", values={"plates": plates})


def _shares_plate(experiment: ExperimentResults) -> Plate | None:
    """Chart each source's share over time. An experiment with one source has no chart."""
    if not (styles := source_styles(experiment)):
        return None
    sources = [rows for _, rows in experiment.sources.groupby("source", sort=False)]
    charts = [
        Chart(
            title=title,
            y_label="Share of the resource (%)",
            in_view={"y": [100]},
            traces=[
                ChartLine(x=floats(rows["time_h"]), y=100 * floats(rows[column]), **(look(position) | style))
                for position, (rows, style) in enumerate(zip(sources, styles.values(), strict=True))
            ],
        )
        for column, title in _SHARES.items()
    ]
    note = "Where the resource came from, in the headline’s run. The share at the tips is that of the mean tip."
    return Plate(charts=charts, note=note)


# Labels


def _labels_section(results: Results, folder: Path) -> ReportSection | None:
    """Show how each label was fed, and how well it fits its measured signal. The main map shows where it goes."""
    if not any(experiment.labels for experiment in results.experiments.values()):
        return None
    shown = {
        name: [
            {
                "name": label.name,
                "settings": results.provenance["experiments"][name]["settings"]["labels"][label.name],
                "fit": [] if label.fit is None else label.fit.fillna({"reason": ""}).to_dict("records"),
                "agreement": _agreement_plate(label),
            }
            for label in experiment.labels.values()
        ]
        for name, experiment in results.experiments.items()
    }
    return ReportSection(name="labels", title="Labels", scope="experiment", values={"labels": shown})


def _agreement_plate(label: LabelResults) -> Plate | None:
    """Chart measured against fitted as square roots, in which counting noise is even and zero can be shown."""
    if label.compared is None or label.compared.empty or label.compared["fitted"].isna().any():
        return None
    shown = label.compared.iloc[:: math.ceil(len(label.compared) / _MOST_POINTS)]
    values = shown[["signal", "fitted", "fitted_by_diffusion"]].to_numpy(float).T
    measured, *fitted = np.sign(values) * np.sqrt(abs(values))
    ends = np.array([0, measured.max()])
    charts = [
        Chart(
            title=title,
            x_label="Square root of the fitted signal",
            y_label="Square root of the measured signal",
            traces=[
                ChartLine(label="equal", kind="curve", x=ends, y=ends, colour=INK),
                ChartLine(label="", kind="points", x=x, y=measured, colour=colour, faint=True),
            ],
        )
        for title, x, colour in zip(("With growth’s flow", "Diffusion alone"), fitted, (COLOURS[0], GREY), strict=True)
    ]
    note = "Each point is one edge at one time."
    note += f" Of {len(label.compared):,}, an evenly spaced sample of {len(shown):,} is drawn." * (
        len(shown) < len(label.compared)
    )
    return Plate(charts=on_same_axes(charts), note=note)


# Measured speeds


def _speeds_section(results: Results, folder: Path) -> ReportSection | None:
    """Show the measured speeds against those that growth drives at the same sites."""
    if results.speed_comparison.empty:
        return None
    compared = {
        row["experiment"]: (row["sentence"], _sites_plate(row, results.experiments[row["experiment"]].speed_sites))
        for row in results.speed_comparison.to_dict("records")
    }
    values = {"compared": {name: compared.get(name) for name in results.experiments}}
    return ReportSection(name="measured-speeds", title="Measured speeds", scope="experiment", values=values)


def _sites_plate(summary: dict[Any, Any], sites: pd.DataFrame) -> Plate:
    """Chart the predicted speed at each site against the measured one."""
    speeds = sites[["measured_mm_per_h", "predicted_mm_per_h"]].to_numpy(float)
    shown, ratio = speeds[(speeds > 0).all(axis=1)], summary["measured_over_predicted"]
    traces = [ChartLine(label="site", kind="points", x=shown[:, 0], y=shown[:, 1])]
    if len(shown):
        ends = np.array([shown[:, 0].min() / 1.5, shown[:, 0].max() * 1.5])
        traces.append(ChartLine(label="equal", kind="curve", x=ends, y=ends, colour=INK))
        if 0 < ratio < math.inf:
            label = f"measured is {number(ratio, 2)} times predicted (median)"
            traces.append(ChartLine(label=label, kind="curve", x=ends, y=ends / ratio, colour=GREY, dashed=True))
    chart = Chart(
        title="Predicted against measured",
        x_label="Measured speed (mm/h)",
        y_label="Predicted speed (mm/h)",
        log_x=True,
        log_y=True,
        traces=traces,
        if_empty="No site has both speeds above zero",
    )
    hidden = f"Not drawn: {counted(len(sites) - len(shown), 'site')} left out, or with a speed of zero. "
    return Plate(charts=[chart], note=hidden * (len(shown) < len(sites)) + "speed_sites.csv has every site.")


# Thickening


def _thickening_section(results: Results, folder: Path) -> ReportSection | None:
    """Show each correlation of flow and thickening against what noise alone gives."""
    if results.thickening.empty:
        return None
    table = results.thickening.fillna({"reason": "", "effect": ""})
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
    """Word the result. The flow gets the credit only if speed is beyond noise, by itself and given the shape."""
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


# Traits


def _traits_section(results: Results, folder: Path) -> ReportSection | None:
    """Show the main traits of every experiment over time."""
    if results.traits.empty:
        return None
    table = results.traits
    spans_h = table.groupby("experiment")["time_h"].max()
    charts = [
        Chart(
            title=title,
            y_label=unit,
            traces=lines_by_group(results, table, "time_h", trait),
            log_x=bool(table["time_h"].min() > 0) and _are_far_apart(spans_h),
            log_y=bool(table[trait].min() > 0) and _are_far_apart(table.groupby("experiment")[trait].max()),
        )
        for trait, (title, unit) in _TRAITS.items()
    ]
    note = "Each line is one experiment. The comparisons have the groups’ means, and traits.csv has every trait."
    plate = Plate(charts=charts, note=note)
    return ReportSection(name="traits", title="Traits", scope="project", values={"traits": plate})


def _are_far_apart(greatest: pd.Series) -> bool:
    """Tell whether one experiment's greatest value would squeeze the typical one into a corner of a linear axis."""
    return bool(greatest.max() > _FAR_APART * greatest.median())


# In the order of the page. Each gets the results and their folder, and returns None if it has nothing to show.
OPTIONAL_SECTIONS: list[Callable[[Results, Path], ReportSection | None]] = [
    _traces_section,
    _sources_section,
    _labels_section,
    _speeds_section,
    _thickening_section,
    _traits_section,
]
