"""Thickness for a network that someone has marked on the photographs."""

from dataclasses import replace

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, note, warn
from adn._core.series import Snapshot, area_of_diameter
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame
from adn._imaging.filters import Image, blur, sample
from adn._imaging.lines import PixelLines
from adn._imaging.outlines import distance_outside
from adn._imaging.overlay import Drawing
from adn._imaging.polylines import edge_corners, resampled
from adn._imaging.series.align import move, zoom_of
from adn._imaging.series.survey import Survey
from adn._imaging.series.view import View
from adn._imaging.thickness import measure_intensity, measure_widths, onto_crest
from adn._imaging.tracing.blocks import block_margin
from adn._imaging.tracing.ridges import without_ground

# What these were tuned on was not recorded. The tests hold them against synthetic photographs.
_BLUR_PER_WIDTH = 3  # the typical width over the blur that lets a rough mark find its cord
_LEAST_REACH_PX = 3  # how far a mark may move onto its cord, if that is more than a width
_FURTHEST_FROM_MIDDLE = 0.55  # of the picture's sides
_BESIDE_WIDTHS = 3  # of the widest cord, at which the ground beside the marks is read
_LEAST_CONTRAST_RATIO = 1.3  # under the marks, over that beside them

_MOST_POINTS = 20_000


def measure_marks(
    snapshot: Snapshot, view: View, survey: Survey, settings: Imaging, mm_per_unit: float, frame: Frame
) -> tuple[Snapshot, Drawing]:
    """Give the snapshot its `intensity`, and its `area_mm2` from width. Its positions and lengths stay."""
    if survey.row_stretch != 1:
        raise InputError(
            f"{frame}: its pixels are {survey.row_stretch:.3g} times as high as wide, so lengths between marks "
            "would be wrong. Resample the photographs to square pixels, and mark those."
        )
    contrast = without_ground(view.cords, view.widths.widest)
    _refuse_outside(snapshot.xy_mm[np.append(snapshot.source, snapshot.target)] / mm_per_unit, contrast.shape, frame)
    marks = _centre_lines(snapshot, mm_per_unit)
    pose = _place(marks, blur(contrast, view.widths.typical / _BLUR_PER_WIDTH), view, survey, frame)
    blocks = [move(view.pose, block) for block in survey.layout.blocks]
    lines, hidden = _off_blocks(PixelLines(move(pose, marks.xy), marks.sizes), blocks, view.widths.typical)
    crest = onto_crest(lines, contrast, view.widths, max(_LEAST_REACH_PX, view.widths.typical))
    width_px = measure_widths(crest, survey.encoding.linear_contrast(frame, view.cords, contrast), view.widths)
    intensity = measure_intensity(lines if settings.sampling == "ends" else crest, view.grey, view.widths, settings)
    if hidden.any() and not hidden.all():
        for values in (width_px, intensity):
            values[hidden] = np.median(values[~hidden])
        note(
            "marks_on_block",
            "Some marked cords lie wholly on a block, where they cannot be seen. They have the median thickness.",
            frame=frame,
        )
    area_mm2 = area_of_diameter(width_px / zoom_of(pose) * mm_per_unit)
    drawing = Drawing.of(view, crest, width_px, snapshot, move(pose, snapshot.xy_mm / mm_per_unit), blocks)
    return replace(snapshot, area_mm2=area_mm2, intensity=intensity), drawing


def _refuse_outside(xy: Floats, shape: tuple[int, ...], frame: Frame) -> None:
    size = np.array(shape[::-1])
    outside = (np.abs(xy - size / 2) > _FURTHEST_FROM_MIDDLE * size + 1).any(axis=1)
    if outside.any():
        x, y = xy[outside][0]
        raise InputError(
            f"{frame}: the network has nodes outside this photograph of {size[0]} × {size[1]} pixels, such as "
            f"{x:g},{y:g}. With `images`, x and y must be pixels from the top left corner."
        )


def _centre_lines(snapshot: Snapshot, mm_per_unit: float) -> PixelLines:
    xy_mm, sizes = edge_corners(snapshot)
    return PixelLines.of([resampled(line, 1) for line in PixelLines(xy_mm / mm_per_unit, sizes).split()])


def _place(marks: PixelLines, contrast: Image, view: View, survey: Survey, frame: Frame) -> Floats:
    """Find the pose that puts the marks on the cords, since they may have been made on any frame."""
    xy = marks.xy[:: 1 + len(marks.xy) // _MOST_POINTS]
    if not len(xy):
        return np.eye(3)
    poses = [np.eye(3), *(view.pose @ np.linalg.inv(pose) for pose in survey.poses)]
    fits = [sample(contrast, move(pose, xy)).mean() for pose in poses]
    pose = poses[int(np.argmax(fits))]
    aside = _BESIDE_WIDTHS * view.widths.widest * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    if max(fits) <= _LEAST_CONTRAST_RATIO * sample(contrast, move(pose, xy)[:, None] + aside).mean():
        warn(
            "marks_misplaced",
            "The marked network does not lie on the cords, so its thickness is not to be trusted. "
            "Look at overlay.png: x and y must be pixels from the top left corner, with y downwards.",
            frame=frame,
        )
    return pose


def _off_blocks(lines: PixelLines, blocks: list[Floats], width: float) -> tuple[PixelLines, Bools]:
    """Cut the stretches over blocks out of the lines, and say which are wholly hidden; those stay as they are."""
    clear = np.ones(len(lines.xy), bool)
    for block in blocks:
        clear &= distance_outside(block, lines.xy) > block_margin(width)
    hidden = np.bincount(lines.line[clear], minlength=len(lines.sizes)) < 2
    clear |= hidden[lines.line]
    return PixelLines(lines.xy[clear], np.bincount(lines.line[clear], minlength=len(lines.sizes))), hidden
