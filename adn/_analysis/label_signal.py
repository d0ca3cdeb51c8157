"""A label's measured signal, from a table or from pictures, and how each value follows from the label in the segments.

In a picture, each pixel near the network counts towards its nearest edge. The model's label is blurred and summed over
the same pixels, so no picture has to be sharpened, and the noise of an edge's sum stays independent of its neighbours'.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from adn._core.arrays import Bools, Floats, Ints, position_in_group
from adn._core.errors import InputError, note, warn
from adn._core.series import diameter_of_area
from adn._core.settings.analysis import Camera
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._growth.labels import Pulse, Spread, refuse_times_outside
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import picture_of
from adn._io.messages import quoted
from adn._io.patterns import is_pattern, measured_files
from adn._io.table import Table
from adn._io.table_files import read_table
from adn._io.time_columns import TIME_STEMS, read_time_h

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SIGNAL_NAMES = ("signal", "counts", "count", "intensity")
EXPECTED_COLUMNS = ("edge", *_SIGNAL_NAMES, *TIME_STEMS)
_SAME_TIME_H = 1e-9
_MUCH_UNUSED = 0.05  # of the signal
_FULL_SCALES = (255, 1023, 4095, 16383, 65535)  # of cameras with 8 to 16 bits
_BACKGROUND_BANDS = 25
_MUCH_STRAY_LIGHT = 0.1  # of the light on the network
_WEIGHTS_AT_ONCE = 2_000_000  # bounds the memory


@dataclass(frozen=True, eq=False)
class Exposure:
    """What was measured at one time. `seen[i, k]` is the share of the label in segment k that counts in `signal[i]`.

    `pixels` is the number of pixels that were summed, which the background's noise grows with; 1 in a table.
    """

    time_h: float
    edge: Ints
    signal: Floats
    pixels: Floats
    seen: "csr_array"


def read_measured(pulse: Pulse, reading: Reading) -> list[Exposure]:
    """Read a label's exposures, in order of time; none if the label was not measured."""
    label = pulse.label
    files = measured_files(label, reading)
    if label.measured is None:
        return []
    if label.camera is None or not is_pattern(label.measured):
        return exposures_in_table(read_table(files[0], reading, EXPECTED_COLUMNS), pulse)

    from adn._imaging.files.frames import find_frames

    frames = find_frames(label.measured, Path(), Imaging(), reading)
    for frame in frames:
        refuse_times_outside(pulse.timeline, [frame.time_h], f"{frame}: its name")
    return [exposure_in_picture(frame, label.camera, pulse) for frame in frames]


def expected_signal(exposures: Sequence[Exposure], spreads: Iterable[Spread]) -> Floats:
    """What the camera sees at a gain of 1, for all exposures in one row."""
    pairs = zip(exposures, spreads, strict=True)
    return np.concatenate([exposure.seen @ (spread.amount + spread.delivered) for exposure, spread in pairs])


def exposures_in_table(table: Table, pulse: Pulse) -> list[Exposure]:
    """One exposure per time, in order of time. A blank signal is one that was not measured."""
    series = pulse.series
    if (time_h := read_time_h(table)) is None:
        raise table.missing("time_h")
    names = table.names(table.require("edge"))
    signal = table.numbers(table.require(*_SIGNAL_NAMES), blank=np.nan)
    index = {name: position for position, name in enumerate(series.edge)}
    edge = np.array([index.get(name, index.get(name.removesuffix(".0"), -1)) for name in names], dtype=np.int64)
    table.refuse(
        edge < 0,
        lambda row: f"the series has no edge {quoted(names[row])}. Use the names in the experiment's edges.parquet.",
    )
    for frame_h in series.time_h:  # days or minutes, turned into hours, may miss a frame's time by rounding
        time_h[abs(time_h - frame_h) < _SAME_TIME_H] = frame_h
    first_h, last_h = pulse.timeline.origin_h, series.time_h[-1]
    table.refuse(
        (time_h < first_h) | (time_h > last_h),
        lambda row: (
            f"the time {time_h[row]:g} h is {'past the last frame' if time_h[row] > last_h else 'before the start'}. "
            f"The series runs from {first_h:g} to {last_h:g} h. Use the clock of the frames, or delete the row."
        ),
    )
    first_rows, key = np.unique(np.column_stack([time_h, edge]), axis=0, return_index=True, return_inverse=True)[1:]
    table.refuse(
        first_rows[key] != np.arange(len(key)),
        lambda row: (
            f"the edge {quoted(names[row])} at {time_h[row]:g} h is also in row {table.row[first_rows[key[row]]]}. "
            "Keep one of them."
        ),
    )

    exposures, absent = [], np.zeros(len(edge), bool)
    for time in np.unique(time_h).tolist():
        rows = np.flatnonzero((time_h == time) & np.isfinite(signal))
        absent[rows] = ~pulse.present(time)[edge[rows]]
        if len(rows := rows[~absent[rows]]):
            exposures.append(by_edge(pulse, time, edge[rows], signal[rows]))
    if not exposures:
        raise InputError(f"{table.source}: has no signal for an edge that is present at its time. Add the values.")
    if (unused := np.abs(signal[absent]).sum()) > 0:
        share = unused / np.nansum(np.abs(signal))
        (warn if share > _MUCH_UNUSED else note)(
            "label_rows_unused",
            f"{table.source}: {absent.sum()} rows, with {share:.1%} of the signal, are for edges that are absent at "
            f"their time, and were left out of the fit. The first is row {table.row[absent][0]}.",
        )
    return exposures


