"""Which pictures make up a series, when each was taken, and which masks and corrections go with it."""

import glob
import math
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from adn._core.arrays import Floats, Ints
from adn._core.errors import MAX_FRAMES, InputError, Problems, collected_warnings, note, warn
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._core.units import time_text
from adn._imaging.files.formats import Timing
from adn._imaging.files.load import ArrayFrame, Frame, is_array_file, read_header, read_samples
from adn._io.messages import listed, refuse_over
from adn._io.patterns import find_snapshots, is_pattern, locate

_CHOOSE = "Choose one with imaging.stack_channel (--stack-channel)."
_NAME = "{name}"
_SAME_TIME_H = 1e-6
_SAME_INTERVAL = 0.02  # of an interval: a clock that strays by less only shows how long the stage and shutter took
_OTHER_INTERVAL = 2  # the factor by which the clock must differ from the planned interval to cast doubt on both

# Grey times that were saved as colours. What these were tuned on was not recorded; the tests use synthetic series.
_SAMPLE_SIDE_PX = 1500
_CORD_CONTRAST, _TOP_QUANTILE = 0.5, 0.999  # a cord has this share of that quantile of the contrast
_GREY_GROUND = 0.3  # of that contrast, within which the planes' grounds agree
_LEAST_OLD, _LEAST_NEW = 0.05, 0.02  # of all cord: what is in every plane, and what is in some only


__all__ = ["Frame", "find_frames", "find_frames_again"]


def find_frames(pattern: str, root: Path, settings: Imaging, reading: Reading) -> list[Frame]:
    """Find the frames of a pattern with a time in it, or the pages of one file, in order of time."""
    found = find_snapshots(pattern, root, reading)
    if found[0][0] is None:
        frames = _timed_pages(pattern, found[0][1], settings)
    else:
        frames, problems = [], Problems()
        for time_h, path in found:
            with problems.caught():
                unread = reading.leaves_out(time_h or 0.0)  # it may be damaged
                frames.append(replace(Frame(0, path) if unread else _first_page(path, settings), time_h=time_h or 0.0))
        problems.raise_any()
    reading.check_left_out([frame.time_h for frame in frames], pattern)
    return [frame for frame in with_companions(frames, settings, root, reading) if not reading.leaves_out(frame.time_h)]


def find_frames_again(pattern: str, settings: Imaging, reading: Reading) -> list[Frame]:
    """Find the frames for a job of the workflow, without the warnings that reading the project has given already."""
    with collected_warnings():
        return find_frames(pattern, Path(), settings, reading)


def _first_page(path: Path, settings: Imaging) -> Frame:
    first, *others = frames_in(path, settings, series_expected=False)
    if others:
        warn(
            "pages_unused",
            "The file has several pages, and only the first was used, since its name gives one time. "
            "If they are slices, project them first; if they are times, save each on its own.",
            frame=path,
        )
    return first


def _timed_pages(pattern: str, path: Path, settings: Imaging) -> list[Frame]:
    if path.is_dir():
        raise InputError(f"{pattern}: is a folder. Name its photographs by a pattern, such as day_{{day}}.jpg.")
    frames = frames_in(path, settings, series_expected=settings.frame_interval_h is not None, whole_recording=True)
    refuse_over(len(frames), MAX_FRAMES, "frames", pattern)
    _tell_of_recording(frames, path)
    interval_h, since_h = _spacing_h(frames, path, settings) if len(frames) > 1 else (settings.frame_interval_h, [0.0])
    first_h = interval_h if settings.first_frame_h is None else settings.first_frame_h
    if first_h is None:
        raise InputError(
            f"{pattern}: nothing says when this was taken. Put {{day}} or {{hour}} where the time stands "
            "in the name, or set imaging.first_frame_h."
        )
    if len(frames) == 1 and settings.frame_interval_h:
        warn(
            "interval_unused",
            "imaging.frame_interval_h is set, but the file holds one picture, so there is one frame.",
            frame=path,
        )
    return [replace(frame, time_h=first_h + hours) for frame, hours in zip(frames, since_h, strict=True)]


