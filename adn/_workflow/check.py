"""What `adn check` does with one experiment: it is read and tracked in memory, and its growth is fitted."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from adn._analysis.measured_speeds import read_sites, speed_comparison
from adn._core.errors import Problems, WarningText, collected_warnings
from adn._core.series import Series, Snapshot, diameter_of_area
from adn._core.settings.experiment import Settings
from adn._core.settings.model import unexplained
from adn._core.units import length_text, time_text, volume_text
from adn._growth.currents import timeline_of
from adn._growth.curve import fit_growth
from adn._growth.simulation import Simulator
from adn._growth.sources import sources_of
from adn._imaging.edits import warn_of_edits_without_frame
from adn._io.networks.plausibility import warn_of_implausible_sizes
from adn._io.review import describe_review, edit_files, read_edits, review_folder
from adn._io.times import warn_of_implausible_ages
from adn._series.read import digitised_snapshots, series_of
from adn._thickness.calibration import fit_calibration, read_calibration
from adn._workflow.project import Experiment, check_labels


@dataclass
class Checked:
    """What was found in one experiment. There is no `series` if that would need the photographs to be traced."""

    understood: list[str] = field(default_factory=list)
    warnings: list[WarningText] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    series: Series | None = None


def check_experiment(experiment: Experiment) -> Checked:
    """Find all problems short of solving. Photographs are opened but not traced, which would take as long as a run."""
    settings, problems, found = experiment.settings, Problems(), Checked()
    with collected_warnings() as found.warnings:
        if settings.calibration:
            with problems.caught():
                found.understood.append(_describe_calibration(settings.calibration, settings))
        if experiment.frames:
            from adn._imaging.series.checks import check_photographs

            with problems.caught():
                found.understood += check_photographs(experiment.frames, settings.imaging, settings.mm_per_unit)
            warn_of_implausible_ages(np.array([frame.time_h for frame in experiment.frames]))
        if experiment.network:
            with problems.caught():
                _check_network(experiment, experiment.network, found)
        else:
            with problems.caught():
                _check_review(experiment, [frame.time_h for frame in experiment.frames], found)
        with problems.caught():
            found.understood += check_labels(settings, found.series)
        if settings.measured_speeds:
            with problems.caught():
                found.understood.append(_describe_speeds(settings.measured_speeds, settings, found.series))
    found.understood.append(f"scenarios: {', '.join(experiment.scenarios)}; draws: {settings.uncertainty.draws}")
    found.problems, found.warnings = problems.found, unexplained(found.warnings, settings.lost_cords)
    return found


def _describe_calibration(path: str, settings: Settings) -> str:
    fit = fit_calibration(read_calibration(Path(path), settings.reading), path, settings.calibration_fit)
    ends = np.quantile(fit.intensity, [0, 1])
    return (
        f"calibration: a {'line' if fit.curve.is_line else 'curve'} through {len(fit.intensity)} points, giving "
        f"{length_text(fit.diameter_mm(ends), between=' to ')} at intensities {ends[0]:g} to {ends[1]:g}, "
        f"scatter {length_text(fit.scatter_mm, 2)}"
    )


def _check_review(experiment: Experiment, times_h: list[float], found: Checked) -> None:
    folder = review_folder(experiment.name)
    found.understood += describe_review(folder, times_h, experiment.settings.imaging.model_dump())
    warn_of_edits_without_frame(read_edits(edit_files(folder)), times_h)


def _describe_speeds(path: str, settings: Settings, series: Series | None) -> str:
    sites = read_sites(path, settings.mm_per_unit, settings.reading)
    line = f"measured speeds: {len(sites)} rows, with a median of {sites.measured_mm_per_h.median():.3g} mm/h"
    if series is None:
        return line
    return f"{line}; {speed_comparison(series, settings, sites).summary['sites']} of them can be compared"


def _check_network(experiment: Experiment, network: str, found: Checked) -> None:
    settings = experiment.settings
    edits = read_edits(edit_files(review_folder(experiment.name)))
    snapshots = digitised_snapshots(network, settings, [frame.time_h for frame in experiment.frames], edits)
    _check_review(experiment, [frame.time_h for frame in snapshots], found)
    found.understood += _describe_frames(snapshots, settings.mm_per_unit)
    if experiment.frames:
        warn_of_implausible_sizes([replace(frame, area_mm2=None) for frame in snapshots])
        return
    found.series = series = series_of(snapshots, settings, network=network, edits=edits)
    found.understood += _describe_series(series, settings.mm_per_unit)
    for model in {settings.model, *experiment.scenarios.values()}:
        timeline_of(series, model)
    Simulator(series).warn_of_currents(settings)
    for bait in (source for source in sources_of(series, settings) if source.is_bait):
        x, y = series.xy_mm[bait.node] / settings.mm_per_unit
        start = f", from {time_text(bait.from_h)}" if np.isfinite(bait.from_h) else ""
        found.understood.append(f"bait {bait.name}: node {series.node[bait.node]} at {x:.4g},{y:.4g}{start}")
    curve = fit_growth(series, settings)
    found.understood.append(
        f"growth from {time_text(curve.origin_h)}: V_F = {volume_text(curve.v_final_mm3, 4)}, "
        f"τ = {time_text(curve.tau_h)}, {curve.method}"
    )


def _describe_frames(snapshots: list[Snapshot], mm_per_unit: float) -> list[str]:
    xy_mm = np.concatenate([frame.xy_mm for frame in snapshots])
    scale = f", at {length_text(mm_per_unit, 6)} per unit" if mm_per_unit != 1 else ""
    return [
        f"frames: {len(snapshots)}, at {time_text((frame.time_h for frame in snapshots), 6)}",
        f"edges: {', '.join(str(len(frame.source)) for frame in snapshots)}",
        f"size: {length_text(np.ptp(xy_mm, axis=0), 4, ' × ')}{scale}",
    ]


def _describe_series(series: Series, mm_per_unit: float) -> list[str]:
    least, median, greatest = np.quantile(diameter_of_area(series.area_mm2[series.area_mm2 > 0]), [0, 0.5, 1])
    spread = f"{length_text([least, greatest], between=' to ')}, median {length_text(median)}"
    places = zip(series.node[series.inoculum], series.xy_mm[series.inoculum] / mm_per_unit, strict=True)
    return [
        f"diameters: {spread if greatest > 1.001 * least else length_text(median)}",
        f"volumes: {volume_text(series.volume_mm3, 4)}",
        f"inocula: {'; '.join(f'node {name} at {x:.6g},{y:.6g}' for name, (x, y) in places)}",
    ]