def by_edge(pulse: Pulse, time_h: float, edge: Ints, signal: Floats) -> Exposure:
    """An exposure in which each value counts all the label in its own edge, and no other."""
    from scipy.sparse import csr_array

    mesh = pulse.timeline.mesh
    counts = mesh.segments[edge]
    segment = np.repeat(mesh.first_segment[edge], counts) + position_in_group(counts)
    row = np.repeat(np.arange(len(edge)), counts)
    seen = csr_array((np.ones(len(row)), (row, segment)), shape=(len(edge), mesh.first_segment[-1]))
    return Exposure(time_h, edge, signal, np.ones(len(edge)), seen)


def in_pixels(xy_mm: Floats, camera: Camera) -> Floats:
    """Row and column of each position, counted from the centre of the top left pixel."""
    turned = (xy_mm - camera.origin_mm) @ [1, 1j] * np.exp(-1j * math.radians(camera.rotation_deg))
    return np.column_stack([-turned.imag if camera.mirrored else turned.imag, turned.real]) / camera.mm_per_pixel


def exposure_in_picture(frame: Frame, camera: Camera, pulse: Pulse) -> Exposure:
    series, present = pulse.series, pulse.present(frame.time_h)
    binning = max(int(camera.blur_mm / camera.mm_per_pixel), 1)  # detail finer than the blur holds nothing
    pixel_mm = binning * camera.mm_per_pixel
    level, pixels, saturated = _binned_picture(frame, camera, binning)
    blur = max(camera.blur_mm / pixel_mm, 0.1)
    nodes = (in_pixels(series.xy_mm, camera) - (binning - 1) / 2) / binning
    point, edge, segment = _points_along_segments(pulse, present, nodes, spacing=max(blur, 0.5))

    # Real cords have a width, and bend away from the straight line between their nodes.
    width_mm = np.quantile(diameter_of_area(series.area_mm2[series.area_mm2 > 0]), 0.95)
    reach = 4 * blur + 1 + max(width_mm, np.median(series.length_mm) / 4) / pixel_mm
    owner = _nearest_edge(point, edge, (level.shape[0], level.shape[1]), reach)
    near = owner >= 0
    if not near.any():
        raise InputError(
            f"{frame}: no edge of the network at {frame.time_h:g} h lies in this picture. The network spans "
            f"{_span(series.xy_mm)}. Check the camera's mm_per_pixel, origin_mm and mirrored."
        )
    background = _background(frame, camera, level, pixels, near)
    if saturated[near].any():
        warn(
            "label_saturated",
            "Some pixels are saturated, so their edges were left out of the fit. Shorten the exposure.",
            frame=frame.path.name,
        )
    owner[np.isin(owner, owner[saturated]) | (pixels < binning**2)] = -1
    counted = owner >= 0
    edges, owner[counted] = np.unique(owner[counted], return_inverse=True)
    signal, area = (np.bincount(owner[counted], each[counted]) for each in (level - background * pixels, pixels))
    seen = _shares_seen(point, segment, blur, owner, (len(edges), int(pulse.timeline.mesh.first_segment[-1])))
    return Exposure(frame.time_h, edges, signal.astype(float), area.astype(float), seen)


def _binned_picture(frame: Frame, camera: Camera, binning: int) -> tuple[Floats, Floats, Bools]:
    """Bin a picture. Each square has the sum and the number of its visible pixels, and whether any is saturated."""

    def summed(values: np.ndarray) -> Floats:
        by_rows = np.add.reduceat(values, np.arange(0, values.shape[0], binning), axis=0, dtype=float)
        return np.add.reduceat(by_rows, np.arange(0, values.shape[1], binning), axis=1)

    picture = picture_of(read_samples(frame))  # as stored: a repair of hot pixels would erase sparse counts
    level = picture.channel(camera.channel) * picture.visible
    colours = picture.colours
    if camera.channel != "grey" and colours.shape[2] == 3:
        colours = level[..., None]
    brightest = (colours == colours.max()).any(axis=2)
    saturated = brightest & (colours.max() in _FULL_SCALES and brightest.sum() > 2)
    return summed(level), summed(picture.visible), summed(saturated) > 0