def _tell_of_recording(frames: list[Frame], path: Path) -> None:
    timing = read_header(path).timing
    if others := dict.fromkeys(file.name for frame in frames for file in frame.other_files):
        note("recording_continued", f"The recording's pictures in {listed(others)} were read too.", frame=path)
    if timing.unread_files:
        warn(
            "recording_incomplete",
            f"The recording goes on in {listed(timing.unread_files)}, which gave no picture, so only {len(frames)} "
            f"of its {timing.planned} times were read. Put its files in one folder under their own names. If each "
            "holds one picture, name them by a pattern.",
            frame=path,
        )
    elif timing.planned > len(frames):
        note(
            "recording_stopped",
            f"The file has {len(frames)} of the {timing.planned} times that were planned.",
            frame=path,
        )


def _spacing_h(frames: list[Frame], path: Path, settings: Imaging) -> tuple[float, list[float]]:
    """Give the usual interval, and each frame's hours since the recording began. The setting overrules the file."""
    header, given = read_header(path), settings.frame_interval_h
    timing, pages = header.timing, [frame.page for frame in frames]
    steps = np.take(timing.steps, pages) if len(timing.steps) > 1 else np.arange(len(frames))
    recorded = None if header.pages_are_slices else _recorded_spacing_h(timing, pages, steps, path)
    if not given:
        if recorded is None:
            raise InputError(f"{path}: has {len(frames)} pages and no times. Set imaging.frame_interval_h.")
        note("interval_from_file", f"The pages are {_gaps_text(recorded[1])} apart, as the file says.", frame=path)
        return recorded[0], recorded[1].tolist()
    if header.pages_are_slices:
        warn(
            "slices_as_times",
            "The file calls its pages slices at different depths, but they were taken for times.",
            frame=path,
        )
    if recorded and not np.allclose(np.diff(recorded[1]), given * np.diff(steps), rtol=_SAME_INTERVAL, atol=0):
        warn(
            "interval_contradicted",
            f"The file says that its pages are {_gaps_text(recorded[1])} apart, but imaging.frame_interval_h "
            f"is {given:g} h, which was used. Check which is right.",
            frame=path,
        )
    if timing.from_durations and steps[-1] >= len(steps):
        warn(
            "pages_merged",
            "Some pages of the animation last longer than others, as when equal frames are saved as one. So the "
            f"pages were taken to be {_gaps_text(given * steps.astype(float))} apart. If they are not, save each "
            "frame on its own.",
            frame=path,
        )
    return given, (given * steps).tolist()


def _recorded_spacing_h(timing: Timing, pages: list[int], steps: Ints, path: Path) -> tuple[float, Floats] | None:
    """Give the interval and the hours by the microscope's clock, or as planned if it kept to that or did not say."""
    planned_h = timing.interval_h
    if timing.elapsed_h is None or len(timing.elapsed_h) == 1:
        return (planned_h, planned_h * steps.astype(float)) if planned_h else None
    elapsed_h: Floats = np.take(timing.elapsed_h, pages)
    gaps_h = np.diff(elapsed_h) / np.diff(steps)
    interval_h = planned_h or float(np.quantile(gaps_h, 0.5, method="lower"))
    if (np.abs(np.log(gaps_h / interval_h)) > np.log(_OTHER_INTERVAL)).all():
        warn(
            "clock_contradicted",
            f"The file says that its pages were to be {time_text(interval_h)} apart, but its clock has them "
            f"{_gaps_text(elapsed_h)} apart. Check which is right; imaging.frame_interval_h overrules both.",
            frame=path,
        )
    since_h, even_h = elapsed_h - elapsed_h[0] + steps[0] * interval_h, interval_h * steps.astype(float)
    return interval_h, even_h if np.abs(since_h - even_h).max() <= _SAME_INTERVAL * interval_h else since_h


def _gaps_text(times_h: Floats) -> str:
    gaps_h = np.diff(times_h)
    return time_text(gaps_h[0] if np.allclose(gaps_h, gaps_h[0]) else [gaps_h.min(), gaps_h.max()], between=" to ")


# Which of a file's pages and planes are the frames


