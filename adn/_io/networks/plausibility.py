"""Warnings of networks that are valid but look like a slip: a wrong unit, or one frame given twice.

The bounds on sizes are wide enough for germlings as well as for trays of soil.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from adn._core.errors import warn
from adn._core.series import Snapshot, diameter_of_area
from adn._core.units import length_text, time_text
from adn._io.networks.tables import straight_winding
from adn._io.times import warn_of_implausible_ages

THICKEST_TYPICAL_MM = 10.0
_THICKEST_MM = 100.0
_THINNEST_TYPICAL_MM = 2e-4  # the hyphae of Streptomyces are about 0.5 µm
_MOST_SLENDER = 2000  # a typical edge's length over its diameter
_COLONY_MM = (0.005, 1000.0)  # from a germ tube to twice a large tray
_THICKNESS_FIX = "Check the unit in the column's name, the calibration, or reading.thickness_unit."
_SCALE_FIX = "If the positions are not in mm, set mm_per_unit to the size of one unit or pixel."


def warn_of_implausible_sizes(snapshots: Sequence[Snapshot]) -> None:
    """Warn where the scale, the thickness, the lengths or the ages seem to be in a wrong unit."""
    if not (filled := [snapshot for snapshot in snapshots if len(snapshot.source)]):
        return
    width_mm = np.array([np.ptp(s.xy_mm[np.r_[s.source, s.target]], axis=0).max() for s in filled])
    is_scaled = _check_scale(filled, width_mm.max())
    diameter_mm = _check_thickness(filled, is_scaled)
    _check_lengths(filled)
    if is_scaled:
        warn_of_implausible_ages(np.array([snapshot.time_h for snapshot in filled]), width_mm, diameter_mm)


def _check_scale(snapshots: list[Snapshot], width_mm: float) -> bool:
    """Warn of positions in a wrong unit, and tell whether they look right."""
    xy_mm = snapshots[-1].xy_mm
    if not _COLONY_MM[0] < width_mm < _COLONY_MM[1]:
        warn("implausible_size", f"The units look wrong: the colony is {length_text(width_mm, 4)} across. {_SCALE_FIX}")
    elif width_mm > 250 and len(xy_mm) >= 10 and not (xy_mm % 1).any() and (xy_mm % 5).any():
        warn(
            "positions_like_pixels",
            f"The positions look like pixels: all are whole numbers, and the colony is {length_text(width_mm)} "
            f"across. {_SCALE_FIX}",
        )
    else:
        return True
    return False


def _check_thickness(snapshots: list[Snapshot], is_scaled: bool) -> float:
    """Warn of thickness in a wrong unit, and give the typical diameter, or NaN."""
    measured = [(s.time_h, s.area_mm2, s.length_mm) for s in snapshots if s.area_mm2 is not None]
    frames = [(t, diameter_of_area(area[area > 0]), length[area > 0]) for t, area, length in measured if area.any()]
    if not frames:
        return np.nan
    diameter, length = (np.concatenate([frame[part] for frame in frames]) for part in (1, 2))
    typical = float(np.median(diameter))
    if diameter.max() > _THICKEST_MM or not _THINNEST_TYPICAL_MM < typical < THICKEST_TYPICAL_MM:
        warn(
            "implausible_thickness",
            f"The units look wrong: a typical cord is {length_text(typical)} thick, and the thickest "
            f"{length_text(diameter.max())}. {_THICKNESS_FIX}",
        )
    elif (stubby := np.mean(diameter > length)) > 0.7:
        warn(
            "implausible_thickness",
            f"The units look wrong: {stubby:.0%} of the cords are thicker than they are long. {_THICKNESS_FIX}",
        )
    elif is_scaled and np.median(length) > _MOST_SLENDER * typical:
        warn(
            "implausible_thickness",
            f"The units look wrong: a typical cord is {length_text(np.median(length))} long, but only "
            f"{length_text(typical)} thick. {_SCALE_FIX}",
        )
    by_frame = sorted((float(np.median(diameters)), time_h) for time_h, diameters, _ in frames)
    (thin, thin_h), (thick, thick_h) = by_frame[0], by_frame[-1]
    if thick > 8 * thin:
        warn(
            "thickness_jumps",
            f"A typical cord is {length_text(thin)} thick at {time_text(thin_h)}, but {length_text(thick)} at "
            f"{time_text(thick_h)}. Check that all frames give thickness in the same unit.",
        )
    return typical


def _check_lengths(snapshots: list[Snapshot]) -> None:
    for snapshot in snapshots:
        chord_mm = np.hypot(*(snapshot.xy_mm[snapshot.source] - snapshot.xy_mm[snapshot.target]).T)
        if snapshot.bends_mm is not None:  # a traced cord starts at the block's rim, and its node is the centre
            chord_mm[snapshot.inoculum[snapshot.source] | snapshot.inoculum[snapshot.target]] = 0
        winding = straight_winding(snapshot.length_mm, chord_mm)
        if not 0.6 < winding < 2:
            warn(
                "implausible_lengths",
                f"The units look wrong: at {time_text(snapshot.time_h)} the cords' lengths are about {winding:.3g} "
                "times the distance between their ends. Check the unit of length, and mm_per_unit.",
            )
            return


def warn_of_repeated_frames(snapshots: Sequence[Snapshot], where: str) -> None:
    """Warn of one frame given at two times, which would pass for a pause in growth.

    Frames are compared by their edges' sizes, so that names and the order of rows do not matter.
    """
    filled = [snapshot for snapshot in snapshots if len(snapshot.source)]
    same_count = defaultdict(list)
    for snapshot in filled:
        same_count[len(snapshot.source)].append(snapshot)
    times_h = defaultdict(list)
    for snapshot in (each for alike in same_count.values() if len(alike) > 1 for each in alike):
        times_h[_sizes(snapshot)].append(snapshot.time_h)
    repeated = [times for times in times_h.values() if len(times) > 1]
    if repeated and _could_differ(filled, len(repeated[0])):
        warn(
            "frame_repeated",
            f"{where}: the frames at {' and at '.join(map(time_text, repeated))} are the same in every length and "
            "thickness, so nothing grows between them. If one is a copy of another, replace or remove it.",
        )


def _measures(snapshot: Snapshot) -> list[np.ndarray]:
    return [values for values in (snapshot.length_mm, snapshot.area_mm2, snapshot.intensity) if values is not None]


def _sizes(snapshot: Snapshot) -> bytes:
    sizes = np.array(_measures(snapshot), dtype=np.float32)  # drops the last digits, which saving again may change
    return sizes[:, np.lexsort(sizes)].tobytes()


def _could_differ(snapshots: list[Snapshot], alike: int) -> bool:
    """Tell whether equal frames are suspect.

    One marked network may serve for all photographs, and a tracked hypha of one diameter may simply rest.
    """
    thickness = [values for snapshot in snapshots for values in _measures(snapshot)[1:]]
    if not thickness:
        return alike < len(snapshots) and snapshots[0].edge is None
    return snapshots[0].edge is None or np.ptp(np.concatenate(thickness)) > 0
