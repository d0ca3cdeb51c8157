"""The figures of one experiment, and the charts in them, which the report shows too."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adn._analysis.finding import Finding
from adn._analysis.results import ExperimentResults
from adn._core.series import Series, diameter_of_area
from adn._core.units import length_text, time_text, time_unit, volume_unit
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Guide, Plate, floats, look
from adn._figures.findings import RATIO_AXIS, robustness_figure
from adn._figures.maps import MapGrid, concentration_pages, spread_evenly
from adn._figures.page import MARGIN_IN, TITLE_IN, Page
from adn._figures.palette import FATES, INK, PALE
from adn._figures.style import PAGE_WIDTH_IN, save_figure, styled
from adn._figures.wording import HALF_LIFE_AXIS, QUANTITIES, counted, number, percent
from adn._growth.curve import GrowthCurve
from adn._thickness.calibration import Calibration, stored_calibration

_HORIZONS = {2: "2 hours", 24: "a day", 168: "a week"}
_SPEED_AXIS = "Speed (mm/h)"
_SLOWEST_SHOWN = 1e-5  # of the speed that a tenth of the edges exceed
_DIAMETER = "Diameter (mm)"
_ORIGINS = {
    "file": "Thickness was taken as the network’s files give it, with no calibration.",
    "image_width": "Thickness is the width of the cords in the images, with no calibration. Cords narrower "
    "than a few pixels look too wide, so volumes are rough.",
    "setting": "All edges were given one diameter, so the volume grows only as the length does.",
    "calibration": "Thickness came from image intensity, through a calibration.",
}
_MOST_TRACKING_MAPS = 16
_ONE_FRAME = "One frame: nothing to follow"
_HOW_FOUND = {
    "fitted": "V_F and τ were fitted to the observed volumes.",
    "given": "V_F and τ were given in the settings, not fitted.",
    "measured": "The data do not determine a fit: unless given, V_F is the largest volume seen and τ the time "
    "to half of it.",
}


@styled()
def draw_experiment(results: ExperimentResults, finding: Finding, uncertainty: pd.DataFrame, folder: Path) -> None:
    """Write each of `EXPERIMENT_FIGURES` as PNG and PDF. `uncertainty` may hold other experiments too."""
    save_figure(robustness_figure(results.name, finding), folder / "robustness")
    pages = concentration_pages(results)
    save_figure(next(pages), folder / "concentration", more_pages=pages)
    save_figure(tracking_figure(results), folder / "tracking")
    for stem, subject, plate, columns in (
        ("half_lives", "how long must a resource last?", half_life_plate(results), 1),
        ("tips", "does growth feed the tips?", tips_plate(results, uncertainty), 3),
        ("volume", "growth", volume_plate(results, uncertainty), 2),
        ("speeds", "flow", speeds_plate(results), 2),
        ("calibration", "thickness", thickness_plate(results), 2),
    ):
        save_figure(plate_figure(f"{results.name}: {subject}", plate, columns), folder / stem)


# The curve over half-lives


def half_life_plate(results: ExperimentResults) -> Plate:
    """Chart what reaches the tips against the resource's half-life, with flow and without, and the colony's own τ."""
    traces, tau_h = [], float(results.growth["tau_h"].iloc[0])
    if len(results.half_lives):
        for position, (ratio, label) in enumerate(
            {"ratio": "with growth’s flow", "ratio_no_advection": "by diffusion alone"}.items()
        ):
            frames = results.half_lives.groupby("half_life_h")[ratio].agg(["mean", "min", "max"]).reset_index()
            x, y, low, high = (floats(column) for _, column in frames.items())
            traces.append(ChartLine(label=label, x=x, y=y, low=low, high=high, **look(position)))
    chart = Chart(
        title="What a typical tip gets",
        x_label=HALF_LIFE_AXIS,
        y_label=RATIO_AXIS,
        log_x=True,
        traces=traces,
        guides=[
            Guide(axis="y", at=0.5),
            Guide(axis="x", at=tau_h, label=f"own τ = {time_text(tau_h, 3)}", is_crowded=True),
        ],
        if_empty="There is no verdict",
    )
    note = (
        "Each point is a mean over the frames, and each band their range. Where a line crosses one half, the resource "
        "lasts long enough to feed the tips: that is the feeding half-life. The paper takes the colony’s own τ as the "
        "half-life."
    )
    return Plate(charts=[chart], note=note)


# Tips


def tips_plate(results: ExperimentResults, uncertainty: pd.DataFrame) -> Plate:
    """Chart what reaches the tips over time, beside the mean."""
    draws = _draws_of(results, uncertainty)
    frames = results.summary.drop_duplicates("time_h")
    tips = ChartLine(label="", x=floats(frames["time_h"]), y=floats(frames["tips"]), colour=INK)
    charts = [_over_time(results.summary, draws, quantity) for quantity in QUANTITIES if quantity != "volume_mm3"]
    note = (
        "Each scenario has its own solver, and the paper’s gives new tips less than the headline’s does. "
        "At a ratio of 1, tips hold the colony’s mean concentration. A few tips beside the inoculum can "
        "dominate the mean of the tips, but not their median. Flow hardly changes the colony’s mean, so lines there "
        "may hide each other."
    )
    if len(draws):
        note += f" Bands: {_draws_phrase(draws)}. Lines use the thickness as measured."
    return Plate(charts=[*charts, Chart(title="Tips", y_label="Number of tips", traces=[tips])], note=note)


def _draws_of(results: ExperimentResults, uncertainty: pd.DataFrame) -> pd.DataFrame:
    return uncertainty[uncertainty["experiment"] == results.name]


def _draws_phrase(draws: pd.DataFrame) -> str:
    return f"the central 95% of {counted(int(draws['draws'].max()), 'draw')} of the cords’ thickness"


def even_share(quantity: str) -> list[Guide]:
    """Mark, for a ratio, the line at which tips hold the mean concentration."""
    return [Guide(axis="y", at=1.0)] if quantity.endswith("ratio") else []


def _over_time(summary: pd.DataFrame, draws: pd.DataFrame, quantity: str) -> Chart:
    bands = dict(list(draws[draws["quantity"] == quantity].groupby("scenario")))
    traces = []
    for position, (scenario, rows) in enumerate(summary.groupby("scenario", sort=False)):
        low = high = None
        if scenario in bands:
            band = bands[scenario].set_index("time_h").reindex(rows["time_h"])
            low, high = floats(band["low"]), floats(band["high"])
        x, y = floats(rows["time_h"]), floats(rows[quantity])
        traces.append(ChartLine(label=scenario, x=x, y=y, low=low, high=high, **look(position)))
    title, y_label = QUANTITIES[quantity]
    return Chart(title=title, y_label=y_label, traces=traces, guides=even_share(quantity), if_empty="No frame has tips")


# Speeds


def speeds_plate(results: ExperimentResults) -> Plate:
    """Chart how fast the fluid moves, beside diffusion."""
    speed = np.sort(np.abs(floats(results.currents["velocity_mm_per_h"])))
    speed = speed[speed > 0]
    if not len(speed):
        return Plate(charts=[Chart(title="Speeds", y_label="", traces=[], if_empty="No edge has a current")])

    rows = [
        (_HORIZONS.get(row.horizon_h, f"{number(row.horizon_h)} h"), row.threshold_mm_per_h, row.slower_share)
        for row in results.speeds.itertuples()
    ]
    thresholds = np.array([threshold for _, threshold, _ in rows])
    # Nearly still edges, of which a grazed colony has many, would stretch the axis over empty decades.
    high = max(speed[-1], thresholds.max() * 2)
    low = min(max(np.quantile(speed, 0.005), np.quantile(speed, 0.9) * _SLOWEST_SHOWN), thresholds.min() / 2)
    bins = np.geomspace(low, high, 41)
    share = 100 * np.histogram(speed.clip(bins[0], bins[-1]), bins)[0] / len(speed)
    grid = np.union1d(np.geomspace(low, high, 120), thresholds)
    slower = 100 * np.searchsorted(speed, grid) / len(speed)

    histogram = Chart(
        title="Distribution of speeds",
        x_label=_SPEED_AXIS,
        y_label="Share of edges (%)",
        log_x=True,
        traces=[ChartLine(label="", kind="bars", x=bins[:-1], x_end=bins[1:], y=share, colour=PALE)],
        guides=[Guide(axis="x", at=threshold, label=name, is_crowded=True) for name, threshold, _ in rows],
    )
    marks = [
        ChartLine(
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
        x_label=_SPEED_AXIS,
        y_label="Edges below this speed (%)",
        log_x=True,
        traces=[ChartLine(label="", kind="curve", x=grid, y=slower), *marks],
    )
    note = (
        f"{counted(len(speed), 'edge')} with a current, pooled over all intervals. Left of a dashed line, diffusion "
        "carries resource further in that time than the flow does. The first bar includes all slower edges."
    )
    return Plate(charts=[histogram, cumulative], note=note)


# Thickness


def thickness_plate(results: ExperimentResults) -> Plate:
    """Chart where the thickness of the cords came from, and how it is distributed."""
    fit = results.thickness.iloc[0]
    charts, note = _distribution(results.series), origin_sentence(results)
    if len(results.calibration):
        calibration = stored_calibration(results.calibration, results.thickness)
        charts = [*_calibration(calibration, fit), *charts]
        note += (
            f" {_formula(fit)}, from {counted(len(results.calibration), 'point')}; scatter "
            f"{length_text(fit['scatter_mm'])}, R²\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{number(fit['r_squared'])}. "
            f"{percent(fit['outside_share'])} of the cords lie outside the calibrated range."
        )
        if fit.get("width_share", 0) > 0:
            note += f" The thickest cords, with {percent(fit['width_share'])} of the volume, were measured by width."
    return Plate(charts=charts, note=note)


def origin_sentence(results: ExperimentResults) -> str:
    return _ORIGINS[results.thickness["origin"].iloc[0]]


def _formula(fit: pd.Series) -> str:
    if fit.get("fit") == "curve":
        return "The calibration is a monotone curve"
    sign = "−" if fit["slope_mm"] < 0 else "+"
    return f"Diameter in mm = {number(fit['intercept_mm'])} {sign} {number(abs(fit['slope_mm']))} × intensity"


def _calibration(calibration: Calibration, fit: pd.Series) -> list[Chart]:
    intensity = calibration.intensity
    along = np.linspace(intensity.min(), intensity.max(), 2 if calibration.curve.is_line else 60)
    fitted, scatter = calibration.diameter_mm(along), calibration.scatter_mm * calibration.relative_scatter(along)
    line = ChartLine(
        label="fit ± scatter", kind="curve", x=along, y=fitted, low=fitted - scatter, high=fitted + scatter
    )
    order = np.argsort(intensity)
    points, residuals = (
        ChartLine(label="measured", kind="points", x=intensity[order], y=values[order], colour=INK)
        for values in (calibration.measured_mm, calibration.residual_mm)
    )
    cords = Guide(axis="x", span=(fit["least_intensity"], fit["greatest_intensity"]), label="range of the cords")
    axis = "Intensity (grey level)"
    return [
        Chart(title="Calibration", x_label=axis, y_label=_DIAMETER, traces=[line, points], guides=[cords]),
        Chart(
            title="Residuals",
            x_label=axis,
            y_label="Measured − fitted (mm)",
            traces=[residuals],
            guides=[Guide(axis="y", at=0.0)],
        ),
    ]


def _distribution(series: Series) -> list[Chart]:
    """Chart the diameters, weighed by length so that cutting a cord into more edges changes nothing."""
    quantiles = np.full((len(series.time_h), 3), np.nan)
    for frame in np.flatnonzero(series.area_mm2.any(axis=1)):
        present = series.area_mm2[frame] > 0
        diameter, length = diameter_of_area(series.area_mm2[frame, present]), series.length_mm[present]
        quantiles[frame] = np.quantile(diameter, [0.05, 0.5, 0.95], weights=length, method="inverted_cdf")
    length_mm, bins = np.histogram(diameter, 30, range=(0, diameter.max()), weights=length)
    low, median, high = quantiles.T
    return [
        Chart(
            title=f"Thickness at {time_text(series.time_h[frame])}",
            x_label=_DIAMETER,
            y_label="Length of cord (mm)",
            traces=[ChartLine(label="", kind="bars", x=bins[:-1], x_end=bins[1:], y=length_mm, colour=PALE)],
        ),
        Chart(
            title="Median thickness, with 5% to 95%",
            y_label=_DIAMETER,
            traces=[ChartLine(label="", x=series.time_h, y=median, low=low, high=high)],
        ),
    ]


# Tracking


def tracking_figure(results: ExperimentResults) -> Page:
    """Map the cords that were kept, new and lost, above charts of how much. A long series gets a choice of maps."""
    series, plate = results.series, tracking_plate(results)
    every = np.arange(1, len(series.time_h)) if len(series.time_h) > 1 else np.array([0])
    frames = every
    if len(every) > _MOST_TRACKING_MAPS:
        frames = np.union1d(
            spread_evenly(every, _MOST_TRACKING_MAPS - 1), every[floats(results.tracking["lost_mm3"]).argmax()]
        )
        chosen = f"The maps show {len(frames)} of the {len(every):,} intervals, with the one that loses most."
        plate = replace(
            plate,
            note=f"{plate.note} {chosen}",
        )
    rows = math.ceil(len(frames) / 4)
    columns = math.ceil(len(frames) / rows)
    grid = MapGrid(series, rows, columns, PAGE_WIDTH_IN - 2 * MARGIN_IN)
    unit = time_unit(series.time_h)
    whole = np.ones(len(series.edge), dtype=np.int64)
    for position, frame in enumerate(frames):
        after = series.area_mm2[frame]
        before = series.area_mm2[frame - 1] if frame else 0 * after
        fate = np.select([before == 0, after == 0], [1, 2], 0)
        cell = divmod(position, columns)
        grid.add(*cell, np.where(after > 0, after, before), whole, fate)
        times = unit.text(series.time_h[max(frame - 1, 0) : frame + 1], 4, " to ")
        grid.heading(*cell, times if frame else f"{times}, the only frame")
    page = plate_figure(f"{results.name}: tracking", plate, 2, grid.height_in + 0.15)
    grid.draw(page, MARGIN_IN, TITLE_IN, list(FATES.values()))
    return page


def tracking_plate(results: ExperimentResults) -> Plate:
    """Chart how much of the network was followed from each frame to the next."""
    table = results.tracking
    start, end = floats(table["start_h"]), floats(table["end_h"])
    stack, base = [], 0 * start
    for fate, colour in FATES.items():
        length = floats(table[f"{fate}_mm"])
        stack.append(ChartLine(label=fate, kind="bars", x=start, x_end=end, y=length, base=base, colour=colour))
        base = base + length
    share = 100 * floats(table["lost_share"])
    lost = ChartLine(label="lost", kind="bars", x=start, x_end=end, y=share, colour=FATES["lost"])
    return Plate(
        charts=[
            Chart(title="Cords in each interval", y_label="Length (mm)", traces=stack, if_empty=_ONE_FRAME),
            Chart(title="Volume lost", y_label="Share of earlier frame (%)", traces=[lost], if_empty=_ONE_FRAME),
        ],
        note="A lost cord has died back or was not recognised in the next frame. Cords that are falsely lost "
        "and found again make false currents.",
    )


# Volume


def volume_plate(results: ExperimentResults, uncertainty: pd.DataFrame) -> Plate:
    """Chart the volume in each frame, and the growth curve."""
    growth, first = results.growth, results.growth.iloc[0]
    curve = GrowthCurve(first["v_final_mm3"], first["tau_h"], first["origin_h"], first["growth_method"])
    time_h, volume, fitted = (floats(growth[name]) for name in ("time_h", "volume_mm3", "fitted_mm3"))
    smooth_h = np.linspace(curve.origin_h, max(time_h[-1], curve.origin_h + 2 * curve.tau_h), 80)
    line = ChartLine(label=f"growth curve ({curve.method})", x=smooth_h, y=curve.volume_mm3(smooth_h), kind="curve")
    observed = ChartLine(label="observed", x=time_h, y=volume, kind="points", colour=INK)
    misfit = 100 * (volume / np.where(fitted > 0, fitted, np.nan) - 1)
    draws = _draws_of_curve(results, uncertainty, curve)
    guides = [_guide(draws, "v_final_mm3", curve.v_final_mm3, 0.0), _guide(draws, "tau_h", curve.tau_h, curve.origin_h)]
    charts = [
        Chart(title="Volume and its growth curve", y_label="Volume (mm³)", traces=[line, observed], guides=guides),
        Chart(
            title="Departure from the curve",
            y_label="Observed − curve (% of curve)",
            traces=[replace(observed, y=misfit)],
            guides=[Guide(axis="y", at=0.0)],
        ),
    ]
    note = f"From {time_text(curve.origin_h)} the curve rises towards V_F, and halves the gap in every time τ. "
    note += _HOW_FOUND[curve.method] + (f" Bands and brackets: {_draws_phrase(draws)}." if len(draws) else "")
    return Plate(charts=charts, note=note)


def _draws_of_curve(results: ExperimentResults, uncertainty: pd.DataFrame, curve: GrowthCurve) -> pd.DataFrame:
    """Select the draws of the scenarios that have this growth curve, and not one of their own."""
    summary, draws = results.summary, _draws_of(results, uncertainty)
    same = np.isclose(summary["v_final_mm3"], curve.v_final_mm3) & np.isclose(summary["tau_h"], curve.tau_h)
    return draws[draws["scenario"].isin(summary["scenario"][same])]


def _guide(draws: pd.DataFrame, quantity: str, value: float, offset: float) -> Guide:
    is_volume = quantity == "v_final_mm3"
    unit = volume_unit(value) if is_volume else time_unit(value)
    label = f"{'V_F' if is_volume else 'τ'} = {unit.text(value)}"
    rows = draws[draws["quantity"] == quantity].dropna(subset=["low", "high"])
    span = None
    if len(rows):
        low, high = rows["low"].iloc[0], rows["high"].iloc[0]
        label, span = f"{label} [{number(low / unit.size)}, {number(high / unit.size)}]", (low + offset, high + offset)
    return Guide(axis="y" if is_volume else "x", at=value + offset, span=span, label=label)
