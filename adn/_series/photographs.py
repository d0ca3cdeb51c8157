"""Networks from photographs in memory: `extract_network` for one picture, and the frames of a whole series."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adn._core.arrays import numbered
from adn._core.errors import InputError, merged_warnings, warn
from adn._core.places import entries_of, places_in_square_pixels, required_position
from adn._core.series import Series, Snapshot
from adn._core.settings.base import validated
from adn._core.settings.experiment import Settings
from adn._core.settings.imaging import Imaging
from adn._imaging.extract import Photographs, note_other_blocks
from adn._imaging.files.frames import frames_in, with_companions
from adn._imaging.files.load import ArrayFrame, Frame, row_stretch
from adn._imaging.series.survey import Survey
from adn._io.folders import frame_label
from adn._io.results import read_json
from adn._io.review import Edit
from adn._thickness.width import warn_if_too_thin

PictureLike = str | PathLike[str] | ArrayLike


def extract_network(
    picture: PictureLike,
    *,
    mm_per_unit: float = 1.0,
    inoculum: str | Sequence[float] | None = None,
    segmentation: PictureLike | None = None,
    **imaging: Any,
) -> Series:
    """Trace the network in one photograph or mask.

    Parameters
    ----------
    picture
        A file, or an array of rows × columns with any colours last.
    mm_per_unit
        The width of a pixel in mm. With the default, all sizes are in pixels, and a warning says so.
    inoculum
        Its position in pixels, as `(x, y)` or as in the sheet. By default it is the block, if there is one.
    segmentation
        Your own mask or probability map of the picture, as a file or an array. It then gives the network.
    **imaging
        Settings of the section `imaging`, such as `sensitivity`, `crop` or `corrections`.

    Returns
    -------
    Series
        One frame, at time 0, whose thickness is the cords' width in the picture.

    Examples
    --------
    >>> import numpy as np
    >>> picture = np.zeros((60, 100), bool)
    >>> picture[28:33, 10:90] = True
    >>> cord = adn.extract_network(picture, mm_per_unit=0.1)
    >>> print(f"{cord.length_mm.sum():.0f} mm long, {cord.volume_mm3[0]:.1f} mm³")
    8 mm long, 1.6 mm³
    """
    if inoculum is not None and not isinstance(inoculum, str):
        inoculum = ";".join(",".join(map(str, point)) for point in np.atleast_2d(inoculum))
    imaging = {key: fspath(value) if isinstance(value, PathLike) else value for key, value in imaging.items()}
    settings = validated(Settings, {"mm_per_unit": mm_per_unit, "imaging": imaging}, "extract_network")
    for entry in entries_of(inoculum):
        required_position(entry, "inoculum")
    with merged_warnings():
        frame, *others = _frames_of(picture, "picture", settings.imaging)
        if others:
            warn(
                "pages_unused",
                "The file has several pages, and only the first was traced. `read_series` takes all.",
                frame=frame,
            )
        if isinstance(segmentation, str | PathLike):
            frame = replace(frame, segmentation=Frame(0, Path(segmentation)))
        elif segmentation is not None:
            frame = replace(frame, segmentation=_array_frame(segmentation, "segmentation"))
        frames = with_companions([frame], settings.imaging, Path(), settings.reading)
        (traced,) = Photographs(frames, settings.imaging, mm_per_unit, inoculum).networks()
        warn_if_too_thin([traced.snapshot], mm_per_unit)
    return _as_series(traced.snapshot)


def _frames_of(picture: PictureLike, name: str, settings: Imaging) -> Sequence[Frame]:
    if isinstance(picture, str | PathLike):
        return frames_in(Path(picture), settings, series_expected=False)
    frame = _array_frame(picture, name)
    if np.atleast_3d(frame.samples).shape[2] > 4:
        raise InputError(f"{name}: an array of shape {frame.samples.shape} is not one picture. Put any colours last.")
    return [frame]


def _array_frame(array: ArrayLike, name: str) -> ArrayFrame:
    samples = np.asarray(array)
    if samples.ndim not in (2, 3) or not samples.size:
        raise InputError(f"{name}: an array of shape {samples.shape} is not one picture. Give rows × columns.")
    return ArrayFrame(0, Path(name), samples=samples)


def _as_series(snapshot: Snapshot) -> Series:
    names = "node", "xy_mm", "inoculum", "source", "target", "length_mm", "bends_mm"
    return Series(
        time_h=np.zeros(1),
        edge=numbered(len(snapshot.source), 1),
        area_mm2=np.asarray(snapshot.area_mm2)[None],
        doubtful_tip=None if snapshot.doubtful_tip is None else snapshot.doubtful_tip[None],
        y_down=True,
        **{name: getattr(snapshot, name) for name in names},
    )


def photographed_snapshots(
    frames: list[Frame], marked: list[Snapshot] | None, settings: Settings, edits: Sequence[Edit] = ()
) -> list[Snapshot]:
    """Trace the frames, or give the `marked` networks their width and intensity in them."""
    photographs = Photographs(
        frames,
        settings.imaging,
        settings.mm_per_unit,
        settings.inoculum,
        thickness_needed=not settings.diameter_mm,
        edits=edits,
        baits=_bait_places(settings),
    )
    snapshots = [traced.snapshot for traced in photographs.networks(marked) if not traced.left_out]
    return [each for each in snapshots if marked is None or each.time_h in [frame.time_h for frame in marked]]


def surveyed_snapshots(
    snapshots: list[Snapshot], survey_file: Path, photographed_h: list[float], settings: Settings, *, traced: bool
) -> list[Snapshot]:
    """Drop the snapshots whose photographs the survey left out, and note its other blocks, as a job of the workflow."""
    survey = Survey.from_json(read_json(survey_file))
    if traced:
        note_other_blocks(survey, settings.inoculum, _bait_places(settings))
    left_out = [frame_label(photographed_h[index]) for index in survey.left_out]
    return [each for each in snapshots if frame_label(each.time_h) not in left_out]


def _bait_places(settings: Settings) -> str:
    return ";".join(bait.at for bait in settings.baits.values())


def inoculum_in_tables(places: str | None, frames: list[Frame]) -> str | None:
    """Convert places in the pixels of the first frame's file to the square pixels of the traced tables."""
    if not places or not frames or row_stretch(frames[0]) == 1:
        return places
    return places_in_square_pixels(places, row_stretch(frames[0]))