def frames_in(path: Path, settings: Imaging, *, series_expected: bool, whole_recording: bool = False) -> list[Frame]:
    """List all the pictures in a file, or in the whole recording that it is part of, with no times yet.

    Programs save a stack of three or four grey pictures as colours, or any stack as channels, unless told
    otherwise. So where a series is expected and the file has one picture, its planes are the frames.
    """
    header = read_header(path)
    if header.previews:
        note("previews_left_out", "Smaller pages in the file were taken for previews, and left out.", frame=path)
    here = [
        (page, plane)
        for page, plane in product(range(len(header.pages)), range(header.planes))
        if path in header.files_of(page, plane, path)
    ]
    pages = range(len(header.pages)) if whole_recording else sorted({page for page, _ in here})
    planes_here = {plane for _, plane in here}
    one_picture = len(header.pages) == 1 and len(planes_here) == header.planes > 1 and settings.stack_channel is None
    if series_expected and one_picture and not _holds_classes(path, settings):
        (note if header.planes_are == "colours" and _planes_look_like_times(path) else warn)(
            "planes_as_times",
            f"The file calls its {header.planes} planes {header.planes_are}. They were taken for times, since a "
            "series was asked for. If they are not, give one file for each time.",
            frame=path,
        )
        return [Frame(0, path, 0, plane) for plane in range(header.planes)]
    plane = _chosen_plane(path, settings, len(pages), planes_here)
    files = {page: header.files_of(page, plane, path) for page in pages}
    if not any(files.values()):
        raise InputError(f"{path}: the recording has no picture in that channel. {_CHOOSE}")
    return [
        Frame(0, path, page, plane, other_files=tuple(file for file in files[page] if file != path))
        for page in pages
        if files[page]
    ]


def warn_if_times_pass_for_colours(frames: list[Frame]) -> None:
    for path in dict.fromkeys(
        frame.path for frame in frames if frame.plane is None and not isinstance(frame, ArrayFrame)
    ):
        header = read_header(path)
        if header.planes_are == "colours" and header.planes > 1 and _planes_look_like_times(path):
            warn(
                "colours_like_times",
                "The file calls its planes colours, and was read so, but they look like grey pictures of different "
                "times. If they are, name it alone as `images` and set imaging.frame_interval_h, or give --series.",
                frame=path,
            )


def _holds_classes(path: Path, settings: Imaging) -> bool:
    """Whether the channels belong together, as the classes of a probability map do."""
    return is_array_file(path) or (settings.segmentation_label is not None and settings.segmentation is None)


def _chosen_plane(path: Path, settings: Imaging, times: int, planes_here: set[int]) -> int | None:
    header = read_header(path)
    if header.planes == 1 or (settings.stack_channel is None and header.planes_are == "colours"):
        return None
    if settings.stack_channel is not None:
        if settings.stack_channel > header.planes:
            raise InputError(
                f"{path}: has {header.planes} channels, and no channel {settings.stack_channel}. {_CHOOSE}"
            )
        return settings.stack_channel - 1
    if _holds_classes(path, settings):
        return None
    if len(planes_here) == 1:  # each channel has a file of its own
        return min(planes_here)
    if times > 1:
        raise InputError(f"{path}: its pages are a hyperstack of {times} (time) × {header.planes} (channel). {_CHOOSE}")
    warn(
        "channels_unused", f"The file has {header.planes} channels, and only the first was used. {_CHOOSE}", frame=path
    )
    return 0


