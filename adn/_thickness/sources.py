"""Choosing where an experiment's thickness comes from: a setting, a calibration, the file, or width in a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, note, warn
from adn._core.series import Snapshot, area_of_diameter, diameter_of_area
from adn._core.settings.experiment import Settings
from adn._io.networks.plausibility import warn_of_implausible_sizes
from adn._thickness.calibration import Calibration, fit_calibration, read_calibration

_COLUMNS = (
    *("origin", "least_intensity", "greatest_intensity", "points", "intercept_mm", "slope_mm", "scatter_mm"),
    *("r_squared", "outside_share", "fit", "least_diameter_mm", "width_share"),
)

_MUCH = 0.05  # of the length or of the volume: above it, a note becomes a warning

# Width takes over from intensity gradually, between the two values of each pair.
_LEVELS_OFF = (2.0, 4.0)  # the curve's steepness, over that for thin cords
_BEYOND_THE_RANGE = (1.0, 1.2)  # the intensity, where the calibrated range runs from 0 to 1
_RESOLVED = (1.5, 2.0)  # the width, over the camera's blur


@dataclass(frozen=True, eq=False)
class Measured:
    """Snapshots that all have areas, with the tables calibration.csv and thickness.csv."""

    snapshots: list[Snapshot]
    calibration: pd.DataFrame
    thickness: pd.DataFrame


def estimate_thickness(
    snapshots: list[Snapshot], settings: Settings, *, origin: str, photographed: bool = False
) -> Measured:
    """Take `diameter_mm` if it is set, else a calibration where there are intensities, else the snapshots' areas.

    `origin` names the input in messages. The areas of `photographed` snapshots come from widths in a picture.
    """
    calibration = Path(settings.calibration) if settings.calibration else None
    occupied = [frame for frame in snapshots if len(frame.source)]
    if not occupied:
        raise InputError(f"{origin}: no frame holds a network.")
    intensities = [frame.intensity for frame in occupied if frame.intensity is not None]
    row: dict[str, object] = dict.fromkeys(_COLUMNS)
    points = pd.DataFrame(columns=["intensity", "diameter_mm", "fitted_mm"], dtype=float)
    if intensities:
        row["least_intensity"], row["greatest_intensity"] = np.quantile(np.concatenate(intensities), [0, 1])

    if settings.diameter_mm:
        if calibration:
            warn(
                "calibration_unused",
                f"{calibration} is not used, since `diameter_mm` gives all edges one diameter. Remove one of the two.",
            )
        elif not photographed and any(frame.area_mm2 is not None for frame in occupied):
            warn(
                "thickness_unused",
                f"The thickness in {origin} is not used, since `diameter_mm` gives all edges one diameter. "
                "To use it, leave that setting blank for this experiment.",
            )
        snapshots = [_with_diameter(frame, settings.diameter_mm) for frame in snapshots]
        row["origin"] = "setting"
    elif calibration and len(intensities) == len(occupied):
        points = read_calibration(calibration, settings.reading)
        fit = fit_calibration(points, str(calibration), settings.calibration_fit)
        points = points.assign(fitted_mm=fit.diameter_mm(fit.intensity))
        least_mm = settings.least_diameter_mm or fit.least_diameter_mm
        found = calibrated_diameters(snapshots, fit, least_mm, use_width=settings.use_width)
        snapshots = _with_diameters(snapshots, found.diameter_mm)
        row |= _described(fit) | {"origin": "calibration", "least_diameter_mm": least_mm}
        row |= {"outside_share": found.outside_share, "width_share": found.width_share}
    else:
        _require_areas(occupied, origin, calibration)
        row["origin"] = "image_width" if photographed else "file"
        if photographed:
            from adn._thickness.width import warn_if_too_thin

            note("thickness_from_width", "There is no calibration, so thickness is the cords' width in the pictures.")
            warn_if_too_thin(snapshots, settings.mm_per_unit)
    warn_of_implausible_sizes(snapshots)
    return Measured(snapshots, points, pd.DataFrame([row]))


def _described(fit: Calibration) -> dict[str, object]:
    row = {"fit": "curve", "points": len(fit.intensity), "scatter_mm": fit.scatter_mm, "r_squared": fit.r_squared}
    if fit.curve.is_line:
        at_zero, at_one = fit.diameter_mm(np.array([0.0, 1.0]))
        row |= {"fit": "line", "intercept_mm": at_zero, "slope_mm": at_one - at_zero}
    return row


def _with_diameter(frame: Snapshot, diameter_mm: float) -> Snapshot:
    """Give all edges one diameter, but for those that the file lists with a thickness of zero."""
    present = np.ones(len(frame.source)) if frame.area_mm2 is None else np.sign(frame.area_mm2)
    return replace(frame, area_mm2=area_of_diameter(diameter_mm * present))


def _require_areas(occupied: list[Snapshot], origin: str, calibration: Path | None) -> None:
    lacking = [frame.time_h for frame in occupied if frame.area_mm2 is None]
    if lacking and calibration:
        raise InputError(f"{origin}: some frames give a thickness and others an intensity. Give one of them in all.")
    if lacking:
        raise InputError(
            f"{origin}: the frame at {lacking[0]:g} h gives intensities, and there is no `calibration` to turn "
            "them into thickness. Name a table of `intensity` and `diameter_mm` in that column of the sheet."
        )
    if calibration:
        warn("calibration_unused", f"{calibration} is not used, since {origin} gives thickness and no intensities.")


# Thickness from intensity.


class Diameters(NamedTuple):
    """The diameters in all frames that have intensities, in order, with the shares that thickness.csv reports."""

    diameter_mm: Floats
    outside_share: float
    width_share: float


def _with_diameters(snapshots: Sequence[Snapshot], diameter_mm: Floats) -> list[Snapshot]:
    ends = np.cumsum([0 if each.intensity is None else len(each.intensity) for each in snapshots])
    return [
        snapshot if snapshot.intensity is None else replace(snapshot, area_mm2=area_mm2)
        for snapshot, area_mm2 in zip(snapshots, np.split(area_of_diameter(diameter_mm), ends[:-1]), strict=True)
    ]


def calibrated_diameters(
    snapshots: Sequence[Snapshot], calibration: Calibration, least_diameter_mm: float, *, use_width: bool = True
) -> Diameters:
    """Turn intensities into diameters, and warn where the calibration does not reach. Areas count as widths."""
    frames = [each for each in snapshots if each.intensity is not None and len(each.source)]
    intensity, length_mm = (_joined([getattr(each, name) for each in frames]) for name in ("intensity", "length_mm"))
    diameter_mm, weight = calibration.diameter_mm(intensity), weight_of_width(calibration, intensity)
    by_width = np.zeros(len(intensity), bool)
    if use_width and all(each.area_mm2 is not None for each in frames):
        width_mm = diameter_of_area(_joined([each.area_mm2 for each in frames]))
        diameter_mm, by_width = _with_width(diameter_mm, width_mm, weight), weight > 0.5
    floored = diameter_mm < least_diameter_mm
    diameter_mm = np.maximum(diameter_mm, least_diameter_mm)
    volume_mm3 = area_of_diameter(diameter_mm) * length_mm

    def volume_share(edges: Bools) -> float:
        return float(volume_mm3[edges].sum() / (volume_mm3.sum() or 1))

    def report(edges: Bools, cause: str) -> None:
        if edges.any():
            is_much = length_mm[edges].sum() > _MUCH * length_mm.sum() or volume_share(edges) > _MUCH
            (warn if is_much else note)("outside_calibration", cause)

    low, high = calibration.intensity.min(), calibration.intensity.max()
    outside = (intensity < low) | (intensity > high)
    extended = outside & ~by_width
    report(
        extended,
        f"{_percent(extended.mean()).capitalize()} of the cords have an intensity outside the calibration's range: "
        f"theirs run from {intensity.min():.4g} to {intensity.max():.4g}, and it covers {low:.4g} to {high:.4g}. "
        "It was extended in a straight line for them. Calibrate with thinner and thicker cords, on the same grey "
        "scale.",
    )
    levelled = (weight > 0.5) & ~by_width & ~outside
    report(
        levelled,
        f"Intensity levels off for the thickest cords, which hold {_percent(volume_share(levelled))} of the volume, "
        "so their thickness is rough. Their width tells it better: give it beside the intensity, or give the "
        "photographs, and leave `use_width` on.",
    )
    report(
        floored,
        f"The calibration makes {_percent(floored.mean())} of the cords thinner than {least_diameter_mm:g} mm "
        "(least_diameter_mm), so they were given that diameter.",
    )
    if by_width.any():
        note(
            "width_for_thickest",
            f"Intensity does not tell the thickness of the thickest cords, so their width was used. They hold "
            f"{_percent(volume_share(by_width))} of the volume.",
        )
    return Diameters(diameter_mm, float(outside.mean()), volume_share(by_width))


def _joined(arrays: Sequence[Floats | None]) -> Floats:
    return np.concatenate([each for each in arrays if each is not None])


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


# Thickness from width, where intensity no longer tells it.
#
# Each change from one measure to the other is gradual. A cord that jumped between them from frame to frame would
# seem to swell or shrink, and drive a false current.


def weight_of_width(calibration: Calibration, intensity: Floats) -> Floats:
    """Weigh a cord's width: 0 where intensity tells thickness, 1 where it has levelled off or is far out of range."""
    u = calibration.position(intensity)
    is_thick = u > np.median(calibration.position(calibration.intensity))
    return np.maximum(_ramp(calibration.steepness(intensity), _LEVELS_OFF) * is_thick, _ramp(u, _BEYOND_THE_RANGE))


def _with_width(calibrated_mm: Floats, width_mm: Floats, weight: Floats) -> Floats:
    """Blend calibrated diameters with widths. A width that is mostly blur is only an upper limit.

    Blur is measured as what the widths have beyond the calibrated diameters, where those can be trusted.
    """
    excess_mm2 = (width_mm**2 - calibrated_mm**2)[weight == 0]
    blur_mm = np.sqrt(max(np.median(excess_mm2), 0)) if len(excess_mm2) else 0.0
    resolved = _ramp(width_mm / blur_mm, _RESOLVED) if blur_mm else 1.0
    by_width_mm = resolved * width_mm + (1 - resolved) * np.minimum(width_mm, calibrated_mm)
    return calibrated_mm + weight * (by_width_mm - calibrated_mm)


def _ramp(value: Floats, between: tuple[float, float]) -> Floats:
    return np.interp(value, between, (0, 1))