def _points_along_segments(pulse: Pulse, present: Bools, nodes: Floats, spacing: float) -> tuple[Floats, Ints, Ints]:
    """Evenly spaced points that stand for the segments, each with its edge and its segment."""
    series, mesh, edges = pulse.series, pulse.timeline.mesh, np.flatnonzero(present)
    start, end = nodes[series.source], nodes[series.target]
    per_segment = np.clip(np.ceil(np.hypot(*(end - start).T) / mesh.segments / spacing), 1, 100).astype(np.int64)
    counts = per_segment * mesh.segments
    edge, place = np.repeat(edges, counts[edges]), position_in_group(counts[edges])
    point = start[edge] + ((place + 0.5) / counts[edge])[:, None] * (end - start)[edge]
    return point, edge, mesh.first_segment[edge] + place // per_segment[edge]


def _nearest_edge(point: Floats, edge: Ints, shape: tuple[int, int], reach: float) -> Ints:
    """The edge nearest to each pixel, or −1 beyond `reach`."""
    from scipy.ndimage import distance_transform_edt

    drawn, pixel = np.full(shape, -1), np.rint(point).astype(np.int64)
    inside = ((pixel >= 0) & (pixel < shape)).all(axis=1)
    drawn[*pixel[inside].T] = edge[inside]
    if not inside.any():
        return drawn
    distance, nearest = distance_transform_edt(drawn < 0, return_indices=True)
    return np.where(distance <= reach, drawn[*nearest], -1)


def _background(frame: Frame, camera: Camera, level: Floats, pixels: Floats, near: Bools) -> float:
    """The background level, as stated or as measured away from the network, checked against the light there."""
    away = ~near & (pixels > 0)
    if away.sum() < 10 * _BACKGROUND_BANDS:
        if camera.background is None:
            raise InputError(f"{frame}: the network fills the picture. Give the camera's `background`.")
        return camera.background
    background = camera.background
    if background is None:  # a median of means: sparse counts do not bias it, and nor does a bright spot
        bands = np.array_split(level[away] / pixels[away], _BACKGROUND_BANDS)
        background = float(np.median([band.mean() for band in bands]))
    excess = level - background * pixels
    stray = abs(excess[away].sum())
    if stray > max(_MUCH_STRAY_LIGHT * abs(excess[near].sum()), 5 * excess[away].std() * math.sqrt(away.sum())):
        warn(
            "label_background",
            "Away from the network the picture is not at the background level, so the fit may be wrong. "
            "Check the camera's background, blur_mm and position.",
            frame=frame.path.name,
        )
    return background


def _shares_seen(point: Floats, segment: Ints, blur: float, owner: Ints, shape: tuple[int, int]) -> "csr_array":
    """The share of each segment's light that the blur puts in the pixels of each owner."""
    from scipy.sparse import csr_array

    radius = math.ceil(4 * blur)
    offsets = np.arange(-radius, radius + 1)
    padded, share = np.pad(owner, 1, constant_values=-1), 1 / np.bincount(segment)[segment]
    seen = csr_array(shape)
    for part in np.array_split(np.arange(len(point)), len(point) * len(offsets) ** 2 // _WEIGHTS_AT_ONCE + 1):
        pixel = np.rint(point[part, :, None]) + offsets
        away = pixel - point[part, :, None]
        weight = ndtr((away + 0.5) / blur) - ndtr((away - 0.5) / blur)
        index = np.clip(pixel + 1, 0, np.array(padded.shape)[:, None] - 1).astype(np.int64)
        row = padded[index[:, 0, :, None], index[:, 1, None, :]]
        light = (share[part, None] * weight[:, 0])[:, :, None] * weight[:, 1, None, :]
        counted = row >= 0
        column = np.repeat(segment[part], counted.sum(axis=(1, 2)))
        seen += csr_array((light[counted], (row[counted], column)), shape=shape)
    return seen


def _span(xy_mm: Floats) -> str:
    (left, top), (right, bottom) = xy_mm.min(axis=0), xy_mm.max(axis=0)
    return f"x from {left:.4g} to {right:.4g} mm and y from {top:.4g} to {bottom:.4g} mm"