def _planes_look_like_times(path: Path) -> bool:
    """Whether ground and old cords are the same in all planes, while new cords are in some only."""
    planes = read_samples(Frame(0, path), all_channels=True)
    step = 1 + int(np.sqrt(planes.size) // _SAMPLE_SIDE_PX)
    planes = planes[::step, ::step].reshape(-1, planes.shape[2]).astype(float)
    contrast = np.abs(planes - np.median(planes, axis=0))
    strong = _CORD_CONTRAST * np.quantile(contrast, _TOP_QUANTILE)
    in_all, in_any = (contrast > strong).all(axis=1), (contrast > strong).any(axis=1)
    new = np.ptp(contrast, axis=1) > strong
    grey_ground = np.ptp(np.median(planes, axis=0)) < _GREY_GROUND * strong
    return bool(grey_ground and in_all.sum() > _LEAST_OLD * in_any.sum() and new.sum() > _LEAST_NEW * in_any.sum())


# The user's segmentations and painted corrections


def _frame_name(frame: Frame, *, planes_are_times: bool = False) -> str:
    """The file's name without its ending, and with the number of any later page."""
    stem = frame.path.stem if frame.path.stem.strip(".") else frame.path.name
    index = frame.plane if planes_are_times else frame.page
    return f"{stem}_{index + 1}" if index else stem


def frame_names(frames: list[Frame]) -> list[str]:
    split = {frame.path for frame in frames if frame.plane == 1} & {frame.path for frame in frames if frame.plane == 0}
    return [_frame_name(frame, planes_are_times=frame.path in split) for frame in frames]


def with_companions(frames: list[Frame], settings: Imaging, root: Path, reading: Reading) -> list[Frame]:
    """Give each frame its segmentation and its painted corrections."""
    if settings.segmentation:
        sources = _segmentations(settings.segmentation, frames, root, reading)
        frames = [replace(frame, segmentation=source) for frame, source in zip(frames, sources, strict=True)]
    for entry in filter(None, map(str.strip, (settings.corrections or "").split(";"))):
        if _NAME in entry or is_pattern(entry):
            paths = _corrections(entry, frames, root, reading)
            frames = [
                replace(frame, corrections=(*frame.corrections, path)) if path else frame
                for frame, path in zip(frames, paths, strict=True)
            ]
        else:
            ((_, shared),) = find_snapshots(entry, root, reading)
            frames = [replace(frame, series_corrections=(*frame.series_corrections, shared)) for frame in frames]
    return frames


def _segmentations(pattern: str, frames: list[Frame], root: Path, reading: Reading) -> list[Frame]:
    """Find each frame's segmentation. All need one, since a change of method would look like growth."""
    paths: list[Path | None]
    if _NAME in pattern:
        paths = [_existing(pattern.replace(_NAME, frame.path.stem), root) for frame in frames]
    elif is_pattern(pattern):
        paths = _by_time(pattern, frames, root, reading)
    else:
        paths = [find_snapshots(pattern, root, reading)[0][1]] * len(frames)
    served: defaultdict[Path, list[Frame]] = defaultdict(list)
    sources = []
    for frame, path in zip(frames, paths, strict=True):
        if path is None and reading.leaves_out(frame.time_h):
            sources.append(frame)
            continue
        if path is None:
            lacking = listed(str(frame) for frame, path in zip(frames, paths, strict=True) if path is None)
            raise InputError(
                f"{pattern}: finds no segmentation for {lacking}. Segment every frame, or leave these out."
            )
        sources.append(Frame(frame.time_h, path, len(served[path])))
        served[path].append(frame)
    for path, each in served.items():
        if (pages := len(read_header(path).pages)) != len(each):
            raise InputError(
                f"{path}: the number of its pictures, {pages}, is not that of the frames, {len(each)}. "
                f"Give a stack with a page for each frame, or a pattern such as masks/{_NAME}.png."
            )
    return sources


def _corrections(pattern: str, frames: list[Frame], root: Path, reading: Reading) -> list[Path | None]:
    if _NAME not in pattern:
        return _by_time(pattern, frames, root, reading)
    paths = [_existing(pattern.replace(_NAME, name), root) for name in frame_names(frames)]
    if not any(paths):
        example = pattern.replace(_NAME, frame_names(frames)[0])
        raise InputError(f"{pattern}: finds no corrections. That of the first frame would be {example}.")
    for other in sorted(glob.glob("*".join(map(glob.escape, pattern.split(_NAME))), root_dir=root)):  # noqa: PTH207
        if root / other not in paths:
            warn(
                "correction_unmatched",
                f"Not used as a correction, since no frame has that name in {pattern}.",
                frame=other,
            )
    return paths


def _existing(text: str, root: Path) -> Path | None:
    return path if (path := locate(text, root)).is_file() else None


def _by_time(pattern: str, frames: list[Frame], root: Path, reading: Reading) -> list[Path | None]:
    paths: list[Path | None] = [None] * len(frames)
    for time_h, path in find_snapshots(pattern, root, reading):
        fitting = [
            index for index, frame in enumerate(frames) if math.isclose(frame.time_h, time_h or 0, abs_tol=_SAME_TIME_H)
        ]
        if len(fitting) == 1:
            paths[fitting[0]] = path
        else:
            warn(
                "companion_unmatched",
                f"Not used, since no photograph was taken at its time, {time_text(time_h or 0)}.",
                frame=path,
            )
    return paths
